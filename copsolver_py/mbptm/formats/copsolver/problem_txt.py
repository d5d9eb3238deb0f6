"""COPSolver's problem.txt: an instance with a label on each field."""

import re
from collections.abc import Iterator

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text import digits
from copsolver_py.io.text.decoding import last_line, without_comments
from copsolver_py.io.text.lists import Passage
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats import fields
from copsolver_py.mbptm.formats.fields import FILE_ORDER, Totals

# "fatctory" is COPSolver's spelling, which a clean diff needs.
_LABELS = (
    "products",
    "production rate",
    "demand",
    "total outlets maximum inventory",
    "outlets maximum inventory",
    "total fatctory maximum inventory",
    "fatctory maximum inventory",
    "maximum batch processing time",
)
_FIELDS = dict(zip(_LABELS, FILE_ORDER, strict=True))


def has_label(text: str) -> bool:
    """Whether any line of the text begins with one of problem.txt's labels."""
    return any(_field_of_label(label) for label in re.findall(r"(?m)^([^:\n]+):", text))


def parse(text: str, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from a problem.txt, whose fields may come in any order.

    `totals` (outlet total, factory total, time limit) supply or override the file's.
    """
    runs: dict[str, Passage] = {}
    first, *rest = without_comments(text).split(":")
    line = 1 + first.count("\n")
    label = first.rpartition("\n")[2]
    for index, part in enumerate(rest, 1):
        values, _, next_label = part.rpartition("\n") if index < len(rest) else (part, "", "")
        field = _field_of_label(label)
        if field in runs:
            raise InputError(f"{field} is given twice", line)
        if field:
            runs[field] = Passage(values, line)
        elif runs:  # Before the first field, a line with a colon is a title.
            raise InputError(f"{quoted(label.strip())} is not a label of problem.txt", line)
        label, line = next_label, line + part.count("\n")
    if "products" not in runs:
        raise fields.missing_field_error("number of products", last_line(text))
    count = fields.read_product_count(runs["products"], warn)
    return fields.instance_from_runs(runs, count, totals, warn, text=text)


def _field_of_label(label: str) -> str | None:
    """Return the field that a label names, whatever its case, spacing or spelling of "factory"."""
    return _FIELDS.get(" ".join(label.lower().split()).replace("factory", "fatctory"))


def write(instance: Instance) -> Iterator[bytes]:
    """Yield the instance as a problem.txt, byte for byte as COPSolver writes it."""
    yield b"Multi-product batch processing time maximization problem \n"
    for label, field in _FIELDS.items():
        value = fields.field_value(instance, field)
        if isinstance(value, int):
            yield f"\n{label}: {value}\n".encode()
        else:
            yield f"\n{label}:\n\n".encode()
            yield from digits.join_values(value, "\t ", width=3 if field == "rate" else 4)
            yield b"\t \n"
