"""Show on the terminal how a plant and its exports were read."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from rich.text import Text

from copsolver_py.cli.tables import format_compact_table, new_console
from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted
from copsolver_py.planning.explaining.plant_warnings import describe_later_orders
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import inspecting

_MOST_LINES = 25
_LEAST_VALUES_WIDTH = 20


def show_inspection(inspection: inspecting.Inspection) -> None:
    """Print how each export was read and, if the plant could be read, what there is to plan."""
    screen = new_console()
    for reading in inspection.readings:
        if reading.table:
            for line in _format_export(reading, screen.width):
                screen.print(line, soft_wrap=True)
    if inspection.plant:
        for sentence in _summarise_plant(inspection.plant):
            screen.print(sentence)


def _summarise_plant(plant: Plant) -> list[str]:
    """Return sentences on the orders that are left out, and on what the plant is ready for."""
    floor = ShopFloor(plant)
    say = Wording(floor)
    extruders = counted(len(plant.extruders), "extruder")
    if plant.machines:
        extruders += f", {counted(len(plant.machines), 'machine')}"
    products = counted(len(plant.products), "product")
    if plant.days_are_given or plant.orders:
        orders = say.orders(order.name for order in plant.orders)
        ready = f"Ready to plan: {extruders}, {products}, {orders}; {say.horizon()}."
    else:
        ready = f"Ready for --orders, which will set the days to plan: {extruders}, {products}."
    return [*describe_later_orders(floor), ready]


def _format_export(reading: Reading, width: int) -> Iterator[Text]:
    """Yield the screen lines for one export: its columns, its records, and any guess to confirm."""
    yield from _format_columns(reading, width)
    if reading.lines or reading.left_out:
        yield from _format_records(reading, width)
    if not reading.is_declared:
        yield from _format_proposal(reading, width)


def _format_columns(reading: Reading, width: int) -> Iterator[Text]:
    """Yield a table of an export's columns, with what each is read as and some of its values."""
    how = f"as [{reading.kind.KEY}] declares" if reading.is_declared else "as guessed"
    if reading.is_count_sheet:
        how = "as on a plan's count sheet"
    for line in wrap(f"{printable(reading.path)}: its columns, {how}", width):
        yield Text(line, "bold")
    columns = inspecting.describe_columns(reading)
    headers = [column["header"] for column in columns]
    roles = [", ".join(column["roles"]) or "-" for column in columns]
    header_width = max(map(len, ["Header", *headers])) + 2
    roles_width = max(map(len, ["Read as", *roles])) + 2
    values_width = max(width - header_width - roles_width, _LEAST_VALUES_WIDTH)
    values = [_truncate("; ".join(column["values"]), values_width) for column in columns]
    rows = list(zip(headers, roles, values, strict=True))
    yield from _format_table(("~Header", "Read as", "Some values"), rows, width)


def _format_records(reading: Reading, width: int) -> Iterator[Text]:
    """Yield a summary of what was taken from an export, and a table of its first records."""
    for line in wrap(f"It {reading.summary}.", width):
        yield Text(printable(line), "bold")
    keys: list[str] = [
        key for key in ("name", "product", "quantity", "due") if key in reading.kind.HEADERS
    ]
    if reading.keys.get("done"):
        keys.append("done")
    amount = f">{'To plan' if 'due' in keys else 'In stock'}, {reading.catalogue.mass}"
    titles = {"name": "~Order", "product": "~Product", "quantity": amount, "due": "Due"}
    titles["done"] = "Last step"
    rows = []
    for row, record in reading.lines[:_MOST_LINES]:
        cells = (
            f"{record[key].normalize():,f}" if key == "quantity" else str(record[key])
            for key in keys
        )
        rows.append((str(row), *cells))
    hidden = len(reading.lines) - len(rows)
    footer = f"and {hidden:,} more; --json lists them all" if hidden else ""
    yield from _format_table((">Row", *(titles[key] for key in keys)), rows, width, footer)


def _format_proposal(reading: Reading, width: int) -> Iterator[Text]:
    """Yield the TOML table that would declare the guessed columns, and say where to paste it."""
    advice = (
        "Correct this table, and paste it at the end of a TOML plant, or into an empty "
        f"column A of the plant's sheet {reading.kind.KEY}. Nothing is then guessed."
    )
    yield from map(Text, wrap(advice, width))
    yield Text()
    for line in inspecting.propose_table(reading).split("\n"):
        yield Text(printable(line))
    yield Text()


def _format_table(
    columns: tuple[str, ...], rows: Sequence[tuple[str, ...]], width: int, footer: str = ""
) -> Iterator[Text]:
    """Yield the lines of a table if it has rows, then any footer, and then an empty line."""
    heading, *body = format_compact_table(columns, rows, width)
    if body:
        yield Text(heading, "dim")
        yield from map(Text, body)
    if footer:
        yield Text(footer)
    yield Text()


def _truncate(text: str, width: int) -> str:
    """Cut text to at most `width` characters, ending it in dots if it was longer."""
    return text if len(text) <= width else text[: width - 3] + "..."
