"""Random numbers for the compiled search, by multiply-with-carry."""

from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled

_MULTIPLIER = 2051013963  # With a base of 2^32, it gives a period of about 2^62.
_LOW = 2**32 - 1


@compiled
def uniform(state: State) -> float:
    """From 0 up to 1. Raised to a power, it favours small values."""
    state.random[0] = _MULTIPLIER * (state.random[0] & _LOW) + (state.random[0] >> 32)
    return float(state.random[0] & _LOW) / (_LOW + 1)


@compiled
def below(state: State, count: int) -> int:
    """A whole number from 0 up to this one."""
    return int(uniform(state) * count)


@compiled
def up_to(state: State, most: int) -> int:
    """From 0 to `most`, which is included. Small numbers are the likeliest."""
    return below(state, below(state, most) + 2)


@compiled
def happens(state: State, probability: float) -> bool:
    return uniform(state) < probability


@compiled
def heads(state: State) -> bool:
    """For a choice between equals, such as before and after."""
    return uniform(state) < 0.5
