"""Read and write the sheets `order_book` and `stock_list`, which declare an export's layout.

They have a row for each key, with a header or some values.
A row may instead hold a line of TOML, so that the table that `check` proposes can be pasted in.
One with `[[stock_list]]` or `[[order_book]]` begins a further layout.
"""

from collections.abc import Iterator

from copsolver_py.errors import Faults, InputError, quoted
from copsolver_py.io.tables.cells import Row, Sheet, fold_text, is_comment, read_yes_or_no, text_of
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


def read_layouts(sheet: Sheet, kind: type[StockColumns]) -> list[Record]:
    """Read the sheet `order_book` or `stock_list`, which says what an export's columns mean.

    Return a table of keys for each layout of columns that it declares, except empty ones.
    """
    parts: list[list[Row]] = [[]]
    for row in sheet.rows:
        _, cells = row
        if cells and cells[0] == f"[[{kind.KEY}]]":
            parts.append([])
        else:
            parts[-1].append(row)
    return [keys for rows in parts if (keys := _read_layout(rows, kind))]


def _read_layout(rows: list[Row], kind: type[StockColumns]) -> Record:
    """Read the rows that declare one export's columns, and return them as a table of keys.

    A row may hold a pasted line of TOML, which overrides the same key typed into cells.
    """
    typed: Record = {}
    pasted: dict[int, str] = {}
    names = {fold_text(key.spellings or name): name for name, key in kind.declared().items()}
    with Faults() as faults:
        for line, cells in rows:
            texts = [text_of(cell) for cell in cells]
            key, header, values = [*texts, "", ""][:3]
            if "=" in key or key == f"[{kind.KEY}]":
                pasted[line] = "" if key.startswith("[") else key
            elif (header or values) and not is_comment(cells) and fold_text(key) not in _HEADER:
                with faults.collecting(line):
                    _add_row(typed, names.get(fold_text(key), fold_text(key)), header, values, kind)
    text = "\n".join(pasted.get(line, "") for line in range(1, max(pasted, default=0) + 1))
    return typed | toml.parse(text)


def _add_row(keys: Record, key: str, header: str, values: str, kind: type[StockColumns]) -> None:
    """Add one typed row's header or values to a layout's `keys`, or raise InputError."""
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
    elif key == "subtotals" and (flag := read_yes_or_no(header or values)) is not None:
        keys[key] = flag
    else:
        keys[key] = header or values


def write_layouts(layouts: Record | list[Record], kind: type[StockColumns], say: Language) -> Form:
    """Build the sheet `order_book` or `stock_list`, which says what an export's columns mean.

    `layouts` has a table of keys for each layout of columns. Each key gets a line of help, in the
    language `say`.
    """
    table: list[list[str | None]] = []
    for keys in layouts if isinstance(layouts, list) else [layouts]:
        if table:
            table.append([f"[[{kind.KEY}]]", None, None, None])
        for name, *cells in _write_rows(keys, kind):
            key = kind.declared()[str(name)]
            label = (say.tag == PORTUGUESE and key.spellings) or name
            table.append([label, *cells, say.text(key.help)])
    columns = [FormColumn(say.text(title), say.text(help), TEXT) for title, help in TITLES.items()]
    return Form(columns, table)


def _write_rows(keys: Record, kind: type[StockColumns]) -> Iterator[list[str | None]]:
    """Yield a layout's rows as key, header and values. A key that is not set gets an empty row."""
    for key in kind.HEADERS:
        given = keys.get(key)
        for header in given if isinstance(given, list) else [given]:
            yield [key, header, None]
    for key in kind.FILTERS:
        found = [
            [key, header, plant_cells.write_names(v)] for header, v in keys.get(key, {}).items()
        ]
        yield from found or [[key, None, None]]
    for key in kind.SETTINGS:
        value = keys.get(key)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        yield [key, None, value]
