"""From a plant's arrays to the state of a search with no blocks yet."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.demand import ALIKE_LATE_COSTS, ROUNDING
from copsolver_py.planning.formulation.steering_costs import delay_costs
from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.schedule import records
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Records, columns, zeros
from copsolver_py.planning.solver.annealing.schedule.state import (
    FARTHEST_PUSH,
    LONGEST_SEGMENT,
    LONGEST_STRETCH,
    MOST_EDITS,
    MOST_MOVES,
    MOST_OFFERS,
    Journal,
    Ledger,
    PlantData,
    Schedule,
    Scratch,
    State,
    Stores,
)

_LANE_SLOTS = 500_000
_MOST_OUTLETS_APART = 5
_WIDEST = 2**60
_ALIKE = 2.0  # Backlog costs within this factor of each other are pooled.


def empty_state(
    arrays: PlantArrays,
    runs: Sequence[IndexedBatch] = (),
    suggestions: Sequence[IndexedBatch] = (),
    stretch: float = 1,
) -> State:
    """With room for these runs. Days that begin with a set-up get `stretch` times as long."""
    a = arrays
    minutes = np.where(a.longest_run > 0, a.minutes, 0)
    overtime, rigid = -minutes.astype(float), ~a.runs_overnight
    minutes[rigid] = minutes[rigid] * stretch
    plant, window = _plant(a, minutes, len(suggestions)), 2 * FARTHEST_PUSH + LONGEST_STRETCH + 2
    ledger = Ledger(
        zeros(records.Totals, 1),
        zeros(records.Account, a.products),
        np.zeros(a.products, np.int64),
        a.opening.copy(),
        overtime,
        np.zeros(overtime.shape),
        *_issued(a, columns(plant.products).hash),
    )
    journal = Journal(
        counts=zeros(records.Counts, 1),
        batches=zeros(records.Batch, 2 * (MOST_EDITS + 2) * (window + a.days)),
        edits=zeros(records.Edit, MOST_EDITS),
        removed=zeros(records.Block, MOST_EDITS * window),
    )
    scratch = Scratch(
        staged=zeros(records.Block, LONGEST_STRETCH),
        window=zeros(records.Block, window),
        offers=zeros(records.Offer, MOST_OFFERS),
        days=np.zeros((4, a.days)),
    )
    schedule = _schedule(a, plant, len(runs))
    tallies, random = zeros(records.Tally, MOST_MOVES), np.ones(1, np.int64)
    state = State(plant, schedule, ledger, _stores(a), journal, scratch, tallies, random)
    columns(plant.machines).loaded = store_patterns(state, a.loaded)
    patterns = store_patterns(state, [run.lanes for run in suggestions])
    for place, (run, pattern) in enumerate(zip(suggestions, patterns, strict=True)):
        columns(plant.suggestions)[place] = run.extruder, pattern, run.day, run.minutes, 0
    journal.counts[0].fixed_patterns = journal.counts[0].patterns
    ledger.totals[0].profit = a.earned_anyway - float(a.contribution @ a.opening[:, -1])
    return state


def _plant(a: PlantArrays, minutes: Indices, suggestions: int) -> PlantData:
    tables, products = a.floor.changeovers, _products(a)
    most_lanes = a.most_lanes * (minutes.sum(axis=1, keepdims=True) > 0)
    makeable = np.flatnonzero(most_lanes.any(axis=0))
    members = makeable[np.argsort(a.film[makeable], kind="stable")]
    numbers: dict[object, int] = {}
    values = [[numbers.setdefault(value, len(numbers)) for value in film] for film in a.films]
    pool_cost, pool_demand, joined = _pools(a, products)
    lines, line_start = _lines(a, joined, pool_demand)
    products.late_guess = a.spread(a.lines.late_cost + a.promise_cost)
    return PlantData(
        machines=_machines(a, minutes),
        products=products,
        day_start=np.column_stack([np.zeros(a.extruders, np.int64), minutes.cumsum(axis=1)]),
        unbroken_since=_unbroken_since(a),
        rate=a.rate,
        gram_cost=a.gram_cost,
        lot_minutes=a.lot_minutes,
        most_lanes=most_lanes,
        film_products=members,
        film_start=np.searchsorted(a.film[members], np.arange(len(a.films) + 1)),
        film_values=np.array(values),
        film_places=np.array([[tables.place(*pair) for pair in enumerate(f)] for f in a.films]),
        changeover_minutes=tables.minutes,
        changeover_cost=tables.cost.copy(),
        pool_cost=pool_cost,
        pool_demand=pool_demand.cumsum(axis=1),
        lines=lines,
        line_start=line_start,
        delay_cost=delay_costs(a),
        suggestions=zeros(records.Batch, suggestions),
    )


def _unbroken_since(a: PlantArrays) -> Indices:
    """What is loaded counts as having run on day -1."""
    after_a_stop = np.where(a.is_unbroken[:, :-1], -1, np.arange(1, a.days))
    return np.maximum.accumulate(np.column_stack([np.full(a.extruders, -1), after_a_stop]), axis=1)


def _schedule(a: PlantArrays, plant: PlantData, runs: int) -> Schedule:
    machines, products = columns(plant.machines), columns(plant.products)
    narrowest = products.width[plant.film_products].min(initial=_WIDEST)
    by_film = np.bincount(a.film, plant.most_lanes.max(axis=0))
    lanes = max(int(min(by_film.max(), machines.width.max() // narrowest)), 1, *map(len, a.loaded))
    fitting = int((machines.end // machines.shortest).max())
    blocks = min(fitting, max(a.products + 20 * a.days, runs)) + 2 * LONGEST_SEGMENT
    patterns = max(_LANE_SLOTS // lanes, 2 * blocks * a.extruders + 4000) + len(plant.suggestions)
    return Schedule(
        blocks=zeros(records.Block, a.extruders, blocks),
        sizes=np.zeros(a.extruders, np.int64),
        patterns=zeros(records.Pattern, patterns),
        lanes=np.zeros((patterns, lanes), np.int64),
        directory=zeros(records.Sighting, min(blocks * a.extruders * lanes, _LANE_SLOTS)),
        directory_start=np.zeros(a.products + 1, np.int64),
    )


def _stores(a: PlantArrays) -> Stores:
    """A resin can be shortest only just before a supply, or on the last day.

    Its loads count in grams of the product that takes most of it, so one stiffness suits all.
    """
    limits, elsewhere = _store_limits(a)
    resin, day = np.nonzero(np.diff(a.resin, axis=1, append=np.inf) > 0)
    most = a.resin_use.max(axis=0)[resin]
    use = np.ascontiguousarray(a.resin_use[:, resin] / most)
    limits = np.append(limits, a.resin[resin, day] / most + (use * a.opening[:, day]).sum(axis=0))
    loads, trial_loads = np.zeros((2, a.products, len(limits)))
    resins = use, day.copy(), np.zeros(len(day))
    return Stores(
        elsewhere, loads, trial_loads, -limits, -limits, 0 * limits, np.zeros(a.days), *resins
    )


def store_patterns(state: State, patterns: Sequence[Pattern]) -> list[int]:
    """Their numbers; NONE for an empty one."""
    numbers, count = [], int(state.journal.counts[0].patterns)
    products = columns(state.plant.products).view(np.ndarray)
    for lanes in patterns:
        numbers.append(count if lanes else NONE)
        if lanes:
            own = products[list(lanes)]
            record = len(lanes), own["film"][0], own["width"].sum(), own["hash"].sum()
            columns(state.schedule.patterns)[count] = record
            state.schedule.lanes[count, : len(lanes)] = lanes
            count += 1
    state.journal.counts[0].patterns = count
    return numbers


def _width_step(a: PlantArrays) -> int:
    """Above 1 only if exact widths overflow. Lanes are then rounded up, and extruders down."""
    return max(a.extruder_width) // _WIDEST + 1


def _machines(a: PlantArrays, minutes: Indices) -> Any:
    machines = zeros(records.Machine, a.extruders)
    machines.width = [width // _width_step(a) for width in a.extruder_width]
    machines.shortest, machines.longest = a.shortest_batch, a.longest_run.max(axis=1)
    machines.shortest_run = np.maximum(a.min_run, a.shortest_batch) * a.has_lots
    machines.same_day_lot = a.same_day_lots
    machines.setup_minutes, machines.setup_cost = a.setup_minutes, a.setup_cost
    machines.keeps_setup, machines.cost_per_minute = a.keeps_setup, a.cost_per_minute
    machines.slits, machines.restart_cost = a.slits, a.restart_cost
    machines.table = [a.floor.changeovers.table(e.name) for e in a.plant.extruders]
    machines.end = minutes.sum(axis=1)
    machines.cross_days = np.where(
        a.runs_overnight, tuning.CROSS_DAYS_OVERNIGHT, tuning.CROSS_DAYS_OTHERWISE
    )
    return machines


def _products(a: PlantArrays) -> Any:
    products = zeros(records.Product, a.products)
    products.width = [min(-(-width // _width_step(a)), 2 * _WIDEST) for width in a.product_width]
    stocks = "target", "factory_limit", "outlet_room", "safety_stock"
    for name in ("film", "contribution", "holding_cost", "shortfall_cost", *stocks):
        products[name] = getattr(a, name)
    products.hash = np.random.default_rng(0).integers(1, 2**50, a.products)
    products.sure_outlet_room = a.outlet_limit @ (
        a.outlet_total / np.maximum(a.outlet_limit.sum(axis=0), 1e-9)
    )
    return products


def _pools(a: PlantArrays, products: Any) -> tuple[Floats, Floats, Indices]:
    """The plant's pools, with those of like costs joined at their mean; and which each went to."""
    owners, costs, demands, joined = list[int](), list[float](), list[Floats](), list[int]()
    dearest = dearest_line = 0.0
    late_costs = a.lines.dearest(len(a.backlogs.cost))
    for product, cost, demand, late in zip(*a.backlogs, late_costs, strict=True):
        low, high = sorted([late, dearest_line])
        is_alike = cost * _ALIKE >= dearest and low * ALIKE_LATE_COSTS >= high
        if owners and owners[-1] == product and is_alike:
            share = demand.sum() / max(demand.sum() + demands[-1].sum(), 1e-30)
            costs[-1], demands[-1] = costs[-1] + share * (cost - costs[-1]), demands[-1] + demand
        else:
            owners.append(product)
            costs.append(cost)
            demands.append(demand)
            dearest, dearest_line = cost, late
        joined.append(len(owners) - 1)
    products.pools = np.bincount(np.array(owners, np.int64), minlength=a.products)
    products.first_pool = np.searchsorted(owners, np.arange(a.products))
    products.backlog_cost[owners] = costs  # A product's last pool is its cheapest.
    return np.array(costs), np.array(demands).reshape(-1, a.days), np.array(joined, np.int64)


def _lines(a: PlantArrays, joined: Indices, demand: Floats) -> tuple[Any, Indices]:
    """Those that cost something when they are late, and where each pool's begin."""
    lines = a.lines.in_pools(joined[a.lines.pool], demand)
    kept = lines.turn[((lines.late_cost + a.promise_cost) * lines.need > 0)[lines.turn]]
    kept = kept[np.argsort(lines.pool[kept], kind="stable")]
    table = zeros(records.Line, len(kept))
    table.due, table.need = lines.due[kept], lines.need[kept] - ROUNDING / 2
    table.late_cost, table.promise_cost = lines.late_cost[kept], a.promise_cost[kept]
    return table, np.searchsorted(lines.pool[kept], np.arange(len(demand) + 1))


def _issued(a: PlantArrays, hashes: Indices) -> tuple[Records[records.IssuedBatch], Indices]:
    """One for each extruder, day and pattern of the previous plan. The caller prices held ones."""
    alike = defaultdict(list)
    for run in a.previous.batches if a.previous else ():
        alike[run[:3]].append(run)
    keys, issued = sorted(alike), zeros(records.IssuedBatch, len(alike))
    turns = {key: turn if len(alike[key]) == 1 else NONE for turn, key in enumerate(alike)}
    for place, runs in enumerate(map(alike.__getitem__, keys)):
        minutes = sum(run.minutes for run in runs) * any(map(a.is_held, runs))
        assert a.previous
        cost, lanes = a.previous.change_cost[runs[0].day], hashes[list(runs[0].lanes)].sum()
        hold = cost * (not a.previous.needless.issuperset(runs))
        issued[place] = lanes, minutes, 0, hold, turns[keys[place]], cost
    slots = [extruder * a.days + day for extruder, day, _ in keys]
    return issued, np.searchsorted(slots, np.arange(a.minutes.size + 1))


def _store_limits(a: PlantArrays) -> tuple[Floats, Floats]:
    """The limits that `ledger` adds loads up against, and the room outside each group of outlets.

    For each group there is a limit on it and the factory, by day. Last come the groups alone.
    """
    outlets = a.outlet_total
    if a.factory_total >= a.factory_limit.sum() and outlets.sum() >= a.outlet_room.sum():
        return np.zeros(0), np.zeros((a.products, 0))
    single = np.eye(len(outlets), dtype=bool)
    some = [*single, *~single] if len(outlets) <= _MOST_OUTLETS_APART else []
    every = np.ones(len(outlets), bool)
    groups = np.array(sorted({tuple(group) for group in (every, ~every, *some)}), float)
    with_factory = np.repeat(a.factory_total + groups @ outlets, a.days)
    elsewhere = np.ascontiguousarray(a.outlet_limit @ (1 - groups).T)
    return np.append(with_factory, groups @ outlets), elsewhere
