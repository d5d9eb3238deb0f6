"""Count work in place of time, so that a question gets the same answer on a busy computer."""

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.promising.parameters import PACE, REPLANNING


def measure_slowness(arrays: PlantArrays) -> float:
    """Return how many times longer than usual an extruder's move takes, for the plant's resins."""
    return max(len(arrays.resin) / PACE.usual_resins, 1)


def _estimate_evaluating(arrays: PlantArrays) -> float:
    """Estimate the seconds in which one plan is priced and audited."""
    for_lines = len(arrays.lines.due) / PACE.evaluated_lines
    return max(PACE.solves_to_evaluate * estimate_solve_seconds(arrays), for_lines)


class Budget:
    """An amount of work that may yet be done, in the seconds that an ordinary computer needs."""

    def __init__(self, seconds: float) -> None:
        self.seconds = self.left = seconds

    def spend(self, seconds: float) -> bool:
        """Count some work, and return whether anything is left."""
        self.left -= seconds
        return self.left > 0

    def spend_on_evaluating(self, arrays: PlantArrays) -> bool:
        """Count the pricing and auditing of one plan, and return whether anything is left."""
        return self.spend(_estimate_evaluating(arrays))

    def spend_on_setting_up(self, arrays: PlantArrays) -> bool:
        """Count the setting up of one search, and return whether anything is left."""
        return self.spend(PACE.setting_up_share * _estimate_evaluating(arrays))

    def measure_step(self, arrays: PlantArrays, usual_seconds: float) -> float:
        """Return the seconds that a search runs between looks at which lines miss their days."""
        seconds = min(usual_seconds, self.seconds / REPLANNING.fewest_steps)
        return max(seconds, PACE.least_step_share * _estimate_evaluating(arrays))

    def spend_on_glance(self, batches: int) -> bool:
        """Count a quick test of so many batches, and return whether anything is left."""
        return self.spend(batches / PACE.glanced_batches)
