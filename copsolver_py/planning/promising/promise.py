"""Answer an enquiry: the public `promise`, and the steps from a problem to its answer."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, counted, ignore, quoted, warn_caller
from copsolver_py.limits import MAX_ENQUIRY_LINES
from copsolver_py.planning.checker import price_problem
from copsolver_py.planning.explaining.causes import explain_late_lines
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.enquiry import (
    Answer,
    Enquiry,
    EnquiryLine,
    longest_horizon,
    with_min_days,
    with_orders,
)
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, Plan
from copsolver_py.planning.problem import Problem, resolve
from copsolver_py.planning.promising.answering import build_answer
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.commitments import Commitments
from copsolver_py.planning.promising.earliest_day import DayFinder
from copsolver_py.planning.promising.fitting import Fitter, Offer
from copsolver_py.planning.promising.obstacles import Obstacles
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.rules.past import split_past


class Terms(NamedTuple):
    """How a day is sought.

    Attributes:
        seconds: About how long an ordinary computer may search for other work to move.
        today: The number of the first day on which anything may ship.
        frozen_days: So many first days are gone, and their work stays as it is.
        hold: How firmly the issued work is held: 1 is as usual, and 0 not at all.
    """

    seconds: float = DAY_SEARCH.seconds
    today: int = 1
    frozen_days: int = 0
    hold: float = 1.0


def promise(
    plant: Plant,
    issued: Iterable[Batch] | Plan,
    product: str,
    quantity: float | Decimal,
    *,
    also: Iterable[tuple[str, float | Decimal]] = (),
    due: date | int | None = None,
    seconds: float = DAY_SEARCH.seconds,
) -> Answer:
    """Find the earliest day on which `quantity` grams can ship, with no other line any later.

    The answer's `is_earliest` says whether an earlier day is proven impossible. Issued batches
    that break a rule of the plant raise `InvalidPlan`.

    Args:
        also: Further lines of the enquiry, each a product and its grams.
        due: Answer for this day instead, even if other lines must then ship later.
        seconds: About how long to search for a way to move other work. With 0, only stock and idle
            time are used.
    """
    # The plant checks and converts the arguments, as it does those of any order.
    lines = [(product, quantity), *also]
    orders = [Order("Enquiry", *line, 1 if due is None else due) for line in lines]  # type: ignore[arg-type]
    checked = with_orders(plant, orders).orders[len(plant.orders) :]
    enquiry = Enquiry(
        tuple(EnquiryLine(order.product, order.quantity) for order in checked),
        None if due is None else checked[0].due,
    )
    earlier = PreviousPlan.of(issued)
    plant = extend_to_last_batch(
        plant,
        [*split_past(plant, earlier.batches)[1], *split_past(plant, earlier.operations or ())[1]],
    )
    problem = resolve(plant, warn_caller, given=earlier, previous=earlier)
    return answer_enquiry(problem, enquiry, Terms(seconds), warn_caller)


def answer_enquiry(problem: Problem, enquiry: Enquiry, terms: Terms, warn: Warn) -> Answer:
    """Find the day for an enquiry, in a problem whose `previous` plan is the issued one."""
    plant = problem.plant
    assert problem.previous is not None
    due = None if enquiry.due is None else plant.day_of(enquiry.due)
    _check_question(enquiry, due, terms)
    issued = price_problem(problem, PlantArrays(problem.floor), ignore)
    _warn_of_broken_promises(problem.previous, issued, warn)

    finder, offer = _find_offer(problem, issued, enquiry, due, terms)
    if offer is None:
        obstacles = Obstacles(finder.fitter.commitments, enquiry, terms.today)
        floor = obstacles.floor
        why, local_why = (
            obstacles.explain(due, Wording(floor, to)) for to in ("en", plant.language)
        )
        issued = explain_late_lines(problem.floor, issued)
        return Answer(None, issued, plant, why=why, lines=enquiry.lines, local_why=local_why)
    answer = build_answer(problem, finder.fitter.commitments, offer)
    is_earliest = finder.last_day(offer) <= min(finder.days, default=0) and not plant.overtime
    return replace(answer, is_earliest=is_earliest)


def extend_to_last_batch(plant: Plant, batches: Iterable[Batch | Operation]) -> Plant:
    """Return the plant with enough days for this work, which a promise may have made longer."""
    last_day = max((batch.day for batch in batches), default=0)
    return with_min_days(plant, last_day) if last_day > plant.days else plant


def _check_question(enquiry: Enquiry, due: int | None, terms: Terms) -> None:
    """Refuse an enquiry that is for nothing, too long, or due in the past; and a bad time."""
    if not 0 <= terms.seconds < math.inf:
        raise InputError(f"seconds is {terms.seconds}; it must be a finite number, 0 or more")
    if len(enquiry.lines) > MAX_ENQUIRY_LINES:
        raise InputError(
            f"the enquiry has {len(enquiry.lines)} lines; the limit is {MAX_ENQUIRY_LINES}"
        )
    if any(line.quantity <= 0 for line in enquiry.lines):
        raise InputError("the quantity must be above 0")
    if due is not None and due < terms.today:
        past = "is before the plan's first day" if due < 1 else "is past"
        raise InputError(f"the due date, {enquiry.due}, {past}")


def _find_offer(
    problem: Problem, issued: Plan, enquiry: Enquiry, due: int | None, terms: Terms
) -> tuple[DayFinder, Offer | None]:
    """Find the best offer, and return it after the finder of its horizon.

    The first horizon reaches past every order. It doubles until stock and idle time can ship the
    enquiry or, with machines, until a search can. An enquiry with a due day gets only the first.
    """
    floor, plant = problem.floor, problem.plant
    seconds = DAY_SEARCH.search_share * terms.seconds
    if plant.machines:
        seconds = max(seconds, DAY_SEARCH.least_seconds)
    last_due = max((plant.day_of(order.due) for order in plant.orders), default=0)
    spare_days = DAY_SEARCH.spare_days_with_machines if plant.machines else DAY_SEARCH.spare_days
    horizon = max(plant.days, max(last_due, due or 0, terms.today) + spare_days)
    finders: list[DayFinder] = []
    while True:
        reserving = Budget(DAY_SEARCH.reserving_share * seconds)
        commitments = Commitments(floor, issued, horizon, terms.frozen_days, reserving)
        finder = DayFinder(Fitter(commitments, Budget(seconds), terms.hold), enquiry, terms.today)
        if Obstacles(commitments, enquiry, terms.today).is_hopeless():
            return finder, None
        if due:
            return finder, finder.find_for(
                due, lambda: _find_offer(problem, issued, enquiry, None, terms)[1]
            )
        offer = finder.find_in_idle_time()
        if offer or plant.machines:
            offer = finder.find_sooner(offer)
        if offer:
            return finder, offer
        if finder.days:
            finders.append(finder)
        has_tried_enough = plant.machines and len(finders) == DAY_SEARCH.horizons_with_machines
        if horizon >= longest_horizon(plant) or has_tried_enough:
            break
        horizon *= 2
    if finders and not plant.machines and (offer := finders[0].find_sooner(None)):
        return finders[0], offer
    return finder, None


def _warn_of_broken_promises(earlier: PreviousPlan, plan_today: Plan, warn: Warn) -> None:
    """Warn if the issued batches, evaluated today, ship lines later than their plan said."""
    changes = earlier.issued.find_changes(plan_today) if earlier.issued else ()
    if later := [change for change in changes if change.is_later]:
        warn(
            f"even without the enquiry, the issued batches now leave {counted(len(later), 'line')} "
            f"later than that plan said, or unmade, such as {quoted(later[0].name)}; plan again",
            None,
        )
