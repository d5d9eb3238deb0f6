"""Count work in place of time, so that a question gets the same answer on a busy computer."""

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.promising.parameters import PACE


def measure_slowness(arrays: PlantArrays) -> float:
    """Return how many times longer than usual an extruder's move takes, for the plant's resins."""
    return max(len(arrays.resin) / PACE.usual_resins, 1)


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
        for_lines = len(arrays.lines.due) / PACE.evaluated_lines
        return self.spend(max(PACE.solves_to_evaluate * estimate_solve_seconds(arrays), for_lines))

    def spend_on_attempt(self, arrays: PlantArrays) -> bool:
        """Count the start and end of one annealing run, and return whether anything is left."""
        slower_quench = (measure_slowness(arrays) - 1) * PACE.quench_seconds
        return self.spend(PACE.solves_to_attempt * estimate_solve_seconds(arrays) + slower_quench)

    def spend_on_glance(self, batches: int) -> bool:
        """Count a quick test of so many batches, and return whether anything is left."""
        return self.spend(batches / PACE.glanced_batches)
