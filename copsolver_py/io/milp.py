"""Write a mixed-integer linear program as an .lp or .mps file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

_TERMS_PER_LINE = 10

Term = tuple[str, str]
"""A coefficient with its sign, such as `+1` or `-2.5`, and a variable's name."""


class Row(NamedTuple):
    """One constraint of a model: the terms' sum is equal to, or at most, the right side."""

    name: str
    terms: list[Term]
    is_equation: bool
    right_side: float


class Variable(NamedTuple):
    """One variable of a model, from 0 to `upper`, or unbounded above if that is None."""

    name: str
    upper: float | None
    is_integer: bool


class Model(NamedTuple):
    """A model that maximises the sum of `objective`.

    That sum has no constant, since solvers disagree on the sign of one in MPS. `rows` and
    `variables` are called for each pass over them, so that a large model need not be held whole.
    """

    name: str
    comments: Sequence[str]
    objective_name: str
    objective: list[Term]
    rows: Callable[[], Iterable[Row]]
    variables: Callable[[], Iterable[Variable]]


def write_lp(model: Model, *, minimize: bool = False) -> Iterator[bytes]:
    """Yield the model as an .lp file. To `minimize`, the objective is negated."""
    yield from (f"\\ {comment}\n".encode() for comment in model.comments)
    sense = "Minimize" if minimize else "Maximize"
    objective = _format_sum(_negate(model.objective) if minimize else model.objective)
    yield f"{sense}\n {model.objective_name}: {objective}\nSubject To\n".encode()
    for row in model.rows():
        relation = "=" if row.is_equation else "<="
        yield f" {row.name}: {_format_sum(row.terms)} {relation} {row.right_side}\n".encode()
    yield b"Bounds\n"
    for variable in model.variables():
        if variable.upper is not None:
            yield f" 0 <= {variable.name} <= {variable.upper}\n".encode()
    yield b"General\n"
    yield from (f" {v.name}\n".encode() for v in model.variables() if v.is_integer)
    yield b"End\n"


def write_mps(model: Model, *, minimize: bool = False) -> Iterator[bytes]:
    """Yield the model as an .mps file.

    It is free MPS, since the fixed form has no room for all of a number's digits.

    To `minimize` the negated objective needs no OBJSENSE, an extension that not every solver reads.
    """
    entries: dict[str, list[str]] = {}

    def add_entries(row_name: str, terms: list[Term]) -> None:
        for coefficient, name in terms:
            entries.setdefault(name, []).append(f"{row_name}  {coefficient.removeprefix('+')}")

    yield from (f"* {comment}\n".encode() for comment in model.comments)
    sense = "" if minimize else "OBJSENSE\n    MAX\n"
    yield f"NAME {model.name}\n{sense}ROWS\n N  {model.objective_name}\n".encode()
    add_entries(model.objective_name, _negate(model.objective) if minimize else model.objective)
    right_sides = []
    for row in model.rows():
        yield f" {'E' if row.is_equation else 'L'}  {row.name}\n".encode()
        add_entries(row.name, row.terms)
        if row.right_side:
            right_sides.append(f"    RHS  {row.name}  {row.right_side}\n")
    yield b"COLUMNS\n"
    for are_integers, variables in groupby(model.variables(), attrgetter("is_integer")):
        if are_integers:
            yield b"    MARKER  'MARKER'  'INTORG'\n"
        for variable in variables:
            for entry in entries[variable.name]:
                yield f"    {variable.name}  {entry}\n".encode()
        if are_integers:
            yield b"    MARKER  'MARKER'  'INTEND'\n"
    yield f"RHS\n{''.join(right_sides)}BOUNDS\n".encode()
    for variable in model.variables():
        if variable.upper is not None:
            yield f" UP BOUND  {variable.name}  {variable.upper}\n".encode()
    yield b"ENDATA\n"


def _negate(terms: list[Term]) -> list[Term]:
    """Return the terms with their signs changed."""
    return [(("-" if value[0] == "+" else "+") + value[1:], name) for value, name in terms]


def _format_sum(terms: list[Term]) -> str:
    """Format a sum of an .lp file, on lines that are short enough for any solver."""
    texts = [_format_term(coefficient, variable) for coefficient, variable in terms]
    lines = (texts[i : i + _TERMS_PER_LINE] for i in range(0, len(texts), _TERMS_PER_LINE))
    return "\n  ".join(map(" ".join, lines)).removeprefix("+ ")


def _format_term(coefficient: str, variable: str) -> str:
    """Format a term of an .lp file, such as `- 60 T`. A coefficient of 1 shows only its sign."""
    sign, size = coefficient[0], coefficient[1:]
    return f"{sign} {variable}" if size == "1" else f"{sign} {size} {variable}"
