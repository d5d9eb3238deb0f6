"""How large the sums of money are that a search meets, so that one cooling suits every plant.

A changeover may be given a huge cost. No good schedule pays that, so it must not count here.
"""

from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.annealing.schedule.records import columns
from copsolver_py.planning.solver.annealing.schedule.state import PlantData

_SAMPLE = 2000
_DEAREST_CHANGEOVER = 4  # Times the middle one that a schedule pays, each with its set-up.
_DEAREST_GRAM = 10  # Times that of the middle product.


class Scales(NamedTuple):
    batch_cost: float  # About what one more batch costs. Temperatures are shares of it.
    minute_value: Floats  # What a minute at full width earns, by extruder.
    order: Floats  # By product: the grams of a day that has any due.
    gram: float  # What a gram is typically worth.
    overflow: Floats  # By product: that, or more if its own orders are far dearer.
    most_a_gram: float  # More than any gram is worth.
    stiffness: float  # How fast a shared store's price rises with each gram too much.


def measure(arrays: PlantArrays, plant: PlantData, runs: Sequence[IndexedBatch]) -> Scales:
    """`runs` are any fair schedule. They show which changeovers are of a size to be paid."""
    a, longest = arrays, columns(plant.machines).longest
    output = np.where(plant.most_lanes > 0, a.rate / np.maximum(a.lane_shares(), 1e-300), 0)
    able = np.maximum((output > 0).sum(axis=1), 1)
    value = np.maximum((output * a.contribution).sum(axis=1) / able - a.cost_per_minute, 0)

    setups = a.setup_cost + value * a.setup_minutes
    setups += (value + a.cost_per_minute) * np.maximum(a.shortest_batch / 4, longest / 200)
    setup, minute = float(setups.mean()), float(value.mean())
    paid = [
        s.changeover_cost + minute * s.changeover_minutes
        for s in a.floor.setups(a.name_batches(runs))
    ]
    dearest = _DEAREST_CHANGEOVER * (setup + median_low([*filter(None, paid)] or [0]))
    batch_cost = _mean_up_to(setup + _changeovers(plant, minute), dearest)

    late = np.zeros(a.products)
    np.maximum.at(late, a.backlogs.product, a.backlogs.cost)
    late += a.spread(a.lines.late_cost)
    worth = a.contribution + columns(plant.products).backlog_cost
    gram = max(_mean_up_to(worth, _DEAREST_GRAM * median_low([*filter(None, worth)] or [0])), 1e-30)
    a_day = (output.sum(axis=1) / able * longest).mean()
    grams = max(min(a_day, a.factory_total + a.outlet_total.sum()), 1e-9)
    return Scales(
        batch_cost=batch_cost or setup or gram * float(a.rate.max()) / 100,
        minute_value=value,
        order=np.maximum(a.demand.sum(axis=1), 1e-30) / np.maximum((a.demand > 0).sum(axis=1), 1),
        gram=gram,
        overflow=np.maximum((a.contribution + late) / _DEAREST_GRAM, gram),
        most_a_gram=10 * max(float((a.contribution + late * a.days).max()), gram),
        stiffness=gram / grams,
    )


def _mean_up_to(values: Floats, most: float) -> float:
    kept = values[values <= most]
    return float(kept.mean()) if len(kept) else 0.0


def _changeovers(plant: PlantData, minute: float) -> Floats:
    """What it costs between two films, for a sample of those that share an extruder."""
    random = np.random.default_rng(0)
    extruder, product = np.nonzero(plant.most_lanes)
    if not len(pairs := np.unique([extruder, columns(plant.products).film[product]], axis=1).T):
        return np.zeros(1)
    extruder, old = random.choice(pairs, _SAMPLE).T
    new = pairs[random.integers(*np.searchsorted(pairs[:, 0], [extruder, extruder + 1])), 1]
    table = columns(plant.machines).table[extruder, None]
    places = plant.film_places
    where = table, np.arange(places.shape[1]), places[old], places[new]
    differs = plant.film_values[old] != plant.film_values[new]
    costs = plant.changeover_cost[where] + minute * plant.changeover_minutes[where]
    return np.asarray((costs * differs).sum(axis=1), float)
