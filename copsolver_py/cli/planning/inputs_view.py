"""How a plant and its exports were read, on the terminal."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from rich.text import Text

from copsolver_py.cli.tables import compact_lines, console
from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted
from copsolver_py.planning.explaining.plant_warnings import later_orders
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import inspecting

_MOST_LINES = 25


def show(found: inspecting.Inspection) -> None:
    screen = console()
    for reading in found.readings:
        for line in _reading(reading, screen.width) if reading.table else ():
            screen.print(line, soft_wrap=True)
    if plant := found.plant:
        floor = ShopFloor(plant)
        say = Wording(floor)
        counts = [
            counted(len(plant.extruders), "extruder"),
            counted(len(plant.products), "product"),
        ]
        counts.append(say.orders(order.name for order in plant.orders))
        text = f"Ready to plan: {', '.join(counts)}; {say.horizon()}."
        if not (plant.days_are_given or plant.orders):
            text = f"Ready for --orders, which will set the days to plan: {', '.join(counts[:2])}."
        for sentence in [*later_orders(floor), text]:
            screen.print(sentence)


def _reading(reading: Reading, width: int) -> Iterator[Text]:
    key = reading.kind.KEY
    how = f"as [{key}] declares" if reading.is_declared else "as guessed"
    title = f"{printable(reading.path)}: its columns, {how}"
    yield from (Text(line, "bold") for line in wrap(title, width))
    rows = [
        (column["header"], ", ".join(column["roles"]) or "-", "; ".join(column["values"]))
        for column in inspecting.columns(reading)
    ]
    taken = sum(max(len(row[i]) for row in [*rows, ("Header", "Read as")]) + 2 for i in (0, 1))
    rows = [(*row[:2], _cut(row[2], max(width - taken, 20))) for row in rows]
    yield from _table(("~Header", "Read as", "Some values"), rows, width)
    if reading.lines or reading.left_out:
        yield from (Text(printable(t), "bold") for t in wrap(f"It {reading.summary}.", width))
        keys = [k for k in ("name", "product", "quantity", "due") if k in reading.kind.HEADERS]
        amount = f">{'To plan' if 'due' in keys else 'In stock'}, {reading.catalogue.mass}"
        titles = {"name": "~Order", "product": "~Product", "quantity": amount, "due": "Due"}
        lines = [
            (str(row), *(f"{r[k].normalize():,f}" if k == "quantity" else str(r[k]) for k in keys))
            for row, r in reading.lines[:_MOST_LINES]
        ]
        rest = len(reading.lines) - len(lines)
        more = f"and {rest:,} more; --json lists them all" if rest else ""
        yield from _table((">Row", *map(titles.__getitem__, keys)), lines, width, more)
    if not reading.is_declared:
        advice = (
            "Correct this table, and paste it at the end of a TOML plant, or into an empty "
            f"column A of the plant's sheet {key}. Nothing is then guessed."
        )
        yield from map(Text, [*wrap(advice, width), ""])
        yield from (Text(printable(line)) for line in inspecting.proposal(reading).split("\n"))
        yield Text()


def _table(
    columns: tuple[str, ...], rows: Sequence[tuple[str, ...]], width: int, more: str = ""
) -> Iterator[Text]:
    heading, *body = compact_lines(columns, rows, width)
    yield from [Text(heading, "dim"), *map(Text, body)] if body else []
    yield from map(Text, [more, ""] if more else [""])


def _cut(text: str, size: int) -> str:
    return text if len(text) <= size else text[: size - 3] + "..."
