"""Read what a plan.json or plan.xlsx said when it was issued: promises, stock and profit."""

import json
import math
import re
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.limits import FIRST_YEAR
from copsolver_py.planning.inputs.plans.sheets import read_records
from copsolver_py.planning.model.issued import IssuedFigures, IssuedLine, When, date_or_day
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import DatedRolls

_NOT_AS_WRITTEN = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def from_json(text: str) -> IssuedFigures | None:
    """Read the shipping days, opening stock and profit that the text of a plan.json states.

    Return None if edits have made them unreadable.
    """
    with suppress(*_NOT_AS_WRITTEN):
        plan = json.loads(text)
        start, orders = _start_in_json(plan), plan.get("orders", [])
        promises = [_promise_in_json(order, start) for order in orders]
        opening = {name: _opening_stock(flow) for name, flow in plan["flows"].items()}
        is_clipped = any("customer_due" not in order for order in orders)
        overdue_on = date_or_day(start, 1) if is_clipped else None
        last_day = _last_day_in_json(plan)
        stated_start = start if "start" in plan else None
        parts = plan.get("parts")
        lateness = parts and float(parts["backlog_cost"] + parts.get("late_cost", 0))
        profit = float(plan["profit"])
        rolls = [_read_rolls(r["product"], r["made"], r["quantity"]) for r in plan.get("rolls", ())]
        return IssuedFigures(
            promises, opening, profit, overdue_on, last_day, stated_start, lateness, rolls
        )
    return None


def _promise_in_json(order: Any, start: date | None) -> IssuedLine:
    """Read the due day and the shipping day that a plan.json gave for one line of an order."""
    due = date_or_day(start, int(order.get("customer_due", order["due"])))
    ship_day = order.get("ships", order["completed"])
    ships = ship_day and date_or_day(start, int(ship_day))
    return IssuedLine(
        str(order["name"]), str(order["product"]), due, ships, float(order["quantity"])
    )


def _last_day_in_json(plan: Any) -> When | None:
    """Return the last day of the plan in a plan.json, or None if the file does not show it."""
    with suppress(*_NOT_AS_WRITTEN):
        return date_or_day(
            _start_in_json(plan), max(len(flow["stock"]) for flow in plan["flows"].values())
        )
    return None


def _start_in_json(plan: Any) -> date | None:
    """Return the date of day 1 in a plan.json, as stated or as a dated batch implies, or None."""
    if "start" in plan:
        return date.fromisoformat(plan["start"])
    dated = (batch for batch in (*plan["batches"], *plan.get("past", ())) if "date" in batch)
    return next((date.fromisoformat(b["date"]) - timedelta(b["day"] - 1) for b in dated), None)


def _opening_stock(flow: Any) -> float:
    """Work out a product's stock before day 1 from its daily flows in a plan.json."""
    gone = flow["delivered"][0] + sum(sent[0] for sent in flow["outlets"].values())
    return float(flow["stock"][0] - flow["produced"][0] + gone)


def from_sheets(sheets: dict[str, Sheet]) -> IssuedFigures | None:
    """Read the shipping days, opening stock and profit that the sheets of a plan.xlsx state.

    Return None if edits have made them unreadable.
    """
    with suppress(*_NOT_AS_WRITTEN):
        titles = (text_of(cell) for _, cells in sheets["orders"].rows for cell in cells)
        prefix = "quantity ("
        [grams] = {GRAMS_IN[t[len(prefix) : -1]] for t in titles if t.startswith(prefix)}
        promises = [
            IssuedLine(
                text_of(row["order"]),
                text_of(row["product"]),
                _read_day(row["due"]),
                _read_day(ships) if (ships := row.get("ships", row.get("complete"))) else None,
                float(row["quantity"]) * grams,
            )
            for _, row in read_records(sheets["orders"], "order")
            if row.get("product")
        ]
        stock = (row for _, row in read_records(sheets.get("stock"), "opening"))
        opening = {
            text_of(row["product"]): float(row["opening"]) * grams
            for row in stock
            if row.get("opening", "") != ""
        }
        profits = (float(row["profit"]) for _, row in read_records(sheets.get("issued"), "profit"))
        last = _last_day_in_sheet(sheets.get("stock"))
        rolls = [
            _read_rolls(text_of(row["product"]), row["extruded on"], float(row["quantity"]) * grams)
            for _, row in read_records(sheets.get("rolls"), "extruded on")
            if row.get("product")
        ]
        return IssuedFigures(promises, opening, next(profits, None), last_day=last, rolls=rolls)
    return None


def _last_day_in_sheet(stock: Sheet | None) -> When | None:
    """Return the plan's last day from the sheet `stock`, or None if that does not show it.

    The sheet has a column for each day, headed by its date or its number.
    """
    titles = [title for _, row in read_records(stock, "opening")[:1] for title in row]
    with suppress(*_NOT_AS_WRITTEN):
        if dates := [title for title in titles if re.fullmatch(r"\d{4}-\d\d-\d\d", title)]:
            return date.fromisoformat(max(dates))
        return int(titles[-1].split()[-1])
    return None


def _read_rolls(product: str, made: Any, grams: float) -> DatedRolls:
    """Build an entry of a plan's rolls, or raise ValueError if no plan could have written it."""
    when = date.fromisoformat(made[:10])
    if not (0 <= grams < math.inf and when.year >= FIRST_YEAR - 1):
        raise ValueError(made, grams)
    return DatedRolls(str(product), when, float(grams))


def _read_day(cell: Token) -> When:
    """Read a cell as a day's number if it is a number, and otherwise as an ISO date."""
    return int(cell) if isinstance(cell, Decimal) else date.fromisoformat(cell[:10])
