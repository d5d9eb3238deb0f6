"""The tuning constants for answering an enquiry."""

from typing import NamedTuple


class PromiseParameters(NamedTuple):
    """How long a day is sought for an enquiry, and which costs steer the replanning for it."""

    spare_days: int = 7
    """The first horizon tried goes at least so many days past the plant's and the due day."""

    most_trials: int = 30
    """Once so many plans that have the quantity have failed, another day will not help."""

    pass_seconds: float = 5.0
    """One pass over the possible shipping days begins no new day after this long."""

    revert_seconds: float = 1.5
    """This much time may go into taking back the changes that a promise does not need."""

    change_cost: float = 1
    """The search moves a batch only to gain this much, counted in the cost of one more batch."""

    late_cost: float = 30
    """A line that gives way pays this for a late day, counted in the cost of one more batch."""

    priority_factor: float = 30
    """A line that goes first pays so many times the late cost of one that gives way."""


PARAMETERS = PromiseParameters()


class WithMachines(NamedTuple):
    """The tuning of a promise in a plant with machines."""

    spare_days: int = 7  # How far the horizon reaches past the last order, or the day asked for.
    horizons: int = 3  # So many are tried, each twice as long as the last.
    promise_cost: float = 10.0  # For the enquiry's missing its day, in what one more batch costs.
    precedence: float = 10.0  # Times that, for a line that must not give way to it.
    moves_a_second: int = 12_000  # For each day that is tried, and each second of `--seconds`.
    least_moves: int = 10_000


WITH_MACHINES = WithMachines()
