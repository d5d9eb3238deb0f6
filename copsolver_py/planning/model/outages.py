"""The time that breakdowns and other stops take from the extruders' usual hours."""

from collections.abc import Iterator

from copsolver_py.planning.model.hours import Horizon, Hours
from copsolver_py.planning.model.result import Outage
from copsolver_py.planning.model.shop_floor import ShopFloor


def outages(floor: ShopFloor) -> Iterator[Outage]:
    """What comes every week is usual, and so is a holiday of the whole plant."""
    plant, usual = floor.plant, Horizon()
    vars(usual).update(vars(plant))
    usual.stops = tuple(stop for stop in plant.stops if isinstance(stop.day, str))
    usual.calendar = tuple(c for c in plant.calendar if isinstance(c.day, str) or not c.extruder)
    dated = [(plant.day_of(s.day), s) for s in plant.stops if not isinstance(s.day, str)]
    hours = Hours(usual)
    for name, extruder in floor.extruders.items():
        for day, shift in enumerate(floor.shifts[name], 1):
            if (lost := hours.shift(extruder, day).minutes - shift.minutes) > 0:
                notes = (s.note for on, s in dated if on == day and s.extruder in (None, name))
                yield Outage(name, day, lost, "; ".join(dict.fromkeys(filter(None, notes))))
