"""Changeovers, calendars and orders, on a plan of two days that meets every limit exactly."""

from dataclasses import replace
from datetime import date

import pytest

from copsolver_py import CalendarDay, Changeover, Extruder, Order, Plan, Plant, audit_plan
from copsolver_py.planning.model.result import Batch, Flow, Fulfilment, ProfitParts
from tests.planning.plants import product

# Each product makes 1 g a minute. A and B are one film, and C is black.
A, B, C = (
    product(name, color=color, thickness=14, demand=(), factory_limit=None)
    for name, color in (("A", "white"), ("B", "white"), ("C", "black"))
)
EXTRUDER = Extruder("E", 0.2, 1, 100, 5, 7, keeps_setup=True, loaded=["B", "A"], max_output=120)
TO_BLACK = Changeover("color", "white", "black", minutes=10, cost=3)
ORDER = Order("O", "C", 50, date(2027, 3, 2), backlog_cost=2)
PLANT = Plant(
    2, None, [EXTRUDER], [A, B, C], orders=[ORDER], changeovers=[TO_BLACK], start=date(2027, 3, 1)
)
KEPT, CHANGED = Batch("E", 1, 0, 40, ("A", "B")), Batch("E", 1, 40, 45, ("C",))
STOCKED = Flow((40, 0), (0, 0), (40, 40), (0, 0), {})
FLOWS = {"A": STOCKED, "B": STOCKED, "C": Flow((45, 0), (0, 45), (45, 0), (0, 5), {})}
SHORT = Fulfilment("O", None, "C", 2, 50, (0, 45), None, "outbid")
PLAN = Plan(105, 999, ProfitParts(125, 0, 10, 7, 0, 3), (KEPT, CHANGED), FLOWS, orders=(SHORT,))
EARLY = {
    "orders": (replace(SHORT, delivered=(45, 0)),),
    "flows": {**FLOWS, "C": Flow((45, 0), (45, 0), (0, 0), (0, 5), {})},
}


def with_extruder(**changes):
    return {"extruders": [replace(EXTRUDER, **changes)]}


def test_a_plan_that_meets_every_limit_exactly_passes():
    assert audit_plan(PLANT, PLAN) == []


def test_under_sales_the_profit_is_on_what_is_delivered_or_wanted_in_stock():
    plant = replace(PLANT, earn_on="sales", products=[replace(A, target_stock=15), B, C])
    parts = replace(PLAN.parts, contribution=45 + 15)
    assert audit_plan(plant, replace(PLAN, profit=45 + 15 - 20, parts=parts)) == []


@pytest.mark.parametrize(
    ("plant", "plan", "rule"),
    [
        ({"products": [A, replace(B, thickness=None), C], **with_extruder(loaded=[])}, {}, "mix"),
        (with_extruder(materials=["PP"]), {}, "material"),
        (with_extruder(max_output=119), {}, "production"),
        (with_extruder(keeps_setup=False), {}, "time"),
        (with_extruder(loaded=["A"]), {}, "time"),
        ({"changeovers": [TO_BLACK, Changeover("color", minutes=11, cost=3)]}, {}, "time"),
        ({"changeovers": [replace(TO_BLACK, cost=4)]}, {}, "profit"),
        ({"calendar": [CalendarDay(1, 100), CalendarDay("mon", 99, "E")]}, {}, "time"),
        ({"calendar": [CalendarDay(date(2027, 3, 1), 99)]}, {}, "time"),
        ({"earn_on": "sales"}, {}, "profit"),
        ({"orders": [replace(ORDER, backlog_cost=None)]}, {}, "profit"),
        ({"orders": [ORDER, ORDER]}, {}, "shape"),
        ({"tolerance": 0.11}, {}, "order"),
        ({}, EARLY, "order"),
        ({}, {"orders": (replace(SHORT, delivered=(0, 50), completed=2, reason=None),)}, "order"),
        ({}, {"orders": (replace(SHORT, reason=None),)}, "order"),
        ({}, {"batches": (KEPT, replace(CHANGED, setup=5))}, "setup"),
        ({}, {"batches": (replace(KEPT, metres=41), CHANGED)}, "production"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_rejected_for_it(plant, plan, rule):
    violations = audit_plan(replace(PLANT, **plant), replace(PLAN, **plan))
    assert violations[0].rule == rule
