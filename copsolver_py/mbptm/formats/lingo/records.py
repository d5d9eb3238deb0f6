"""Read one record of a data file as LINGO does."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from copsolver_py.decimals import Decimals
from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text import digits
from copsolver_py.io.text.lists import Run
from copsolver_py.limits import MAX_PRODUCTS
from copsolver_py.mbptm.core.instance import check_product_count

_RANGE = re.compile(r"\s*(\S*?)([0-9]{1,18})\s*\.\.\s*(\S*?)([0-9]{1,18})\s*")
_TWO_COMMAS = re.compile(r",[\s;]*,")
_THREE_DECIMALS = re.compile(r"(?<![0-9.])([1-9][0-9]{0,2})\.([0-9]{3})(?![0-9.eE]|,0[0-9])")


def read_names(run: Run) -> tuple[int, Iterable[str] | None]:
    """How many products there are, and their names unless those are P1 to PN."""
    line = run.line_of(0)
    if ".." in run.text:
        match = _RANGE.fullmatch(run.text) if len(run.text.strip()) < 200 else None
        if not match or match[1].lower() != match[3].lower():
            raise InputError("products: a range of names must have the form P1..P10", line)
        stem, first, last = match[1], int(match[2]), int(match[4])
        count = check_product_count(max(0, last - first + 1), line)
        width = len(match[2]) if match[2].startswith("0") else 0
        if (stem, match[2]) == ("P", "1"):
            return count, None
        return count, (f"{stem}{number:0{width}}" for number in range(first, last + 1))
    text = run.text.replace(",", " ").strip()
    count = text.count("P")
    if 0 < count <= MAX_PRODUCTS and text.endswith(f"P{count}"):
        numbered = b"".join(numbered_names(count, per_line=0))
        if text.replace("\n", " ").encode() == numbered:
            return count, None
    names = text.split(maxsplit=MAX_PRODUCTS)
    return check_product_count(len(names), line), names


def numbered_names(count: int, per_line: int) -> Iterator[bytes]:
    return digits.joined(Decimals(np.arange(1, count + 1)), prefix="P", per_line=per_line)


def refuse_omitted_value(field: str, run: Run) -> None:
    """To LINGO, a comma with no value on one side marks an unknown, for it to solve for."""
    if "," not in run.text:
        return
    values = run.text.strip(" \t\n;")
    if values.startswith(","):
        offset = run.text.index(",")
    elif gap := _TWO_COMMAS.search(run.text):
        offset = gap.start()
    elif values.endswith(","):
        offset = run.text.rindex(",")
    else:
        return
    raise InputError(
        f"{field} has an empty value beside a comma; type the value, or remove the comma",
        run.line_at(offset),
    )


def with_points_as_decimal(field: str, run: Run, warn: Warn) -> Run:
    """LINGO never groups thousands, so `500.000` is 500 in a whole-number field too."""
    found = list(_THREE_DECIMALS.finditer(run.text))
    if not found:
        return run
    match = next((match for match in found if match[2] != "000"), found[0])
    subject, line = f"{field} value {quoted(match[0])}", run.line_at(match.start())
    advice = f"if you mean {match[1]}{match[2]}, write it without the point"
    if match[2] != "000":
        raise InputError(f"{subject} is not a whole number as LINGO reads it; {advice}", line)
    warn(f"{subject} is read as {match[1]}, as LINGO reads it; {advice}", line)
    return Run(_THREE_DECIMALS.sub(r"\1", run.text), run.line)
