"""The pricing problem: find batches that the master LP lacks, and bound what they could earn."""

from itertools import pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.bounds import knapsack
from copsolver_py.planning.solver.bounds.cuts import Cuts
from copsolver_py.planning.solver.parameters import PRICING

_LEAST_GAIN = 1e-6
_WORTHLESS = -1e30


class Duals(NamedTuple):
    """What a gram, a minute, a set-up and each cut are worth when new batches are priced.

    They are the LP's dual values combined with the plant's own prices and costs, in the LP's units.
    """

    gram_worth: Floats  # By product and day, contribution included.
    minute_cost: Floats  # By extruder and day, running cost included.
    setup_cost: Floats  # By extruder and day, the set-up's own cost included.
    cuts: Floats


class Pricing:
    """Finds the batches of highest reduced profit, with the compiled knapsacks.

    `grams` and `money` are the units in which the master LP counts.
    """

    def __init__(self, arrays: PlantArrays, grams: float, money: float) -> None:
        self._arrays = arrays
        self._grams = grams
        makeable = np.flatnonzero(arrays.most_lanes.any(axis=0))
        by_film = makeable[np.argsort(arrays.film[makeable], kind="stable")]
        films = np.unique(arrays.film[by_film])
        starts = np.append(np.searchsorted(arrays.film[by_film], films), len(by_film))
        self._film_products = [by_film[start:stop] for start, stop in pairwise(starts)]

        width, cells = _measure_in_cells(arrays, self._film_products)
        lanes = int(arrays.most_lanes.max(axis=0).sum())
        shape = (*arrays.minutes.shape, len(films))
        self._problem = knapsack.PricingProblem(
            rate=arrays.rate / grams,
            gram_cost=arrays.gram_cost * (grams / money),
            most_lanes=arrays.most_lanes,
            slits=arrays.slits.astype(np.int64),
            film_start=starts,
            film_products=by_film,
            width=width,
            cells=cells,
            shortest=arrays.shortest_batch,
            setup_minutes=arrays.setup_minutes,
            longest=np.zeros_like(arrays.minutes),
            minute_cost=np.zeros(arrays.minutes.shape),
            setup_cost=np.zeros(arrays.minutes.shape),
            gram_worth=np.zeros(arrays.idle_net_stock.shape),
            room=np.zeros(arrays.idle_net_stock.shape),
            cut_start=np.zeros(0, np.int64),
            cut_demand=np.zeros(0),
            cut_dual=np.zeros(0),
            best=np.zeros((*shape, 2)),
            lengths=np.zeros(shape, np.int64),
            lanes=np.zeros((*arrays.minutes.shape, arrays.products), np.int64),
            lane_product=np.zeros(lanes, np.int64),
            lane_value=np.zeros(lanes),
            table=np.zeros((min(lanes, PRICING.lanes_in_table) + 1) * (cells.max() + 1)),
            counts=np.zeros(arrays.products, np.int64),
        )
        self.limit_batches(arrays.longest_batch, arrays.room())

    def limit_batches(self, longest: np.ndarray, room: Floats) -> None:
        """Limit the size of the batches that are generated from now on.

        `longest` is their most minutes, by extruder and day. `room` is their most grams, by product
        and day.
        """
        self._problem.longest[:] = longest
        self._problem.room[:] = room / self._grams * (1 + 1e-9) + 1e-9

    def find_columns(self, duals: Duals, cuts: Cuts) -> tuple[list[IndexedBatch], Floats]:
        """Find batches with a positive reduced profit at these duals.

        Also returns, by extruder and day, the most reduced profit that any batch earns in a minute.
        """
        start, demand, dual = cuts.group_by_product_and_day(
            duals.cuts, self._arrays.idle_net_stock.shape
        )
        problem = self._problem._replace(cut_start=start, cut_demand=demand, cut_dual=dual)
        problem.gram_worth[:] = duals.gram_worth
        problem.minute_cost[:] = duals.minute_cost
        problem.setup_cost[:] = duals.setup_cost
        knapsack.price_all(problem)
        most_per_minute = problem.best[..., 1].max(axis=2, initial=0)
        batches = latest = self._read_best_batches()
        # With few extruders and days, more columns at a time save many rounds.
        while latest and len(batches) < PRICING.enough_columns:
            for batch in latest:
                problem.gram_worth[list(batch.lanes), batch.day] = _WORTHLESS
            knapsack.price_all(problem)
            latest = self._read_best_batches()
            batches = batches + latest
        return batches, most_per_minute

    def _read_best_batches(self) -> list[IndexedBatch]:
        """Return the knapsacks' batches for the few best film types of each extruder and day."""
        problem = self._problem
        earned = problem.best[..., 0]
        best_films = np.argsort(-earned, axis=2, kind="stable")[..., : PRICING.films_per_day]
        pays = np.take_along_axis(earned, best_films, 2) > _LEAST_GAIN
        batches = []
        for extruder, day, rank in np.argwhere(pays).tolist():
            film = best_films[extruder, day, rank]
            products = self._film_products[film]
            lanes = np.repeat(products, problem.lanes[extruder, day, products])
            minutes = int(problem.lengths[extruder, day, film])
            batches.append(IndexedBatch(extruder, day, tuple(lanes.tolist()), minutes))
        return batches


def _measure_in_cells(arrays: PlantArrays, film_products: list[Indices]) -> tuple[Indices, Indices]:
    """Convert widths to cells, the knapsacks' integer units, with one size for each film type.

    Returns the products' widths, and the usable widths by extruder and film, with the largest of
    all in one more column. If exact cells would be too many, widths are rounded down. A pattern may
    then be slightly too wide, which still gives an upper bound.
    """
    knapsacks = max(arrays.minutes.size * len(film_products), 1)
    most_cells = min(max(PRICING.total_cells // knapsacks, PRICING.least_cells), PRICING.most_cells)
    product_cells = np.zeros(arrays.products, np.int64)
    extruder_cells = np.zeros((arrays.extruders, len(film_products) + 1), np.int64)
    for film, products in enumerate(film_products):
        widths = [arrays.product_width[product] for product in products]
        of_all_lanes = arrays.most_lanes[:, products].astype(object) @ np.array(widths, object)
        usable = list(map(min, arrays.extruder_width, of_all_lanes))
        cell = gcd(*widths)
        if max(usable) // cell > most_cells:
            cell = -(-max(usable) // most_cells)  # Rounded up.
        product_cells[products] = [width // cell for width in widths]
        extruder_cells[:, film] = [width // cell for width in usable]
    extruder_cells[:, -1] = extruder_cells.max()
    return product_cells, extruder_cells
