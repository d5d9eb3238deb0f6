"""A list of rolls, which may say which step its film has had."""

import openpyxl
import pytest

from copsolver_py.errors import InputError
from copsolver_py.planning.workflows.plants import Inputs
from tests.planning.inputs.plants.test_machine_keys import PLANT
from tests.support import put

DECLARED = '[stock_list]\nproduct = "COD"\nquantity = "SALDO"\nskip = { DEP = ["9"] }\n'


@pytest.fixture
def read(tmp_path):
    """Return a function from a list's text to the plant's first product and the warnings."""

    def read_rolls(rolls, plant=PLANT, **files):
        said = []
        path = put(tmp_path / "rolls.csv", rolls) if isinstance(rolls, str) else rolls
        inputs = Inputs(put(tmp_path / "plant.toml", plant), rolls=[path], **files)
        return inputs.read(said.append).products[0], said

    return read_rolls


@pytest.mark.parametrize("header", ["done", "Última etapa", "Impresso"])
@pytest.mark.parametrize(("before", "after"), [("", "IMPRESSAO"), ("não", "sim")])
def test_film_waits_for_the_step_after_its_last(read, header, before, after):
    lines = f"Bag,{after},30\nBag,{after},20\nBag,{before},60\nLiner,{before},7\n"
    bag, said = read(f"Item,{header},Qty\n{lines}")
    assert (bag.rolls, bag.waiting, said) == (60_000, {"cut": 50_000}, [])


def test_a_list_with_no_such_column_replaces_waiting_too(read):
    bag, said = read("product,quantity\nBag,5\n")
    assert (bag.rolls, bag.waiting, said) == (5000, {}, [])


def test_film_that_has_had_its_last_step_is_goods_less_scrap(read):
    plant = PLANT.replace("inks = 3", "scrap = 0.1\ninitial_stock = 4")
    bag, [said] = read("product,done,quantity\nBag,cut,100\n", plant)
    assert (bag.initial_stock, bag.rolls, bag.waiting) == (94_000, 0, {})
    assert "has had its last step" in said


def test_a_step_off_the_route_is_named_with_its_row(read):
    with pytest.raises(
        InputError, match="'impressão', which is not a step of product 'Liner'"
    ) as e:
        read("product,done,quantity\nBag,,1\nLiner,impressão,2\n")
    assert e.value.line == 3


@pytest.mark.parametrize("declared", ["", DECLARED], ids=["guessed", "declared"])
@pytest.mark.parametrize("is_workbook", [False, True])
@pytest.mark.parametrize(
    "header",
    [
        ("product", "done", "Quantity \uff08kg\uff09"),
        ("product", "done", "quantity (kg)"),
        ("produto", "etapa concluída", "quantidade (kg)"),
    ],
)
def test_the_count_sheet_is_read_with_no_warning(read, tmp_path, header, is_workbook, declared):
    rows = [header, ("Bag", "impressão", 40), ("Bag", "", 40), ("Liner", "", 0)]
    rolls = "".join(",".join(map(str, row)) + "\n" for row in rows)
    if is_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(rolls := tmp_path / "count.xlsx")
    bag, said = read(rolls, PLANT + declared)
    assert (bag.rolls, bag.waiting, said) == (40_000, {"cut": 40_000}, [])


def test_a_mistyped_product_on_the_count_sheet_gets_a_warning(read):
    [said] = read("product,done,quantity (kg)\nBag,,1\nLinr,,2\n")[1]
    assert "'Linr' is no product of the plant, and is left out; the nearest is 'Liner'" in said


def test_a_count_sheet_may_be_empty(read):
    bag, said = read("product,done,quantity (kg)\n", PLANT + DECLARED)
    assert (bag.rolls, bag.waiting, said) == (0, {}, [])


def test_a_declared_done_is_read_in_rolls_and_not_asked_of_the_stock(read, tmp_path):
    stock = put(tmp_path / "stock.csv", "COD,SALDO,DEP\nBag,8,1\n")
    rolls = "COD,SALDO,DEP,FASE\nBag,3,1,impressão\nBag,2,9,\n"
    bag, said = read(rolls, f'{PLANT}{DECLARED}done = "FASE"', stock=[stock])
    assert (bag.initial_stock, bag.rolls, bag.waiting, said) == (8000, 0, {"cut": 3000}, [])


def test_a_column_of_steps_that_is_not_declared_gets_a_warning(read):
    bag, [said] = read("COD,SALDO,DEP,Impresso\nBag,3,1,sim\n", PLANT + DECLARED)
    assert bag.rolls == 3000
    assert "'Impresso' is not read" in said
