"""Check what the batches take of each resin against what there is by each day: rule 10."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import day_number, format_grams
from copsolver_py.planning.audit.grams import GRAM_TOLERANCE, RELATIVE_TOLERANCE, grams_to_complete
from copsolver_py.planning.audit.names import normalise_name
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.violation import Violation


class _Limits(NamedTuple):
    """The least grams of a product that the resins left would make, from a due day on and ever.

    The first two count what the plan makes after the due day. `tolerance` is how far rounding may
    have moved them, and `least_lot` is the most that a shortest run could take.
    """

    from_due_day: float
    on_any_day: float
    tolerance: float
    least_lot: float


class ResinAudit:
    """Recomputes each resin's use and stock by day from the batches, to check a plan by them."""

    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit) -> None:
        self._plant = plant
        self._plan = plan
        self._batches = batches
        self._products = {product.name: product for product in plant.products}
        self._shares = cache(self._find_shares)
        self._limits = cache(self._find_limits)
        self._goods_from_left = cache(self._count_goods_from_left)
        self._least_lot = cache(lambda name: batches.largest_least_lot(self._products[name]))
        names = [resin.name for resin in plant.resins]
        used = np.zeros((len(names), plant.days))
        for index, name, film in batches.film if names else ():
            used[:, plan.batches[index].day - 1] += film * self._shares_of(name)
        self._used = dict(zip(names, used, strict=True))  # On each day.
        # Up to each day, with the opening stock.
        self._received = {r.name: np.full(plant.days, float(r.initial_stock)) for r in plant.resins}
        for supply in plant.supplies:
            if (day := day_number(plant, supply.day)) >= 1:
                self._received[supply.resin][day - 1 :] += float(supply.quantity)
        # At the end of each day.
        self._left = {name: self._received[name] - self._used[name].cumsum() for name in names}

    def _shares_of(self, product_name: str) -> NDArray[np.float64]:
        """Return the share of each of the plant's resins in a product's film."""
        product = self._products[product_name]
        return self._shares(normalise_name(product.material), normalise_name(product.color))

    def _find_shares(self, material: str, color: str) -> NDArray[np.float64]:
        """Return the share of each of the plant's resins in film of a material and colour.

        With no recipe, a resin that is named as the material is all of the film.
        """
        shares = defaultdict[str, Decimal](Decimal)
        for recipe in self._plant.recipes:
            is_for_color = normalise_name(recipe.color or color) == color
            if is_for_color and normalise_name(recipe.material) == material:
                shares[normalise_name(recipe.resin)] += recipe.share
        shares.setdefault(material, Decimal(1))
        return np.array([shares[normalise_name(r.name)] for r in self._plant.resins], float)

    def find_overdrafts(self) -> Iterator[Violation]:
        """Yield a violation for each resin that runs out, on the first day that it does."""
        plant = self._plant
        for resin, left in self._left.items():
            is_overdrawn = left < -GRAM_TOLERANCE - RELATIVE_TOLERANCE * self._received[resin]
            if not is_overdrawn.any():
                continue
            day = int(is_overdrawn.argmax()) + 1
            received, lacking = self._received[resin][day - 1], -left[day - 1]
            index = self._find_overdrawing_batch(resin, day, self._used[resin][day - 1] - lacking)
            extruder, when = (
                self._plan.batches[index].extruder,
                self._batches.calendar.day_name(day),
            )
            message = (
                f"a batch on {extruder} on {when} runs out of {resin}; up to that day the plan "
                f"uses {format_grams(plant, received + lacking)} and has "
                f"{format_grams(plant, received)}, so it lacks {format_grams(plant, lacking)}"
            )
            yield Violation("resin", message, index)

    def _find_overdrawing_batch(self, resin: str, day: int, left: float) -> int:
        """Return the index of the batch during which a resin runs out on `day`.

        `left` is the grams of the resin that are available when that day opens.

        The day's batches draw on the resin in the order in which they start.
        """
        batches, row = self._plan.batches, list(self._used).index(resin)
        draws = sorted(
            (batches[index].start, index, grams)
            for index, name, film in self._batches.film
            if batches[index].day == day and (grams := film * self._shares_of(name)[row]) > 0
        )
        for _, index, grams in draws:
            left -= grams
            if left < -GRAM_TOLERANCE:
                return index
        _, last_index, _ = draws[-1]
        return last_index

    def check_stated_flows(self) -> Iterator[Violation]:
        """Compare each resin's use and stock, as the plan states them, with the recomputed ones."""
        stated = self._plan.resins
        if (stated or self._plan.materials) and stated.keys() != self._used.keys():
            yield Violation("shape", "the resins are not this plant's")
            return
        for name, flow in stated.items():
            tolerance = GRAM_TOLERANCE + RELATIVE_TOLERANCE * self._received[name][-1]
            for key, right in (("used", self._used[name]), ("stock", self._left[name])):
                grams = getattr(flow, key)
                if len(grams) != len(right) or not np.allclose(grams, right, 1e-9, tolerance):
                    message = f"the {key} of {name} is not what the batches give"
                    yield Violation("materials", message)

    def shortage_verdicts(self, order: Order, line: Fulfilment) -> set[bool]:
        """Return whether a late order line lacks resin: {True}, {False}, or both if unsure.

        Minimum lots, and the days on which the extruders have time, may leave both answers open.
        """
        if (limits := self._limits(line.product, line.due)) is None:
            return {False}
        lacking = grams_to_complete(self._plant, order) - sum(line.delivered[: line.due])
        tolerance = limits.tolerance + 1e-9 * line.quantity
        if limits.from_due_day < lacking - tolerance:
            return {True}
        needed = max(lacking, limits.least_lot)
        return {False} if limits.on_any_day > needed + tolerance else {True, False}

    def _find_limits(self, name: str, due: int) -> _Limits | None:
        """Find what the resins allow for a product's lines of one due day; None if it uses none."""
        if (from_left := self._goods_from_left(name)) is None:
            return None
        could_make, shares = from_left.copy(), self._shares_of(name)
        could_make[due:] += np.cumsum(self._plan.flows[name].produced[due:])
        return _Limits(
            from_due_day=float(could_make[due - 1 :].min()),
            on_any_day=float(could_make.min()),
            tolerance=GRAM_TOLERANCE / float(shares[shares > 0].min()),
            least_lot=self._least_lot(name),
        )

    def _count_goods_from_left(self, name: str) -> NDArray[np.float64] | None:
        """Count, by day, the grams of a product that the resins left would make, if it uses any."""
        shares = self._shares_of(name)
        if not shares.any():
            return None
        left = np.array(list(self._left.values()))[shares > 0]
        film = (np.maximum(left, 0) / shares[shares > 0, None]).min(axis=0)
        return np.asarray(film * float(1 - self._products[name].scrap))
