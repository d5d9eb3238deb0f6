"""Plants with presses and bag machines: one to follow by hand, and random ones with valid plans."""

from dataclasses import replace
from datetime import time
from random import Random

from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    Machine,
    Operation,
    Order,
    Plant,
    Rate,
    Stop,
)
from copsolver_py.planning.rules.film_flow import FilmFlow, opening_time
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable
from tests.planning.small_shop import MONDAY, bag

KG = 1000
EXTRUDER = Extruder("E", 0.4, 50, 600, opens=time(8))
PRESS = Machine("Press", "print", 600, time(8), max_output=60 * KG)
CUTTER = Machine("Cutter", "cut", 600, time(8), max_output=60 * KG)


def printed(name, **changes):
    """Build a product that is printed and then cut."""
    return bag(name, **{"steps": ("print", "cut"), **changes})


def works(**changes):
    """Build a plant whose all three stations do 1 kg a minute from 08:00 until the truck at 18:00.

    It has two days, and 100 kg of A are due on the first, which is a Monday.
    """
    values = {
        "days": 2,
        "start": MONDAY,
        "unit": "kg",
        "earn_on": "sales",
        "tolerance": 0,
        "ships_at": time(18),
        "extruders": [EXTRUDER],
        "machines": [PRESS, CUTTER],
        "products": [printed("A"), printed("B", rolls=1200 * KG)],
        "orders": [Order("O", "A", 100 * KG, 1)],
    }
    return Plant(**{**values, **changes})


def random_works(seed):
    """Build a small plant with machines, in which every key of theirs matters for some seed."""
    pick = Random(seed).choice
    products = []
    for name in "AB":
        steps = pick([(), ("cut",), ("print", "cut"), ("print", "cut")])
        item = bag(
            name,
            steps=steps,
            inks=pick([0, 2]) if "print" in steps else 0,
            scrap=pick([0, 0.2]),
            contribution=pick([0.0005, 0.004]),
            backlog_cost=pick([0.00001, 0.0001]),
            holding_cost=0,
            initial_stock=pick([0, 0, 40 * KG]),
            rolls=pick([0, 0, 90 * KG]),
            waiting={step: 60 * KG for step in steps if pick([False, False, True])},
            target_stock=pick([0, 30 * KG]),
        )
        products.append(item)
    machines = [
        Machine(
            name,
            step,
            pick([120, 600, 1440]),
            pick([time(6), time(13)]),
            max_output=pick([30, 120]) * KG,
            setup_minutes=pick([0, 30]),
            minutes_per_ink=pick([0, 10]),
            setup_cost=pick([0, 20]),
            cost_per_minute=pick([0, 0.2]),
            wait_minutes=pick([0, 0, 200]),
            loaded=pick([None, *(item.name for item in products if step in item.steps)]),
        )
        for name, step in [("Press", "print"), ("Cutter", "cut"), ("Spare", "cut")][: pick([2, 3])]
    ]
    orders = [
        Order(f"O{n}", pick("AB"), pick([50, 150, 400]) * KG, pick([1, 1, 2, 3])) for n in range(5)
    ]
    extruder = replace(
        EXTRUDER, minutes=pick([300, 1440]), setup_minutes=pick([0, 20]), wait_minutes=pick([0, 90])
    )
    return works(
        days=3,
        ships_at=pick([time(12), time(18), None]),
        tolerance=pick([0, 0.01]),
        late_cost=pick([0, 50]),
        extruders=[extruder],
        machines=machines,
        products=products,
        orders=[replace(o, urgent=pick([False] * 4 + [True])) for o in orders],
        rates=[Rate(None, p.name, cost=0.0003, machine="Cutter") for p in products if p.steps][:1],
        stops=pick([[], [Stop(1, time(14), time(16), machine="cut")]]),
        calendar=pick([[], [CalendarDay(2, 0, machine="Press")]]),
    )


def random_work(plant, seed):
    """Return random batches and operations that keep the rules, and mostly waste little time."""
    pick = Random(f"work {seed}").choice
    floor = ShopFloor(plant)
    finishing = floor.finishing
    batches = []
    for day, shift in enumerate(floor.shifts["E"], 1):
        names = pick(["A", "B", "AB", "BA", ""])
        for name in names:
            minutes = shift.minutes // len(names) - plant.extruders[0].setup_minutes
            batches.append(Batch("E", day, 0, minutes // pick([1, 1, 3]), (name,)))
    batches = build_timetable(floor, batches)
    operations = []
    for machine in plant.machines:
        loaded = machine.loaded
        able = [item for item in plant.products if machine.step in item.steps]
        for day, shift in enumerate(finishing.shifts[machine.name] if able else (), 1):
            worked = 0
            for _ in range(4):
                item, worked = pick(able), worked + pick([0, 0, 100])
                setup = finishing.setup(machine.name, loaded, item.name).minutes
                minutes = min(pick([60, 200]), shift.minutes - worked - setup)
                if minutes < 1:
                    break
                flow = FilmFlow(floor, batches, finishing.build_timetable(operations))
                begins = opening_time(shift, day) + shift.to_clock_minutes(worked + setup)
                there = flow.ready(item, machine.step).grams_by(begins)
                there -= flow.taken(item, machine.step).grams[-1]
                grams = min(float(there), finishing.rate(machine, item) * minutes) // KG * KG
                if grams > 0:
                    minutes = -int(-grams // finishing.rate(machine, item))
                    start = shift.to_clock_minutes(worked, resuming=True)
                    operations.append(
                        Operation(machine.name, day, start, minutes, item.name, grams)
                    )
                    worked, loaded = worked + setup + minutes, item.name
    return batches, operations
