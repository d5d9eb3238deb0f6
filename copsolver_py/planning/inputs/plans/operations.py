"""Turn the rows of a plan into the machines' operations, each with its day and its start."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.tables.dates import read_time_of_day
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.plans.rows import PlanRow, Spelling, resolve_days
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours, Shift, minute_of
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Operation

_MOST_GRAMS = 10**15
_WHOLE_MINUTES = re.compile(r"([0-9]{1,6})(?:[.,]0{1,2})?")


def to_operations(
    rows: Sequence[PlanRow],
    plant: Plant,
    warn: Warn,
    stated_start: date | None = None,
    batches_start: date | None = None,
) -> list[Operation]:
    """Build an `Operation` from each row of a plan's table of machine work.

    A machine or product that the plant lacks keeps its name, so that the audit can report it.

    Args:
        stated_start: The plan's first day, if its file says so.
        batches_start: The plan's first day, as the days and dates of its batches show it.
    """
    if len(rows) > limits.MAX_OPERATIONS:
        limit = f"{limits.MAX_OPERATIONS:,}"
        raise InputError(f"the plan has more operations than the limit of {limit}")
    machines = {machine.name: machine for machine in plant.machines}
    machine_names = Spelling(machines)
    product_names = Spelling(product.name for product in plant.products)
    hours = Hours(plant)
    days, _ = resolve_days(rows, plant, warn, stated_start, batches_start)
    operations = []
    for row, (day, when) in zip(rows, days, strict=True):
        if not row.station or not row.products:
            raise row.error(f"{'product' if row.station else 'machine'} is empty")
        if not isinstance(row.products, str):
            raise row.error("product is a list; an operation has one product")
        name = machine_names.respell(row.station)
        operation = Operation(
            machine=name,
            day=day,
            start=_read_start(row, _find_shift(hours, machines.get(name), day), when),
            minutes=row.read_minutes(),
            product=product_names.respell(row.products),
            quantity=_read_grams(row),
            date=when,
            locked=row.read_lock(),
            row=row.line,
        )
        operations.append(operation)
    return operations


def _read_grams(row: PlanRow) -> float:
    """Return a row's quantity of film in grams, or raise if it is empty or no possible weight."""
    if row.quantity is None:
        raise row.error("quantity is empty")
    if not 0 <= row.quantity <= _MOST_GRAMS:
        raise row.error(f"quantity is {'negative' if row.quantity < 0 else 'too large'}")
    return float(row.quantity)


def _find_shift(hours: Hours, machine: Machine | None, day: int) -> Shift:
    """Return a machine's working hours on a day, or its usual hours for a day before day 0.

    A machine that the plant does not have, given as None, is open from midnight to midnight.
    """
    if machine is None:
        return Shift(MINUTES_IN_DAY, time(), MINUTES_IN_DAY)
    if day < 0:
        return Shift(machine.minutes[0], machine.opens, machine.minutes[0])
    return hours.shift(machine, day)


def _read_start(row: PlanRow, shift: Shift, when: date | None) -> int:
    """Return an operation's start, in minutes after its machine's `shift` opens on `when`.

    The row's `start` holds either those minutes or a time of day, such as 7:30. Its `begins` holds
    a time of day. Exactly one of the two must be filled in.
    """
    if row.begins != "" and row.start:
        raise row.error("it has both start and begins; empty one of them")
    if whole := _WHOLE_MINUTES.fullmatch(row.start):
        return int(whole[1])
    key, cell = ("start", row.start) if row.start else ("begins", row.begins)
    if cell == "":
        raise row.error("it has no start or begins; give the time of day, such as 07:30")
    try:
        return _minutes_after_opening(cell, shift, when)
    except ValueError as fault:
        other = ", nor whole minutes after the machine opens" if row.start else ""
        raise row.error(f"{key} value {quoted(cell)} {fault}{other}") from None


def _minutes_after_opening(cell: Token, shift: Shift, when: date | None) -> int:
    """Read a time of day, or a date and a time, as minutes after a shift opens on the date `when`.

    A time before the opening is on the next morning if the shift lasts until then. Otherwise the
    result is negative.
    """
    opens = minute_of(shift.opens)
    if when and isinstance(cell, str) and ":" in cell:
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return (moment.date() - when).days * MINUTES_IN_DAY + minute_of(moment.time()) - opens
    minutes = minute_of(read_time_of_day(cell)) - opens
    is_next_morning = minutes < 0 and minutes + MINUTES_IN_DAY < shift.length
    return minutes + MINUTES_IN_DAY if is_next_morning else minutes
