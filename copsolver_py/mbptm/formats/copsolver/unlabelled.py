"""Find the fields of a data.txt whose comments do not mark them: by its lines, or by counting."""

import re
from collections.abc import Iterator
from itertools import combinations, islice

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text.lists import TOKEN, Run, can_split, warn_of_doubtful_split, wrong_count
from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.io.text.spaces import PAIR, is_lopsided, read_as_two
from copsolver_py.mbptm.core.instance import LISTS, TOTALS
from copsolver_py.mbptm.formats.fields import FILE_ORDER

_MOST_DOUBTFUL_COMMAS = 12
_LINE = re.compile(r"\S[^\n]*")


def find_fields(whole: Run, blocks: list[Run], count: int, warn: Warn) -> dict[str, Run]:
    """The text of each field that is there. `blocks` are the file's stretches between comments."""
    bare = len(blocks) == 1
    units = list(islice(_lines(whole), len(FILE_ORDER) + 1)) if bare else blocks
    if fields := _with_totals_left_out(units, count):
        return fields
    whole = _settle_commas(whole, count, warn)
    if bare and len(units) == len(FILE_ORDER):
        fields = dict(zip(FILE_ORDER, _lines(whole), strict=True))
        if all(fields[field].holds(1) for field in ("products", *TOTALS)):
            return fields
    if bare and len(whole.tokens()) == 4 * count + 4:
        return _by_count(whole, count, warn)
    return _by_lines(whole, count)


def _size(field: str, count: int) -> int:
    return count if field in LISTS else 1


def _lines(whole: Run) -> Iterator[Run]:
    line, position = whole.line, 0
    for match in _LINE.finditer(whole.text):
        line += whole.text.count("\n", position, match.start())
        position = match.end()
        yield Run(match[0], line)


def _with_totals_left_out(units: list[Run], count: int) -> dict[str, Run] | None:
    """With one product every field has the same shape, so nothing shows which one is absent."""
    if count == 1 or len(units) >= len(FILE_ORDER):
        return None
    for absent in combinations(TOTALS, len(FILE_ORDER) - len(units)):
        fields = dict(zip((f for f in FILE_ORDER if f not in absent), units, strict=True))
        if all(run.holds(_size(field, count)) for field, run in fields.items()):
            return fields
    return None


def _by_count(whole: Run, count: int, warn: Warn) -> dict[str, Run]:
    fields, start = {}, 0
    values = TOKEN.finditer(whole.text)
    for field in FILE_ORDER:
        end = next(islice(values, _size(field, count) - 1, None)).end()
        fields[field] = Run(whole.text[start:end], whole.line_at(start))
        if pair := _spaced_across(whole.text, end, field):
            warn(f"{field}: {read_as_two(pair)}", whole.line_at(end))
        start = end
    return fields


def _spaced_across(text: str, end: int, field: str) -> re.Match[str] | None:
    """A `1 500` whose first half closes this field, and whose second half opens the next."""
    pairs = PAIR.finditer(text, max(0, end - 3), end + 5)
    pair = next((pair for pair in pairs if pair.end() == end), None)
    if pair is None or pair[2].startswith("0"):
        return pair
    line = text[text.rfind("\n", 0, end) + 1 :].partition("\n")[0]
    alone = line.split() == [pair[1], pair[2]]
    # The number of products and the rates are small beside what follows them in any file.
    return pair if is_lopsided(pair) and (alone or field not in ("products", "rate")) else None


def _by_lines(whole: Run, count: int) -> dict[str, Run]:
    """Give each field whole lines until it is full."""
    fields = {}
    lines = _lines(whole)
    for field in FILE_ORDER:
        size, found, parts, first, last = _size(field, count), 0, [], 0, 0
        while found < size and (run := next(lines, None)):
            more = len(run.tokens())
            if found and found + more > size:
                raise wrong_count(field, found, size, first)
            parts.append("\n" * (run.line - (last or run.line)) + run.text)
            found, first, last = found + more, first or run.line, run.line
        if parts:
            fields[field] = Run("".join(parts), first)
        if found != size:
            if parts and field == "products":
                raise wrong_count("the file", len(whole.tokens()), 4 * count + 4, first)
            return fields
    if extra := next(lines, None):
        raise InputError(f"too many values: {quoted(extra.text)} follows time_limit", extra.line)
    return fields


def _settle_commas(whole: Run, count: int, warn: Warn) -> Run:
    """Turn into spaces the commas that the count of the whole file shows to be separators."""
    if "," not in whole.text:
        return whole
    tokens = whole.tokens()
    splittable = [index for index, token in enumerate(tokens) if can_split(token)]
    doubtful = [index for index in splittable if looks_numeric(tokens[index])]
    certain = set(splittable) - set(doubtful)
    choices: list[tuple[int, ...]] = [(), tuple(doubtful)] if doubtful else [()]
    if len(doubtful) <= _MOST_DOUBTFUL_COMMAS:
        choices += [c for size in range(1, len(doubtful)) for c in combinations(doubtful, size)]
    readings = [
        split
        for split in (certain.union(choice) for choice in choices)
        if _fits(tokens, splittable, split, count)
    ]
    if len(readings) > 1:
        index = min(readings[0] ^ readings[1])
        raise InputError(
            f"{quoted(tokens[index])} is ambiguous: the file reads in two ways, with this as one "
            "value or as several; separate the values with spaces",
            whole.line_of(index),
        )
    if not readings or not readings[0]:
        return whole
    indices = iter(range(len(tokens)))
    settled = TOKEN.sub(
        lambda m: m[0].replace(",", " ") if next(indices) in readings[0] else m[0], whole.text
    )
    for before, after in zip(_lines(whole), _lines(Run(settled, whole.line)), strict=True):
        if before != after:
            warn_of_doubtful_split(before, "values", warn)
    return Run(settled, whole.line)


def _fits(tokens: list[str], splittable: list[int], split: set[int], count: int) -> bool:
    """Whether the count comes out, with no decimal comma left outside the rates."""
    gained = 0
    for index in splittable:
        if index in split:
            gained += tokens[index].count(",")
        elif index + gained > count and re.search(r",(?![0-9]{3}\b|0+$)", tokens[index]):
            return False
    return len(tokens) + gained == 4 * count + 4
