"""Fit new orders into the plan: from stock, into idle time, or by moving other work."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.model.enquiry import with_orders
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.commitments import Commitments
from copsolver_py.planning.promising.evaluated import Draft, EvaluatedPlan, evaluate_work
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.promising.proposing.replanning import Goal, Replanner
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Offer(NamedTuple):
    """Some new orders, and a plan that ships each on its day. `arrays` has them as its last."""

    orders: tuple[Order, ...]
    arrays: PlantArrays
    work: EvaluatedPlan


class Found(NamedTuple):
    """Some new orders, a `draft` that seems to ship them on their days, and the search for it."""

    orders: Sequence[Order]
    replanner: Replanner
    draft: Draft
    may_delay: bool


class Fitter:
    """Makes offers. However its work was found, an offer has passed `judge`.

    Args:
        budget: For moving other work.
        hold: How firmly the issued work is held: 1 is as usual, and 0 not at all.

    Attributes:
        nothing: The offer of no orders, with the work that is owed.
    """

    def __init__(self, commitments: Commitments, budget: Budget, hold: float = 1.0) -> None:
        self.commitments, self.budget, self._hold = commitments, budget, hold
        self.nothing = Offer((), commitments.arrays, commitments.owed)
        self._seeds = count()

    @property
    def can_search(self) -> bool:
        """Whether enough of the budget is left to try another day by moving other work."""
        return self.budget.left > DAY_SEARCH.least_trial_share * self.budget.seconds

    def fit(self, orders: Sequence[Order]) -> Offer | None:
        """Fit orders in with the least change, so that no other line ships later."""
        offer: Offer | None = self.nothing
        for order in orders:
            offer = offer and self.add_in_idle_time(offer, order)
        return offer or self.fit_by_moving(orders)

    def fit_like(self, orders: Sequence[Order], sooner: Offer) -> Offer | None:
        """Fit orders in by starting from an offer that ships the same lines as soon, or sooner."""
        arrays = self._build_arrays(orders)
        replanner = self.commitments.build_replanner(
            arrays, Goal(self._find_ship_days(orders)), self._hold
        )
        draft = sooner.work.draft.cut_to(arrays.days)
        return self.settle(Found(orders, replanner, draft, may_delay=False))

    def fit_by_delaying(self, orders: Sequence[Order]) -> Offer | None:
        """Fit orders in, and let other lines ship later for them. This gets a whole budget."""
        self.budget.left = self.budget.seconds
        offer = self.fit_as_it_is(orders, self.nothing.work, may_delay=True)
        return offer or self.fit_by_moving(orders, may_delay=True)

    def fit_as_it_is(
        self, orders: Sequence[Order], work: EvaluatedPlan, *, may_delay: bool = False
    ) -> Offer | None:
        """Return the offer of these orders if some work, unchanged, ships them on their days."""
        arrays = self._build_arrays(orders)
        evaluated = evaluate_work(arrays, work.batches, work.plan.operations)
        return self.judge(orders, arrays, evaluated, may_delay=may_delay)

    def add_in_idle_time(self, offer: Offer, order: Order) -> Offer | None:
        """Add an order to an offer, from stock and, if there are no machines, from idle time."""
        orders, arrays = (*offer.orders, order), None
        for batches in self.propose_in_idle_time(offer, order):
            arrays = arrays or self._build_arrays(orders)
            self.budget.spend_on_evaluating(arrays)
            work = evaluate_work(arrays, batches, offer.work.plan.operations)
            if added := self.judge(orders, arrays, work):
                return added
        return None

    def propose_in_idle_time(self, offer: Offer, order: Order) -> Iterator[list[IndexedBatch]]:
        """Yield an offer's batches with what another order lacks added: all of it, or just enough.

        Lines that are due sooner go ahead of the order. Later ones must get back what it takes.
        """
        arrays, commitments = offer.arrays, self.commitments
        (product,), film_day = arrays.pattern([order.product]), arrays.floor.due_day(order) - 1
        if film_day >= arrays.days:
            return
        net_stock = commitments.find_idle_time(arrays, offer.work).net_stock()[product]
        free = np.append(net_stock[film_day], np.maximum(net_stock[film_day + 1 :], 0))
        quantity = float(order.quantity)
        enough = quantity * float(1 - arrays.plant.tolerance) - GRAM_TOLERANCE / 2
        with_order = arrays.with_more_demand(product, film_day, quantity)
        for grams in dict.fromkeys((quantity, enough)):
            lacking = np.maximum.accumulate(np.maximum(grams - free, 0))
            idle_time = commitments.find_idle_time(with_order, offer.work)
            if not lacking.any():
                yield idle_time.batches
                return
            if not arrays.plant.machines and all(
                idle_time.add_production(product, more, deadline)
                for deadline, more in enumerate(np.diff(lacking, prepend=0), film_day)
            ):
                yield idle_time.batches

    def fit_by_moving(self, orders: Sequence[Order], *, may_delay: bool = False) -> Offer | None:
        """Search from the owed work for a plan that ships these orders on their days."""
        if not self.can_search:
            return None
        start = self.nothing.work.draft
        found = self.find_draft(orders, start, self.budget.left / 2, may_delay=may_delay)
        return found and self.settle(found)

    def find_draft(
        self, orders: Sequence[Order], start: Draft, seconds: float, *, may_delay: bool = False
    ) -> Found | None:
        """Search from some work, for at most so many seconds, until it seems to ship the orders."""
        arrays, goal = self._build_arrays(orders), Goal(self._find_ship_days(orders), (), may_delay)
        replanner = self.commitments.build_replanner(arrays, goal, self._hold)
        trial = Budget(min(seconds, self.budget.left))
        draft = replanner.find_draft(start, trial, next(self._seeds))
        self.budget.spend(trial.seconds - trial.left)
        self.budget.spend_on_setting_up(arrays)
        return draft and Found(orders, replanner, draft, may_delay)

    def settle(self, found: Found) -> Offer | None:
        """Make found work cheap and like the issued work, and return its offer if it has one.

        Where lines may be delayed, this chooses which, and so takes all the time that is left.
        """
        orders, replanner, draft, may_delay = found
        seconds = max(DAY_SEARCH.settle_share * self.budget.seconds, may_delay * self.budget.left)
        works = replanner.settle(draft, seconds)
        offers = (self.judge(orders, replanner.arrays, work, may_delay=may_delay) for work in works)
        return next(filter(None, offers), None)

    def judge(
        self,
        orders: Sequence[Order],
        arrays: PlantArrays,
        work: EvaluatedPlan | None,
        *,
        may_delay: bool = False,
    ) -> Offer | None:
        """Return an offer if valid work ships the orders on time, and keeps all that is owed."""
        if work is None or work.find_delayed_lines(self._find_ship_days(orders)):
            return None
        if may_delay or work.keeps_promises_of(self.commitments.owed):
            return Offer(tuple(orders), arrays, work)
        return None

    def _find_ship_days(self, orders: Sequence[Order]) -> dict[int, int]:
        """Return the day by which each new order must ship, by its index among all the orders."""
        plant = self.commitments.arrays.plant
        return {line: plant.day_of(o.due) for line, o in enumerate(orders, len(plant.orders))}

    def _build_arrays(self, orders: Sequence[Order]) -> PlantArrays:
        """Return the arrays of the plant with these orders after its own."""
        return PlantArrays(ShopFloor(with_orders(self.commitments.arrays.plant, orders)))
