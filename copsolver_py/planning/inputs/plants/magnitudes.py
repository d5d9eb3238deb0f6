"""Find values that no film plant has, which were most likely typed in another unit or year."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from copsolver_py.errors import quoted
from copsolver_py.io.tables import units
from copsolver_py.planning.model.plant import ITEMS, Plant
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import Number

_DAY_MINUTES = 1440
_NARROWEST, _WIDEST = Decimal("0.02"), 25  # Metres.
_LONG_OVERDUE = 300  # Days. Last year's number typed for this year's is about 365.


def find_implausible_values(plant: Plant) -> Iterator[str]:
    """Yield a warning for each kind of implausible value in the plant, naming the first one.

    A plant with no `start` gets none, since it may be an exercise in any scale.
    """
    if plant.start is None:
        return
    for first, *others in filter(None, map(list, _find_by_kind(plant, plant.start))):
        yield first + (f" ({len(others):,} more like it)" if others else "")


def _find_by_kind(plant: Plant, start: date) -> Iterator[Iterator[str]]:
    """Yield, for each kind of implausible value, the warnings about all values of that kind."""
    for role, item in ITEMS.items():
        for key in item.declared().values():
            yield _find_unusual(getattr(plant, role, [plant]), key)
    plan_dates = {f"{start + timedelta(day):%m%d}" for day in range(plant.days)}
    dated = [("stop", stop.day) for stop in plant.stops]
    dated += [("overtime", offer.day) for offer in plant.overtime]
    dated += [(f"supply of {supply.resin}", supply.day) for supply in plant.supplies]
    yield (
        f"the {what} on {day} is outside the plan; is the year right?"
        for what, day in dated
        if isinstance(day, date) and f"{day:%m%d}" in plan_dates
        if not 1 <= plant.day_of(day) <= plant.days
    )
    days = [(f"extruder {quoted(e.name)}", max(e.minutes)) for e in plant.extruders]
    days += [(machine.subject, max(machine.minutes)) for machine in plant.machines]
    days += [(f"the calendar's {entry.day}", entry.minutes) for entry in plant.calendar]
    days += [(f"the overtime on {offer.day}", offer.minutes) for offer in plant.overtime]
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
        f"a changeover names a width of {width:f} m; was it typed in another unit?"
        for entry in plant.changeovers
        if entry.of == "width"
        for width in (entry.from_, entry.to)
        if isinstance(width, Decimal) and not _NARROWEST <= width <= _WIDEST
    )
    yield (
        f"order {quoted(order.name)} was due on {order.due}, and is planned for day 1; "
        "is the year right?"
        for order in plant.orders
        if isinstance(order.due, date) and (start - order.due).days > _LONG_OVERDUE
    )


def _find_unusual(items: Iterable[Any], key: Key) -> Iterator[str]:
    """Yield a warning for each item whose value of `key` is outside that key's usual range."""
    if not (isinstance(key.kind, Number) and key.kind.usual):
        return
    least, most, unit = key.kind.usual
    size = (
        Fraction(1, 100)
        if unit == "%"
        else units.conversion_factor(unit, key.kind.dimension.units_in("g"))
    )
    assert size, f"{unit} is no unit of {key.name}"
    for item in items:
        value = units.convert(Decimal(getattr(item, key.attribute) or 0), 1 / size)
        if value and not least <= value <= most:
            subject = getattr(item, "title", f"{item.subject}: {key.name}")
            shown = format(value.normalize(), ",f" if key.weight_power else "f")
            yield f"{subject} is {shown} {unit}; was it typed in another unit?"
