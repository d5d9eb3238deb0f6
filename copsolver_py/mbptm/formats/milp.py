"""The paper's model (equations 1 to 9 and 12) as an .lp or .mps file.

Products are numbered from 1. Their names stay out, so that none can be taken for syntax. The
priority rules need no constraint: docs/method.md says why.
"""

from collections.abc import Iterator
from typing import NamedTuple

from copsolver_py.mbptm.core.instance import Instance

_TITLE = "Batch time problem: T minutes; production P, delivered D, to outlets O, stocked I"
_TERMS_PER_LINE = 10


class _Row(NamedTuple):
    """One constraint of the model: the terms' sum is equal to, or at most, the right side."""

    name: str
    terms: list[tuple[str, str]]  # A signed coefficient, and a variable.
    is_equation: bool
    right_side: int


class _Variable(NamedTuple):
    """One variable of the model, from 0 to `upper`, or unbounded above if that is None."""

    name: str
    upper: int | None
    is_integer: bool


def _constraints(instance: Instance) -> Iterator[_Row]:
    """Yield the model's constraints: two for each product, and one for each store's total."""
    for i, rate in enumerate(instance.scaled_rate.texts(), 1):
        running = [(f"-{rate}", "T")] if rate != "0" else []
        yield _Row(f"made_{i}", [("+1", f"P_{i}"), *running], True, 0)
        yield _Row(f"split_{i}", [("+1", f"P_{i}"), *(("-1", f"{v}_{i}") for v in "DOI")], True, 0)
    for name, letter in (("outlet_total", "O"), ("factory_total", "I")):
        terms = [("+1", f"{letter}_{i}") for i in range(1, len(instance) + 1)]
        yield _Row(name, terms, False, getattr(instance, name))


def _variables(instance: Instance) -> Iterator[_Variable]:
    """Yield the model's variables: the time T, and each product's quantities.

    Those are delivered (D), to outlets (O) and stocked (I), and last production (P).
    """
    yield _Variable("T", instance.time_limit, True)
    whole_rates = not instance.scaled_rate.places
    limits = (instance.demand, instance.outlet_limit, instance.factory_limit)
    for letter, values in zip("DOI", limits, strict=True):
        for i, upper in enumerate(values.tolist(), 1):
            yield _Variable(f"{letter}_{i}", upper, whole_rates)
    for i in range(1, len(instance) + 1):
        yield _Variable(f"P_{i}", None, False)


def _format_term(coefficient: str, variable: str) -> str:
    """Format a term of an .lp file, such as `- 60 T`. A coefficient of 1 shows only its sign."""
    sign, size = coefficient[0], coefficient[1:]
    return f"{sign} {variable}" if size == "1" else f"{sign} {size} {variable}"


def write_lp(instance: Instance, *, minimize: bool = False) -> Iterator[bytes]:
    """Yield the instance's model as an .lp file, which maximises T or else minimises -T."""
    objective = "Minimize\n time: - T" if minimize else "Maximize\n time: T"
    yield f"\\ {_TITLE}\n{objective}\nSubject To\n".encode()
    for row in _constraints(instance):
        terms = [_format_term(coefficient, variable) for coefficient, variable in row.terms]
        lines = (terms[i : i + _TERMS_PER_LINE] for i in range(0, len(terms), _TERMS_PER_LINE))
        body = "\n  ".join(map(" ".join, lines)).removeprefix("+ ")
        yield f" {row.name}: {body} {'=' if row.is_equation else '<='} {row.right_side}\n".encode()
    yield b"Bounds\n"
    for variable in _variables(instance):
        if variable.upper is not None:
            yield f" 0 <= {variable.name} <= {variable.upper}\n".encode()
    yield b"General\n"
    yield from (f" {v.name}\n".encode() for v in _variables(instance) if v.is_integer)
    yield b"End\n"


def write_mps(instance: Instance, *, minimize: bool = False) -> Iterator[bytes]:
    """Yield the instance's model as an .mps file, which maximises T or else minimises -T.

    It is free MPS, since the fixed form has no room for all of a number's digits.

    To `minimize` -T needs no OBJSENSE, an extension that not every solver reads.
    """
    sense = "" if minimize else "OBJSENSE\n    MAX\n"
    yield f"* {_TITLE}\nNAME batch_time\n{sense}ROWS\n N  time\n".encode()
    entries = {"T": ["time  -1" if minimize else "time  1"]}
    right_sides = []
    for row in _constraints(instance):
        yield f" {'E' if row.is_equation else 'L'}  {row.name}\n".encode()
        for coefficient, name in row.terms:
            entries.setdefault(name, []).append(f"{row.name}  {coefficient.removeprefix('+')}")
        if row.right_side:
            right_sides.append(f"    RHS  {row.name}  {row.right_side}\n")
    yield b"COLUMNS\n"
    in_integers = False
    for variable in _variables(instance):  # The last ones, P, are continuous and close the marker.
        if variable.is_integer != in_integers:
            in_integers = variable.is_integer
            yield f"    MARKER  'MARKER'  '{'INTORG' if in_integers else 'INTEND'}'\n".encode()
        for entry in entries[variable.name]:
            yield f"    {variable.name}  {entry}\n".encode()
    yield f"RHS\n{''.join(right_sides)}BOUNDS\n".encode()
    for variable in _variables(instance):
        if variable.upper is not None:
            yield f" UP BOUND  {variable.name}  {variable.upper}\n".encode()
    yield b"ENDATA\n"
