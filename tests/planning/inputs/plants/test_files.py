"""Writing a plant as TOML or as a workbook, and reading it back, with and without faults."""

import contextlib
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copsolver_py import InputError, read_plant
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.inputs.plants import forms, toml
from copsolver_py.planning.inputs.plants import workbook as plant_workbook
from copsolver_py.planning.model.plant import canonical
from tests.io.text.test_decoding import SAVED
from tests.mbptm.formats.test_round_trips import NAMES, damaged
from tests.planning.plants import PLANTS, tiny
from tests.support import data_txt, put

PROTOTYPE = PLANTS / "prototype_04.toml"
TOML = PROTOTYPE.read_text()


def as_workbook(plant):
    return b"".join(write_workbook(forms.write(plant)))


def odd_plant():
    """Return a plant with names and numbers that a spreadsheet would be apt to change."""
    plant = tiny(2)
    first = replace(plant.products[0], name='=1+1 "ação"', weight=Decimal("1.2345678901234567891"))
    bare = replace(plant.products[1], name="007", outlet_limits={})
    return replace(plant, products=[first, bare])


@pytest.mark.parametrize("write", [as_workbook, lambda plant: b"".join(toml.write(plant))])
@pytest.mark.parametrize(
    "plant", [odd_plant(), *map(tiny, range(6)), *map(read_plant, sorted(PLANTS.glob("*.toml")))]
)
def test_a_plant_reads_back_the_same(tmp_path, write, plant):
    assert read_plant(put(tmp_path / "plant", write(plant))) == plant


@settings(max_examples=15)
@given(st.lists(NAMES, min_size=4, max_size=4, unique_by=canonical), NAMES)
@pytest.mark.long
def test_any_names_survive_a_workbook_and_toml_without_a_warning(names, word):
    def renamed(items):
        return [replace(item, name=name) for item, name in zip(items, names, strict=False)]

    plant = read_plant(PROTOTYPE)
    products = [
        replace(p, material=word, color=word, outlet_limits={names[0]: 1, names[1]: number})
        for number, p in enumerate(renamed(plant.products))
    ]
    plant = replace(
        plant,
        products=products,
        extruders=renamed(plant.extruders * 2),
        outlets=renamed(plant.outlets[:1] * 3),
    )
    back = plant_workbook.parse(read_sheets(as_workbook(plant)), lambda text, _: pytest.fail(text))
    assert toml.parse(decode(b"".join(toml.write(back)))) == plant


@pytest.mark.parametrize(
    "form", [name for name in SAVED if name not in ("comments after values", "upper case")]
)
def test_a_plant_reads_the_same_however_it_was_saved(tmp_path, form):
    saved = SAVED[form]("# produção\n" + TOML.replace("width", "Width"))
    assert read_plant(put(tmp_path / "plant.TOML", saved)) == read_plant(PROTOTYPE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "holding_cost",
            "holding_cots",
            "product 'P1': unknown key 'holding_cots'; did you mean holding_cost",
        ),
        ("days = 2", "day = 2", "plant: unknown key 'day'"),
        ("speed = 40", "", "extruder 'E1': speed is missing"),
        ("[99400, 73800]", "[99400]", "product 'P1': demand has 1 value, expected 2"),
        ("[99400, 73800]", "99400", "product 'P1': demand must be a list"),
        ("[420, 420]", "[1, 2, 3]", "extruder 'E1': minutes has 3 values, expected 2"),
        ("[420, 420]", "420.5", "extruder 'E1': minutes value '420.5' is not a whole number"),
        ('"P2"', '"P1"', "product 'P1': the name is repeated"),
        (
            "{ North = 1000",
            "{ Nort = 1000",
            "product 'P1': outlet_limits names an unknown outlet, 'Nort'",
        ),
        ("73800", "-1", "product 'P1': demand 2 value '-1' is negative"),
        ("limit = 10000", "limit = -5", "outlet 'North': limit value '-5' is negative"),
        ("weight = 10", "weight = nan", "product 'P1': weight value 'NaN' is not a number"),
        ("weight = 10", 'weight = "10"', "product 'P1': weight value '10' is not a number"),
        ("weight = 10", "weight = 1e999999999", "above the limit"),
        ("width = 0.6", "width = 0,6", ":38: this is not valid TOML.*decimals take a point"),
        ("initial_stock = 1000", "initial_stock = 111401", "product 'P1': initial_stock cannot"),
        ("days = 2", "days = 4000000000", "4,000,000,000 days; the limit is 1 to 366"),
        ("days = 2", "days = 2\n" + "#" * 10**7, "larger than the limit of 10 MB"),
        (TOML, data_txt(), "use `copsolver solve`"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_names_its_item_and_field(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_plant(put(tmp_path / "plant.toml", TOML.replace(old, new, 1)))


@pytest.fixture
def edited(tmp_path):
    """Return a function that reads a workbook with some cells changed and a title added."""

    def read(sheet, **cells):
        path = put(tmp_path / "plant.xlsx", as_workbook(read_plant(PROTOTYPE)))
        book = openpyxl.load_workbook(path)
        for address, value in cells.items():
            book[sheet][address] = value
        book[sheet].insert_rows(1, 2)
        book[sheet]["A1"] = "Week 12"
        book.save(path)
        return read_plant(path)

    return read


def test_a_workbook_may_have_titles_typed_numbers_and_loose_headers(edited):
    headers = {"H1": " Holding Cost", "L1": "outlet North (g)", "Z1": "Notes"}
    assert edited("products", D2="0,6", J3=None, Z2="new", **headers) == read_plant(PROTOTYPE)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"H1": "holding"}, ":3: sheet products: unknown column 'holding'"),
        ({"H1": "width"}, "the column 'width' is repeated"),
        ({"O1": "demand 3"}, "there is no column demand 2"),
        ({"O1": "demand"}, "two columns hold demand 1"),
        ({"D2": "wide"}, "product 'P1': width value 'wide' is not a number"),
        ({"D2": "1,250"}, "ambiguous"),
        ({"D2": None}, "product 'P1': width is missing"),
        ({"L1": "outlet East"}, "unknown outlet, 'East'"),
        ({"D1": "width (palmos)"}, "is in 'palmos', which is not a known unit"),
        ({"D1": "width (kg)"}, "is in 'kg', which is not a unit of width"),
        ({"L1": "outlet North (caixas)"}, "is in 'caixas', which is not a known unit"),
        ({"H2": "=1/100"}, "product 'P1': holding_cost is a formula with no saved value"),
        ({"C2": "#N/A"}, "product 'P1': color is the error #N/A"),
        ({"Z2": 5}, "a column with no header"),
    ],
)
def test_a_fault_in_a_workbook_names_its_item_and_column(edited, cells, message):
    with pytest.raises(InputError, match=message):
        edited("products", **cells)


@given(data=st.data())
def test_a_mutated_plant_gives_a_plant_or_an_input_error(data):
    with contextlib.suppress(InputError):
        assert toml.parse(decode(data.draw(damaged(TOML.encode())))).days > 0
