"""The basic rules, on a plan of one day that meets every limit exactly."""

from dataclasses import replace

import pytest

from copsolver_py import Extruder, Outlet, Plan, Plant, audit_plan
from copsolver_py.planning.model.result import Batch, Flow, ProfitParts
from tests.planning.plants import product

# A makes 1 g a minute on each lane, and B makes 2.
EXTRUDER = Extruder("E", 0.4, 1, 100, 5, 7, 0.5, 20)
A = product(
    "A", max_lanes=2, demand=[50], factory_limit=10, outlet_limits={"N": 20}, holding_cost=0.1
)
B = product("B", width=0.2, demand=[200], backlog_cost=0.1)
PLANT = Plant(1, 10, [EXTRUDER], [A, B], [Outlet("N", 20)])
FIRST, SECOND = Batch("E", 1, 0, 40, ("A", "A", "B")), Batch("E", 1, 45, 50, ("B",))
FLOWS = {
    "A": Flow((80,), (50,), (10,), (0,), {"N": (20,)}),
    "B": Flow((180,), (180,), (0,), (20,), {}),
}
PLAN = Plan(198, 999, ProfitParts(260, 1, 2, 14, 45), (FIRST, SECOND), FLOWS)


def with_a(**changes):
    return {"products": [replace(A, **changes), B]}


def with_extruder(**changes):
    return {"extruders": [replace(EXTRUDER, **changes)]}


def flow_of_b(**changes):
    return {"flows": {**FLOWS, "B": replace(FLOWS["B"], **changes)}}


def test_a_plan_that_meets_every_limit_exactly_passes():
    assert audit_plan(PLANT, PLAN) == []


@pytest.mark.parametrize(
    ("plant", "plan", "rule"),
    [
        (with_a(color="black"), {}, "mix"),
        (with_a(material="PP"), {}, "mix"),
        (with_extruder(width=0.3999999999999), {}, "width"),
        (with_a(max_lanes=1), {}, "lanes"),
        (with_extruder(min_batch_minutes=41), {}, "run"),
        ({}, {"batches": (FIRST, replace(SECOND, minutes=49.5))}, "run"),
        (with_a(weight=10.001), {}, "production"),
        (with_extruder(minutes=99), {}, "time"),
        ({}, {"batches": (FIRST, replace(SECOND, start=44))}, "time"),
        ({}, {"batches": (replace(FIRST, start=-1), SECOND)}, "time"),
        (with_a(initial_stock=0.002), {}, "stock"),
        (with_a(demand=[50.002]), {}, "backlog"),
        ({}, flow_of_b(delivered=(200,), stock=(-20,), backlog=(0,)), "negative"),
        (with_a(factory_limit=9.998), {}, "factory_limit"),
        ({"factory_limit": 9.998}, {}, "factory_total"),
        (with_a(outlet_limits={"N": 19.998}), {}, "outlet_limit"),
        (with_a(outlet_limits={}), {}, "outlet_limit"),
        ({"outlets": [Outlet("N", 19.998)]}, {}, "outlet_total"),
        ({}, {"profit": 198.01}, "profit"),
        ({}, {"batches": (FIRST, replace(SECOND, day=2))}, "shape"),
        ({}, flow_of_b(stock=(float("nan"),)), "shape"),
        ({}, flow_of_b(outlets={"S": (0,)}), "shape"),
    ],
)
def test_a_plan_that_breaks_one_rule_is_rejected_for_that_rule(plant, plan, rule):
    violations = audit_plan(replace(PLANT, **plant), replace(PLAN, **plan))
    assert {violation.rule for violation in violations} == {rule}
