"""Use several cores for one large instance. NumPy and file writes let other threads run.

`concurrent.futures` would do, but importing it costs as much as threads save on 100,000 products.
"""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

WAIT_SECONDS = 0.1
"""The longest wait at a time: on Windows, Ctrl-C does not end a wait on a lock."""

_MOST_THREADS = 4  # More of them mostly wait for the interpreter's lock.


def cores() -> int:
    """Return the number of cores that this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def thread_map(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    stop: threading.Event | None = None,
) -> list[_Result]:
    """Apply a function to each item on up to four threads, and return the results in order.

    A failure or Ctrl-C sets `stop`. No further item is then begun, and a long `function` should
    end. Of several failures, the earliest item's is raised.
    """
    stopped = stop or threading.Event()
    results: dict[int, _Result] = {}
    failures: dict[int, Exception] = {}
    indices = count()

    def work() -> None:
        while not stopped.is_set() and (index := next(indices)) < len(items):
            try:
                results[index] = function(items[index])
            except Exception as error:
                failures[index] = error
                stopped.set()

    helpers = []
    try:
        with suppress(RuntimeError):  # The system may allow no more threads.
            for _ in range(min(len(items), cores(), _MOST_THREADS) - 1):
                helper = threading.Thread(target=work)
                helper.start()
                helpers.append(helper)
        work()
        for helper in helpers:
            while helper.is_alive():
                helper.join(WAIT_SECONDS)
    except BaseException:
        stopped.set()
        for helper in helpers:
            helper.join()
        raise
    if failures:
        raise failures[min(failures)]
    return [results[index] for index in range(len(items))]
