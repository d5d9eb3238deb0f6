"""Take back the changes that a promise does not need."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, islice, pairwise

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import keeps_time_and_lots
from copsolver_py.planning.model.result import LEAST_GRAMS
from copsolver_py.planning.promising.book import Outcome, lines, outcome

_Slots = dict[tuple[int, int], list[IndexedBatch]]
"""By extruder and day."""


def undone(
    arrays: PlantArrays,
    found: Outcome,
    issued: Sequence[IndexedBatch],
    needed: Outcome,
    clock: Clock,
) -> Outcome:
    """As near to the issued runs as it gets in the time, while it keeps what is `needed`."""
    old, least, resume = _slots(issued), _least_made(arrays, needed), 0
    tried = set[tuple[IndexedBatch, ...]]()

    def is_worth_a_check(runs: tuple[IndexedBatch, ...]) -> bool:
        has_enough = (arrays.production(runs).cumsum(axis=1) >= least).all()
        return bool(has_enough) and runs not in tried and keeps_time_and_lots(arrays, runs)

    while True:
        new = _slots(found.batches)
        for place, step in islice(enumerate(_steps_back(new, old)), resume, None):
            if clock.left() <= 0:
                return found
            runs = tuple(run for _, own in sorted((new | step).items()) for run in own)
            if is_worth_a_check(runs):
                tried.add(runs)
                if (nearer := outcome(arrays, runs)) and nearer.keeps(needed):
                    found, resume = nearer, place
                    break
        else:
            if not resume:
                return found
            resume = 0


def _least_made(arrays: PlantArrays, needed: Outcome) -> Floats:
    """By product and day, for those lines to ship. It spares most trials their LP."""
    a, grams = arrays, np.zeros(arrays.demand.shape)
    for line, enough in zip(lines(a), a.lines.enough, strict=True):
        if day := needed.ships.get(line):
            product = a.floor.products[a.plant.orders[line].product]
            film = min(a.floor.hours.before(day, product.lead_days), a.days)
            grams[a.pattern([product.name]), film - 1 :] += enough
    least: Floats = grams + needed.met - a.initial_stock[:, None] - LEAST_GRAMS
    return least


def _slots(runs: Sequence[IndexedBatch]) -> _Slots:
    slots: _Slots = defaultdict(list)
    for run in runs:
        slots[run.extruder, run.day].append(run)
    return slots


def _steps_back(new: _Slots, old: _Slots) -> Iterator[_Slots]:
    """The largest first: whole extruders, a product's days, products, some days, and a run."""
    changed = sorted(slot for slot in {*new, *old} if new[slot] != old[slot])
    extruders, days = sorted({e for e, _ in changed}), defaultdict(list)
    for slot in changed:
        for lanes in sorted({run.lanes for run in {*new[slot]} ^ {*old[slot]}}):
            days[lanes].append(slot)
    sets = [*combinations(extruders, 2), *combinations(extruders, 1)]
    for group in [*([s for s in changed if s[0] in some] for some in sets), *days.values()]:
        yield {slot: old[slot] for slot in group}
    pairs = [(one, other) for one, other in combinations(days, 2) if {*days[one]} & {*days[other]}]
    for some in [*pairs, *combinations(days, 1)]:
        yield {s: _restored(new[s], old[s], some) for lanes in some for s in days[lanes]}
    for group in (changed[at : at + size] for size in (3, 2, 1) for at in range(len(changed))):
        yield {slot: old[slot] for slot in group}
    for lanes, slots in days.items():
        for few in [*combinations(slots, 2), *combinations(slots, 1)]:
            yield {slot: _restored(new[slot], old[slot], [lanes]) for slot in few}
    for slot in changed:
        for place, (one, other) in enumerate(pairwise(runs := new[slot])):
            if one.lanes == other.lanes and one not in old[slot] and other not in old[slot]:
                joined = one._replace(minutes=one.minutes + other.minutes)
                yield {slot: [*runs[:place], joined, *runs[place + 2 :]]}


def _restored(
    new: list[IndexedBatch], old: list[IndexedBatch], patterns: Collection[object]
) -> list[IndexedBatch]:
    """A day's runs, with those that have these lanes as they were."""
    runs = [run for run in new if run.lanes not in patterns]
    places = {run.lanes: place for place, run in enumerate(new)}
    for place, run in enumerate(old):
        if run.lanes in patterns:
            runs.insert(places.get(run.lanes, place), run)
    return runs
