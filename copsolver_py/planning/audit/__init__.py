"""Check a plan against the nine rules of docs/planning.md, and recompute its profit.

The audit shares no logic with the search: it reads the plant and the plan by their names.
"""

from collections.abc import Iterator
from math import fsum, isfinite

from copsolver_py.planning.audit.batches import BatchAudit, foreign_batches
from copsolver_py.planning.audit.flows import GRAMS, FlowAudit
from copsolver_py.planning.model.past import with_loaded
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.violation import Violation


def audit_plan(plant: Plant, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks, and a profit that it misstates; empty if there is none.

    A violation of one batch has that batch's place in `plan.batches` as its `index`.
    """
    if malformed := [*foreign_batches(plant, plan.batches), *_malformed_flows(plant, plan)]:
        return malformed
    batches = BatchAudit(with_loaded(plant, plan.past), plan.batches)
    flows = FlowAudit(plant, plan, batches.made)
    violations, money = batches.violations + flows.violations, batches.money + flows.money
    profit = fsum(money)
    if not abs(profit - plan.profit) <= 1e-6 + 1e-9 * fsum(map(abs, money)) + flows.leeway:
        violations.append(Violation("profit", f"the plan states {plan.profit}, but earns {profit}"))
    return violations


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
