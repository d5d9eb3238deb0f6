"""Turn an offer into an answer, whose plan has the fewest days and no needless change."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.checker import check_problem
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.enquiry import Answer, EnquiryLine, with_min_days, with_orders
from copsolver_py.planning.model.issued import date_or_day
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.result import OrderChange
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.commitments import Commitments
from copsolver_py.planning.promising.evaluated import EvaluatedPlan, evaluate_work
from copsolver_py.planning.promising.fitting import Offer
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.promising.proposing.reverting import revert_unneeded_changes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import restore_lanes_and_locks


def build_answer(problem: Problem, commitments: Commitments, offer: Offer) -> Answer:
    """Return the answer that an offer gives. Its plan is evaluated as `check` would.

    The lines that it lists as later are found from that very plan and the issued one.
    """
    plant, issued = problem.plant, commitments.issued
    for arrays, required in _list_horizons(commitments, offer):
        batches, operations = offer.work.draft.cut_to(arrays.days)
        is_same = arrays.plant == offer.arrays.plant
        work = offer.work if is_same else evaluate_work(arrays, batches, operations)
        if work and work.keeps_promises_of(required):
            break
    assert work, "with all its days, it is the offer"
    if not plant.machines:
        budget = Budget(DAY_SEARCH.revert_seconds)
        work = revert_unneeded_changes(arrays, work, issued.batches, required, budget)

    given = restore_lanes_and_locks(arrays.name_batches(work.batches), problem.given)
    changed = replace(problem, floor=arrays.floor, given=given, given_operations=(*operations,))
    # A line that the issued plan never ships was promised only its customer's date.
    owed = commitments.owed
    later = [
        line
        for line in offer.work.find_delayed_lines(owed.ship_days)
        if line not in issued.ship_days and owed.ship_days[line] <= owed.lines[line].customer_due
    ]
    later += work.find_delayed_lines(issued.ship_days)
    now = offer.work.ship_days | work.ship_days
    return Answer(
        ships=max(offer.orders, key=lambda order: plant.day_of(order.due)).due,
        plan=check_problem(changed, ignore),
        plant=arrays.plant,
        later=tuple(
            _describe_delay(problem, plant.orders[line], owed.ship_days[line], now.get(line))
            for line in sorted(later)
        ),
        lines=tuple(EnquiryLine(o.product, o.quantity, o.due) for o in offer.orders),
    )


def _list_horizons(
    commitments: Commitments, offer: Offer
) -> Iterator[tuple[PlantArrays, EvaluatedPlan]]:
    """Yield the plant with an offer's orders and ever more days, and what its plan must then do."""
    offered, owed = offer.work, commitments.owed
    plant = with_orders(commitments.floor.plant, offer.orders)
    own = range(len(plant.orders) - len(offer.orders), len(plant.orders))
    delayed = offered.find_delayed_lines(owed.ship_days)
    ends = (offered.lines[line].completed or offered.lines[line].due for line in (*own, *delayed))
    days, most_days = max(plant.days, *ends), max(plant.days, offer.arrays.days)
    for step in range(most_days):
        arrays = PlantArrays(ShopFloor(plant if days == plant.days else with_min_days(plant, days)))
        yield arrays, _find_required(commitments, offered, arrays, [*own, *delayed])
        if days >= most_days:
            return
        days = min(days + 2 ** (step // 2), most_days)


def _find_required(
    commitments: Commitments, offered: EvaluatedPlan, arrays: PlantArrays, moved: list[int]
) -> EvaluatedPlan:
    """Return what a plan over the arrays' days must do, if it is to stand for the offered one.

    Lines ship as they were issued. Those that only the added days bring in ship as they are owed.
    The lines in `moved`, which are new or must wait, ship as in the offer.
    """
    issued, owed, days = commitments.issued, commitments.owed, arrays.days
    unfinished = {
        (order.name, order.customer_due)
        for order in offered.lines.values()
        if (order.completed or order.due) > days
    }
    entering = {
        line: day
        for line, day in owed.ship_days.items()
        if line not in issued.lines and arrays.floor.due_day(arrays.plant.orders[line]) <= days
        if (owed.lines[line].name, owed.lines[line].customer_due) not in unfinished
    }
    ship_days = {
        line: day for line, day in (issued.ship_days | entering).items() if line not in moved
    }
    ship_days |= {line: offered.ship_days[line] for line in moved if line in offered.ship_days}
    part_grams = {
        line: min(grams, sum(offered.lines[line].delivered[:days]))
        for line, grams in issued.part_grams.items()
    }
    met = [
        np.pad(plan.demand_met, ((0, 0), (0, days)), "edge")[:, :days] for plan in (issued, offered)
    ]
    return issued._replace(ship_days=ship_days, part_grams=part_grams, demand_met=np.minimum(*met))


def _describe_delay(problem: Problem, order: Order, old: int, new: int | None) -> OrderChange:
    """Return the record of a line that ships on a later day, or never if `new` is None."""
    start = problem.plant.start
    now = date_or_day(start, new) if new else None
    return OrderChange(
        order.name, order.product, date_or_day(start, old), now, False, order.customer
    )
