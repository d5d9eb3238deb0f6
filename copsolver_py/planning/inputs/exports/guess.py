"""Guess what an export's columns mean where the plant has not said. No other module guesses."""

from collections import Counter
from typing import Any, NamedTuple

from copsolver_py.errors import InputError, quoted, some_of
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import fold_text, is_number, read_yes_or_no, text_of
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.quantities import ColumnNumbers, number_and_unit
from copsolver_py.planning.inputs.exports.statuses import find_statuses
from copsolver_py.planning.inputs.exports.table import COSTS, Column, Columns, Table
from copsolver_py.planning.model.exports import OrderColumns, StockColumns

_FLAGS = {"urgent": "are not urgent", "ships_whole": "may ship in parts"}
_ROWS_COMPARED = 2000


class Guess(NamedTuple):
    """A proposal for what an export's columns mean, as the keys of `[order_book]` or the like.

    `keys` may lack a required one. `doubts` are choices that the headers did not settle.
    """

    keys: dict[str, Any]
    doubts: list[str]

    def to_columns(self, kind: type[Columns], table: Table) -> Columns:
        """Build the guessed columns as an instance of `kind`, such as `OrderColumns`.

        Raise InputError, at the header of `table`, if no column holds a quantity.
        """
        if "quantity" not in self.keys:
            raise InputError("no column holds a quantity", table.records.header_line)
        return kind(**self.keys)

    def warning(self, table: Table, columns: StockColumns) -> str | None:
        """Return a warning that an export's `columns` were guessed, listing what is uncertain.

        It names the doubtful choices and the unread columns. Return None if there are neither.
        """
        read = {table.column(header).header for _, header in columns.headers_by_role}
        read |= {column.header for column in table.columns_with_role("urgent", ROW_TYPE.key)}
        is_book = isinstance(columns, OrderColumns)
        read |= {found.column.header for found in find_statuses(table, is_book=is_book)}
        unread = [column for column in table.columns if column.header not in read]
        if not (unread or self.doubts):
            return None
        taken = []
        for key, header in columns.headers_by_role:
            rivals = [quoted(c.header) for c in unread if _is_rival(c, table.column(header))]
            if rivals or key in ("quantity", "due"):
                others = f", not {' or '.join(rivals)}" if rivals else ""
                taken.append(f"{key} is {quoted(header)}{others}")
        parts = [f"the columns were guessed: {'; '.join(taken)}", *self.doubts]
        if unread:
            parts.append(f"Not read: {', '.join(quoted(c.header) for c in unread)}")
        advice = f"To settle it, give the plant the [{columns.KEY}] that `copsolver check` proposes"
        return ". ".join([*parts, advice])


def _is_rival(column: Column, taken: Column) -> bool:
    """Whether an unread column might have been chosen in place of the column `taken`.

    That is so if its cells differ from those of `taken`, and its header either stands for the same
    key or ends with the header of `taken`.
    """
    is_same_key = column.role and column.series.label.field.key == taken.series.label.field.key
    is_like = fold_text(column.header).endswith(f" {fold_text(taken.header)}") and not column.role
    return bool(is_same_key or is_like) and any(column.cells) and column.cells != taken.cells


def guess_columns(table: Table, catalogue: Catalogue, kind: type[StockColumns]) -> Guess:
    """Guess from an export's headers and cells which columns hold product, quantity and so on."""
    chosen = {
        key: next(iter(table.columns_with_role(key)), None)
        for key in ("name", "customer", "done", *COSTS)
    }
    chosen["product"] = _choose_product_column(table, catalogue)
    dues = sorted(
        table.columns_with_role("due", "unclear"), key=lambda column: not any(column.cells)
    )
    chosen["due"] = next(iter(dues), None)
    keys: dict[str, Any] = {key: column.header for key, column in chosen.items() if column}
    keys |= _choose_quantity_columns(table, catalogue.mass)
    keys["skip"], doubts = _find_closed_statuses(table, is_book=kind is OrderColumns)
    for column in table.columns_with_role(*_FLAGS):
        key = column.role or ""
        marks = {text_of(cell): read_yes_or_no(cell) for cell in dict.fromkeys(column.cells)}
        yes = [mark for mark, flag in marks.items() if flag]
        if not yes and key == "ships_whole":
            yes = ["yes"]  # Where no line ships whole, that still counts above the plant's own key.
        if yes:
            keys[key] = {column.header: yes}
        if unclear := [quoted(mark) for mark, flag in marks.items() if flag is None]:
            doubts.append(f"Lines with {unclear[0]} under {quoted(column.header)} {_FLAGS[key]}")
    if dues and dues[0].role == "unclear":
        doubts.append(f"{quoted(dues[0].header)} may be another date")
    return Guess(keys, doubts)


def _choose_product_column(table: Table, catalogue: Catalogue) -> Column | None:
    """Choose the column that names the plant's products most often, or None if there is none.

    An export may have a code, a description and an item's number side by side.
    """

    def count_products(column: Column) -> tuple[int, int]:
        """Count the cells that name a product exactly, and those that name one at all."""
        counts = Counter(column.cells).items()
        found = [(text, n) for cell, n in counts if catalogue.find(text := text_of(cell))]
        return sum(n for text, n in found if catalogue.is_exact(text)), sum(n for _, n in found)

    headed = table.columns_with_role("product")
    scored = [(count_products(column), column) for column in headed]
    if not any(any(score) for score, _ in scored):
        scored += [(count_products(column), column) for column in table.columns if not column.role]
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


def _choose_quantity_columns(table: Table, mass: str) -> dict[str, str]:
    """Choose the headers for `quantity`, `unit` and `delivered`, and return them by key.

    The quantity is what is left to deliver, if a column has that, and a weight rather than a count
    of pieces.
    """
    ordered, remaining, weight, delivered = (
        _choose_amount_column(table, role, mass)
        for role in ("ordered", "remaining", "weight", "delivered")
    )
    unit = next((column.header for column in table.columns_with_role("unit")), None)
    if weight and (not ordered or _is_in_pieces(table, ordered, mass)):
        for other in (remaining, delivered):
            if ordered and other and not other.unit:
                fault = f"the column {quoted(other.header)} may hold pieces or a weight"
                raise InputError(fault, table.records.header_line)
        ordered = weight
        unit = None if weight.unit else f"({mass})"
    if not (quantity := remaining or ordered):
        return {}
    if quantity.unit:
        unit = None
    elif ordered and ordered.unit and not _is_in_pieces(table, ordered, mass):
        unit = f"({ordered.unit})"
    elif not (unit or weight):
        unit = next((column.header for column in table.columns if _holds_units(column)), None)
    if remaining and ordered and remaining.unit in ("", ordered.unit):
        _check_remaining(table, remaining, ordered)
    keys = {"quantity": quantity.header, "unit": unit}
    keys["delivered"] = delivered.header if delivered and not remaining else None
    return {key: header for key, header in keys.items() if header}


def _holds_units(column: Column) -> bool:
    """Whether an unrecognised column has kilograms on some lines and pieces on others.

    A column with kilograms alone may be about a price.
    """
    values = {fold_text(text_of(cell)) for cell in set(column.cells)}
    return (
        not column.role
        and "kg" in values
        and any(units.conversion_factor(v, ("unit",)) for v in values)
    )


def _choose_amount_column(table: Table, role: str, mass: str) -> Column | None:
    """Choose the best column of amounts for a role such as `ordered`, or return None.

    A column in a unit of mass comes before one with no unit, and that before one in pieces.
    """

    def rank(column: Column) -> int:
        return 2 * _is_in_pieces(table, column, mass) + (not column.unit)

    def holds_amounts(column: Column) -> bool:
        """Whether a column holds quantities. `Shipped` or `Open` may hold dates, or yes and no."""
        unit = units.parse(column.unit)
        is_money = unit and unit.currency
        numbers = (c == "-" or is_number(number_and_unit(c)[0]) for c in column.cells)
        return not is_money and (role == "ordered" or any(numbers))

    found = sorted(filter(holds_amounts, table.columns_with_role(role)), key=rank)
    if len(found) > 1 and rank(found[0]) == rank(found[1]) and found[0].cells != found[1].cells:
        titles = f"{quoted(found[0].header)} and {quoted(found[1].header)}"
        raise InputError(f"the columns {titles} both hold quantity", table.records.header_line)
    return found[0] if found else None


def _is_in_pieces(table: Table, column: Column, mass: str) -> bool:
    """Whether some of a column's quantities are in a unit that is not a weight.

    A column of units is about the quantities, not about a weight that stands beside them.
    """
    stated = {column.unit, *(number_and_unit(cell)[1] for cell in set(column.cells))}
    if column.role != "weight" and not column.unit:
        for beside in table.columns_with_role("unit"):
            stated |= set(map(text_of, set(beside.cells)))
    return any(unit and not units.conversion_factor(unit, (mass,)) for unit in stated)


def _check_remaining(table: Table, remaining: Column, ordered: Column) -> None:
    """Raise InputError if a line has more left to deliver than was ordered.

    Such a column is more likely money, or the stock.
    """
    numbers = ColumnNumbers(table, [remaining, ordered], None)
    compared = zip(table.lines[:_ROWS_COMPARED], remaining.cells, ordered.cells, strict=False)
    fault = f"{quoted(remaining.header)} is more than {quoted(ordered.header)}"
    for line, left, whole in compared:
        part, unit = number_and_unit(left)
        most, its_unit = number_and_unit(whole)
        if unit == its_unit and numbers.read_or_nan(part) > numbers.read_or_nan(most) >= 0:
            raise InputError(fault, line)


def _find_closed_statuses(table: Table, *, is_book: bool) -> tuple[dict[str, list[str]], list[str]]:
    """Find the statuses that mark a line as cancelled or delivered, or a lot as blocked.

    Return those statuses by their column's header, and a warning's text for each column that has
    unknown statuses. A line with an unknown status is taken.
    """
    skip, doubts = {}, []
    for column, closed, unknown in find_statuses(table, is_book=is_book):
        if closed:
            skip[column.header] = closed
        if unknown:
            lines = f"Lines with {some_of([*map(quoted, unknown)])} under {quoted(column.header)}"
            doubts.append(f"{lines} are {'planned' if is_book else 'counted'}")
    return skip, doubts
