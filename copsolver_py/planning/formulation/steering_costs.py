"""Penalties that steer the search to make goods early, in a plant with `make_ahead`.

They are not part of a plan's profit.
"""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.formulation.parameters import FORMULATION


def delay_costs(arrays: PlantArrays) -> Floats:
    """Return the charge for making a gram as late as each day, by product and day.

    A gram that is owed and never made pays the last day's. Without `make_ahead`, all are 0.
    """
    if not arrays.plant.make_ahead:
        return np.zeros(arrays.idle_net_stock.shape)
    return _waiting_costs(arrays) + _close_call_costs(arrays)


def _waiting_costs(arrays: PlantArrays) -> Floats:
    """Return the charge on a gram for the days that it waits to be made, by product and day.

    Waiting costs more than holding would, so known work goes into idle time. In a revision, the
    days that a shift has prepared for are alike.
    """
    first = arrays.last_prepared_day if arrays.previous else 0
    waited = np.maximum(np.arange(arrays.days) - first, 0)
    return np.outer(arrays.holding_cost + FORMULATION.waiting_share * arrays.contribution, waited)


def _close_call_costs(arrays: PlantArrays) -> Floats:
    """Return the charge on a gram that is made just before a line is due, by product and day.

    An extruder that falls behind its rate makes a line late that was planned just in time. A line
    has its late cost at stake, or its margin if that is less. A share of that is spread over what
    is yet to be made of its product, from the last full working day before it is due.
    """
    lines = arrays.lines
    product = arrays.backlogs.product[lines.pool]
    needs_film = arrays.idle_net_stock[product, lines.due] < lines.enough - lines.quantity
    stake = needs_film * np.minimum(lines.late_cost, arrays.contribution[product] * lines.quantity)
    least_spread = FORMULATION.least_spread_share * lines.quantity + GRAM_TOLERANCE
    to_make = np.maximum(-arrays.idle_net_stock[product, -1], least_spread)
    minutes = (arrays.minutes - arrays.overtime).sum(axis=0)
    full_days = np.append(0, np.flatnonzero(2 * minutes >= minutes.max()))
    eve = full_days[np.searchsorted(full_days[1:], lines.due)]
    steps = np.zeros(arrays.idle_net_stock.shape)
    np.add.at(steps, (product, lines.due), FORMULATION.due_day_share * stake / to_make)
    np.add.at(steps, (product, eve), FORMULATION.eve_share * stake / to_make)
    steps[:, 0] = 0  # Nothing can be made sooner.
    return steps.cumsum(axis=1)
