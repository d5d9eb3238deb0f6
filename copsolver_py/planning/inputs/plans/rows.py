"""Turn the rows of a plan into batches, each with the plant's own names and one day."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables.cells import EXCEL_EPOCH, fold_text, read_yes_or_no
from copsolver_py.io.tables.dates import DateReader, read_weekday
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.model.schema.checks import canonical

_MOST_PARTS_OF_A_NAME = 12
_FEW_ROWS = 3


class PlanRow(NamedTuple):
    """One row of a plan's file, for a batch or an operation, with its cells as written.

    `line` is the row's number. An empty cell is "", or None for a number. `station` names the
    extruder or the machine. Only an operation has `begins`, a time of day, and a `quantity` in
    grams. `row_word` is what a message calls the row.
    """

    line: int
    epoch: date  # What a date's bare number counts from.
    station: str
    day: str
    date: str
    minutes: Decimal | None
    products: str | tuple[str, ...]
    locks: tuple[str, ...]
    setup: str
    start: str = ""
    begins: Token = ""
    quantity: Decimal | None = None
    row_word: str = "row"

    def error(self, message: str) -> InputError:
        """Return an InputError whose message begins with the row's number."""
        return InputError(f"{self.row_word} {self.line}: {message}")

    def read_minutes(self) -> Any:
        """Return the row's minutes of running, or raise if they are empty, negative or absurd.

        A fraction is kept, for the audit to name beside whatever else is wrong.
        """
        if self.minutes is None:
            raise self.error("minutes is empty")
        if not 0 <= self.minutes <= 10 * limits.MAX_PLANT_MINUTES:
            raise self.error(f"minutes value {quoted(self.minutes)} is no length of a run")
        return float(self.minutes) if self.minutes % 1 else int(self.minutes)

    def read_lock(self) -> bool:
        """Return whether the row is marked as locked, or raise if its mark is not a yes or a no."""
        locks = [fold_text(cell) == "locked" or read_yes_or_no(cell) for cell in self.locks]
        if None in locks:
            unclear = quoted(self.locks[locks.index(None)])
            raise self.error(f"locked is {unclear}; write yes, or leave it empty")
        return any(locks)


class Spelling:
    """Finds how the plant spells a name that a plan may give in another case or spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {canonical(name): name for name in names}
        loose = Counter(map(_loose_form, self._exact))
        self._loose = {
            k: name for name in self._exact.values() if loose[k := _loose_form(name)] == 1
        }

    def find(self, name: str) -> str | None:
        """Return the plant's spelling of a name, or None unless just one of its names matches."""
        return self._exact.get(canonical(name)) or self._loose.get(_loose_form(name))

    def respell(self, name: str) -> str:
        """Return the plant's spelling of a name, or the trimmed name if it is unknown."""
        return self.find(name) or name.strip()


def _loose_form(name: str) -> str:
    """Reduce a name to lower case with single spaces, for loose matching."""
    return " ".join(canonical(name).casefold().split())


def to_batches(
    rows: Sequence[PlanRow], plant: Plant, warn: Warn, stated_start: date | None = None
) -> tuple[list[Batch], date | None]:
    """Build a `Batch` from each row of a plan, and return them with the date of their day 1.

    That date is inferred from the rows' days and dates, and is None if they do not show it.
    `stated_start` is the plan's first day, if its file says so. An extruder or product that the
    plant lacks keeps its name, so that the audit can report it.
    """
    if len(rows) > limits.MAX_BATCHES:
        raise InputError(f"the plan has more batches than the limit of {limits.MAX_BATCHES:,}")
    extruders = Spelling(extruder.name for extruder in plant.extruders)
    products = Spelling(product.name for product in plant.products)
    batches = []
    days, start = resolve_days(rows, plant, warn, stated_start)
    for row, (day, when) in zip(rows, days, strict=True):
        if not row.station:
            raise row.error("extruder is empty")
        minutes, locked = row.read_minutes(), row.read_lock()
        name = extruders.respell(row.station)
        lanes = _read_lanes(row, products)
        batches.append(Batch(name, day, 0, minutes, lanes, date=when, locked=locked, row=row.line))
    return batches, start


def parse_lanes(text: str, plant: Plant) -> tuple[str, ...]:
    """Parse a text such as `A + 2 x B`, as a plan's cell has it, into each lane's product."""
    row = PlanRow(1, EXCEL_EPOCH, "", "", "", None, text, (), "")
    return _read_lanes(row, Spelling(product.name for product in plant.products))


def _read_lanes(row: PlanRow, products: Spelling) -> tuple[str, ...]:
    """Return the product of each lane in a row of a plan.

    A name may itself hold a plus sign, so the plant's names say where to split.
    """
    if not isinstance(row.products, str):
        return tuple(map(products.respell, row.products))
    parts = row.products.split("+") if row.products else []
    readings: list[list[tuple[str, ...]]] = [[()]]  # At most two for the parts up to each one.
    for stop in range(1, len(parts) + 1):
        found = [
            (*before, *lanes)
            for start in range(max(stop - _MOST_PARTS_OF_A_NAME, 0), stop)
            if (lanes := _known_lanes("+".join(parts[start:stop]), products))
            for before in readings[start]
        ]
        readings.append(found[:2])
    if len(readings[-1]) > 1:
        raise row.error(f"{quoted(row.products)} can be read as other lanes too; use plan.json")
    if readings[-1]:
        return readings[-1][0]
    return tuple(n for part in parts for n in _known_lanes(part, products) or [part.strip()])


def _known_lanes(text: str, products: Spelling) -> list[str]:
    """Return one product name for each lane that a text such as `NAME` or `3 x NAME` means.

    The list is empty if the product is unknown. The work orders print lanes in the second form.
    """
    if name := products.find(text):
        return [name]
    match = re.fullmatch(r"(?s)\s*([0-9]{1,3}) ?[x\N{MULTIPLICATION SIGN}] (.+)", text)
    name = match and products.find(match[2])
    return [name] * int(match[1]) if match and name else []


def resolve_days(
    rows: Sequence[PlanRow],
    plant: Plant,
    warn: Warn,
    stated_start: date | None,
    batches_start: date | None = None,
) -> tuple[list[tuple[int, date | None]], date | None]:
    """Work out on which day of today's plan each row of a stored plan falls.

    Return a (day's number, date) pair for each row, and the date of the stored plan's own day 1 if
    that is known. A row gets a date only if the plant has a start.

    Args:
        stated_start: The plan's first day, if its file says so.
        batches_start: If the rows are operations, the first day that the plan's batches show.
    """
    period = (plant.start, plant.start + timedelta(plant.days - 1)) if plant.start else None
    cells = [
        cell for row in rows for cell in (row.day, row.date) if cell and read_weekday(cell) is None
    ]
    dates = DateReader(cells, (), period, rows[0].epoch if rows else EXCEL_EPOCH)
    given = [_read_day_and_date(row, dates, warn) for row in rows]
    starts = Counter(when - timedelta(day - 1) for day, when in given if day is not None and when)
    start = max(starts, key=lambda first: (starts[first], first == plant.start), default=None)
    if batches_start and start not in (None, batches_start):
        first_day = f"day 1 is {start} for the operations, but {batches_start} for the batches"
        warn(f"{first_day}; each goes by its date, and not by its day", None)
    is_earlier_plan = stated_start and plant.start and start == stated_start < plant.start
    if start and plant.start and start != plant.start and not (is_earlier_plan or batches_start):
        # Yesterday's plan has past batches, from its day 1. Or else a whole column was edited.
        has_past = any(when < plant.start for _, when in given if when)
        from_day_1 = min(day for day, _ in given if day is not None) == 1
        if not (has_past and from_day_1) or starts[start] < _FEW_ROWS:
            first_day = f"day 1 of this plan is {start}, and not the plant's start"
            warn(f"{first_day}; its batches go by their date, and not by their day", None)
    own_start = start = start or batches_start
    earliest = start or (plant.start and plant.start - timedelta(plant.days))
    if start is None and any(when for _, when in given):
        start = plant.start
    result: list[tuple[int, date | None]] = []
    for row, (day, when) in zip(rows, given, strict=True):
        if (named := read_weekday(row.day)) is not None:
            when = _resolve_weekday(row, named, when, start or plant.start, plant.days)
        if day is not None and start:
            by_day = start + timedelta(day - 1)
            if when not in (None, by_day):
                conflict = f"day {day} is {by_day} by the other rows, but the date is {when}"
                raise row.error(f"{conflict}. Change both, or empty the one that is wrong")
            when = by_day
        if when and (first := plant.start or start):
            day = (when - first).days + 1
        if day is None:
            raise row.error(f"it is dated {when}, so the plant needs a start: the date of day 1")
        result.append((day, when if plant.start else None))
    _warn_of_early_dates(rows, result, earliest, warn)
    return result, own_start


def _resolve_weekday(
    row: PlanRow, named: int, when: date | None, start: date | None, days: int
) -> date:
    """Return the date of a plan's row whose day is written as a weekday, such as `Monday`.

    `named` is that weekday, with 0 for Monday. The result is the row's own date `when`, which must
    agree, or else the only such weekday in the `days` days from `start`.
    """
    if start is None:
        remedy = "so the plant needs a start: the date of day 1"
        raise row.error(f"day is {quoted(row.day)}, {remedy}")
    dates = [when] if when else [start + timedelta(day) for day in range(days)]
    found = [other for other in dates if other.weekday() == named]
    if when and not found:
        raise row.error(f"day is {quoted(row.day)}, but {when} is not. Change or empty the date")
    if len(found) != 1:
        has = f"{len(found)} such days" if found else "no such day"
        raise row.error(f"day is {quoted(row.day)}, but the plan has {has}; give the date")
    return found[0]


def _warn_of_early_dates(
    rows: Sequence[PlanRow], days: list[tuple[int, date | None]], earliest: date | None, warn: Warn
) -> None:
    """Warn if some rows, but not all, are dated before `earliest` and so count as past.

    A typo in the month or the year would make the work past, and so take it out of the plan.
    """
    pairs = zip(rows, days, strict=True)
    early = [
        (r, when) for r, (day, when) in pairs if when and earliest and when < earliest and day < 1
    ]
    if early and len(early) < len(rows):
        more = f" (and {counted(len(early) - 1, 'more row')})" if len(early) > 1 else ""
        first, first_date = early[0]
        dated = f"{first.row_word} {first.line}{more} is dated {first_date}"
        warn(f"{dated}, before the plan's first day; it counts as past, and will not be made", None)


def _read_day_and_date(
    row: PlanRow, dates: DateReader, warn: Warn
) -> tuple[int | None, date | None]:
    """Read a row's day number and its date, if it gives them. Each column takes both forms."""
    values = set()
    is_weekday = read_weekday(row.day) is not None
    for key, cell in (("day", "" if is_weekday else row.day), ("date", row.date)):
        try:
            if cell:
                values.add(dates.read(cell, warn, row.line))
        except ValueError as fault:
            raise row.error(f"{key} value {quoted(cell)} {fault}") from None
    days = [value for value in values if isinstance(value, int)]
    whens = [value for value in values if isinstance(value, date)]
    if not (values or is_weekday):
        raise row.error("it has no day or date")
    if len(days) > 1 or len(whens) > 1:
        raise row.error(f"day is {quoted(row.day)}, but date is {quoted(row.date)}")
    if whens and whens[0].year > limits.LAST_YEAR:
        raise row.error(f"the date {whens[0]} is too far ahead")
    return next(iter(days), None), next(iter(whens), None)
