"""Column generation with cover cuts: ever tighter upper bounds on the profit."""

import math
from collections.abc import Callable, Iterator

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.bounds.changeovers import film_prices
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.periods import in_periods

_SMOOTHING = 0.7
_NEAR = 1e-3  # Cuts are sought once the LP is this near to its bound.
_STALLED = 2e-5
_CLOSED = 1e-7
_SMALL = 1500  # Products x periods.


def period_counts(arrays: PlantArrays) -> list[int]:
    """The relaxations to solve in turn: each has twice the periods of the one before.

    Where set-ups are kept, a coarse one may be the tightest, since it refunds fewer.
    """
    counts, small = [arrays.days], 0 if arrays.kept_setups.any() else _SMALL
    while counts[-1] > 1 and counts[-1] * arrays.products > small:
        counts.append((counts[-1] + 1) // 2)
    if counts[-1] > 1 and len(counts) > 1:
        counts.append(1)
    return counts[::-1]


def relaxed_bounds(
    arrays: PlantArrays, clock: Clock, on_solution: Callable[[list[IndexedBatch]], object]
) -> Iterator[float]:
    """`on_solution` gets the batches that each LP uses, on the middle day of their period."""
    films, bests = film_prices(arrays, clock), []
    for count in period_counts(arrays):
        master = Master(in_periods(arrays, count), clock, films)
        bests.append(math.inf)
        for bound in generate(master):
            yield bound
            bests[-1] = min(bests[-1], bound)
            on_solution(_in_days(arrays, master))
        if bests[-1] > min(bests) and arrays.demand.size > _SMALL:
            return


def _in_days(arrays: PlantArrays, master: Master) -> list[IndexedBatch]:
    periods = master.arrays.days
    return [
        run._replace(day=(2 * run.day + 1) * arrays.days // (2 * periods))
        for run, minutes in zip(master.batches, master.minutes().tolist(), strict=True)
        if minutes > 0 and arrays.fits(run.extruder, run.lanes)
    ]


def generate(master: Master, *, cuts: bool = True) -> Iterator[float]:
    """Each value is a bound over all batches, not only over those generated so far.

    Pricing uses a blend of the LP's duals and those of the best bound, which steadies them.
    """
    best, centre, before_cuts = math.inf, None, math.inf
    while (objective := master.model.solve()) is not None:
        optimum, duals, added = master.flows.in_money(objective), master.model.prices(), 0
        size = max(abs(optimum), master.flows.money)
        trials = [duals] if centre is None else [duals + _SMOOTHING * (centre - duals), duals]
        for trial in trials:
            runs, bound = master.price(trial)
            if bound < best or centre is None:
                best, centre = bound, trial
            yield bound
            if runs := master.paying(runs, duals):
                break
        gap = (best - optimum) / size
        if cuts and (gap < _NEAR or not runs):
            cuts = before_cuts - optimum > _STALLED * size
            if cuts:
                added, before_cuts, centre = master.renew_cuts(), optimum, None
        elif len(master.batches) > 3 * master.model.rows:
            master.drop_worst_runs(3 * master.model.rows // 2)
        if not added and (gap < _CLOSED or not runs):
            return
        master.add_runs(runs)
