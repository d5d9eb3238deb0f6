"""The pricing problem: which batches the master lacks, and how much that can matter."""

from math import gcd
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.bounds import knapsack
from copsolver_py.planning.solver.bounds.cuts import Cuts

_CELLS = 1000
_CELLS_IN_ALL = 200_000  # With few knapsacks, each may be finer.
_MOST_CELLS = 20_000
_LANES_IN_TABLE = 400
_GAIN = 1e-6
_FILMS_A_DAY = 3
_ENOUGH_COLUMNS = 12


class Prices(NamedTuple):
    """From the master's duals, in its units."""

    product: Floats  # A gram made, by product and day, contribution included.
    minute: Floats  # By extruder and day, running cost included.
    setup: Floats  # Likewise.
    cuts: Floats


class Pricing:
    def __init__(self, arrays: PlantArrays, grams: float, money: float) -> None:
        a = self._arrays = arrays
        makeable = np.flatnonzero(a.most_lanes.any(axis=0))
        members = makeable[np.argsort(a.film[makeable], kind="stable")]
        films = np.unique(a.film[members])
        starts = np.append(np.searchsorted(a.film[members], films), len(members))
        self._members = np.split(members, starts[1:-1])

        # If exact cells would be too many, widths are rounded down. A pattern may then be slightly
        # too wide, which still gives an upper bound.
        most = min(max(_CELLS_IN_ALL // (a.minutes.size * len(films) or 1), _CELLS), _MOST_CELLS)
        width = np.zeros(a.products, np.int64)
        cells = np.zeros((a.extruders, len(films) + 1), np.int64)
        for film, products in enumerate(self._members[: len(films)]):
            own = [a.product_width[product] for product in products]
            used = a.most_lanes[:, products].astype(object) @ np.array(own, object)
            rooms = list(map(min, a.extruder_width, used))
            cell = gcd(*own) if max(rooms) // gcd(*own) <= most else -(-max(rooms) // most)
            width[products], cells[:, film] = [w // cell for w in own], [r // cell for r in rooms]
        cells[:, -1] = cells.max()
        lanes, shape = int(a.most_lanes.max(axis=0).sum()), (*a.minutes.shape, len(films))
        self._problem = knapsack.Problem(
            rate=a.rate / grams,
            gram_cost=a.gram_cost * (grams / money),
            most_lanes=a.most_lanes,
            slits=a.slits.astype(np.int64),
            film_start=starts,
            film_products=members,
            width=width,
            cells=cells,
            shortest=a.shortest_batch,
            setup_minutes=a.setup_minutes,
            longest=np.zeros_like(a.minutes),
            minute_cost=np.zeros(a.minutes.shape),
            setup_cost=np.zeros(a.minutes.shape),
            price=np.zeros(a.opening.shape),
            room=np.zeros(a.opening.shape),
            cut_start=np.zeros(0, np.int64),
            cut_demand=np.zeros(0),
            cut_price=np.zeros(0),
            best=np.zeros((*shape, 2)),
            lengths=np.zeros(shape, np.int64),
            lanes=np.zeros((*a.minutes.shape, a.products), np.int64),
            lane_product=np.zeros(lanes, np.int64),
            lane_value=np.zeros(lanes),
            table=np.zeros((min(lanes, _LANES_IN_TABLE) + 1) * (cells.max() + 1)),
            counts=np.zeros(a.products, np.int64),
        )
        self._grams = grams
        self.limit(a.longest_run, a.room())

    def limit(self, longest: np.ndarray, room: Floats) -> None:
        """No batch is to be longer, or to make more of a product."""
        self._problem.longest[:] = longest
        self._problem.room[:] = room / self._grams * (1 + 1e-9) + 1e-9

    def columns(self, prices: Prices, cuts: Cuts) -> tuple[list[IndexedBatch], Floats]:
        """Batches that pay, and by extruder and day the most that any could earn in a minute."""
        start, demand, price = cuts.by_cell(prices.cuts, self._arrays.opening.shape)
        problem = self._problem._replace(cut_start=start, cut_demand=demand, cut_price=price)
        problem.price[:], problem.minute_cost[:] = prices.product, prices.minute
        problem.setup_cost[:] = prices.setup
        knapsack.price_all(problem)
        missed, runs = problem.best[..., 1].max(axis=2, initial=0), self._best_runs()
        # With few extruders and days, more columns at a time save many rounds.
        latest = runs
        while latest and len(runs) < _ENOUGH_COLUMNS:
            for run in latest:
                problem.price[list(run.lanes), run.day] = -1e30
            knapsack.price_all(problem)
            runs = runs + (latest := self._best_runs())
        return runs, missed

    def _best_runs(self) -> list[IndexedBatch]:
        problem, runs = self._problem, []
        earned = problem.best[..., 0]
        films = np.argsort(-earned, axis=2, kind="stable")[..., :_FILMS_A_DAY]
        for e, day, rank in np.argwhere(np.take_along_axis(earned, films, 2) > _GAIN).tolist():
            film = films[e, day, rank]
            lanes = np.repeat(self._members[film], problem.lanes[e, day, self._members[film]])
            runs.append(
                IndexedBatch(e, day, tuple(lanes.tolist()), int(problem.lengths[e, day, film]))
            )
        return runs
