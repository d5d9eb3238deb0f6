"""Remove batches and output that serve nothing, which the search leaves where they cost nothing."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from copsolver_py.planning.evaluation.deliveries import Deliveries
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.rounding import (
    estimate_solve_seconds,
    fits_days_and_run_minimums,
    improve_lengths,
    make_valid,
)
from copsolver_py.planning.solver.parameters import PRUNING

_TIE = 1e-11


def find_needless(
    arrays: PlantArrays, batches: Sequence[IndexedBatch], among: Iterable[IndexedBatch]
) -> list[IndexedBatch]:
    """Find batches that can all be removed without leaving any order or wanted stock short.

    `batches` is the whole schedule. `among` has the candidates, which are tried one after the
    other.
    """
    surplus = arrays.idle_net_stock + arrays.production(batches).cumsum(axis=1)
    storable = np.minimum(arrays.target, arrays.factory_limit) + arrays.outlet_room
    earning = storable * (arrays.contribution > 0)
    surplus -= arrays.safety_stock[:, None]
    surplus[:, -1] -= np.maximum(earning - arrays.safety_stock, 0)
    needless = []
    for batch in among:
        _, products, rates = arrays.lane_table([batch])
        nearly_all = (1 - PRUNING.negligible_share) * rates * batch.minutes
        if (surplus[products, batch.day :].min(axis=1) >= nearly_all).all():
            surplus[products, batch.day :] -= rates[:, None] * batch.minutes
            needless.append(batch)
    return needless


class Pruning:
    """Removes needless batches and output from a plan. Constructing it does the work.

    The result is the attribute `best`, which scores no less than the plan, and has no more backlog.
    The function `score` takes a plan's profit less penalties, and its batches.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        plan: Deliveries,
        score: Callable[[float, list[IndexedBatch]], float],
    ) -> None:
        self._arrays = arrays
        self._score = score
        self.best = plan
        trials = int(PRUNING.seconds_per_step / estimate_solve_seconds(arrays))
        self._drop_free_batches(trials)
        self._cut_surplus(PRUNING.trials_per_solve * max(trials, 1))

    def _cut_surplus(self, trials: int) -> None:
        """Drop or shorten batches, from the last back, whose output would only lie in stock.

        It stops after about `trials` attempts.
        """
        surplus = self.best.surplus()
        for place in reversed(range(len(self.best.batches))):
            batches = self.best.batches
            for replacement in self._list_replacements(place, surplus):
                trimmed = [*batches[:place], *replacement, *batches[place + 1 :]]
                trials -= 1
                if self._keep_if_as_good(trimmed, self.best.flows):
                    surplus = self.best.surplus()
                    break
            if trials <= 0:
                return

    def _list_replacements(self, place: int, surplus: Floats) -> list[list[IndexedBatch]]:
        """List what could replace the plan's batch at index `place`: nothing, or a shorter batch.

        `surplus` is the grams that are not needed, by product and day. The list is empty if the
        batch cannot be cut.
        """
        arrays, batches = self._arrays, self.best.batches
        batch = batches[place]
        _, products, rates = arrays.lane_table([batch])
        needed = batch.minutes - int((surplus[products, batch.day] / rates).min() + 1e-9)
        if needed >= batch.minutes:
            return []
        spare = min(
            (run.spare for run in arrays.find_runs(batches) if place in run.places),
            default=math.inf,
        )
        length = int(max(needed, arrays.shortest_batch[batch.extruder], batch.minutes - spare))
        replacements: list[list[IndexedBatch]] = []
        if needed <= 0:
            replacements.append([])
        if length < batch.minutes:
            replacements.append([batch._replace(minutes=length)])
        return replacements

    def _drop_free_batches(self, trials: int) -> None:
        """Drop each batch whose set-up is free, if the others can run longer and do its work.

        At most `trials` batches are tried, the shortest first.
        """
        arrays = self._arrays
        endless = Clock(math.inf)
        setups = arrays.floor.setups(arrays.name_batches(self.best.batches))
        free = [
            batch
            for batch, setup in zip(self.best.batches, setups, strict=True)
            if not (setup.is_kept or setup.cost or setup.changeover_cost)
        ]
        for dropped in sorted(free, key=lambda batch: batch.minutes)[:trials]:
            rest = [batch for batch in self.best.batches if batch.identity != dropped.identity]
            if set(dropped.lanes) <= {product for batch in rest for product in batch.lanes}:
                to_beat = self.best.penalised_profit - 1e-6 * max(abs(self.best.profit), 1)
                if valid := make_valid(arrays, rest, endless, self._keep_if_as_good):
                    rest, _ = valid
                    improve_lengths(arrays, rest, endless, to_beat, self._keep_if_as_good, nodes=0)

    def _keep_if_as_good(self, batches: list[IndexedBatch], flows: Flows) -> bool:
        """Adopt the plan of these batches and stock flows as `best` if it is valid and no worse.

        It is no worse if it scores as much and has no more backlog. Returns whether it was adopted.
        """
        arrays, best = self._arrays, self.best
        plan = Deliveries(arrays, arrays.name_batches(batches), flows)
        loss = self._score(best.penalised_profit, best.batches) - self._score(
            plan.penalised_profit, plan.batches
        )
        is_as_good = (
            loss <= _TIE * abs(best.profit) and plan.total_backlog <= best.total_backlog + 1e-6
        )
        if is_as_good and fits_days_and_run_minimums(arrays, plan.batches):
            self.best = plan
        return self.best is plan
