"""Find the shipments to outlets that bring the opening stock within the storage limits.

If day 1's stock can be brought within the limits, so can every later day's.
"""

import numpy as np

from copsolver_py.errors import InputError, quoted
from copsolver_py.planning.audit.days import format_grams
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.clock import Clock

_GRAM_TOLERANCE = 1e-4


def opening_shipments(arrays: PlantArrays) -> Floats:
    """Return the grams that must go to outlets on day 1 if nothing is made, by product and outlet.

    Raises `InputError` if no shipments bring the opening stock within the limits.
    """
    left = np.maximum(arrays.idle_net_stock[:, 0], 0)
    room = arrays.factory_limit + arrays.outlet_room

    if too_full := np.flatnonzero(left > room + _GRAM_TOLERANCE).tolist():
        index = too_full[0]
        raise InputError(
            f"product {quoted(arrays.plant.products[index].name)}: initial_stock cannot be brought "
            f"within the limits: {format_grams(arrays.plant, left[index])} is left after day 1's "
            f"demand, and its factory_limit and outlets take "
            f"{format_grams(arrays.plant, room[index])}"
        )
    if (
        left <= arrays.factory_limit
    ).all() and left.sum() <= arrays.factory_total + _GRAM_TOLERANCE:
        return np.zeros(arrays.outlet_limit.shape)

    from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model

    # Rows: where each product's stock goes, each outlet, the factory. As little is sent as may be.
    model = Model(Clock(INFINITY))
    totals = np.append(arrays.outlet_total, arrays.factory_total)
    products = model.add_rows(arrays.products, left, left)
    stores = model.add_rows(len(totals), -INFINITY, totals)
    limits = np.column_stack([arrays.outlet_limit, arrays.factory_limit])
    own = np.arange(limits.size).reshape(limits.shape)
    entries = Entries.of((own, products[:, None], 1), (own, stores, 1))
    is_kept_in_factory = np.tile(stores == stores[-1], arrays.products)
    model.add_columns(limits.size, is_kept_in_factory, 0, limits.ravel(), entries)
    if model.solve() is None:
        most = quoted(arrays.plant.products[int(left.argmax())].name)
        raise InputError(
            "plant: the products' initial_stock cannot be brought within the plant's "
            f"factory_limit and each outlet's limit: {format_grams(arrays.plant, left.sum())} "
            f"is left after day 1's demand, most of it of product {most}"
        )
    return np.maximum(model.values(), 0).reshape(limits.shape)[:, :-1]
