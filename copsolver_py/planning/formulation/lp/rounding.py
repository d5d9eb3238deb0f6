"""From a sequence of runs to valid plans: the best lengths, in whole minutes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Run
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.highs import INFINITY
from copsolver_py.planning.formulation.lp.lengths import LengthModel

OnPlan = Callable[[list[IndexedBatch], Flows], object]

_WHOLE = 1e-7
_STEPS = 12
_RUNS_A_WINDOW = 250
_MOST_RUNS_FOR_MILP = 60
_NODES = 100


def make_valid(
    arrays: PlantArrays, runs: Sequence[IndexedBatch], clock: Clock, on_plan: OnPlan
) -> tuple[list[IndexedBatch], float] | None:
    """The runs and their profit: as they are or, if the stores cannot take that, cut.

    A lot that is too short goes, unless some of it must stay.
    """
    was_cut = False
    while True:
        runs = sorted(runs, key=lambda run: (run.day, run.extruder))
        fitting = zip(runs, fitting_lengths(arrays, runs), strict=True)
        runs = [run._replace(minutes=minutes) for run, minutes in fitting if minutes]
        if short := next((lot for lot in arrays.find_runs(runs) if lot.spare < 0), None):
            if not any(arrays.is_held(runs[place]) for place in short.places):
                runs = [run for place, run in enumerate(runs) if place not in short.places]
            elif was_cut or not (runs := _carried_on(arrays, runs, short) or []):
                return None
            continue
        model = LengthModel(arrays, runs, clock)
        if model.deliver():
            on_plan(*model.result())
            return runs, model.profit
        was_cut = True
        least = [run.minutes * arrays.is_held(run) for run in runs]
        model.limit(slice(None), least, [run.minutes for run in runs])
        # Each batch may lose a fraction of a minute below. A lot goes only if nothing else will do.
        model.limit_lots([lot.least + min(lot.spare, len(lot.places) - 1) for lot in model.lots])
        if (lengths := model.solve()) is None and model.lots:
            model.limit_lots(0)
            lengths = model.solve()
        if lengths is None or not runs:
            return None
        whole = np.floor(lengths + _WHOLE).astype(int).tolist()
        cut = [run._replace(minutes=minutes) for run, minutes in zip(runs, whole, strict=True)]
        if cut == runs:  # Too much by less than the rounding.
            cut = [r if arrays.is_held(r) else r._replace(minutes=r.minutes - 1) for r in runs]
        if cut == runs:
            return None
        runs = [run for run in cut if run.minutes >= arrays.shortest_batch[run.extruder]]


def _carried_on(
    arrays: PlantArrays, runs: list[IndexedBatch], lot: Run
) -> list[IndexedBatch] | None:
    """A short lot that ends its day goes on, on the next day that has time for it."""
    last, stop = runs[lot.places[-1]], lot.places[-1] + 1
    if not arrays.previous or any(run[:2] == last[:2] for run in runs[stop:]):
        return None
    more = max(-lot.spare, int(arrays.shortest_batch[last.extruder]))
    for day in range(max(last.day + 1, arrays.previous.frozen_days), arrays.days):
        early = [run for run in runs[stop:] if run.day < day and run.extruder != last.extruder]
        before, after = runs[:stop] + early, [run for run in runs[stop:] if run.day >= day]
        longer = [*before, last._replace(day=day, minutes=more), *after]
        if fitting_lengths(arrays, longer)[len(before)]:
            return longer
    return None


def keeps_time_and_lots(arrays: PlantArrays, runs: Sequence[IndexedBatch]) -> bool:
    free = arrays.minutes.copy()
    for run, setup in zip(runs, arrays.floor.setups(arrays.name_batches(runs)), strict=True):
        free[run[:2]] -= setup.minutes + run.minutes
    return bool(free.min() >= 0) and all(lot.spare >= 0 for lot in arrays.find_runs(runs))


def seconds_to_solve(arrays: PlantArrays) -> float:
    """About how long `make_valid` takes."""
    return 0.05 + arrays.days * (arrays.products + len(arrays.backlogs.cost)) / 30_000


def improve_lengths(
    arrays: PlantArrays,
    runs: list[IndexedBatch],
    clock: Clock,
    to_beat: float,
    on_plan: OnPlan,
    nodes: int = _NODES,
) -> float:
    """For a window of days at a time, as far as the clock allows: free the lengths, and round them.

    Returns the profit before rounding. If one window holds all, and that profit is not above
    `to_beat`, nothing is rounded.
    """
    free = [place for place, run in enumerate(runs) if not arrays.is_held(run)]
    by_day, potential = np.array(sorted(free, key=lambda place: runs[place].day)), -INFINITY
    for window in np.array_split(by_day, -(-len(free) // _RUNS_A_WINDOW)) if free else ():
        if clock.left() <= 0:
            break
        model = LengthModel(arrays, runs, clock)
        shortest = _shortest(arrays, runs)[window]
        if model.counts_lines and not model.deliver():
            break
        model.limit(window, shortest, INFINITY)
        lengths = model.solve_with_restarts()
        potential = max(potential, model.profit)
        is_beaten = len(window) == len(free) and potential <= to_beat + 1e-9 * abs(potential)
        if lengths is None or is_beaten:
            break
        least = np.array([run.minutes for run in runs], float)
        least[window] = shortest
        if _round(model, lengths, least, len(window)):
            runs, flows = model.result()
            on_plan(runs, flows)
        if nodes and len(runs) <= _MOST_RUNS_FOR_MILP and clock.left() > 0:
            model.limit(window, shortest, INFINITY)
            model.solve_whole(nodes, on_plan)
    return potential


def _shortest(arrays: PlantArrays, runs: list[IndexedBatch]) -> Indices:
    """Of each run. A lot that reaches its minimum on its first day goes on doing so."""
    shortest, same_day = arrays.shortest_batch[[run.extruder for run in runs]], arrays.same_day_lots
    for (first, *_), least, _ in arrays.find_runs(runs):
        if least <= min(same_day[runs[first].extruder], runs[first].minutes):
            shortest[first] = max(shortest[first], least)
    return shortest


def _round(model: LengthModel, lengths: Floats, least: Floats, count: int) -> bool:
    """Fix a share of the lengths at a time, the nearest to whole first. The LP adapts the rest."""
    while True:
        off = np.abs(lengths - np.round(lengths))
        if not len(broken := np.flatnonzero(off > _WHOLE)):
            return True
        chosen = broken[np.argsort(off[broken])][: max(count // _STEPS, 1)]
        for whole in _roundings(model, lengths, least, chosen):
            model.limit(chosen, whole, whole)
            if (solved := model.solve()) is not None:
                lengths, least[chosen] = solved, whole
                break
        else:
            return False


def _roundings(
    model: LengthModel, lengths: Floats, least: Floats, chosen: np.ndarray
) -> Iterator[Floats]:
    """Up, where the day and the products' own limits allow it; and failing that, all down.

    A length that is not whole mostly ends where an order is met, and a minute too many costs less
    than one too few. Down is feasible, unless a lot or a complete line needs the minute.
    """
    a, runs = model.arrays, model.batches
    made = a.production(run._replace(minutes=t) for run, t in zip(runs, lengths, strict=True))
    spare = a.room() - made.cumsum(axis=1)
    free = model.free - np.bincount(model.slot, least, len(model.free))
    down = np.floor(lengths[chosen])
    whole = down.copy()
    np.subtract.at(free, model.slot[chosen], down - least[chosen])
    for place, index in enumerate(chosen.tolist()):
        run, slot, extra = runs[index], model.slot[index], down[place] + 1 - lengths[index]
        _, products, grams = a.lane_table([run])
        if free[slot] >= 1 and (spare[products, run.day :].min(axis=1) >= grams * extra).all():
            whole[place] += 1
            free[slot] -= 1
            spare[products, run.day :] -= (grams * extra)[:, None]
    yield from (whole, down)
    if model.use_tolerance():
        yield from (whole, down)


def fitting_lengths(arrays: PlantArrays, runs: Sequence[IndexedBatch]) -> list[int]:
    """Cut what a day, or a product's own room, cannot hold. A run that goes gets a length of 0.

    The runs are in order of day. Those that are held stay whole, whether they fit or not.
    """
    a, lengths, made = arrays, [], [0.0] * arrays.products
    free, room, previous = a.minutes.tolist(), a.room(), list(a.loaded)
    claims = _claims(a, runs)
    for place, (e, day, lanes, minutes) in enumerate(runs):
        setup = a.setup(e, previous[e], lanes).minutes
        rates = {p: count * a.rate[e, p] for p, count in Counter(lanes).items()}
        most = min((room[p, day] - made[p]) / rate if rate else 0 for p, rate in rates.items())
        left, before = free[e][day] - setup, lanes
        for later, least in claims.get((e, day), {}).items():
            if later > place:
                left -= a.setup(e, before, runs[later].lanes).minutes + least
                before = runs[later].lanes
        if not a.is_held(runs[place]):
            # Beside held runs, only the LP can tell which should give way for want of room.
            minutes = int(min(minutes, left, INFINITY if claims else most + _WHOLE))
            minutes *= bool(minutes >= a.shortest_batch[e])
        lengths.append(minutes)
        if minutes:
            previous[e], free[e][day] = lanes, free[e][day] - setup - minutes
            for p, rate in rates.items():
                made[p] += rate * minutes
    return lengths


def _claims(a: PlantArrays, runs: Sequence[IndexedBatch]) -> dict[tuple[int, int], dict[int, int]]:
    """By extruder, day and place: the minutes that earlier runs must leave.

    The run before one that is held has a claim too, since it decides that one's set-up.
    """
    claims: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    last: dict[int, int] = {}
    for place, run in enumerate(runs):
        if a.is_held(run):
            if (before := last.get(run.extruder)) is not None:
                claims[runs[before][:2]].setdefault(before, int(a.shortest_batch[run.extruder]))
            claims[run[:2]][place] = run.minutes
        last[run.extruder] = place
    return claims
