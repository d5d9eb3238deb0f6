"""LINGO's data file: eight records, each closed by `~`."""

import re
from collections.abc import Iterator

from copsolver_py.errors import InputError, Warn, counted
from copsolver_py.io.text import digits
from copsolver_py.io.text.lists import Run
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats.fields import (
    FILE_ORDER,
    Totals,
    field_value,
    instance_from_runs,
    last_line,
)
from copsolver_py.mbptm.formats.lingo.names import lingo_names
from copsolver_py.mbptm.formats.lingo.records import (
    numbered_names,
    read_names,
    refuse_omitted_value,
    with_points_as_decimal,
)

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


def parse(text: str, totals: Totals, warn: Warn) -> Instance:
    comment = _ANY_COMMENT if "/" in text or "#" in text else _LINGO_COMMENT
    records, line = [], 1
    for part in comment.sub(lambda match: " " + "\n" * match[0].count("\n"), text).split("~"):
        records.append(Run(part, line))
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
        refuse_omitted_value(field, run)
        if field not in ("products", "rate") and "." in run.text:
            runs[field] = with_points_as_decimal(field, run, warn)
    count, names = read_names(records[0])
    doubts: list[tuple[str, int | None]] = []
    instance = instance_from_runs(
        runs,
        count,
        totals,
        lambda message, line: doubts.append((message, line)),
        text=text,
        names=names,
        repeat=True,
    )
    if doubts and not _is_as_written(text):
        for doubt in doubts:
            warn(*doubt)
    return instance


def _is_as_written(text: str) -> bool:
    """Whether the file has `write`'s layout to the byte, in which a space never groups thousands.

    That layout is COPSolver's, so a true 1 and 500 cannot be spaced out as in a data.txt.
    """
    values = r"(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?"
    records = [
        rf"! {heading};\n\n(?:{value}[ \n])+~"
        for heading, value in zip(_HEADINGS, [r"\w+", *[values] * 7], strict=True)
    ]
    return bool(re.fullmatch("\n\n".join(records), text))


def write(instance: Instance, warn: Warn) -> Iterator[bytes]:
    for field, heading in zip(FILE_ORDER, _HEADINGS, strict=True):
        yield f"! {heading};\n\n".encode()
        value = field_value(instance, field)
        if field == "products" and instance.own_names:
            yield lingo_names(instance.own_names, warn, _PER_LINE)
        elif field == "products":
            yield from numbered_names(len(instance), _PER_LINE)
        elif isinstance(value, int):
            yield b"%d" % value
        else:
            yield from digits.joined(value, per_line=_PER_LINE)
        yield b" ~" if field == FILE_ORDER[-1] else b" ~\n\n"
