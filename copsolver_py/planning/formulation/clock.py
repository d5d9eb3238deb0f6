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
    seconds: float
    started: float = field(default_factory=time.monotonic)
    interrupted: threading.Event = field(default_factory=threading.Event)

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def left(self) -> float:
        return -math.inf if self.interrupted.is_set() else self.seconds - self.elapsed()

    def until(self, seconds: float) -> "Clock":
        """The same clock with another end."""
        return replace(self, seconds=seconds)

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """An exception could strike anywhere and lose the plan, so Ctrl-C only ends the time."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.interrupted.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
