"""The sheets `order_book` and `stock_list`: a row for each key, with a header or some values.

A row may instead hold a line of TOML, so that the table that `check` proposes can be pasted in.
"""

from copsolver_py.errors import Faults, InputError, quoted
from copsolver_py.io.tables.cells import Sheet, folded, is_comment, text_of
from copsolver_py.io.text import toml
from copsolver_py.io.workbooks.forms import Form, FormColumn
from copsolver_py.io.workbooks.writer import TEXT
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.inputs.plants import cells as plant_cells
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.words.language import Language

TITLES = {
    "key": "Optional. Fill this in once, and no column of the export is guessed",
    "header": "As it stands in the export. `copsolver check` shows its columns",
    "values": "With ; between. * stands for any text",
    "notes": "Not read",
}
_HEADER = ("key", "chave")


def read(sheet: Sheet, kind: type[StockColumns]) -> Record:
    """Empty if no key has a value. What is pasted counts in place of what was typed."""
    typed: Record = {}
    pasted: dict[int, str] = {}
    with Faults() as faults:
        for line, cells in sheet.rows:
            texts = [text_of(cell) for cell in cells]
            key, header, values = [*texts, "", ""][:3]
            if "=" in key or key == f"[{kind.KEY}]":
                pasted[line] = "" if key.startswith("[") else key
            elif (header or values) and not is_comment(cells) and folded(key) not in _HEADER:
                with faults.caught(line):
                    _add(typed, folded(key), header, values, kind)
    text = "\n".join(pasted.get(line, "") for line in range(1, max(pasted, default=0) + 1))
    return typed | toml.parse(text)


def _add(keys: Record, key: str, header: str, values: str, kind: type[StockColumns]) -> None:
    if key in kind.FILTERS:
        if not (header and values):
            raise InputError(f"{key} needs both a header and the values to look for")
        listed = plant_cells.split(values, ";")
        keys.setdefault(key, {}).setdefault(header, []).extend(listed)
    elif key in keys:
        raise InputError(f"{key} is given twice")
    elif header and values and key in (*kind.HEADERS, *kind.SETTINGS):
        raise InputError(f"{key} takes one cell, but has {quoted(header)} and {quoted(values)}")
    else:
        keys[key] = header or values


def write(keys: Record, kind: type[StockColumns], say: Language) -> Form:
    rows: list[list[str | None]] = [[key, keys.get(key), None] for key in kind.HEADERS]
    for key in kind.FILTERS:
        found = [[key, header, plant_cells.listed(v)] for header, v in keys.get(key, {}).items()]
        rows += found or [[key, None, None]]
    rows += [[key, None, keys.get(key)] for key in kind.SETTINGS]
    columns = [FormColumn(say.text(title), say.text(help), TEXT) for title, help in TITLES.items()]
    return Form(columns, [[*row, say.text(kind.declared()[str(row[0])].help)] for row in rows])
