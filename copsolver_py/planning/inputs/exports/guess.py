"""Propose the table of columns that a plant has not declared. Nothing else here guesses."""

import re
from collections import Counter
from typing import Any, NamedTuple

from copsolver_py.errors import InputError, quoted, some_of
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import folded, is_number, text_of, yes_or_no
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.quantities import Numbers, number_and_unit
from copsolver_py.planning.inputs.exports.table import COSTS, Column, Keys, Table
from copsolver_py.planning.model.exports import StockColumns

_FLAGS = {"urgent": "are not urgent", "ships_whole": "may ship in parts"}
_ROWS_COMPARED = 2000


class Guess(NamedTuple):
    """`keys` may lack a required one. `doubts` are choices that the headers did not settle."""

    keys: dict[str, Any]
    doubts: list[str]

    def columns(self, kind: type[Keys], table: Table) -> Keys:
        if "quantity" not in self.keys:
            raise InputError("no column holds a quantity", table.records.header_line)
        return kind(**self.keys)

    def warning(self, table: Table, columns: StockColumns) -> str | None:
        read = {table.column(header).header for _, header in columns.roles}
        read |= {c.header for c in table.by_role("status", "cancelled", "urgent", ROW_TYPE.key)}
        unread = [column for column in table.columns if column.header not in read]
        if not (unread or self.doubts):
            return None
        taken = []
        for key, header in columns.roles:
            rivals = [quoted(c.header) for c in unread if _rivals(c, table.column(header))]
            if rivals or key in ("quantity", "due"):
                others = f", not {' or '.join(rivals)}" if rivals else ""
                taken.append(f"{key} is {quoted(header)}{others}")
        parts = [f"the columns were guessed: {'; '.join(taken)}", *self.doubts]
        parts += [f"Not read: {', '.join(quoted(c.header) for c in unread)}"] if unread else []
        advice = f"To settle it, give the plant the [{columns.KEY}] that `copsolver check` proposes"
        return ". ".join([*parts, advice])


def _rivals(column: Column, taken: Column) -> bool:
    """Whether it holds something else, under a header for the same key or that ends the same."""
    is_same_key = column.role and column.series.label.field.key == taken.series.label.field.key
    is_like = folded(column.header).endswith(f" {folded(taken.header)}") and not column.role
    return bool(is_same_key or is_like) and any(column.cells) and column.cells != taken.cells


def guess(table: Table, catalogue: Catalogue) -> Guess:
    chosen = {key: next(iter(table.by_role(key)), None) for key in ("name", "customer", *COSTS)}
    chosen["product"] = _product(table, catalogue)
    dues = sorted(table.by_role("due", "unclear"), key=lambda column: not any(column.cells))
    chosen["due"] = next(iter(dues), None)
    keys: dict[str, Any] = {key: column.header for key, column in chosen.items() if column}
    keys |= _amounts(table, catalogue.mass)
    keys["skip"], doubts = _closed(table)
    for column in table.by_role(*_FLAGS):
        key = column.role or ""
        marks = {text_of(cell): yes_or_no(cell) for cell in dict.fromkeys(column.cells)}
        # Where no line ships whole, that still counts above the plant's own key.
        if yes := [mark for mark, flag in marks.items() if flag] or ["yes"] * (key != "urgent"):
            keys[key] = {column.header: yes}
        if unclear := [quoted(mark) for mark, flag in marks.items() if flag is None]:
            doubts.append(f"Lines with {unclear[0]} under {quoted(column.header)} {_FLAGS[key]}")
    if dues and dues[0].role == "unclear":
        doubts.append(f"{quoted(dues[0].header)} may be another date")
    return Guess(keys, doubts)


def _product(table: Table, catalogue: Catalogue) -> Column | None:
    """Of a code, a description and an item's number, the one that names the plant's products."""

    def known(column: Column) -> tuple[int, int]:
        counts = Counter(column.cells).items()
        found = [(text, n) for cell, n in counts if catalogue.find(text := text_of(cell))]
        return sum(n for text, n in found if catalogue.is_exact(text)), sum(n for _, n in found)

    headed = table.by_role("product")
    scored = [(known(column), column) for column in headed]
    if not any(any(score) for score, _ in scored):
        scored += [(known(column), column) for column in table.columns if not column.role]
    scored.sort(key=lambda pair: -sum(pair[0]))
    if not scored or not (headed or any(scored[0][0])):
        return None
    score, best = scored[0]
    for other in (column for rival, column in scored[1:] if rival == score and headed):
        for line, *cells in zip(table.lines, best.cells, other.cells, strict=True):
            one, two = (catalogue.find(text_of(cell)) for cell in cells)
            if one and two and one != two:
                titles = f"{quoted(best.header)} and {quoted(other.header)}"
                raise InputError(f"the columns {titles} name different products", line)
    return best


def _amounts(table: Table, mass: str) -> dict[str, str]:
    """What is left to deliver, if a column has it; and a weight rather than a count of pieces."""
    ordered, remaining, weight, delivered = (
        _best(table, role, mass) for role in ("ordered", "remaining", "weight", "delivered")
    )
    unit = next((column.header for column in table.by_role("unit")), None)
    if weight and (not ordered or _in_pieces(table, ordered, mass)):
        for other in filter(None, (remaining, delivered)) if ordered else ():
            if not other.unit:
                fault = f"the column {quoted(other.header)} may hold pieces or a weight"
                raise InputError(fault, table.records.header_line)
        ordered, unit = weight, None if weight.unit else f"({mass})"
    if not (quantity := remaining or ordered):
        return {}
    if quantity.unit:
        unit = None
    elif ordered and ordered.unit and not _in_pieces(table, ordered, mass):
        unit = f"({ordered.unit})"
    elif not (unit or weight):
        unit = next((column.header for column in table.columns if _holds_units(column)), None)
    if remaining and ordered and remaining.unit in ("", ordered.unit):
        _check_within(table, remaining, ordered)
    keys = {"quantity": quantity.header, "unit": unit}
    keys["delivered"] = delivered.header if delivered and not remaining else None
    return {key: header for key, header in keys.items() if header}


def _holds_units(column: Column) -> bool:
    """Kilograms on some lines and pieces on others. Kilograms alone may be about a price."""
    values = {folded(text_of(cell)) for cell in set(column.cells)}
    return not column.role and "kg" in values and any(units.factor(v, ("unit",)) for v in values)


def _best(table: Table, role: str, mass: str) -> Column | None:
    """A column in a unit of mass comes before one with no unit, and that before one in pieces."""

    def doubt(column: Column) -> int:
        return 2 * _in_pieces(table, column, mass) + (not column.unit)

    def holds_amounts(column: Column) -> bool:
        """One headed `Shipped` or `Open` may hold dates, or yes and no."""
        is_money = (unit := units.parse(column.unit)) and unit.currency
        numbers = (c == "-" or is_number(number_and_unit(c)[0]) for c in column.cells)
        return not is_money and (role == "ordered" or any(numbers))

    found = sorted(filter(holds_amounts, table.by_role(role)), key=doubt)
    if found[1:] and doubt(found[0]) == doubt(found[1]) and found[0].cells != found[1].cells:
        titles = f"{quoted(found[0].header)} and {quoted(found[1].header)}"
        raise InputError(f"the columns {titles} both hold quantity", table.records.header_line)
    return found[0] if found else None


def _in_pieces(table: Table, column: Column, mass: str) -> bool:
    """A column of units is about the quantities, not about a weight that stands beside them."""
    stated = {column.unit, *(number_and_unit(cell)[1] for cell in set(column.cells))}
    for beside in table.by_role("unit") if column.role != "weight" and not column.unit else ():
        stated |= set(map(text_of, set(beside.cells)))
    return any(unit and not units.factor(unit, (mass,)) for unit in stated)


def _check_within(table: Table, remaining: Column, ordered: Column) -> None:
    """A balance above the order is more likely money, or the stock."""
    numbers = Numbers(table, [remaining, ordered], None)
    compared = zip(table.lines[:_ROWS_COMPARED], remaining.cells, ordered.cells, strict=False)
    fault = f"{quoted(remaining.header)} is more than {quoted(ordered.header)}"
    for line, left, whole in compared:
        (part, unit), (most, its_unit) = number_and_unit(left), number_and_unit(whole)
        if unit == its_unit and numbers.roughly(part) > numbers.roughly(most) >= 0:
            raise InputError(fault, line)


def _closed(table: Table) -> tuple[dict[str, list[str]], list[str]]:
    """The statuses of lines that are cancelled or delivered. Any other line is an open one."""
    skip, doubts = {}, []
    for column in table.by_role("cancelled", "status"):
        values = [text_of(cell) for cell in dict.fromkeys(column.cells) if cell != ""]
        words = {value: " ".join(re.findall(r"\w+", folded(value))) for value in values}
        judge = yes_or_no if column.role == "cancelled" else vocabulary.is_closed
        if closed := [value for value in values if judge(words[value])]:
            skip[column.header] = closed
        if unknown := some_of([quoted(value) for value in values if judge(words[value]) is None]):
            doubts.append(f"Lines with {unknown} under {quoted(column.header)} are planned")
    return skip, doubts
