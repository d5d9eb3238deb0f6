"""Answer an enquiry: try idle time first, and then let the search move other work."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, counted, ignore, quoted, warn_caller
from copsolver_py.planning.checker import check_problem
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Answer, Enquiry, longest_horizon, with_min_days
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, Plan
from copsolver_py.planning.problem import Problem, resolve
from copsolver_py.planning.promising.earliest_day import DayFinder, Offer
from copsolver_py.planning.promising.obstacles import explain_lack_of_room, explain_no_day
from copsolver_py.planning.promising.parameters import PARAMETERS
from copsolver_py.planning.rules.past import split_past


class _Attempt(NamedTuple):
    """The result of trying an enquiry in idle time, within one horizon."""

    finder: DayFinder
    days: list[int]  # The shipping days that are worth a try, the earliest first.
    offer: Offer | None


def promise(
    plant: Plant,
    issued: Iterable[Batch] | Plan,
    product: str,
    quantity: float | Decimal,
    *,
    due: date | int | None = None,
    seconds: float = 4,
) -> Answer:
    """Find the earliest day on which `quantity` grams can ship, with no other line any later.

    The answer's `is_earliest` says whether an earlier day is proven impossible. Issued batches
    that break a rule of the plant raise `InvalidPlan`.

    Args:
        due: Answer for this day instead, even if other lines must then ship later.
        seconds: How long to search for a way to move other work. With 0, only stock and idle time
            are used.
    """
    # The plant checks and converts the arguments, as it does those of any order.
    with_order = Enquiry(product, quantity).add_to(plant, 1 if due is None else due)  # type: ignore[arg-type]
    order = with_order.orders[-1]
    enquiry = Enquiry(order.product, order.quantity, None if due is None else order.due)
    earlier = PreviousPlan.of(issued)
    plant = extend_to_last_batch(
        plant,
        [*split_past(plant, earlier.batches)[1], *split_past(plant, earlier.operations or ())[1]],
    )
    problem = resolve(plant, warn_caller, given=earlier, previous=earlier)
    return answer_enquiry(problem, enquiry, seconds, warn_caller)


def answer_enquiry(
    problem: Problem,
    enquiry: Enquiry,
    seconds: float,
    warn: Warn,
    hold: float = PARAMETERS.change_cost,
) -> Answer:
    """Find the day for an enquiry, in a problem whose `previous` plan is the issued one.

    Args:
        hold: What the search must gain to move a batch, counted in the cost of one more batch.
    """
    plant = problem.plant
    issued = list(problem.given)
    assert problem.previous is not None
    if not 0 <= seconds < math.inf:
        raise InputError(f"seconds is {seconds}; it must be a finite number, 0 or more")
    if enquiry.quantity <= 0:
        raise InputError("the quantity must be above 0")
    due = None if enquiry.due is None else plant.day_of(enquiry.due)
    if due is not None and due < 1:
        raise InputError(f"the due date, {enquiry.due}, is before the plan's first day")
    plan_today = check_problem(replace(problem, previous=None), ignore)
    _warn_of_broken_promises(problem.previous, plan_today, warn)

    if plant.machines:
        from copsolver_py.planning.promising.with_machines import answer_with_machines

        return answer_with_machines(problem, plan_today, enquiry, seconds, hold)

    finder, days, offer = _try_idle_time(plant, issued, enquiry, due)
    sooner = [day for day in days if offer is None or day < offer.day]
    if seconds and sooner:
        from copsolver_py.planning.promising.replanning import replan_for_enquiry

        film_due = finder.film_days[sooner[0]]
        batches = replan_for_enquiry(
            finder.arrays, finder.commitments, enquiry, film_due, issued, Clock(seconds), hold, warn
        )
        offer = finder.find_offer(batches, sooner, may_delay=False) or offer
        if offer is None and due:
            offer = finder.find_offer(batches, sooner, may_delay=True)

    if offer is None:
        ship_day = max(finder.arrays.floor.hours.ship_by(due), 1) if due else None
        return Answer(None, plan_today, plant, why=explain_no_day(finder.arrays, enquiry, ship_day))
    return finder.build_answer(offer, problem, Clock(PARAMETERS.revert_seconds))


def extend_to_last_batch(plant: Plant, batches: Iterable[Batch | Operation]) -> Plant:
    """Return the plant with enough days for this work, which a promise may have made longer."""
    last_day = max((batch.day for batch in batches), default=0)
    return with_min_days(plant, last_day) if last_day > plant.days else plant


def _try_idle_time(
    plant: Plant, issued: list[Batch], enquiry: Enquiry, due: int | None
) -> _Attempt:
    """Try to ship the enquiry from stock and idle time, doubling the horizon until it can.

    An enquiry with a due day gets only one horizon. If every horizon fails, the attempt returned
    is the first that had days worth a try.
    """
    horizon = max(plant.days, due or 0) + PARAMETERS.spare_days
    if not plant.has_lists_by_day:
        days_for_all_orders = replace(plant, days=None).days  # type: ignore[arg-type]
        horizon = max(horizon, days_for_all_orders)
    first_with_days = None
    while True:
        finder = DayFinder(plant, issued, enquiry, horizon)
        floor = finder.arrays.floor
        days = [day for day in finder.film_days if due is None or day == floor.hours.ship_by(due)]
        offer = finder.find_offer(finder.commitments.batches, days, may_delay=False)
        attempt = _Attempt(finder, days, offer)
        if offer or due:
            return attempt
        if days and first_with_days is None:
            first_with_days = attempt
        if horizon >= longest_horizon(plant) or explain_lack_of_room(floor, enquiry):
            return first_with_days or attempt
        horizon *= 2


def _warn_of_broken_promises(earlier: PreviousPlan, plan_today: Plan, warn: Warn) -> None:
    """Warn if the issued batches, evaluated today, ship lines later than their plan said."""
    changes = earlier.issued.find_changes(plan_today) if earlier.issued else ()
    if later := [change for change in changes if change.is_later]:
        warn(
            f"even without the enquiry, the issued batches now leave {counted(len(later), 'line')} "
            f"later than that plan said, or unmade, such as {quoted(later[0].name)}; plan again",
            None,
        )
