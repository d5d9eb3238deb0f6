"""What `make_ahead` charges for a gram that is made later. It steers the search, and is no cost."""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.demand import ROUNDING

_A_DAY = 0.005  # For a day's wait, as a share of the contribution.
_ON_THE_DAY, _ON_THE_EVE = 0.5, 0.25  # For a close call, as shares of what the line has at stake.
_SLIVER = 0.01  # Of a line. No charge is spread over less.


def delay_costs(a: PlantArrays) -> Floats:
    """By product and day: the charge on a gram that is made no sooner.

    A gram that is owed and never made pays the last day's.
    """
    return _waiting(a) + _close_calls(a) if a.plant.make_ahead else np.zeros(a.opening.shape)


def _waiting(a: PlantArrays) -> Floats:
    """Waiting costs more than holding would, so known work goes into idle time.

    The days that a shift has prepared for are alike.
    """
    first = a.last_prepared_day if a.previous else 0
    waited = np.maximum(np.arange(a.days) - first, 0)
    return np.outer(a.holding_cost + _A_DAY * a.contribution, waited)


def _close_calls(a: PlantArrays) -> Floats:
    """An extruder that falls behind its rate makes a line late that was planned just in time.

    A line has its late cost at stake, or its margin if that is less. A share of that is spread
    over what is yet to be made of its product, from the last full working day before it is due.
    """
    lines, product = a.lines, a.backlogs.product[a.lines.pool]
    is_open = a.opening[product, lines.due] < lines.enough - lines.quantity
    stake = is_open * np.minimum(lines.late_cost, a.contribution[product] * lines.quantity)
    to_make = np.maximum(-a.opening[product, -1], _SLIVER * lines.quantity + ROUNDING)
    minutes = a.minutes.sum(axis=0)
    full_days = np.append(0, np.flatnonzero(2 * minutes >= minutes.max()))
    eve = full_days[np.searchsorted(full_days[1:], lines.due)]
    steps = np.zeros(a.opening.shape)
    np.add.at(steps, (product, lines.due), _ON_THE_DAY * stake / to_make)
    np.add.at(steps, (product, eve), _ON_THE_EVE * stake / to_make)
    steps[:, 0] = 0  # Nothing can be made sooner.
    return steps.cumsum(axis=1)
