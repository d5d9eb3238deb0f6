"""The time that a search has, which Ctrl-C cuts short."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace


@dataclass
class Clock:
    """A time limit of `seconds` from `started`, which ends early once `interrupted` is set."""

    seconds: float
    started: float = field(default_factory=time.monotonic)
    interrupted: threading.Event = field(default_factory=threading.Event)

    def elapsed(self) -> float:
        """Return the seconds since the start."""
        return time.monotonic() - self.started

    def left(self) -> float:
        """Return the seconds that remain, or minus infinity after an interruption."""
        return -math.inf if self.interrupted.is_set() else self.seconds - self.elapsed()

    def until(self, seconds: float) -> "Clock":
        """Return a clock with the same start and interruption, which ends after `seconds`."""
        return replace(self, seconds=seconds)

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Make Ctrl-C end this clock's time, instead of raising, within a `with` block.

        An exception could strike anywhere and lose the plan.
        """
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.interrupted.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
