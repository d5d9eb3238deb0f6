"""When the film among a product's `rolls` was made, so that its lead days need not begin anew."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import DatedRolls, ordinal
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SLOW_RUNNING = 0.2
"""The share of a batch's film whose lack is put down to slow running, and not to a lost roll."""

_Film = dict[date, float]
"""Grams of one product's film, by the date on which they were made."""


def list_dated_rolls(floor: ShopFloor) -> tuple[DatedRolls, ...]:
    """List the rolls that wait out their lead days, with each product's oldest first."""
    return tuple(
        DatedRolls(product.name, made, grams)
        for product in floor.plant.products
        if floor.plant.start and _waits_out_lead(product)
        for made, grams in split_rolls(floor, product)
    )


def split_rolls(floor: ShopFloor, product: Product) -> list[tuple[date, float]]:
    """Split a product's `rolls` by the date on which they were made, with the oldest first."""
    film = defaultdict[date, float](float, product.rolls_made)
    film[_last_day_gone(floor)] += max(float(product.rolls) - sum(film.values()), 0)
    _remove_oldest(film, sum(film.values()) - float(product.rolls))
    return [(made, round(grams, 6)) for made, grams in sorted(film.items()) if round(grams, 6)]


def with_dated_rolls(plant: Plant, earlier: PreviousPlan) -> Plant:
    """Return the plant with its rolls dated by an earlier plan's rolls and past batches."""
    if plant.start is None or not any(map(_waits_out_lead, plant.products)):
        return plant
    floor, issued = ShopFloor(plant), earlier.issued or IssuedFigures((), {})
    counted, made = (defaultdict[str, _Film](lambda: defaultdict(float)) for _ in range(2))
    for rolls in issued.rolls:
        if rolls.made <= plant.start:
            counted[rolls.product][rolls.made] += rolls.quantity
    for name, day, grams in _list_film_made(floor, earlier):
        made[name][day] += grams
    shipped = _estimate_shipped(plant, issued)
    products = []
    for product in plant.products:
        if _waits_out_lead(product):
            name, good_share = product.name, float(1 - product.scrap)
            finished = 0.0
            if name in issued.opening_stock:
                had = issued.opening_stock[name] - good_share * sum(counted[name].values())
                finished = (float(product.initial_stock) + shipped[name] - had) / good_share
            film = _match_count(floor, product, counted[name], made[name], finished)
            product = replace(product, rolls_made=tuple(sorted(film.items())))
        products.append(product)
    return replace(plant, products=tuple(products))


def _last_day_gone(floor: ShopFloor) -> date:
    """Return the date for rolls of unknown age: yesterday, or day 1 if its hours are all gone."""
    assert floor.plant.start is not None
    has_day_1_gone = floor.hours.count_days_since(0) > 0
    return floor.plant.start if has_day_1_gone else floor.plant.start - timedelta(1)


def _waits_out_lead(product: Product) -> bool:
    """Whether a product has rolls that lead days finish, and no listed machine."""
    return bool(product.rolls and product.lead_days and not product.steps)


def _match_count(
    floor: ShopFloor, product: Product, counted: _Film, made: _Film, finished: float
) -> _Film:
    """Work out which film a product's `rolls` are. Where that is in doubt, they are the newest.

    Args:
        counted: The rolls that the earlier plan began with.
        made: What its batches were to make since.
        finished: The grams of film that have since become goods.
    """
    plant, hours = floor.plant, floor.hours
    film = {day: counted.get(day, 0) + made.get(day, 0) for day in {*counted, *made}}
    _remove_oldest(film, finished)
    missing = sum(film.values()) - float(product.rolls)
    if missing < 0:  # More than was planned can be no older than the latest batch.
        newest = max([_last_day_gone(floor), *made])
        return film | {newest: film.get(newest, 0) - missing}
    is_due = (day for day in film if hours.count_days_since(plant.day_of(day)) >= product.lead_days)
    missing -= _remove_oldest(film, min(missing, sum(film[day] for day in is_due)))
    for day in sorted(made):
        slow = min(missing, _SLOW_RUNNING * made[day], film[day])
        film[day] -= slow
        missing -= slow
    _remove_oldest(film, missing)
    return film


def _remove_oldest(film: _Film, grams: float) -> float:
    """Take up to so many grams out of `film`, the oldest first, and return how many were taken."""
    taken = 0.0
    for day in sorted(film):
        part = min(film[day], max(grams - taken, 0))
        film[day] -= part
        taken += part
    return taken


def _list_film_made(floor: ShopFloor, earlier: PreviousPlan) -> Iterator[tuple[str, date, float]]:
    """Yield the product, date and grams of film of each lane that a plan has run before today's.

    What that plan itself listed as past is among its rolls already.
    """
    start, first = floor.plant.start, earlier.issued and earlier.issued.start
    assert start is not None
    for batch in earlier.batches:
        if not (batch.date and batch.date < start and batch.extruder in floor.extruders):
            continue
        if batch.row is None and not (first and first <= batch.date):
            continue
        day = start if batch in earlier.done_today else batch.date
        for name in batch.products:
            if name in floor.products:
                rate = floor.film_rate(floor.extruders[batch.extruder], floor.products[name])
                yield name, day, rate * batch.minutes


def _estimate_shipped(plant: Plant, issued: IssuedFigures) -> defaultdict[str, float]:
    """Estimate the least grams of each product that have shipped since a plan was issued.

    A line that has left the order book before its day may have been cancelled, and does not count.
    """
    still_open = defaultdict[tuple[str, str], float](float)
    for order in plant.orders:
        still_open[canonical(order.name), order.product] += float(order.quantity)
    today, shipped = ordinal(plant.start or 1), defaultdict[str, float](float)
    for line in sorted(issued.lines, key=lambda line: -ordinal(line.ships or date.max)):
        key = canonical(line.name), line.product
        remaining = min(still_open[key], line.quantity)
        still_open[key] -= remaining
        if line.ships and ordinal(line.ships) < today:
            shipped[line.product] += max(line.quantity * float(1 - plant.tolerance) - remaining, 0)
    return shipped
