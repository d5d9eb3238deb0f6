"""Check a plan against the rules of docs/planning.md, and recompute every figure that it shows.

The audit shares no logic and no constant with the search: it reads the plant and the plan by their
names, and states each rule and tolerance anew. A plan that was built by hand may leave optional
fields at their defaults, which are then not checked.

For some figures the audit can only check a range. The bound must not be below the profit, nor below
what making nothing surely earns. An order's `reason` must fit what the extruders could make and
what resin is left, or blame the presses and bag machines if there are any. The audit does not check
the words of `why`, or `changes`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from math import fsum, isfinite

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.audit.batches import BatchAudit, find_malformed_batches
from copsolver_py.planning.audit.flows import FlowAudit
from copsolver_py.planning.audit.grams import GRAM_TOLERANCE
from copsolver_py.planning.audit.names import normalise_name
from copsolver_py.planning.audit.operations import OperationAudit, find_malformed_operations
from copsolver_py.planning.audit.overtime import OvertimeAudit
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.violation import Violation

_WIDEST_OPTIMAL_GAP = 1e-6
"""The gap up to which docs/results.md lets a plan be called optimal."""


def audit_plan(plant: Plant, plan: Plan) -> list[Violation]:
    """Return a violation for every rule that the plan breaks and every figure that it misstates.

    A violation of one batch has that batch's place in `plan.batches` as its `index`. One whose
    rule begins with `operation` has the place in `plan.operations`.
    """
    if malformed := [
        *find_malformed_batches(plant, plan.batches),
        *find_malformed_operations(plant, plan.operations),
        *_find_malformed_flows(plant, plan),
        *_find_malformed_rolls(plant, plan),
    ]:
        return malformed
    batches = BatchAudit(plant, plan.batches, plan.past)
    resins = ResinAudit(plant, plan, batches)
    operations = OperationAudit(plant, plan.batches, plan.operations, plan.past_operations, batches)
    batches.money["finishing_cost"] += operations.costs
    overtime = OvertimeAudit(plant, batches.calendar, batches.overtime + operations.overtime)
    batches.money["overtime_cost"] += overtime.costs.values()
    flows = FlowAudit(plant, plan, batches, resins, operations)
    turnover = fsum(abs(term) for terms in batches.money.values() for term in terms)
    tolerance = 1e-6 + 1e-9 * turnover + flows.money_tolerance
    violations = [
        *batches.violations,
        *operations.violations,
        *resins.find_overdrafts(),
        *flows.violations,
        *_check_profit(plan, batches.money, tolerance),
    ]
    if plan.start not in (None, plant.start):
        violations.append(Violation("shape", f"the plan starts on {plan.start}"))
    # Only a valid plan refutes a bound, and the materials follow from its production.
    return violations or [
        *_check_bound(plan, flows.idle_profit, tolerance),
        *_check_materials(plant, plan),
        *resins.check_stated_flows(),
        *overtime.check_bookings(plan),
    ]


def _check_profit(
    plan: Plan, money: defaultdict[str, list[float]], tolerance: float
) -> Iterator[Violation]:
    """Compare the stated profit, and each of its parts, with the recomputed terms in `money`."""
    profit = fsum(fsum(money[part]) * (1 if part == "contribution" else -1) for part in money)
    if not abs(profit - plan.profit) <= tolerance:
        yield Violation("profit", f"the plan states {plan.profit}, but earns {profit}")
    for part in fields(plan.parts):
        stated, right = getattr(plan.parts, part.name), fsum(money[part.name])
        is_unstated = stated == part.default and not plan.materials
        if not (abs(stated - right) <= tolerance or is_unstated):
            message = f"the plan states a {part.name} of {stated}, but it comes to {right}"
            yield Violation("profit", message)


def _check_bound(plan: Plan, idle_profit: float, tolerance: float) -> Iterator[Violation]:
    """Report a bound that a known plan beats, or a plan that is called optimal despite its gap.

    Making nothing earns at least `idle_profit`. A bound that is too high is still true.
    """
    earned = max(plan.profit, idle_profit)
    widest_gap = tolerance + _WIDEST_OPTIMAL_GAP * max(1, abs(plan.bound))
    if not plan.bound >= earned - tolerance:
        yield Violation("bound", f"the bound is {plan.bound}, but a plan earns {earned}")
    elif plan.status == "optimal" and plan.bound - plan.profit > widest_gap:
        yield Violation("bound", f"the plan is called optimal, but its bound is {plan.bound}")


def _check_materials(plant: Plant, plan: Plan) -> Iterator[Violation]:
    """Compare the stated film of each material with the production, plus its scrap."""
    if not plan.materials:
        return
    film: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(plant.days))
    for product in plant.products:
        produced = plan.flows[product.name].produced
        film[normalise_name(product.material)] += np.divide(produced, float(1 - product.scrap))
    for name in {**film, **plan.materials}:
        stated = plan.materials.get(name, [0] * plant.days)
        if len(stated) != plant.days or not np.allclose(stated, film[name], 1e-9, GRAM_TOLERANCE):
            yield Violation("materials", f"the film of {name} is not what the batches make")


def _find_malformed_rolls(plant: Plant, plan: Plan) -> Iterator[Violation]:
    """Report dated rolls that are made after day 1, or do not add up to their product's `rolls`."""
    waiting = {p.name: float(p.rolls) for p in plant.products if p.lead_days and not p.steps}
    stated = defaultdict[str, float](float)
    for rolls in plan.rolls:
        stated[rolls.product] += rolls.quantity
        if not (plant.start and rolls.made <= plant.start and rolls.quantity > 0):
            yield Violation("shape", f"{rolls.product} cannot have those rolls of {rolls.made}")
    for name, grams in stated.items():
        if name not in waiting or not abs(grams - waiting[name]) <= GRAM_TOLERANCE:
            yield Violation("shape", f"the dated rolls of {name} are not the plant's")


def _find_malformed_flows(plant: Plant, plan: Plan) -> Iterator[Violation]:
    """Report flows and deliveries that have unknown names, lack a day's number, or are negative."""
    outlets = {outlet.name for outlet in plant.outlets}
    if plan.flows.keys() != {product.name for product in plant.products}:
        yield Violation("shape", "the flows are not of this plant's products")
    series = [(f"order {order.name}", [order.delivered]) for order in plan.orders]
    for name, flow in plan.flows.items():
        if not outlets.issuperset(flow.outlets):
            yield Violation("shape", f"{name} goes to an unknown outlet")
        at_factory = [flow.produced, flow.delivered, flow.stock, flow.backlog]
        series.append((name, [*at_factory, *flow.outlets.values()]))
    for name, lists in series:
        if any(len(values) != plant.days or not isfinite(sum(values)) for values in lists):
            yield Violation("shape", f"the flows of {name} lack a number for each day")
        elif (least := min(map(min, lists))) < -GRAM_TOLERANCE:
            yield Violation("negative", f"{name} has a quantity of {least}")
