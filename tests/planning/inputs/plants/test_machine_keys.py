"""The keys of presses and bag machines: their checks, their warnings and their workbooks."""

import io
import unicodedata
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from copsolver_py.errors import InputError
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.inputs.plants import example, forms, magnitudes, toml
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import parse_plant

PLANT = """
start = 2027-03-01
days = 2
unit = "kg"
earn_on = "sales"
extruders = [{ name = "EX", width = 1, speed = 40, minutes = 480, opens = 06:00:00 }]
machines = [
  { name = "Press", step = "impressão", speed = 80, minutes = 600, opens = 07:00:00, max_inks = 4 },
  { name = "Bags", step = "cut", max_output = 70, minutes = 960, width = 0.5 },
]
[[products]]
name = "Bag"
material = "PE"
color = "white"
width = 0.4
weight = 30
contribution = 1
steps = ["impressão", "cut"]
inks = 3
waiting = { cut = 300 }
[[products]]
name = "Liner"
material = "PE"
color = "white"
width = 0.45
weight = 30
contribution = 1
steps = ["cut"]
"""
ROWS = """
ships_at = 18:00:00
rates = [{ machine = "Press", product = "Bag", output = 90, cost = 0.25 }]
changeovers = [{ of = "width", from = 0.4, to = 0.45, machine = "cut", minutes = 30 }]
calendar = [{ day = "tue", machine = "impressão", minutes = 0 }]
stops = [{ day = "mon", machine = "Bags", from = 10:00:00, to = 11:00:00 }]
"""


def read(data):
    """Return the plant in a TOML text or a workbook's bytes, and all the warnings about it."""
    said = []
    data = data.encode() if isinstance(data, str) else data
    plant = parse_plant(data, lambda text, _: said.append(text))
    said += magnitudes.find_implausible_values(plant)
    return plant, [*said, *find_plant_warnings(ShopFloor(plant))]


def edited(old, new):
    """Return the plant's text with `old` replaced, or with `new` on top if `old` is empty."""
    assert old in PLANT
    return PLANT.replace(old, new if old else f"{new}\n", 1)


def open_book(language="en"):
    data = b"".join(write_workbook(forms.write(read(ROWS + PLANT)[0], language)))
    return openpyxl.load_workbook(io.BytesIO(data))


def read_book(book):
    book.save(saved := io.BytesIO())
    return read(saved.getvalue())


def cell_under(sheet, title):
    """Return the cell of a sheet's first item in the column with this title."""
    return next(sheet.cell(3, cell.column) for cell in sheet[2] if cell.value == title)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["cut"]', '["cutt"]', "'Liner': steps names an unknown step, 'cutt'.*nearest is 'cut'"),
        ('["cut"]', '["cut", "cut"]', "'Liner': steps has 'cut' twice"),
        ('["cut"]', str(list("abcdefg")), "'Liner': steps has 7 steps; the limit is 6"),
        ("{ cut =", "{ seal =", "'Bag': waiting names 'seal', which is not one of its steps"),
        ("inks = 3", 'extruders = ["Press"]', "'Bag': extruders names 'Press', which is not an ex"),
        ('"Bags"', '"EX"', "machine 'EX': the name is also that of an extruder"),
        ('"Press"', '"cut"', "machine 'cut': the name is also that of a step"),
        ('"EX"', '"cut"', "machine 'Bags': step 'cut' is also the name of an extruder"),
        ("speed = 80", "speed = -1", "machine 'Press': speed value"),
        ("start = 2027-03-01", "", "start is missing; a plant with machines"),
        ('earn_on = "sales"', "", 'a plant with machines needs "sales"'),
        (
            "",
            'calendar = [{ day = 1, minutes = 0 }, { day = 2, minutes = 0, machine = "Bgs" }]',
            "entry number 2: machine names an unknown machine or step, 'Bgs'.*'Bags'",
        ),
        (
            "",
            'calendar = [{ day = 1, minutes = 0, machine = "Bags", extruder = "EX" }]',
            "entry number 1: extruder is 'EX' and machine is 'Bags'",
        ),
        ("", 'changeovers = [{ of = "width" }]', 'number 1: of is "width", but machine is missing'),
        ("", 'changeovers = [{ of = "width", machine = "EX" }]', "machine is missing"),
        ("", 'rates = [{ product = "Bag", cost = 1 }]', "rate number 1: extruder is missing"),
        ("", 'rates = [{ machine = "cut", product = "Bag", cost = 1 }]', "names a step"),
        ("", 'rates = [{ machine = "P", product = "Bag", cost = 1 }]', "unknown machine, 'P'"),
        (
            "",
            'rates = [{ machine = "Bags", product = "Bag", cost = 1 },'
            '{ extruder = "Bags", product = "Bag", cost = 2 }]',
            "rate number 2: the rate of 'Bag' on 'Bags' is given twice",
        ),
        (
            "",
            "stops = [{ day = 1, from = 06:30:00, to = 07:30:00 }]",
            "stop number 1: .* begins at 07:00 on machine 'Press'",
        ),
    ],
)
def test_a_bad_value_gets_one_error_with_its_key_and_row(old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        read(edited(old, new))
    assert len(caught.value.each) == 1


@pytest.mark.parametrize(
    ("count", "days", "message"), [(101, 2, "101 machines"), (100, 61, "6,100 machines x days")]
)
def test_too_many_machines_are_refused(count, days, message):
    plant = read(PLANT)[0]
    machines = [replace(plant.machines[n % 2], name=f"M{n}") for n in range(count)]
    with pytest.raises(InputError, match=message):
        replace(plant, machines=machines, days=days)


def test_too_many_named_widths_are_refused():
    rows = ",".join(f'{{ of = "width", to = {n}, machine = "cut" }}' for n in range(201))
    with pytest.raises(InputError, match="201 values of width"):
        read(edited("", f"changeovers = [{rows}]"))


def test_a_step_is_spelt_one_way_however_its_accent_was_typed():
    other = unicodedata.normalize("NFD", "impressão")
    text = (ROWS + PLANT).replace("impressão", other).replace(other + '", sp', 'impressão", sp')
    plant = read(text.replace("{ cut =", f'{{ "{other}" ='))[0]
    bag = plant.products[0]
    assert {bag.steps[0], *bag.waiting, plant.calendar[0].machine} == {"impressão"}


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("width = 0.5", "width = 0.3", "'Bag' and 1 more cannot be finished: no machine for 'cut'"),
        ("inks = 3", "inks = 5", "no machine for 'impressão' takes so many inks"),
        ("speed = 80,", "", "has a speed, a max_output or an output in rates"),
        ("max_inks = 4", "minutes_per_ink = 200", "has a day long enough for its set-up"),
        ('"impressão", "cut"', '"cut"', "nothing is planned on 'Press'"),
        ("minutes = 960", "minutes = 16", "machine 'Bags': minutes is 16; if that means hours"),
        ("", 'rates = [{ machine = "Press", product = "Liner", cost = 1 }]', "has no effect"),
        (
            "",
            'changeovers = [{ of = "width", from = 0.4, to = 45, machine = "cut" }]',
            "a width of 45 m",
        ),
        (
            "",
            'changeovers = [{ of = "color", machine = "Bags" },'
            '{ of = "color", machine = "cut", cost = 1 }]',
            "entry 1 has no effect, since entry 2",
        ),
        (
            "",
            'calendar = [{ day = 1, minutes = 0, machine = "cut" }, { day = 1, minutes = 300 }]',
            "entry 1 has no effect, since entry 2",
        ),
    ],
)
def test_a_likely_mistake_gets_one_warning(old, new, warning):
    [said] = read(edited(old, new))[1]
    assert warning in said


@pytest.mark.parametrize(
    "rows",
    [
        'changeovers = [{ of = "color", machine = "cut", cost = 1 }, { of = "color" }]',
        'changeovers = [{ of = "color" }, { of = "color", machine = "cut", cost = 1 }]',
        'calendar = [{ day = 1, minutes = 300 }, { day = 1, minutes = 0, machine = "cut" }]',
        'calendar = [{ day = 1, minutes = 0, machine = "cut" },'
        '{ day = 1, minutes = 300, machine = "Press" }]',
    ],
)
def test_rows_for_different_places_do_not_override_each_other(rows):
    assert read(edited("", rows))[1] == []


@pytest.mark.parametrize("language", ["en", "pt"])
def test_machines_survive_a_workbook_and_toml(language):
    plant = read(ROWS + PLANT)[0]
    assert plant.products[0].waiting == {"cut": 300_000}
    assert read_book(open_book(language)) == (plant, [])
    assert read(b"".join(toml.write(plant))) == (plant, [])


@pytest.mark.parametrize("typed", ["40 cm", "400mm", 0.4, "0,4 m"])
def test_a_changeovers_width_may_be_typed_in_any_unit(typed):
    book = open_book()
    assert cell_under(book["changeovers"], "from").value == "40 cm"
    cell_under(book["changeovers"], "from").value = typed
    assert read_book(book)[0].changeovers[0].from_ == Decimal("0.4")


@pytest.mark.parametrize("name", ["vazões", "trocas", "calendário", "paradas"])
def test_the_header_maquina_takes_a_machine_or_a_step(name):
    book = open_book("pt")
    own, machine = (cell_under(book[name], t) for t in ("extrusora", "máquina de acabamento"))
    own.value, own.offset(-1).value = machine.value, "Máquina"
    book[name].delete_cols(machine.column)
    assert read_book(book) == (read(ROWS + PLANT)[0], [])


def test_an_unknown_step_in_a_workbook_is_named_with_its_sheet_and_row():
    book = open_book()
    cell_under(book["products"], "steps").offset(1).value = "seal"
    with pytest.raises(InputError, match="sheet products: product 'Liner': steps") as caught:
        read_book(book)
    assert caught.value.line == 4


@pytest.mark.parametrize("is_removed", [False, True])
def test_without_machines_what_was_for_them_is_left_out_with_one_warning(is_removed):
    book = open_book()
    book["machines"].delete_rows(3, 2)
    if is_removed:
        del book["machines"]
    plant, [said] = read_book(book)
    assert "no machines" in said
    assert "rows of rates for 'Press'" in said
    assert (plant.products[0].steps, plant.products[0].rolls) == ((), 300_000)
    assert plant.rates == plant.calendar == plant.stops == plant.changeovers == ()


def test_an_override_keeps_its_numbers_when_a_row_for_machines_is_left_out():
    rows = '[{ day = 1, minutes = 0, machine = "cut" }, { day = 2, minutes = 0 }, '
    rows += '{ day = "tue", minutes = 300 }]'
    top, _, rest = PLANT.partition("machines = [")
    said = read(f"calendar = {rows}{top}{rest[rest.index('[[') :]}")[1]
    assert "entry 2 has no effect, since entry 3" in said[0]


def test_ships_at_without_machines_gets_a_warning():
    plant = replace(read(ROWS + PLANT)[0], machines=())
    assert [*find_plant_warnings(ShopFloor(plant))] == ["ships_at does nothing without machines"]


def test_a_sheet_named_maquinas_that_is_for_people_is_not_read():
    book = open_book("pt")
    del book["máquinas"]
    sheet = book.create_sheet("Máquinas")
    sheet.append(["Máquina", "Fabricante", "Ano"])
    sheet.append(["EX", "Acme", 2004])
    plant, said = read_book(book)
    assert plant.machines == ()
    assert "'Máquinas' is not read" in said[0]


@pytest.mark.parametrize("language", ["en", "pt"])
def test_the_example_has_machines_for_every_route_and_no_warning(language):
    plant, said = read(example.write_example_workbook(date(2027, 2, 24), language))
    assert len(plant.machines) == 5
    assert all(product.steps for product in plant.products)
    assert said == []
