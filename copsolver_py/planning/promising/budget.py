"""Count work in place of time, so that a question gets the same answer on a busy computer."""

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.promising.parameters import PACE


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
        return self.spend(PACE.solves_to_evaluate * estimate_solve_seconds(arrays))

    def spend_on_attempt(self, arrays: PlantArrays) -> bool:
        """Count the setting up of one annealing run, and return whether anything is left."""
        return self.spend(PACE.solves_to_attempt * estimate_solve_seconds(arrays))

    def spend_on_glance(self, batches: int) -> bool:
        """Count a quick test of so many batches, and return whether anything is left."""
        return self.spend(batches / PACE.glanced_batches)
