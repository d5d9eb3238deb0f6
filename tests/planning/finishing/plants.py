"""Random tiny plants with machines, which use every rule that the whole plant's search knows."""

from datetime import date, time
from random import Random

from copsolver_py import (
    CalendarDay,
    Changeover,
    Extruder,
    Machine,
    Order,
    Outlet,
    Plant,
    Product,
    Rate,
    Resin,
    Stop,
    Supply,
)

MONDAY = date(2027, 3, 1)
ROUTES = [(), ("cut",), ("cut",), ("print", "cut"), ("print", "cut"), ("cut", "print")]


def tiny_works(seed):
    """A few days of two extruders, three or four machines and four products."""
    random = Random(seed)
    pick, days = random.choice, random.randint(3, 6)
    extruders = [
        Extruder(
            f"E{number}",
            width=1,
            speed=pick([20, 40]),
            minutes=pick([480, 1440]),
            opens=time(pick([0, 6, 22])),
            setup_minutes=pick([0, 30]),
            setup_cost=pick([0, 40]),
            cost_per_minute=pick([0, 0.05]),
            min_batch_minutes=pick([0, 45]),
            min_run_minutes=pick([0, 0, 300]),
            keeps_setup=(keeps := pick([True, True, False])),
            restart_cost=pick([0, 30]) * keeps,
            slits=pick([True, False]),
            loaded=pick([(), ("P0",)]),
            wait_minutes=pick([0, 90]),
        )
        for number in range(2)
    ]
    machines = [
        Machine(
            f"M{number}",
            step,
            minutes=pick([300, 600, 1440]),
            opens=time(pick([0, 7, 14])),
            max_output=pick([12_000, 30_000, 70_000]),
            setup_minutes=pick([0, 20]),
            minutes_per_ink=pick([0, 15]),
            setup_cost=pick([0, 25]),
            cost_per_minute=pick([0, 0.03]),
            wait_minutes=pick([0, 0, 200]),
            loaded=pick([None, "P1"]),
        )
        for number, step in enumerate(["print", "cut", "cut", "print"][: pick([3, 4])])
    ]
    products = [
        Product(
            f"P{number}",
            "PE",
            pick(["white", "white", "black"]),
            width=pick([0.3, 0.5]),
            weight=30,
            contribution=pick([0.003, 0.006]),
            holding_cost=pick([0, 0.00005]),
            backlog_cost=0.0004,
            max_lanes=pick([1, 2]),
            scrap=pick([0, 0.05]),
            initial_stock=pick([0, 0, 40_000]),
            rolls=pick([0, 0, 30_000]),
            factory_limit=pick([None, None, 400_000]),
            min_lot=pick([0, 0, 150_000]),
            safety_stock=pick([0, 0, 20_000]),
            target_stock=pick([0, 0, 50_000]),
            outlet_limits=pick([{}, {}, {"Shop": 60_000}]),
            lead_days=pick([0, 0, 1]),
            steps=(steps := pick(ROUTES)),
            inks=pick([0, 3]),
            waiting={pick(steps): 25_000} if steps and pick([True, False]) else {},
        )
        for number in range(4)
    ]
    orders = [
        Order(
            f"O{number}",
            pick(products).name,
            pick([30_000, 120_000, 300_000]),
            random.randint(1, days),
            urgent=random.random() < 0.1,
        )
        for number in range(random.randint(3, 9))
    ]
    has_resin = pick([True, False, False])
    return Plant(
        days,
        pick([None, None, 700_000]),
        extruders,
        products,
        [Outlet("Shop", 80_000)],
        orders,
        changeovers=[
            Changeover("color", minutes=40, cost=30),
            Changeover("width", machine="cut", minutes=pick([0, 30]), cost=pick([0, 10])),
        ],
        calendar=pick([[], [CalendarDay(2, 0)], [CalendarDay(3, 200, machine="cut")]]),
        stops=pick([[], [Stop(1, time(15), time(17))], [Stop(2, time(15), time(16), "E0")]]),
        rates=[Rate(product="P0", cost=0.0001, machine="M1")] if "cut" in products[0].steps else [],
        resins=[Resin("PE", initial_stock=300_000)] if has_resin else [],
        supplies=[Supply("PE", 3, 400_000)] if has_resin else [],
        start=MONDAY,
        earn_on="sales",
        late_cost=pick([0, 100]),
        make_ahead=pick([False, True]),
        machines=machines,
        ships_at=pick([None, time(18)]),
    )
