"""Turn the dates with a time of day in a plant's tables into the plant's own dates and times."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from copsolver_py.errors import InputError, Warn
from copsolver_py.limits import FIRST_YEAR, LAST_YEAR
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.inputs.starts import ASK_FOR_ZONE, to_plant_time


def move_to_zone(tables: list[Record], zone: str | None, warn: Warn) -> None:
    """Replace each time that has an offset from UTC with what the plant's clock then shows.

    If the plant has no time `zone`, they are read as written, with one warning.
    """
    has_warned = False
    for table in tables:
        for label, value in table.items():
            if isinstance(value, datetime) and value.tzinfo:
                is_in_range = FIRST_YEAR <= value.year <= LAST_YEAR
                table[label] = to_plant_time(value, zone if is_in_range else None)
                if not (zone or has_warned):
                    has_warned = True
                    written = f"{label} value {value.isoformat()} is read as written"
                    warn(f"{written}, whatever its time zone; {ASK_FOR_ZONE}", None)


def split_stop_times(stop: Record) -> Iterator[InputError]:
    """Move the dates that a stop's `from` and `to` have into its `day` and `end_day`, in place.

    Yield a fault for a date that disagrees with the one that is given there.
    """
    labels = {label.lower(): label for label in stop}
    begins, ends = (stop.get(labels.get(key, key)) for key in ("from", "to"))
    if isinstance(begins, datetime) and isinstance(ends, time) and "end_day" not in labels:
        is_overnight = ends < begins.time() and begins.year <= LAST_YEAR
        ends = datetime.combine(begins.date() + timedelta(1 if is_overnight else 0), ends)
    for key, day_key, moment in (("from", "day", begins), ("to", "end_day", ends)):
        if isinstance(moment, datetime):
            stop[labels[key]] = moment.time()
            given = stop.setdefault(labels.get(day_key, day_key), moment.date())
            if (given.date() if isinstance(given, datetime) else given) != moment.date():
                yield InputError(f"stops: {key} is on {moment.date()}, but {day_key} is another")
