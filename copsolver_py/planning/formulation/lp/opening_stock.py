"""Bring the opening stock within the limits. If day 1 can be, so can every later day."""

import numpy as np

from copsolver_py.errors import InputError, quoted
from copsolver_py.planning.audit.days import amount
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.clock import Clock

_GRAMS = 1e-4


def opening_shipments(arrays: PlantArrays) -> Floats:
    """What must go to the outlets on day 1 if nothing is made, by product and outlet."""
    a = arrays
    left, room = np.maximum(a.opening[:, 0], 0), a.factory_limit + a.outlet_room

    for index in np.flatnonzero(left > room + _GRAMS).tolist():
        raise InputError(
            f"product {quoted(a.plant.products[index].name)}: initial_stock cannot be brought "
            f"within the limits: {amount(a.plant, left[index])} is left after day 1's demand, "
            f"and its factory_limit and outlets take {amount(a.plant, room[index])}"
        )
    if (left <= a.factory_limit).all() and left.sum() <= a.factory_total + _GRAMS:
        return np.zeros(a.outlet_limit.shape)

    from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model

    # Rows: where each product's stock goes, each outlet, the factory. As little is sent as may be.
    model, totals = Model(Clock(INFINITY)), np.append(a.outlet_total, a.factory_total)
    products = model.add_rows(a.products, left, left)
    stores = model.add_rows(len(totals), -INFINITY, totals)
    limits = np.column_stack([a.outlet_limit, a.factory_limit])
    own = np.arange(limits.size).reshape(limits.shape)
    entries = Entries.of((own, products[:, None], 1), (own, stores, 1))
    kept = np.tile(stores == stores[-1], a.products)
    model.add_columns(limits.size, kept, 0, limits.ravel(), entries)
    if model.solve() is None:
        most = quoted(a.plant.products[int(left.argmax())].name)
        raise InputError(
            "plant: the products' initial_stock cannot be brought within the plant's "
            f"factory_limit and each outlet's limit: {amount(a.plant, left.sum())} is left after "
            f"day 1's demand, most of it of product {most}"
        )
    return np.maximum(model.values(), 0).reshape(limits.shape)[:, :-1]
