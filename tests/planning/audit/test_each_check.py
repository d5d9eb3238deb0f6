"""Each check of the audit has a plan here that only it rejects. All plans are written by hand."""

import math
from dataclasses import replace
from datetime import date

import pytest

from copsolver_py import (
    Batch,
    Extruder,
    Machine,
    Operation,
    Order,
    Outlet,
    Overtime,
    Plan,
    Plant,
    Product,
    Resin,
    audit_plan,
)
from copsolver_py.planning.model.result import Booking, Flow, Fulfilment, ProfitParts, ResinFlow

MONDAY, TUESDAY = date(2027, 3, 1), date(2027, 3, 2)

# A lane makes 1 g a minute, which earns 1. The only cost is 7 for each set-up on E.
EXTRUDER = Extruder("E", 0.3, 1, 100, setup_minutes=5, setup_cost=7)
WITHOUT_RATES = Extruder("T", 0.3, None, 100, slits=False)
A = Product("A", "PE", "white", 0.1, 10, 1, demand=[50, 0], outlet_limits={"N": 20}, max_lanes=2)
B = Product("B", "PE", "white", 0.1, 10, 1)
PLANT = Plant(
    days=2,
    start=MONDAY,
    extruders=[EXTRUDER, WITHOUT_RATES],
    products=[A, B],
    outlets=[Outlet("N", 20)],
    orders=[Order("O", "B", 60, TUESDAY)],
    resins=[Resin("PE", initial_stock=200)],
)

FIRST, SECOND = Batch("E", 1, 0, 40, ("A", "A", "B")), Batch("E", 1, 45, 50, ("B",))
FLOWS = {
    "A": Flow((80, 0), delivered=(50, 0), stock=(10, 10), backlog=(0, 0), outlets={"N": (20, 0)}),
    "B": Flow((90, 0), delivered=(0, 60), stock=(90, 30), backlog=(0, 0), outlets={}),
}
NO_FLOW = Flow((0, 0), (0, 0), (0, 0), (0, 0), {})
LINE = Fulfilment("O", None, "B", 2, 60, (0, 60), completed=2, reason=None, customer_due=2, ships=2)
PARTS = ProfitParts(170, holding_cost=0, backlog_cost=0, setup_cost=14, running_cost=0)
PLAN = Plan(
    profit=156,
    bound=999,
    parts=PARTS,
    batches=(FIRST, SECOND),
    flows=FLOWS,
    orders=(LINE,),
    materials={"PE": (170, 0)},
    start=MONDAY,
    resins={"PE": ResinFlow(used=(170, 0), stock=(30, 30))},
)


# The same with a press for B. It runs 2 g a minute, and its set-up takes 4 + 2 x 3 minutes and
# costs 6. All of B is extruded by minute 100, and is printed on Tuesday from 00:10 to 00:55.
PRESS = Machine("P", "print", 100, speed=2, setup_minutes=4, minutes_per_ink=3, setup_cost=6)
PRINTED_B = replace(B, steps=["print"], inks=2)
WORKS = replace(PLANT, earn_on="sales", products=[A, PRINTED_B], machines=[PRESS])
PRINTING = Operation("P", 2, 0, 45, "B", 90, step="print", setup=10, end=55, date=TUESDAY)
WORKS_PARTS = replace(PARTS, contribution=50 + 20 + 60, finishing_cost=6)
WORKS_PLAN = replace(PLAN, profit=130 - 14 - 6, parts=WORKS_PARTS, operations=(PRINTING,))


# The same with usual hours that end sooner. E's 100 minutes of work take 10 of overtime at 2 each,
# and the press's 55 take 5 at 3 each. E is closed on Tuesday, but for overtime.
OFFERS = [Overtime("mon", 5, 9), Overtime(MONDAY, 20, 2, "E"), Overtime(2, 30, 3)]
LONG_DAYS = replace(
    WORKS,
    extruders=[replace(EXTRUDER, minutes=[90, 0])],
    machines=[replace(PRESS, minutes=50)],
    overtime=OFFERS,
)
ON_E, ON_P = Booking("E", 1, MONDAY, 10, 20), Booking("P", 2, TUESDAY, 5, 15)
LONG_PARTS = replace(WORKS_PARTS, overtime_cost=35)
LONG_PLAN = replace(WORKS_PLAN, profit=110 - 35, parts=LONG_PARTS, overtime=(ON_E, ON_P))


class CalledOptimal(Plan):
    status = "optimal"


def plant_with(**changes):
    return replace(PLANT, **changes)


def extruder_with(**changes):
    return plant_with(extruders=[replace(EXTRUDER, **changes)])


def a_with(**changes):
    return plant_with(products=[replace(A, **changes), B])


def b_with(**changes):
    return plant_with(products=[A, replace(B, **changes)])


def plan_with(**changes):
    return replace(PLAN, **changes)


def second_batch_with(**changes):
    return plan_with(batches=(FIRST, replace(SECOND, **changes)))


def third_batch(extruder, day, products):
    return plan_with(batches=(FIRST, SECOND, Batch(extruder, day, 0, 10, products)))


def flow_with(name, **changes):
    return plan_with(flows={**FLOWS, name: replace(FLOWS[name], **changes)})


def line_with(**changes):
    return plan_with(orders=(replace(LINE, **changes),))


def line_delivered(delivered, **flow):
    """Return the plan with other deliveries to the line, and with B's flow changed to match."""
    plan = flow_with("B", delivered=delivered, **flow)
    return replace(plan, orders=(replace(LINE, delivered=delivered),))


def resin_with(used, stock, plan=PLAN):
    return replace(plan, resins={"PE": ResinFlow(used, stock)})


def booked(*bookings):
    return replace(LONG_PLAN, overtime=bookings)


def offering(offer):
    return replace(LONG_DAYS, overtime=[*OFFERS, offer])


def press_with(**changes):
    return replace(WORKS, machines=[replace(PRESS, **changes)])


def printing_with(**changes):
    return replace(WORKS_PLAN, operations=(replace(PRINTING, **changes),))


# Each row has a rule, words that only one check's message has, a plant and a plan.
CASES = [
    # Batches and flows that are malformed.
    ("shape", "has no extruder", PLANT, third_batch("X", 2, ("A",))),
    ("shape", "has no product ", PLANT, third_batch("E", 2, ("X",))),
    ("shape", "has no products", PLANT, third_batch("E", 2, ())),
    ("shape", "outside the plant's days", PLANT, third_batch("E", 3, ("A",))),
    ("run", "minutes must be whole", PLANT, second_batch_with(minutes=49.5)),
    ("shape", "not of this plant's products", PLANT, plan_with(flows={**FLOWS, "X": NO_FLOW})),
    ("shape", "goes to an unknown outlet", PLANT, flow_with("B", outlets={"S": (0, 0)})),
    ("shape", "lack a number for each day", PLANT, flow_with("B", backlog=(0, math.nan))),
    ("negative", "a quantity of -1", PLANT, flow_with("A", stock=(9, 10), outlets={"N": (21, -1)})),
    # Lanes.
    ("mix", "more than one material", b_with(material="PP"), plan_with(materials={}, resins={})),
    ("mix", "more than one color", b_with(color="black"), PLAN),
    ("mix", "more than one thickness", b_with(thickness=14), PLAN),
    ("material", "E may not run", extruder_with(materials=["PP"]), PLAN),
    ("extruder", "E may not make", a_with(extruders=["T"]), PLAN),
    ("lanes", "one tube at a time", extruder_with(slits=False), PLAN),
    ("width", "0.29 m would fit", extruder_with(width=0.29), PLAN),
    ("lanes", "the most is 1", a_with(max_lanes=1), PLAN),
    # The output of a batch, and of a run.
    ("rate", "T has no rate", PLANT, third_batch("T", 2, ("A",))),
    ("run", "the least is 41", extruder_with(min_batch_minutes=41), PLAN),
    ("production", "makes 50.000 m", PLANT, second_batch_with(metres=51)),
    ("lot", "min_run_minutes is 41", extruder_with(min_run_minutes=41), PLAN),
    ("lot", "its min_lot is 81 g", a_with(min_lot=81), PLAN),
    # Times.
    ("setup", "needs 5 minutes of set-up", PLANT, second_batch_with(setup=4)),
    ("shape", "is dated 2027-03-02", PLANT, second_batch_with(date=TUESDAY)),
    ("time", "starts at minute 44", PLANT, second_batch_with(start=44)),
    ("time", "does not end at minute 99", PLANT, second_batch_with(end=99)),
    ("time", "needs 100 minutes on Monday", extruder_with(minutes=99), PLAN),
    # Stock and stores.
    (
        "production",
        "comes to 89 g",
        PLANT,
        resin_with((169, 0), (31, 31), second_batch_with(minutes=49)),
    ),
    ("stock", "comes to 11 g", a_with(initial_stock=1), PLAN),
    ("backlog", "a backlog of 1 g", PLANT, flow_with("B", backlog=(0, 1))),
    ("factory_limit", "its limit is 9 g", a_with(factory_limit=9), PLAN),
    ("factory_total", "the factory holds 99 g", plant_with(factory_limit=99), PLAN),
    ("outlet_limit", "of A; its limit is 19 g", a_with(outlet_limits={"N": 19}), PLAN),
    ("outlet_total", "20 g; its limit is 19 g", plant_with(outlets=[Outlet("N", 19)]), PLAN),
    # Orders. Without the plant's orders no contribution is counted, so the first plant has none.
    (
        "shape",
        "the orders are not this plant's",
        plant_with(products=[replace(A, contribution=0), replace(B, contribution=0)]),
        plan_with(orders=(), profit=-14, parts=replace(PARTS, contribution=0)),
    ),
    (
        "order",
        "not those of its orders and demand",
        PLANT,
        flow_with("B", delivered=(0, 59), stock=(90, 31), backlog=(0, 1)),
    ),
    (
        "order",
        "is delivered before Tuesday",
        b_with(demand=[10, 0]),
        line_delivered((10, 50), stock=(80, 30), backlog=(0, 10)),
    ),
    ("order", "gets 61 g of 60 g", b_with(demand=[0, 1]), line_delivered((0, 61), stock=(90, 29))),
    ("order", "is not complete when", PLANT, line_with(completed=None)),
    ("order", "has reason outbid", PLANT, line_with(reason="outbid")),
    ("order", "has customer_due 3", PLANT, line_with(customer_due=3)),
    ("order", "has urgent True", PLANT, line_with(urgent=True)),
    ("order", "has ships 3", PLANT, line_with(ships=3)),
    ("order", "has ship_by 1", PLANT, line_with(ship_by=1)),
    ("order", "has waits_for A", PLANT, line_with(waits_for="A")),
    ("order", "says why it is late", PLANT, line_with(why="The extruders are full.")),
    # Resins and materials.
    (
        "resin",
        "runs out of PE",
        plant_with(resins=[Resin("PE", initial_stock=169)]),
        resin_with((170, 0), (-1, -1)),
    ),
    ("shape", "the resins are not this plant's", PLANT, plan_with(resins={})),
    ("materials", "the used of PE", PLANT, resin_with((171, 0), (30, 30))),
    ("materials", "the stock of PE", PLANT, resin_with((170, 0), (30, 31))),
    ("materials", "the film of PE", PLANT, plan_with(materials={"PE": (171, 0)})),
    # The plan as a whole.
    ("profit", "states 157, but earns 156", PLANT, plan_with(profit=157)),
    ("profit", "a setup_cost of 15", PLANT, plan_with(parts=replace(PARTS, setup_cost=15))),
    ("shape", "the plan starts on 2027-03-02", PLANT, plan_with(start=TUESDAY)),
    ("bound", "the bound is 155", PLANT, plan_with(bound=155)),
    ("bound", "is called optimal", PLANT, CalledOptimal(**vars(PLAN))),
    # Operations that are malformed.
    ("operation", "has no machine 'X'", WORKS, printing_with(machine="X")),
    ("operation", "has no machine 'P'", PLANT, plan_with(operations=(PRINTING,))),
    ("operation", "has no product 'X'", WORKS, printing_with(product="X")),
    ("operation", "on day 3, outside", WORKS, printing_with(day=3, date=None)),
    ("operation", "runs 44.5 minutes", WORKS, printing_with(minutes=44.5)),
    ("operation", "runs 0 minutes", WORKS, printing_with(minutes=0)),
    ("operation", "starts at minute -1", WORKS, printing_with(start=-1)),
    ("operation", "starts at minute 0.5", WORKS, printing_with(start=0.5)),
    ("operation", "a quantity of -1 g", WORKS, printing_with(quantity=-1)),
    ("operation", "a quantity of inf", WORKS, printing_with(quantity=math.inf)),
    ("operation", "would print 'A', which has no steps", WORKS, printing_with(product="A")),
    # What a machine can run.
    ("operation", "0.09 m would fit", press_with(width=0.09), WORKS_PLAN),
    ("operation", "2 inks; the most is 1", press_with(max_inks=1), WORKS_PLAN),
    ("operation", "P has no rate", press_with(speed=None), WORKS_PLAN),
    ("operation_rate", "45 minutes; 90 g would fit", WORKS, printing_with(quantity=90.002)),
    ("operation_rate", "45 minutes; 45 g would fit", press_with(max_output=60), WORKS_PLAN),
    # An operation's times and stated facts.
    ("operation", "has the step cut", WORKS, printing_with(step="cut")),
    ("operation", "is dated 2027-03-01", WORKS, printing_with(date=MONDAY)),
    ("operation_setup", "needs 10 minutes of set-up", WORKS, printing_with(setup=4)),
    ("operation_time", "ends at minute 55, not 56", WORKS, printing_with(end=56)),
    ("operation_time", "ends 1 minute after", press_with(minutes=54), WORKS_PLAN),
    ("operation_time", "does not work", press_with(minutes=[100, 0]), WORKS_PLAN),
    (
        "operation_time",
        "at Tue 2 Mar 00:54, but the one before it runs until Tue 2 Mar 00:55",
        WORKS,
        replace(WORKS_PLAN, operations=(PRINTING, Operation("P", 2, 54, 1, "B", 0))),
    ),
    # Film and goods. By Monday's minute 55, 40 g + 5 g of B are extruded.
    (
        "operation_film",
        "takes 45 g of 'B' more than is ready for print by Mon 1 Mar 00:55",
        WORKS,
        printing_with(day=1, date=MONDAY),
    ),
    (
        "goods",
        "60 g of B leave up to Tuesday, but 58 g",
        press_with(wait_minutes=1440 - 39),  # Only what is printed by 00:39 is dry by midnight.
        WORKS_PLAN,
    ),
    (
        "profit",
        "a finishing_cost of 5",
        WORKS,
        replace(WORKS_PLAN, parts=replace(WORKS_PARTS, finishing_cost=5)),
    ),
    (
        "time",
        "needs 100 minutes on Monday and has 99, with 9 of overtime",
        offering(Overtime(1, 9, 2)),
        replace(LONG_PLAN, profit=77, parts=replace(LONG_PARTS, overtime_cost=33)),
    ),
    (
        "operation_time",
        "ends 2 minutes after that machine closes",
        offering(Overtime(2, 3, 5, machine="print")),
        LONG_PLAN,
    ),
    (
        "time",
        "E stands idle on Monday, and then works in overtime",
        LONG_DAYS,
        replace(LONG_PLAN, batches=(FIRST, replace(SECOND, start=46))),
    ),
    (
        "time",
        "stands idle on Monday, and then",  # The work would fit in the usual hours.
        plant_with(overtime=[Overtime(1, 10, 2)]),
        second_batch_with(start=46),
    ),
    (
        "profit",
        "overtime_cost of 34",
        LONG_DAYS,
        replace(LONG_PLAN, parts=replace(LONG_PARTS, overtime_cost=34)),
    ),
    ("overtime", "P on Tuesday takes 5 minutes, but is not listed", LONG_DAYS, booked(ON_E)),
    ("overtime", "is listed more than once", LONG_DAYS, booked(ON_E, ON_P, ON_P)),
    ("overtime", "the work takes none", LONG_DAYS, booked(ON_E, ON_P, Booking("E", 2, None, 0, 0))),
    ("overtime", "takes 10 minutes, not 11", LONG_DAYS, booked(replace(ON_E, minutes=11), ON_P)),
    ("overtime", "costs 15.0, not 14", LONG_DAYS, booked(ON_E, replace(ON_P, cost=14))),
    ("overtime", "Monday is dated", LONG_DAYS, booked(replace(ON_E, date=TUESDAY), ON_P)),
]


def test_the_plans_that_the_cases_start_from_pass():
    assert audit_plan(WORKS, WORKS_PLAN) == []
    assert audit_plan(PLANT, PLAN) == []
    assert audit_plan(LONG_DAYS, LONG_PLAN) == []


@pytest.mark.parametrize(("rule", "words", "plant", "plan"), CASES, ids=[case[1] for case in CASES])
def test_a_plan_with_one_fault_is_rejected_by_that_check_alone(rule, words, plant, plan):
    violations = audit_plan(plant, plan)
    assert violations
    for violation in violations:
        assert violation.rule == rule
        assert words in violation.message


def test_a_run_that_reaches_its_minimum_exactly_passes():
    assert audit_plan(extruder_with(min_run_minutes=40), PLAN) == []
    assert audit_plan(a_with(min_lot=80), PLAN) == []


@pytest.mark.parametrize(
    ("loaded", "past_lanes", "rules"),
    [
        ((), ("B", "A", "A"), []),
        (("A", "A", "B"), ("B",), []),
        (("B",), ("A", "A", "B"), ["lot"]),
        ((), ("A", "A", "gone"), ["lot"]),
    ],
)
def test_a_run_needs_no_minimum_if_it_continues_what_is_loaded_or_else_the_past(
    loaded, past_lanes, rules
):
    plant = extruder_with(min_run_minutes=41, loaded=loaded)
    plan = plan_with(past=(Batch("E", 0, 0, 10, past_lanes),))
    assert [violation.rule for violation in audit_plan(plant, plan)] == rules


@pytest.mark.parametrize(
    ("gap", "status"), [(0.9e-6, "optimal"), (1.1e-6, "feasible"), (0.005, "feasible")]
)
def test_a_plan_is_optimal_only_within_the_manuals_gap_of_a_millionth(gap, status):
    """docs/results.md gives the figure, under `status`."""
    plan = plan_with(bound=156 / (1 - gap))
    assert plan.status == status
    assert audit_plan(PLANT, plan) == []
    rules = [violation.rule for violation in audit_plan(PLANT, CalledOptimal(**vars(plan)))]
    assert rules == ([] if status == "optimal" else ["bound"])
