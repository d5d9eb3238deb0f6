"""LINGO's data file: eight records, each closed by `~`."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from copsolver_py.decimals import Decimals
from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.text import digits
from copsolver_py.io.text.decoding import last_line
from copsolver_py.io.text.lists import Passage
from copsolver_py.limits import MAX_PRODUCTS
from copsolver_py.mbptm.core.instance import Instance, check_product_count
from copsolver_py.mbptm.formats.fields import FILE_ORDER, Totals, field_value, instance_from_runs
from copsolver_py.mbptm.formats.lingo.names import format_lingo_names

# "limite" is COPSolver's spelling, which a clean diff needs.
_HEADINGS = (
    "products",
    "production rate",
    "demand",
    "total outlets free inventory",
    "outlets free inventory",
    "total factory free inventory",
    "factory free inventory",
    "processing time limite",
)
_PER_LINE = 20

_LINGO_COMMENT = re.compile(r"![^;]*;?")
_ANY_COMMENT = re.compile(r"![^;]*;?|(?<![^\s~])(?://|#(?=\s))[^\n]*")
_RANGE = re.compile(r"\s*(\S*?)([0-9]{1,18})\s*\.\.\s*(\S*?)([0-9]{1,18})\s*")
_TWO_COMMAS = re.compile(r",[\s;]*,")
_THREE_DECIMALS = re.compile(r"(?<![0-9.])([1-9][0-9]{0,2})\.([0-9]{3})(?![0-9.eE]|,0[0-9])")


def parse(text: str, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from a LINGO data file.

    Warnings about its lists are dropped if the file is laid out exactly as `write` does it.
    `totals` (outlet total, factory total, time limit) supply or override the file's.
    """
    comment = _ANY_COMMENT if "/" in text or "#" in text else _LINGO_COMMENT
    records, line = [], 1
    for part in comment.sub(lambda match: " " + "\n" * match[0].count("\n"), text).split("~"):
        records.append(Passage(part, line))
        line += part.count("\n")
    if extra := next((run for run in records[len(FILE_ORDER) :] if run), None):
        raise InputError("too many records: this one follows time_limit", extra.line_of(0))
    if len(records) < len(FILE_ORDER) and records[-1]:
        raise InputError(
            f"the file ends in {FILE_ORDER[len(records) - 1]}, after "
            f"{counted(len(records) - 1, 'closed record')}; is it cut short, or a ~ left out?",
            last_line(text),
        )
    runs = dict(zip(FILE_ORDER, records if records[-1] else records[:-1], strict=False))
    for field, run in runs.items():
        _refuse_omitted_value(field, run)
        if field not in ("products", "rate") and "." in run.text:
            runs[field] = _with_points_as_decimal(field, run, warn)
    count, names = _read_names(records[0])
    held_warnings: list[tuple[str, int | None]] = []

    def hold(message: str, line: int | None) -> None:
        held_warnings.append((message, line))

    instance = instance_from_runs(runs, count, totals, hold, text=text, names=names, repeat=True)
    if held_warnings and not _has_written_layout(text):
        for warning in held_warnings:
            warn(*warning)
    return instance


def _read_names(run: Passage) -> tuple[int, Iterable[str] | None]:
    """Read how many products there are, and their names; None for the names P1 to PN."""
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
        numbered = b"".join(_numbered_names(count, per_line=0))
        if text.replace("\n", " ").encode() == numbered:
            return count, None
    names = text.split(maxsplit=MAX_PRODUCTS)
    return check_product_count(len(names), line), names


def _numbered_names(count: int, per_line: int) -> Iterator[bytes]:
    """Write the names P1 to PN, with `per_line` on each line, or all on one if that is 0."""
    return digits.join_values(Decimals(np.arange(1, count + 1)), prefix="P", per_line=per_line)


def _refuse_omitted_value(field: str, run: Passage) -> None:
    """Raise an `InputError` if a comma in the field has no value on one side.

    To LINGO, such a gap marks an unknown, for it to solve for.
    """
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


def _with_points_as_decimal(field: str, run: Passage, warn: Warn) -> Passage:
    """Return a whole-number field's text with each value such as `500.000` changed to 500.

    LINGO never groups thousands, so the point is a decimal one. This gives a warning, and a value
    such as `1.500` is an error.
    """
    found = list(_THREE_DECIMALS.finditer(run.text))
    if not found:
        return run
    match = next((match for match in found if match[2] != "000"), found[0])
    subject, line = f"{field} value {quoted(match[0])}", run.line_at(match.start())
    advice = f"if you mean {match[1]}{match[2]}, write it without the point"
    if match[2] != "000":
        raise InputError(f"{subject} is not a whole number as LINGO reads it; {advice}", line)
    warn(f"{subject} is read as {match[1]}, as LINGO reads it; {advice}", line)
    return Passage(_THREE_DECIMALS.sub(r"\1", run.text), run.line)


def _has_written_layout(text: str) -> bool:
    """Whether a LINGO data file is laid out exactly as `write` and COPSolver write it.

    In such a file `1 500` is always two values, and needs no warning. The layout is fixed, so they
    cannot be set further apart as in a data.txt.
    """
    values = r"(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?"
    records = [
        rf"! {heading};\n\n(?:{value}[ \n])+~"
        for heading, value in zip(_HEADINGS, [r"\w+", *[values] * 7], strict=True)
    ]
    return bool(re.fullmatch("\n\n".join(records), text))


def write(instance: Instance, warn: Warn) -> Iterator[bytes]:
    """Yield the instance as a LINGO data file. Warns if a product's name has to be changed."""
    for field, heading in zip(FILE_ORDER, _HEADINGS, strict=True):
        yield f"! {heading};\n\n".encode()
        value = field_value(instance, field)
        if field == "products" and instance.own_names:
            yield format_lingo_names(instance.own_names, warn, _PER_LINE)
        elif field == "products":
            yield from _numbered_names(len(instance), _PER_LINE)
        elif isinstance(value, int):
            yield b"%d" % value
        else:
            yield from digits.join_values(value, per_line=_PER_LINE)
        yield b" ~" if field == FILE_ORDER[-1] else b" ~\n\n"
