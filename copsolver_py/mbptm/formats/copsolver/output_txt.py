"""COPSolver's output.txt: what it holds, and how it is written."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from copsolver_py.decimals import Whole, exact_sum
from copsolver_py.io.text.digits import numbered_lines
from copsolver_py.mbptm.core.batches import Batches
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution
from copsolver_py.mbptm.core.solver import split_first_pass

CLOCK_LINES = ("starting time", "finishing time", "execution time")


@dataclass(frozen=True, eq=False)
class Output:
    """The content of COPSolver's output.txt, except its start, finish and execution times.

    The file divides production among demand, outlets and factory in a first pass, and then adjusts
    that to the stores' totals.

    Attributes:
        time_slots: T' and T'' in the layout of 2.0; None in that of 3.0, which repeats T there.
        time_limit: None if that whole line is missing, as in an early release.
        leftovers: The room left in the outlets and in the factory after the first pass.
        adjusted_outlets, adjusted_stock: The values after the adjustment, for the first products.
        closing_leftovers: The leftovers printed after the adjustment, if any are.
    """

    time_slots: tuple[int, int] | None
    time_limit: int | None
    time: int
    production: Whole
    delivered: Whole
    first_outlets: Whole
    first_stock: Whole
    leftovers: tuple[int, int]
    adjusted_outlets: Whole
    adjusted_stock: Whole
    closing_leftovers: tuple[int, int] | None

    def solution(self) -> Solution:
        """Return the solution that the file ends with: the last value printed of each quantity."""
        adjusted_count = len(self.adjusted_outlets)
        to_outlets = np.concatenate([self.adjusted_outlets, self.first_outlets[adjusted_count:]])
        stocked = np.concatenate([self.adjusted_stock, self.first_stock[adjusted_count:]])
        return Solution(self.time, self.production, self.delivered, to_outlets, stocked)


def build_output(instance: Instance, solution: Solution, layout: int) -> Output:
    """Return what COPSolver would print in output.txt on the way to this solution.

    `layout` is the COPSolver release to imitate: 2 or 3.
    """
    _, outlets, stock = split_first_pass(instance, solution.production)
    leftovers = (
        instance.outlet_total - exact_sum(outlets),
        instance.factory_total - exact_sum(stock),
    )
    adjusted_count, closing = 0, None
    if min(leftovers) < 0:
        # COPSolver never updates the factory's leftover.
        closing = (instance.outlet_total - exact_sum(solution.to_outlets), leftovers[1])
        moved = np.flatnonzero(outlets != solution.to_outlets)
        adjusted_count = len(instance) if min(closing) < 0 else int(moved[-1]) + 1
    return Output(
        time_slots=None if layout == 3 else (0, uncapped_time(instance, solution.time)),
        time_limit=instance.time_limit,
        time=solution.time,
        production=solution.production,
        delivered=solution.delivered,
        first_outlets=outlets,
        first_stock=stock,
        leftovers=leftovers,
        adjusted_outlets=solution.to_outlets[:adjusted_count],
        adjusted_stock=solution.stocked[:adjusted_count],
        closing_leftovers=closing,
    )


def uncapped_time(instance: Instance, minutes: int) -> int:
    """Return the batch time before the time limit caps it, which output.txt shows as T''.

    That is the value of the paper's formula if the batch time `minutes` reaches the limit, and
    otherwise `minutes`.
    """
    if minutes < instance.time_limit:
        return minutes
    return int(Batches.from_instance(instance).formula_times()[0])


def write(output: Output, started_ns: int = 0, finished_ns: int = 0) -> Iterator[bytes]:
    """Yield the bytes of an output.txt, with these start and finish times in nanoseconds."""
    if output.time_slots is None:
        opening = f"Proessing time: {output.time}"  # Release 3.0's spelling.
    else:
        opening = f"T': {output.time_slots[0]}\t T'': {output.time_slots[1]}"
    yield (
        f"Analytical solution:\n\nstarting time (s): {_format_clock(started_ns)}\n\n"
        f"{opening}\t max batch processing time: {output.time_limit}\n\n"
        f"batch processing time: {output.time}\n\nProduction:\n\n"
    ).encode()
    yield from numbered_lines(("P", output.production))
    yield b"\nDelivered:\n\n"
    yield from numbered_lines(("D", output.delivered))
    yield b"\nDelivered to outlets:\n\n"
    yield from numbered_lines(("O", output.first_outlets))
    yield _format_leftover("outlets", output.leftovers[0]) + b"\nStocked at factory:\n\n"
    yield from numbered_lines(("I", output.first_stock))
    yield (
        _format_leftover("factory", output.leftovers[1])
        + b"\n\nAdjusting production distribution:\n\n"
    )
    yield from numbered_lines(("O", output.adjusted_outlets), ("I", output.adjusted_stock))
    if closing := output.closing_leftovers:
        yield (
            _format_leftover("outlets", closing[0])
            + _format_leftover("factory", closing[1])
            + b"\n"
        )
    yield (
        f"\nfinishing time (s): {_format_clock(finished_ns)}\n\n"
        f"execution time (s): {(finished_ns - started_ns) / 1e9:g}\n"
    ).encode()


def without_clock(data: bytes) -> bytes:
    """Return an output.txt without its start, finish and execution times, which always differ."""
    clock = tuple(start.encode() for start in CLOCK_LINES)
    return b"".join(line for line in data.splitlines(True) if not line.startswith(clock))


def _format_leftover(store: str, room: int) -> bytes:
    return f"\nLeftover inventory in {store}: {room}\n".encode()


def _format_clock(nanoseconds: int) -> str:
    """Format nanoseconds since the epoch as the UTC date and time that output.txt shows."""
    seconds, rest = divmod(nanoseconds, 10**9)
    return f"{time.strftime('%m/%d/%y %H:%M:%S', time.gmtime(seconds))}.{rest:09} UTC"
