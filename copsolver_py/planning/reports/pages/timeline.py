"""The time axis of a Gantt chart: real time, in which the hours when all is closed are shrunk."""

from bisect import bisect_right
from itertools import accumulate, pairwise

from copsolver_py.planning.model.hours import DAY, minute_of
from copsolver_py.planning.model.shop_floor import ShopFloor

# As shares of the longest working day.
_CLOSED_DAY = 0.2
_CLOSED_NIGHT = 0.04


class Timeline:
    """A place on the axis is measured in working minutes.

    Attributes:
        hours: When each extruder opens and closes on each day, in minutes after that midnight.
        edges: The place at which each day begins, and then the end of the last.
    """

    def __init__(self, floor: ShopFloor) -> None:
        self.hours = {
            name: [(minute_of(s.opens), minute_of(s.opens) + s.length) for s in shifts]
            for name, shifts in floor.shifts.items()
        }
        days = list(zip(*self.hours.values(), strict=True))
        # A day that lasts into the extruder's next one pushes that back, so that none overlap.
        lengths = (
            max(DAY, *(now[1] - then[0] for now, then in zip(today, tomorrow, strict=True)))
            for today, tomorrow in pairwise(days)
        )
        self._midnights = [0, *accumulate(lengths)]
        shifts = [
            [(midnight + opens, midnight + closes) for opens, closes in day]
            for midnight, day in zip(self._midnights, days, strict=True)
        ]
        working = sorted(shift for day in shifts for shift in day if shift[1] > shift[0])
        starts = [min([a for a, b in day if b > a] or [a for a, _ in day]) for day in shifts]
        closed_days = {
            s for s, day in zip(starts, shifts, strict=True) if all(a == b for a, b in day)
        }
        end = max([starts[-1] + DAY * (starts[-1] in closed_days), *(b for _, b in working)])
        self.longest_day = max((b - a for a, b in working), default=DAY)
        self._knots: list[int] = sorted(
            {*starts, end, *(minute for shift in working for minute in shift)}
        )
        self._places: list[float] = [0.0]
        open_until = list(accumulate((closes for _, closes in working), max))
        for begin, until in pairwise(self._knots):
            opened = bisect_right(working, begin, key=lambda shift: shift[0])
            width: float = until - begin
            if not opened or open_until[opened - 1] <= begin:
                share = _CLOSED_DAY if begin in closed_days else _CLOSED_NIGHT
                width = min(width, share * self.longest_day)
            self._places.append(self._places[-1] + width)
        self.edges = [self._place(minute) for minute in (*starts, end)]

    def place(self, day: int, minute: int) -> float:
        return self._place(self._midnights[day - 1] + minute)

    def _place(self, minute: int) -> float:
        knots, places = self._knots, self._places
        after = min(max(bisect_right(knots, minute), 1), len(knots) - 1)
        share = (minute - knots[after - 1]) / (knots[after] - knots[after - 1])
        return places[after - 1] + share * (places[after] - places[after - 1])
