"""What is left of a plan at a moment within its day."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from copsolver_py.planning.audit.batches import foreign_batches
from copsolver_py.planning.inputs.starts import (
    MINUTE,
    opening,
    stops_until,
    time_gone,
)
from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules.past import split_past, with_loaded
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import pauses, timetable


def what_is_left(
    plant: Plant, batches: Sequence[Batch], begins: Mapping[int | None, str], moment: datetime
) -> tuple[list[Batch], int]:
    """The batches, with what has run of them as past; and how many minutes that is.

    Args:
        plant: With the time before the moment as stops.
        begins: By row, when each batch was to begin. The plan may itself have begun in mid-shift.
    """
    foreign = {violation.index for violation in foreign_batches(plant, batches)}
    known = [batch for place, batch in enumerate(batches) if place not in foreign]
    floor = ShopFloor(_as_planned(plant, batches, begins, moment))
    cut: dict[int | None, list[Batch]] = {}
    for (name, day), work in groupby(timetable(floor, known), lambda b: (b.extruder, b.day)):
        now = (moment - opening(plant, day, floor.shifts[name][day - 1].opens)) // MINUTE
        cut |= _begun(floor, list(work), now)
    past = [parts[0] for parts in cut.values()]
    rest = [part for b in batches for part in (cut[b.row][1:] if b.row in cut else [b])]
    return [*rest, *past], sum(batch.minutes for batch in past)


def _as_planned(
    plant: Plant, batches: Sequence[Batch], begins: Mapping[int | None, str], moment: datetime
) -> Plant:
    """The plant as the plan found it: with its past loaded, and still until its first batches."""
    hours, gone = Hours(plant), time_gone(plant, moment)

    def first(extruder: Extruder, day: int) -> datetime | None:
        shift, times = hours.shift(extruder, day), []
        opens = opening(plant, day, shift.opens)
        rows = (b.row for b in batches if (b.extruder, b.day) == (extruder.name, day))
        for text in (begins.get(row, "") for row in rows):
            with suppress(ValueError, TypeError, OverflowError):
                when = (
                    opens + int(text) * MINUTE if text.isdigit() else datetime.fromisoformat(text)
                )
                # A row that was moved here keeps the time of its old day.
                times += [when] * (0 <= (when - opens) // MINUTE < shift.length)
        return min(times, default=None)

    past = split_past(plant, batches)[0]
    ran = {batch.extruder for batch in past}
    extruders = [replace(e, loaded=()) if e.name in ran else e for e in plant.extruders]
    stops = [stop for stop in plant.stops if stop not in gone] + stops_until(plant, first)
    return with_loaded(replace(plant, extruders=(*extruders,), stops=(*stops,)), past)


def _begun(
    floor: ShopFloor, work: Sequence[Batch], now: int
) -> Iterator[tuple[int | None, list[Batch]]]:
    """Of one extruder's day: by row, the part that has run, and any that goes on."""
    extruder = floor.extruders[work[0].extruder]
    shift, shortest = floor.shifts[extruder.name][work[0].day - 1], extruder.shortest_batch
    for place, batch in enumerate(work):
        assert batch.end is not None
        if batch.start >= min(now, shift.length):
            return
        still = sum(max(p.end - max(p.start, now), 0) for p in pauses(shift, batch))
        left = min(max(batch.end - now - still, 0), batch.minutes)
        untimed = replace(batch, start=0, end=None, setup=None, metres=None)
        past = replace(untimed, day=0, date=floor.plant.date_of(0), locked=False)
        # What goes on must still be a batch by the rules, in the time that the others leave it.
        setup = floor.setup(extruder, batch.products, batch.products).minutes
        later = sum((other.setup or 0) + other.minutes for other in work[place + 1 :])
        room = max(shift.minutes - shift.worked(now) - later, left) - setup
        minutes = min(max(left, shortest), room) if left else 0
        rest = [replace(untimed, minutes=minutes)] * (minutes >= shortest)
        yield batch.row, [replace(past, minutes=batch.minutes - left), *rest]
