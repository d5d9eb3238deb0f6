"""Run searches side by side, so that the winner does not depend on which thread is the faster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")


def race(
    searches: Sequence[Iterator[_Result | None]], most_steps: int
) -> tuple[_Result | None, int]:
    """Return the result that takes the fewest steps, or None, and the number of steps taken.

    A search yields None after each step that has found nothing. Of two that need as many steps, the
    first wins. None waits for another: each stops once it can no longer win.
    """
    found: list[tuple[int, int, _Result]] = []

    def run(place: int) -> None:
        for step in range(1, most_steps + 1):
            if any((steps, other) < (step, place) for steps, other, _ in found):
                return
            if (result := next(searches[place])) is not None:
                found.append((step, place, result))
                return

    with ThreadPoolExecutor(len(searches)) as threads:
        list(threads.map(run, range(len(searches))))
    if not found:
        return None, most_steps
    steps, _, result = min(found, key=lambda entry: entry[:2])
    return result, steps
