"""What is still to be delivered of each line of an order book, whichever columns say so."""

import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import is_number, text_of
from copsolver_py.io.tables.records import Records, Series, by_role
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.rows import number_and_unit

_BOTH_MARKS = re.compile(r"[1-9][0-9]{0,2}([., ])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
_BY_WEIGHT = "the planner needs a weight, such as kg"


def read(table: Records, mass: str, numbers: NumberReader, warn: Warn) -> list[Decimal | None]:
    """In the unit `mass`, with None for a line that is delivered in full."""
    table = _without_wordy_columns(table, warn)
    every = by_role(table, "ordered", "remaining", "weight", "delivered")
    numbers.observe(
        [Column("", [number_and_unit(c)[0] for s in every for c in s.cells], lambda _: None)]
    )
    ordered, remaining, weight, delivered = (
        _best(table, role, mass) for role in ("ordered", "remaining", "weight", "delivered")
    )

    def values(series: Series) -> list[Decimal | None]:
        return _values(table, series, mass, numbers)

    def remark(message: str) -> None:
        warn(message, table.header_line)

    if weight and (not ordered or _in_pieces(table, ordered, mass)):
        if ordered:
            remark(f"{quoted(ordered.title)} is no weight, so {quoted(weight.title)} is planned")
            for other in filter(None, (remaining, delivered)):
                if not other.label.unit:
                    message = f"the column {quoted(other.title)} has no unit; {_BY_WEIGHT}"
                    raise InputError(message, table.header_line)
        ordered = weight
    elif (
        weight
        and ordered
        and not any(_row_units(table, ordered))
        and values(weight) != values(ordered)
    ):
        remark(
            f"{quoted(ordered.title)} is planned, in {mass}, and {quoted(weight.title)} is not "
            "read. If the first counts pieces, put (pieces) in its header"
        )
    if ordered and ordered.label.unit and not _in_pieces(table, ordered, mass):
        remaining, delivered = (_in_unit_of(ordered, other) for other in (remaining, delivered))
    if remaining:
        left = _filled(table, remaining, values(remaining))
        if ordered and not _in_pieces(table, ordered, mass):
            whole = values(ordered)
            for row, (part, most) in enumerate(zip(left, whole, strict=True)):
                if most is not None and part > most:
                    fault = f"{quoted(remaining.title)} is more than {quoted(ordered.title)}"
                    advice = "delete the column that is not to be planned"
                    raise InputError(f"{table.subject(row)}{fault}; {advice}", table.lines[row])
            if whole != left:
                remark(f"{quoted(remaining.title)} is planned, not {quoted(ordered.title)}")
        return [value or None for value in left]
    if not ordered:
        raise InputError(f"no column holds a quantity; {_BY_WEIGHT}", table.header_line)
    wanted = _filled(table, ordered, values(ordered))
    if not (delivered and any(gone := values(delivered))):
        return list(wanted)
    remark(f"{quoted(ordered.title)} less {quoted(delivered.title)} is planned")
    return [a - (b or 0) if a > (b or 0) else None for a, b in zip(wanted, gone, strict=True)]


def _without_wordy_columns(table: Records, warn: Warn) -> Records:
    """A column headed `Shipped` or `Open` may hold dates, or yes and no."""
    columns = dict(table.columns)
    for series in by_role(table, "remaining", "delivered"):
        filled = [number_and_unit(cell)[0] for cell in series.cells if cell not in ("", "-")]
        if filled and not any(map(is_number, filled)):
            fault = "holds no quantities, and is not read; delete any line that is delivered"
            warn(f"the column {quoted(series.title)} {fault}", table.header_line)
            del columns[series.label.name]
    return replace(table, columns=columns)


def _best(table: Records, role: str, mass: str) -> Series | None:
    """A column in a unit of mass comes before one with no unit, and that before one in pieces."""

    def doubt(series: Series) -> int:
        return 2 * _in_pieces(table, series, mass) + (not series.label.unit)

    found = [
        series
        for series in by_role(table, role)
        if not ((unit := units.parse(series.label.unit)) and unit.currency)
        and (role == "ordered" or any(cell != "" for cell in series.cells))
    ]
    found.sort(key=doubt)
    if found[1:] and doubt(found[0]) == doubt(found[1]) and found[0].cells != found[1].cells:
        titles = f"{quoted(found[0].title)} and {quoted(found[1].title)}"
        raise InputError(f"the columns {titles} both hold quantity; delete one", table.header_line)
    return found[0] if found else None


def _in_unit_of(ordered: Series, other: Series | None) -> Series | None:
    if other is None or other.label.unit:
        return other
    return replace(other, label=other.label._replace(unit=ordered.label.unit))


def _row_units(table: Records, series: Series) -> list[str]:
    """A column of units is about the quantities, not about a weight that stands beside them."""
    applies = series.label.field.role != "weight" and not series.label.unit
    return [
        number_and_unit(cell)[1]
        or text_of(table.cell("unit", row) if applies else "")
        or series.label.unit
        for row, cell in enumerate(series.cells)
    ]


def _in_pieces(table: Records, series: Series, mass: str) -> bool:
    return any(unit and not units.factor(unit, (mass,)) for unit in set(_row_units(table, series)))


def _values(
    table: Records, series: Series, mass: str, numbers: NumberReader
) -> list[Decimal | None]:
    cells = [_settled(number_and_unit(cell)[0]) for cell in series.cells]
    if series.label.field.role in ("remaining", "delivered"):  # More may be sent than was ordered.
        is_left = series.label.field.role == "remaining"
        none = re.compile(r"-([0-9][0-9.,]*)?" if is_left else "-")
        cells = ["0" if none.fullmatch(text_of(cell)) else cell for cell in cells]
    bare = replace(series, label=series.label._replace(unit=""), cells=cells)
    values = replace(table, columns={"quantity": bare}).numbers("quantity", numbers)
    for row, (value, unit) in enumerate(zip(values, _row_units(table, series), strict=True)):
        if not (by := units.factor(unit, (mass,)) if unit else Fraction(1)):
            in_header = unit == series.label.unit
            subject = f"the column {quoted(series.title)}" if in_header else "quantity"
            kind = "a unit of weight" if units.parse(unit) else "a known unit"
            fault = f"{subject} is in {quoted(unit)}, which is not {kind}; {_BY_WEIGHT}"
            if in_header:
                raise InputError(fault, table.header_line)
            raise InputError(table.subject(row) + fault, table.lines[row])
        values[row] = value and units.convert(value, by)
    return values


def _settled(cell: Token) -> Token:
    """1.200,5 has one reading only, and needs no remark on its thousands separator."""
    match = _BOTH_MARKS.fullmatch(cell) if isinstance(cell, str) else None
    return Decimal(match[0].replace(match[1], "").replace(",", ".")) if match else cell


def _filled(table: Records, series: Series, values: list[Decimal | None]) -> list[Decimal]:
    if None in values:
        row = values.index(None)
        fault = f"quantity is missing under {quoted(series.title)}"
        raise InputError(table.subject(row) + fault, table.lines[row])
    return [value for value in values if value is not None]
