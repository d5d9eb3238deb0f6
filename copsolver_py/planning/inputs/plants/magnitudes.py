"""Values that no film plant has, which were most likely typed in another unit or year."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from copsolver_py.errors import quoted
from copsolver_py.planning.model.plant import Plant

_DAY_MINUTES = 1440
_USUAL_OUTPUT = 1, 5000  # Kilograms an hour.
_LONG_OVERDUE = 300  # Days. Last year's number typed for this year's is about 365.
# For each key: the unit shown, how many of it make the key's own, and the least and most.
_USUAL: dict[str, dict[str, tuple[str, int, float, float]]] = {
    "extruder": {"width": ("cm", 100, 10, 2500)},
    "product": {
        "width": ("cm", 100, 2, 2500),
        "thickness": ("µm", 1, 2, 3000),
        "density": ("g/cm³", 1, 0.3, 3),
        "scrap": ("%", 100, 0, 50),
        "lead_days": ("days", 1, 0, 30),
    },
}


def doubts(plant: Plant) -> Iterator[str]:
    """One for each kind. A plant with no `start` may be an exercise, in any scale."""
    if plant.start is None:
        return
    for first, *others in filter(None, map(list, _kinds(plant, plant.start))):
        yield first + (f" ({len(others):,} more like it)" if others else "")


def _kinds(plant: Plant, start: date) -> Iterator[Iterator[str]]:
    for noun, items in (("extruder", plant.extruders), ("product", plant.products)):
        for key, (unit, scale, least, most) in _USUAL[noun].items():
            yield (
                f"{noun} {quoted(item.name)}: {key} is {Decimal(value * scale).normalize():f} "
                f"{unit}; was it typed in another unit?"
                for item in items
                if (value := getattr(item, key)) and not least <= value * scale <= most
            )
    yield (
        f"the rate of {quoted(rate.product)} on {quoted(rate.extruder)} is "
        f"{(rate.output / 1000).normalize():,f} kg/h; was it typed in another unit?"
        for rate in plant.rates
        if rate.output and not _USUAL_OUTPUT[0] <= rate.output / 1000 <= _USUAL_OUTPUT[1]
    )
    own = {f"{start + timedelta(day):%m%d}" for day in range(plant.days)}
    yield (
        f"the stop on {stop.day} is outside the plan; is the year right?"
        for stop in plant.stops
        if isinstance(stop.day, date) and f"{stop.day:%m%d}" in own
        if not 1 <= plant.day_of(stop.day) <= plant.days
    )
    days = [(f"extruder {quoted(e.name)}", max(e.minutes)) for e in plant.extruders]
    days += [(f"the calendar's {entry.day}", entry.minutes) for entry in plant.calendar]
    yield (
        f"{subject}: minutes is {minutes:,}, but a day has {_DAY_MINUTES:,}"
        for subject, minutes in days
        if minutes > _DAY_MINUTES
    )
    yield (
        f"{subject}: minutes is {minutes}; if that means hours, write {60 * minutes}"
        for subject, minutes in days
        if 0 < minutes <= 24
    )
    yield (
        f"order {quoted(order.name)} was due on {order.due}, and is planned for day 1; "
        "is the year right?"
        for order in plant.orders
        if isinstance(order.due, date) and (start - order.due).days > _LONG_OVERDUE
    )
