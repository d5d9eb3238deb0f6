"""A whole plant as a flexible job shop, in the terms that PyJobShop has.

A job is a line of an order, less the stock that covers it. Its tasks are extruding and each step,
and a task has a mode for each station (an extruder or a machine) that can do it. Closed hours are
breaks, which may interrupt a task. What is loaded is a first task on each station.

What PyJobShop cannot express, and what stands for it here:

- Film that flows from one step to the next. A task begins and ends no sooner than the longest wait
  after the task before it begins and ends, though a break may leave it short of film in between.
- A set-up's cost apart from its time. Every minute of set-up has one price, so a set-up lasts as
  long as its cost buys, and the minutes that it then lacks on average lengthen the task.
- Set-ups that need working hours: there, they may fall in a break.
- Lateness by whole days. A late job pays part of a day at once, and then by the minute.
- A line that is split between stations or trucks, or left unmade.
- The costs of running, of restarts and of holding. Its earliness goes by the same weight as
  lateness and sees only a job's last task, so holding is left to the retiming.
- Lanes, resin and least lots, which this plant does not have.
"""

import math
from collections.abc import Iterator, Sequence
from statistics import mean
from typing import Any, NamedTuple

from copsolver_py import Extruder, Machine, Product
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, minute_of
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.shop_floor import ShopFloor

SETUP_PRICE = 3.5  # Money a minute: about what an extruder's set-ups and changeovers cost.
LATE_AT_ONCE = 0.75  # Of a day's cost.
MONEY = 10  # That a unit of a job's weight stands for.
LAG = 15  # Minutes between two steps, beside the wait.
SPARE_DAYS = 14  # After the plan's last, so that every job can be scheduled.


class Job(NamedTuple):
    """The `grams` of film that a line needs by day `due`, and what each day late costs."""

    product: Product
    grams: float
    due: int
    day_cost: float


def list_jobs(shop: ShopFloor) -> list[Job]:
    """List the lines that stock does not complete. The earliest lines get the stock."""
    jobs, stock = [], {name: float(p.initial_stock) for name, p in shop.products.items()}
    for order, due in sorted(shop.orders(), key=lambda line: (line[1], not line[0].urgent)):
        product = shop.products[order.product]
        stock[product.name] -= float(order.quantity)
        if (lacking := -stock[product.name]) > order.quantity * shop.plant.tolerance:
            cost = float(shop.late_cost(order)) + lacking * float(shop.backlog_cost(order))
            jobs.append(Job(product, lacking / float(1 - product.scrap), due, cost))
            stock[product.name] = 0
    return jobs


def describe(shop: ShopFloor, jobs: Sequence[Job]) -> dict[str, Any]:
    """Return the job shop as data for `solve.py`. Times are minutes after day 1's midnight."""
    names = list(dict.fromkeys(job.product.name for job in jobs))
    stations, lacking = {}, {}
    for station in (*shop.plant.extruders, *shop.plant.machines):
        loaded = (
            station.loaded if isinstance(station, Machine) else next(iter(station.loaded), None)
        )
        able = [name for name in names if _rate(shop, station, shop.products[name])]
        times: dict[str, dict[str, int]] = {old or "": {} for old in (loaded, *able)}
        for new in able:
            setups = {old: _setup(shop, station, old or None, new) for old in times}
            for old, setup in setups.items():
                times[old][new] = round((setup.cost + setup.changeover_cost) / SETUP_PRICE)
            rest = mean(setup.minutes - times[old][new] for old, setup in setups.items())
            lacking[station.name, new] = max(rest, 0)
        breaks = list(_find_breaks(shop, station))
        stations[station.name] = {"breaks": breaks, "loaded": loaded or "", "setups": times}
    described = []
    for job in jobs:
        product, tasks, wait = job.product, [], 0
        route = [[maker.extruder for maker in shop.makers(product.name)]]
        for able in route + [shop.finishing.able_machines(product, s) for s in product.steps]:
            modes = {
                s.name: math.ceil(
                    job.grams / _rate(shop, s, product) + lacking[s.name, product.name]
                )
                for s in able
            }
            tasks.append({"modes": modes, "lag": wait + LAG})
            wait = max(station.wait_minutes for station in able)
        due, weight = shop.finishing.truck_time(job.due) - wait, round(job.day_cost / MONEY)
        described.append({"product": product.name, "due": due, "weight": weight, "tasks": tasks})
    objective = {
        "weight_total_tardiness": 1,
        "weight_tardy_jobs": round(LATE_AT_ONCE * MINUTES_IN_DAY),
        "weight_total_setup_time": round(SETUP_PRICE * MINUTES_IN_DAY / MONEY),
    }
    horizon = (shop.plant.days + SPARE_DAYS) * MINUTES_IN_DAY
    return {"stations": stations, "jobs": described, "objective": objective, "horizon": horizon}


def _rate(shop: ShopFloor, station: Extruder | Machine, product: Product) -> float:
    """Return a station's grams of film a minute, or 0 if it cannot do the product."""
    if isinstance(station, Machine):
        return shop.finishing.rate(station, product)
    return shop.film_rate(station, product) if shop.most_lanes(station, product) else 0.0


def _setup(shop: ShopFloor, station: Extruder | Machine, old: str | None, new: str) -> Setup:
    if isinstance(station, Machine):
        return shop.finishing.setup(station.name, old, new)
    return shop.setup(station, [old] if old else [], [new])


def _find_breaks(shop: ShopFloor, station: Extruder | Machine) -> Iterator[tuple[int, int]]:
    """Yield the times when a station is closed or stopped. Minute 0 is kept for what is loaded."""
    closed = 1
    for day in range(1, shop.plant.days + SPARE_DAYS + 1):
        shift = shop.hours.shift(station, day)
        opens = (day - 1) * MINUTES_IN_DAY + minute_of(shift.opens)
        if shift.minutes:
            if closed < opens:
                yield closed, opens
            yield from ((opens + stop.start, opens + stop.end) for stop in shift.stops)
            closed = opens + shift.length
