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
    """A worker process ended before it had answered its task."""


class _Worker:
    """A started worker process, with the parent's ends of two pipes.

    One carries tasks and results. The other is the lifeline: closing it stops the worker.
    """

    def __init__(self, method: str, siblings: list["_Worker"]) -> None:
        context: Any = multiprocessing.get_context(method)
        self.pipe, far_end = context.Pipe()
        far_lifeline, self.lifeline = context.Pipe(duplex=False)
        forked = [self, *siblings] if method == "fork" else []
        inherited = [end for worker in forked for end in (worker.pipe, worker.lifeline)]
        self.process = context.Process(
            target=_serve, args=(far_end, far_lifeline, inherited), daemon=True
        )
        with _sigint_blocked():
            self.process.start()
        far_end.close()
        far_lifeline.close()


class WorkerPool(Executor):
    """An executor on `size` processes, which replaces a process that dies.

    A task whose worker dies fails alone, with `WorkerDied`. Shutting down stops all work.
    """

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
        return self._threads.submit(self._call_in_worker, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop all workers, whatever the arguments, and kill any that outlasts the grace time."""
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

    def _call_in_worker(self, fn: Callable[..., _T], args: Any, kwargs: Any) -> _T:
        """Run a function in an idle worker, and return its result or raise its exception."""
        worker = self._idle.get()
        try:
            if not worker.process.is_alive():  # It died while idle, which is no fault of this task.
                worker = self._replace_worker(worker)
            worker.pipe.send((fn, args, kwargs))
            failure, result = worker.pipe.recv()
        except (EOFError, OSError):
            worker = self._replace_worker(worker)
            raise WorkerDied("its worker process died, perhaps for lack of memory") from None
        finally:
            self._idle.put(worker)
        if failure:
            raise failure
        value: _T = result
        return value

    def _replace_worker(self, worker: _Worker) -> _Worker:
        """Start and return a new worker for a dead one. A closed pool returns the dead one."""
        with self._lock:
            if not self._closed:
                worker = _Worker("spawn", [])
                self._workers.append(worker)
        return worker


def _serve(pipe: Connection, lifeline: Connection, inherited: list[Connection]) -> None:
    """Run a worker process: answer each task from the pipe, until the parent closes it.

    Closing the pipe `lifeline` stops the worker at once. `inherited` are the parent's pipe ends,
    which a forked worker must close.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # As an exception, so that files that are half changed are put back.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for parents_end in inherited:
        parents_end.close()  # Or else the parent's death would go unnoticed.
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            fn, args, kwargs = pipe.recv()
            answer: tuple[Exception | None, object]
            try:
                answer = None, fn(*args, **kwargs)
            except Exception as error:
                answer = error, None
            pipe.send(answer)


def _exit_when_closed(lifeline: Connection) -> None:
    """Wait until the parent closes the pipe `lifeline`, then end this worker process.

    It first waits until no files are being written.
    """
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    _thread.interrupt_main(signal.SIGTERM)
    while is_writing():
        time.sleep(_POLL_SECONDS)
    os._exit(1)  # The main thread may be waiting for input, and never see the signal.


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Block Ctrl-C while a worker is started.

    The worker inherits the mask, so the signal cannot reach it before it has begun to ignore it.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
