"""Answer an enquiry: the way in."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from copsolver_py.errors import InputError, Warn, counted, ignore, quoted, warn_caller
from copsolver_py.planning.evaluation.evaluate import check_problem
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Answer, Enquiry, lasting, longest
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Plan
from copsolver_py.planning.problem import Problem, resolve
from copsolver_py.planning.promising.earliest_day import Desk, Offer
from copsolver_py.planning.promising.obstacles import cause, lack_of_room
from copsolver_py.planning.rules.past import split_past

_SPARE_DAYS = 7
_UNDOING = 1.5  # Seconds.


def promise(
    plant: Plant,
    issued: Iterable[Batch] | Plan,
    product: str,
    quantity: float | Decimal,
    *,
    due: date | int | None = None,
    seconds: float = 4,
) -> Answer:
    """The earliest day found on which so many grams can ship, with no other line any later.

    It raises `InvalidPlan` if the issued batches break a rule of the plant.

    Args:
        due: Answer for this day instead, even if other lines must then ship later.
        seconds: For the search that moves other work. With 0, only stock and idle time are used.
    """
    order = Enquiry(product, quantity).added(plant, 1 if due is None else due).orders[-1]  # type: ignore[arg-type]
    enquiry = Enquiry(order.product, order.quantity, None if due is None else order.due)
    earlier = Earlier.of(issued)
    plant = covering(plant, split_past(plant, earlier.batches)[1])
    problem = resolve(plant, warn_caller, given=earlier.batches, previous=earlier)
    return answer_enquiry(problem, enquiry, seconds, warn_caller)


def answer_enquiry(
    problem: Problem, enquiry: Enquiry, seconds: float, warn: Warn, hold: float = 1
) -> Answer:
    """Find the day for an enquiry, in a problem whose `previous` plan is the issued one.

    `hold` is what the search must gain to move a batch, in what one more batch costs.
    """
    plant, earlier, coming = problem.plant, problem.previous, list(problem.given)
    assert earlier is not None
    if not 0 <= seconds < math.inf:
        raise InputError(f"seconds is {seconds}; it must be a finite number, 0 or more")
    if enquiry.quantity <= 0:
        raise InputError("the quantity must be above 0")
    due = None if enquiry.due is None else plant.day_of(enquiry.due)
    if due is not None and due < 1:
        raise InputError(f"the due date, {enquiry.due}, is before the plan's first day")
    today = check_problem(replace(problem, previous=None), ignore)
    _warn_of_slips(earlier, today, warn)
    desk, days, offer = _in_idle_time(plant, coming, enquiry, due)
    if seconds and days and not (offer and offer.day == days[0]):
        from copsolver_py.planning.promising.making_way import searched

        start, film, clock = desk.book.batches, desk.days[days[0]], Clock(seconds)
        runs = searched(desk.arrays, desk.book, enquiry, film, start, coming, clock, hold, warn)
        sooner = [day for day in days if not offer or day < offer.day]
        offer = desk.offer(runs, sooner, may_delay=False) or offer
        offer = offer or (desk.offer(runs, sooner, may_delay=True) if due else None)
    if offer is None:
        by = due and max(desk.arrays.floor.hours.ship_by(due), 1)
        return Answer(None, today, plant, why=cause(desk.arrays, enquiry, by))
    return desk.answer(offer, problem, Clock(_UNDOING))


def covering(plant: Plant, batches: Iterable[Batch]) -> Plant:
    """It lasts until the last batch, as after a promise that needed more days."""
    last = max((batch.day for batch in batches), default=0)
    return lasting(plant, last) if last > plant.days else plant


def _in_idle_time(
    plant: Plant, batches: list[Batch], enquiry: Enquiry, due: int | None
) -> tuple[Desk, list[int], Offer | None]:
    """With the days that are worth a try. The horizon doubles until one of them can be kept."""
    horizon = max(plant.days, due or 0) + _SPARE_DAYS
    if not plant.has_lists_by_day:
        horizon = max(horizon, replace(plant, days=None).days)  # type: ignore[arg-type]
    first = None
    while True:
        desk = Desk(plant, batches, enquiry, horizon)
        days = [d for d in desk.days if due is None or d == desk.arrays.floor.hours.ship_by(due)]
        if (offer := desk.offer(desk.book.batches, days, may_delay=False)) or due:
            return desk, days, offer
        first = first or (days and (desk, days, None))
        if horizon >= longest(plant) or lack_of_room(desk.arrays.floor, enquiry):
            return first or (desk, days, None)
        horizon *= 2


def _warn_of_slips(earlier: Earlier, today: Plan, warn: Warn) -> None:
    changes = earlier.issued.changes(today) if earlier.issued else ()
    if slips := [c for c in changes if c.is_later]:
        warn(
            f"even without the enquiry, the issued batches now leave {counted(len(slips), 'line')} "
            f"later than that plan said, or unmade, such as {quoted(slips[0].name)}; plan again",
            None,
        )
