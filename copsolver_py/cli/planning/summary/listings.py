"""Titled tables that are cut to share one screen."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

from rich.text import Text

from copsolver_py.cli.tables import format_compact_table
from copsolver_py.cli.terminal import printable
from copsolver_py.planning.explaining.language import Language


class Listing(NamedTuple):
    """A titled table for the terminal, which shows as many of its rows as there is room for.

    Attributes:
        columns: The headings, marked with `>` for numbers and `~` for names that may wrap.
        min_rows: How many of the first rows are shown whatever the room.
        full_list_file: The file that has all of the rows, which is named if some are left out.
        notes: Sentences to print below the rows.
        count_rows: Puts a number of rows into words, if the title counts something else.
        max_rows: How many rows are shown at most, if there is a limit.
        groups: A subheading for each row. The rows that are shown are gathered under them.
        is_attached: Whether it follows the listing before it with no empty line.
    """

    title: str
    columns: tuple[str, ...] = ()
    rows: Sequence[tuple[str, ...]] = ()
    min_rows: int = 3
    full_list_file: str = "plan.html"
    notes: Sequence[str] = ()
    count_rows: Callable[[int], str] | None = None
    max_rows: int | None = None
    groups: Sequence[str] = ()
    is_attached: bool = False

    def lines(self, count: int, width: int, say: Language) -> list[Text]:
        """Return the lines to print: the title, the first `count` rows, and the notes."""
        notes = [Text(line) for note in self.notes for line in wrap_text(note, width)]
        return [*self._format_title(count, width, say), *self._format_rows(count, width), *notes]

    def _format_title(self, count: int, width: int, say: Language) -> list[Text]:
        """Return the title's lines, which say so if only `count` of the rows are shown."""
        lines = [Text(line, "bold") for line in wrap_text(self.title, width)]
        if count >= len(self.rows) or not lines:
            return lines
        room = width - len(lines[-1]) - 1
        if not count:
            more = say.text("See {file}.", file=self.full_list_file)
            if len(more) > room:
                return lines
        else:
            shown = (self.count_rows or say.number)(count)
            more = say.text("The first {n}; all are in {file}.", n=shown, file=self.full_list_file)
            if len(more) > room:
                more = say.text("The first {n}.", n=shown)
            if len(more) > room:
                return [*lines, Text(more)]
        return [*lines[:-1], Text.assemble(lines[-1], f" {more}")]

    def _format_rows(self, count: int, width: int) -> list[Text]:
        """Return the lines of the headings and of the first `count` rows."""
        if not (rows := self.rows[:count]):
            return []
        heading, *body = format_compact_table(self.columns, rows, width)
        lines = [Text(line, "dim") for line in heading.split("\n") if line]
        gathered = defaultdict[str, list[str]](list)
        for group, row in zip(self.groups or [""] * len(body), body, strict=False):
            gathered[group] += row.split("\n")
        for group, of_group in gathered.items():
            lines += [Text(line, "underline") for line in wrap_text(group, width)]
            lines += map(Text, of_group)
        return lines


def wrap_text(text: str, width: int) -> list[str]:
    """Break a text into lines at its spaces, with control characters escaped."""
    return wrap(printable(text), width, break_on_hyphens=False)


def fit_listings(
    listings: Sequence[Listing], room: int, width: int, say: Language
) -> Iterator[Text]:
    """Yield the lines of the titled tables, sharing out `room` lines of the screen among them.

    Each gets at least its `min_rows`. The room that is left goes to the earlier tables first.
    """
    counts = [min(listing.min_rows, len(listing.rows)) for listing in listings]
    shortest = [one.lines(count, width, say) for one, count in zip(listings, counts, strict=True)]
    room -= sum(map(len, shortest)) + sum(not listing.is_attached for listing in listings[1:])
    for place, (listing, count, lines) in enumerate(zip(listings, counts, shortest, strict=True)):
        for more in range(count + 1, len(listing.rows[: listing.max_rows]) + 1):
            longer = listing.lines(more, width, say)
            added = len(longer) - len(lines)
            if added > room:
                break
            lines = longer
            room -= added
        if place > 0 and not listing.is_attached:
            yield Text()
        yield from lines
