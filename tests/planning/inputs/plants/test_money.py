"""Amounts that are typed with their currency, in a plant and in its order book."""

from decimal import Decimal

import pytest

from copsolver_py import InputError, InputWarning, read_plant
from copsolver_py.planning.inputs.plants import toml
from tests.io.tables.test_reader import PLANT_SHEETS
from tests.io.tables.test_reader import plant as read_workbook
from tests.support import put

PLANT = """start = 2027-03-01
days = 7
unit = "kg"
extruders = [{ name = "E", width = 1, speed = 1, minutes = 100, setup_cost = 1 }]
[[products]]
name = "Bag"
material = "PE"
color = "white"
width = 1
weight = 1
contribution = 2
"""
BOOK = '[order_book]\nproduct = "P"\nquantity = "Q"\ndue = "D"\nlate_cost = "Multa"\n'
AMOUNTS = [("R$ 300,00", "300"), ("$1,200.50", "1200.5"), ("1.200,50 €", "1200.5")]


def with_costs(cost, price):
    text = PLANT.replace("setup_cost = 1", f'setup_cost = "{cost}"')
    return toml.parse(text.replace("contribution = 2", f'contribution = "{price}"'))


def with_extruders(first, second="5"):
    head = PLANT_SHEETS["extruders"].splitlines()[0]
    return read_workbook(extruders=f'{head}\nE1,1,10,90,30,"{first}"\nE2,1,10,90,"{second}",5')


@pytest.mark.parametrize(("typed", "value"), AMOUNTS)
def test_a_plant_takes_money_with_its_currency(typed, value):
    plant = with_costs(typed, "$2")
    assert plant.extruders[0].setup_cost == Decimal(value)
    assert plant.products[0].contribution == Decimal("0.002")
    assert with_extruders(typed).extruders[0].setup_cost == Decimal(value)


def test_one_amount_shows_anothers_decimal_mark_or_that_is_refused():
    assert with_costs("R$ 1.200", "R$ 0,85").extruders[0].setup_cost == 1200
    with pytest.raises(InputError, match=r"^setup_cost value 'R\$ 1.200' is ambiguous[^\n]*$"):
        with_costs("R$ 1.200", "R$ 2")


def test_a_plant_has_one_currency():
    with pytest.raises(InputError, match=r"mix R\$ and US\$"):
        with_costs("R$ 5", "US$ 2")
    sheet = PLANT_SHEETS["products"].replace("contribution", "contribution (€)")
    with pytest.raises(InputError, match=r"mix R\$ and €"):
        read_workbook(products=sheet, extruders=PLANT_SHEETS["extruders"] + " reais")


def test_minutes_are_no_money():
    with pytest.raises(InputError, match=r"minutes value 'R\$ 5' is not a number"):
        toml.parse(PLANT.replace("minutes = 100", 'minutes = "R$ 5"'))
    with pytest.raises(InputError, match=r"setup_minutes value 'R\$ 5' is not a number"):
        with_extruders("5", "R$ 5")


def test_an_order_book_takes_money_for_a_cost_but_not_for_a_quantity(tmp_path):
    def read(text, name="book.csv"):
        plant = read_plant(put(tmp_path / "plant.toml", PLANT + BOOK), put(tmp_path / name, text))
        return [order.late_cost for order in plant.orders]

    assert read("P;Q;D;Multa\nBag;5;2;R$ 1.200\nBag;6;2;R$ 0,50") == [1200, 0.5]
    with pytest.raises(InputError, match=r"Q value 'R\$ 5' is not a number"):
        read("P;Q;D;Multa\nBag;R$ 5;2;1")
    with pytest.raises(InputError, match=r"mix R\$ and €"):
        read("P;Q;D;Multa\nBag;5;2;R$ 1\nBag;6;2;€ 1")
    page = "<table><tr><td>P<td>Q<td>D<td>Multa<tr><td>Bag<td>5<td>2<td rowspan=2>R$ 3,00"
    with pytest.warns(InputWarning, match="is in a merged cell"):
        assert read(f"{page}<tr><td>Bag<td>6<td>2</table>", "book.xls") == [3, 3]
