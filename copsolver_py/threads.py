"""Use several cores for one large instance. NumPy and file writes let other threads run.

`concurrent.futures` would do, but importing it costs as much as threads save on 100,000 products.
"""

import os
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 4  # More of them mostly wait for the interpreter's lock.


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def thread_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`map` on several threads. After a failure or Ctrl-C, no further item is begun."""
    helpers = min(len(items), cores(), _MOST_THREADS) - 1 if len(items) > 1 else 0
    results: dict[int, _Result] = {}
    failures: dict[int, Exception] = {}
    waiting = list(reversed(range(len(items))))

    def work() -> None:
        while True:
            try:
                index = waiting.pop()
            except IndexError:
                return
            try:
                results[index] = function(items[index])
            except Exception as error:
                failures[index] = error
                waiting.clear()

    threads = []
    try:
        for _ in range(helpers):
            thread = threading.Thread(target=work)
            try:
                thread.start()
            except RuntimeError:  # The system allows no more.
                break
            threads.append(thread)
        work()
    finally:
        waiting.clear()
        for thread in threads:
            thread.join()
    if failures:
        raise failures[min(failures)]
    return [results[index] for index in range(len(items))]
