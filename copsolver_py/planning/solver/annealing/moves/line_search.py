"""Find how long a pattern should run, alone or sharing its time with another."""

from copsolver_py.planning.solver.annealing.parameters import LENGTHS
from copsolver_py.planning.solver.annealing.schedule.estimates import pattern_worth
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_uniform

Output = tuple[int, int, int]
"""A pattern, its day, and the minutes of it that the net stock counts already."""


@compiled
def draw_time_price(state: State, extruder: int) -> float:
    """Draw a price for an extruder's minute: its cost, plus a guess at what else it could earn."""
    spec = state.plant.extruders[extruder]
    low, high = LENGTHS.lowest_time_price, LENGTHS.highest_time_price
    share = max((high - low) * draw_uniform(state) + low, 0.0)
    return spec.cost_per_minute + spec.minute_value * share


@compiled
def best_length(state: State, extruder: int, own: Output, most: int, price: float) -> int:
    """Return how long a pattern should run: until one more minute earns less than `price`.

    `own` is the pattern, its day, and its minutes that the stock already includes. The result is at
    most `most`, but never below the extruder's shortest batch.
    """
    shortest = state.plant.extruders[extruder].shortest
    return find_peak(state, extruder, own, (NONE, 0, 0), shortest, max(most, shortest), price)


@compiled
def find_peak(
    state: State, extruder: int, own: Output, other: Output, low: int, high: int, price: float
) -> int:
    """Return the minutes, from `low` to `high`, for which running a pattern is most profitable.

    `own` is the pattern, its day, and its minutes that the stock already includes. Each minute
    costs `price`, and is taken from `other`, a second such triple, unless its pattern is NONE. The
    profit is concave in the minutes, so each step tries where the tangents at both ends meet.
    """
    low_value, low_slope = _worth_at(state, extruder, own, other, low)
    if low_slope <= price:
        return low
    high_value, high_slope = _worth_at(state, extruder, own, other, high)
    if high_slope >= price:
        return high
    for _ in range(LENGTHS.line_search_steps):
        if high - low <= 1:
            break
        ahead = (high_value - low_value - high_slope * (high - low)) / (low_slope - high_slope)
        middle = min(max(low + int(ahead), low + 1), high - 1)
        value, slope = _worth_at(state, extruder, own, other, middle)
        if slope > price:
            low, low_value, low_slope = middle, value, slope
        else:
            high, high_value, high_slope = middle, value, slope
    return high if high_value - price * high > low_value - price * low else low


@compiled
def _worth_at(
    state: State, extruder: int, own: Output, other: Output, length: int
) -> tuple[float, float]:
    """Estimate the value of running a pattern for `length` minutes, and that of a minute more.

    `own` is the pattern, its day, and its minutes that the stock already includes. `other` is a
    second such triple, which loses those minutes unless its pattern is NONE.
    """
    value, slope = pattern_worth(state, extruder, own[0], own[1], float(length - own[2]))
    if other[0] == NONE:
        return value, slope
    second = pattern_worth(state, extruder, other[0], other[1], float(-length - other[2]))
    return value + second[0], slope - second[1]
