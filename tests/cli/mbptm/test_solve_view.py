"""A solution's table is the same in a pipe, whether or not Rich draws it."""

import io
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py import generate, solve
from copsolver_py.cli.mbptm import piped_table
from copsolver_py.cli.mbptm.solve_view import show_solution

NAMES = st.text("aZ0 [/]:\t\n-", min_size=1, max_size=40) | st.sampled_from(["袋", "é", "e\u0301"])


def shown(instance, environment, encoding="utf-8", *, rich_alone):
    """Return the bytes that `show_solution` prints to a pipe; with `rich_alone`, all by Rich."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("COLUMNS", "FORCE_COLOR", "TTY_COMPATIBLE", "TERM"):
            patch.delenv(name, raising=False)
        for name, value in environment.items():
            patch.setenv(name, value)
        patch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), encoding, "replace"))
        if rich_alone:
            patch.setattr(piped_table, "draw", lambda _: None)
        show_solution(instance, solve(instance))
    return pipe.detach().getvalue()


@given(st.sampled_from([1, 2, 25, 26]), NAMES, st.integers(55, 100))
def test_any_name_at_any_width(count, name, columns):
    instance = generate(count).replace(names=[name, *"x" * (count - 1)])
    environment = {"COLUMNS": str(columns)}
    assert shown(instance, environment, rich_alone=False) == (
        shown(instance, environment, rich_alone=True)
    )


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    "environment",
    [{}, {"FORCE_COLOR": "1"}, {"TTY_COMPATIBLE": "1"}, {"COLUMNS": "wide"}, {"COLUMNS": "0"}],
)
def test_any_environment(environment, encoding):
    own, by_rich = (shown(generate(30), environment, encoding, rich_alone=r) for r in (False, True))
    assert own == by_rich
