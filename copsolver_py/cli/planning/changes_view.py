"""What has changed since a previous plan, on the terminal."""

from collections import Counter

from copsolver_py.cli.planning.listing import Listing
from copsolver_py.planning.model.result import Batch, Changes
from copsolver_py.planning.words.wording import Wording, lanes

_FEW_MINUTES = 5  # A batch that changes by no more stays, for all that the shop floor cares.


def orders(changes: Changes, say: Wording) -> Listing:
    if changes.orders is None:
        return Listing("The previous plan's file does not say when its orders were to ship.")
    if not changes.orders:
        return Listing("Since the previous plan: every order ships on the day that it said.")
    counts = Counter(map(say.shift_of, changes.orders))
    title = ", ".join(f"{counts[word]:,} {word}" for word in ("later", "sooner", "new"))
    rows = [
        (
            *(say.shift_of(order), order.name, order.customer or "", order.product),
            *("" if order.new else say.day(order.was), say.day(order.now)),
        )
        for order in changes.worst_first
    ]
    customer = "~Customer" if any(row[2] for row in rows) else ""
    columns = "", "~Order", customer, "~Product", "Was", "Ships"
    return Listing(f"Orders since the previous plan: {title}.", columns, rows, least=12)


def batches(changes: Changes, say: Wording) -> Listing:
    def row(word: str, batch: Batch, minutes: str = "") -> tuple[str, ...]:
        length = f"{minutes}{batch.minutes:,} min"
        return word, say.day(batch.day), batch.extruder, length, lanes(batch.products)

    resized = [
        pair for pair in changes.resized if abs(pair[0].minutes - pair[1].minutes) > _FEW_MINUTES
    ]
    kinds = {
        "reordered": [row("reordered", batch) for batch in changes.reordered],
        "removed": [row("removed", batch) for batch in changes.removed],
        "added": [row("added", batch) for batch in changes.added],
        "resized": [row("resized", new, f"{old.minutes:,} to ") for old, new in resized],
    }
    counts = [f"{changes.unchanged + len(changes.resized) - len(resized):,} unchanged"]
    counts += [f"{len(rows):,} {kind}" for kind, rows in kinds.items() if rows]
    rows = [row for rows in kinds.values() for row in rows]
    title, columns = f"Batches: {', '.join(counts)}.", ("", "", "~", ">", "~")
    return Listing(title, columns, rows, least=4, rest="plan.json")


def profit(changes: Changes) -> str:
    """It would mislead if the plant had changed."""
    return f"Since the previous plan: profit {changes.profit:+,.2f}." * changes.comparable
