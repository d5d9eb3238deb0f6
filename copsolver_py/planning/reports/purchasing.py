"""How much of each resin the open orders need, by when, and what must be bought.

The needs come from the orders and not from the batches, since a plan never uses more resin than
there is.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Product, Resin
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.rules.resins import resin_usage
from copsolver_py.planning.rules.shop_floor import ShopFloor


class ResinDay(NamedTuple):
    """The grams of one resin that come in, and that are needed, on one day.

    `balance` is what is left at the day's end. It is negative if the orders need more.
    """

    day: int
    comes: float
    needed: float
    balance: float


class Deficit(NamedTuple):
    """Grams of a resin that are needed from `day` on, but are not there by then.

    `comes` is the day of the supply that brings them too late, or None if they must be bought.
    """

    grams: float
    day: int
    comes: int | None

    def advice(self, say: Wording) -> str:
        """Tell the buyer, in a sentence, what to buy or which supply comes too late."""
        values = {"amount": say.amount(self.grams), "day": say.day(self.day)}
        if self.comes is None:
            return say.text("Too little: buy {amount}, needed from {day}.", **values)
        return say.text(
            "Too late: {amount} of the supply of {comes} is needed from {day}.",
            comes=say.day(self.comes),
            **values,
        )


class ResinNeed(NamedTuple):
    """One resin's stock and supplies, set against what the open orders need, in grams.

    Attributes:
        days: The days on which some of the resin comes in or is needed.
        held_up: The names of the orders that are late in the plan, and lack this resin.
    """

    resin: str
    on_hand: float
    days: list[ResinDay]
    held_up: list[str]

    @property
    def coming(self) -> float:
        """The grams that all supplies bring together."""
        return sum(day.comes for day in self.days)

    @property
    def needed(self) -> float:
        """The grams that are needed on all days together."""
        return sum(day.needed for day in self.days)

    @property
    def to_buy(self) -> Deficit | None:
        """How much of this resin must be bought, and by when; None if there is enough."""
        return next((deficit for deficit in self.find_deficits() if deficit.comes is None), None)

    def find_deficits(self) -> Iterator[Deficit]:
        """Yield a deficit for each supply that comes too late, and one for what must be bought.

        Needs are met in turn: from stock, from each supply, and from what must be bought.
        """
        days = [entry.day for entry in self.days]
        needed_by_day = list(accumulate(entry.needed for entry in self.days))
        supplies = [(entry.day, entry.comes) for entry in self.days if entry.comes]
        purchase = None, np.inf
        available = self.on_hand
        for comes, grams in [*supplies, purchase]:
            unmet = {
                day: needed - available
                for day, needed in zip(days, needed_by_day, strict=True)
                if needed - available >= LEAST_GRAMS and (comes is None or day < comes)
            }
            if unmet:
                first_day, last_day = min(unmet), max(unmet)
                yield Deficit(min(unmet[last_day], grams), first_day, comes)
            available += grams

    def advice(self, say: Wording) -> list[str]:
        """Tell the buyer what to do about this resin. The list is empty if there is enough.

        Busy extruders or a least lot can make a plan lack a resin that has no deficit.
        """
        deficits = list(self.find_deficits())
        if deficits or not self.held_up:
            return [deficit.advice(say) for deficit in deficits]
        text = say.text(
            "Too tight: it covers the due dates, but this plan lacks it for {orders}. "
            "Get it sooner, or buy more.",
            orders=say.some(self.held_up),
        )
        return [text]


def find_resin_needs(floor: ShopFloor, plan: Plan) -> list[ResinNeed]:
    """Work out the need for each of the plant's resins. Those that run short soonest come first."""
    plant = floor.plant
    if not plant.resins:
        return []
    resins_by_day = _sum_resins_by_day(floor)
    held_up = _find_held_up_orders(plan)
    found = []
    for place, resin in enumerate(plant.resins):
        needed = {day: float(grams[place]) for day, grams in resins_by_day.items() if grams[place]}
        days = _follow_balance(plant, resin, needed)
        orders = list(dict.fromkeys(held_up[resin.name]))
        found.append(ResinNeed(resin.name, float(resin.initial_stock), days, orders))
    return sorted(found, key=_first_short_day)


def _first_short_day(need: ResinNeed) -> float:
    """Return the first day on which a resin runs short, or infinity if it never does."""
    return min((deficit.day for deficit in need.find_deficits()), default=np.inf)


def _find_held_up_orders(plan: Plan) -> defaultdict[str, list[str]]:
    """List, for each resin, the order name of every late line that lacks the resin."""
    held_up = defaultdict(list)
    for line in plan.orders:
        if line.cause:
            for shortage in line.cause.shortages:
                held_up[shortage.resin].append(line.name)
    return held_up


def _follow_balance(plant: Plant, resin: Resin, needed: dict[int, float]) -> list[ResinDay]:
    """Return a resin's supplies, needs and balance for each day on which any comes or is needed.

    `needed` has the grams that the orders need, by day.
    """
    comes = defaultdict[int, float](float)
    for supply in plant.supplies:
        if supply.resin == resin.name and (day := plant.day_of(supply.day)) >= 1:
            comes[day] += float(supply.quantity)
    balance = float(resin.initial_stock)
    days = []
    for day in sorted({*comes, *needed}):
        balance += comes[day] - needed.get(day, 0)
        days.append(ResinDay(day, comes[day], needed.get(day, 0), balance))
    return days


def _sum_resins_by_day(floor: ShopFloor) -> dict[int, NDArray[np.float64]]:
    """Sum, for each day, the grams of every resin in the film that must be made on that day.

    Stock and rolls are used first. The days after the plan's last count too.
    """
    plant = floor.plant
    film_due_day = cache(floor.hours.film_due_beyond_horizon)
    due = {product.name: list(enumerate(product.demand, 1)) for product in plant.products}
    for order in plant.orders:
        day = film_due_day(plant.day_of(order.due), floor.products[order.product].lead_days)
        due[order.product].append((day, order.quantity))
    grams = defaultdict[int, NDArray[np.float64]](lambda: np.zeros(len(plant.resins)))
    for product, shares in zip(plant.products, resin_usage(plant), strict=True):
        stock = product.opening_stock
        to_make = defaultdict[int, float](float)
        for day, quantity in sorted(due[product.name]):
            covered = min(quantity, stock)
            to_make[day] += float(quantity - covered)
            stock -= covered
        _move_excess_earlier(floor, product, to_make)
        for day, made in to_make.items():
            grams[day] += shares * made
    return grams


def _move_excess_earlier(
    floor: ShopFloor, product: Product, to_make: defaultdict[int, float]
) -> None:
    """Move the grams of a product that a day has no capacity for to earlier days, in place.

    `to_make` has the grams to make, by day. Day 1 keeps whatever is left over.
    """
    if not floor.makers(product.name):
        return
    capacity_from_day_2 = np.diff(floor.most_by_day(product.name))
    for day in range(floor.plant.days, 1, -1):
        capacity = capacity_from_day_2[day - 2]
        excess = to_make[day] - capacity
        if excess >= LEAST_GRAMS:
            to_make[day] = capacity
            to_make[day - 1] += excess
