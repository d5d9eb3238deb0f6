"""Check what the batches take of each resin against what there is by each day: rule 10."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import day_number, format_grams
from copsolver_py.planning.audit.grams import GRAM_TOLERANCE, RELATIVE_TOLERANCE, grams_to_complete
from copsolver_py.planning.audit.names import normalise_name
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.violation import Violation


class ResinAudit:
    """Recomputes each resin's use and stock by day from the batches, to check a plan by them."""

    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit) -> None:
        self._plant = plant
        self._plan = plan
        self._batches = batches
        self._products = {product.name: product for product in plant.products}
        self._share = cache(self._share_of_film)
        self._used = {}  # On each day.
        self._received = {}  # Up to each day, with the opening stock.
        self._left = {}  # At the end of each day.
        for resin in plant.resins:
            used = np.zeros(plant.days)
            for index, name, film in batches.film:
                used[plan.batches[index].day - 1] += film * self._share(resin.name, name)
            received = np.full(plant.days, float(resin.initial_stock))
            for supply in plant.supplies:
                if supply.resin == resin.name and (day := day_number(plant, supply.day)) >= 1:
                    received[day - 1 :] += float(supply.quantity)
            self._used[resin.name] = used
            self._received[resin.name] = received
            self._left[resin.name] = received - used.cumsum()

    def _share_of_film(self, resin: str, product_name: str) -> float:
        """Return the share of a product's film that is this resin.

        With no recipe, a resin that is named as the product's material is all of the film.
        """
        product = self._products[product_name]
        resin, material = normalise_name(resin), normalise_name(product.material)
        shares = [
            recipe.share
            for recipe in self._plant.recipes
            if normalise_name(recipe.resin) == resin
            and normalise_name(recipe.material) == material
            and normalise_name(recipe.color or product.color) == normalise_name(product.color)
        ]
        if shares:
            return float(sum(shares))
        return 1.0 if resin == material else 0.0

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
        batches = self._plan.batches
        draws = sorted(
            (batches[index].start, index, grams)
            for index, name, film in self._batches.film
            if batches[index].day == day and (grams := film * self._share(resin, name)) > 0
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
        product, due = self._products[line.product], line.due
        shares = {
            resin: share for resin in self._left if (share := self._share(resin, product.name))
        }
        if not shares:
            return {False}
        lacking = grams_to_complete(self._plant, order) - sum(line.delivered[:due])
        film_left = [np.maximum(self._left[resin], 0) / share for resin, share in shares.items()]
        could_make = np.min(film_left, axis=0)
        could_make *= float(1 - product.scrap)
        could_make[due:] += np.cumsum(self._plan.flows[product.name].produced[due:])
        tolerance = GRAM_TOLERANCE / min(shares.values()) + 1e-9 * line.quantity
        if could_make[due - 1 :].min() < lacking - tolerance:
            return {True}
        needed = max(lacking, self._batches.largest_least_lot(product))
        return {False} if could_make.min() > needed + tolerance else {True, False}
