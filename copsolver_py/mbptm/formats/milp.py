"""The paper's model (equations 1 to 9 and 12), for an .lp or .mps file.

Products are numbered from 1. Their names stay out, so that none can be taken for syntax. The
priority rules need no constraint: docs/method.md says why.
"""

from collections.abc import Iterator
from functools import partial

from copsolver_py.io.milp import Model, Row, Variable
from copsolver_py.mbptm.core.instance import Instance

_TITLE = "Batch time problem: T minutes; production P, delivered D, to outlets O, stocked I"


def build_model(instance: Instance) -> Model:
    """Build the instance's model, which maximises the time T."""
    rows, variables = partial(_constraints, instance), partial(_variables, instance)
    return Model("batch_time", [_TITLE], "time", [("+1", "T")], rows, variables)


def _constraints(instance: Instance) -> Iterator[Row]:
    """Yield the model's constraints: two for each product, and one for each store's total."""
    for i, rate in enumerate(instance.scaled_rate.texts(), 1):
        running = [(f"-{rate}", "T")] if rate != "0" else []
        yield Row(f"made_{i}", [("+1", f"P_{i}"), *running], True, 0)
        yield Row(f"split_{i}", [("+1", f"P_{i}"), *(("-1", f"{v}_{i}") for v in "DOI")], True, 0)
    for name, letter in (("outlet_total", "O"), ("factory_total", "I")):
        terms = [("+1", f"{letter}_{i}") for i in range(1, len(instance) + 1)]
        yield Row(name, terms, False, getattr(instance, name))


def _variables(instance: Instance) -> Iterator[Variable]:
    """Yield the model's variables: the time T, and each product's quantities.

    Those are delivered (D), to outlets (O) and stocked (I), and last production (P).
    """
    yield Variable("T", instance.time_limit, True)
    whole_rates = not instance.scaled_rate.places
    limits = (instance.demand, instance.outlet_limit, instance.factory_limit)
    for letter, values in zip("DOI", limits, strict=True):
        for i, upper in enumerate(values.tolist(), 1):
            yield Variable(f"{letter}_{i}", upper, whole_rates)
    for i in range(1, len(instance) + 1):
        yield Variable(f"P_{i}", None, False)
