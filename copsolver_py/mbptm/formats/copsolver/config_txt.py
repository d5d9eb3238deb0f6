"""COPSolver's config.txt, of every release."""

import re
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.text.decoding import significant_lines
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.spaces import PAIR, spaced_pair_message
from copsolver_py.mbptm.core.instance import check_product_count
from copsolver_py.mbptm.formats.copsolver.data_txt import split_blocks

_FIELDS_1_0 = ("problem", "definition method", "predefined problem", "seed", "number of products")
# Each release has its own fields and class number, and is known by how many values it has.
_DIALECTS = {
    5: _FIELDS_1_0,
    6: ("class", *_FIELDS_1_0),
    7: ("class", *_FIELDS_1_0, "solving method"),
}
_OUR_CLASS = {6: 2, 7: 3}
_OTHER_CLASSES = {1: "multicriteria (ABC) classification", 2: "demand pattern classification"}
_PREDEFINED_SIZES = {1: 2, 2: 3, 3: 10}


class Predefined(NamedTuple):
    """A config's choice of one of the paper's examples, known by its number of products."""

    products: int


class Generated(NamedTuple):
    """The choice, in COPSolver's config.txt, of a random instance of some size and seed."""

    products: int
    seed: int


def is_config(text: str) -> bool:
    """Whether the text looks like COPSolver's config.txt.

    A data.txt of one product that is cut short has the same shape, so the words in its comments, or
    else its first value, decide.
    """
    blocks = split_blocks(text)
    if len(blocks) not in _DIALECTS or not all(block.holds(1) for block in blocks):
        return False
    words = re.search(r"(?i)definition\s+method|\bconfig|\bclass\b|\bseed\b", text)
    return bool(words) or blocks[0].tokens() in (["2"], ["3"])


def parse(text: str, warn: Warn) -> Predefined | Generated | None:
    """Read which instance a config.txt chooses. None stands for the one in data.txt."""
    tokens = []
    for line, content in significant_lines(text):
        if (pair := PAIR.match(content)) and len(content.split()) == 2:
            warn(spaced_pair_message(pair), line)
        tokens += [(line, token) for token in content.split()]
    if len(tokens) not in _DIALECTS:
        last = tokens[-1][0] if tokens else None
        raise InputError(
            f"the config has {counted(len(tokens), 'value')}, expected 5, 6 or 7", last
        )
    values, lines = {}, {}
    for field, (line, token) in zip(_DIALECTS[len(tokens)], tokens, strict=True):
        values[field], lines[field] = _read_whole(field, token, line, warn), line
    _check_class(text, values, tokens[0][0])
    for field in ("problem", "solving method"):
        if values.get(field, 1) != 1:
            message = f"{field} is {values[field]}, but 1 is the only one; going on with 1"
            warn(message, lines[field])

    method, choice = values["definition method"], values["predefined problem"]
    if method == 1 or (method, choice) == (2, 0):
        return None
    if method == 3:
        count = check_product_count(values["number of products"], lines["number of products"])
        return Generated(count, values["seed"])
    if method != 2:
        message = f"definition method is {method}, expected 1, 2 or 3"
        raise InputError(message, lines["definition method"])
    if choice not in _PREDEFINED_SIZES:
        message = f"predefined problem is {choice}, expected 0, 1, 2 or 3"
        raise InputError(message, lines["predefined problem"])
    return Predefined(_PREDEFINED_SIZES[choice])


def _read_whole(field: str, token: str, line: int, warn: Warn) -> int:
    """Read one value of the config as a whole number. Only the seed may be negative."""
    negative = field == "seed" and token.startswith("-")
    column = Column(field, [token[1:] if negative else token], lambda _: line)
    value = int(NumberReader(warn).read_whole(column).units[0])
    return -value if negative else value


def _check_class(text: str, values: dict[str, int], line: int) -> None:
    """Raise an `InputError` if the config selects a class of problem other than batch time."""
    if "class" in values:
        number = values["class"]
        if number == _OUR_CLASS[len(values)]:
            return
    else:  # The other classes have five values too, and name themselves in the first comment.
        heading = " ".join(" ".join(text.lower().split("\n")[: line - 1]).split())
        if not re.search(r"demand pattern|classification", heading):
            return
        number = 2 if "demand pattern" in heading and values["problem"] != 1 else 1
    name = _OTHER_CLASSES.get(number, f"class {quoted(number)}")
    raise InputError(
        f"the config selects {name}; copsolver-py does not do that, only the batch time problem",
        line,
    )
