"""When planning again, find a plan that keeps every date that was given, if nothing prevents it."""

from dataclasses import replace

from copsolver_py.errors import some_of
from copsolver_py.limits import MAX_ENQUIRY_LINES
from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.issued import IssuedFigures
from copsolver_py.planning.model.result import OrderChange, Plan
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.commitments import Commitments
from copsolver_py.planning.promising.fitting import Fitter
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import restore_lanes_and_locks

_NOTABLE_GAIN = 0.05  # Of the contribution.


def find_plan_that_keeps_dates(problem: Problem) -> Plan | None:
    """Return a plan that ships every line as the previous one said, and the new ones on time.

    There is none if anything has got worse: the previous work no longer fits, or ships a line
    later, or its late lines have become dearer. New lines are fitted in as `promise` does it, but
    only on the day of the previous plan. After that, a day is sure only if its quote was held.
    """
    previous, plant = problem.previous, problem.plant
    issued = previous and previous.issued
    if not (previous and issued and plant.orders) or problem.hold.change_cost is not None:
        return None
    if issued.lateness_cost is None or not isinstance(issued.last_day, type(plant.start or 0)):
        return None
    unknown = set(issued.find_unknown_orders(plant))
    new = {line for line in unknown if problem.floor.due_day(plant.orders[line]) <= plant.days}
    old_orders = tuple(order for line, order in enumerate(plant.orders) if line not in new)
    old_days = min(plant.day_of(issued.last_day or 0), plant.days)
    if old_days < 1 or (plant.has_lists_by_day and old_days < plant.days):
        return None

    operations = previous.operations or ()
    arrays = PlantArrays(problem.floor)
    plan, violations = appraise(arrays, previous.batches, operations)
    is_enough = not violations and _keeps_dates(issued, plan)
    can_fit = plant.start == issued.start and 0 < len(new) <= MAX_ENQUIRY_LINES
    if not (is_enough or can_fit):
        return None

    old_floor, as_issued = problem.floor, plan
    if new or old_days < plant.days:
        old_floor = ShopFloor(replace(plant, orders=old_orders, days=old_days))
        as_issued, violations = appraise(PlantArrays(old_floor), previous.batches, operations)
    lateness_cost = as_issued.parts.backlog_cost + as_issued.parts.late_cost
    if violations or lateness_cost > issued.lateness_cost * (1 + 1e-6) + 0.01:
        return None
    if is_enough:
        return plan
    if not _keeps_dates(issued, as_issued):
        return None

    budget = Budget(DAY_SEARCH.search_share * DAY_SEARCH.seconds)
    reserving = Budget(DAY_SEARCH.reserving_share * budget.seconds)
    commitments = Commitments(old_floor, as_issued, plant.days, int(problem.hold.freeze), reserving)
    offer = Fitter(commitments, budget).fit([plant.orders[line] for line in sorted(new)])
    if offer is None:
        return None
    batches = restore_lanes_and_locks(offer.work.plan.batches, previous.batches)
    plan, violations = appraise(arrays, batches, offer.work.plan.operations)
    return plan if not violations and _keeps_dates(issued, plan) else None


def list_later_lines(kept: Plan, other: Plan) -> list[OrderChange]:
    """List the lines that ship later in the `other` plan than in the one that is `kept`."""
    return [change for change in IssuedFigures.of(kept).find_changes(other) if change.is_later]


def is_much_better(plan: Plan, other: Plan) -> bool:
    """Whether a plan earns more than another, by more than two searches commonly differ."""
    return plan.profit - other.profit > _NOTABLE_GAIN * abs(plan.parts.contribution)


def describe_forgone_plan(floor: ShopFloor, better: Plan, kept: Plan) -> str:
    """Word the warning that a `better` plan was set aside, since it ships some lines later."""
    later = [f"{change.name} ({change.product})" for change in list_later_lines(kept, better)]
    gain = Wording(floor).money(better.profit - kept.profit)
    return (
        f"a plan that earns {gain} more was set aside, since it ships {some_of(later, 3)} later "
        "than the previous plan said. Give it more --seconds, or let dates move with --change-cost"
    )


def _keeps_dates(issued: IssuedFigures, plan: Plan) -> bool:
    """Whether a plan ships no line later than it was issued, and each other line on time."""
    is_later = any(change.is_later and not change.new for change in issued.find_changes(plan))
    return not is_later and all(old or line.is_on_time for old, line in issued.match_lines(plan))
