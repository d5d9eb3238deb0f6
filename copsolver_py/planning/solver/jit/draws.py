"""Random numbers for the compiled searches, by multiply-with-carry."""

from typing import Any, Protocol

from copsolver_py.planning.solver.jit.compiled import compiled

_MULTIPLIER = 2051013963  # With a base of 2^32, it gives a period of about 2^62.
_LOW = 2**32 - 1


class Random(Protocol):
    """A search's state, which keeps its generator in an array of one whole number."""

    @property
    def random(self) -> Any: ...


@compiled
def draw_uniform(state: Random) -> float:
    """Draw a number from 0 up to but not including 1. Its powers favour small values."""
    state.random[0] = _MULTIPLIER * (state.random[0] & _LOW) + (state.random[0] >> 32)
    return float(state.random[0] & _LOW) / (_LOW + 1)


@compiled
def draw_below(state: Random, count: int) -> int:
    """Draw a whole number from 0 up to but not including `count`, each as likely."""
    return int(draw_uniform(state) * count)


@compiled
def draw_small(state: Random, most: int) -> int:
    """Draw a whole number from 0 to `most` inclusive, with small numbers the likeliest."""
    return draw_below(state, draw_below(state, most) + 2)


@compiled
def happens(state: Random, probability: float) -> bool:
    """Return True with this probability."""
    return draw_uniform(state) < probability


@compiled
def flip_coin(state: Random) -> bool:
    """Return True half of the time, for a choice between equals such as before and after."""
    return draw_uniform(state) < 0.5
