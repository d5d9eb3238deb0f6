"""Cover cuts: the demand D of some days was in stock before them, is late after them, or is made.

    stock before + backlog after + the sum of min(D, what a batch makes) over batches >= D

A long batch cannot count for more than D, so a fraction of it no longer covers a small demand for
a fraction of a set-up. Any smaller D would give a weaker cut.
"""

from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import Entries
from copsolver_py.planning.solver.parameters import BOUND

_VIOLATION = 0.002  # As a share of D.
_SMALLEST_DEMAND = 1e-3


class Output(NamedTuple):
    """A table of what some batches make, with a row for each product of each batch."""

    batch: Indices
    product: Indices
    day: Indices
    grams: Floats


class Cuts(NamedTuple):
    """A table of cover cuts, each for one product from a first day to a last.

    A cover cut is an LP inequality: the demand of those days is in stock, made or late, and no
    batch counts for more than that demand.
    """

    product: Indices
    first_day: Indices
    last_day: Indices
    demand: Floats

    def select(self, kept: np.ndarray) -> "Cuts":
        """Return the cuts that a mask or an array of indices picks."""
        return Cuts(*(field[kept] for field in self))

    def concatenate(self, other: "Cuts") -> "Cuts":
        """Return these cuts followed by the other ones."""
        return Cuts._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    def group_by_product_and_day(
        self, duals: Floats, shape: tuple[int, ...]
    ) -> tuple[Indices, Floats, Floats]:
        """List the cuts with a positive dual under each product and day that they span.

        `shape` is the number of products and of days. Returns where each product-day begins in the
        list, and the demand and the dual of each item of the list.
        """
        products, days = shape
        active = np.flatnonzero(duals > 0)
        cut, day = _expand_ranges(self.first_day[active], self.last_day[active] + 1)
        cut = active[cut]
        cell = self.product[cut] * days + day
        order = np.argsort(cell, kind="stable")
        start = np.searchsorted(cell[order], np.arange(products * days + 1))
        return start, self.demand[cut[order]], duals[cut[order]]

    def flow_entries(self, flows: FlowModel) -> Entries:
        """Return each cut's coefficients for the stock before it and the backlog after it.

        They are -1, since the LP has each cut with its signs turned. A cover cut says that a
        product's demand over some days is in stock, made or late.
        """
        pool_product = flows.arrays.backlogs.product
        cut, pool = _expand_ranges(
            np.searchsorted(pool_product, self.product),
            np.searchsorted(pool_product, self.product + 1),
        )
        backlog = flows.backlog[pool, self.last_day[cut]]
        later = np.flatnonzero(self.first_day)
        stock = flows.stock[self.product[later], self.first_day[later] - 1]
        return Entries.of((later, stock, -1), (cut, backlog, -1))

    def match_batches(self, output: Output, days: int) -> tuple[Indices, Indices, Floats]:
        """Pair each cut with every batch that makes its product on one of its days.

        Returns each pair's cut, its batch, and the grams that count: at most the cut's demand.
        """
        cell = output.product * days + output.day
        order = np.argsort(cell, kind="stable")
        starts = np.searchsorted(cell[order], self.product * days + self.first_day)
        stops = np.searchsorted(cell[order], self.product * days + self.last_day + 1)
        cut, place = _expand_ranges(starts, stops)
        row = order[place]
        return cut, output.batch[row], np.minimum(output.grams[row], self.demand[cut])


NO_CUTS = Cuts._make([*np.zeros((3, 0), np.int64), np.zeros(0)])


def list_possible_cuts(net_stock: Floats, most_days: int) -> Cuts:
    """List a cover cut for each span of up to `most_days` that ends on a day with unmet demand.

    `net_stock` is by product and day, if nothing is made. So demand is net of the opening stock. A
    cover cut says that a product's demand over some days is in stock, made or late.
    """
    owed = np.column_stack([np.zeros(len(net_stock)), np.maximum(-net_stock, 0)])
    product, last = np.nonzero(np.diff(owed, axis=1) > _SMALLEST_DEMAND)
    index, first = _expand_ranges(np.maximum(last + 1 - most_days, 0), last + 1)
    product, last = product[index], last[index]
    return Cuts(product, first, last, owed[product, last + 1] - owed[product, first])


def select_violated(
    cuts: Cuts, output: Output, shares: Floats, stock: Floats, backlog: Floats
) -> Cuts:
    """Select for each product the few cuts that an LP's solution violates most.

    `shares` says what fraction of each batch in `output` the solution uses. `stock` and `backlog`
    are the solution's, by product and day. A cover cut says that a product's demand over some days
    is in stock, made or late.
    """
    cut, batch, grams = cuts.match_batches(output, stock.shape[1])
    covered = np.bincount(cut, grams * shares[batch], len(cuts.demand))
    held = np.where(cuts.first_day > 0, stock[cuts.product, cuts.first_day - 1], 0)
    missing = 1 - (covered + held + backlog[cuts.product, cuts.last_day]) / cuts.demand
    order = np.lexsort((-missing, cuts.product))
    rank = np.arange(len(order)) - np.searchsorted(cuts.product[order], cuts.product[order])
    return cuts.select(order[(rank < BOUND.cuts_per_product) & (missing[order] > _VIOLATION)])


def _expand_ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """List every integer in each range from `starts[i]` up to `stops[i]`.

    Returns two parallel arrays: the index `i` of the range, and the integer.
    """
    counts = stops - starts
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (counts.cumsum() - counts - starts)[index]
