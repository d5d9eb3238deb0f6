"""What is promised on random plants holds when the order is entered and the plant planned again."""

import math
import os
import warnings
from dataclasses import replace
from random import Random

import pytest

from copsolver_py import InputWarning, Order, plan, promise
from tests.planning.finishing.plants import tiny_works
from tests.planning.plants import tiny_late, tiny_lots, tiny_resin

KINDS = [tiny_late, tiny_lots, tiny_resin, tiny_works]
SEEDS = range(int(os.environ.get("PROMISE_SEEDS", "3")))


@pytest.fixture(autouse=True)
def quiet(short_rounds):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


def issue(plant, **options):
    return plan(plant, jobs=1, rounds=1, **options)


def draw_lines(plant, seed):
    """Draw one to three lines, each about as large as the plant's orders."""
    draw = Random(seed)
    usual = max([float(order.quantity) for order in plant.orders] or [10])
    count = draw.choice([1, 1, 2, 3])
    return [
        (draw.choice(plant.products).name, math.ceil(usual * draw.choice([0.2, 0.5, 1])))
        for _ in range(count)
    ]


def list_later(before, after):
    """List the lines that ship later in the second plan, whose further lines come last."""
    key = lambda line: (line.name, line.product, line.customer_due, line.quantity)  # noqa: E731
    days = {}
    for line in after.orders:
        days.setdefault(key(line), []).append(line.ships or math.inf)
    old = sorted((line for line in before.orders if line.ships), key=lambda line: line.ships)
    return [line for line in old if sorted(days[key(line)])[0] > line.ships]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_promised_order_ships_on_its_day_and_delays_no_line(kind, seed):
    plant = kind(seed)
    issued = issue(plant)
    first, *also = draw_lines(plant, seed)
    answer = promise(plant, issued, *first, also=also, seconds=0.3)
    if answer.ships is None:
        assert answer.why
        return
    orders = [Order("new", line.product, line.quantity, line.ships) for line in answer.lines]
    entered = replace(plant, days=answer.plant.days, orders=(*plant.orders, *orders))
    again = issue(entered, previous=answer.plan)
    assert all(line.is_on_time for line in again.orders if line.name == "new")
    assert list_later(issued, answer.plan) == list_later(issued, again) == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_less_of_a_product_never_ships_later(kind, seed):
    plant = kind(seed)
    issued = issue(plant)
    product, grams = draw_lines(plant, seed)[0]
    answers = [promise(plant, issued, product, grams * n, seconds=0.3) for n in (1, 1.5, 2)]
    days = [plant.day_of(answer.ships) for answer in answers if answer.ships]
    assert days == sorted(days)


def test_a_day_that_fails_when_priced_leaves_the_next_one_to_be_tried():
    """Here the search finds day 2, but the priced plan then has too few goods for it."""
    test_less_of_a_product_never_ships_later(tiny_works, 21)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_planning_again_with_nothing_changed_makes_no_line_later(kind, seed):
    plant = kind(seed)
    issued = issue(plant)
    assert list_later(issued, issue(plant, previous=issued, seed=1)) == []
