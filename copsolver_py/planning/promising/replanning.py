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
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.planner import plan_problem
from copsolver_py.planning.problem import Hold, resolve
from copsolver_py.planning.promising.commitments import EvaluatedPlan
from copsolver_py.planning.promising.parameters import PARAMETERS
from copsolver_py.planning.solver.annealing.loading import build_empty_state
from copsolver_py.planning.solver.annealing.scales import measure_scales
from copsolver_py.planning.solver.warm_start import restore_lanes_and_locks
from copsolver_py.planning.solver.workers.coordinator import Effort


def replan_for_enquiry(
    arrays: PlantArrays,
    commitments: EvaluatedPlan,
    enquiry: Enquiry,
    film_due: int,
    issued: Sequence[Batch],
    clock: Clock,
    hold: float,
    warn: Warn,
) -> list[IndexedBatch]:
    """Search for a revision of the committed batches that makes the enquiry's film by `film_due`.

    The result is only a proposal, which the caller must evaluate. If the search cannot run, the
    batches are returned unchanged, with a warning.

    Args:
        hold: What the search must gain to move a batch, counted in the cost of one more batch.
    """
    scales = measure_scales(arrays, build_empty_state(arrays).plant, tuple(commitments.batches))
    batch_cost = float(scales.batch_cost)
    plant = _build_steering_plant(arrays, commitments, enquiry, film_due, batch_cost)
    problem = resolve(
        plant,
        ignore,
        previous=PreviousPlan(
            restore_lanes_and_locks(arrays.name_batches(commitments.batches), issued)
        ),
        hold=Hold(change_cost=hold * batch_cost),
    )
    try:
        plan, _ = plan_problem(problem, clock, Effort(), ignore)
    except SearchFailed as failure:
        warn(f"only idle time was tried, since {failure}", None)
        return list(commitments.batches)
    return arrays.index_batches(plan.batches)


def _build_steering_plant(
    arrays: PlantArrays,
    commitments: EvaluatedPlan,
    enquiry: Enquiry,
    film_due: int,
    batch_cost: float,
) -> Plant:
    """Return the plant with the enquiry, and with late costs that tell the search who gives way.

    Each line is due on the day on which `commitments` completes it. An enquiry with no date gives
    way to those lines. One with a date goes first, except for urgent lines and those ahead of it
    in its product's queue.
    """
    enquiry_cost, others_cost = _choose_late_costs(arrays, enquiry, batch_cost)
    orders = []
    for (order, due), line in zip(arrays.floor.orders(), commitments.plan.orders, strict=True):
        is_same_product = line.product == enquiry.product
        if is_same_product and line.completed != due:
            # Such a line is served before the enquiry, so it is as pressing.
            new_due, cost = due, enquiry_cost
        elif line.completed is None:
            new_due, cost = due, Decimal(0)
        elif order.urgent or (is_same_product and due <= film_due):
            new_due, cost = line.completed, max(enquiry_cost, others_cost)
        else:
            new_due, cost = line.completed, others_cost
        orders.append(replace(order, due=new_due, late_cost=cost, urgent=False, backlog_cost=None))
    plant = replace(
        arrays.plant,
        orders=tuple(orders),
        products=tuple(replace(product, lead_days=0) for product in arrays.plant.products),
        shipping_days=None,
        make_ahead=False,
        late_cost=enquiry_cost,
    )
    return enquiry.add_to(plant, film_due)


def _choose_late_costs(
    arrays: PlantArrays, enquiry: Enquiry, batch_cost: float
) -> tuple[Decimal, Decimal]:
    """Return the cost of a late day for the enquiry, and that for the other lines.

    The enquiry's is the higher only if it has a date.
    """
    factor = PARAMETERS.priority_factor
    margin = float(arrays.floor.products[enquiry.product].contribution * enquiry.quantity)
    cost = min(max(PARAMETERS.late_cost * batch_cost, margin), MAX_PLANT_VALUE / factor)
    low, high = Decimal(f"{cost:.3g}"), Decimal(f"{factor * cost:.3g}")
    return (low, high) if enquiry.due is None else (high, low)
