"""A plant with one extruder and one press, small enough to follow by hand.

Both are open from 06:00 to 16:00, run 1 kg a minute, and need no set-up. A kilogram earns 10 when
it is sold, and costs 1 for each day that it is late. 100 kg of Bag are due on Monday, day 1 of 3.
"""

from datetime import date, time

from copsolver_py import Batch, Extruder, Machine, Operation, Order, Plant, Product

KG = 1000
MONDAY = date(2027, 3, 1)


def extruder(**changes):
    return Extruder("E", 1, 50, **{"minutes": 600, "opens": time(6), **changes})


def press(name="Press", step="print", **changes):
    return Machine(name, step, **{"minutes": 600, "opens": time(6), "speed": 50, **changes})


def bag(name="Bag", color="white", **changes):
    values = {"width": 0.4, "weight": 50, "contribution": 10 / KG, "backlog_cost": 1 / KG}
    return Product(name, "PE", color, **{**values, "steps": ["print"], **changes})


def works(**changes):
    values = {
        "days": 3,
        "start": MONDAY,
        "unit": "kg",
        "earn_on": "sales",
        "extruders": [extruder()],
        "machines": [press()],
        "products": [bag()],
        "orders": [Order("1", "Bag", 100 * KG, 1)],
    }
    return Plant(**{**values, **changes})


def extrude(minutes=100, product="Bag", day=1):
    return Batch("E", day, 0, minutes, (product,))


def run(start, minutes=100, product="Bag", day=1, machine="Press", kg=None):
    """Return an operation, which runs 1 kg a minute unless `kg` is given."""
    return Operation(machine, day, start, minutes, product, KG * (minutes if kg is None else kg))
