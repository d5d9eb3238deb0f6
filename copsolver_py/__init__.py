"""Exact batch times and production plans for extruders.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from copsolver_py.errors import InfeasibleWarning, InputError, InputWarning

if TYPE_CHECKING:
    from copsolver_py.mbptm.core.audit import audit
    from copsolver_py.mbptm.core.generator import generate
    from copsolver_py.mbptm.core.instance import Instance
    from copsolver_py.mbptm.core.solution import Limit, Solution
    from copsolver_py.mbptm.core.solver import max_times, solve
    from copsolver_py.mbptm.workflows.outcome import Outcome
    from copsolver_py.mbptm.workflows.solving import solve_files
    from copsolver_py.planning.audit import audit_plan
    from copsolver_py.planning.model.items import (
        CalendarDay,
        Changeover,
        Extruder,
        Order,
        Outlet,
        Product,
        Rate,
        Stop,
    )
    from copsolver_py.planning.model.plant import Plant
    from copsolver_py.planning.model.result import Batch, Plan
    from copsolver_py.planning.solver.evaluation import InvalidPlan, evaluate
    from copsolver_py.planning.solver.planner import plan
    from copsolver_py.reading import read_batches, read_instance, read_plant
    from copsolver_py.violation import Violation

__version__ = "0.3.0"

__all__ = [
    "Batch",
    "CalendarDay",
    "Changeover",
    "Extruder",
    "InfeasibleWarning",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidPlan",
    "Limit",
    "Order",
    "Outcome",
    "Outlet",
    "Plan",
    "Plant",
    "Product",
    "Rate",
    "Solution",
    "Stop",
    "Violation",
    "audit",
    "audit_plan",
    "evaluate",
    "generate",
    "max_times",
    "plan",
    "read_batches",
    "read_instance",
    "read_plant",
    "solve",
    "solve_files",
]

# Loaded on first use, so that `copsolver --help` pays for neither NumPy nor HiGHS.
_EXPORTS = {
    "mbptm.core.audit": ("audit",),
    "mbptm.core.generator": ("generate",),
    "mbptm.core.instance": ("Instance",),
    "mbptm.core.solution": ("Limit", "Solution"),
    "mbptm.core.solver": ("max_times", "solve"),
    "mbptm.workflows.outcome": ("Outcome",),
    "mbptm.workflows.solving": ("solve_files",),
    "planning.audit": ("audit_plan",),
    "planning.model.items": (
        *("CalendarDay", "Changeover", "Extruder", "Order", "Outlet", "Product", "Rate", "Stop"),
    ),
    "planning.model.plant": ("Plant",),
    "planning.model.result": ("Batch", "Plan"),
    "planning.solver.evaluation": ("InvalidPlan", "evaluate"),
    "planning.solver.planner": ("plan",),
    "reading": ("read_batches", "read_instance", "read_plant"),
    "violation": ("Violation",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
