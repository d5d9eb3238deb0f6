"""Where more output and more batches cost nothing, the search leaves some that serve nothing."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from copsolver_py.planning.evaluation.deliveries import Deliveries
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.rounding import (
    improve_lengths,
    keeps_time_and_lots,
    make_valid,
    seconds_to_solve,
)

_WORK = 1.0  # Seconds' worth of trials for each of the two steps, counted so that a run repeats.
_TRIALS_A_SOLVE = 10  # Cutting a surplus needs no LP, and is about this much quicker.
_TIE = 1e-11
_TRIFLE = 0.02  # Of a run. If no more of it is needed, that is some other order's rounding.


def needless(
    arrays: PlantArrays, runs: Sequence[IndexedBatch], among: Iterable[IndexedBatch]
) -> list[IndexedBatch]:
    """Those that could go, one after the other, and leave no order or wanted stock short."""
    a, found = arrays, []
    levels = a.opening + a.production(runs).cumsum(axis=1)
    earning = (np.minimum(a.target, a.factory_limit) + a.outlet_room) * (a.contribution > 0)
    levels -= a.safety_stock[:, None]
    levels[:, -1] -= np.maximum(earning - a.safety_stock, 0)
    for run in among:
        _, products, grams = a.lane_table([run])
        if (levels[products, run.day :].min(axis=1) >= (1 - _TRIFLE) * grams * run.minutes).all():
            levels[products, run.day :] -= grams[:, None] * run.minutes
            found.append(run)
    return found


class Pruning:
    """`best` never earns less than it did by `score`, and is never later with more."""

    def __init__(
        self,
        arrays: PlantArrays,
        plan: Deliveries,
        score: Callable[[float, list[IndexedBatch]], float],
    ) -> None:
        self._arrays, self._score, self.best = arrays, score, plan
        trials = int(_WORK / seconds_to_solve(arrays))
        self._share_out(trials)
        self._cut_surplus(_TRIALS_A_SOLVE * max(trials, 1))

    def _cut_surplus(self, trials: int) -> None:
        """From the last run back, leave unmade what would only lie in stock and earn nothing."""
        a, surplus = self._arrays, self.best.surplus()
        for place in reversed(range(len(self.best.batches))):
            runs, run = self.best.batches, self.best.batches[place]
            _, products, grams = a.lane_table([run])
            needed = run.minutes - int((surplus[products, run.day] / grams).min() + 1e-9)
            spare = min(
                (lot.spare for lot in a.find_runs(runs) if place in lot.places), default=math.inf
            )
            length = int(max(needed, a.shortest_batch[run.extruder], run.minutes - spare))
            others: list[list[IndexedBatch]] = [[]] if needed <= 0 else []
            others += [[run._replace(minutes=length)]] if length < run.minutes else []
            for other in others if trials > 0 else ():
                trials -= 1
                if self._try([*runs[:place], *other, *runs[place + 1 :]], self.best.flows):
                    surplus = self.best.surplus()
                    break

    def _share_out(self, trials: int) -> None:
        """A batch whose set-up is free goes, if the others can run longer and do its work."""
        a, endless = self._arrays, Clock(math.inf)
        pairs = zip(
            self.best.batches, a.floor.setups(a.name_batches(self.best.batches)), strict=True
        )
        free = [run for run, s in pairs if not (s.is_kept or s.cost or s.changeover_cost)]
        for short in sorted(free, key=lambda run: run.minutes)[:trials]:
            rest = [run for run in self.best.batches if run[:3] != short[:3]]
            if set(short.lanes) <= {product for run in rest for product in run.lanes}:
                least = self.best.merit - 1e-6 * max(abs(self.best.profit), 1)
                if valid := make_valid(a, rest, endless, self._try):
                    improve_lengths(a, valid[0], endless, least, self._try, nodes=0)

    def _try(self, runs: list[IndexedBatch], flows: Flows) -> bool:
        a, best = self._arrays, self.best
        plan = Deliveries(a, a.name_batches(runs), flows)
        loss = self._score(best.merit, best.batches) - self._score(plan.merit, plan.batches)
        is_as_good = loss <= _TIE * abs(best.profit) and plan.owed <= best.owed + 1e-6
        if is_as_good and keeps_time_and_lots(a, plan.batches):
            self.best = plan
        return self.best is plan
