"""Read the option `--start`, and turn the hours before a mid-shift start into stops."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from copsolver_py.errors import InputError, ignore, quoted
from copsolver_py.io.tables.dates import DateReader, read_time_of_day, read_zoned_time
from copsolver_py.limits import FIRST_YEAR, LAST_YEAR
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours
from copsolver_py.planning.model.items import Extruder, Stop, TimeGone
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant

MINUTE = timedelta(minutes=1)
ASK_FOR_ZONE = 'give the plant its own, such as timezone = "America/Sao_Paulo"'

_CLOCK = re.compile(r"(?i)(?:T|,? +(?:at |[àa]s )?)([0-9]{1,2}(?:[:h]| ?[ap]\.?m).*)$")
_DAY_FIRST = ("pt",)  # English is written both ways.


def to_plant_time(moment: datetime, zone: str | None) -> datetime:
    """Return what the plant's clock shows at a moment, given the plant's time `zone`.

    If either has no zone, the moment's own clock is taken for the plant's.
    """
    if zone and moment.tzinfo:
        moment = moment.astimezone(ZoneInfo(zone))
    return moment.replace(tzinfo=None, fold=0)


def replace_now(text: str, now: datetime) -> str:
    """Return an option's text with the word "now" or "today" replaced by that time or date."""
    text = re.sub(r"(?i)^(now|agora)$", f"{now:%Y-%m-%d %H:%M}", text)
    return re.sub(r"(?i)^(today|hoje)\b", str(now.date()), text)


def read(
    text: str, language: object, zone: str | None, option: str = "--start"
) -> tuple[date, datetime | None]:
    """Read the text of an option such as `--start` as a date, perhaps with a time of day.

    Return the date, and the date with its time or None if no time is given. The plant's `language`
    may settle that the day comes before the month, and a time with an offset from UTC is moved to
    its time `zone`. `option` is named in errors.
    """
    try:
        day, moment = _parse(text, "dmy" if language in _DAY_FIRST else None)
    except ValueError as fault:
        raise InputError(f"{option} {quoted(text)} {fault}") from None
    if moment is None:
        return day, None
    if moment.tzinfo and not zone:
        raise InputError(f"{option} {quoted(text)} has a time zone; {ASK_FOR_ZONE}")
    moment = to_plant_time(moment, zone)
    return moment.date(), moment


def is_start(text: str) -> bool:
    """Whether a text reads as a date, perhaps with a time, with the day or the month first."""
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return bool(_parse(text, order))
    return False


def _parse(text: str, order: str | None) -> tuple[date, datetime | None]:
    """Parse a date and an optional time of day. `order` is `dmy`, `mdy`, or None if unknown."""
    written, *clock = _CLOCK.split(text.strip())
    try:
        day: date | int = date.fromisoformat(written)
    except ValueError:
        day = DateReader([written], order=order).read(written, ignore, None)
    if not (isinstance(day, date) and FIRST_YEAR <= day.year <= LAST_YEAR):
        raise ValueError("is not a date, such as 2027-03-01")
    if not clock:
        return day, None
    moment = read_zoned_time(day, text.strip())
    return day, moment or datetime.combine(day, read_time_of_day(clock[0]))


def opening_moment(plant: Plant, day: int, opens: time) -> datetime:
    """Return the date and time at which the plan's day number `day` opens, at the time `opens`."""
    assert plant.start is not None
    return datetime.combine(plant.start + timedelta(day - 1), opens)


def move_start_to_working_day(plant: Plant, moment: datetime) -> Plant:
    """Return the plant with its start moved back a day if `moment` belongs to the day before.

    The plant given starts on the moment's date. The moment belongs to the day before if an
    extruder's or a machine's shift of that day still goes on, or if no extruder has opened yet.
    """
    hours = Hours(plant)
    has_begun = any(
        opening_moment(plant, 1, hours.shift(extruder, 1).opens) <= moment
        for extruder in plant.extruders
    )
    goes_on = any(
        moment < opening_moment(plant, 0, shift.opens) + min(shift.length, MINUTES_IN_DAY) * MINUTE
        for shift in (hours.shift(station, 0) for station in _list_stations(plant))
    )
    return plant if has_begun and not goes_on else replace(plant, start=plant.date_of(0))


def _list_stations(plant: Plant) -> list[Extruder | Machine]:
    """List the plant's extruders, and then its machines."""
    return [*plant.extruders, *plant.machines]


def stops_for_time_gone(plant: Plant, moment: datetime) -> list[Stop]:
    """Return stops that cover the extruders' and the machines' working time before `moment`.

    This is how a plan starts in mid-shift: the rules need no special case for the time gone.
    """
    return stops_until(plant, lambda *_: moment)


def stops_until(
    plant: Plant, until: Callable[[Extruder | Machine, int], datetime | None]
) -> list[Stop]:
    """Return stops that block each extruder and machine on days 1 and 2, up to a given time.

    `until` gives that time for an extruder or a machine and a day, or None for no stop.
    """
    hours = Hours(plant)
    note = Language(plant.language).text("Before this plan")
    stops: list[Stop] = []
    for station in _list_stations(plant):
        for day in (1, 2):  # Its day 2 may have begun while another is still in its day 1.
            shift = hours.shift(station, day)
            opens = opening_moment(plant, day, shift.opens)
            gone = min(
                ((until(station, day) or opens) - opens) // MINUTE, shift.length, MINUTES_IN_DAY
            )
            if gone <= 0:
                continue
            marks = (
                (0, gone // 2, gone) if gone == MINUTES_IN_DAY else (0, gone)
            )  # No stop lasts a whole day.
            for begins, ends in pairwise((opens + mark * MINUTE).time() for mark in marks):
                if isinstance(station, Machine):
                    stops.append(TimeGone(opens.date(), begins, ends, None, note, station.name))
                else:
                    stops.append(TimeGone(opens.date(), begins, ends, station.name, note))
    return stops
