"""Give a move up before all that follows from it is worked out, if it clearly delays too much.

Where lines pay for each minute past their promised days, most moves are such. A move gets a
**stake**, which is more than it is likely to gain. Each delay that it causes is charged to that.
"""

from copsolver_py.planning.finishing.search.curves import find_ready_time
from copsolver_py.planning.finishing.search.lists import read, read_kept
from copsolver_py.planning.finishing.search.parameters import SCREENING
from copsolver_py.planning.finishing.search.state import FIRST_STATION, NEVER, NONE, TOTAL, State
from copsolver_py.planning.solver.jit.compiled import compiled

_DAY = 1440


@compiled
def set_stake(state: State, temperature: float) -> None:
    """Give the next move its stake, from all the penalties that the lines now pay."""
    values = state.schedule.values
    penalties = -read(values, TOTAL)[0].steering
    for station in range(len(state.plant.stations)):
        penalties += read(values, FIRST_STATION + station)[0].steering
    most_gain = max(penalties, 0.0) + SCREENING.temperatures * temperature
    state.scratch.stake[0] = SCREENING.margin * most_gain


@compiled
def is_hopeless(state: State) -> bool:
    """Whether the delays that the present move causes have used up its stake."""
    return bool(state.scratch.stake[0] < 0)


@compiled
def charge_later_piece(state: State, piece: int) -> None:
    """Charge the move for how much later a piece of machine work ends, now that it is timed."""
    line, schedule = state.plant.pieces[piece].line, state.schedule
    if line != NONE and schedule.stints.sizes[piece] and schedule.stints.kept_sizes[piece]:
        before, now = read_kept(schedule.timings, piece)[0], read(schedule.timings, piece)[0]
        _charge_delay(state, line, before.free_after, now.free_after)


@compiled
def charge_later_film(state: State, buffer: int) -> None:
    """Charge the move for how much later each line's film is extruded into a first buffer."""
    plant, curves = state.plant, state.schedule.curves
    spec = plant.products[plant.buffers[buffer].product]
    for pool in range(spec.first_pool, spec.end_pool):
        for line in range(plant.pools[pool].first_line, plant.pools[pool].end_line):
            if plant.lines[line].delay_share > 0:
                film = (plant.lines[line].need - spec.opening_stock) / spec.good_share
                film += plant.buffers[buffer].opening
                before = find_ready_time(read_kept(curves, buffer), film)
                now = find_ready_time(read(curves, buffer), film)
                lag = SCREENING.step_lag * (spec.goods_buffer - buffer)
                if before < NEVER:
                    _charge_delay(state, line, before + lag, now + lag)


@compiled
def _charge_delay(state: State, line: int, before: float, now: float) -> None:
    """Take from the stake what a line pays if it is complete at `now` instead of `before`."""
    plant, spec = state.plant, state.plant.lines[line]
    last_day = plant.days - 1
    truck = plant.trucks[min(spec.promised, last_day)]
    minutes = min(now, plant.trucks[last_day] + _DAY) - max(before, truck)
    if minutes > 0:
        state.scratch.stake[0] -= spec.promise_cost * spec.delay_share * minutes / _DAY
