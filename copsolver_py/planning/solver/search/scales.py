"""How large a plant's sums of money are, so that one cooling schedule suits every plant."""

from typing import NamedTuple

import numpy as np

from copsolver_py.planning.solver.arrays import Floats, PlantArrays
from copsolver_py.planning.solver.search.schedule.records import columns
from copsolver_py.planning.solver.search.schedule.state import PlantData

_SAMPLE = 500


class Scales(NamedTuple):
    batch_cost: float  # About what one more batch costs. Temperatures are shares of it.
    minute_value: Floats  # What a minute at full width earns, by extruder.
    gram: float  # What a gram is typically worth.
    most_a_gram: float  # More than any gram is worth.
    stiffness: float  # How fast a shared store's price rises with each gram too much.


def measure(arrays: PlantArrays, plant: PlantData) -> Scales:
    a, longest = arrays, columns(plant.machines).longest
    output = np.where(plant.most_lanes > 0, a.rate / np.maximum(a.lane_shares(), 1e-300), 0)
    able = np.maximum((output > 0).sum(axis=1), 1)
    value = np.maximum((output * a.contribution).sum(axis=1) / able - a.cost_per_minute, 0)

    minutes, cost = _typical_changeover(plant)
    costs = a.setup_cost + cost + value * (a.setup_minutes + minutes)
    costs += (value + a.cost_per_minute) * np.maximum(a.shortest_run / 4, longest / 200)

    late = np.zeros(a.products)
    np.maximum.at(late, a.backlogs.product, a.backlogs.cost)
    a_day = (output.sum(axis=1) / able * longest).mean()
    grams = max(min(a_day, a.factory_total + a.outlet_total.sum()), 1e-9)
    gram = max(float((a.contribution + late).mean()), 1e-30)
    return Scales(
        batch_cost=float(costs.mean()) or gram * float(a.rate.max()) / 100,
        minute_value=value,
        gram=gram,
        most_a_gram=10 * max(float((a.contribution + late * a.days).max()), gram),
        stiffness=gram / grams,
    )


def _typical_changeover(plant: PlantData) -> tuple[float, float]:
    """The mean minutes and cost between two films."""
    random = np.random.default_rng(0)
    old, new = random.integers(len(plant.film_values), size=(2, _SAMPLE))
    table = random.choice(columns(plant.machines).table, (_SAMPLE, 1))
    places = plant.film_places
    where = table, np.arange(places.shape[1]), places[old], places[new]
    differs = plant.film_values[old] != plant.film_values[new]
    minutes, cost = plant.changeover_minutes[where], plant.changeover_cost[where]
    return float((minutes * differs).sum() / _SAMPLE), float((cost * differs).sum() / _SAMPLE)
