"""Turn a plant with machines into the arrays of the compiled search."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from copsolver_py.planning.finishing.parameters import COOLING, FOR_PROFIT, PREFERENCES, Tactics
from copsolver_py.planning.finishing.pieces import (
    Cut,
    count_goods_ahead,
    cut_pieces,
    list_line_ends,
)
from copsolver_py.planning.finishing.search import state
from copsolver_py.planning.finishing.search.state import NONE, Changeovers, Holds, PlantData
from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.steering_costs import delay_costs
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.model.result import Operation
from copsolver_py.planning.rules.changeovers import ChangeoverTables
from copsolver_py.planning.rules.film_flow import opening_film, opening_time
from copsolver_py.planning.solver.jit.records import zeros


class Brief(NamedTuple):
    """The inputs to a search that schedules the extruders and the machines together.

    Attributes:
        known: Batches whose patterns of lanes it may use, beside those of one product alone.
        to_outlets: By product, the most that goes to the outlets up to each day.
        batch_cost: About what one more batch costs.
        operations: The previous plan's timed operations, or None. The locked ones must stay.
        has_own_change_cost: Whether the change cost was given. It is then for each batch and
            operation alike, and lengths are free.
        moves_batches: False to schedule only the machines.
        held_operations: Those that are rewarded for staying, if they are not `operations`.
    """

    arrays: PlantArrays
    known: Sequence[IndexedBatch]
    to_outlets: Floats
    batch_cost: float
    operations: Sequence[Operation] | None = None
    has_own_change_cost: bool = False
    moves_batches: bool = True
    held_operations: Sequence[Operation] | None = None
    tactics: Tactics = FOR_PROFIT


class LoadedPlant:
    """A plant with machines, converted to the numbered arrays that the compiled search reads.

    Attributes:
        patterns, steps: The number of each pattern of lanes, and of each step's name.
        cuts: What each piece of the machines' work stands for.
        data: The arrays. Chains on several threads share them.
    """

    def __init__(self, brief: Brief) -> None:
        self.brief, self.arrays = brief, brief.arrays
        arrays, plant, floor = brief.arrays, brief.arrays.plant, brief.arrays.floor
        self.patterns = _number_patterns(arrays, brief.known)
        self.steps = _number_steps(arrays)
        self._line_ends = list_line_ends(arrays, brief.to_outlets)
        self.cuts: list[Cut] = cut_pieces(
            arrays, self._line_ends, brief.operations or (), brief.tactics.piece_minutes
        )

        products = self._build_products()
        pools, lines = self._build_pools()
        buffers, pieces = self._build_buffers(products, pools, lines)
        shifts, windows = self._build_calendar()
        lanes, patterns, product_patterns = self._build_patterns(products)
        finishing, frozen = floor.finishing, arrays.previous.frozen_days if arrays.previous else 0
        pairs = [[(machine, product) for product in plant.products] for machine in plant.machines]
        has_limits = plant.factory_limit is not None or len(arrays.resin) > 0
        limits = np.vstack([np.full(arrays.days, arrays.factory_total), arrays.resin])
        self.data = PlantData(
            days=int(arrays.days),
            extruders=arrays.extruders,
            machines=len(plant.machines),
            steps=len(self.steps),
            frozen_days=frozen,
            frozen_machine_days=0 if brief.operations is None else frozen,
            block_work=self._share_block_work(),
            move_weights=np.array(brief.tactics.weights, float),
            longest_shift=brief.tactics.longest_shift,
            follow=brief.tactics.follow,
            sorts_pieces=brief.tactics.sorts_pieces,
            fault_grams=60 * float(arrays.rate.max()) or 1.0,
            stations=self._build_stations(),
            shifts=shifts,
            windows=windows,
            offers=self._list_offers(shifts),
            trucks=np.array([finishing.truck_time(day + 1) for day in range(arrays.days)], float),
            line_ends=self._build_line_ends(products),
            products=products,
            pools=pools,
            asked=arrays.backlogs.demand.cumsum(axis=1),
            lines=lines,
            to_outlets=np.ascontiguousarray(brief.to_outlets),
            delay_costs=np.ascontiguousarray(delay_costs(arrays)),
            limits=np.ascontiguousarray(limits if has_limits else limits[:0]),
            resin_use=np.ascontiguousarray(arrays.resin_use),
            lanes=lanes,
            lane_counts=np.array([len(set(pattern)) for pattern in self.patterns], np.int64),
            patterns=patterns,
            product_patterns=product_patterns,
            extruder_rates=arrays.rate,
            machine_rates=np.array([[finishing.rate(*pair) for pair in row] for row in pairs]),
            gram_costs=np.array([[finishing.gram_cost(*pair) for pair in row] for row in pairs]),
            buffers=buffers,
            pieces=pieces,
            extruder_changeovers=_load_changeovers(floor.changeovers, floor.films.values()),
            machine_changeovers=_load_changeovers(finishing.changeovers, finishing.sizes.values()),
            batch_holds=self._hold_batches(),
            operation_holds=self._hold_operations(),
        )

    def set_promise_costs(self, costs: Floats) -> None:
        """Change what each line pays for missing its promised day. Chains must then revalue."""
        np.asarray(self.data.lines)["promise_cost"] = costs[self._line_order]

    def set_attention(self, chances: Floats) -> None:
        """Set, by product, the chance that a move takes its work when it has drawn that."""
        np.asarray(self.data.products)["attention"] = chances

    def drop_holds(self) -> None:
        """Stop rewarding the previous plan's work. Load schedules anew after it."""
        none = self._build_holds([], 0, 0, 0)
        self.data = self.data._replace(batch_holds=none, operation_holds=none)

    def _share_block_work(self) -> float:
        """Return the largest share of the search's effort that may go to moves on extruders."""
        if not self.brief.moves_batches:
            return 0.0
        is_large = len(self.arrays.lines.due) >= COOLING.large_lines and self.cuts
        return COOLING.large_block_work if is_large else 1.0

    def _build_stations(self) -> Any:
        """Build the search's `Station` records: one for each extruder, then for each machine."""
        arrays, plant, floor = self.arrays, self.arrays.plant, self.arrays.floor
        items: list[Any] = [*plant.extruders, *plant.machines]
        stations = zeros(state.Station, len(items))
        stations.setup_minutes = [item.setup_minutes for item in items]
        stations.setup_cost = [float(item.setup_cost) for item in items]
        stations.setup_cost += PREFERENCES.setup * self.brief.batch_cost
        stations.cost_per_minute = [float(item.cost_per_minute) for item in items]
        stations.cost_per_minute += PREFERENCES.hour / 60 * self.brief.batch_cost
        stations.wait = [item.wait_minutes for item in items]

        extruders = stations[: arrays.extruders]
        extruders.setup_cost += self.brief.tactics.extruder_setup * self.brief.batch_cost
        extruders.loaded = [self.patterns.get(lanes, NONE) for lanes in arrays.loaded]
        extruders.table = [floor.changeovers.table(item.name) for item in plant.extruders]
        extruders.keeps_setup, extruders.restart_cost = arrays.keeps_setup, arrays.restart_cost
        extruders.shortest_batch = arrays.shortest_batch
        extruders.same_day_run = arrays.same_day_run_minutes

        machines = stations[arrays.extruders :]
        loaded = (item.loaded for item in plant.machines)
        machines.loaded = [NONE if name is None else arrays.pattern([name])[0] for name in loaded]
        machines.table = [floor.finishing.changeovers.table(item.name) for item in plant.machines]
        machines.minutes_per_ink = [item.minutes_per_ink for item in plant.machines]
        machines.step = [self.steps[item.step] for item in plant.machines]
        return stations

    def _build_calendar(self) -> tuple[Any, Any]:
        """Build the search's calendar of the extruders and machines, as two arrays of records.

        The first has a `Shift` by extruder or machine and day. The second has a `Window` for each
        stretch of working time between stops.
        """
        floor, days = self.arrays.floor, self.arrays.days
        every = [*floor.shifts.values(), *floor.finishing.shifts.values()]
        shifts = zeros(state.Shift, len(every), days)
        windows: list[tuple[int, int, int, int]] = []
        for station, own in enumerate(every):
            for day, shift in enumerate(own):
                opens, closes = opening_time(shift, day + 1), shift.length
                if station >= self.arrays.extruders and day + 1 < days:
                    closes = min(closes, opening_time(own[day + 1], day + 2) - opens)
                first = len(windows)
                starts = [0, *(stop.end for stop in shift.stops)]
                ends = [*(min(stop.start, closes) for stop in shift.stops), closes]
                windows += [
                    (opens + start, opens + end, day, shift.to_working_minutes(start))
                    for start, end in zip(starts, ends, strict=True)
                    if start < end
                ]
                usual = shift.usual
                to_the_end = usual.to_clock_minutes(usual.minutes) >= MINUTES_IN_DAY
                last_stop = shift.to_working_minutes(shift.stops[-1].start) if shift.stops else NONE
                own_windows = first, len(windows)
                shifts[station, day] = (
                    *(usual.minutes, shift.overtime, shift.overtime_cost, *own_windows),
                    *(shift.is_unbroken, to_the_end, last_stop),
                )
        # One more, for a closed last day's `first_window` to point at.
        return shifts, _fill(state.Window, [*windows, (0, 0, 0, 0)])

    def _list_offers(self, shifts: Any) -> Indices:
        """List the shifts whose overtime the search may change, by their places in `shifts`."""
        is_offered = shifts.overtime > 0
        is_offered[: self.arrays.extruders] &= self.brief.moves_batches
        return np.flatnonzero(is_offered)

    def _build_products(self) -> Any:
        """Build the search's `ProductSpec` records, with each product's stock, prices and limits.

        Their index ranges of buffers, patterns and line ends are filled in later.
        """
        arrays, items = self.arrays, self.arrays.plant.products
        products, numbers = zeros(state.ProductSpec, len(items)), np.arange(len(items))
        products.first_pool = np.searchsorted(arrays.backlogs.product, numbers)
        products.end_pool = np.searchsorted(arrays.backlogs.product, numbers, "right")
        products.inks = [item.inks for item in items]
        products.good_share = [float(1 - item.scrap) for item in items]
        products.initial_stock = [float(item.initial_stock) for item in items]
        products.opening_stock = arrays.initial_stock
        products.wanted = [ends[-1][0] if ends else 0 for ends in self._line_ends]
        products.wanted -= arrays.initial_stock
        products.contribution, products.holding_cost = arrays.contribution, arrays.holding_cost
        products.shortfall_cost, products.safety_stock = arrays.shortfall_cost, arrays.safety_stock
        products.target, products.factory_limit = arrays.target, arrays.factory_limit
        products.attention = 1
        return products

    def _build_line_ends(self, products: Any) -> Any:
        """Build the records of the cumulative grams to produce for each order line, and by when.

        Each record in `products` is given the index range of its own.
        """
        rows: list[tuple[float, int]] = []
        for product, ends in zip(products, self._line_ends, strict=True):
            product.first_line_end = len(rows)
            opening = product.opening_stock
            rows += [(grams - opening, day) for grams, day in ends if grams > opening]
            product.end_line_end = len(rows)
        return _fill(state.LineEnd, rows)

    def _build_buffers(self, products: Any, pools: Any, lines: Any) -> tuple[Any, Any]:
        """Build the records of the buffers, where film waits for a step, and of the pieces.

        A piece is a range of a buffer's film that one machine works on. Returns (buffers, pieces),
        and gives each record in `products` the index range of its buffers.
        """
        counts = Counter((cut.product, cut.step) for cut in self.cuts)
        rows: list[tuple[int, int, float, int, int]] = []
        numbers, first = dict[tuple[int, str | None], int](), 0
        for number, item in enumerate(self.arrays.plant.products):
            products[number].first_buffer = len(rows)
            for step in (*item.steps, None):
                numbers[number, step], end = len(rows), first + counts[number, step or ""]
                own_step = self.steps.get(step or "", NONE)
                rows.append((number, own_step, opening_film(item, step), first, end))
                first = end
            products[number].goods_buffer = len(rows) - 1
        waiting = self._find_waiting_lines(pools, lines)
        pieces = [
            (numbers[cut.product, cut.step], cut.product, cut.low, cut.high, cut.is_locked, line)
            for cut, line in zip(self.cuts, waiting, strict=True)
        ]
        return _fill(state.BufferSpec, rows), _fill(state.Piece, pieces)

    def _find_waiting_lines(self, pools: Any, lines: Any) -> list[int]:
        """Find each piece's `line`: of those that need its film, the first that was promised."""
        owners = np.repeat(self.arrays.backlogs.product, pools.end_line - pools.first_line)
        found = [NONE] * len(self.cuts)
        by_product = defaultdict(list)
        for line in np.flatnonzero(lines.delay_share * lines.promise_cost).tolist():
            by_product[owners[line]].append(line)
        promised, needs = lines.promised.tolist(), lines.need.tolist()
        for piece, cut in enumerate(self.cuts):
            ahead = count_goods_ahead(self.arrays.plant.products[cut.product], cut)
            waiting = (line for line in by_product[cut.product] if needs[line] > ahead)
            found[piece] = min(waiting, key=promised.__getitem__, default=NONE)
        return found

    def _build_pools(self) -> tuple[Any, Any]:
        """Build the records of the pools of demand and of their order lines, as (pools, lines).

        A pool is one product's demand that costs the same when late. Its lines are in serving
        order.
        """
        arrays, lines = self.arrays, self.arrays.lines
        order = np.lexsort((lines.due, lines.before, lines.pool))
        order = self._line_order = order[lines.need[order] > 0]
        delay_share = np.full(
            len(lines.due), arrays.previous.delay_weight if arrays.previous else 0
        )
        promises = arrays.promised_days, arrays.promise_cost, arrays.lack_share, delay_share
        fields = lines.due, lines.need, lines.late_cost, *promises
        numbers = np.arange(len(arrays.backlogs.cost))
        first, end = (
            np.searchsorted(lines.pool[order], numbers, side) for side in ("left", "right")
        )
        pools = _fill(state.Pool, zip(arrays.backlogs.cost, first, end, strict=True))
        return pools, _fill(state.PoolLine, zip(*(field[order] for field in fields), strict=True))

    def _build_patterns(self, products: Any) -> tuple[Any, Any, Any]:
        """Build the search's tables of lane patterns, the sets of products made side by side.

        Returns each pattern's lanes; its rate, cost and shortest run by extruder; and the patterns'
        numbers, grouped by product. Each record in `products` is given its range of the third.
        """
        arrays = self.arrays
        widest = max((len(set(pattern)) for pattern in self.patterns), default=1)
        lanes = zeros(state.Lane, len(self.patterns), widest)
        patterns = zeros(state.PatternOnExtruder, arrays.extruders, len(self.patterns))
        by_product: list[list[int]] = [[] for _ in range(arrays.products)]
        hour_cost = PREFERENCES.hour / 60 * self.brief.batch_cost
        for pattern, number in self.patterns.items():
            own, counts = np.unique(pattern, return_counts=True)
            lanes.product[number, : len(own)], lanes.lanes[number, : len(own)] = own, counts
            able = np.flatnonzero((arrays.most_lanes[:, own] >= counts).all(axis=1)).tolist()
            able = [extruder for extruder in able if arrays.fits(extruder, pattern)]
            for extruder in able:
                rates = arrays.rate[extruder, own] * counts
                cost = arrays.cost_per_minute[extruder] + rates @ arrays.gram_cost[extruder, own]
                shortest_run = arrays.shortest_run(extruder, pattern)
                patterns[extruder, number] = rates[0], cost + hour_cost, shortest_run
            if able:
                for product in own:
                    by_product[product].append(number)
        products.end_pattern = np.cumsum([len(own) for own in by_product])
        products.first_pattern = np.append(0, products.end_pattern[:-1])
        return lanes, patterns, np.array([n for own in by_product for n in own], np.int64)

    def _hold_batches(self) -> Holds:
        """Build the table that rewards the search for keeping the previous plan's batches.

        Batches that serve nothing are left out.
        """
        previous = self.arrays.previous
        batches = [b for b in previous.batches if b not in previous.needless] if previous else []
        work = [(b.extruder, b.day, self.patterns[b.lanes], b.minutes) for b in batches]
        share = 1 if self.brief.has_own_change_cost else PREFERENCES.batch_hold
        return self._build_holds(work, self.arrays.extruders, len(self.patterns), share)

    def _hold_operations(self) -> Holds:
        """Build the table that rewards the search for keeping the previous plan's operations."""
        arrays = self.arrays
        machines = {name: number for number, name in enumerate(arrays.floor.finishing.machines)}
        work = [
            (machines[one.machine], one.day - 1, arrays.pattern([one.product])[0], one.minutes)
            for one in self.brief.held_operations or self.brief.operations or ()
        ]
        share = 1 if self.brief.has_own_change_cost else PREFERENCES.operation_hold
        return self._build_holds(work, len(machines), arrays.products, share)

    def _build_holds(
        self, work: Sequence[tuple[int, int, int, int]], stations: int, kinds: int, share: float
    ) -> Holds:
        """Build the table that rewards the search for keeping a previous plan's `work`.

        `work` has rows of (extruder or machine, day, pattern or product, minutes), in running
        order. `stations` and `kinds` count the possible first and third values. Keeping a row is
        worth `share` of its day's change cost.
        """
        previous = self.arrays.previous
        worth = (
            np.trim_zeros(share * previous.change_cost, "b") if previous and work else np.zeros(0)
        )
        minutes, turns = (np.zeros((stations, len(worth), kinds), np.int32) for _ in range(2))
        for turn, (station, day, kind, length) in enumerate(work, 1):
            if day < len(worth):
                minutes[station, day, kind] += length
                turns[station, day, kind] = turns[station, day, kind] or turn
        shares = PREFERENCES.length_hold, PREFERENCES.unforeseen_hour / 60
        if self.brief.has_own_change_cost:
            shares = 0.0, 0.0
        return Holds(minutes, turns, np.array(worth, float), *shares)


def _number_patterns(arrays: PlantArrays, known: Iterable[IndexedBatch]) -> dict[Pattern, int]:
    """Give a number to each pattern of lanes that the search may use.

    The patterns are those of the `known` batches, of what is loaded, of the previous plan, and of
    each product alone.
    """
    patterns = [batch.lanes for batch in known] + [lanes for lanes in arrays.loaded if lanes]
    patterns += [batch.lanes for batch in arrays.previous.batches] if arrays.previous else []
    for product, most in enumerate(arrays.most_lanes.T):
        patterns += [(product,) * lanes for lanes in sorted({1, *most.tolist()}) if lanes]
    return {pattern: number for number, pattern in enumerate(dict.fromkeys(patterns))}


def _number_steps(arrays: PlantArrays) -> dict[str, int]:
    """Number the steps so that, unless routes disagree, each comes after all that precede it."""
    routes = {product.steps for product in arrays.plant.products}
    left = list(dict.fromkeys(machine.step for machine in arrays.plant.machines))
    pairs = {(one, later) for route in routes for n, one in enumerate(route) for later in route[n:]}
    numbers: dict[str, int] = {}
    while left:
        step = min(
            left, key=lambda later: sum((one, later) in pairs for one in left if one != later)
        )
        numbers[step] = len(numbers)
        left.remove(step)
    return numbers


def _load_changeovers(tables: ChangeoverTables, films: Iterable[tuple[Any, ...]]) -> Changeovers:
    """Convert changeover tables to the compiled search's form, which looks up by product.

    `films` has each product's values, such as its material and colour, in the products' order.
    """
    films = list(films)
    numbers: dict[object, int] = {}
    values = [[numbers.setdefault(value, len(numbers)) for value in film] for film in films]
    places = tables.film_places[[tables.number_of(film) for film in films]]
    return Changeovers(
        tables.minutes, tables.cost, places.astype(np.int64), np.array(values, np.int64)
    )


def _fill(record: type, rows: Iterable[tuple[Any, ...]]) -> Any:
    """Return a NumPy record array of the type `record`, with one record for each of `rows`."""
    return np.array(list(rows), zeros(record, 0).dtype).view(np.recarray)
