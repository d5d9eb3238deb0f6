"""Answer an enquiry in a plant with machines, by planning the whole plant for one day at a time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.checker import check_problem
from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.explaining.timelines import Routes
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.previous_work import take_over_operations
from copsolver_py.planning.finishing.scheduling import (
    Scheduler,
    Start,
    measure_batch_cost,
    plan_outlets,
)
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Answer, Enquiry, longest_horizon, with_min_days
from copsolver_py.planning.model.issued import PreviousPlan, date_or_day
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, OrderChange, Plan
from copsolver_py.planning.problem import Hold, Problem
from copsolver_py.planning.promising.obstacles import (
    explain_no_day,
    find_possible_days,
    grams_to_complete,
)
from copsolver_py.planning.promising.parameters import WITH_MACHINES
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import prepare_revision, restore_lanes_and_locks
from copsolver_py.threads import cores


class _Offer(NamedTuple):
    """A day for the enquiry, and a valid plan that ships it then. The plant has it as an order."""

    day: int
    plan: Plan
    floor: ShopFloor


def answer_with_machines(
    problem: Problem, issued: Plan, enquiry: Enquiry, seconds: float, hold: float
) -> Answer:
    """Find the day for an enquiry. Each day that is given has a plan that has passed the audit.

    Args:
        issued: The issued plan, priced as of today.
        hold: What a change to it must gain, counted in the cost of one more batch.
    """
    plant = problem.plant
    due = None if enquiry.due is None else plant.day_of(enquiry.due)
    horizon = max(plant.days, due or 0)
    if not plant.has_lists_by_day:
        horizon = max(horizon, replace(plant, days=None).days)  # type: ignore[arg-type]
    horizon += WITH_MACHINES.spare_days
    for _ in range(WITH_MACHINES.horizons):
        trials = _Trials(with_min_days(plant, horizon), issued, enquiry, seconds, hold)
        offer = trials.find_for(due) if due else trials.find_earliest()
        if offer or due or horizon >= longest_horizon(plant):
            break
        horizon *= 2
    if offer is None:
        return Answer(None, issued, plant, why=trials.explain_no_day(due))

    later, floor = trials.list_later_lines(offer.plan), offer.floor
    last_work = (work.day for work in (*offer.plan.batches, *offer.plan.operations))  # type: ignore[attr-defined]
    with_enquiry = enquiry.add_to(plant, date_or_day(plant.start, offer.day))
    needed = max([offer.plan.orders[-1].due, *last_work])
    shortest = with_min_days(with_enquiry, needed) if needed > with_enquiry.days else with_enquiry
    if not appraise(PlantArrays(ShopFloor(shortest)), offer.plan.batches, offer.plan.operations)[1]:
        floor = ShopFloor(shortest)
    batches = restore_lanes_and_locks(offer.plan.batches, issued.batches)
    kept = replace(problem, floor=floor, given=batches, given_operations=offer.plan.operations)
    ships, is_earliest = date_or_day(plant.start, offer.day), offer.day == trials.days[0]
    return Answer(ships, check_problem(kept, ignore), floor.plant, later, is_earliest)


class _Trials:
    """Tries days for an enquiry within one horizon.

    Attributes:
        days: Those on which it could ship if the plant had nothing else to do.
    """

    def __init__(
        self, plant: Plant, issued: Plan, enquiry: Enquiry, seconds: float, hold: float
    ) -> None:
        self._enquiry, self._seconds = enquiry, seconds
        self._arrays = arrays = PlantArrays(ShopFloor(plant))
        self._batch_cost = measure_batch_cost(arrays, arrays.index_batches(issued.batches))
        self._hold = Hold(change_cost=hold * self._batch_cost)
        self._issued = self._firm = appraise(arrays, issued.batches, issued.operations)[0]
        self._most_goods = Routes(arrays.floor).most_goods(enquiry.product)
        enough = grams_to_complete(arrays.floor, enquiry)
        film_days = find_possible_days(arrays, enquiry).items()
        self.days = [day for day, film_day in film_days if self._most_goods[film_day - 1] >= enough]
        # Lines that the issued plan does not complete were taken first, and get their time first.
        if self.days and not all(line.completed for line in self._issued.orders):
            planned = self._replan(arrays, may_delay=False)
            if planned and not self.list_later_lines(planned):
                self._firm = planned

    def find_earliest(self) -> _Offer | None:
        """Find the first day that can be kept with no other line later, by halving the days."""
        first, end, offer = 0, len(self.days), None
        while first < end:
            # Most enquiries can ship within days, so the first tries are near.
            place = first + (end - first - 1) // (2 if offer else 3)
            if found := self._try_day(self.days[place], may_delay=False):
                offer, end = found, place
            else:
                first = place + 1
        return offer

    def find_for(self, due: int) -> _Offer | None:
        """Find a plan that ships the enquiry by a day, if possible with no other line later."""
        day = self._arrays.floor.hours.ship_by(due)
        if day not in self.days:
            return None
        return self._try_day(day, may_delay=False) or self._try_day(day, may_delay=True)

    def _try_day(self, day: int, *, may_delay: bool) -> _Offer | None:
        """Plan again with the enquiry due on a day, and return that plan if it keeps the day."""
        plant = self._arrays.plant
        floor = ShopFloor(self._enquiry.add_to(plant, date_or_day(plant.start, day)))
        plan = self._replan(PlantArrays(floor), may_delay=may_delay)
        if plan is None or plan.orders[-1].ships != day:
            return None
        return _Offer(day, plan, floor) if may_delay or not self.list_later_lines(plan) else None

    def _replan(self, arrays: PlantArrays, *, may_delay: bool) -> Plan | None:
        """Revise the firm plan with a high price on any line that is complete later than in it.

        A line beyond the firm plan's is the enquiry. With `may_delay`, it goes before all others
        but the urgent ones. Returns None if no valid plan was found.
        """
        firm, unit = self._firm, WITH_MACHINES.promise_cost * self._batch_cost
        arrays, first = prepare_revision(arrays, PreviousPlan(firm.batches), self._hold)
        promised, costs = arrays.lines.due.copy(), np.full(len(arrays.lines.due), unit)
        for place, line in enumerate(firm.orders):
            if line.completed:
                promised[place] = line.completed - 1
                costs[place] *= WITH_MACHINES.precedence if line.urgent or not may_delay else 1
        if may_delay:
            costs[len(firm.orders) :] *= WITH_MACHINES.precedence / 2
        assert arrays.previous
        arrays = arrays.with_previous(arrays.previous._replace(promise_cost=costs))
        brief = Brief(
            arrays,
            known=first.batches,
            to_outlets=plan_outlets(first.flows),
            batch_cost=self._batch_cost,
            operations=take_over_operations(arrays.floor, firm.operations, self._hold),
            has_own_change_cost=True,
            promised_days=promised,
        )
        scheduler = Scheduler(brief, [Start(first.batches)], jobs=min(cores(), 2))
        moves = max(WITH_MACHINES.moves_a_second * self._seconds, WITH_MACHINES.least_moves)
        scheduler.improve(moves, Clock(max(self._seconds / 2, 1)))
        work = next(scheduler.list_schedules())
        plan, violations = appraise(arrays, work.batches, work.operations)
        return None if violations or work.standing.validity < 0 else plan

    def list_later_lines(self, plan: Plan) -> tuple[OrderChange, ...]:
        """List the lines that a plan ships later than the day that they must keep."""
        start, changes = self._arrays.plant.start, []
        for issued, firm, new in zip(
            self._issued.orders, self._firm.orders, plan.orders, strict=False
        ):
            was = _find_owed_day(issued, firm)
            if was and not (new.ships and new.ships <= was):
                days = date_or_day(start, was), new.ships and date_or_day(start, new.ships)
                changes.append(OrderChange(new.name, new.product, *days, False, new.customer))
        return tuple(changes)

    def explain_no_day(self, due: int | None) -> str:
        """Say why the enquiry cannot ship by a day, or on any day if that is None."""
        arrays, floor = self._arrays, self._arrays.floor
        say, product = Wording(floor), floor.products[self._enquiry.product]
        day = max(floor.hours.ship_by(due), 1) if due else None
        for step in product.steps:
            if not floor.finishing.able_machines(product, step):
                return f"No machine can do its step {step}. Check its width, inks and rates."
        last = min(
            floor.hours.film_due(day, product.lead_days) if day else arrays.days, arrays.days
        )
        enough, most = grams_to_complete(floor, self._enquiry), self._most_goods[last - 1]
        if most < enough <= floor.most_by_day(product.name)[last - 1]:
            ready = f"only {say.amount(most)} could be ready to ship by {say.day(last, True)}"
            return f"Even with nothing else on the extruders and machines, {ready}."
        return explain_no_day(arrays, self._enquiry, day)


def _find_owed_day(issued: Fulfilment, firm: Fulfilment) -> int | None:
    """Return the day that a line must keep: as it was issued, or else as it was first planned."""
    return issued.ships or firm.ships
