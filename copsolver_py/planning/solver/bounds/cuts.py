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

_CUTS_A_PRODUCT = 4
_VIOLATION = 0.002  # As a share of D.
_SMALLEST_DEMAND = 1e-3


class Output(NamedTuple):
    """A row for each product of each batch."""

    batch: Indices
    product: Indices
    day: Indices
    grams: Floats


class Cuts(NamedTuple):
    product: Indices
    first: Indices
    last: Indices
    demand: Floats

    def select(self, kept: np.ndarray) -> "Cuts":
        return Cuts(*(field[kept] for field in self))

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    def by_cell(self, prices: Floats, shape: tuple[int, ...]) -> tuple[Indices, Floats, Floats]:
        """Those with a price, by product and day: where each day's begin, their D and price."""
        priced = np.flatnonzero(prices > 0)
        cut, day = _spread(self.first[priced], self.last[priced] + 1)
        cut = priced[cut]
        cell = self.product[cut] * shape[1] + day
        order = np.argsort(cell, kind="stable")
        start = np.searchsorted(cell[order], np.arange(shape[0] * shape[1] + 1))
        return start, self.demand[cut[order]], prices[cut[order]]

    def flows_in(self, flows: FlowModel) -> Entries:
        """The stock and the backlog in each cut, with their signs turned."""
        owners, later = flows.arrays.backlogs.product, np.flatnonzero(self.first)
        pools = np.searchsorted(owners, self.product), np.searchsorted(owners, self.product + 1)
        cut, pool = _spread(*pools)
        stock = flows.stock[self.product[later], self.first[later] - 1]
        return Entries.of((later, stock, -1), (cut, flows.backlog[pool, self.last[cut]], -1))

    def covered_by(self, output: Output, days: int) -> tuple[Indices, Indices, Floats]:
        """Each cut with each batch that counts in it, and for how much."""
        cell = output.product * days + output.day
        order = np.argsort(cell, kind="stable")
        ends = (self.product * days + day for day in (self.first, self.last + 1))
        cut, place = _spread(*(np.searchsorted(cell[order], end) for end in ends))
        row = order[place]
        return cut, output.batch[row], np.minimum(output.grams[row], self.demand[cut])


NO_CUTS = Cuts._make([*np.zeros((3, 0), np.int64), np.zeros(0)])


def candidates(opening: Floats, longest: int) -> Cuts:
    """Every window that ends with some demand, net of the opening stock."""
    owed = np.column_stack([np.zeros(len(opening)), np.maximum(-opening, 0)])
    product, last = np.nonzero(np.diff(owed, axis=1) > _SMALLEST_DEMAND)
    index, first = _spread(np.maximum(last + 1 - longest, 0), last + 1)
    product, last = product[index], last[index]
    return Cuts(product, first, last, owed[product, last + 1] - owed[product, first])


def violated(cuts: Cuts, output: Output, shares: Floats, stock: Floats, backlog: Floats) -> Cuts:
    """For each product, those that a solution breaks most. `shares` are its parts of batches."""
    cut, batch, grams = cuts.covered_by(output, stock.shape[1])
    covered = np.bincount(cut, grams * shares[batch], len(cuts.demand))
    held = np.where(cuts.first > 0, stock[cuts.product, cuts.first - 1], 0)
    missing = 1 - (covered + held + backlog[cuts.product, cuts.last]) / cuts.demand
    order = np.lexsort((-missing, cuts.product))
    rank = np.arange(len(order)) - np.searchsorted(cuts.product[order], cuts.product[order])
    return cuts.select(order[(rank < _CUTS_A_PRODUCT) & (missing[order] > _VIOLATION)])


def _spread(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Each range's number beside each of its members."""
    counts = stops - starts
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (counts.cumsum() - counts - starts)[index]
