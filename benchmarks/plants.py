"""Generated plants that differ in kind from those that the search was tuned on."""

from dataclasses import replace
from datetime import date, time
from random import Random

from copsolver_py import CalendarDay, Changeover, Extruder, Machine, Order, Plant, Product

_COLORS = ("natural", "white", "yellow", "green", "blue", "red", "grey", "black")
_WIDTHS = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7)
_BAGS = ("bottom seal", "side seal", "handle")
_SPEEDS = (0.8, 0.9, 1, 1.1, 1.2) * 2  # Of a step's ten machines, against their mean.
_PRESS = {"setup_minutes": 20, "minutes_per_ink": 15, "setup_cost": 25, "wait_minutes": 240}
_BAG_MACHINE = {"setup_minutes": 15, "minutes_per_ink": 0, "setup_cost": 5}


def shop(
    products: int,
    extruders: int,
    days: int,
    *,
    load: float,
    colors: int,
    widths: tuple[float, ...] = _WIDTHS,
    changeover: int = 1,
    lines_a_product: int = 3,
) -> Plant:
    """Generate a plant of extruders that slit, with orders for so many days.

    `load` is the orders over what the full width could make. `changeover` scales the minutes and
    the cost of a change of colour.
    """
    random = Random(products)
    lines = [
        Extruder(
            f"EX{number + 1}",
            width=random.choice([1, 1.2, 1.5]),
            speed=45,
            minutes=960,
            setup_minutes=15,
            setup_cost=20,
            cost_per_minute=0.12,
            min_batch_minutes=30,
            keeps_setup=True,
        )
        for number in range(extruders)
    ]
    items = [
        Product(
            f"P{number + 1}",
            "PE",
            _COLORS[number % colors],
            random.choice(widths),
            weight=30,
            contribution=random.randint(35, 80) / 100_000,
            holding_cost=2e-6,
            backlog_cost=5e-5,
            max_lanes=random.randint(1, 4),
        )
        for number in range(products)
    ]
    grams = load * sum(float(line.width) for line in lines) * 45 * 30 * 960 * days * 6 / 7
    sizes = [random.lognormvariate(0, 0.6) for _ in range(lines_a_product * products)]
    orders = [
        Order(
            f"O{number + 1}",
            random.choice(items).name,
            round(grams * size / sum(sizes)),
            random.randint(2, days),
        )
        for number, size in enumerate(sizes)
    ]
    changeovers = [
        Changeover("color", old, new, None, minutes * changeover, minutes * changeover)
        for i, old in enumerate(_COLORS[:colors])
        for j, new in enumerate(_COLORS[:colors])
        if (minutes := 15 * (j > i) + 20 * max(i - j, 0))
    ]
    return Plant(
        days,
        None,
        lines,
        items,
        orders=orders,
        changeovers=changeovers,
        calendar=[CalendarDay("sun", 0)],
        start=date(2027, 3, 1),
        unit="kg",
        earn_on="sales",
    )


def large_works(load: float = 0.7) -> Plant:
    """Generate four weeks of 400 products, 16 extruders, 40 machines and 2,000 lines.

    A third of the products are printed, and each is one of three kinds of bag. A step's machines
    are just so fast that its lines, with half a set-up each, take `load` of their time.
    """
    plant, random = shop(400, 16, 28, load=0.55, colors=6, lines_a_product=5), Random(0)
    products = {}
    for product in plant.products:
        inks, bag = random.randint(1, 4) if random.random() < 1 / 3 else 0, random.choice(_BAGS)
        steps = ("print", bag) if inks else (bag,)
        products[product.name] = replace(product, steps=steps, inks=inks)
    machines = []
    for step in ("print", *_BAGS):
        keys = _PRESS if step == "print" else _BAG_MACHINE
        lines = [order for order in plant.orders if step in products[order.product].steps]
        inks = sum(products[order.product].inks for order in lines)
        setups = (len(lines) * keys["setup_minutes"] + inks * keys["minutes_per_ink"]) / 2
        hours = (load * len(_SPEEDS) * 960 * 24 - setups) / 60
        output = float(sum(order.quantity for order in lines)) / hours
        machines += [
            Machine(f"{step} {number}", step, 960, max_output=round(speed * output), **keys)
            for number, speed in enumerate(_SPEEDS, 1)
        ]
    return replace(
        plant,
        products=tuple(products.values()),
        extruders=tuple(replace(extruder, wait_minutes=60) for extruder in plant.extruders),
        machines=tuple(machines),
        changeovers=(*plant.changeovers, Changeover("width", machine=_BAGS[0], minutes=20, cost=5)),
        ships_at=time(18),
        late_cost=30,
    )


UNSEEN = {
    "narrow": lambda: shop(300, 4, 7, load=0.85, colors=1, widths=(0.05, 0.063, 0.08, 0.11, 0.14)),
    "idle": lambda: shop(60, 6, 14, load=0.3, colors=5),
    "overload": lambda: shop(80, 4, 10, load=2.0, colors=6),
    "changeovers": lambda: shop(64, 4, 14, load=0.7, colors=8, changeover=4),
}
