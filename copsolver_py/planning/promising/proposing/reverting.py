"""Take back the changes to the issued batches that a promise does not need."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, islice, pairwise

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.lp.rounding import fits_days_and_run_minimums
from copsolver_py.planning.model.result import LEAST_GRAMS
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.evaluated import (
    EvaluatedPlan,
    evaluate_work,
    lines_in_horizon,
)

_Slot = tuple[int, int]
"""An extruder and a day."""

_BatchesBySlot = dict[_Slot, list[IndexedBatch]]


def revert_unneeded_changes(
    arrays: PlantArrays,
    current: EvaluatedPlan,
    issued: Sequence[IndexedBatch],
    required: EvaluatedPlan,
    budget: Budget,
) -> EvaluatedPlan:
    """Bring a plan back towards the issued batches, while it keeps the promises of `required`.

    This local search takes the first reversion that works, and goes on from there in the list. It
    ends when the budget is spent, or when a pass over the whole list finds none.
    """
    old = _group_by_slot(issued)
    least_made = _least_production(arrays, required)
    tried = set[tuple[IndexedBatch, ...]]()

    def is_worth_evaluating(batches: tuple[IndexedBatch, ...]) -> bool:
        """Return whether the batches are untried, and pass the cheap tests that spare an LP."""
        makes_enough = (arrays.production(batches).cumsum(axis=1) >= least_made).all()
        return (
            bool(makes_enough)
            and batches not in tried
            and fits_days_and_run_minimums(arrays, batches)
        )

    resume_at = 0
    while True:
        new = _group_by_slot(current.batches)
        for number, reversion in islice(enumerate(_list_reversions(new, old)), resume_at, None):
            if not budget.spend_on_glance(len(current.batches)):
                return current
            trial = tuple(batch for _, day in sorted((new | reversion).items()) for batch in day)
            if not is_worth_evaluating(trial):
                continue
            tried.add(trial)
            budget.spend_on_evaluating(arrays)
            evaluated = evaluate_work(arrays, trial)
            if evaluated and evaluated.keeps_promises_of(required):
                current = evaluated
                resume_at = number
                break
        else:
            if resume_at == 0:
                return current
            resume_at = 0


def _least_production(arrays: PlantArrays, required: EvaluatedPlan) -> Floats:
    """Return the grams of each product that must be made by each day to keep those promises."""
    floor = arrays.floor
    for_lines = np.zeros(arrays.demand.shape)
    for line, enough in zip(lines_in_horizon(arrays), arrays.lines.enough, strict=True):
        if ship_day := required.ship_days.get(line):
            product = floor.products[arrays.plant.orders[line].product]
            film_day = min(floor.hours.film_due(ship_day, product.lead_days), arrays.days)
            for_lines[arrays.pattern([product.name]), film_day - 1 :] += enough
    least: Floats = for_lines + required.demand_met - arrays.initial_stock[:, None] - LEAST_GRAMS
    return least


def _group_by_slot(batches: Sequence[IndexedBatch]) -> _BatchesBySlot:
    """Group batches by extruder and day. A slot that has none reads as an empty list."""
    slots: _BatchesBySlot = defaultdict(list)
    for batch in batches:
        slots[batch.extruder, batch.day].append(batch)
    return slots


def _list_reversions(new: _BatchesBySlot, old: _BatchesBySlot) -> Iterator[_BatchesBySlot]:
    """Yield ways to bring the new batches nearer to the old, each as the slots that it replaces.

    The largest come first: whole extruders, then all that concerns some lanes, then a few days,
    and last a single batch.
    """
    changed = sorted(slot for slot in {*new, *old} if new[slot] != old[slot])
    changed_by_lanes = defaultdict(list)
    for slot in changed:
        for lanes in sorted({batch.lanes for batch in {*new[slot]} ^ {*old[slot]}}):
            changed_by_lanes[lanes].append(slot)

    def restore_slots(slots: Iterable[_Slot]) -> _BatchesBySlot:
        """Return the old batches of these slots."""
        return {slot: old[slot] for slot in slots}

    def restore_lanes(slots: Iterable[_Slot], patterns: Collection[Pattern]) -> _BatchesBySlot:
        """Return the new batches of these slots, but the old ones for these lanes."""
        return {slot: _restore_batches(new[slot], old[slot], patterns) for slot in slots}

    # Two whole extruders, and then one.
    extruders = sorted({extruder for extruder, _ in changed})
    for chosen in [*combinations(extruders, 2), *combinations(extruders, 1)]:
        yield restore_slots((extruder, day) for extruder, day in changed if extruder in chosen)

    # Every day on which some lanes have changed, as a whole.
    for slots in changed_by_lanes.values():
        yield restore_slots(slots)

    # Only the batches of two patterns that have changed on the same day, and then those of one.
    pairs = [
        (one, other)
        for one, other in combinations(changed_by_lanes, 2)
        if {*changed_by_lanes[one]} & {*changed_by_lanes[other]}
    ]
    for patterns in [*pairs, *combinations(changed_by_lanes, 1)]:
        touched = [slot for lanes in patterns for slot in changed_by_lanes[lanes]]
        yield restore_lanes(touched, patterns)

    # A few changed days in a row.
    for size in (3, 2, 1):
        for first in range(len(changed)):
            yield restore_slots(changed[first : first + size])

    # The batches of one pattern on two days, and then on one.
    for lanes, slots in changed_by_lanes.items():
        for few in [*combinations(slots, 2), *combinations(slots, 1)]:
            yield restore_lanes(few, [lanes])

    for slot in changed:
        for batches in _join_new_neighbours(new[slot], old[slot]):
            yield {slot: batches}


def _restore_batches(
    new: list[IndexedBatch], old: list[IndexedBatch], patterns: Collection[Pattern]
) -> list[IndexedBatch]:
    """Return a day's new batches, with those that have these lanes replaced by the old ones."""
    batches = [batch for batch in new if batch.lanes not in patterns]
    new_positions = {batch.lanes: position for position, batch in enumerate(new)}
    for position, batch in enumerate(old):
        if batch.lanes in patterns:
            batches.insert(new_positions.get(batch.lanes, position), batch)
    return batches


def _join_new_neighbours(
    new: list[IndexedBatch], old: list[IndexedBatch]
) -> Iterator[list[IndexedBatch]]:
    """Yield a day's batches once for each way to join two changed neighbours with equal lanes."""
    for position, (first, second) in enumerate(pairwise(new)):
        if first.lanes == second.lanes and first not in old and second not in old:
            joined = first._replace(minutes=first.minutes + second.minutes)
            yield [*new[:position], joined, *new[position + 2 :]]
