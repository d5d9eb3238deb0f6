"""What making each film must add to the changeovers: a Benders cut from a flow over the films.

Each extruder walks from what it has loaded through the films that it makes. So every group of films
of which one is made, such as a colour, is entered at least once. That LP's duals give

    the cost of changeovers >= the sum of `prices` over the films that are made - `allowance`

It is computed from our own copy of the LP, and so holds whatever HiGHS's tolerances are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model

_MOST_FILMS = 256
_ROUNDS = 40
_USED = (0.01, 0.4, 0.6)  # A loop of arcs that are used this much may never have been entered.


class FilmPrices(NamedTuple):
    prices: Floats
    allowance: float


def film_prices(arrays: PlantArrays, clock: Clock) -> FilmPrices | None:
    """None if there is nothing to charge, or too many films."""
    a, films = arrays, len(arrays.films)
    if not a.floor.changeovers.cost.any() or films > _MOST_FILMS:
        return None
    # The nodes are the films, and then the extruders' starts.
    costs, worth = _arc_costs(a), _worth(a)
    tail, head = np.nonzero(np.isfinite(costs))
    if not (cost := costs[tail, head]).any():
        return None
    money, model, arcs = float(np.median(cost[cost > 0])), Model(clock), np.arange(len(cost))
    supply = np.append(np.zeros(films), np.ones(a.extruders))
    model.add_rows(len(supply), -INFINITY, supply)
    flow = Entries.of((arcs, tail, 1), (arcs, head, -1))
    model.add_columns(len(arcs), -cost / money, 0, INFINITY, flow)
    left_out = model.add_columns(films, -worth / money, 0, 1, Entries.of(([], [], [])))

    groups, new = np.zeros((0, len(supply)), bool), np.eye(films, len(supply), dtype=bool)
    for _ in range(_ROUNDS):
        group, arc = np.nonzero(new[:, head] & ~new[:, tail])
        rows = (group, arc, 1), (np.arange(len(new)), left_out[_dearest(new, worth)], 1)
        model.add_rows(len(new), 1, INFINITY, Entries.of(*rows))
        groups = np.vstack([groups, new])
        if model.solve() is None:
            return None
        values, used = model.values(), np.zeros(costs.shape)
        used[tail, head] = values[arcs]
        if not len(new := np.unique([*_unentered(used, worth, values[left_out])], axis=0)):
            break

    duals = model.prices() * money
    nodes, entries = np.maximum(duals[: len(supply)], 0), np.maximum(-duals[len(supply) :], 0)
    earned = (~groups * entries[:, None]).T @ groups
    gains = earned[tail, head] + nodes[head] - nodes[tail] - cost
    # A walk need never use an arc more often than there are films.
    excess = films * np.maximum(gains, 0).sum() + 1e-12 * (entries.sum() + nodes.sum())
    prices = np.bincount(_dearest(groups, worth), entries, films)
    return FilmPrices(prices.astype(float), float(nodes @ supply + excess))


def _arc_costs(a: PlantArrays) -> Floats:
    """From each node to each film, on the extruder that does it for least; infinite if none can."""
    tables, films = a.floor.changeovers, len(a.films)
    numbers = np.arange(films)
    costs = np.full((films + a.extruders, films), np.inf)
    for extruder, loaded in enumerate(a.loaded):
        own = tables.look_up(extruder, numbers[:, None], numbers)[1].sum(axis=2)
        able = np.bincount(a.film, a.most_lanes[extruder], films) > 0
        costs[films + extruder, able] = own[a.film[loaded[0]], able] if loaded else 0
        np.minimum(costs[:films], own, out=costs[:films], where=able[:, None] & able)
    np.fill_diagonal(costs, np.inf)
    return costs


def _worth(a: PlantArrays) -> Floats:
    """About what is lost if a film is not made. It only steers which cut is found."""
    owed, late = np.maximum(-a.opening, 0), np.zeros(a.products)
    np.maximum.at(late, a.backlogs.product, a.backlogs.cost)
    lost = late * owed.sum(axis=1) + a.contribution * owed[:, -1]
    return np.bincount(a.film, lost).astype(float)


def _dearest(groups: np.ndarray, worth: Floats) -> Indices:
    """A group need be entered only if this film of it is made."""
    films: Indices = np.where(groups[:, : len(worth)], worth, -1).argmax(axis=1)
    return films


def _unentered(used: Floats, worth: Floats, left_out: Floats) -> Iterator[np.ndarray]:
    """Groups of films that follow each other in a loop, and that too little flow enters."""
    films = len(worth)
    for least in _USED:
        reach = (used[:films] > least) | np.eye(films, dtype=bool)
        for _ in range(films.bit_length()):
            reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
        loops = np.pad(np.unique(reach & reach.T, axis=0), ((0, 0), (0, len(used) - films)))
        for loop, film in zip(loops, _dearest(loops, worth), strict=True):
            if used[~loop][:, loop[:films]].sum() + left_out[film] < 0.99:
                yield loop
