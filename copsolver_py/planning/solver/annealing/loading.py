"""Build the state of a search, with no blocks yet, from a plant's arrays."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.formulation.parameters import FORMULATION
from copsolver_py.planning.formulation.steering_costs import delay_costs
from copsolver_py.planning.solver.annealing.parameters import PLACES, SCALES
from copsolver_py.planning.solver.annealing.schedule import records
from copsolver_py.planning.solver.annealing.schedule.records import NONE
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
from copsolver_py.planning.solver.jit.records import Records, columns, zeros

_LANE_SLOTS = 500_000  # The room for all patterns' lanes, and for the directory.
_MOST_OUTLETS_APART = 5  # With more outlets, only their total is limited.
_WIDEST = 2**60  # The greatest width, in steps, that is safe in 64 bits.


def build_empty_state(
    arrays: PlantArrays,
    batches: Sequence[IndexedBatch] = (),
    suggestions: Sequence[IndexedBatch] = (),
    stretch: float = 1,
) -> State:
    """Build the annealing's state, with an empty schedule that has room for `batches`.

    `suggestions` are batches of the LP relaxation, which moves may insert. Days that begin with a
    set-up get `stretch` times as long, so that the search may overfill them for a while.
    """
    minutes = np.where(arrays.longest_batch > 0, arrays.minutes, 0)
    overrun = -minutes.astype(float)
    begins_with_setup = ~arrays.runs_overnight
    minutes[begins_with_setup] = minutes[begins_with_setup] * stretch
    plant = _build_plant(arrays, minutes, len(suggestions))
    window = 2 * FARTHEST_PUSH + LONGEST_STRETCH + 2
    issued, issued_start = _build_issued(arrays, columns(plant.products).hash)
    ledger = Ledger(
        totals=zeros(records.Totals, 1),
        accounts=zeros(records.Account, arrays.products),
        touched=np.zeros(arrays.products, np.int64),
        net_stock=arrays.idle_net_stock.copy(),
        overrun=overrun,
        overrun_multipliers=np.zeros(overrun.shape),
        issued=issued,
        issued_start=issued_start,
    )
    journal = Journal(
        counts=zeros(records.Counts, 1),
        batches=zeros(records.Batch, 2 * (MOST_EDITS + 2) * (window + arrays.days)),
        edits=zeros(records.Edit, MOST_EDITS),
        removed=zeros(records.Block, MOST_EDITS * window),
    )
    scratch = Scratch(
        staged=zeros(records.Block, LONGEST_STRETCH),
        window=zeros(records.Block, window),
        offers=zeros(records.Offer, MOST_OFFERS),
        days=np.zeros((4, arrays.days)),
    )
    schedule = _allocate_schedule(arrays, plant, len(batches))
    tallies = zeros(records.Tally, MOST_MOVES)
    random = np.ones(1, np.int64)
    state = State(plant, schedule, ledger, _build_stores(arrays), journal, scratch, tallies, random)
    columns(plant.extruders).loaded = store_patterns(state, arrays.loaded)
    patterns = store_patterns(state, [batch.lanes for batch in suggestions])
    for place, (batch, pattern) in enumerate(zip(suggestions, patterns, strict=True)):
        columns(plant.suggestions)[place] = batch.extruder, pattern, batch.day, batch.minutes, 0
    journal.counts[0].fixed_patterns = journal.counts[0].patterns
    opening_value = float(arrays.contribution @ arrays.idle_net_stock[:, -1])
    ledger.totals[0].profit = arrays.earned_anyway - opening_value
    return state


def _build_plant(arrays: PlantArrays, minutes: Indices, suggestions: int) -> PlantData:
    """Build the annealing's read-only plant data, with working `minutes` by extruder and day.

    `suggestions` is how many blank records to allocate for the LP relaxation's batches, which the
    caller fills.
    """
    tables = arrays.floor.changeovers
    products = _build_products(arrays)
    most_lanes = arrays.most_lanes * (minutes.sum(axis=1, keepdims=True) > 0)
    makeable = np.flatnonzero(most_lanes.any(axis=0))
    members = makeable[np.argsort(arrays.film[makeable], kind="stable")]
    numbers: dict[object, int] = {}
    places = [[tables.place(*pair) for pair in enumerate(film)] for film in arrays.films]
    values = [[numbers.setdefault(value, len(numbers)) for value in film] for film in arrays.films]
    pool_cost, pool_demand, joined = _join_pools(arrays, products)
    lines, line_start = _build_lines(arrays, joined, pool_demand)
    products.late_guess = arrays.spread_per_gram(arrays.lines.late_cost + arrays.promise_cost)
    return PlantData(
        extruders=_build_extruders(arrays, minutes),
        products=products,
        day_start=np.column_stack([np.zeros(arrays.extruders, np.int64), minutes.cumsum(axis=1)]),
        unbroken_since=_unbroken_since(arrays),
        overtime=arrays.overtime * (minutes > 0),
        overtime_cost=arrays.overtime_cost,
        rate=arrays.rate,
        gram_cost=arrays.gram_cost,
        lot_minutes=arrays.lot_minutes,
        most_lanes=most_lanes,
        film_products=members,
        film_start=np.searchsorted(arrays.film[members], np.arange(len(arrays.films) + 1)),
        film_values=np.array(values),
        film_places=np.array(places),
        changeover_minutes=tables.minutes,
        changeover_cost=tables.cost.copy(),
        pool_cost=pool_cost,
        pool_demand=pool_demand.cumsum(axis=1),
        lines=lines,
        line_start=line_start,
        delay_cost=delay_costs(arrays),
        suggestions=zeros(records.Batch, suggestions),
    )


def _unbroken_since(arrays: PlantArrays) -> Indices:
    """Return, by extruder and day, the day since which the extruder has had no closed hours.

    That is the first of the 24-hour days in a row just before the day, or the day itself if the day
    before has a stop. The pattern that is loaded at the start counts as having run on day -1.
    """
    after_a_stop = np.where(arrays.is_unbroken[:, :-1], -1, np.arange(1, arrays.days))
    return np.maximum.accumulate(
        np.column_stack([np.full(arrays.extruders, -1), after_a_stop]), axis=1
    )


def _allocate_schedule(arrays: PlantArrays, plant: PlantData, batch_count: int) -> Schedule:
    """Allocate an empty schedule that is large enough for the plant and for this many batches."""
    extruders = columns(plant.extruders)
    products = columns(plant.products)
    narrowest = products.width[plant.film_products].min(initial=_WIDEST)
    by_film = np.bincount(arrays.film, plant.most_lanes.max(axis=0))
    most_lanes = int(min(by_film.max(), extruders.width.max() // narrowest))
    lanes = max(most_lanes, 1, *map(len, arrays.loaded))
    fitting = int((extruders.end // extruders.shortest).max())
    likely = max(arrays.products + 20 * arrays.days, batch_count)
    blocks = min(fitting, likely) + 2 * LONGEST_SEGMENT
    patterns = max(_LANE_SLOTS // lanes, 2 * blocks * arrays.extruders + 4000)
    patterns += len(plant.suggestions)
    return Schedule(
        blocks=zeros(records.Block, arrays.extruders, blocks),
        sizes=np.zeros(arrays.extruders, np.int64),
        patterns=zeros(records.Pattern, patterns),
        lanes=np.zeros((patterns, lanes), np.int64),
        directory=zeros(records.Sighting, min(blocks * arrays.extruders * lanes, _LANE_SLOTS)),
        directory_start=np.zeros(arrays.products + 1, np.int64),
    )


def _build_stores(arrays: PlantArrays) -> Stores:
    """Build the limits that products share, on the stores and on the resins, with no use yet.

    A resin is limited only where it can be scarcest: just before a supply, and on the last day. Its
    use counts in grams of the product that takes most of it, so that one penalty rate suits all
    limits.
    """
    limits, elsewhere = _store_limits(arrays)
    resin, day = np.nonzero(np.diff(arrays.resin, axis=1, append=np.inf) > 0)
    most = arrays.resin_use.max(axis=0)[resin]
    use = np.ascontiguousarray(arrays.resin_use[:, resin] / most)
    resin_limits = arrays.resin[resin, day] / most + (use * arrays.idle_net_stock[:, day]).sum(
        axis=0
    )
    limits = np.append(limits, resin_limits)
    loads, trial_loads = np.zeros((2, arrays.products, len(limits)))
    return Stores(
        room_elsewhere=elsewhere,
        loads=loads,
        trial_loads=trial_loads,
        overload=-limits,
        trial_overload=-limits,
        multipliers=0 * limits,
        price=np.zeros(arrays.days),
        resin_use=use,
        resin_day=day.copy(),
        resin_price=np.zeros(len(day)),
    )


def store_patterns(state: State, patterns: Sequence[Pattern]) -> list[int]:
    """Add patterns to the schedule's table, and return their numbers; NONE for an empty one."""
    numbers = []
    count = int(state.journal.counts[0].patterns)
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


def _width_step(arrays: PlantArrays) -> int:
    """Return the divisor that makes all widths fit in 64 bits, which is 1 in nearly every plant.

    Where it is more, lanes are rounded up and extruders down.
    """
    return max(arrays.extruder_width) // _WIDEST + 1


def _build_extruders(arrays: PlantArrays, minutes: Indices) -> Any:
    """Build the extruders' records, for timelines with these minutes by extruder and day."""
    extruders = zeros(records.ExtruderSpec, arrays.extruders)
    extruders.width = [width // _width_step(arrays) for width in arrays.extruder_width]
    extruders.shortest = arrays.shortest_batch
    extruders.longest = arrays.longest_batch.max(axis=1)
    extruders.shortest_run = (
        np.maximum(arrays.min_run_minutes, arrays.shortest_batch) * arrays.has_least_lots
    )
    extruders.same_day_run = arrays.same_day_run_minutes
    extruders.setup_minutes = arrays.setup_minutes
    extruders.setup_cost = arrays.setup_cost
    extruders.keeps_setup = arrays.keeps_setup
    extruders.cost_per_minute = arrays.cost_per_minute
    extruders.slits = arrays.slits
    extruders.restart_cost = arrays.restart_cost
    extruders.table = [
        arrays.floor.changeovers.table(extruder.name) for extruder in arrays.plant.extruders
    ]
    extruders.end = minutes.sum(axis=1)
    extruders.cross_days = np.where(
        arrays.runs_overnight, PLACES.cross_days_overnight, PLACES.cross_days_otherwise
    )
    return extruders


def _build_products(arrays: PlantArrays) -> Any:
    """Build the products' records for the annealing, but for their backlog and late costs.

    The fields that depend on demand and on order lines are filled in later.
    """
    products = zeros(records.Product, arrays.products)
    products.width = [
        min(-(-width // _width_step(arrays)), 2 * _WIDEST) for width in arrays.product_width
    ]
    stocks = "target", "factory_limit", "outlet_room", "safety_stock"
    for name in ("film", "contribution", "holding_cost", "shortfall_cost", *stocks):
        products[name] = getattr(arrays, name)
    products.hash = np.random.default_rng(0).integers(1, 2**50, arrays.products)
    products.sure_outlet_room = arrays.outlet_limit @ (
        arrays.outlet_total / np.maximum(arrays.outlet_limit.sum(axis=0), 1e-9)
    )
    return products


def _join_pools(arrays: PlantArrays, products: Any) -> tuple[Floats, Floats, Indices]:
    """Join each product's pools of demand that have like costs, and note them in `products`.

    Returns each joined pool's mean backlog cost, its demand by day, and the joined pool to which
    each of the plant's pools went. A pool is a product's demand at one backlog cost.
    """
    owners = list[int]()
    costs = list[float]()
    demands = list[Floats]()
    joined = list[int]()
    dearest = dearest_line = 0.0
    late_costs = arrays.lines.highest_late_costs(len(arrays.backlogs.cost))
    for product, cost, demand, late in zip(*arrays.backlogs, late_costs, strict=True):
        low, high = sorted([late, dearest_line])
        is_alike = cost * SCALES.alike_backlog_costs >= dearest
        is_alike = is_alike and low * FORMULATION.alike_late_costs >= high
        if owners and owners[-1] == product and is_alike:
            share = demand.sum() / max(demand.sum() + demands[-1].sum(), 1e-30)
            costs[-1] = costs[-1] + share * (cost - costs[-1])
            demands[-1] = demands[-1] + demand
        else:
            owners.append(product)
            costs.append(cost)
            demands.append(demand)
            dearest = cost
            dearest_line = late
        joined.append(len(owners) - 1)
    products.pools = np.bincount(np.array(owners, np.int64), minlength=arrays.products)
    products.first_pool = np.searchsorted(owners, np.arange(arrays.products))
    products.backlog_cost[owners] = costs  # A product's last pool is its cheapest.
    return np.array(costs), np.array(demands).reshape(-1, arrays.days), np.array(joined, np.int64)


def _build_lines(arrays: PlantArrays, joined: Indices, demand: Floats) -> tuple[Any, Indices]:
    """Build the records of the order lines that cost something when late, grouped by pool.

    A pool is a product's demand at one backlog cost. Pools of like cost have been joined: `joined`
    maps each original pool to its joined one, and `demand` is by joined pool and day. Also returns
    the index at which each pool's lines begin.
    """
    lines = arrays.lines.queue_in_pools(joined[arrays.lines.pool], demand)
    costs_when_late = (lines.late_cost + arrays.promise_cost) * lines.need > 0
    kept = lines.serving_order[costs_when_late[lines.serving_order]]
    kept = kept[np.argsort(lines.pool[kept], kind="stable")]
    table = zeros(records.OrderLine, len(kept))
    table.place = kept
    table.due = lines.due[kept]
    table.need = lines.need[kept] - GRAM_TOLERANCE / 2
    table.late_cost = lines.late_cost[kept]
    table.promised = arrays.promised_days[kept]
    table.promise_cost = arrays.promise_cost[kept]
    table.lack_share = arrays.lack_share[kept]
    return table, np.searchsorted(lines.pool[kept], np.arange(len(demand) + 1))


def _build_issued(
    arrays: PlantArrays, hashes: Indices
) -> tuple[Records[records.IssuedBatch], Indices]:
    """Build a record for each extruder, day and lane pattern of the plan that is being revised.

    Also returns the index at which the records of each extruder and day begin. `hashes` has a
    random number for each product, whose sum identifies a pattern. The caller prices the batches
    that must stay.
    """
    alike = defaultdict(list)
    if arrays.previous:
        for batch in arrays.previous.batches:
            alike[batch.extruder, batch.day, batch.lanes].append(batch)
    keys = sorted(alike)
    issued = zeros(records.IssuedBatch, len(alike))
    turns = {key: turn if len(alike[key]) == 1 else NONE for turn, key in enumerate(alike)}
    for place, key in enumerate(keys):
        assert arrays.previous
        _, day, lanes = key
        batches = alike[key]
        is_held = any(map(arrays.is_held, batches))
        held_minutes = sum(batch.minutes for batch in batches) if is_held else 0
        turn_cost = arrays.previous.change_cost[day]
        change_cost = 0.0 if arrays.previous.needless.issuperset(batches) else turn_cost
        pattern_hash = hashes[list(lanes)].sum()
        issued[place] = pattern_hash, held_minutes, 0, change_cost, turns[key], turn_cost
    slots = [extruder * arrays.days + day for extruder, day, _ in keys]
    return issued, np.searchsorted(slots, np.arange(arrays.minutes.size + 1))


def _store_limits(arrays: PlantArrays) -> tuple[Floats, Floats]:
    """Return the shared stores' limits, and each product's room outside each group of outlets.

    The limits start with one for each group and day, on the group and the factory together. Then
    comes one for each group alone. Both arrays are empty if the products' own limits already keep
    the stores from overfilling. `ledger` checks the stock against these limits.
    """
    outlets = arrays.outlet_total
    factory_has_room = arrays.factory_total >= arrays.factory_limit.sum()
    if factory_has_room and outlets.sum() >= arrays.outlet_room.sum():
        return np.zeros(0), np.zeros((arrays.products, 0))
    single = np.eye(len(outlets), dtype=bool)
    some = [*single, *~single] if len(outlets) <= _MOST_OUTLETS_APART else []
    every = np.ones(len(outlets), bool)
    groups = np.array(sorted({tuple(group) for group in (every, ~every, *some)}), float)
    with_factory = np.repeat(arrays.factory_total + groups @ outlets, arrays.days)
    elsewhere = np.ascontiguousarray(arrays.outlet_limit @ (1 - groups).T)
    return np.append(with_factory, groups @ outlets), elsewhere
