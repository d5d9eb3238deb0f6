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
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.workers.tasks import Done, Pulse, Report, Task

STOPPED = "it stopped answering"

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_HURRY = "hurry"

# Seconds.
_PATIENCE = 1.0
_PULSE = 0.5
_LONGEST_SILENCE = 30.0
_SIGN_OF_WORK = 0.05  # Of the processor's time.


class Pool:
    def __init__(self, arrays: PlantArrays, size: int) -> None:
        self._reports: SimpleQueue[tuple[int, Report | Pulse]] = SimpleQueue()
        self._inboxes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in range(size)]
        self._hurry = threading.Event()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._threads: list[threading.Thread] = []
        self._owed: Counter[int] = Counter()  # Tasks that are given and not yet done.
        self._silence = dict.fromkeys(range(size), 0.0)  # For each worker that is alive.
        self._has_worked, self._looked = _work_meter(), time.monotonic()
        for number in range(1, size):
            self._start_process(number)
            self._inboxes[number].put((arrays.plant, arrays.previous))
        self._threads.append(_thread(_work, arrays, self._inboxes[0], self._teller(0), self._hurry))

    def give(self, worker: int, task: Task) -> None:
        self._owed[worker] += 1
        self._inboxes[worker].put(task)

    def receive(self, seconds: float) -> tuple[int, Report] | None:
        """A worker's number and report, if one comes in time. One that hangs reports a failure."""
        self._count_silence()
        for worker in self.silent(_LONGEST_SILENCE):
            self._silence[worker] = 0
            self._reports.put((worker, Done(STOPPED)))
        with suppress(Empty):
            worker, report = self._reports.get(timeout=seconds)
            if worker in self._silence:
                self._silence[worker] = 0
                self._owed[worker] -= isinstance(report, Done)
                if isinstance(report, Done) and report.failure:
                    self._dismiss(worker)
                return None if isinstance(report, Pulse) else (worker, report)
        return None

    def silent(self, seconds: float) -> list[int]:
        """The workers that have a task, and have not used the processor for so long."""
        return [worker for worker, silence in self._silence.items() if silence > seconds]

    def hurry(self) -> None:
        """Have every worker hand in what it has."""
        self._hurry.set()
        for inbox in self._inboxes[1:]:
            inbox.put(_HURRY)

    def close(self) -> None:
        self._hurry.set()
        for inbox in self._inboxes:
            inbox.put(None)
        for process in self._processes.values():
            process.kill()
            process.wait()
        for thread in self._threads:
            thread.join(_PATIENCE)  # Compiling cannot be stopped, and is not waited for.

    def _count_silence(self) -> None:
        """Time in which this process did not run either, as when a laptop sleeps, is left out."""
        passed = min(time.monotonic() - self._looked, _PULSE)
        self._looked = time.monotonic()
        for worker in self._silence:
            is_well = not self._owed[worker] or (worker == 0 and self._has_worked())
            self._silence[worker] = 0 if is_well else self._silence[worker] + passed

    def _dismiss(self, worker: int) -> None:
        del self._silence[worker]
        if worker in self._processes:
            self._processes[worker].kill()  # It may hold the lock on compiling.

    def _teller(self, number: int) -> Callable[[Report], None]:
        return lambda report: self._reports.put((number, report))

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
        self._processes[number] = process
        self._threads += [
            _thread(_write, self._inboxes[number], process.stdin),
            _thread(_read, process.stdout, tell, lambda: tell(Done("its process died"))),
        ]


def serve() -> None:
    """A worker's process. It ends as soon as the planner is gone, wherever the work stands."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Nothing printed may spoil a report. And on Windows, a DLL that looks at standard input as it
    # loads would wait for our reading of it to end (NumPy issue 24290).
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    inbox: SimpleQueue[Any] = SimpleQueue()
    outbox: SimpleQueue[Any] = SimpleQueue()
    hurry = threading.Event()

    def receive(message: object) -> None:
        (hurry.set if message == _HURRY else lambda: inbox.put(message))()

    _thread(_read, incoming, receive, lambda: os._exit(0))
    _thread(_write, outbox, outgoing)
    _thread(_beat, outbox)
    plant, previous = inbox.get()
    _work(PlantArrays(ShopFloor(plant)).with_previous(previous), inbox, outbox.put, hurry)
    threading.Event().wait()


def _beat(outbox: SimpleQueue[Any]) -> None:
    has_worked = _work_meter()
    while True:
        time.sleep(_PULSE)
        if has_worked():
            outbox.put(Pulse())


def _work_meter() -> Callable[[], bool]:
    """Tells whether this process's other threads have used the processor since it last said so.

    HiGHS and the compiler can go on for minutes without a word, but not without doing that.
    """
    seen = time.process_time() - time.thread_time()

    def has_worked() -> bool:
        nonlocal seen
        if (used := time.process_time() - time.thread_time()) < seen + _SIGN_OF_WORK:
            return False
        seen = used
        return True

    return has_worked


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
