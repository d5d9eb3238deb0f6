"""The public `promise`, on plants small enough to work out by hand."""

from dataclasses import replace
from datetime import date
from random import Random

import pytest

from copsolver_py import (
    Batch,
    Extruder,
    InputError,
    InputWarning,
    InvalidPlan,
    Order,
    Recipe,
    Resin,
    Supply,
    evaluate,
    promise,
)
from copsolver_py.planning.explaining.promises import Keeping, describe_answer
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.promising import commitments
from copsolver_py.planning.promising.fitting import Fitter
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import bag, shop

KG = 1000


def plant(*orders, white=None, **changes):
    """Return a plant whose extruder makes 1 kg a minute, 500 minutes a day, with set-ups of 20.

    Each order is (product, kilograms, due day). `white` has keys for the product W.
    """
    values = {
        "days": 4,
        "start": None,
        "tolerance": 0,
        "extruders": [Extruder("E", 1, 50, 500, setup_minutes=20, keeps_setup=True, slits=False)],
        "products": [bag("W", **white or {}), bag("B", "black"), bag("Wide", width=2)],
        "changeovers": [],
        "calendar": [],
        "orders": [Order(f"o{n}", p, kg * KG, due) for n, (p, kg, due) in enumerate(orders)],
    }
    return shop(**values | changes)


def batch(day, minutes, product="B", **keys):
    return Batch("E", day, 0, minutes, (product,), **keys)


def rows(answer):
    """Return the day, minutes and products of each batch of an answer."""
    return [(b.day, b.minutes, *b.products) for b in answer.batches]


def checked_promise(shop, issued, product, kg, seconds=0, **options):
    """Return the answer, after `evaluate` has confirmed its day and its list of delayed lines."""
    answer = promise(shop, issued, product, kg * KG, seconds=seconds, **options)
    shop = replace(shop, days=int(answer.plant.days))
    order = Order("new", product, kg * KG, answer.ships)
    *others, own = evaluate(replace(shop, orders=(*shop.orders, order)), answer.batches).orders
    assert (own.name, own.ships) == ("new", shop.day_of(answer.ships))
    pairs = zip(evaluate(shop, issued).orders, others, strict=True)
    later = [was.name for was, now in pairs if was.ships and (now.ships or 999) > was.ships]
    assert later == [line.name for line in answer.later]
    return answer


def test_free_stock_ships_at_once_though_printing_takes_days():
    answer = checked_promise(plant(white={"initial_stock": 100 * KG, "lead_days": 2}), [], "W", 100)
    assert (answer.ships, answer.is_earliest, answer.batches) == (1, True, ())


def test_stock_that_is_spoken_for_is_made_again_in_time():
    shop = plant(("W", 700, 3), white={"initial_stock": 700 * KG})
    answer = checked_promise(shop, [], "W", 700)
    assert (answer.ships, sum(b.minutes for b in answer.batches)) == (1, 700)


def test_a_batch_is_lengthened_unless_it_is_locked():
    shop = plant(("W", 100, 1))
    assert rows(checked_promise(shop, [batch(1, 100, "W")], "W", 50)) == [(1, 150, "W")]
    answer = checked_promise(shop, [batch(1, 100, "W", locked=True)], "W", 50)
    assert {(b.minutes, b.locked) for b in answer.batches} == {(100, True), (50, False)}


def test_lead_days_and_shipping_days_come_after_the_film():
    shop = plant(white={"lead_days": 1}, start=date(2027, 3, 1), shipping_days=["mon", "fri"])
    assert checked_promise(shop, [], "W", 600).ships == date(2027, 3, 5)


def test_a_least_lot_is_made_whole():
    answer = checked_promise(plant(white={"min_lot": 700 * KG}), [], "W", 100)
    assert (answer.ships, rows(answer)) == (1, [(1, 480, "W"), (2, 220, "W")])


def test_it_waits_for_the_resin_that_other_orders_leave():
    resin = {"resins": [Resin("PE", initial_stock=300 * KG)], "supplies": [Supply("PE", 9, 10**6)]}
    answer = checked_promise(plant(("B", 250, 2), **resin), [batch(2, 250)], "W", 100)
    assert (answer.ships, answer.is_earliest) == (9, False)


def test_the_search_moves_only_what_is_in_the_way_and_not_locked():
    shop, issued = plant(("B", 480, 3), ("B", 77, 4)), [batch(1, 480), batch(4, 100)]
    assert checked_promise(shop, issued, "W", 480).ships == 2
    answer = checked_promise(shop, issued, "W", 480, seconds=9)
    assert (answer.ships, rows(answer)[0]) == (1, (1, 480, "W"))
    assert (4, 100, "B") in rows(answer)
    assert (
        checked_promise(shop, [batch(1, 480, locked=True), issued[1]], "W", 480, seconds=9).ships
        == 2
    )


def test_the_search_stops_at_the_day_that_the_resin_allows():
    resin = {"resins": [Resin("PE", initial_stock=300 * KG)], "supplies": [Supply("PE", 3, 10**7)]}
    shop = plant(("B", 980, 6), days=6, **resin)
    issued = [batch(3, 480), batch(4, 500)]
    assert checked_promise(shop, issued, "W", 400).ships == 5
    assert checked_promise(shop, issued, "W", 400, seconds=1).ships == 3


def test_the_cost_of_making_way_is_said():
    extruder = Extruder("E", 1, 50, 500, setup_minutes=20, setup_cost=70, slits=False)
    shop = plant(("B", 480, 3), extruders=[extruder])
    answer = promise(shop, [batch(1, 480)], "W", 480 * KG, seconds=1)
    keeping, say = Keeping(False, (), None, False), Wording(ShopFloor(answer.plant))
    lines = describe_answer(Enquiry(answer.lines), answer, keeping, say)
    assert "set-ups then cost 70.00 more" in " ".join(lines)


def test_a_due_date_names_the_lines_that_give_way():
    shop, issued = plant(("B", 480, 1), ("B", 100, 4)), [batch(1, 480), batch(4, 100)]
    [line] = checked_promise(shop, issued, "W", 480, seconds=9, due=1).later
    assert (line.name, line.was, line.now) == ("o0", 1, 2)
    answer = checked_promise(shop, issued, "W", 480, due=3)
    assert (answer.ships, answer.later) == (3, ())
    assert "only 480.0 kg" in promise(shop, issued, "W", 900 * KG, due=1).why


@pytest.mark.parametrize("due", [1, 2])
def test_no_line_gives_way_for_the_earliest_day_or_a_later_one(monkeypatch, due):
    monkeypatch.setattr(Fitter, "fit", lambda *_: None)  # The search for that very day fails.
    monkeypatch.delattr(Fitter, "fit_by_delaying")
    answer = checked_promise(plant(("B", 480, 3)), [batch(1, 480)], "W", 480, seconds=1, due=due)
    assert (answer.ships, answer.later) == (due, ())


def test_a_line_ahead_in_the_queue_is_made_too_and_another_product_gives_way():
    shop = plant(("W", 200, 1), ("B", 90, 1), ("B", 90, 1))
    answer = checked_promise(shop, [batch(1, 200, "W"), batch(1, 180)], "W", 280, seconds=9, due=1)
    assert (answer.ships, [line.name for line in answer.later]) == (1, ["o1", "o2"])


@pytest.mark.long
def test_an_urgent_line_is_the_last_to_give_way():
    shop = plant(products=[bag("W"), bag("B", "black"), bag("G", "green")])
    for urgent, other in ("BG", "GB"):
        orders = [Order(urgent, urgent, 200 * KG, 1, urgent=True), Order(other, other, 200 * KG, 1)]
        issued = [batch(1, 200), batch(1, 200, "G")]
        answer = checked_promise(replace(shop, orders=orders), issued, "W", 260, seconds=9, due=1)
        assert [line.name for line in answer.later] == [other]


@pytest.mark.parametrize("days", [2, None])
def test_the_horizon_grows_to_the_answer(days):
    assert checked_promise(plant(("B", 480, 1), days=days), [batch(1, 480)], "W", 7980).ships == 17


def test_an_order_beyond_the_last_day_keeps_its_time():
    answer = checked_promise(plant(("B", 480, 1), ("B", 980, 3), days=1), [batch(1, 480)], "W", 480)
    assert answer.ships == 4
    assert [order.ships for order in answer.plan.orders] == [1, 3, 4]


def test_such_an_order_stays_out_of_a_plan_that_need_not_reach_it():
    answer = checked_promise(plant(("B", 480, 6)), [], "W", 100)
    assert (answer.plant.days, rows(answer)) == (4, [(1, 100, "W")])


def test_demand_by_day_is_not_robbed():
    shop = plant(white={"initial_stock": 900 * KG, "demand": [0, 900 * KG, 0, 0]})
    assert sum(b.minutes for b in checked_promise(shop, [], "W", 900).batches) == 900


@pytest.mark.parametrize(
    ("shop", "product", "kg", "cause"),
    [
        (plant(), "Wide", 1, "No extruder can make it"),
        (plant(resins=[Resin("PE", initial_stock=KG)]), "W", 9, "lacks 8.0 kg of the resin PE"),
        (plant(factory_limit=100 * KG), "W", 900, "store holds only 100.0 kg"),
        (plant(white={"min_lot": 900 * KG, "factory_limit": KG}), "W", 9, "lot is 900.0 kg"),
        (plant(), "W", 10**6, "No plan can have more days"),
        (plant(white={"demand": [0, 0, 0, 0]}), "W", 3000, "lists by day end"),
    ],
)
def test_what_no_plan_can_make_gets_its_cause(shop, product, kg, cause):
    answer = promise(shop, [], product, kg * KG, seconds=0)
    assert answer.ships is None
    assert cause in answer.why


@pytest.mark.parametrize("comes", [0, 9 * KG])
def test_every_resin_that_lacks_is_named_once(comes):
    shop = plant(
        resins=[Resin("PE", initial_stock=KG), Resin("dye", initial_stock=KG)],
        recipes=[Recipe("PE", "PE", 0.5), Recipe("PE", "dye", 0.5)],
        supplies=[Supply("dye", 4, comes)],
    )
    why = promise(shop, [], "W", 10 * KG, due=2, seconds=0).why
    assert why.count("4.0 kg of the resin PE") == why.count("4.0 kg of the resin dye") == 1


def test_an_issued_plan_that_is_now_late_gets_a_warning_and_a_broken_one_an_error():
    issued = evaluate(plant(("B", 100, 1)), [batch(1, 100)])
    with pytest.warns(InputWarning, match="even without the enquiry.*'o0'"):
        assert promise(plant(("B", 200, 1)), issued, "W", KG, seconds=0).later == ()
    with pytest.raises(InvalidPlan):
        promise(plant(), [batch(1, 600)], "W", KG)


@pytest.mark.parametrize(("kg", "options"), [(0, {}), (1, {"due": 0}), (1, {"seconds": -1})])
def test_bad_values_are_refused(kg, options):
    with pytest.raises(InputError):
        promise(plant(), [], "W", kg, **options)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_promise_is_checked_promise(seed):
    draw = Random(seed)
    orders = [(draw.choice("WB"), draw.randint(9, 600), draw.randint(1, 8)) for _ in range(5)]
    white = {"lead_days": draw.randint(0, 2), "initial_stock": draw.choice([0, 400 * KG])}
    shop = plant(
        *orders,
        white=white | {"min_lot": draw.choice([0, 90 * KG])},
        days=draw.choice([4, None]),
        start=date(2027, 3, 1),
        shipping_days=draw.choice([None, ["tue", "fri"]]),
        ships_whole=True,
    )
    lines = (replace(o, name=draw.choice("abc"), urgent=draw.random() < 0.2) for o in shop.orders)
    issued = [batch(day, draw.randint(90, 480), draw.choice("WB")) for day in (1, 2, 4)]
    shop = replace(shop, orders=tuple(lines))
    assert checked_promise(shop, issued, "W", draw.randint(1, 1500)).later == ()


@pytest.fixture
def rough_reserving(monkeypatch):
    """Have time set aside for a few lines as it is for a long book."""
    monkeypatch.setattr(commitments, "DAY_SEARCH", DAY_SEARCH._replace(most_placed_needs=0))


def test_a_long_book_leaves_the_days_before_its_first_line_free(rough_reserving):
    orders = [(product, 100, due) for product in "WB" for due in range(8, 16)]
    assert promise(plant(*orders), [], "W", 900 * KG, seconds=0).ships == 2


def test_a_long_book_keeps_the_time_that_its_lines_need(rough_reserving):
    # The lines take 5,760 minutes and the enquiry 480, which is over twelve days of 500.
    orders = [(product, 480, due) for product in "WB" for due in range(5, 11)]
    assert promise(plant(*orders), [], "W", 480 * KG, seconds=0).ships == 13
