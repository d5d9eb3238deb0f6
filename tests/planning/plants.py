"""Plants for the tests."""

import csv
from dataclasses import replace
from datetime import date, time
from pathlib import Path
from random import Random

from copsolver_py import (
    CalendarDay,
    Changeover,
    Extruder,
    Order,
    Outlet,
    Overtime,
    Plant,
    Product,
    Rate,
    Recipe,
    Resin,
    Stop,
    Supply,
)
from copsolver_py.planning.model.result import Batch
from tests.support import INSTANCES

PLANTS = INSTANCES / "planning"
TUBES = PLANTS / "tubes"
FAULTS = Path(__file__).parent / "faults"


def product(name, **changes):
    values = {"material": "PE", "color": "white", "width": 0.1, "weight": 10, "contribution": 1}
    return Product(name, **{**values, "factory_limit": 0, "demand": [100], **changes})


def tiny(seed):
    """Few enough minutes and products to try every schedule. Every rule binds for some seed."""
    random = Random(seed)
    days, extruders = random.choice([(1, 1), (2, 1), (1, 2)])
    pick = random.choice
    machines = [
        Extruder(
            f"E{number}",
            width=pick([0.3, 0.4]),
            speed=pick([1, 2]),
            minutes=[pick([0, 3, 4, 4]) if days * extruders > 1 else 6 for _ in range(days)],
            setup_minutes=pick([1, 1, 2]) if days * extruders > 1 else pick([0, 1]),
            setup_cost=pick([0, 1]),
            cost_per_minute=pick([0, 0.5]),
            min_batch_minutes=pick([0, 2]),
        )
        for number in range(extruders)
    ]
    products = [
        product(
            f"P{number}",
            color=pick(["white", "white", "black"]),
            width=pick([0.1, 0.2, 0.3]),
            weight=pick([10, 15]),
            contribution=pick([0.5, 1, 2]),
            holding_cost=pick([0, 0.25, 1]),
            backlog_cost=pick([0, 0.5]),
            initial_stock=pick([0, 0, 1.5]),
            factory_limit=pick([1.5, 6]),
            demand=[pick([0, 2.5, 9]) for _ in range(days)],
            outlet_limits={"N": pick([0, 4]), "S": pick([0, 2])},
            max_lanes=pick([1, 2]),
        )
        for number in range(2)
    ]
    return Plant(days, pick([3, 10]), machines, products, [Outlet("N", 5), Outlet("S", 2)])


def tiny_shop(seed):
    """A tiny plant under the shop-floor rules."""
    plant, random = tiny(seed), Random(-seed)
    pick = random.choice
    products = [
        replace(
            item,
            material=pick(["PE", "PE", "PP"]),
            thickness=pick([None, 14, 14]),
            target_stock=pick([0, 2]),
            factory_limit=pick([item.factory_limit, None]),
            demand=pick([item.demand, ()]),
        )
        for item in plant.products
    ]
    extruders = [
        replace(
            line,
            materials=pick([None, None, ["PE"]]),
            max_output=pick([None, 200]),
            keeps_setup=pick([True, True, False]),
            loaded=pick([[], ["P0"], ["P1"], ["P1", "P1"]]),
        )
        for line in plant.extruders
    ]
    orders = [
        Order(
            f"O{n}", pick(["P0", "P1"]), pick([2, 7]), pick([0, 1, 2]), None, pick([None, 0.1, 3])
        )
        for n in range(3)
    ]
    changeovers = [
        Changeover("color", minutes=pick([0, 1]), cost=pick([0, 2])),
        Changeover("color", to="white", extruder=pick([None, "E0"]), minutes=pick([0, 2])),
        Changeover("material", from_="PP", cost=pick([0, 1.5])),
        Changeover("thickness", to=14, minutes=pick([0, 1]), cost=0.5),
    ]
    return replace(
        plant,
        products=products,
        extruders=extruders,
        orders=orders,
        changeovers=random.sample(changeovers, pick([0, 2, 4, 4])),
        calendar=pick([[], [], [CalendarDay("tue", 2)]]),
        start=date(2027, 3, 1),
        earn_on=pick(["sales", "production"]),
    )


def tiny_daily(seed):
    """A tiny plant with tubes, stops, scrap, lead days, urgent orders, restarts and shipping.

    With an odd seed it has one extruder, whose three days are long enough for a restart.
    """
    plant, pick = tiny_shop(seed), Random(f"daily {seed}").choice
    extruders = [
        replace(line, slits=pick([True, False]), loaded=line.loaded[:1], restart_cost=pick([1, 9]))
        for line in plant.extruders
    ]
    products = [
        replace(
            item,
            extruders=pick([None, None, ["E0"]]),
            scrap=pick([0, 0.2]),
            lead_days=pick([0, 0, 1, 2]),
        )
        for item in plant.products
    ]
    orders = [
        replace(o, due=o.due + pick([0, 2]), urgent=pick([False, True])) for o in plant.orders
    ]
    if seed % 2:
        keys = {"minutes": 1440, "min_batch_minutes": 700, "speed": 0.005, "cost_per_minute": 0.001}
        extruders = [replace(extruders[0], keeps_setup=True, **keys)]
        products = [replace(item, demand=(), max_lanes=1) for item in products]
    rates = [
        Rate(line.name, item.name, pick([60, 150]) * line.speed)
        for line in extruders
        for item in products
        if not line.slits and pick([True, False])
    ]
    plant = replace(
        plant,
        days=3 if seed % 2 else plant.days,
        extruders=extruders,
        products=products,
        orders=orders,
        rates=rates,
        stops=pick(
            [[], [], [Stop(pick(["mon", "tue"]), time(0, 1), time(0, 2), pick([None, "E0"]))]]
        ),
    )
    return with_shipping(plant, pick)


def with_shipping(plant, pick):
    """Rolls, shipping days and whole orders. The opening stock still fits the stores."""
    products = [
        replace(item, rolls=pick([0, 1, 1]) * (1.5 - float(item.initial_stock)))
        for item in plant.products
    ]
    orders = [
        replace(o, name=pick([o.name, "O", "O"]), ships_whole=pick([None, None, True, False]))
        for o in plant.orders
    ]
    weekdays = pick([None, None, ["mon", "wed"], ["tue", "wed", "thu"], ["mon", "tue", "fri"]])
    keys = {"shipping_days": weekdays, "ships_whole": pick([False, True])}
    return replace(plant, products=products, orders=orders, **keys)


def tiny_late(seed):
    """A tiny plant whose lines pay for each day that they are not complete."""
    plant, pick = tiny_shop(seed), Random(f"late {seed}").choice
    orders = [
        replace(o, quantity=pick([1, 2, 3.2, 7]), late_cost=pick([None, None, 0, 1, 25]))
        for o in [*plant.orders, Order("O3", "P0", 1, pick([1, 2]))]
    ]
    return replace(plant, orders=orders, late_cost=pick([0.5, 6]), tolerance=pick([0, 0.01, 0.25]))


def tiny_lots(seed):
    """A tiny plant with shortest runs, least lots and costs of film."""
    plant, pick = tiny_shop(seed), Random(f"lots {seed}").choice
    products = [
        replace(item, factory_limit=None, min_lot=pick([0, 3, 7]), scrap=pick([0, 0.2]))
        for item in plant.products
    ]
    extruders = [replace(line, min_run_minutes=pick([0, 2, 3, 5])) for line in plant.extruders]
    rates = [Rate(e.name, p.name, cost=pick([0, 0.1, 0.6])) for e in extruders for p in products]
    return replace(plant, products=products, extruders=extruders, rates=rates, factory_limit=12)


def tiny_resin(seed):
    """A tiny plant with resins that run out, and safety stock."""
    plant, pick = tiny_shop(seed), Random(f"resin {seed}").choice
    products = [
        replace(
            p,
            safety_stock=pick([0, 1, 4]),
            shortfall_cost=pick([None, 0.4, 9]),
            scrap=pick([0, 0.2]),
        )
        for p in plant.products
    ]
    recipes = [Recipe("PE", "PE", 0.6), Recipe("PE", "dye", 0.1, "white"), Recipe("PE", "dye", 0.2)]
    return replace(
        plant,
        products=products,
        resins=[Resin("PE", None, pick([0, 4, 9, 99])), Resin("dye", None, pick([0.5, 2]))],
        supplies=[Supply(pick(["PE", "dye"]), pick([0, 1, 2, 2]), pick([1, 5])) for _ in range(3)],
        recipes=[recipe for recipe in recipes if pick([True, False])],
    )


def tiny_overtime(seed):
    """A tiny plant with short days, and overtime at prices that pay for some seeds."""
    plant, pick = tiny_late(seed), Random(f"overtime {seed}").choice
    extruders = [
        replace(line, minutes=[max(minutes - 2, 0) for minutes in line.minutes])
        for line in plant.extruders
    ]
    overtime = [Overtime(day + 1, pick([2, 3]), pick([0.3, 1.7, 4.1])) for day in range(plant.days)]
    overtime += pick([[], [Overtime(1, pick([0, 1, 2]), pick([0.1, 13]), "E0")]])
    stops = pick([[], [], [Stop("mon", time(0, 2), time(0, 3))]])
    return replace(plant, extruders=extruders, overtime=overtime, stops=stops)


def tour(costs):
    """One minute of each colour but the first, which is loaded. Changeovers are all of the cost."""
    keys = {"width": 1, "weight": 1, "contribution": 0, "backlog_cost": 10**6}
    products = [
        product(f"P{n}", color=f"C{n}", demand=[min(n, 1)], **keys) for n in range(len(costs))
    ]
    changeovers = [
        Changeover("color", f"C{old}", f"C{new}", cost=cost)
        for old, row in enumerate(costs)
        for new, cost in enumerate(row)
    ]
    line = Extruder("E", 1, 1, len(costs) - 1, loaded=["P0"])
    return Plant(1, None, [line], products, changeovers=changeovers)


def reference_batches(path):
    with open(path, newline="") as file:
        return [
            Batch(
                r["extruder"],
                int(r["day"]),
                0,
                int(r["minutes"]),
                tuple(r["products"].split(" + ")),
            )
            for r in csv.DictReader(file)
        ]


def sized(products, extruders, days, *, colors=3, widths=(0.2, 0.25, 0.35, 0.5, 0.7), seed=0):
    """About as much demand as the extruders can make."""
    random = Random(seed)
    daily = extruders * 400 * 50 * 1.2 * 14 / products
    items = [
        product(
            f"P{number}",
            color=f"C{number % colors}",
            width=random.choice(widths),
            weight=random.choice([10, 14, 18]),
            contribution=random.randint(40, 90) / 10_000,
            holding_cost=0.0002,
            backlog_cost=0.002,
            factory_limit=round(daily * random.uniform(0.5, 3)),
            demand=[round(daily * random.choice([0, 0, 1, 2.5])) for _ in range(days)],
            outlet_limits={"N": round(daily * random.random())},
        )
        for number in range(products)
    ]
    machines = [
        Extruder(f"E{number}", random.choice([1, 1.2, 1.6]), 50, 480, 20, 30, 0.5, 20)
        for number in range(extruders)
    ]
    total = round(daily * products / 2)
    return Plant(days, total, machines, items, [Outlet("N", total // 3)])
