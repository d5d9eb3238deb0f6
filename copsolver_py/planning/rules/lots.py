"""A product's least lot on each extruder, and whether any plan could make one."""

import math
from typing import NamedTuple

from copsolver_py.planning.rules.shop_floor import Maker, ShopFloor


class LeastLot(NamedTuple):
    """The minimum of a new run of one product on one extruder."""

    minutes: int  # With as many lanes of the product as fit.
    grams: float  # With a single lane.


class LotMisfit(NamedTuple):
    """Why a product's least lot, the smallest run allowed, cannot be made in the plan.

    The lot `needs` more than the plan `has`. Both are minutes if `extruder` is named, and otherwise
    grams of room in orders and stores.
    """

    needs: float
    has: float
    extruder: str | None = None


def least_lot(floor: ShopFloor, maker: Maker) -> LeastLot | None:
    """Return the smallest run allowed of one product on one extruder, in minutes and grams.

    `maker` gives the extruder and the product's lanes. The result is None if any batch is long
    enough.
    """
    extruder, lanes, rate = maker
    one_lane_minutes = floor.shortest_run(extruder, lanes[:1])
    if one_lane_minutes <= extruder.shortest_batch:
        return None
    return LeastLot(floor.shortest_run(extruder, lanes), one_lane_minutes * rate / len(lanes))


def net_demand(floor: ShopFloor, name: str) -> float:
    """Return the grams of a product's orders and demand within the plan, less its opening stock."""
    product = floor.products[name]
    return float(floor.ordered_grams[name] + sum(product.demand) - product.opening_stock)


def storage_room(floor: ShopFloor, name: str) -> float:
    """Return the grams of a product that the store and outlets could take, with nothing else."""
    product = floor.products[name]
    limits = product.factory_limit, floor.plant.factory_limit
    store = min((float(limit) for limit in limits if limit is not None), default=math.inf)
    return store + float(sum(product.outlet_limits.values()))


def find_lot_misfit(floor: ShopFloor, name: str) -> LotMisfit | None:
    """Find whether a product's least lot is too large for any plan to make it.

    Returns the nearest miss among the extruders, or None if the least lot is no obstacle.
    """
    misses = []
    for maker in floor.makers(name):
        lot = least_lot(floor, maker)
        minutes = sum(floor.most_minutes(maker))
        if not minutes:
            continue
        if lot is None or name in maker.extruder.loaded:
            return None
        if lot.minutes > minutes:
            misses.append(LotMisfit(lot.minutes, minutes, maker.extruder.name))
        elif lot.grams > (room := net_demand(floor, name) + storage_room(floor, name)) + 0.001:
            misses.append(LotMisfit(lot.grams, max(room, 0)))
        else:
            return None
    return min(misses, key=lambda miss: (bool(miss.extruder), miss.needs - miss.has), default=None)
