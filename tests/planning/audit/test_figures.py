"""Whatever a plan shows is recomputed: each field is falsified in turn."""

import math
from dataclasses import MISSING, fields, replace
from datetime import date, time, timedelta
from functools import cache
from random import Random

import pytest

from copsolver_py import (
    CalendarDay,
    Extruder,
    InvalidPlan,
    Order,
    Plan,
    Plant,
    Resin,
    Stop,
    audit_plan,
    evaluate,
)
from copsolver_py.planning.model.result import Batch, Flow, Fulfilment, ProfitParts, ResinFlow
from tests.planning.plants import tiny_daily, with_shipping
from tests.planning.small_shop import MONDAY, bag, planned, shop

EXEMPT = {
    (Plan, "interrupted"): "it tells of the search",
    (Plan, "past"): "it is given, by a previous plan",
    (Plan, "past_operations"): "it is given, by a previous plan",
    (Plan, "operations"): "this plant has none; test_each_check.py falsifies each of their fields",
    (Plan, "overtime"): "this plant has none; test_each_check.py falsifies it",
    (Plan, "quotes"): "it is given, by a previous plan",
    (Plan, "rolls"): "this plant has none; test_rolls.py falsifies them",
    (Plan, "changes"): "the audit does not have the previous plan",
    (Batch, "locked"): "it is given, by the planner",
    (Batch, "row"): "it tells of the file that was read",
    (Fulfilment, "tolerated"): "the audit works it out from the order, and judges by that",
    (Fulfilment, "cause"): "it is advice, made from the audited figures",
}
PLANT = shop(
    stops=[Stop(1, time(23), time(23, 10))], late_cost=30, resins=[Resin("PE", None, 1_600_000)]
)


@cache
def true_plan():
    return planned(PLANT, overnight=1250)


def with_each(kind, plan):
    """Return each of the plan's records of a kind, with a function that replaces it in the plan."""

    def within(key):
        records = getattr(plan, key)
        for at, record in enumerate(records):
            yield (
                record,
                lambda new, at=at: replace(plan, **{key: (*records[:at], new, *records[at + 1 :])}),
            )

    return {
        Plan: [(plan, lambda new: new)],
        ProfitParts: [(plan.parts, lambda new: replace(plan, parts=new))],
        Flow: [(plan.flows["W"], lambda new: replace(plan, flows={**plan.flows, "W": new}))],
        ResinFlow: [(plan.resins["PE"], lambda new: replace(plan, resins={"PE": new}))],
        Batch: within("batches"),
        Fulfilment: within("orders"),
    }[kind]


def falsified(value):
    """Return a value of the same form that differs from this one."""
    match value:
        case bool():
            return not value
        case None:
            return 1
        case int() | float():
            return value + 1
        case date():
            return value + timedelta(1)
        case str():
            return value + "?"
        case tuple():
            return (falsified(value[0]), *value[1:])
        case dict():
            return {key: falsified(entry) for key, entry in value.items()} or {"X": (1, 1, 1)}
    first = fields(value)[0].name
    return replace(value, **{first: falsified(getattr(value, first))})


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        (kind, field.name)
        for kind in (Plan, ProfitParts, Batch, Flow, ResinFlow, Fulfilment)
        for field in fields(kind)
        if (kind, field.name) not in EXEMPT
    ],
)
def test_a_falsified_field_is_noticed(kind, key):
    for record, put in with_each(kind, true_plan()):
        value = getattr(record, key)
        if key == "why" and value:
            continue  # Only that there is a sentence can be checked, and not its words.
        wrong = record.profit - 1 if key == "bound" else falsified(value)
        assert audit_plan(PLANT, put(replace(record, **{key: wrong}))), record


def test_a_plan_built_by_hand_may_leave_any_optional_field_at_its_default():
    def bare(record, **changes):
        required = (f.name for f in fields(record) if f.default is f.default_factory is MISSING)
        return type(record)(**{key: getattr(record, key) for key in required} | changes)

    plan = true_plan()
    batches, orders = (tuple(map(bare, records)) for records in (plan.batches, plan.orders))
    by_hand = bare(plan, parts=bare(plan.parts), batches=batches, orders=orders, bound=math.inf)
    assert audit_plan(PLANT, by_hand) == []
    assert audit_plan(PLANT, replace(plan, orders=orders)) == []


def broken_rules(plant, plan, place, **changes):
    """Return the rules that the plan breaks once its line at `place` has these changes."""
    orders = list(plan.orders)
    orders[place] = replace(orders[place], **changes)
    return [violation.rule for violation in audit_plan(plant, replace(plan, orders=tuple(orders)))]


@pytest.mark.parametrize("cost", [None, 1])
def test_only_the_order_that_the_opening_stock_reaches_skips_the_lead_days(cost):
    orders = [Order("small", "A", 10_000, 1), Order("large", "A", 20_000, 1, backlog_cost=cost)]
    item = bag("A", lead_days=1, initial_stock=20_000)
    extruder, closed = Extruder("E", 0.4, 50, 480), [CalendarDay(2, 0)]
    plant = Plant(3, None, [extruder], [item], orders=orders, calendar=closed, tolerance=0)
    plan = evaluate(plant, [Batch("E", 1, 0, 10, ("A",))])
    ships = [3, 1] if cost else [1, 3]
    assert [order.ships for order in plan.orders] == ships
    for place, day in enumerate(ships):
        for wrong in {None, 1, 2, 3} - {day}:
            assert broken_rules(plant, plan, place, ships=wrong, why=None) == ["order"]
        never = {"completed": None, "ships": None, "reason": "outbid"}
        assert broken_rules(plant, plan, place, **never) == ["order"]


@pytest.mark.parametrize(
    ("width", "kg", "reason"),
    [(2, 1, "cannot_be_made"), (0.4, 481, "too_soon"), (0.4, 470, "outbid")],
)
def test_no_other_reason_passes(width, kg, reason):
    extruder, orders = Extruder("E", 0.4, 50, 480, 10), [Order("O", "A", 1000 * kg, 1)]
    plant = Plant(1, None, [extruder], [bag("A", width=width)], orders=orders, tolerance=0)
    plan, every = evaluate(plant, []), ["cannot_be_made", "too_soon", "no_resin", "outbid", None]
    assert [other for other in every if not broken_rules(plant, plan, 0, reason=other)] == [reason]


def test_a_bound_is_refuted_by_making_nothing_and_optimal_needs_a_closed_gap():
    class Boastful(Plan):
        status = "optimal"

    plant = Plant(1, None, [Extruder("E", 0.4, 50, 480, setup_cost=500)], [bag("A")])
    loss = evaluate(plant, [Batch("E", 1, 0, 1, ("A",))])
    for plan in (replace(loss, bound=-1), replace(loss, bound=math.nan), Boastful(**vars(loss))):
        assert [violation.rule for violation in audit_plan(plant, plan)] == ["bound"]


@pytest.mark.parametrize("seed", range(24))
def test_the_audit_and_the_solver_agree_on_what_any_batches_show(seed):
    plant, random = tiny_daily(seed), Random(seed)
    for _ in range(5):
        extruder, item = random.choice(plant.extruders), random.choice(plant.products)
        day, minutes = random.randint(1, plant.days), max(extruder.min_batch_minutes, 1)
        try:
            plan = evaluate(plant, [Batch(extruder.name, day, 0, minutes, (item.name,))])
        except InvalidPlan as error:
            broken = {violation.rule for violation in error.violations}
            assert not broken & {"order", "profit", "bound", "materials", "shape"}
        else:
            assert audit_plan(plant, plan) == []


def crowded(seed):
    """Return a plant and two batches for whose film, stock and rolls many lines compete."""
    pick = Random(seed).choice
    products = [
        bag(name, lead_days=pick([0, 1, 3]), demand=pick([(), [5000] * 6]), scrap=pick([0, 0.2]))
        for name in "AB"
    ]
    orders = [
        Order(f"O{n}", pick("AB"), pick([0, 9000, 20_000]), pick([0, 1, 2, 3, 5, 8]), **costs)
        for n in range(12)
        for costs in [{"backlog_cost": pick([None, None, 0, 1]), "late_cost": pick([None, 0, 90])}]
    ]
    extruder, start = Extruder("E", 0.4, 50, 480), MONDAY + timedelta(pick([0, 3, 5]))
    plant = Plant(6, None, [extruder], products, orders=orders, start=start, late_cost=pick([0, 5]))
    plant = with_shipping(replace(plant, calendar=pick([[], [CalendarDay(3, 0)]])), pick)
    kg = [0, 9000, 30_000]
    products = [replace(item, initial_stock=pick(kg), rolls=pick(kg)) for item in products]
    batches = [Batch("E", pick([1, 2, 4]), 0, pick([20, 90]), (name,)) for name in "AB"]
    return replace(plant, products=products), batches


@pytest.mark.parametrize("seed", range(24))
def test_the_audit_takes_the_solvers_shipping_and_no_other(seed):
    plant, batches = crowded(seed)
    plan = evaluate(plant, batches)
    assert audit_plan(plant, plan) == []
    for place, order in enumerate(plan.orders):
        if all(o.quantity for o in plan.orders if o.name == order.name):
            for ships in {None, order.customer_due, (order.ships or 9) - 1} - {order.ships, 0}:
                assert order.customer_due == 0 or broken_rules(
                    plant, plan, place, ships=ships, why=None
                )
            assert broken_rules(plant, plan, place, waits_for=None if order.waits_for else "A")
        assert broken_rules(plant, plan, place, ship_by=order.customer_due) == ["order"]


def test_a_batch_may_stand_idle_after_a_stop_but_not_into_the_next_batch():
    extruder = Extruder("E", 0.4, 50, 1440, loaded=("A",), keeps_setup=True)
    plant = Plant(2, None, [extruder], [bag("A")], stops=[Stop(1, time(0, 10), time(0, 20))])
    plan = evaluate(plant, [Batch("E", day, 0, 30, ("A",)) for day in (1, 1, 2)])
    first, second, third = plan.batches
    assert (first.start, first.end, second.start, second.end) == (0, 1410, 1410, 1440)
    longer = replace(plan, batches=(replace(first, end=1411), second, third))
    assert {violation.rule for violation in audit_plan(plant, longer)} == {"time"}
