"""Tables with titles, which share the lines of a screen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.text import Text

from copsolver_py.cli.tables import compact_lines


class Listing(NamedTuple):
    """It shows its first `least` rows whatever the room, and says where the `rest` are."""

    title: str
    columns: tuple[str, ...] = ()
    rows: Sequence[tuple[str, ...]] = ()
    least: int = 3
    rest: str = "plan.html"

    def lines(self, count: int, width: int) -> list[Text]:
        more = f" The first {count}; all are in {self.rest}." * (count < len(self.rows))
        if len(self.title + more) > width and more:
            more = f" The first {count}."
        lines = [Text.assemble((self.title, "bold"), more)]
        if rows := self.rows[:count]:
            heading, *body = compact_lines(self.columns, rows, width)
            lines += [Text(heading, "dim")] if heading else []
            lines += [Text(line) for row in body for line in row.split("\n")]
        return lines


def shared(listings: Sequence[Listing], room: int, width: int) -> Iterator[list[Text]]:
    """The lines of each. Those that come first get the room that is left first."""
    counts = [min(listing.least, len(listing.rows)) for listing in listings]
    room -= sum(len(listing.lines(n, width)) for listing, n in zip(listings, counts, strict=True))
    for listing, count in zip(listings, counts, strict=True):
        lines = listing.lines(count, width)
        for more in range(count + 1, len(listing.rows) + 1):
            if len(longer := listing.lines(more, width)) - len(lines) > room:
                break
            lines, room = longer, room - len(longer) + len(lines)
        yield lines
