"""A lower bound on the cost of changeovers, as a price for each film type: a Benders cut.

Each extruder walks from what it has loaded through the films that it makes. So every group of films
of which one is made, such as a colour, is entered at least once. The duals of that flow LP give

    the cost of changeovers >= the sum of `prices` over the films that are made - `allowance`

The cut is computed from our own copy of the LP, and so holds whatever HiGHS's tolerances are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model
from copsolver_py.planning.solver.parameters import BOUND


class FilmPrices(NamedTuple):
    """A lower bound on changeover costs: the `prices` of the film types made, less `allowance`."""

    prices: Floats
    allowance: float


def compute_film_prices(arrays: PlantArrays, clock: Clock) -> FilmPrices | None:
    """Compute what making each film type must add to the cost of changeovers.

    Returns None if changeovers are free, if there are too many films, or if the time runs out.
    """
    films = len(arrays.films)
    if not arrays.floor.changeovers.cost.any() or films > BOUND.most_films:
        return None
    # The nodes are the films, and then the extruders' starts.
    costs = _compute_arc_costs(arrays)
    worth = _estimate_film_worth(arrays)
    tail, head = np.nonzero(np.isfinite(costs))
    arc_cost = costs[tail, head]
    if not arc_cost.any():
        return None

    money = float(np.median(arc_cost[arc_cost > 0]))
    model = Model(clock)
    arcs = np.arange(len(arc_cost))
    supply = np.append(np.zeros(films), np.ones(arrays.extruders))
    nodes = len(supply)
    model.add_rows(nodes, -INFINITY, supply)
    flow = Entries.of((arcs, tail, 1), (arcs, head, -1))
    model.add_columns(len(arcs), -arc_cost / money, 0, INFINITY, flow)
    left_out = model.add_columns(films, -worth / money, 0, 1, Entries.of(([], [], [])))

    # A group is a mask over the nodes. At first, each film is a group by itself.
    groups = np.zeros((0, nodes), bool)
    new_groups = np.eye(films, nodes, dtype=bool)
    for _ in range(BOUND.changeover_rounds):
        group, arc = np.nonzero(new_groups[:, head] & ~new_groups[:, tail])
        key_films = _find_key_films(new_groups, worth)
        entries = Entries.of((group, arc, 1), (np.arange(len(new_groups)), left_out[key_films], 1))
        model.add_rows(len(new_groups), 1, INFINITY, entries)
        groups = np.vstack([groups, new_groups])
        if model.solve() is None:
            return None
        values = model.values()
        arc_flow = np.zeros(costs.shape)
        arc_flow[tail, head] = values[arcs]
        new_groups = np.unique([*_find_unentered_loops(arc_flow, worth, values[left_out])], axis=0)
        if not len(new_groups):
            break

    duals = model.duals() * money
    node_duals = np.maximum(duals[:nodes], 0)
    group_duals = np.maximum(-duals[nodes:], 0)
    earned = (~groups * group_duals[:, None]).T @ groups
    gains = earned[tail, head] + node_duals[head] - node_duals[tail] - arc_cost
    # A walk need never use an arc more often than there are films.
    excess = films * np.maximum(gains, 0).sum() + 1e-12 * (group_duals.sum() + node_duals.sum())
    prices = np.bincount(_find_key_films(groups, worth), group_duals, films)
    return FilmPrices(prices.astype(float), float(node_duals @ supply + excess))


def _compute_arc_costs(arrays: PlantArrays) -> Floats:
    """Return the cheapest changeover on any extruder from each node to each film.

    The nodes are the films, and then the extruders' starts. The cost is infinite if no extruder can
    make the change.
    """
    films = len(arrays.films)
    numbers = np.arange(films)
    costs = np.full((films + arrays.extruders, films), np.inf)
    for extruder, loaded in enumerate(arrays.loaded):
        own = arrays.floor.changeovers.look_up(extruder, numbers[:, None], numbers)[1].sum(axis=2)
        can_make = np.bincount(arrays.film, arrays.most_lanes[extruder], films) > 0
        costs[films + extruder, can_make] = own[arrays.film[loaded[0]], can_make] if loaded else 0
        np.minimum(costs[:films], own, out=costs[:films], where=can_make[:, None] & can_make)
    np.fill_diagonal(costs, np.inf)
    return costs


def _estimate_film_worth(arrays: PlantArrays) -> Floats:
    """Estimate the money lost if each film type is not made.

    The estimate affects only how tight the bound on changeover costs is, and not its validity.
    """
    owed = np.maximum(-arrays.idle_net_stock, 0)
    backlog_cost = np.zeros(arrays.products)
    np.maximum.at(backlog_cost, arrays.backlogs.product, arrays.backlogs.cost)
    lost = backlog_cost * owed.sum(axis=1) + arrays.contribution * owed[:, -1]
    return np.bincount(arrays.film, lost).astype(float)


def _find_key_films(groups: np.ndarray, worth: Floats) -> Indices:
    """Return the film type of highest `worth` in each group, where a group is a row of masks.

    The bound demands a changeover into a group only if that film is made.
    """
    films: Indices = np.where(groups[:, : len(worth)], worth, -1).argmax(axis=1)
    return films


def _find_unentered_loops(
    arc_flow: Floats, worth: Floats, left_out: Floats
) -> Iterator[np.ndarray]:
    """Yield the cycles of film types in the changeover LP's solution that too little flow enters.

    `arc_flow` is the flow from each node (a film, or an extruder's start) to each film, and a cycle
    is a mask over the nodes. A cycle must be entered as far as its film of highest `worth` is made;
    `left_out` is the share of each film that is not made.
    """
    films = len(worth)
    starts = len(arc_flow) - films
    for least_flow in BOUND.loop_flows:
        reach = (arc_flow[:films] > least_flow) | np.eye(films, dtype=bool)
        for _ in range(films.bit_length()):
            reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
        loops = np.pad(np.unique(reach & reach.T, axis=0), ((0, 0), (0, starts)))
        for loop, film in zip(loops, _find_key_films(loops, worth), strict=True):
            if arc_flow[~loop][:, loop[:films]].sum() + left_out[film] < 0.99:
                yield loop
