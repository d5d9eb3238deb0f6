"""The time that breakdowns and other stops take from the extruders' usual hours."""

from collections.abc import Iterator

from copsolver_py.planning.model.hours import Horizon, Hours
from copsolver_py.planning.model.result import Outage
from copsolver_py.planning.rules.shop_floor import ShopFloor


def outages(floor: ShopFloor, gone: str) -> Iterator[Outage]:
    """What comes every week is usual, and so is a holiday of the whole plant.

    `gone` is the note of the stops that stand for the time before the plan begins.
    """
    plant, usual = floor.plant, Horizon()
    vars(usual).update(vars(plant))
    usual.stops = tuple(s for s in plant.stops if isinstance(s.day, str) or s.note == gone)
    usual.calendar = tuple(c for c in plant.calendar if isinstance(c.day, str) or not c.extruder)
    stops = (stop for stop in plant.stops if stop.note != gone)
    dated = [(plant.day_of(stop.day), stop) for stop in stops if not isinstance(stop.day, str)]
    hours = Hours(usual)
    for name, extruder in floor.extruders.items():
        for day, shift in enumerate(floor.shifts[name], 1):
            if (lost := hours.shift(extruder, day).minutes - shift.minutes) > 0:
                notes = (s.note for on, s in dated if on == day and s.extruder in (None, name))
                yield Outage(name, day, lost, "; ".join(dict.fromkeys(filter(None, notes))))
