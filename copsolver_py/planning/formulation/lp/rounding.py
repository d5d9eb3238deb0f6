"""From a sequence of batches to valid plans: the best lengths, in whole minutes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Run
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.highs import INFINITY
from copsolver_py.planning.formulation.lp.lengths import LengthModel
from copsolver_py.planning.formulation.parameters import ROUNDING

OnPlan = Callable[[list[IndexedBatch], Flows], object]
"""A callback for each valid plan that is found, which gets its batches and flows."""

_INTEGER_TOLERANCE = 1e-7


def make_valid(
    arrays: PlantArrays, batches: Sequence[IndexedBatch], clock: Clock, on_plan: OnPlan
) -> tuple[list[IndexedBatch], float] | None:
    """Shorten or drop batches until they keep every rule, and pass that plan to `on_plan`.

    Returns the batches and their profit, or None on failure. Batches that are valid stay as they
    are. A run that is too short is dropped, unless some of it is held: then it is extended.
    """
    was_cut = False
    while True:
        batches = sorted(batches, key=lambda batch: (batch.day, batch.extruder))
        fitting = zip(batches, fit_lengths(arrays, batches), strict=True)
        batches = [batch._replace(minutes=minutes) for batch, minutes in fitting if minutes]
        if short := next((run for run in arrays.find_runs(batches) if run.spare < 0), None):
            if not any(arrays.is_held(batches[place]) for place in short.places):
                batches = [
                    batch for place, batch in enumerate(batches) if place not in short.places
                ]
                continue
            if was_cut or (extended := _extend_run(arrays, batches, short)) is None:
                return None
            batches = extended
            continue
        model = LengthModel(arrays, batches, clock)
        if model.choose_deliveries():
            on_plan(*model.result())
            return batches, model.profit
        was_cut = True
        if (cut := _cut_to_fit_stores(model)) is None:
            return None
        batches = cut


def _cut_to_fit_stores(model: LengthModel) -> list[IndexedBatch] | None:
    """Shorten a model's batches towards what the stores and resins allow; None if none can be.

    Held batches keep their lengths. A batch that gets too short is dropped.
    """
    arrays, batches = model.arrays, model.batches
    least = [batch.minutes if arrays.is_held(batch) else 0 for batch in batches]
    model.limit_lengths(slice(None), least, [batch.minutes for batch in batches])
    # Each batch may lose a fraction of a minute below. A run goes only if nothing else will do.
    model.limit_runs([run.least + min(run.spare, len(run.places) - 1) for run in model.runs])
    lengths = model.solve()
    if lengths is None and model.runs:
        model.limit_runs(0)
        lengths = model.solve()
    if lengths is None or not batches:
        return None
    rounded = np.floor(lengths + _INTEGER_TOLERANCE).astype(int).tolist()
    cut = [batch._replace(minutes=minutes) for batch, minutes in zip(batches, rounded, strict=True)]
    if cut == batches:  # Too much by less than the rounding.
        cut = [
            batch if arrays.is_held(batch) else batch._replace(minutes=batch.minutes - 1)
            for batch in batches
        ]
    if cut == batches:
        return None
    return [batch for batch in cut if batch.minutes >= arrays.shortest_batch[batch.extruder]]


def _extend_run(
    arrays: PlantArrays, batches: list[IndexedBatch], run: Run
) -> list[IndexedBatch] | None:
    """Add a batch to a run that is too short, on the next day that has time for it.

    The extruder's batches on the days between are dropped. Returns None unless this is a revision,
    the run ends its day, and some later day has the time.
    """
    last = batches[run.places[-1]]
    end = run.places[-1] + 1
    head, tail = batches[:end], batches[end:]
    if not arrays.previous or any(batch.slot == last.slot for batch in tail):
        return None
    minutes = max(-run.spare, int(arrays.shortest_batch[last.extruder]))
    for day in range(max(last.day + 1, arrays.previous.frozen_days), arrays.days):
        between = [batch for batch in tail if batch.day < day and batch.extruder != last.extruder]
        after = [batch for batch in tail if batch.day >= day]
        extended = [*head, *between, last._replace(day=day, minutes=minutes), *after]
        if fit_lengths(arrays, extended)[len(head) + len(between)]:
            return extended
    return None


def fits_days_and_run_minimums(arrays: PlantArrays, batches: Sequence[IndexedBatch]) -> bool:
    """Whether the batches and set-ups fit their days, and every run reaches its minimum."""
    free = arrays.floor.count_free_minutes(arrays.name_batches(batches))
    return bool(free.min() >= 0) and all(run.spare >= 0 for run in arrays.find_runs(batches))


def estimate_solve_seconds(arrays: PlantArrays) -> float:
    """Estimate how many seconds `make_valid` takes for this plant."""
    cells = arrays.days * (arrays.products + len(arrays.backlogs.cost))
    return ROUNDING.base_seconds + cells / ROUNDING.cells_per_second


def improve_lengths(
    arrays: PlantArrays,
    batches: list[IndexedBatch],
    clock: Clock,
    to_beat: float,
    on_plan: OnPlan,
    nodes: int = ROUNDING.milp_nodes,
) -> float:
    """Optimise the batches' lengths by an LP, round them, and pass each plan to `on_plan`.

    The LP frees a window of days at a time, as far as the clock allows. A small plan is also
    rounded by a MILP of at most `nodes` nodes, unless that is 0.

    Returns the best profit before rounding. If one window holds all, and that profit is not above
    `to_beat`, nothing is rounded.
    """
    potential = -INFINITY
    unheld = [place for place, batch in enumerate(batches) if not arrays.is_held(batch)]
    if not unheld:
        return potential
    by_day = np.array(sorted(unheld, key=lambda place: batches[place].day))
    windows = np.array_split(by_day, math.ceil(len(unheld) / ROUNDING.batches_per_window))
    for window in windows:
        if clock.left() <= 0:
            break
        model = LengthModel(arrays, batches, clock)
        shortest = _shortest_lengths(arrays, batches)[window]
        if model.counts_lines and not model.choose_deliveries():
            break
        model.limit_lengths(window, shortest, INFINITY)
        lengths = model.solve_with_restarts()
        potential = max(potential, model.profit)
        is_beaten = len(windows) == 1 and potential <= to_beat + 1e-9 * abs(potential)
        if lengths is None or is_beaten:
            break
        least = np.array([batch.minutes for batch in batches], float)
        least[window] = shortest
        if _round_lengths(model, lengths, least, len(window)):
            batches, flows = model.result()
            on_plan(batches, flows)
        if nodes and len(batches) <= ROUNDING.most_batches_for_milp and clock.left() > 0:
            model.limit_lengths(window, shortest, INFINITY)
            model.solve_integer(nodes, on_plan)
    return potential


def _shortest_lengths(arrays: PlantArrays, batches: list[IndexedBatch]) -> Indices:
    """Return the least minutes to which each batch may be shortened.

    A run whose first batch must reach the run's minimum, and does, keeps that batch so long.
    """
    shortest = arrays.shortest_batch[[batch.extruder for batch in batches]]
    same_day = arrays.same_day_run_minutes
    for run in arrays.find_runs(batches):
        first = run.places[0]
        if run.least <= min(same_day[batches[first].extruder], batches[first].minutes):
            shortest[first] = max(shortest[first], run.least)
    return shortest


def _round_lengths(model: LengthModel, lengths: Floats, least: Floats, window_size: int) -> bool:
    """Round an LP's lengths to whole minutes, and return whether that succeeded.

    A share of the `window_size` free lengths is fixed at a time, the nearest to whole first, and
    the LP adapts the rest. `least` has each batch's lower bound, and is updated. The result is the
    model's last solution.
    """
    at_a_time = max(window_size // ROUNDING.steps, 1)
    while True:
        distance = np.abs(lengths - np.round(lengths))
        fractional = np.flatnonzero(distance > _INTEGER_TOLERANCE)
        if not len(fractional):
            return True
        chosen = fractional[np.argsort(distance[fractional])][:at_a_time]
        for rounded in _propose_roundings(model, lengths, least, chosen):
            model.limit_lengths(chosen, rounded, rounded)
            if (solved := model.solve()) is not None:
                lengths = solved
                least[chosen] = rounded
                break
        else:
            return False


def _propose_roundings(
    model: LengthModel, lengths: Floats, least: Floats, chosen: np.ndarray
) -> Iterator[Floats]:
    """Yield whole lengths to try for the `chosen` batches, the most promising first.

    The first try rounds up where the day and the products' limits allow; the second rounds
    all down. Both come again once the model lets complete lines use their tolerance.

    A length that is not whole mostly ends where an order is met, and a minute too many costs less
    than one too few. Down is feasible, unless a run's minimum or a complete line needs the minute.
    """
    arrays, batches = model.arrays, model.batches
    made = arrays.production(
        batch._replace(minutes=minutes) for batch, minutes in zip(batches, lengths, strict=True)
    )
    room = arrays.room() - made.cumsum(axis=1)
    free = model.minutes_for_batches - model.sum_by_slot(least)
    down = np.floor(lengths[chosen])
    up = down.copy()
    np.subtract.at(free, model.slot_of[chosen], down - least[chosen])
    for number, place in enumerate(chosen.tolist()):
        batch = batches[place]
        slot = model.slot_of[place]
        _, products, rates = arrays.lane_table([batch])
        extra_grams = rates * (down[number] + 1 - lengths[place])
        if free[slot] >= 1 and (room[products, batch.day :].min(axis=1) >= extra_grams).all():
            up[number] += 1
            free[slot] -= 1
            room[products, batch.day :] -= extra_grams[:, None]
    yield from (up, down)
    if model.use_tolerance():
        yield from (up, down)


def fit_lengths(arrays: PlantArrays, batches: Sequence[IndexedBatch]) -> list[int]:
    """Return each batch's minutes, cut to fit its day and its products' storage and resin.

    A batch that must go gets 0. The batches must be in order of day. Those that are held keep their
    lengths, whether they fit or not.
    """
    lengths = []
    made = [0.0] * arrays.products
    free = arrays.minutes.tolist()
    room = arrays.room()
    last_lanes = list(arrays.loaded)
    reserved = _reserve_minutes(arrays, batches)
    for place, batch in enumerate(batches):
        extruder, day, lanes, minutes = batch
        setup = arrays.setup(extruder, last_lanes[extruder], lanes).minutes
        rates = {
            product: count * arrays.rate[extruder, product]
            for product, count in Counter(lanes).items()
        }
        most_for_room = min(
            (room[product, day] - made[product]) / rate if rate else 0
            for product, rate in rates.items()
        )
        most_for_time = free[extruder][day] - setup
        lanes_before = lanes
        for later, least in reserved.get((extruder, day), {}).items():
            if later > place:
                later_lanes = batches[later].lanes
                most_for_time -= arrays.setup(extruder, lanes_before, later_lanes).minutes + least
                lanes_before = later_lanes
        if not arrays.is_held(batch):
            if reserved:
                # Beside held batches, only the LP can tell which should give way for want of room.
                most_for_room = INFINITY
            minutes = int(min(minutes, most_for_time, most_for_room + _INTEGER_TOLERANCE))
            if minutes < arrays.shortest_batch[extruder]:
                minutes = 0
        lengths.append(minutes)
        if minutes:
            last_lanes[extruder] = lanes
            free[extruder][day] -= setup + minutes
            for product, rate in rates.items():
                made[product] += rate * minutes
    return lengths


def _reserve_minutes(
    arrays: PlantArrays, batches: Sequence[IndexedBatch]
) -> dict[tuple[int, int], dict[int, int]]:
    """Return the minutes that other batches must leave free for locked or frozen ones.

    The result maps (extruder, day) to a dict from a batch's index to its minutes. The batch just
    before a locked one has its least length reserved too, since it decides that one's set-up.
    """
    reserved: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    last_place: dict[int, int] = {}
    for place, batch in enumerate(batches):
        if arrays.is_held(batch):
            if (before := last_place.get(batch.extruder)) is not None:
                shortest = int(arrays.shortest_batch[batch.extruder])
                reserved[batches[before].slot].setdefault(before, shortest)
            reserved[batch.slot][place] = batch.minutes
        last_place[batch.extruder] = place
    return reserved
