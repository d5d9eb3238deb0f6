"""Which rows of an order book are open orders, and what they take from the rows above them."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables.cells import folded, is_number, text_of
from copsolver_py.io.tables.records import Records, Series, by_role
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.model.checks import canonical

_SUMMARY = re.compile(r"\b((sub)?tota(l|ls|is)|sum|soma|somatorio|average|media|count|contagem)\b")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d_]+\.?)")


def number_and_unit(cell: Token) -> tuple[Token, str]:
    """A cell such as `500 kg`, as its number and its unit."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def product_column(table: Records, known: Collection[str]) -> Series:
    """Of a code, a description and an item's number, the one that has the plant's names."""

    def names(series: Series) -> list[str | None]:
        return [n if (n := canonical(text_of(cell))) in known else None for cell in series.cells]

    best, *others = sorted(by_role(table, "product"), key=lambda s: names(s).count(None))
    for other in (s for s in others if names(s).count(None) == names(best).count(None)):
        for row, (one, two) in enumerate(zip(names(best), names(other), strict=True)):
            if one and two and one != two:
                titles = f"{quoted(best.title)} and {quoted(other.title)}"
                message = f"the columns {titles} name different products; delete one of them"
                raise InputError(message, table.lines[row])
    return best


def order_lines(
    table: Records, product: Series, due: Series, known: Collection[str], warn: Warn
) -> Records:
    """Without headings and totals. A row with a product and a date stays, whatever its quantity.

    A line with no number continues the order above it, with its customer and its date.
    """
    amounts = by_role(table, "ordered", "remaining", "weight")
    values = [
        table.roughly(replace(s, cells=[number_and_unit(c)[0] for c in s.cells])).tolist()
        for s in amounts
    ]
    names, customers, dues = [""] * len(table), [""] * len(table), list(due.cells)
    kept: list[int] = []
    above: int | None = None
    inherited = []
    for row, line in enumerate(table.lines):
        name, customer = (text_of(table.cell(key, row)) for key in ("name", "customer"))
        item, when = text_of(product.cells[row]), text_of(dues[row])
        is_known, is_dated = canonical(item) in known, bool(re.search("[0-9]", when))
        is_marked = text_of(table.cell(ROW_TYPE.key, row)).lower() == "order"
        says_sum = _says_sum(
            name, "" if is_known else item, when, is_known, customer, table.captions[row]
        )
        texts = [text_of(series.cells[row]) for series in amounts]
        if not (
            is_known or re.search("[0-9]", "".join(texts)) or (is_dated and (item or any(texts)))
        ):
            names[row], customers[row] = name, customer
            above = row if name and not says_sum else None
            if item and name and item != name and not says_sum:
                warn(f"the row {quoted(name)} has no quantity or date, and is left out", line)
            continue
        if not (is_marked or (is_known and is_dated)):
            if says_sum:
                above = None
                continue
            is_own = name and is_dated and (above is None or name != names[above])
            is_label = not item or (not is_known and not is_dated and _SUMMARY.search(folded(item)))
            if is_label and not is_own and any(_is_sum(v, row, kept) for v in values):
                continue
        elif not is_marked and says_total(name):
            warn(f"the row {quoted(name)} is read as an order; delete it if it is not", line)
        if not name and above is not None and customer in ("", customers[above]):
            name, customer = names[above], customers[above]
            run = _same_product(product, row, kept) if not when else []
            if not when and not (run[1:] and any(_is_sum(v, row, run) for v in values)):
                dues[row] = dues[above]
                inherited.append(line)
        names[row], customers[row], above = name, customer, row
        kept.append(row)
    if inherited and all(dues[row] != "" for row in kept):
        lines = counted(len(inherited), "line")
        warn(
            f"the date of the line above is taken for {lines} with no number or date", inherited[0]
        )
    columns = table.columns | {due.label.name: replace(due, cells=dues)}
    if "customer" in columns:
        columns["customer"] = replace(columns["customer"], cells=customers)
    captions = [name or f"row {line}" for name, line in zip(names, table.lines, strict=True)]
    table = replace(table, columns=columns, captions=captions)
    return table.without(set(range(len(table))) - set(kept))


def _says_sum(name: str, unknown_item: str, when: str, is_known: bool, *others: str) -> bool:
    """Beside a product or an order's date, "Total Foods" is a customer and "média" a size."""
    if unknown_item and re.search("[0-9]", when):
        return says_total(unknown_item)
    if any(_SUMMARY.search(folded(text)) for text in (name, when)):
        return True
    if any(map(says_total, (name, unknown_item, when, *others))):
        return True
    is_bare = not (is_known or unknown_item or (name and when))
    return is_bare and any(_SUMMARY.search(folded(text)) for text in others)


def _same_product(product: Series, row: int, kept: list[int]) -> list[int]:
    start = len(kept)
    while start and product.cells[kept[start - 1]] == product.cells[row]:
        start -= 1
    return kept[start:]


def _is_sum(values: Sequence[float], row: int, kept: list[int]) -> bool:
    """Whether it is the sum of some lines just above it, or of some just below."""
    for others in (reversed(kept), range(row + 1, len(values))):
        total = 0.0
        for other in others:
            total += values[other]
            if math.isclose(total, values[row], rel_tol=1e-6):
                return True
            if not total < values[row]:
                break
    return False
