"""A process pool that outlives the death of a worker, and that Ctrl-C stops at once.

The standard library's pool fails every pending task when one worker dies, and it hangs if that
worker was sending a result. Here each worker has a pipe of its own.

A worker is stopped by closing a second pipe, its lifeline. `Process.terminate` will not do: on
Windows it is a kill, which could strike between the renames of one input's files.

The planner has a pool of its own. This one forks where it can, which many short tasks need, and
each task has one answer. A planner's worker keeps its state, reports as it goes, and may be killed.
"""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

from copsolver_py.io.writing import is_writing

_P = ParamSpec("_P")
_T = TypeVar("_T")

_GRACE_SECONDS = 5
_POLL_SECONDS = 0.01


class WorkerDied(RuntimeError):
    pass


class _Worker:
    def __init__(self, method: str, siblings: list["_Worker"]) -> None:
        context: Any = multiprocessing.get_context(method)
        self.pipe, far_end = context.Pipe()
        far_lifeline, self.lifeline = context.Pipe(duplex=False)
        forked = [self, *siblings] if method == "fork" else []
        inherited = [end for worker in forked for end in (worker.pipe, worker.lifeline)]
        self.process = context.Process(
            target=_serve, args=(far_end, far_lifeline, inherited), daemon=True
        )
        with _sigint_held():
            self.process.start()
        far_end.close()
        far_lifeline.close()


class WorkerPool(Executor):
    """A task whose worker dies fails alone, with `WorkerDied`. Shutting down stops all work."""

    def __init__(self, size: int) -> None:
        # Forking saves importing NumPy again, but is safe only on Linux and before any thread.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        self._workers: list[_Worker] = []
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for _ in range(size):
            self._workers.append(_Worker("fork" if can_fork else "spawn", self._workers))
            self._idle.put(self._workers[-1])
        self._threads = ThreadPoolExecutor(size)
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_T]:
        return self._threads.submit(self._call, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.lifeline.close()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in self._workers:
            worker.process.join(max(0, deadline - time.monotonic()))
            worker.process.kill()
            worker.process.join()
        self._threads.shutdown()

    def _call(self, fn: Callable[..., _T], args: Any, kwargs: Any) -> _T:
        worker = self._idle.get()
        try:
            if not worker.process.is_alive():  # It died while idle, which is no fault of this task.
                worker = self._successor(worker)
            worker.pipe.send((fn, args, kwargs))
            failure, result = worker.pipe.recv()
        except (EOFError, OSError):
            worker = self._successor(worker)
            raise WorkerDied("its worker process died, perhaps for lack of memory") from None
        finally:
            self._idle.put(worker)
        if failure:
            raise failure
        value: _T = result
        return value

    def _successor(self, worker: _Worker) -> _Worker:
        with self._lock:
            if not self._closed:
                self._workers.append(worker := _Worker("spawn", []))
        return worker


def _serve(pipe: Connection, lifeline: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # As an exception, so that files that are half changed are put back.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for parents_end in inherited:
        parents_end.close()  # Or else the parent's death would go unnoticed.
    threading.Thread(target=_stop_with, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            fn, args, kwargs = pipe.recv()
            answer: tuple[Exception | None, object]
            try:
                answer = None, fn(*args, **kwargs)
            except Exception as error:
                answer = error, None
            pipe.send(answer)


def _stop_with(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    _thread.interrupt_main(signal.SIGTERM)
    while is_writing():
        time.sleep(_POLL_SECONDS)
    os._exit(1)  # The main thread may be waiting for input, and never see the signal.


@contextmanager
def _sigint_held() -> Iterator[None]:
    """A new worker inherits the mask, so Ctrl-C cannot reach it before it ignores the signal."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
