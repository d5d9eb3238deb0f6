"""Resin: what the batches take of each, against what there is by each day."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import amount
from copsolver_py.planning.audit.grams import GRAMS, NOISE, enough
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.violation import Violation


class ResinAudit:
    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit) -> None:
        self._plant, self._plan, self._batches = plant, plan, batches
        self._products = {item.name: item for item in plant.products}
        self._share = cache(self._share_of_film)
        self._used, self._had = {}, {}
        for resin in plant.resins:
            used, had = np.zeros(plant.days), np.full(plant.days, float(resin.initial_stock))
            for index, name, film in batches.film:
                used[plan.batches[index].day - 1] += film * self._share(resin.name, name)
            for supply in plant.supplies:
                if supply.resin == resin.name and (day := plant.day_of(supply.day)) >= 1:
                    had[day - 1 :] += float(supply.quantity)
            self._used[resin.name], self._had[resin.name] = used, had
        self._left = {name: self._had[name] - used.cumsum() for name, used in self._used.items()}

    def _share_of_film(self, resin: str, product: str) -> float:
        item = self._products[product]
        shares = [
            recipe.share
            for recipe in self._plant.recipes
            if canonical(recipe.resin) == canonical(resin)
            and canonical(recipe.material) == canonical(item.material)
            and canonical(recipe.color or item.color) == canonical(item.color)
        ]
        return float(sum(shares) if shares else canonical(resin) == canonical(item.material))

    def overdrafts(self) -> Iterator[Violation]:
        """For each resin, the first day that ends below zero."""
        plant = self._plant
        for resin, left in self._left.items():
            for day in np.flatnonzero(left < -GRAMS - NOISE * self._had[resin])[:1].tolist():
                had, over = self._had[resin][day], -left[day]
                index = self._culprit(resin, day + 1, self._used[resin][day] - over)
                where = (
                    f"{self._plan.batches[index].extruder} on {self._batches.days.name(day + 1)}"
                )
                message = (
                    f"a batch on {where} runs out of {resin}; up to that day the plan uses "
                    f"{amount(plant, had + over)} and has {amount(plant, had)}, "
                    f"so it lacks {amount(plant, over)}"
                )
                yield Violation("resin", message, index)

    def _culprit(self, resin: str, day: int, left: float) -> int:
        """The day's batches draw on what is `left` in the order in which they start."""
        batches = self._plan.batches
        draws = sorted(
            (batches[index].start, index, grams)
            for index, name, film in self._batches.film
            if batches[index].day == day and (grams := film * self._share(resin, name)) > 0
        )
        for _, index, grams in draws:
            if (left := left - grams) < -GRAMS:
                return index
        return draws[-1][1]

    def misstated(self) -> Iterator[Violation]:
        stated = self._plan.resins
        if (stated or self._plan.materials) and stated.keys() != self._used.keys():
            yield Violation("shape", "the resins are not this plant's")
            return
        for name, flow in stated.items():
            off = GRAMS + NOISE * self._had[name][-1]
            for key, right in (("used", self._used[name]), ("stock", self._left[name])):
                grams = getattr(flow, key)
                if len(grams) != len(right) or not np.allclose(grams, right, 1e-9, off):
                    yield Violation(
                        "materials", f"the {key} of {name} is not what the batches give"
                    )

    def verdicts(self, order: Fulfilment) -> set[bool]:
        """Whether a late line lacks resin. Lots, and when there is time, may leave both open."""
        item, due = self._products[order.product], order.due
        shares = {r: s for r in self._left if (s := self._share(r, item.name))}
        if not shares:
            return {False}
        lacking = enough(self._plant, order) - sum(order.delivered[:due])
        could = np.min([np.maximum(self._left[r], 0) / s for r, s in shares.items()], axis=0)
        could *= float(1 - item.scrap)
        could[due:] += np.cumsum(self._plan.flows[item.name].produced[due:])
        off = GRAMS / min(shares.values()) + 1e-9 * order.quantity
        if could[due - 1 :].min() < lacking - off:
            return {True}
        is_ample = could.min() > max(lacking, self._batches.largest_lot(item)) + off
        return {False} if is_ample else {True, False}
