"""The resin that the open orders need, and when. A plan never uses more than there is."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.rules.resins import usage
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Movement(NamedTuple):
    """One day of a resin. `balance` is at its end, and negative if the orders need more."""

    day: int
    comes: float
    needed: float
    balance: float


class Gap(NamedTuple):
    """Grams that are needed from a day on, and come only on another, or never."""

    grams: float
    day: int
    comes: int | None

    def advice(self, say: Wording) -> str:
        values = {"amount": say.amount(self.grams), "day": say.day(self.day)}
        if self.comes is None:
            return say.text("Too little: buy {amount}, needed from {day}.", **values)
        return say.text(
            "Too late: {amount} of the supply of {comes} is needed from {day}.",
            comes=say.day(self.comes),
            **values,
        )


class Need(NamedTuple):
    """`held_up` names the orders that are late in the plan, and lack this resin."""

    resin: str
    on_hand: float
    movements: list[Movement]
    held_up: list[str]

    @property
    def coming(self) -> float:
        return sum(movement.comes for movement in self.movements)

    @property
    def needed(self) -> float:
        return sum(movement.needed for movement in self.movements)

    @property
    def to_buy(self) -> Gap | None:
        """What would lack even if every supply came in time."""
        return next((gap for gap in self.gaps() if gap.comes is None), None)

    def gaps(self) -> Iterator[Gap]:
        """Needs are met in turn: from stock, from each supply, and from what must be bought."""
        so_far = accumulate(movement.needed for movement in self.movements)
        needs = [(m.day, grams) for m, grams in zip(self.movements, so_far, strict=True)]
        had, supplies = self.on_hand, [(m.day, m.comes) for m in self.movements if m.comes]
        for comes, grams in [*supplies, (None, np.inf)]:
            unmet = [
                (day, need - had)
                for day, need in needs
                if need - had >= LEAST_GRAMS and (comes is None or day < comes)
            ]
            if unmet:
                yield Gap(min(unmet[-1][1], grams), unmet[0][0], comes)
            had += grams

    def advice(self, say: Wording) -> list[str]:
        """Nothing, if there is enough. Busy extruders or a lot can lack it with no gap."""
        if (gaps := list(self.gaps())) or not self.held_up:
            return [gap.advice(say) for gap in gaps]
        text = say.text(
            "Too tight: it covers the due dates, but this plan lacks it for {orders}. "
            "Get it sooner, or buy more.",
            orders=say.some(self.held_up),
        )
        return [text]


def needs(floor: ShopFloor, plan: Plan) -> list[Need]:
    """One for each resin, those that run short soonest first."""
    plant, found = floor.plant, []
    by_day = _resin_by_day(floor) if plant.resins else {}
    held_up = defaultdict[str, dict[str, None]](dict)
    for line in plan.orders:
        for shortage in line.cause.shortages if line.cause else ():
            held_up[shortage.resin][line.name] = None
    for place, resin in enumerate(plant.resins):
        comes = defaultdict[int, float](float)
        for supply in plant.supplies:
            if supply.resin == resin.name and (day := plant.day_of(supply.day)) >= 1:
                comes[day] += float(supply.quantity)
        needed = {day: float(grams[place]) for day, grams in by_day.items() if grams[place]}
        balance, movements = float(resin.initial_stock), []
        for day in sorted({*comes, *needed}):
            balance += comes[day] - needed.get(day, 0)
            movements.append(Movement(day, comes[day], needed.get(day, 0), balance))
        found.append(
            Need(resin.name, float(resin.initial_stock), movements, [*held_up[resin.name]])
        )
    return sorted(found, key=lambda need: min((gap.day for gap in need.gaps()), default=np.inf))


def _resin_by_day(floor: ShopFloor) -> dict[int, NDArray[np.float64]]:
    """For the film that must be made on each day, after the last too, beyond stock and rolls."""
    plant, film_due = floor.plant, cache(floor.hours.before_any)
    due = {product.name: list(enumerate(product.demand, 1)) for product in plant.products}
    for order in plant.orders:
        day = film_due(plant.day_of(order.due), floor.products[order.product].lead_days)
        due[order.product].append((day, order.quantity))
    grams = defaultdict[int, NDArray[np.float64]](lambda: np.zeros(len(plant.resins)))
    for product, shares in zip(plant.products, usage(plant), strict=True):
        stock, film = product.opening_stock, defaultdict[int, float](float)
        for day, quantity in sorted(due[product.name]):
            covered = min(quantity, stock)
            film[day] += float(quantity - covered)
            stock -= covered
        # What a day has no time for, or a closed one, falls on the day before.
        room = np.diff(floor.most_by_day(product.name))
        for day in range(plant.days, 1, -1) if floor.makers(product.name) else ():
            if (excess := film[day] - room[day - 2]) >= LEAST_GRAMS:
                film[day], film[day - 1] = room[day - 2], film[day - 1] + excess
        for day, made in film.items():
            grams[day] += shares * made
    return grams
