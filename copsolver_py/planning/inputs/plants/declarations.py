"""The sheets `order_book` and `stock_list`: a row for each key, with a header or some values.

A row may instead hold a line of TOML, so that the table that `check` proposes can be pasted in.
One with `[[stock_list]]` or `[[order_book]]` begins a further layout.
"""

from collections.abc import Iterator

from copsolver_py.errors import Faults, InputError, quoted
from copsolver_py.io.tables.cells import Row, Sheet, folded, is_comment, text_of, yes_or_no
from copsolver_py.io.text import toml
from copsolver_py.io.workbooks.forms import Form, FormColumn
from copsolver_py.io.workbooks.writer import TEXT
from copsolver_py.planning.explaining.language import PORTUGUESE, Language
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.inputs.plants import cells as plant_cells
from copsolver_py.planning.model.exports import StockColumns

TITLES = {
    "key": "Optional. Fill this in once, and no column of the export is guessed",
    "header": "As it stands in the export. `copsolver check` shows its columns",
    "values": "With ; between. * stands for any text",
    "notes": "Not read",
}
_HEADER = ("key", "chave")


def read(sheet: Sheet, kind: type[StockColumns]) -> list[Record]:
    """The layouts in which some key has a value."""
    parts: list[list[Row]] = [[]]
    for row in sheet.rows:
        if row[1] and row[1][0] == f"[[{kind.KEY}]]":
            parts.append([])
        else:
            parts[-1].append(row)
    return [keys for rows in parts if (keys := _layout(rows, kind))]


def _layout(rows: list[Row], kind: type[StockColumns]) -> Record:
    """What is pasted counts in place of what was typed."""
    typed: Record = {}
    pasted: dict[int, str] = {}
    names = {folded(key.spellings or name): name for name, key in kind.declared().items()}
    with Faults() as faults:
        for line, cells in rows:
            texts = [text_of(cell) for cell in cells]
            key, header, values = [*texts, "", ""][:3]
            if "=" in key or key == f"[{kind.KEY}]":
                pasted[line] = "" if key.startswith("[") else key
            elif (header or values) and not is_comment(cells) and folded(key) not in _HEADER:
                with faults.caught(line):
                    _add(typed, names.get(folded(key), folded(key)), header, values, kind)
    text = "\n".join(pasted.get(line, "") for line in range(1, max(pasted, default=0) + 1))
    return typed | toml.parse(text)


def _add(keys: Record, key: str, header: str, values: str, kind: type[StockColumns]) -> None:
    if key in kind.FILTERS:
        if not (header and values):
            raise InputError(f"{key} needs both a header and the values to look for")
        listed = plant_cells.split(values, ";")
        keys.setdefault(key, {}).setdefault(header, []).extend(listed)
    elif key in keys and key not in kind.LISTS:
        raise InputError(f"{key} is given twice")
    elif header and values and key in (*kind.HEADERS, *kind.SETTINGS):
        raise InputError(f"{key} takes one cell, but has {quoted(header)} and {quoted(values)}")
    elif key in kind.LISTS:
        keys.setdefault(key, []).append(header or values)
    elif key == "subtotals" and (flag := yes_or_no(header or values)) is not None:
        keys[key] = flag
    else:
        keys[key] = header or values


def write(layouts: Record | list[Record], kind: type[StockColumns], say: Language) -> Form:
    table: list[list[str | None]] = []
    for keys in layouts if isinstance(layouts, list) else [layouts]:
        table += [[f"[[{kind.KEY}]]", None, None, None]] * bool(table)
        for name, *cells in _rows(keys, kind):
            key = kind.declared()[str(name)]
            label = (say.tag == PORTUGUESE and key.spellings) or name
            table.append([label, *cells, say.text(key.help)])
    columns = [FormColumn(say.text(title), say.text(help), TEXT) for title, help in TITLES.items()]
    return Form(columns, table)


def _rows(keys: Record, kind: type[StockColumns]) -> Iterator[list[str | None]]:
    for key in kind.HEADERS:
        given = keys.get(key)
        yield from (
            [key, header, None] for header in (given if isinstance(given, list) else [given])
        )
    for key in kind.FILTERS:
        found = [[key, header, plant_cells.listed(v)] for header, v in keys.get(key, {}).items()]
        yield from found or [[key, None, None]]
    for key in kind.SETTINGS:
        value = keys.get(key)
        yield [key, None, ("yes" if value else "no") if isinstance(value, bool) else value]
