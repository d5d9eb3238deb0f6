"""Let the search move other work out of an enquiry's way."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from copsolver_py.errors import SearchFailed, Warn, ignore
from copsolver_py.limits import MAX_PLANT_VALUE
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.planner import plan_problem
from copsolver_py.planning.problem import Hold, resolve
from copsolver_py.planning.promising.book import Outcome
from copsolver_py.planning.solver.annealing.loading import empty_state
from copsolver_py.planning.solver.annealing.scales import measure
from copsolver_py.planning.solver.warm_start import as_before
from copsolver_py.planning.solver.workers.coordinator import Effort

_DAY_LATE = 30  # In what one more batch costs, for whichever gives way.
_FIRST = 30  # Times that, for whichever goes first.


def searched(
    arrays: PlantArrays,
    book: Outcome,
    enquiry: Enquiry,
    film_due: int,
    start: Sequence[IndexedBatch],
    issued: Sequence[Batch],
    clock: Clock,
    hold: float,
    warn: Warn,
) -> list[IndexedBatch]:
    """A revision of `start`, on a plant in which each line is due when `book` completes it.

    An enquiry with no date gives way to them. One with a date goes first, but for urgent lines and
    those ahead of it in its product's queue. It is only a proposal.
    """
    a, floor = arrays, arrays.floor
    batch_cost = float(measure(a, empty_state(a).plant, tuple(book.batches)).batch_cost)
    margin = float(floor.products[enquiry.product].contribution * enquiry.quantity)
    low = min(max(_DAY_LATE * batch_cost, margin), MAX_PLANT_VALUE / _FIRST)
    own, others = (Decimal(f"{cost:.3g}") for cost in (low, _FIRST * low))
    if enquiry.due is not None:
        own, others = others, own
    orders = []
    for (order, due), line in zip(floor.orders(), book.plan.orders, strict=True):
        is_rival = line.product == enquiry.product
        if is_rival and line.completed != due:  # It is served first.
            orders.append(replace(order, due=due, late_cost=own))
        else:
            goes_ahead = order.urgent or (is_rival and due <= film_due)
            cost = max(own, others) if goes_ahead else others
            cost *= line.completed is not None
            orders.append(replace(order, due=line.completed or due, late_cost=cost))
    plant = replace(
        a.plant,
        orders=tuple(replace(order, urgent=False, backlog_cost=None) for order in orders),
        products=tuple(replace(product, lead_days=0) for product in a.plant.products),
        shipping_days=None,
        make_ahead=False,
        late_cost=own,
    )
    problem = resolve(
        enquiry.added(plant, film_due),
        ignore,
        previous=Earlier(as_before(a.name_batches(start), issued)),
        hold=Hold(change_cost=hold * batch_cost),
    )
    try:
        plan, _ = plan_problem(problem, clock, Effort(), ignore)
    except SearchFailed as failure:
        warn(f"only idle time was tried, since {failure}", None)
        return list(start)
    return a.index_batches(plan.batches)
