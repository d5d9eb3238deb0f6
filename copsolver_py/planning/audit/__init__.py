"""Check a plan against the rules of docs/planning.md, and recompute what it shows.

The audit shares no logic with the search: it reads the plant and the plan by their names.
A plan that was built by hand may leave optional fields at their defaults, which then say nothing.

Some things it can only bracket. The bound must not be below the profit, nor below what making
nothing surely earns, and an order's `reason` must fit what the extruders could make and what resin
is left. It does not check the words of `why`, or `changes`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from math import fsum, isfinite

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.audit.batches import BatchAudit, foreign_batches
from copsolver_py.planning.audit.flows import FlowAudit
from copsolver_py.planning.audit.grams import GRAMS
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import OPTIMAL_GAP, Plan
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.rules.past import with_loaded
from copsolver_py.violation import Violation


def audit_plan(plant: Plant, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks, and every figure that it misstates; empty if there is none.

    A violation of one batch has that batch's place in `plan.batches` as its `index`.
    """
    if malformed := [*foreign_batches(plant, plan.batches), *_malformed_flows(plant, plan)]:
        return malformed
    batches = BatchAudit(with_loaded(plant, plan.past), plan.batches)
    resins = ResinAudit(plant, plan, batches)
    flows, money = FlowAudit(plant, plan, batches, resins), batches.money
    leeway = 1e-6 + 1e-9 * fsum(abs(t) for terms in money.values() for t in terms) + flows.leeway
    violations = [*batches.violations, *resins.overdrafts(), *flows.violations]
    profit = fsum(fsum(money[part]) * (1 if part == "contribution" else -1) for part in money)
    if not abs(profit - plan.profit) <= leeway:
        violations.append(Violation("profit", f"the plan states {plan.profit}, but earns {profit}"))
    for part in fields(plan.parts):
        stated, right = getattr(plan.parts, part.name), fsum(money[part.name])
        if not (abs(stated - right) <= leeway or (stated == part.default and not plan.materials)):
            message = f"the plan states a {part.name} of {stated}, but it comes to {right}"
            violations.append(Violation("profit", message))
    if plan.start not in (None, plant.start):
        violations.append(Violation("shape", f"the plan starts on {plan.start}"))
    # Only a valid plan refutes a bound, and the materials follow from its production.
    return violations or [
        *_bound(plan, flows.idle_profit, leeway),
        *_materials(plant, plan),
        *resins.misstated(),
    ]


def _bound(plan: Plan, idle_profit: float, leeway: float) -> Iterator[Violation]:
    """A bound that is too high is still true."""
    if not plan.bound >= (earned := max(plan.profit, idle_profit)) - leeway:
        yield Violation("bound", f"the bound is {plan.bound}, but a plan earns {earned}")
    elif plan.status == "optimal" and plan.bound - plan.profit > leeway + OPTIMAL_GAP * max(
        1, abs(plan.bound)
    ):
        yield Violation("bound", f"the plan is called optimal, but its bound is {plan.bound}")


def _materials(plant: Plant, plan: Plan) -> Iterator[Violation]:
    film: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(plant.days))
    for item in plant.products:
        film[canonical(item.material)] += np.divide(
            plan.flows[item.name].produced, float(1 - item.scrap)
        )
    for name in {**film, **plan.materials} if plan.materials else ():
        stated = plan.materials.get(name, [0] * plant.days)
        if len(stated) != plant.days or not np.allclose(stated, film[name], 1e-9, GRAMS):
            yield Violation("materials", f"the film of {name} is not what the batches make")


def _malformed_flows(plant: Plant, plan: Plan) -> Iterator[Violation]:
    outlets = {outlet.name for outlet in plant.outlets}
    if plan.flows.keys() != {product.name for product in plant.products}:
        yield Violation("shape", "the flows are not of this plant's products")
    series = [(f"order {order.name}", [order.delivered]) for order in plan.orders]
    for name, flow in plan.flows.items():
        if not outlets.issuperset(flow.outlets):
            yield Violation("shape", f"{name} goes to an unknown outlet")
        own = [flow.produced, flow.delivered, flow.stock, flow.backlog]
        series.append((name, [*own, *flow.outlets.values()]))
    for name, lists in series:
        if any(len(values) != plant.days or not isfinite(sum(values)) for values in lists):
            yield Violation("shape", f"the flows of {name} lack a number for each day")
        elif (least := min(map(min, lists))) < -GRAMS:
            yield Violation("negative", f"{name} has a quantity of {least}")
