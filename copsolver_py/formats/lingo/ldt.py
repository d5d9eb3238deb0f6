"""LINGO's data file: eight records, each closed by `~`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.formats.fields import (
    FILE_ORDER,
    Totals,
    field_value,
    instance_from_runs,
    last_line,
)
from copsolver_py.formats.lingo.records import (
    numbered_names,
    read_names,
    refuse_omitted_value,
    with_points_as_decimal,
)
from copsolver_py.formats.text import digits
from copsolver_py.formats.text.lists import Run
from copsolver_py.mbptm.instance import Instance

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
_LONGEST_NAME = 64

_LINGO_COMMENT = re.compile(r"![^;]*;?")
_ANY_COMMENT = re.compile(r"![^;]*;?|(?<![^\s~])(?://|#(?=\s))[^\n]*")
_NAME = rf"(?:[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_NAME - 1}}}|[0-9]{{1,{_LONGEST_NAME}}})"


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
            yield digits.joined_texts(lingo_names(instance.own_names, warn), " ", _PER_LINE)
        elif field == "products":
            yield from numbered_names(len(instance), _PER_LINE)
        elif isinstance(value, int):
            yield b"%d" % value
        else:
            yield from digits.joined(value, per_line=_PER_LINE)
        yield b" ~" if field == FILE_ORDER[-1] else b" ~\n\n"


def lingo_names(names: Sequence[str], warn: Warn) -> Sequence[str]:
    """The names, changed where LINGO would refuse one or, as it ignores case, confuse two."""
    if _surely_suit_lingo(names):
        return names
    valid = re.compile(_NAME).fullmatch
    reserved = {name.upper() for name in names if valid(name)}
    used: set[str] = set()
    copies: dict[str, int] = {}
    result = []
    for name in names:
        candidate = base = name if valid(name) else _plain(name)
        while candidate.upper() in used or (candidate != name and candidate.upper() in reserved):
            copies[base.upper()] = copy = copies.get(base.upper(), 1) + 1
            candidate = f"{_plain(base)}_{copy}"
        used.add(candidate.upper())
        result.append(candidate)
    changed = [(old, new) for old, new in zip(names, result, strict=True) if old != new]
    if not changed:
        return names
    example = f"{quoted(changed[0][0])} is written as {changed[0][1]}"
    warn(f"{counted(len(changed), 'product name')} changed to suit LINGO: {example}", None)
    return result


def _surely_suit_lingo(names: Sequence[str]) -> bool:
    """A quick test of all names at once."""
    text = " ".join(["", *names]).upper().encode(errors="replace")
    others = text.translate(None, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_")
    if (
        others != b" " * len(names)
        or not all(map(str.isascii, names))
        or re.search(rb" [0-9_]", text)
    ):
        return False
    return max(map(len, names)) <= _LONGEST_NAME and len(set(text.split())) == len(names)


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    return (plain if plain[:1].isalpha() else f"P_{plain}")[: _LONGEST_NAME - 10]
