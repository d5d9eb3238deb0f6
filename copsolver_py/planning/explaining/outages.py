"""The time that breakdowns and other stops take from the extruders' usual hours."""

from collections.abc import Iterator

from copsolver_py.planning.model.hours import Horizon, Hours
from copsolver_py.planning.model.result import Outage
from copsolver_py.planning.rules.shop_floor import ShopFloor


def find_outages(floor: ShopFloor, time_gone_note: str) -> Iterator[Outage]:
    """Yield each day on which an extruder has fewer working minutes than it usually has.

    What comes every week is usual, and so is a holiday of the whole plant. So are the stops with
    `time_gone_note`, which stand for the time before the plan begins.
    """
    plant = floor.plant
    usual_stops = []
    unusual_stops = []
    for stop in plant.stops:
        if isinstance(stop.day, str) or stop.note == time_gone_note:
            usual_stops.append(stop)
        else:
            unusual_stops.append((plant.day_of(stop.day), stop))
    usual = Horizon()
    vars(usual).update(vars(plant))
    usual.stops = tuple(usual_stops)
    usual.calendar = tuple(
        entry for entry in plant.calendar if isinstance(entry.day, str) or not entry.extruder
    )
    usual_hours = Hours(usual)
    for name, extruder in floor.extruders.items():
        for day, shift in enumerate(floor.shifts[name], 1):
            lost = usual_hours.shift(extruder, day).minutes - shift.minutes
            if lost > 0:
                notes = (
                    stop.note
                    for stop_day, stop in unusual_stops
                    if stop_day == day and stop.extruder in (None, name) and stop.note
                )
                yield Outage(name, day, lost, "; ".join(dict.fromkeys(notes)))
