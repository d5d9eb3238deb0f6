"""What a plan.json or a plan.xlsx said when it was written. None if it no longer tells."""

import json
import re
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.plans.sheets import records
from copsolver_py.planning.model.issued import Issued, Promise, When, when
from copsolver_py.planning.model.plant import GRAMS_IN

_NOT_AS_WRITTEN = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def from_json(text: str) -> Issued | None:
    with suppress(*_NOT_AS_WRITTEN):
        plan = json.loads(text)
        start, orders = _start(plan), plan.get("orders", [])
        promises = [
            Promise(
                *(str(order["name"]), str(order["product"])),
                when(start, int(order.get("customer_due", order["due"]))),
                (ships := order.get("ships", order["completed"])) and when(start, int(ships)),
                float(order["quantity"]),
            )
            for order in orders
        ]
        opening = {name: _opening(flow) for name, flow in plan["flows"].items()}
        is_clipped = any("customer_due" not in order for order in orders)
        overdue_on = when(start, 1) if is_clipped else None
        days = overdue_on, _last_in_json(plan), start if "start" in plan else None
        return Issued(promises, opening, float(plan["profit"]), *days)
    return None


def _last_in_json(plan: Any) -> When | None:
    with suppress(*_NOT_AS_WRITTEN):
        return when(_start(plan), max(len(flow["stock"]) for flow in plan["flows"].values()))
    return None


def _start(plan: Any) -> date | None:
    if "start" in plan:
        return date.fromisoformat(plan["start"])
    dated = (batch for batch in (*plan["batches"], *plan.get("past", ())) if "date" in batch)
    return next((date.fromisoformat(b["date"]) - timedelta(b["day"] - 1) for b in dated), None)


def _opening(flow: Any) -> float:
    gone = flow["delivered"][0] + sum(sent[0] for sent in flow["outlets"].values())
    return float(flow["stock"][0] - flow["produced"][0] + gone)


def from_sheets(sheets: dict[str, Sheet]) -> Issued | None:
    with suppress(*_NOT_AS_WRITTEN):
        titles = (text_of(cell) for _, cells in sheets["orders"].rows for cell in cells)
        [grams] = {GRAMS_IN[t[10:-1]] for t in titles if t.startswith("quantity (")}
        promises = [
            Promise(
                *(text_of(row["order"]), text_of(row["product"]), _when(row["due"])),
                _when(ships) if (ships := row.get("ships", row.get("complete"))) else None,
                float(row["quantity"]) * grams,
            )
            for _, row in records(sheets["orders"], "order")
            if row.get("product")
        ]
        stock = (row for _, row in records(sheets.get("stock"), "opening"))
        opening = {
            text_of(row["product"]): float(row["opening"]) * grams
            for row in stock
            if row.get("opening", "") != ""
        }
        profits = (float(row["profit"]) for _, row in records(sheets.get("issued"), "profit"))
        last = _last_in_sheet(sheets.get("stock"))
        return Issued(promises, opening, next(profits, None), last_day=last)
    return None


def _last_in_sheet(stock: Sheet | None) -> When | None:
    """The plan's last day. This sheet has a column for each, headed by its date or its number."""
    titles = [title for _, row in records(stock, "opening")[:1] for title in row]
    with suppress(*_NOT_AS_WRITTEN):
        if dates := [title for title in titles if re.fullmatch(r"\d{4}-\d\d-\d\d", title)]:
            return date.fromisoformat(max(dates))
        return int(titles[-1].split()[-1])
    return None


def _when(cell: Token) -> When:
    return int(cell) if isinstance(cell, Decimal) else date.fromisoformat(cell[:10])
