"""The typical sums of money in a plant, which scale the search so that one cooling suits all.

A changeover may be given a huge cost. No good schedule pays that, so it must not count here.
"""

from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.annealing.loading import build_empty_state
from copsolver_py.planning.solver.annealing.parameters import SCALES
from copsolver_py.planning.solver.annealing.schedule.state import PlantData
from copsolver_py.planning.solver.jit.records import columns

_SAMPLE = 2000


class Scales(NamedTuple):
    """A plant's typical costs and values, in which temperatures and penalties are measured."""

    batch_cost: float  # About what one more batch costs. Temperatures are shares of it.
    minute_value: Floats  # What a minute at full width earns, by extruder.
    order_grams: Floats  # By product: the mean grams due on a day that has any.
    gram: float  # What a gram is typically worth.
    overflow: Floats  # By product: a typical gram's worth, or more if its orders are far dearer.
    most_a_gram: float  # More than any gram is worth.
    stiffness: float  # How fast a shared store's price rises with each gram too much.


def measure_scales(
    arrays: PlantArrays, plant: PlantData, batches: Sequence[IndexedBatch]
) -> Scales:
    """Work out a plant's typical costs and values, such as what one more batch costs.

    `batches` are any reasonable schedule. The changeovers in it show what is usually paid, so that
    prohibitive costs can be left out.
    """
    longest = columns(plant.extruders).longest
    full_width_rate = arrays.rate / np.maximum(arrays.lane_shares(), 1e-300)
    output = np.where(plant.most_lanes > 0, full_width_rate, 0)
    makeable = np.maximum((output > 0).sum(axis=1), 1)
    mean_income = (output * arrays.contribution).sum(axis=1) / makeable
    minute_value = np.maximum(mean_income - arrays.cost_per_minute, 0)

    setups = arrays.setup_cost + minute_value * arrays.setup_minutes
    wasted_minutes = np.maximum(arrays.shortest_batch / 4, longest / 200)
    setups += (minute_value + arrays.cost_per_minute) * wasted_minutes
    setup = float(setups.mean())
    minute = float(minute_value.mean())
    paid = [
        paid_setup.changeover_cost + minute * paid_setup.changeover_minutes
        for paid_setup in arrays.floor.setups(arrays.name_batches(batches))
    ]
    dearest = SCALES.dearest_changeover * (setup + _nonzero_median(paid))
    batch_cost = _mean_up_to(setup + _sample_changeovers(arrays, plant, minute), dearest)

    late = np.zeros(arrays.products)
    np.maximum.at(late, arrays.backlogs.product, arrays.backlogs.cost)
    late += arrays.spread_per_gram(arrays.lines.late_cost)
    worth = arrays.contribution + columns(plant.products).backlog_cost
    gram = max(_mean_up_to(worth, SCALES.dearest_gram * _nonzero_median(worth)), 1e-30)
    daily_output = (output.sum(axis=1) / makeable * longest).mean()
    grams = max(min(daily_output, arrays.factory_total + arrays.outlet_total.sum()), 1e-9)
    days_with_demand = np.maximum((arrays.demand > 0).sum(axis=1), 1)
    return Scales(
        batch_cost=batch_cost or setup or gram * float(arrays.rate.max()) / 100,
        minute_value=minute_value,
        order_grams=np.maximum(arrays.demand.sum(axis=1), 1e-30) / days_with_demand,
        gram=gram,
        overflow=np.maximum((arrays.contribution + late) / SCALES.dearest_gram, gram),
        most_a_gram=10 * max(float((arrays.contribution + late * arrays.days).max()), gram),
        stiffness=gram / grams,
    )


def measure_batch_cost(arrays: PlantArrays, batches: Sequence[IndexedBatch]) -> float:
    """Return about what one more batch costs, or a machine's set-up or half a late day if more."""
    batch_cost = measure_scales(arrays, build_empty_state(arrays).plant, batches).batch_cost
    setup_cost = float(np.mean([float(one.setup_cost) for one in arrays.plant.machines] or [0]))
    late_cost = float(np.median(arrays.lines.late_cost)) if len(arrays.lines.late_cost) else 0
    return float(max(batch_cost, setup_cost, min(late_cost / 2, 10 * batch_cost), 1e-9))


def _nonzero_median(values: Iterable[float]) -> float:
    """Return the lower median of the values that are not 0, or 0 if there are none."""
    return median_low([value for value in values if value] or [0])


def _mean_up_to(values: Floats, most: float) -> float:
    """Return the mean of the values that are at most `most`, or 0 if there are none."""
    kept = values[values <= most]
    return float(kept.mean()) if len(kept) else 0.0


def _sample_changeovers(arrays: PlantArrays, plant: PlantData, minute: float) -> Floats:
    """Return the changeover costs of a sample of pairs of films that share an extruder.

    Each includes the changeover's minutes, at `minute` apiece.
    """
    random = np.random.default_rng(0)
    extruder, product = np.nonzero(plant.most_lanes)
    if not len(pairs := np.unique([extruder, columns(plant.products).film[product]], axis=1).T):
        return np.zeros(1)
    extruder, old = random.choice(pairs, _SAMPLE).T
    new = pairs[random.integers(*np.searchsorted(pairs[:, 0], [extruder, extruder + 1])), 1]
    minutes, costs = arrays.floor.changeovers.look_up(extruder, old, new)
    return np.asarray((costs + minute * minutes).sum(axis=1), float)
