"""The planner's workers: one in a thread of this process, and each other in a process of its own.

A process is started as a plain program, since `multiprocessing` would import the caller's script
again. Neither side ever waits on a pipe: threads do the reading and writing.
`mbptm/workflows/pool.py` says why it cannot serve here.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from copsolver_py.planning.solver.arrays import PlantArrays
from copsolver_py.planning.solver.workers.tasks import Done, Report, Task

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_HURRY = "hurry"
_PATIENCE = 1.0


class Pool:
    """Every worker's reports arrive in `reports`, each beside the worker's number."""

    def __init__(self, arrays: PlantArrays, size: int) -> None:
        self.reports: SimpleQueue[tuple[int, Report]] = SimpleQueue()
        self._inboxes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in range(size)]
        self._hurry = threading.Event()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        for number in range(1, size):
            self._start_process(number)
            self._inboxes[number].put((arrays.plant, arrays.previous))
        self._threads.append(_thread(_work, arrays, self._inboxes[0], self._teller(0), self._hurry))

    def give(self, worker: int, task: Task) -> None:
        self._inboxes[worker].put(task)

    def hurry(self) -> None:
        """Have every worker hand in what it has."""
        self._hurry.set()
        for inbox in self._inboxes[1:]:
            inbox.put(_HURRY)

    def close(self) -> None:
        self._hurry.set()
        for inbox in self._inboxes:
            inbox.put(None)
        for process in self._processes:
            process.kill()
            process.wait()
        for thread in self._threads:
            thread.join(_PATIENCE)  # Compiling cannot be stopped, and is not waited for.

    def _teller(self, number: int) -> Callable[[Report], None]:
        return lambda report: self.reports.put((number, report))

    def _start_process(self, number: int) -> None:
        """In a session of its own, so that Ctrl-C reaches the planner alone."""
        tell = self._teller(number)
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            tell(Done(f"it could not be started: {error}"))
            return
        self._processes.append(process)
        self._threads += [
            _thread(_write, self._inboxes[number], process.stdin),
            _thread(_read, process.stdout, tell, lambda: tell(Done("its process died"))),
        ]


def serve() -> None:
    """A worker's process. It ends as soon as the planner is gone, wherever the work stands."""
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # So that nothing printed can spoil a report.
    inbox: SimpleQueue[Any] = SimpleQueue()
    outbox: SimpleQueue[Any] = SimpleQueue()
    hurry = threading.Event()

    def receive(message: object) -> None:
        (hurry.set if message == _HURRY else lambda: inbox.put(message))()

    _thread(_read, os.fdopen(os.dup(0), "rb"), receive, lambda: os._exit(0))
    _thread(_write, outbox, outgoing)
    _work(PlantArrays(*inbox.get()), inbox, outbox.put, hurry)
    threading.Event().wait()


def _work(
    arrays: PlantArrays,
    inbox: SimpleQueue[Any],
    tell: Callable[[Report], None],
    hurry: threading.Event,
) -> None:
    try:
        from copsolver_py.planning.solver.workers.worker import Worker

        worker = Worker(arrays, tell, hurry)
        while (task := inbox.get()) is not None:
            worker.perform(task)
            tell(Done())
    except Exception as error:  # The other workers, and the best plan so far, must survive it.
        tell(Done(f"{type(error).__name__}: {error}"))


def _read(incoming: IO[bytes], receive: Callable[[Any], None], on_end: Callable[[], None]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), incoming:
        while True:
            receive(pickle.load(incoming))
    on_end()


def _write(outbox: SimpleQueue[Any], outgoing: IO[bytes]) -> None:
    with suppress(OSError), outgoing:
        while (message := outbox.get()) is not None:
            pickle.dump(message, outgoing)
            outgoing.flush()


def _thread(target: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread
