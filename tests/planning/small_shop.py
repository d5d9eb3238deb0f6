"""A plant and a plan that are small enough to follow by hand. Each lane makes 1 kg a minute."""

from datetime import date, time

from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.model.items import CalendarDay, Changeover, Extruder, Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch

MONDAY = date(2027, 3, 1)


def bag(name, color="white", **changes):
    values = {"width": 0.4, "weight": 50, "contribution": 0.001, "backlog_cost": 0.0001}
    values |= {"holding_cost": 0.00001, "max_lanes": 2, **changes}
    return Product(name, "PE", color, **values)


def shop(white="W", black="B", extruder="E", **changes):
    """Open from 22:00 for 24 hours on Monday and Tuesday, and closed on Wednesday."""
    keys = {"setup_minutes": 20, "keeps_setup": True, "opens": time(22)}
    values = {
        "days": 3,
        "start": MONDAY,
        "unit": "kg",
        "earn_on": "sales",
        "extruders": [Extruder(extruder, 1, 50, 1440, **keys)],
        "products": [bag(white, initial_stock=50_000), bag(black, "black"), bag("Wide", width=2)],
        "changeovers": [Changeover("color", minutes=40, cost=7)],
        "calendar": [CalendarDay(3, 0)],
        "orders": [
            Order("second", white, 120_000, 2),
            Order("first", white, 80_000, 1, "Ana"),
            Order("007", black, 1_400_000, 1),
            Order("never", "Wide", 10_000, 3),
            Order("later", white, 10_000, 9),
        ],
    }
    return Plant(**{**values, **changes})


def planned(plant, overnight=1260):
    """Two white lanes, then a black one that fills Monday and goes on into Tuesday."""
    name, (white, black) = plant.extruders[0].name, (p.name for p in plant.products[:2])
    rows = [(1, 100, (white, white)), (1, overnight, (black,)), (2, 140, (black,))]
    return evaluate(plant, [Batch(name, day, 0, minutes, lanes) for day, minutes, lanes in rows])


def eight_weeks():
    """A plant and its plan: half busy for a week, full for the next, and closed in the third."""
    plant = shop(
        days=56,
        extruders=[Extruder("E", 1, 50, 480, setup_minutes=20)],
        calendar=[CalendarDay(day, 0) for day in range(15, 22)],
        orders=[Order("far", "Wide", 90_000, 20), Order("near", "Wide", 1000, 2)],
    )
    batches = [Batch("E", day, 0, 220 if day <= 7 else 460, ("W",)) for day in range(1, 15)]
    return plant, evaluate(plant, batches)
