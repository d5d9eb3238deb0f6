"""Which orders count as changed since a plan was issued."""

from dataclasses import replace

import pytest

from copsolver_py import Extruder, Order, Plant, evaluate
from copsolver_py.planning.inputs.plans import reader
from copsolver_py.planning.model.issued import IssuedFigures, date_or_day
from copsolver_py.planning.reports import workbook
from copsolver_py.planning.reports.data_files import to_json
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import MONDAY, bag


def issued_as(form, plant):
    """Return the issued figures of an empty plan, read from a `Plan`, its JSON or its workbook."""
    plan = evaluate(plant, [])
    if form == "plan":
        return IssuedFigures.of(plan)
    data = (
        to_json(plan).encode()
        if form == "json"
        else b"".join(workbook.write(ShopFloor(plant), plan))
    )
    return reader.parse(data, plant, pytest.fail, is_workbook=form == "xlsx").issued


@pytest.mark.parametrize("start", [MONDAY, None])
@pytest.mark.parametrize("form", ["plan", "json", "xlsx"])
def test_a_line_that_enters_the_horizon_is_not_new_and_is_listed_only_if_late(form, start):
    products = [bag("A", initial_stock=100, lead_days=1), bag("B")]
    orders = [Order("old", "A", 9, 1), Order("enters", "A", 9, 5), Order("late", "B", 9, 4)]
    extruder = Extruder("E", 1, 50, 480)
    plant = Plant(3, None, [extruder], products, orders=orders, start=start, language="pt")
    longer = {"days": 4, "extruders": [extruder], "orders": [*orders, Order("new", "A", 9, 4)]}
    changes = issued_as(form, plant).find_changes(evaluate(replace(plant, **longer), []))
    day = date_or_day(start, 4)
    assert [(c.name, c.was, c.now, c.new) for c in changes] == [
        ("late", day, None, False),
        ("new", None, day, True),
    ]
