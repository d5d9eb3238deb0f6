"""Lines that are partly delivered, and units that a plant gives another meaning."""

import pytest

from copsolver_py import read_plant
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs
from tests.support import put

PLANT = """unit = "kg"
tolerance = "10%"
extruders = [{{ name = "E", width = 1, speed = 50, minutes = 480 }}]
{}
[[products]]
name = "Bag"
material = "PE"
color = "white"
width = 1
weight = 20
contribution = 1
lead_days = 2
initial_stock = 150
"""


@pytest.mark.parametrize(
    ("lines", "planned"),
    [
        ("A,Bag,1000,800,1", [150]),
        ("A,Bag,1000,700,1", [300]),
        ("A,Bag,1000,800,5", [200]),
        ("A,Bag,1000,800,1 B,Bag,100,0,2", [200, 100]),
        ("A,Bag,1000,800,1 B,Bag,100,0,9", [150, 100]),
    ],
)
def test_a_due_line_that_the_stock_completes_is_closed_short(tmp_path, lines, planned):
    book = "\n".join(["Order,Item,Ordered,Delivered,Due", *lines.split()])
    plant, said = put(tmp_path / "plant.toml", PLANT.format("")), []
    orders = Inputs(plant, put(tmp_path / "book.csv", book)).read(said.append).orders
    assert [order.quantity / 1000 for order in orders] == planned
    assert any("'A' by 50 kg" in text for text in said) == (planned[0] == 150)


@pytest.mark.parametrize("language", ["en", "pt"])
def test_what_was_sent_before_reads_back_from_a_workbook(copsolver, tmp_path, language):
    orders = """orders = [
      { name = "A", product = "Bag", quantity = 200, due = 1, sent_before = 800.5 },
      { name = "B", product = "Bag", quantity = 30, due = 2 },
    ]"""
    plant = put(tmp_path / "plant.toml", PLANT.format(f'language = "{language}"\n{orders}'))
    copsolver("convert", plant, "plant.xlsx")
    again = read_plant(tmp_path / "plant.xlsx").orders
    assert [(o.quantity, o.sent_before) for o in again] == [(200_000, 800_500), (30_000, 0)]


@pytest.mark.parametrize(
    ("units", "warns"),
    [
        ('KG = "t"', True),
        ('kg = "FD"', True),
        ('MIL = "unit"', True),
        ('TO = "t", KG = "kg", MIL = "thousand", UN = "FD"', False),
    ],
)
def test_a_known_unit_with_another_meaning_gets_a_warning(tmp_path, units, warns):
    plant = put(tmp_path / "plant.toml", PLANT.format(f"days = 3\nunits = {{ {units} }}"))
    warnings = find_plant_warnings(ShopFloor(Inputs(plant).read([].append)))
    assert any("another meaning" in warning for warning in warnings) == warns
