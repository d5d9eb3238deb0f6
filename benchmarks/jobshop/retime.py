"""Turn a job shop's schedule into a valid plan, keeping only its stations and its order of work.

The times are worked out again by the plant's rules, so that steps overlap as far as those allow.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.jobshop.problem import Job
from copsolver_py import Batch, Extruder, Machine, Operation, Plan, evaluate
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.rules.film_flow import FilmFlow, opening_time
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable

LEAST_MINUTES = 10  # Of film that must be ready before a machine starts, unless the job has less.

Schedule = Sequence[Sequence[tuple[str, int]]]
"""For each job, the station and the start of each of its tasks, extruding first."""


class Task(NamedTuple):
    """A job's step on a machine. It takes the film that is ready after the first `ahead` grams."""

    product: str
    grams: float
    ahead: float
    ready: Sequence[float]  # The grams that have been ready for the step by each minute.


def price_schedule(shop: ShopFloor, jobs: Sequence[Job], schedule: Schedule) -> Plan:
    """Return the most profitable plan that retiming gives.

    Film that is made early costs its holding. So each extruder in turn tries to begin its jobs
    no more than so many days before they are due, and keeps the number that earns most.
    """

    def price(days_ahead: dict[str, int]) -> Plan:
        batches, operations = retime(shop, jobs, schedule, days_ahead)
        return evaluate(shop.plant, batches, operations=operations)

    chosen = dict.fromkeys(shop.extruders, shop.plant.days)
    best = price(chosen)
    for name in shop.extruders:
        for days in (9, 7, 5, 3):
            if (plan := price(chosen | {name: days})).profit > best.profit:
                best, chosen[name] = plan, days
    return best


def retime(
    shop: ShopFloor, jobs: Sequence[Job], schedule: Schedule, days_ahead: dict[str, int]
) -> tuple[list[Batch], list[Operation]]:
    """Do all work as early as it can be, but extrude no job over `days_ahead` before it is due.

    What does not fit in the plan's days is left out. Routes must agree on the order of the steps.
    """
    queues = defaultdict[str, list[tuple[int, int]]](list)  # Starts and jobs' numbers, by station.
    for number, tasks in enumerate(schedule):
        for station, start in tasks:
            queues[station].append((start, number))
    batches = []
    for name, extruder in shop.extruders.items():
        own = [jobs[number] for _, number in sorted(queues[name])]
        batches += _fill_extruder(shop, extruder, own, days_ahead[name])
    batches, operations = build_timetable(shop, batches), list[Operation]()
    minutes = np.arange((shop.plant.days + 1) * MINUTES_IN_DAY + 1)
    routes = sorted((job.product.steps for job in jobs), key=len, reverse=True)
    for step in dict.fromkeys(step for route in routes for step in route):
        flow = FilmFlow(shop, batches, operations)
        machines = [machine for machine in shop.plant.machines if machine.step == step]
        work = sorted((*entry, m.name) for m in machines for entry in queues[m.name])
        ready = {n: flow.ready(p, step).grams_by(minutes) for n, p in shop.products.items()}
        taken, tasks = Counter[str](), defaultdict[str, list[Task]](list)
        for _, number, station in work:
            name = jobs[number].product.name
            grams = min(jobs[number].grams, ready[name][-1] - taken[name])
            tasks[station].append(Task(name, grams, taken[name], ready[name]))
            taken[name] += grams
        operations += [one for m in machines for one in _fill_machine(shop, m, tasks[m.name])]
        operations = shop.finishing.build_timetable(operations)
    return batches, operations


def _fill_extruder(
    shop: ShopFloor, extruder: Extruder, jobs: Sequence[Job], days_ahead: int
) -> list[Batch]:
    """Return the batches that make the jobs' film one after another."""
    batches, shortest = list[Batch](), extruder.shortest_batch
    day, busy, loaded, spare = 1, 0, extruder.loaded, Counter[str]()
    for job in jobs:
        name, rate = job.product.name, shop.film_rate(extruder, job.product)
        if job.due - days_ahead > day and loaded != (name,):
            day, busy = job.due - days_ahead, 0
        spare[name] -= job.grams
        while spare[name] < 0 and day <= shop.plant.days:
            left, setup = math.ceil(-spare[name] / rate), shop.setup(extruder, loaded, (name,))
            free = shop.shifts[extruder.name][day - 1].minutes - busy - setup.minutes
            goes_on = busy > 0 and setup.is_kept
            least = 1 if goes_on else shortest
            if free < least:
                day, busy = day + 1, 0
                continue
            minutes = max(min(left, free), least)
            before = batches.pop().minutes if goes_on else 0
            batches.append(Batch(extruder.name, day, 0, before + minutes, (name,)))
            busy, loaded = busy + setup.minutes + minutes, (name,)
            spare[name] += minutes * rate
    return batches


def _fill_machine(shop: ShopFloor, machine: Machine, tasks: Sequence[Task]) -> Iterator[Operation]:
    """Yield the operations that do the tasks in order, at full rate whenever film is ready."""
    queue, loaded, done = [task for task in tasks if task.grams >= 1], machine.loaded, 0.0
    for day, shift in enumerate(shop.finishing.shifts[machine.name], 1):
        opens, free_from, running = opening_time(shift, day), 0, None
        for worked in range(shift.minutes):
            if not queue:
                break
            task = queue[0]
            rate = shop.finishing.rate(machine, shop.products[task.product])
            ends = opens + shift.to_clock_minutes(worked + 1)
            there, left = task.ready[ends] - task.ahead - done, task.grams - done
            setup = shop.finishing.setup(machine.name, loaded, task.product).minutes
            needed = min(left, rate if running else LEAST_MINUTES * rate)
            can_run = there > needed - 1e-3 and worked - setup >= free_from
            if can_run:
                start = shift.to_clock_minutes(worked - setup, resuming=True)
                running = running or Operation(machine.name, day, start, 0, task.product, 0.0)
                grams = min(rate, left)
                running = replace(
                    running, minutes=running.minutes + 1, quantity=running.quantity + grams
                )
                loaded, free_from, done = task.product, worked + 1, done + grams
            if is_finished := task.grams - done < 1e-3:
                queue, done = queue[1:], 0.0
            if running and (is_finished or not can_run or worked + 1 == shift.minutes):
                yield running
                running = None
