"""The paper's split of production among demand, the outlets and the factory."""

import numpy as np

from copsolver_py.decimals import INT64_MAX, Whole, total
from copsolver_py.mbptm.core.instance import Instance


def first_pass(instance: Instance, production: Whole) -> tuple[Whole, Whole, Whole]:
    """Algorithm 2: fill each product's demand, then its outlet share, and stock the rest."""
    delivered = np.minimum(production, instance.demand)
    surplus = production - delivered
    to_outlets = np.minimum(surplus, instance.outlet_limit)
    return delivered, to_outlets, surplus - to_outlets


def split(instance: Instance, production: Whole) -> tuple[Whole, Whole, Whole]:
    """The first pass, then Algorithm 3: move the outlets' excess to the factory, in order."""
    delivered, to_outlets, stocked = first_pass(instance, production)
    excess = total(to_outlets) - instance.outlet_total
    if excess <= 0:
        return delivered, to_outlets, stocked
    movable = np.minimum(to_outlets, instance.factory_limit - stocked)
    wide = max(excess, total(movable)) > INT64_MAX
    still_over = excess - np.cumsum(movable, dtype=object if wide else np.int64) + movable
    moved = np.minimum(np.maximum(still_over, 0), movable).astype(np.int64, copy=False)
    return delivered, to_outlets - moved, stocked + moved
