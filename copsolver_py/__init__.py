"""Exact batch times and production plans for extruders.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The `as` tells a type checker that a name is public.
    from copsolver_py.errors import InfeasibleWarning as InfeasibleWarning
    from copsolver_py.errors import InputError as InputError
    from copsolver_py.errors import InputWarning as InputWarning
    from copsolver_py.mbptm.core.audit import audit as audit
    from copsolver_py.mbptm.core.generator import generate as generate
    from copsolver_py.mbptm.core.instance import Instance as Instance
    from copsolver_py.mbptm.core.solution import Limit as Limit
    from copsolver_py.mbptm.core.solution import Solution as Solution
    from copsolver_py.mbptm.core.solver import max_times as max_times
    from copsolver_py.mbptm.core.solver import solve as solve
    from copsolver_py.mbptm.workflows.saving import write_instance as write_instance
    from copsolver_py.mbptm.workflows.solving import Outcome as Outcome
    from copsolver_py.mbptm.workflows.solving import solve_files as solve_files
    from copsolver_py.planning.audit import audit_plan as audit_plan
    from copsolver_py.planning.checker import evaluate as evaluate
    from copsolver_py.planning.evaluation.appraising import InvalidPlan as InvalidPlan
    from copsolver_py.planning.model.items import CalendarDay as CalendarDay
    from copsolver_py.planning.model.items import Changeover as Changeover
    from copsolver_py.planning.model.items import Extruder as Extruder
    from copsolver_py.planning.model.items import Order as Order
    from copsolver_py.planning.model.items import Outlet as Outlet
    from copsolver_py.planning.model.items import Product as Product
    from copsolver_py.planning.model.items import Rate as Rate
    from copsolver_py.planning.model.items import Recipe as Recipe
    from copsolver_py.planning.model.items import Resin as Resin
    from copsolver_py.planning.model.items import Stop as Stop
    from copsolver_py.planning.model.items import Supply as Supply
    from copsolver_py.planning.model.machines import Machine as Machine
    from copsolver_py.planning.model.overtime import Overtime as Overtime
    from copsolver_py.planning.model.plant import Plant as Plant
    from copsolver_py.planning.model.result import Batch as Batch
    from copsolver_py.planning.model.result import Operation as Operation
    from copsolver_py.planning.model.result import Plan as Plan
    from copsolver_py.planning.planner import plan as plan
    from copsolver_py.planning.promising.promise import promise as promise
    from copsolver_py.reading import read_batches as read_batches
    from copsolver_py.reading import read_instance as read_instance
    from copsolver_py.reading import read_operations as read_operations
    from copsolver_py.reading import read_plant as read_plant
    from copsolver_py.violation import Violation as Violation

__version__ = "0.5.0"

# Loaded on first use, so that `copsolver --help` pays for neither NumPy nor HiGHS.
_EXPORTS = {
    "errors": ("InfeasibleWarning", "InputError", "InputWarning"),
    "mbptm.core.audit": ("audit",),
    "mbptm.core.generator": ("generate",),
    "mbptm.core.instance": ("Instance",),
    "mbptm.core.solution": ("Limit", "Solution"),
    "mbptm.core.solver": ("max_times", "solve"),
    "mbptm.workflows.saving": ("write_instance",),
    "mbptm.workflows.solving": ("Outcome", "solve_files"),
    "planning.audit": ("audit_plan",),
    "planning.model.items": (
        *("CalendarDay", "Changeover", "Extruder", "Order", "Outlet", "Product", "Rate", "Stop"),
        *("Recipe", "Resin", "Supply"),
    ),
    "planning.model.plant": ("Plant",),
    "planning.model.result": ("Batch", "Operation", "Plan"),
    "planning.evaluation.appraising": ("InvalidPlan",),
    "planning.checker": ("evaluate",),
    "planning.model.machines": ("Machine",),
    "planning.model.overtime": ("Overtime",),
    "planning.planner": ("plan",),
    "planning.promising.promise": ("promise",),
    "reading": ("read_batches", "read_instance", "read_operations", "read_plant"),
    "violation": ("Violation",),
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
