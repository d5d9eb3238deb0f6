from dataclasses import replace
from datetime import date

import pytest

from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    InputError,
    InputWarning,
    InvalidPlan,
    Order,
    Plant,
    evaluate,
    plan,
    read_batches,
    read_plant,
)
from copsolver_py.planning.solver.workers import strategy
from tests.planning.plants import PLANTS, product

MONDAY, TUESDAY = date(2027, 3, 1), date(2027, 3, 2)
WEEK = read_plant(PLANTS / "week_25.toml")
ISSUED = read_batches(PLANTS / "week_25.batches.csv", WEEK)


@pytest.fixture(autouse=True)
def _short_rounds(tune):
    tune(strategy, "STRATEGY", round_moves=1000)


def replan(plant, batches, **options):
    """Revise a plan of these batches in one round."""
    return plan(plant, rounds=1, jobs=1, previous=batches, **options)


def summarise(batches):
    """List each batch as its extruder, day, minutes and sorted products."""
    return [(b.extruder, b.day, b.minutes, sorted(b.products)) for b in batches]


def small_plant(**changes):
    """Build a plant with one extruder, two days, products A and B, and an order for 50 g of A.

    A makes 1 g a minute, and earns 1 a gram. A set-up takes 10 minutes and costs 5.
    """
    extruder = Extruder("E", 0.1, 1, 100, 10, 5, keeps_setup=True)
    items = [product(n, demand=(), factory_limit=None, backlog_cost=0.1) for n in "AB"]
    orders = [Order("O", "A", 50, 1)]
    plant = Plant(2, None, [extruder], items, orders=orders, start=MONDAY, earn_on="sales")
    return replace(plant, **changes)


@pytest.mark.long
def test_with_the_same_plant_a_revision_is_never_worse_and_each_change_pays():
    free, held = replan(WEEK, ISSUED, change_cost=0), replan(WEEK, ISSUED, change_cost=60)
    assert free.profit > 16982.12 + 100
    assert held.changes.profit >= 60 * len(held.changes.removed)
    assert len(held.changes.removed) < len(free.changes.removed)


@pytest.mark.parametrize(("cost", "days"), [(4.9, [1]), (5.1, [2])])
def test_a_batch_moves_only_to_gain_more_than_the_change_costs(cost, days):
    """On day 2 the batch is late, at a cost of 5, and one more batch would cost as much."""
    plant = small_plant(extruders=[Extruder("E", 0.1, 1, 100, 10, 5, min_batch_minutes=50)])
    result = replan(plant, [Batch("E", 2, 0, 50, ("A",))], change_cost=cost)
    assert [batch.day for batch in result.batches] == days


def test_frozen_days_and_locked_batches_stay_exactly():
    marked = [replace(b, locked=b.day == 4 and b.extruder == "EX3") for b in ISSUED]
    result = replan(WEEK, marked, freeze=2, change_cost=0)
    before = evaluate(WEEK, marked).batches
    assert [b for b in result.batches if b.day <= 2] == [b for b in before if b.day <= 2]
    locked = [summarise(b for b in batches if b.locked) for batches in (result.batches, before)]
    assert sorted(locked[0]) == sorted(locked[1]) != []
    assert result.changes.profit > 0


@pytest.mark.long
def test_a_broken_extruders_batches_are_planned_anew_unless_they_must_stay():
    broken = replace(WEEK, calendar=[*WEEK.calendar, CalendarDay("wed", 0, "EX2")])
    result = replan(broken, ISSUED)
    assert not result.changes.previous_fits
    assert [(b.extruder, b.day) for b in result.changes.removed].count(("EX2", 3)) == 2
    assert sum(batch.day <= 2 for batch in result.changes.removed) <= 2
    with pytest.raises(InputError, match=r"row 22: EX2 needs 965 minutes on Wednesday and has 0"):
        replan(broken, ISSUED, freeze=3)


def test_a_locked_batch_that_the_plant_no_longer_knows_is_an_error():
    gone = Batch("E", 1, 0, 20, ("Gone",), row=7)
    assert replan(small_plant(), [gone]).changes.removed == (gone,)
    with pytest.raises(InputError, match="row 7: the plant has no product 'Gone'"):
        replan(small_plant(), [replace(gone, locked=True)])


@pytest.mark.filterwarnings("ignore:locked or frozen")
def test_an_unlocked_batch_gives_way_in_a_store_that_has_shrunk():
    batches = [Batch("E", 1, 0, 40, ("B",)), Batch("E", 2, 0, 30, ("B",), locked=True, row=3)]
    assert summarise(replan(small_plant(factory_limit=35), batches).batches)[-1] == (
        "E",
        2,
        30,
        ["B"],
    )
    with pytest.raises(InputError, match="row 3: Tuesday ends with 30 g in stock"):
        replan(small_plant(factory_limit=29), batches)


def test_the_last_past_batch_is_loaded_unless_the_plant_says_otherwise():
    batches = [
        Batch("E", 1, 0, 10, ("B",), date=MONDAY),
        Batch("E", 1, 0, 10, ("A",), date=MONDAY),
        Batch("E", 2, 0, 100, ("A",), date=TUESDAY),
    ]
    plant = small_plant(start=TUESDAY)
    result = evaluate(plant, batches)
    assert [(b.day, b.setup) for b in result.batches] == [(1, 0)]
    other = replace(plant, extruders=[replace(plant.extruders[0], loaded=["B"])])
    with pytest.warns(InputWarning, match="its loaded is used"), pytest.raises(InvalidPlan):
        evaluate(other, batches)


def test_every_broken_rule_is_named_with_its_row():
    batches = [
        Batch("E", 1, 0, 95, ("A",), row=2),
        Batch("F", 1, 0, 10, ("A",), row=3),
        Batch("E", 2, 0, 10, ("A", "B"), row=4),
        Batch("E", 3, 0, 10, ("A",), row=5),
        Batch("E", 2, 0, 10.5, ("A",), row=6),
    ]
    with pytest.raises(InvalidPlan) as caught:
        evaluate(small_plant(factory_limit=50), batches)
    found = [(v.message.partition(":")[0], v.rule) for v in caught.value.violations]
    assert sorted(found) == [
        ("row 2", "time"),
        ("row 3", "shape"),
        ("row 4", "factory_total"),
        ("row 4", "width"),
        ("row 5", "shape"),
        ("row 6", "run"),
    ]
    assert "row 2: E needs 105 minutes on Monday and has 100" in str(caught.value)


def test_changes_name_the_batches_the_parts_and_the_orders():
    old = [Batch("E", 1, 0, 50, ("A",)), Batch("E", 2, 0, 10, ("B",))]
    new = [Batch("E", 2, 0, 50, ("A",)), Batch("E", 2, 0, 20, ("B",))]
    changes = evaluate(small_plant(), new, against=old).changes
    assert (changes.profit, changes.parts.backlog_cost) == (-5, 5)
    assert (summarise(changes.added), summarise(changes.removed)) == (
        summarise(new[:1]),
        summarise(old[:1]),
    )
    assert [(was.minutes, now.minutes) for was, now in changes.resized] == [(10, 20)]
    assert ([order.name for order in changes.late], changes.on_time) == (["O"], ())
    assert [order.name for order in evaluate(small_plant(), old, against=new).changes.on_time] == [
        "O"
    ]


@pytest.mark.parametrize(
    "options", [{"freeze": 1}, {"previous": [], "freeze": -1}, {"previous": [], "change_cost": -1}]
)
def test_options_that_make_no_sense_are_refused(options):
    with pytest.raises(InputError, match=r"freeze|change_cost"):
        plan(small_plant(), **options)


def test_the_batch_that_spares_a_locked_one_its_setup_is_the_last_to_go():
    monday = [Batch("E", 1, 0, 60, ("B",)), Batch("E", 1, 0, 20, ("A",))]
    locked = Batch("E", 2, 0, 100, ("A",), locked=True)
    result = replan(small_plant(calendar=[CalendarDay(1, 50)]), [*monday, locked])
    assert summarise(result.batches)[-1] == ("E", 2, 100, ["A"])


def test_a_lock_does_not_spread_to_an_equal_batch():
    twin = Batch("E", 1, 0, 20, ("A",))
    result = replan(small_plant(), [twin, replace(twin, locked=True)], freeze=1)
    assert sum(batch.locked for batch in result.batches) == 1


@pytest.mark.filterwarnings("ignore:locked or frozen")
def test_locked_batches_keep_their_order_and_a_change_of_order_is_listed():
    plant = small_plant(extruders=[replace(small_plant().extruders[0], loaded=["A"])])
    swapped = [Batch("E", 1, 0, 20, ("B",)), Batch("E", 1, 0, 50, ("A",))]
    held = replan(plant, [replace(batch, locked=True) for batch in swapped], change_cost=0)
    assert (summarise(held.batches), held.changes.reordered) == (summarise(swapped), ())
    changes = evaluate(plant, swapped[::-1], against=swapped).changes
    assert summarise(changes.reordered) == summarise(swapped[1:])


def test_orders_are_compared_with_what_the_previous_plan_said_and_not_with_its_batches():
    issued = evaluate(small_plant(), [Batch("E", 1, 0, 50, ("A",))])
    plant = small_plant(orders=[Order("O", "A", 70, 1), Order("N", "B", 5, 2)])
    changes = evaluate(
        plant, [*issued.batches, Batch("E", 2, 0, 20, ("A",))], against=issued
    ).changes
    listed = [(c.name, c.was, c.now, c.new) for c in changes.orders]
    assert listed == [("O", MONDAY, TUESDAY, False), ("N", None, None, True)]
