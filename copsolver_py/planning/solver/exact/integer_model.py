"""The whole problem as one integer model, for plants that have few lane patterns."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.completions import add_late_days
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Limit
from copsolver_py.planning.formulation.lp.rounding import OnPlan
from copsolver_py.planning.solver.bounds import cuts as covers
from copsolver_py.planning.solver.exact.enumeration import every_run
from copsolver_py.planning.solver.exact.lots import add_lots
from copsolver_py.planning.solver.exact.restarts import add_restarts
from copsolver_py.planning.solver.exact.sequencing import Walk, order_matters

_MOST_ARCS = 4000
_COVER_DAYS = 3
_LEAST_SHARE = 1e-4  # A larger coefficient only weakens a cut; one that HiGHS drops makes it false.
_WIDEST_RANGE = 1e10
_FINEST_QUANTITY = 1e-4  # Of a lane's minute: a hundred times HiGHS's tolerance.


def list_candidates(arrays: PlantArrays) -> list[IndexedBatch] | None:
    """List every batch that a plan could have, or return None if the model would be too large."""
    runs = every_run(arrays)
    if runs is None or not (runs or arrays.lines.are_apart) or _arcs(arrays, runs) > _MOST_ARCS:
        return None
    return runs


def solve_exactly(
    arrays: PlantArrays,
    runs: list[IndexedBatch],
    clock: Clock,
    work: float,
    on_plan: OnPlan,
    on_bound: Callable[[float], object],
    *,
    steered: bool = False,
) -> bool:
    """Solve the integer model over the batches from `list_candidates`; True if it was proven."""
    a = arrays
    flows = FlowModel(a, clock, steered=steered)
    model, own = flows.model, np.arange(len(runs))
    extruder, longest = np.array([run[::3] for run in runs], np.int64).reshape(-1, 2).T
    ordered = np.array([order_matters(a, e) for e in range(a.extruders)])[extruder]
    profit, made = flows.minute_of(runs)
    time = flows.time_rows(runs)
    minutes = model.add_columns(len(runs), profit, 0, longest, Entries.of(made, (own, time, 1)))
    # Where order does not matter, two batches of one pattern do no better than one.
    setups = Entries.of((own, time, a.setup_minutes[extruder] * ~ordered))
    used = model.add_columns(
        len(runs), -a.setup_cost[extruder] * ~ordered / flows.money, 0, 1, setups
    )
    model.add_rows(len(runs), 0, INFINITY, Entries.of((own, used, longest), (own, minutes, -1)))
    shortest = a.shortest_batch[extruder]
    floors = [(own, minutes, 1), (own, used, -shortest * ~ordered)]
    walks, whole, continued = {}, [minutes, used], dict[int, int]()
    for e in np.unique(extruder[ordered]).tolist():
        places = np.flatnonzero(extruder == e)
        own_runs = [runs[place] for place in places]
        walks[e] = walk = Walk(flows, own_runs, used[places])
        floors.append((places, walk.arcs, -shortest[places]))
        arrivals = Entries.of(
            (places - places[0], walk.arcs, 1), (places - places[0], used[places], -1)
        )
        model.add_rows(len(places), 0, INFINITY, arrivals)
        whole.append(walk.arcs.ravel())
        if a.restart_cost[e]:
            whole.append(add_restarts(flows, own_runs, walk, used[places], minutes[places]))
        if a.has_lots[e]:
            whole.append(add_lots(flows, own_runs, walk, used[places], minutes[places]))
            continued.update(zip(places.tolist(), whole[-1].tolist(), strict=True))
    model.add_rows(len(runs), 0, INFINITY, Entries.of(*floors))
    _add_covers(flows, runs, used)
    if a.lines.are_apart:  # Else it leaves the late costs out, and is only a relaxation.
        whole.append(add_late_days(flows))
    model.is_faithful &= _is_well_scaled(flows)

    def report(values: Floats) -> None:
        lengths = np.round(values[minutes]).astype(int)
        order = np.flatnonzero(~ordered & (lengths > 0)).tolist()
        order.sort(key=lambda place: a.film[runs[place].lanes[0]])
        for e, walk in walks.items():
            order += (
                np.flatnonzero(extruder == e)[0] + np.array(walk.sequence(values), int)
            ).tolist()
        left, plan = Counter(order), []
        going_on = {place: round(values[column]) for place, column in continued.items()}
        for place in order:  # A pattern's last batch of a day takes all that the others need not.
            left[place], length = left[place] - 1, int(lengths[place])
            if left[place]:
                least = going_on.pop(place, 0) or a.shortest_run(*runs[place][::2])
                length = max(least, int(shortest[place]))
            lengths[place] -= length
            plan.append(runs[place]._replace(minutes=length))
        on_plan(plan, flows.flows(values))

    return model.solve_whole(
        np.concatenate(whole),
        Limit(work=work),
        report,
        lambda bound: on_bound(flows.in_money(bound)),
    )


def _arcs(arrays: PlantArrays, runs: list[IndexedBatch]) -> int:
    patterns = Counter(extruder for extruder, _ in {(run.extruder, run.lanes) for run in runs})
    counts = Counter(run.extruder for run in runs)
    return sum(counts[e] * (patterns[e] + 1) for e in counts if order_matters(arrays, e))


def _add_covers(flows: FlowModel, runs: list[IndexedBatch], used: np.ndarray) -> None:
    """Cover cuts in which any batch of a product counts for the whole demand."""
    a = flows.arrays
    cuts = covers.candidates(a.opening / flows.grams, _COVER_DAYS)
    cuts = cuts.select(cuts.demand > 0.01)
    batch, product, _ = a.lane_table(runs)
    day = np.array([run.day for run in runs], np.int64)[batch]
    cut, batch, _ = cuts.covered_by(covers.Output(batch, product, day, np.ones(len(day))), a.days)
    row, column, _ = cuts.flows_in(flows)
    share = np.maximum(1 / cuts.demand, _LEAST_SHARE)
    entries = Entries.of((cut, used[batch], 1), (row, column, share[row]))
    flows.model.add_rows(len(cuts.demand), 1, INFINITY, entries)


def _is_well_scaled(flows: FlowModel) -> bool:
    """Whether the plant's values are near enough in size for HiGHS's word to count as proof."""
    a, fastest = flows.arrays, flows.arrays.rate.max()
    sizes = (
        a.rate,
        a.opening,
        a.backlogs.demand,
        a.factory_limit,
        a.outlet_limit,
        a.target,
        a.safety_stock,
        a.resin,
    )
    quantities = np.abs(np.concatenate([values.ravel() for values in sizes]))
    changes = np.concatenate([a.floor.changeovers.cost.ravel(), a.restart_cost, a.lines.late_cost])
    amounts = np.append(flows.amounts, changes[changes > 0])
    return bool(
        not ((quantities > 1e-9) & (quantities < _FINEST_QUANTITY * fastest)).any()
        and np.abs(a.opening).max() <= _WIDEST_RANGE * fastest
        and amounts.max() <= _WIDEST_RANGE * amounts.min()
    )
