"""What has changed since a previous plan, on the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from textwrap import wrap

from rich.text import Text

from copsolver_py.cli.tables import compact_lines
from copsolver_py.planning.model.result import Batch, Changes
from copsolver_py.planning.reports import wording
from copsolver_py.planning.reports.wording import Wording

_MOST_ROWS = 12
_NARROWEST = 20
_PARTS = {
    "contribution": "contribution",
    "running_cost": "running",
    "setup_cost": "set-ups",
    "changeover_cost": "changeovers",
    "holding_cost": "holding stock",
    "backlog_cost": "lateness",
}


def lines(changes: Changes, say: Wording, width: int) -> Iterator[Text]:
    yield Text()
    yield Text(f"Since the previous plan: profit {changes.profit:+,.2f}.", "bold")
    amounts = asdict(changes.parts)
    parts = [
        f"{name} {amounts[key]:+,.2f}" for key, name in _PARTS.items() if round(amounts[key], 2)
    ]
    text = f"By part: {', '.join(parts)}. " if parts else ""
    if not changes.previous_fits:
        text += "That plan breaks a rule now, and is priced as if it could run."
    yield from map(Text, wrap(text, width, break_on_hyphens=False))

    def row(word: str, batch: Batch, minutes: str) -> tuple[str, ...]:
        return word, say.day(batch.day), batch.extruder, minutes, wording.lanes(batch.products)

    counts = [f"{len(getattr(changes, kind)):,} {kind}" for kind in ("added", "removed", "resized")]
    yield Text(f"Batches: {changes.unchanged:,} unchanged, {', '.join(counts)}.")
    resized = sorted(changes.resized, key=lambda pair: -abs(pair[0].minutes - pair[1].minutes))
    batches = [
        *(row("removed", batch, f"{batch.minutes:,} min") for batch in changes.removed),
        *(row("added", batch, f"{batch.minutes:,} min") for batch in changes.added),
        *(row("resized", new, f"{old.minutes:,} to {new.minutes:,} min") for old, new in resized),
    ]
    yield from _table(("", "", "~", ">", "~"), batches, width, folds=True)
    if changes.late or changes.on_time:
        yield Text(f"Orders: {len(changes.late):,} now late, {len(changes.on_time):,} now on time.")
        orders = [
            ("late" if order.reason else "on time", order.name, order.product, say.day(order.due))
            for order in (*changes.late, *changes.on_time)
        ]
        yield from _table(("", "~", "~", ""), orders, width)


def _table(
    columns: Sequence[str], rows: Sequence[Sequence[str]], width: int, *, folds: bool = False
) -> Iterator[Text]:
    """If it `folds`, the last column goes on in further lines, since all of it tells rows apart."""
    shown = rows[:_MOST_ROWS]
    if shown and folds:
        used = sum(max(map(len, cells)) + 2 for cells in list(zip(*shown, strict=True))[:-1])
        shown = [
            (*([""] * len(first) if place else first), line)
            for *first, last in shown
            for place, line in enumerate(wrap(last, max(width - 2 - used, _NARROWEST)) or [""])
        ]
    if shown:
        _, *body = compact_lines(columns, shown, width - 2)
        yield from (Text(f"  {line}") for line in body)
    if rest := rows[_MOST_ROWS:]:
        yield Text(f"  and {len(rest):,} more; plan.json and --json list them all")
