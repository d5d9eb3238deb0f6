"""The time that breakdowns and other stops take from the usual hours of extruders and machines."""

from collections.abc import Collection, Iterator

from copsolver_py.planning.model.hours import Horizon, Hours, Shift
from copsolver_py.planning.model.items import Extruder, Stop, TimeGone
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.result import Outage
from copsolver_py.planning.rules.film_flow import opening_time
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Outages:
    """The days on which an extruder or a machine has fewer working minutes than it usually has.

    Weekly stops and holidays of the whole plant are no outages. Nor are the stops that block the
    hours before a mid-shift start, or those in overtime.

    Attributes:
        every: All of them by day, with those that have a note first.
    """

    def __init__(self, floor: ShopFloor) -> None:
        plant = floor.plant
        self._hours = floor.hours
        usual = Horizon()
        vars(usual).update(vars(plant))
        usual.stops, usual.overtime = tuple(filter(_is_usual, plant.stops)), ()
        usual.calendar = tuple(
            entry
            for entry in plant.calendar
            if isinstance(entry.day, str) or not (entry.extruder or entry.machine)
        )
        self._usual_hours = Hours(usual)
        shifts = floor.shifts | floor.finishing.shifts
        self._shifts = {name: [shift.usual for shift in days] for name, days in shifts.items()}
        stations: list[Extruder | Machine] = [*plant.extruders, *plant.machines]
        found = [pair for station in stations for pair in self._find(station)]
        self._usual_shifts = dict(sorted(found, key=lambda pair: (not pair[0].note, pair[0].day)))
        self.every = list(self._usual_shifts)

    def list_between(
        self, names: Collection[str], since: float, until: float
    ) -> tuple[Outage, ...]:
        """List the outages of the named extruders or machines, with the minutes lost in a period.

        Times are minutes after the midnight that begins day 1.
        """

        def count_minutes(shift: Shift, day: int) -> int:
            opens = opening_time(shift, day)
            first, last = (min(max(round(t) - opens, 0), shift.length) for t in (since, until))
            return shift.to_working_minutes(max(first, last)) - shift.to_working_minutes(first)

        found = []
        for outage, usual in self._usual_shifts.items():
            if outage.extruder in names:
                actual = self._shifts[outage.extruder][outage.day - 1]
                lost = count_minutes(usual, outage.day) - count_minutes(actual, outage.day)
                if lost > 0:
                    found.append(outage._replace(minutes=lost))
        return tuple(found)

    def _find(self, station: Extruder | Machine) -> Iterator[tuple[Outage, Shift]]:
        """Yield each outage of an extruder or a machine, with the usual shift of its day."""
        for day, shift in enumerate(self._shifts[station.name], 1):
            usual = self._usual_hours.shift(station, day)
            if (lost := usual.minutes - shift.minutes) > 0:
                stops = self._hours.list_stops(station, day, shift.opens)
                notes = (
                    pause.note
                    for stop, pause in stops
                    if pause.note and pause.start < shift.length and not _is_usual(stop)
                )
                yield Outage(station.name, day, lost, "; ".join(dict.fromkeys(notes))), usual


def _is_usual(stop: Stop) -> bool:
    """Whether a stop is no outage, because it comes every week or only blocks the time gone."""
    return isinstance(stop.day, str) or isinstance(stop, TimeGone)
