"""Report the faults that the planner detects in itself, such as a wrong bound."""

import logging
from collections.abc import Sequence

from copsolver_py.errors import Warn
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.result import OPTIMAL_GAP, gap

_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


def report_own_fault(message: str, warn: Warn) -> None:
    """Warn the user of a fault in the planner itself, and log it as an error.

    The log entry fails any test, even one that ignores warnings.
    """
    _LOG.error(message)
    warn(message, None)


def best_unrefuted_bound(
    arrays: PlantArrays, profit: float, bounds: Sequence[float], warn: Warn | None = None
) -> float:
    """Return the lowest of the bounds that a valid plan with this profit does not prove wrong.

    A bound is wrong if the profit exceeds it by more than rounding, and `warn` is then told. The
    result is never below the profit.
    """
    refuted = [bound for bound in bounds if gap(profit, bound) < -OPTIMAL_GAP]
    if refuted and warn:
        found = f"a bound of {min(refuted):,.2f} was wrong, since a plan earns {profit:,.2f}"
        report_own_fault(f"{found}; it was dropped, so the gap may look wider than it is", warn)
    # If no other stands: well above the margin on all that the extruders could make.
    beyond_doubt = 1 + 2 * (arrays.earned_anyway + float(arrays.contribution @ arrays.most_made))
    return max(min([beyond_doubt, *(bound for bound in bounds if bound not in refuted)]), profit)
