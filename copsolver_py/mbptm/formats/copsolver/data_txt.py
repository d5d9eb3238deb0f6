"""COPSolver's data.txt, of every release, and the same numbers without comments."""

from collections.abc import Iterator

from copsolver_py.decimals import Decimals
from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text import decoding, digits
from copsolver_py.io.text.lists import TOKEN, Passage, split_at_commas
from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.io.text.spaces import TYPED_BY_HAND, find_doubtful
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats import fields
from copsolver_py.mbptm.formats.copsolver import unlabelled
from copsolver_py.mbptm.formats.fields import FILE_ORDER, Totals

# COPSolver skips to the first `;` (`:` in 3.0), which must come within 90 bytes.
_COMMENTS = (
    "products in the batch (N)",
    "rate of each product, per minute (p)",
    "demand for each product (UD)",
    "outlet_total, the outlets' room for all products (O)",
    "outlet_limit of each product (UO)",
    "factory_total, the factory's room for all products (I)",
    "factory_limit of each product (UI)",
    "time_limit in minutes (Z)",
)


def parse(text: str, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from a data.txt, with or without its comments.

    `totals` (outlet total, factory total, time limit) supply or override the file's.
    """
    blocks = split_blocks(text)
    if not blocks:
        raise InputError("the file has comments but no values", decoding.last_line(text))
    if len(blocks) == len(FILE_ORDER):
        count = fields.read_product_count(blocks[0], warn)
        runs = dict(zip(FILE_ORDER, blocks, strict=True))
    else:
        count = fields.read_product_count(_first_value(blocks[0]), warn)
        runs = unlabelled.find_fields(
            Passage(decoding.without_comments(text), 1), blocks, count, warn
        )
    return fields.instance_from_runs(runs, count, totals, warn, text=text)


def split_blocks(text: str) -> list[Passage]:
    """Split a text into the stretches of values between lines that hold only a comment."""
    text = decoding.with_one_comment_mark(text)
    spans, start = [], 0
    for comment in decoding.find_comments(text):
        line_start = text.rfind("\n", 0, comment.start()) + 1
        if not text[line_start : comment.start()].strip():
            spans.append(text[start:line_start])
            start = comment.end()
    runs, line = [], 1
    for span in [*spans, text[start:]]:
        runs.append(Passage(decoding.COMMENT.sub("", span) if "/" in span else span, line))
        line += span.count("\n")
    return [run for run in runs if run]


def _first_value(run: Passage) -> Passage:
    """Return the first value in a data.txt's opening text, which is the number of products.

    Raises `InputError` if it is not a number.
    """
    match = TOKEN.search(run.text)
    token = split_at_commas([match[0]])[0] if match else ""
    if not looks_numeric(token):
        raise InputError(
            f"the number of products should come first, but {quoted(token)} is not a number; "
            "is this an instance file?",
            run.line_of(0),
        )
    return Passage(token, run.line_of(0))


def write(instance: Instance, layout: int = 2) -> Iterator[bytes]:
    """Yield the instance as a data.txt, for the COPSolver release that `layout` names."""
    for field, comment in zip(FILE_ORDER, _COMMENTS, strict=True):
        yield f"// {comment}{':' if layout == 3 else ';'}\n".encode()
        value = fields.field_value(instance, field)
        if isinstance(value, int):
            yield b"%d" % value
        else:
            yield from _write_list(value)
        yield b"\n"


def _write_list(values: Decimals) -> Iterator[bytes]:
    """Yield the values as one line of bytes, with spaces between them.

    Where two values such as `1 500` could be misread as 1500, two spaces are used.
    """
    short = len(values) <= TYPED_BY_HAND // 2
    doubtful = short and find_doubtful(" ".join(values.texts()))
    return digits.join_values(values, "  " if doubtful else " ")
