"""Draw a table of numbers for a pipe or a file, exactly as Rich would but without loading it.

Rich would be a fifth of a small run's time, and a script waits for it on every call.
Whatever needs colour, other borders, wide characters or folding is left to Rich.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

_TERMINAL_VARIABLES = ("FORCE_COLOR", "TTY_COMPATIBLE")


def draw(sections: Sequence[Sequence[Sequence[str]]]) -> str | None:
    """Draw a table as plain text, as Rich would; return None if it needs Rich itself.

    Each section is a list of rows, and a horizontal line stands between sections. All columns but
    the first are aligned to the right.
    """
    rows = [row for section in sections for row in section]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    is_simple = all(cell.isascii() and cell == cell.strip() for row in rows for cell in row)
    if not is_simple or sum(widths) + 3 * len(widths) + 1 > _available_width():
        return None

    def rule(left: str, middle: str, right: str) -> str:
        return left + middle.join("─" * (width + 2) for width in widths) + right + "\n"

    def line(row: Sequence[str]) -> str:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        return f"│ {' │ '.join(cells)} │\n"

    body = rule(*"├┼┤").join("".join(map(line, section)) for section in sections)
    return rule(*"╭┬╮") + body + rule(*"╰┴╯")


def _available_width() -> int:
    """Return the width in characters that Rich would allow a table on this output.

    Returns 0 if Rich might draw the table differently from `draw`, such as in colour.
    """
    is_terminal = sys.stdout.isatty() or any(name in os.environ for name in _TERMINAL_VARIABLES)
    if is_terminal or os.name == "nt" or sys.stdout.encoding.lower() != "utf-8":
        return 0
    if (columns := os.environ.get("COLUMNS")) is not None:
        return int(columns) if columns.isdecimal() else 0
    for stream in range(3):
        with suppress(OSError):
            return os.get_terminal_size(stream).columns
    return 80
