"""The policies that run `copsolver plan`, on a plant file and its exports."""

import csv
import json
import shlex
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measure import COPSOLVER, peak_megabytes
from benchmarks.mornings.floor import Morning
from benchmarks.mornings.month import Month, varied
from copsolver_py import Batch, Operation, Plant
from copsolver_py.planning.inputs.plants import toml

_COLUMNS = """
[order_book]
name = "Order"
product = "Product"
quantity = "Quantity"
due = "Due"
unit = "(kg)"
decimal = "."
"""
_QUANTITY = "quantity (kg)"

Film = Mapping[tuple[str, str | None], float]
"""Grams of unfinished film, by product and the last step that it has had, or None for none."""


class Effort(NamedTuple):
    """What each plan may spend: `seconds`, or else that many `rounds`, in `jobs` processes."""

    seconds: float = 6
    jobs: int = 2
    rounds: int | None = None

    @property
    def options(self) -> list[object]:
        limit = ["--rounds", self.rounds] if self.rounds else ["--seconds", self.seconds]
        return [*limit, "--jobs", self.jobs]


class Command:
    """Runs `copsolver plan` morning after morning, each plan `--from` the one before it.

    Each morning has a folder under `folder`, with its inputs, its command line and its plan.
    `megabytes` is the most memory that a process has used.
    """

    def __init__(self, folder: Path, effort: Effort) -> None:
        self._folder, self._effort = folder, effort
        self._first: Plant | None = None
        self._issued: Path | None = None
        self._expected: dict[str, tuple[str, ...]] = {}
        self.megabytes = 0.0

    def plan(self, plant: Plant) -> list[Batch]:
        """Plan a plant that has no unfinished film, and return the batches."""
        return read_batches(self.run(plant))

    def run(self, plant: Plant, film: Film | None = None) -> dict[str, Any]:
        """Plan the plant from its `start`, and return the contents of plan.json."""
        self._first = self._first or plant
        folder = self._folder / str(plant.start)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        path = folder / "plant.toml"
        path.write_text(_plant_file(replace(plant, start=self._first.start)), "utf-8")
        options = ["--start", plant.start, *_write_exports(folder, plant, film)]
        options += ["--from", self._issued] if self._issued else []
        loaded = {extruder.name: extruder.loaded for extruder in plant.extruders}
        loaded |= {m.name: (m.loaded,) if m.loaded else () for m in plant.machines}
        for name, products in loaded.items():
            if products != self._expected.get(name, products):
                options += ["--loaded", f"{name}={' + '.join(products)}"]
        command = [COPSOLVER, "plan", path, *options, *self._effort.options, "--out", folder]
        (folder / "command.txt").write_text(shlex.join(map(str, command)) + "\n", "utf-8")
        self.megabytes = max(self.megabytes, peak_megabytes(*command, "--quiet"))
        self._issued = folder / path.stem
        plan = json.loads((self._issued / "plan.json").read_bytes())
        self._expected = {b.extruder: b.products for b in read_batches(plan) if b.day == 1}
        self._expected |= {o.machine: (o.product,) for o in read_operations(plan) if o.day == 1}
        return plan


def read_batches(plan: Mapping[str, Any]) -> list[Batch]:
    """Return the batches in the contents of a plan.json."""
    return [
        Batch(b["extruder"], b["day"], b["start"], b["minutes"], tuple(b["products"]))
        for b in plan["batches"]
    ]


def read_operations(plan: Mapping[str, Any]) -> list[Operation]:
    """Return the operations in the contents of a plan.json. A plant without machines has none."""
    keys = "machine", "day", "start", "minutes", "product", "quantity", "setup"
    return [Operation(**{key: one[key] for key in keys}) for one in plan.get("operations", ())]


def read_calls(plan: Mapping[str, Any]) -> dict[str, bool]:
    """Return, by line's name, whether the contents of a plan.json have it on time."""
    return {
        line["name"]: line["ships"] is not None and line["ships"] <= line["customer_due"]
        for line in plan["orders"]
    }


class Planner:
    """The policy that plans again every morning."""

    def __init__(self, command: Command) -> None:
        self._command = command

    def __call__(self, morning: Morning) -> list[Batch]:
        return self._command.plan(morning.plant)


class Hindsight:
    """One plan, which knows every line that is not cancelled, and so need keep no day free."""

    def __init__(self, command: Command, month: Month) -> None:
        orders = [month.order(line) for line in month.lines if line.cancelled is None]
        self._batches = command.plan(varied(month.plant, orders=orders, make_ahead=False))

    def __call__(self, morning: Morning) -> list[Batch]:
        coming = (batch for batch in self._batches if batch.day >= morning.day)
        return [replace(batch, day=batch.day - morning.day + 1) for batch in coming]


def _plant_file(plant: Plant) -> str:
    products = tuple(replace(product, initial_stock=Decimal(0)) for product in plant.products)
    text = b"".join(toml.write(replace(plant, orders=(), products=products))).decode()
    return text + _COLUMNS


def _write_exports(folder: Path, plant: Plant, film: Film | None) -> list[object]:
    """Write the order book, the stock list and any list of film, and return their options."""
    book, stock, rolls = (folder / name for name in ("book.csv", "stock.csv", "rolls.csv"))
    orders = ((o.name, o.product, o.quantity / 1000, o.due) for o in plant.orders)
    _export(book, ("Order", "Product", "Quantity", "Due"), orders)
    stocks = ((p.name, _format_kilograms(p.initial_stock)) for p in plant.products)
    _export(stock, ("product", _QUANTITY), stocks)
    if not film:
        return ["--orders", book, "--stock", stock]
    if plant.machines:
        rows = ((name, done, _format_kilograms(grams)) for (name, done), grams in film.items())
        _export(rolls, ("product", "done", _QUANTITY), rows)
    else:
        rows = ((name, _format_kilograms(grams)) for (name, _), grams in film.items())
        _export(rolls, ("product", _QUANTITY), rows)
    return ["--orders", book, "--stock", stock, "--rolls", rolls]


def _format_kilograms(grams: float | Decimal) -> str:
    # With three decimals, the point could be one that groups thousands.
    return f"{int(grams) / 1000:.4f}"


def _export(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
