"""Find the fields of a data.txt whose comments do not mark them: by its lines, or by counting."""

import re
from collections.abc import Iterator
from itertools import combinations, islice

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text.lists import (
    TOKEN,
    Passage,
    can_split,
    warn_of_doubtful_split,
    wrong_count_error,
)
from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.io.text.spaces import PAIR, is_lopsided, is_round, spaced_pair_message
from copsolver_py.mbptm.core.instance import LISTS, TOTALS
from copsolver_py.mbptm.formats.fields import FILE_ORDER

_MOST_DOUBTFUL_COMMAS = 12
_LINE = re.compile(r"\S[^\n]*")


def find_fields(file: Passage, blocks: list[Passage], count: int, warn: Warn) -> dict[str, Passage]:
    """Return the text of each field that a data.txt of `count` products holds.

    `blocks` are the file's stretches between comments.
    """
    is_one_block = len(blocks) == 1
    parts = list(islice(_split_lines(file), len(FILE_ORDER) + 1)) if is_one_block else blocks
    if fields := _match_without_totals(parts, count):
        return fields
    file = _resolve_commas(file, count, warn)
    if is_one_block and len(parts) == len(FILE_ORDER):
        fields = dict(zip(FILE_ORDER, _split_lines(file), strict=True))
        if all(fields[field].holds(1) for field in ("products", *TOTALS)):
            return fields
    if is_one_block and len(file.tokens()) == 4 * count + 4:
        return _split_by_count(file, count, warn)
    return _split_by_lines(file, count)


def _value_count(field: str, count: int) -> int:
    """Return how many values a field has in an instance of `count` products."""
    return count if field in LISTS else 1


def _split_lines(file: Passage) -> Iterator[Passage]:
    """Yield each line of the file that is not blank, with its line number."""
    line, position = file.line, 0
    for match in _LINE.finditer(file.text):
        line += file.text.count("\n", position, match.start())
        position = match.end()
        yield Passage(match[0], line)


def _match_without_totals(parts: list[Passage], count: int) -> dict[str, Passage] | None:
    """Assign a data.txt's `parts` to its fields in order, supposing that some totals are absent.

    The totals are the outlet total, factory total and time limit. Returns None if no assignment
    gives each field the right number of values for `count` products. With one product every field
    has one value, so nothing shows which is absent.
    """
    if count == 1 or len(parts) >= len(FILE_ORDER):
        return None
    for absent in combinations(TOTALS, len(FILE_ORDER) - len(parts)):
        fields = dict(zip((f for f in FILE_ORDER if f not in absent), parts, strict=True))
        if all(run.holds(_value_count(field, count)) for field, run in fields.items()):
            return fields
    return None


def _split_by_count(file: Passage, count: int, warn: Warn) -> dict[str, Passage]:
    """Divide a data.txt of `count` products into its fields by counting values, ignoring lines."""
    fields, start = {}, 0
    values = TOKEN.finditer(file.text)
    for field in FILE_ORDER:
        end = next(islice(values, _value_count(field, count) - 1, None)).end()
        fields[field] = Passage(file.text[start:end], file.line_at(start))
        if pair := _find_straddling_number(file.text, end, field):
            warn(f"{field}: {spaced_pair_message(pair)}", file.line_at(end))
        start = end
    return fields


def _find_straddling_number(text: str, end: int, field: str) -> re.Match[str] | None:
    """Find what may be one number, such as `1 500`, across the end of a field.

    Its first half closes this field at offset `end`, and its second half opens the next.
    """
    pairs = PAIR.finditer(text, max(0, end - 3), end + 5)
    pair = next((pair for pair in pairs if pair.end() == end), None)
    if pair is None or pair[2].startswith("0"):
        return pair
    line = text[text.rfind("\n", 0, end) + 1 :].partition("\n")[0]
    alone = line.split() == [pair[1], pair[2]]
    looks_typed = field in TOTALS and is_round(pair)
    return pair if is_lopsided(pair) and (alone or looks_typed) else None


def _split_by_lines(file: Passage, count: int) -> dict[str, Passage]:
    """Divide a data.txt of `count` products into its fields, giving each field whole lines."""
    fields = {}
    lines = _split_lines(file)
    for field in FILE_ORDER:
        size = _value_count(field, count)
        parts = []
        found = 0
        first_line = last_line = 0
        while found < size and (run := next(lines, None)):
            more = len(run.tokens())
            if found and found + more > size:
                raise wrong_count_error(field, found, size, first_line)
            parts.append("\n" * (run.line - (last_line or run.line)) + run.text)
            found += more
            first_line = first_line or run.line
            last_line = run.line
        if parts:
            fields[field] = Passage("".join(parts), first_line)
        if found != size:
            if parts and field == "products":
                raise wrong_count_error("the file", len(file.tokens()), 4 * count + 4, first_line)
            return fields
    if extra := next(lines, None):
        raise InputError(f"too many values: {quoted(extra.text)} follows time_limit", extra.line)
    return fields


def _resolve_commas(file: Passage, count: int, warn: Warn) -> Passage:
    """Turn into spaces the commas that must be separators for the file to have enough values."""
    if "," not in file.text:
        return file
    tokens = file.tokens()
    splittable = [index for index, token in enumerate(tokens) if can_split(token)]
    doubtful = [index for index in splittable if looks_numeric(tokens[index])]
    certain = set(splittable) - set(doubtful)
    choices: list[tuple[int, ...]] = [(), tuple(doubtful)] if doubtful else [()]
    if len(doubtful) <= _MOST_DOUBTFUL_COMMAS:
        choices += [c for size in range(1, len(doubtful)) for c in combinations(doubtful, size)]
    readings = [
        split
        for split in (certain.union(choice) for choice in choices)
        if _is_valid_reading(tokens, splittable, split, count)
    ]
    if len(readings) > 1:
        index = min(readings[0] ^ readings[1])
        raise InputError(
            f"{quoted(tokens[index])} is ambiguous: the file reads in two ways, with this as one "
            "value or as several; separate the values with spaces",
            file.line_of(index),
        )
    if not readings or not readings[0]:
        return file
    indices = iter(range(len(tokens)))
    settled = TOKEN.sub(
        lambda match: match[0].replace(",", " ") if next(indices) in readings[0] else match[0],
        file.text,
    )
    for before, after in zip(
        _split_lines(file), _split_lines(Passage(settled, file.line)), strict=True
    ):
        if before != after:
            warn_of_doubtful_split(before, "values", warn)
    return Passage(settled, file.line)


def _is_valid_reading(
    tokens: list[str], splittable: list[int], split: set[int], count: int
) -> bool:
    """Whether splitting some tokens at their commas gives a valid data.txt of `count` products.

    `splittable` has the indices of the tokens that could be split, and `split` those that are. The
    number of values must be right, and only a rate may keep a decimal comma.
    """
    gained = 0
    for index in splittable:
        if index in split:
            gained += tokens[index].count(",")
        elif index + gained > count and re.search(r",(?![0-9]{3}\b|0+$)", tokens[index]):
            return False
    return len(tokens) + gained == 4 * count + 4
