"""Read the quotes that a plan.json or a plan.xlsx holds."""

import json
import math
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.planning.inputs.plans.sheets import read_records
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import QuoteLine

_NOT_AS_WRITTEN = (ArithmeticError, LookupError, TypeError, ValueError)
_ADVICE = "To end a quote, plan with --release NAME"


def from_json(text: str) -> list[QuoteLine]:
    """Read the quotes in the text of a plan.json, which must be valid JSON."""
    try:
        return [_read_line(entry, 1) for entry in json.loads(text).get("quotes", ())]
    except _NOT_AS_WRITTEN:
        raise InputError(f"its quotes are not as they were written. {_ADVICE}") from None


def from_sheet(sheet: Sheet | None) -> list[QuoteLine]:
    """Read the sheet `quotes` of a plan.xlsx, with its header in English, if there is one."""
    records = [(line, row) for line, row in read_records(sheet, "quote") if row.get("quote")]
    titles = [text_of(cell) for _, cells in (sheet.rows if sheet else ()) for cell in cells]
    lines = []
    for line, row in records:
        try:
            [grams] = [grams for unit, grams in GRAMS_IN.items() if f"quantity ({unit})" in titles]
            names = {"name": text_of(row["quote"]), "product": text_of(row["product"])}
            lines.append(_read_line(row | names | {"until": row["held until"]}, grams))
        except _NOT_AS_WRITTEN:
            raise InputError(f"this quote is not as it was written. {_ADVICE}", line) from None
    return lines


def _read_line(entry: Mapping[str, Any], grams_in_unit: int) -> QuoteLine:
    """Build a quote's line from its values, whose quantity is in a unit of so many grams."""
    grams = round(float(entry["quantity"]) * grams_in_unit, 6)
    if not 0 < grams < math.inf:
        raise ValueError(grams)
    due, until = _read_day(entry["due"]), _read_day(entry["until"])
    return QuoteLine(str(entry["name"]), str(entry["product"]), grams, due, until)


def _read_day(value: Any) -> When:
    """Read a number as a day's number, and a text as an ISO date."""
    return int(value) if isinstance(value, int | Decimal) else date.fromisoformat(value[:10])
