"""A product's least lot on each extruder, and whether any plan could make one."""

import math
from typing import NamedTuple

from copsolver_py.planning.rules.shop_floor import Maker, ShopFloor


class Lot(NamedTuple):
    """The least of a new run: its minutes with all lanes, and its grams with one."""

    minutes: int
    grams: float


class Misfit(NamedTuple):
    """A lot needs more than the whole plan has: minutes on an extruder, or else grams of room."""

    needs: float
    has: float
    extruder: str | None = None


def least_lot(floor: ShopFloor, maker: Maker) -> Lot | None:
    """None if every batch is long enough."""
    extruder, lanes, rate = maker
    if (alone := floor.shortest_run(extruder, lanes[:1])) <= extruder.shortest_batch:
        return None
    return Lot(floor.shortest_run(extruder, lanes), alone * rate / len(lanes))


def asked_for(floor: ShopFloor, name: str) -> float:
    """By its orders and its demand within the plan, beyond its opening stock."""
    product = floor.products[name]
    return float(floor.ordered[name] + sum(product.demand) - product.opening_stock)


def store_for(floor: ShopFloor, name: str) -> float:
    """What the store and the outlets could take, if they had nothing else."""
    product = floor.products[name]
    limits = product.factory_limit, floor.plant.factory_limit
    store = min((float(limit) for limit in limits if limit is not None), default=math.inf)
    return store + float(sum(product.outlet_limits.values()))


def misfit(floor: ShopFloor, name: str) -> Misfit | None:
    """The nearest miss, if it is for its lot that no plan can make the product."""
    misses = []
    for maker in floor.makers(name):
        lot, minutes = least_lot(floor, maker), sum(floor.most_minutes(maker))
        if not minutes:
            continue
        if lot is None or name in maker.extruder.loaded:
            return None
        if lot.minutes > minutes:
            misses.append(Misfit(lot.minutes, minutes, maker.extruder.name))
        elif lot.grams > (room := asked_for(floor, name) + store_for(floor, name)) + 0.001:
            misses.append(Misfit(lot.grams, max(room, 0)))
        else:
            return None
    return min(misses, key=lambda miss: (bool(miss.extruder), miss.needs - miss.has), default=None)
