"""Simulate a planner's days at the plant of tubes, where only the exports and stops change."""

import csv
import json
import warnings
from datetime import date, timedelta
from itertools import pairwise

import openpyxl

from copsolver_py import read_plant
from tests.planning.plants import TUBES
from tests.support import put

MONDAY = date(2027, 1, 4)


class Office:
    """A planning office that keeps the stock and the order book, and plans every morning."""

    def __init__(self, copsolver, *effort):
        self.copsolver = copsolver
        self.folder = copsolver.folder
        self.effort = effort
        self.today = MONDAY
        self.plan = None
        put(self.folder / "bags.toml", (TUBES / "bags.toml").read_bytes())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plant = read_plant(TUBES / "bags_filled_in.toml")
        self.codes = {product.name: product.code for product in plant.products}
        self.stock = {product.name: float(product.initial_stock) for product in plant.products}
        self.orders = [
            [o.name, o.customer, o.product, float(o.quantity), o.due, o.urgent]
            for o in plant.orders
        ]

    def plan_today(self, *options):
        """Write the exports, run `plan` from the previous plan if any, and return that process."""
        self._export()
        self.copsolver.env["COPSOLVER_TODAY"] = str(self.today)
        exports = "--orders", "orders.csv", "--stock", "stock.csv", "--start", "today"
        previous = ("--from", "results/bags") if self.plan else ()
        run = self.copsolver("plan", "bags.toml", *exports, *previous, *self.effort, *options)
        self.before = self.plan
        self.plan = json.loads((self.folder / "results/bags/plan.json").read_text())
        return run

    def work(self, share=1.0):
        """Make that share of today's plan, and ship what is due today and in stock."""
        for name, flow in self.plan["flows"].items():
            self.stock[name] += share * flow["produced"][0]
        leaving = {(o["name"], o["product"]) for o in self.plan["orders"] if o["ships"] == 1}
        for line in list(self.orders):
            name, _, product, grams, *_ = line
            if (name, product) in leaving and self.stock[product] >= 0.99 * grams:
                self.stock[product] = max(self.stock[product] - grams, 0)
                self.orders.remove(line)
        self.today += timedelta(1)

    def stop(self, extruder):
        """Add a stop of the extruder to the plant file, for today from 10:00 to 16:00."""
        entry = f'{{ day = {self.today}, extruder = "{extruder}", from = "10:00", to = "16:00" }},'
        text = (self.folder / "bags.toml").read_text("utf-8")
        put(self.folder / "bags.toml", text.replace("stops = [", f"stops = [{entry}"))

    def swap_and_lock(self):
        """Swap and lock two neighbouring batches of a day to come in plan.xlsx, and return them.

        Each is cut short, to leave room for other set-ups.
        """
        book = openpyxl.load_workbook(path := self.folder / "results/bags/plan.xlsx")
        rows = list(book.worksheets[0].iter_rows(min_row=2))
        one, two = next(
            (a, b)
            for a, b in pairwise(rows)
            if [c.value for c in a[:2]] == [c.value for c in b[:2]]
            if a[2].value.date() >= self.today and min(a[3].value, b[3].value) > 200
        )
        for a, b in zip(one, two, strict=True):
            a.value, b.value = b.value, a.value
        for row in (one, two):
            row[3].value, row[5].value = row[3].value - 140, "sim"
        book.save(path)
        return [(row[0].value, row[3].value, [row[4].value]) for row in (one, two)]

    def moved_orders(self):
        """Compare the last two plans independently, and return the lines that are new or moved.

        Each is a tuple of values, in the order of the keys of plan.json's `changes.orders`.
        """
        was, now = _ship_dates(self.before), _ship_dates(self.plan)
        start, days = date.fromisoformat(self.before["start"]), self.before["materials"].values()
        last = (start - self.today).days + max(map(len, days))
        for order, key in zip(self.plan["orders"], _line_keys(self.plan), strict=True):
            if order["due"] > last:
                was.setdefault(key, key[2])
        moved = (key for key in now if was.get(key, "new") != now[key])
        return sorted(((*k[:2], was.get(k), now[k], k not in was) for k in moved), key=str)

    def kept_share(self):
        """Return the share of the previous plan's coming batches that today's plan still has."""
        was, now = (
            {(b["extruder"], b["date"], *b["products"]) for b in plan["batches"]}
            for plan in (self.before, self.plan)
        )
        coming = {batch for batch in was if batch[1] >= str(self.today)}
        return len(coming & now) / len(coming)

    def _export(self):
        """Write orders.csv and stock.csv, as a Brazilian ERP would export them."""

        def kilograms(grams):
            return f"{grams / 1000:.4f}".replace(".", ",")

        header = "Ped.;Cliente;Cód.;Qt. Vend.;Qt. Fat.;UM;Prev. Entr.;Sit.;Prior."
        orders = [
            (
                name,
                who,
                self.codes[p],
                kilograms(grams),
                0,
                "KG",
                f"{due:%d/%m/%Y}",
                "A",
                "U" if urgent else "N",
            )
            for name, who, p, grams, due, urgent in self.orders
        ]
        stock = [(self.codes[name], kilograms(grams), "KG") for name, grams in self.stock.items()]
        for name, titles, rows in (("orders", header, orders), ("stock", "Cód.;Saldo;UM", stock)):
            with open(self.folder / f"{name}.csv", "w", newline="", encoding="cp1252") as file:
                csv.writer(file, delimiter=";").writerows([titles.split(";"), *rows])


def _date_of(plan, day):
    """Return the ISO date of a day of a plan.json, or None for no day."""
    return None if day is None else str(date.fromisoformat(plan["start"]) + timedelta(day - 1))


def _line_keys(plan):
    """Return the name, product and customer's date of each line of a plan.json."""
    return [(o["name"], o["product"], _date_of(plan, o["customer_due"])) for o in plan["orders"]]


def _ship_dates(plan):
    """Map the key of each line of a plan.json to the date on which it ships."""
    return dict(
        zip(_line_keys(plan), (_date_of(plan, o["ships"]) for o in plan["orders"]), strict=True)
    )
