"""Try shipping days for one enquiry, over a horizon that has room for the whole order book."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.checker import check_problem
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Answer, Enquiry, with_min_days
from copsolver_py.planning.model.issued import date_or_day
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, OrderChange
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.promising.commitments import (
    EvaluatedPlan,
    evaluate_batches,
    lines_in_horizon,
    reserve_for_open_lines,
)
from copsolver_py.planning.promising.idle_time import IdleTime
from copsolver_py.planning.promising.obstacles import find_possible_days, grams_to_complete
from copsolver_py.planning.promising.parameters import PARAMETERS
from copsolver_py.planning.promising.reverting import revert_unneeded_changes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import restore_lanes_and_locks


class Offer(NamedTuple):
    """A day on which the enquiry can ship, and a plan that ships it then."""

    day: int
    evaluated: EvaluatedPlan


class _ShortenedOffer(NamedTuple):
    """An offer's plan, cut to the fewest days that still show the enquiry shipping."""

    arrays: PlantArrays  # The plant with those days, and with the enquiry as its last order.
    evaluated: EvaluatedPlan
    owed: EvaluatedPlan  # What the other lines could count on, within those days.
    required: EvaluatedPlan  # What `owed` becomes, given the enquiry and the delays that it causes.


class DayFinder:
    """Finds the first day on which an enquiry can ship, within one horizon.

    Attributes:
        arrays: The plant over that horizon, without the enquiry.
        commitments: The plan that the other lines can count on: the issued batches, and more for
            the lines that those leave incomplete.
        film_days: For each day on which the enquiry could ship at best, the day its film is due.
    """

    def __init__(
        self, plant: Plant, issued: Sequence[Batch], enquiry: Enquiry, horizon: int
    ) -> None:
        self._plant = plant
        self._issued = issued
        self._enquiry = enquiry
        self._enquiry_line = len(plant.orders)
        arrays = self.arrays = PlantArrays(ShopFloor(with_min_days(plant, horizon)))
        self._indexed_issued = arrays.index_batches(issued)
        self._locked = arrays.index_batches(batch for batch in issued if batch.locked)
        as_issued = self._evaluate_issued(arrays)
        self.commitments = reserve_for_open_lines(arrays, as_issued, self._locked)
        self.film_days = find_possible_days(arrays, enquiry)

    def find_offer(
        self, batches: Sequence[IndexedBatch], days: Sequence[int], *, may_delay: bool
    ) -> Offer | None:
        """Return the first of the days on which these batches, plus idle time, ship the enquiry.

        Other lines may ship later than they were promised only with `may_delay`.
        """
        trials = self._propose_trials(batches, days, may_delay)
        for day, arrays, trial in islice(trials, PARAMETERS.most_trials):
            evaluated = evaluate_batches(arrays, trial)
            if evaluated is None or evaluated.ship_days.get(self._enquiry_line) != day:
                continue
            if may_delay or evaluated.keeps_promises_of(self.commitments):
                return Offer(day, evaluated)
        return None

    def build_answer(self, offer: Offer, problem: Problem, clock: Clock) -> Answer:
        """Turn an offer into the answer, whose plan has the fewest days and no needless change.

        That plan is evaluated as `check` would. The clock limits only the reverting of changes.
        """
        delayed = offer.evaluated.find_delayed_lines(self.commitments.ship_days)
        orders = dict(zip(lines_in_horizon(self.arrays), offer.evaluated.plan.orders, strict=False))
        delay_ends = [orders[line].completed or orders[line].due for line in delayed]
        arrays, shortened, owed, required = self._shorten_offer(offer, delayed, delay_ends)

        best = revert_unneeded_changes(arrays, shortened, self._indexed_issued, required, clock)
        batches = restore_lanes_and_locks(arrays.name_batches(best.batches), self._issued)
        plan = check_problem(replace(problem, floor=arrays.floor, given=batches), ignore)

        # A line that the issued batches never ship was promised only its customer's date.
        committed = self.commitments.ship_days
        promised = {
            line: committed[line]
            for line in delayed
            if committed[line] <= orders[line].customer_due
        }
        promised |= owed.ship_days
        later = tuple(
            self._describe_delay(line, promised[line], best.ship_days.get(line))
            for line in best.find_delayed_lines(promised)
        )
        is_earliest = offer.day == min(self.film_days)
        return Answer(
            date_or_day(self._plant.start, offer.day), plan, arrays.plant, later, is_earliest
        )

    def _evaluate_issued(self, arrays: PlantArrays) -> EvaluatedPlan:
        """Evaluate the issued batches over the horizon of these arrays."""
        evaluated = evaluate_batches(arrays, self._indexed_issued)
        assert evaluated, "more days make no plan invalid"
        return evaluated

    def _with_enquiry(self, plant: Plant, day: int) -> Plant:
        """Return the plant with the enquiry as its last order, due on that day."""
        return self._enquiry.add_to(plant, date_or_day(plant.start, day))

    def _propose_trials(
        self, batches: Sequence[IndexedBatch], days: Sequence[int], may_delay: bool
    ) -> Iterator[tuple[int, PlantArrays, list[IndexedBatch]]]:
        """Yield plans that have the enquiry's quantity in time, for each shipping day in turn.

        Each is the day, the plant with the enquiry due then, and the batches: first with what is
        lacking made in idle time, and then as they are, if their stock is enough.
        """
        quantity = float(self._enquiry.quantity)
        enough = grams_to_complete(self.arrays.floor, self._enquiry)
        (product,) = self.arrays.pattern([self._enquiry.product])
        net_stock = IdleTime(self.arrays, batches, self._locked).net_stock()[product]
        clock = Clock(PARAMETERS.pass_seconds)
        for day in days:
            if clock.left() <= 0:
                return
            film_day = self.film_days[day] - 1
            # Earlier lines go ahead of the enquiry. Later ones must get back what it takes.
            free = np.append(net_stock[film_day], np.maximum(net_stock[film_day + 1 :], 0))
            lacking = np.maximum.accumulate(np.maximum(quantity - free, 0))
            arrays = PlantArrays(ShopFloor(self._with_enquiry(self.arrays.plant, day)))
            idle_time = IdleTime(arrays, batches, self._locked)
            if lacking.any() and all(
                idle_time.add_production(product, grams, deadline)
                for deadline, grams in enumerate(np.diff(lacking, prepend=0), film_day)
            ):
                yield day, arrays, idle_time.batches
            if net_stock[film_day] >= enough and (may_delay or free.min() >= enough):
                yield day, arrays, list(batches)

    def _shorten_offer(
        self, offer: Offer, delayed: list[int], delay_ends: list[int]
    ) -> _ShortenedOffer:
        """Cut an offer's plan to the fewest days in which it still does all that is required.

        Args:
            delayed: The lines that the offer ships later than they were promised.
            delay_ends: The day on which each of those is complete, or else is due.
        """
        offered = offer.evaluated
        plant = self._with_enquiry(self._plant, offer.day)
        fewest_days = max(plant.days, self.film_days[offer.day], *delay_ends)
        most_days = max(plant.days, self.arrays.days)
        offered_met = np.pad(
            offered.demand_met, ((0, 0), (0, most_days - self.arrays.days)), "edge"
        )
        # A line that must wait does so no longer than in the offer.
        new_ship_days = {
            line: offered.ship_days[line]
            for line in (*delayed, self._enquiry_line)
            if line in offered.ship_days
        }
        for days in range(fewest_days, most_days + 1):
            arrays = PlantArrays(
                ShopFloor(plant if days == plant.days else with_min_days(plant, days))
            )
            owed = self._promises_within(days)
            unchanged = {line: day for line, day in owed.ship_days.items() if line not in delayed}
            required = owed._replace(
                ship_days=unchanged | new_ship_days,
                demand_met=np.minimum(owed.demand_met, offered_met[:, :days]),
            )
            batches = [batch for batch in offered.batches if batch.day < days]
            shortened = evaluate_batches(arrays, batches)
            if shortened and shortened.keeps_promises_of(required):
                break
        assert shortened, "with all its days, it is the offer"
        return _ShortenedOffer(arrays, shortened, owed, required)

    def _promises_within(self, days: int) -> EvaluatedPlan:
        """Return what the other lines can count on in a plan of so many days.

        That is what the issued batches deliver. A line that only the added days bring into the
        horizon ships as in `commitments`.
        """
        arrays = PlantArrays(ShopFloor(replace(self._plant, days=int(days))))
        issued = self._evaluate_issued(arrays)
        committed = self.commitments.ship_days
        orders = zip(lines_in_horizon(self.arrays), self.commitments.plan.orders, strict=True)
        entering = {
            line: committed[line]
            for line, order in orders
            if line in committed and order.due > self._plant.days
            if self._is_complete_by(line, days)
        }
        return issued._replace(ship_days=issued.ship_days | entering)

    def _is_complete_by(self, line: int, day: int) -> bool:
        """Return whether `commitments` completes a line by that day, and all that ship with it."""
        name = self._plant.orders[line].name
        ship_day = self.commitments.ship_days[line]
        return all(
            (order.completed or order.due) <= day
            for order in self.commitments.plan.orders
            if order.name == name and order.ships == ship_day
        )

    def _describe_delay(self, line: int, old_day: int, new_day: int | None) -> OrderChange:
        """Return the record of a line that ships on a later day, or never if `new_day` is None."""
        order = self._plant.orders[line]
        was = date_or_day(self._plant.start, old_day)
        now = date_or_day(self._plant.start, new_day) if new_day else None
        return OrderChange(order.name, order.product, was, now, new=False, customer=order.customer)
