"""The policies that run `copsolver plan`, on a plant file and two exports."""

import csv
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from benchmarks.measure import COPSOLVER, peak_megabytes
from benchmarks.mornings.floor import Morning
from benchmarks.mornings.month import Month, varied
from copsolver_py import Batch, Plant
from copsolver_py.planning.inputs.plants import toml

JOBS = 2

_COLUMNS = """
[order_book]
name = "Order"
product = "Product"
quantity = "Quantity"
due = "Due"
unit = "(kg)"
decimal = "."

[stock_list]
product = "Product"
quantity = "Quantity"
unit = "(kg)"
decimal = "."
"""


class Command:
    """Each plan starts from the one before it. `megabytes` is the most that a process has used."""

    def __init__(self, folder: Path, seconds: float) -> None:
        self._folder, self._seconds = folder, seconds
        self._first: Plant | None = None
        self._expected: dict[str, tuple[str, ...]] = {}
        self.megabytes = 0.0

    def plan(self, plant: Plant) -> list[Batch]:
        self._first = self._first or plant
        path, book, stock = (self._folder / n for n in ("plant.toml", "book.csv", "stock.csv"))
        path.write_text(_plant_file(replace(plant, start=self._first.start)), "utf-8")
        orders = ((o.name, o.product, o.quantity / 1000, o.due) for o in plant.orders)
        _export(book, ("Order", "Product", "Quantity", "Due"), orders)
        stocks = ((product.name, product.initial_stock / 1000) for product in plant.products)
        _export(stock, ("Product", "Quantity"), stocks)
        issued = self._folder / path.stem
        options: list[object] = ["--start", plant.start, "--orders", book, "--stock", stock]
        options += ["--from", issued] if issued.exists() else []
        for extruder in plant.extruders:
            if extruder.loaded != self._expected.get(extruder.name, extruder.loaded):
                options += ["--loaded", f"{extruder.name}={' + '.join(extruder.loaded)}"]
        options += ["--seconds", self._seconds, "--jobs", JOBS, "--out", self._folder, "--quiet"]
        self.megabytes = max(self.megabytes, peak_megabytes(COPSOLVER, "plan", path, *options))
        batches = [
            Batch(b["extruder"], b["day"], b["start"], b["minutes"], tuple(b["products"]))
            for b in json.loads((issued / "plan.json").read_bytes())["batches"]
        ]
        self._expected = {batch.extruder: batch.products for batch in batches if batch.day == 1}
        return batches


class Planner:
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


def _export(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
