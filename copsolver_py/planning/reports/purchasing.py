"""What purchasing must bring forward or buy, from each resin's need and supply by day."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.explaining.shortages import ROUNDING, ShortageFinder
from copsolver_py.planning.explaining.wording import DECIMALS, Wording
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.rules.shop_floor import ShopFloor

# Of a resin's need. With machines, lanes side by side and whole pieces of work leave film over,
# and a search seldom finds the one plan that leaves none.
_MARGIN_WITH_MACHINES = 0.02


class ResinDay(NamedTuple):
    """The grams of one resin that come in, that the plan uses, and that are needed on one day.

    Attributes:
        balance: What the plan leaves at the day's end.
        lacking: By how much all that has come is below all that was needed, up to that day.
    """

    day: int
    comes: float
    used: float
    balance: float
    needed: float
    lacking: float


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


class PastSupply(NamedTuple):
    """A supply whose day is before day 1, so that it adds nothing."""

    day: int
    grams: float


class ResinNeed(NamedTuple):
    """One resin's stock and supplies, set against what the open orders need, in grams.

    Attributes:
        days: The days on which some of the resin comes in, is used or is needed.
        past: Its supplies whose day has passed, the latest first.
        precision: The grams in the last digit that is printed. Deficits are rounded up to it.
        margin: The share of the whole need that is added to any amount to buy.
    """

    resin: str
    on_hand: float
    days: list[ResinDay]
    past: list[PastSupply]
    precision: float
    margin: float = 0.0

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
                if needed - available > ROUNDING and (comes is None or day < comes)
            }
            if unmet:
                first_day, last_day = min(unmet), max(unmet)
                lacking = min(unmet[last_day], grams) + (0 if comes else self.margin * self.needed)
                digits = math.ceil((lacking - ROUNDING / 2) / self.precision)
                yield Deficit(digits * self.precision, first_day, comes)
            available += grams

    def advice(self, say: Wording) -> list[str]:
        """Tell the buyer what to do about this resin. The list is empty if there is enough."""
        advice = [deficit.advice(say) for deficit in self.find_deficits()]
        if advice and self.past:
            supplies = [f"{say.amount(grams)} ({say.day(day)})" for day, grams in self.past]
            text = say.text(
                "Past its day, so not counted: {supplies}. If it is yet to come, move its day.",
                supplies=say.some(supplies),
            )
            advice.append(text)
        return advice


def find_resin_needs(floor: ShopFloor, plan: Plan) -> list[ResinNeed]:
    """Work out the need for each of the plant's resins. Those that run short soonest come first."""
    plant = floor.plant
    if not plant.resins:
        return []
    finder = ShortageFinder(floor, plan)
    curves, past = finder.curves, _list_past_supplies(plant)
    precision = GRAMS_IN[plant.unit] / 10 ** DECIMALS[plant.unit]
    margin = _MARGIN_WITH_MACHINES if plant.machines else 0.0
    found = []
    for resin, supplied, needed in zip(plant.resins, curves.supplied, finder.needed, strict=True):
        on_hand = float(resin.initial_stock)
        used = np.pad(plan.resins[resin.name].used, (0, len(curves.days) - plant.days))
        columns = (
            np.diff(supplied, prepend=on_hand),
            used,
            np.maximum(supplied - used.cumsum(), 0),
            np.diff(needed, prepend=0),
            np.where(needed - supplied > ROUNDING, needed - supplied, 0),
        )
        entries = map(ResinDay, curves.days, *(column.tolist() for column in columns))
        days = [day for day in entries if day.comes or day.used or abs(day.needed) > 1e-7]
        found.append(ResinNeed(resin.name, on_hand, days, past[resin.name], precision, margin))
    return sorted(found, key=_first_short_day)


def _first_short_day(need: ResinNeed) -> float:
    """Return the first day on which a resin runs short, or infinity if it never does."""
    return next((entry.day for entry in need.days if entry.lacking), np.inf)


def _list_past_supplies(plant: Plant) -> defaultdict[str, list[PastSupply]]:
    """List, for each resin, the supplies whose day is before day 1, the latest first."""
    past = defaultdict(list)
    for supply in sorted(plant.supplies, key=lambda supply: -plant.day_of(supply.day)):
        if supply.quantity and (day := plant.day_of(supply.day)) < 1:
            past[supply.resin].append(PastSupply(day, float(supply.quantity)))
    return past
