"""Column generation with cover cuts, which gives ever tighter upper bounds on the profit."""

import math
from collections.abc import Callable, Iterator

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.bounds.changeovers import compute_film_prices
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.periods import join_into_periods
from copsolver_py.planning.solver.parameters import BOUND

_CLOSED_GAP = 1e-7


def choose_period_counts(arrays: PlantArrays) -> list[int]:
    """Return how many periods (groups of days) each LP relaxation has, from coarsest to finest.

    The counts about double. Where extruders keep their set-ups overnight, a coarse relaxation may
    be the tightest, since it treats at most one set-up a period as free.
    """
    small = 0 if arrays.kept_setups.any() else BOUND.small_product_days
    counts = [arrays.days]
    while counts[-1] > 1 and counts[-1] * arrays.products > small:
        counts.append((counts[-1] + 1) // 2)
    if counts[-1] > 1 and len(counts) > 1:
        counts.append(1)
    return counts[::-1]


def generate_bounds(
    arrays: PlantArrays, clock: Clock, on_solution: Callable[[list[IndexedBatch]], object]
) -> Iterator[float]:
    """Yield upper bounds on the profit, from LPs that group the days into ever shorter periods.

    `on_solution` gets the batches that each LP uses, on the middle day of their period.
    """
    films = compute_film_prices(arrays, clock)
    best_of_all = math.inf
    for count in choose_period_counts(arrays):
        master = Master(join_into_periods(arrays, count), clock, films)
        best = math.inf
        for bound in generate_columns(master):
            yield bound
            best = min(best, bound)
            on_solution(_list_used_batches(arrays, master))
        if best > best_of_all and arrays.demand.size > BOUND.small_product_days:
            return
        best_of_all = min(best_of_all, best)


def _list_used_batches(arrays: PlantArrays, master: Master) -> list[IndexedBatch]:
    """List the batches that the master LP's solution uses, without any too wide for its extruder.

    The LP groups days into periods, so each batch is put on the middle day of its period.
    """
    periods = master.arrays.days
    return [
        batch._replace(day=(2 * batch.day + 1) * arrays.days // (2 * periods))
        for batch, minutes in zip(master.batches, master.minutes().tolist(), strict=True)
        if minutes > 0 and arrays.fits(batch.extruder, batch.lanes)
    ]


def generate_columns(master: Master, *, cuts: bool = True) -> Iterator[float]:
    """Solve the master LP by column generation, and yield a bound after each round of pricing.

    Each bound holds over all batches, not only over those generated so far. Pricing first tries a
    blend of the LP's duals and those of the best bound, which steadies them. With `cuts`,
    inequalities on demand are added to tighten the LP.
    """
    best_bound = optimum_before_cuts = math.inf
    best_duals = None
    while (objective := master.model.solve()) is not None:
        optimum = master.flows.in_money(objective)
        duals = master.model.duals()
        trials = [duals]
        if best_duals is not None:
            trials = [duals + BOUND.smoothing * (best_duals - duals), duals]
        for trial in trials:
            batches, bound = master.price(trial)
            if bound < best_bound or best_duals is None:
                best_bound, best_duals = bound, trial
            yield bound
            batches = master.select_improving(batches, duals)
            if batches:
                break

        scale = max(abs(optimum), master.flows.money)
        gap = (best_bound - optimum) / scale
        new_cuts = 0
        if cuts and (gap < BOUND.gap_for_cuts or not batches):
            cuts = optimum_before_cuts - optimum > BOUND.least_gain_from_cuts * scale
            if cuts:
                new_cuts = master.renew_cuts()
                optimum_before_cuts = optimum
                best_duals = None
        elif len(master.batches) > 3 * master.model.rows:
            master.drop_worst_batches(3 * master.model.rows // 2)
        if not new_cuts and (gap < _CLOSED_GAP or not batches):
            return
        master.add_batches(batches)
