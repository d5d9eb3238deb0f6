"""The survey of a sheet: what calamine does not tell about it, and whether it is safe to open."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from copsolver_py.errors import InputError, quoted
from copsolver_py.io.tables.cells import EXCEL_EPOCH, Merge, NoValue, Row, Sheet, column_letters

Place = tuple[int, int]
"""A cell's line, from 1, and its column, from 0."""

MOST_LINES = 1_048_576
MOST_COLUMNS = 16_384

_REMEDY = "open the workbook in Excel or LibreOffice, recalculate (Ctrl+Shift+F9) and save it"
UNSAVED = NoValue(f"a formula with no saved value; {_REMEDY}")
PLACEHOLDER = NoValue(f"a formula that was never calculated; {_REMEDY}")
PROTECTED = "the workbook is protected by a password; save a copy without one"


@dataclass
class Survey:
    """The facts about one sheet that are gathered beside its values, such as its hidden rows.

    `no_values` has the cells that hold an error, or a formula without a result.
    """

    name: str
    epoch: date = EXCEL_EPOCH
    is_hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    no_values: dict[Place, NoValue] = field(default_factory=dict)
    durations: dict[Place, timedelta] = field(default_factory=dict)
    """The durations in an OpenDocument file, which calamine reads only if they are under a day."""
    zeros: list[Place] = field(default_factory=list)
    """Formulas saved as 0 or as an empty text, which is also what stands in for no result."""
    has_results: bool = False
    """Whether a formula was saved with any other value."""
    last_line: int = 0
    last_column: int = 0

    def extend_to(self, line: int, column: int) -> None:
        """Extend the sheet's used area to a cell that holds something."""
        self.last_line, self.last_column = max(self.last_line, line), max(self.last_column, column)

    def hide_columns(self, start: int, stop: int) -> None:
        """Record the columns from `start` up to `stop` as hidden, within a sheet's limits."""
        self.hidden_columns.update(range(max(start, 0), min(stop, MOST_COLUMNS)))

    def distrust_zeros(self) -> None:
        """Mark the formulas that were saved as 0 or as an empty text as never calculated."""
        self.no_values.update(dict.fromkeys(self.zeros, PLACEHOLDER))

    def to_sheet(self, rows: list[Row]) -> Sheet:
        """Build a `Sheet` from the rows that were read and these facts, such as the hidden rows."""
        lines = frozenset(line for line, _ in rows if line in self.hidden_lines)
        name, columns = self.name.strip(), frozenset(self.hidden_columns)
        return Sheet(name, rows, self.merges, lines, self.is_hidden, columns, self.epoch)


def error_cell(code: str) -> NoValue:
    """Return the marker for a cell that shows an error, such as `#DIV/0!`."""
    return NoValue(f"the error {code}".strip() + "; correct its formula or type a value")


def most_cells(size: int) -> int:
    """Return how many cells a sheet's used area may span in a file of `size` bytes.

    The area is limited because calamine, the library that reads it, takes memory for empty cells
    too.
    """
    return 10_000_000 + size // 8


def check_area(sheets: list[Survey], size: int) -> None:
    """Refuse sheets whose used areas together are too large for a file of `size` bytes.

    Pass the sheets that the calamine library holds in memory at once, since it ends the process
    when memory runs out.
    """
    areas = [sheet.last_line * (sheet.last_column + 1) for sheet in sheets]
    if sum(areas) > most_cells(size):
        sheet = sheets[areas.index(max(areas))]
        raise InputError(
            f"sheet {quoted(sheet.name)} has values as far as row {sheet.last_line:,} and column "
            f"{column_letters(sheet.last_column)}; delete the cells that lie far from the table"
        )


def check_size(size: int, most_bytes: int) -> None:
    """Refuse a workbook whose unpacked `size` is over the limit."""
    if size > most_bytes:
        limit = f"{most_bytes // 10**6} MB"
        raise InputError(f"the workbook unpacks to {size // 10**6:,} MB; the limit is {limit}")
