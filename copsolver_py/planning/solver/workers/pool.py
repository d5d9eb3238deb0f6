"""The planner's workers: one in a thread of this process, and each other in a process of its own.

A process is started as a plain program, since `multiprocessing` would import the caller's script
again. Neither side ever waits on a pipe: threads do the reading and writing.
The pool in `mbptm/workflows/pool.py` cannot serve here, and says why.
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
from copsolver_py.planning.solver.parameters import POOL
from copsolver_py.planning.solver.workers.tasks import Done, Pulse, Report, Task

STOPPED = "it stopped answering"

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_HURRY = "hurry"


class Pool:
    """Starts `size` workers, carries tasks to them and reports back, and notices any that hang."""

    def __init__(self, arrays: PlantArrays, size: int) -> None:
        self._reports: SimpleQueue[tuple[int, Report | Pulse]] = SimpleQueue()
        self._inboxes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in range(size)]
        self._hurry = threading.Event()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._threads: list[threading.Thread] = []
        self._owed: Counter[int] = Counter()  # Tasks that are given and not yet done.
        self._silence = dict.fromkeys(range(size), 0.0)  # For each worker that is alive.
        self._has_worked = _make_work_meter()
        self._counted_at = time.monotonic()
        for number in range(1, size):
            self._start_process(number)
            self._inboxes[number].put((arrays.plant, arrays.previous))
        send = self._make_sender(0)
        self._threads.append(
            _start_thread(_perform_tasks, arrays, self._inboxes[0], send, self._hurry)
        )

    def give(self, worker: int, task: Task) -> None:
        """Queue a task for a worker."""
        self._owed[worker] += 1
        self._inboxes[worker].put(task)

    def receive(self, seconds: float) -> tuple[int, Report] | None:
        """Wait up to `seconds` for a report, and return it after its worker's number, or else None.

        A worker that hangs is reported as a failure.
        """
        self._count_silence()
        for worker in self.silent_workers(POOL.longest_silence_seconds):
            self._silence[worker] = 0
            self._reports.put((worker, Done(STOPPED)))
        with suppress(Empty):
            worker, report = self._reports.get(timeout=seconds)
            if worker in self._silence:
                self._silence[worker] = 0
                if isinstance(report, Done):
                    self._owed[worker] -= 1
                    if report.failure:
                        self._dismiss(worker)
                return None if isinstance(report, Pulse) else (worker, report)
        return None

    def silent_workers(self, seconds: float) -> list[int]:
        """Return the workers that have a task, and have not used the processor for this long."""
        return [worker for worker, silence in self._silence.items() if silence > seconds]

    def hurry(self) -> None:
        """Tell every worker to cut its task short and report its best result so far."""
        self._hurry.set()
        for inbox in self._inboxes[1:]:
            inbox.put(_HURRY)

    def close(self) -> None:
        """Kill the workers' processes, and wait briefly for the threads to end."""
        self._hurry.set()
        for inbox in self._inboxes:
            inbox.put(None)
        for process in self._processes.values():
            process.kill()
            process.wait()
        for thread in self._threads:  # Compiling cannot be stopped, and is not waited for.
            thread.join(POOL.join_seconds)

    def _count_silence(self) -> None:
        """Update how long each worker with an unfinished task has shown no sign of work.

        Time in which this process did not run either, as when a laptop sleeps, is left out.
        """
        passed = min(time.monotonic() - self._counted_at, POOL.pulse_seconds)
        self._counted_at = time.monotonic()
        for worker in self._silence:
            is_well = not self._owed[worker] or (worker == 0 and self._has_worked())
            self._silence[worker] = 0 if is_well else self._silence[worker] + passed

    def _dismiss(self, worker: int) -> None:
        """Stop listening to a worker that has failed, and kill its process."""
        del self._silence[worker]
        if worker in self._processes:
            self._processes[worker].kill()  # It may hold the lock on compiling.

    def _make_sender(self, number: int) -> Callable[[Report], None]:
        """Return a function that queues a report as coming from the worker with this number."""
        return lambda report: self._reports.put((number, report))

    def _start_process(self, number: int) -> None:
        """Start a worker's process, and the threads that talk to it.

        It has a session of its own, so that Ctrl-C reaches the planner alone.
        """
        send = self._make_sender(number)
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
            send(Done(f"it could not be started: {error}"))
            return
        self._processes[number] = process
        self._threads += [
            _start_thread(_write_messages, self._inboxes[number], process.stdin),
            _start_thread(
                _read_messages, process.stdout, send, lambda: send(Done("its process died"))
            ),
        ]


def serve() -> None:
    """Run as a worker's process, with tasks on standard input and reports on standard output.

    The process ends as soon as the planner is gone, wherever the work stands.
    """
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
        if message == _HURRY:
            hurry.set()
        else:
            inbox.put(message)

    _start_thread(_read_messages, incoming, receive, lambda: os._exit(0))
    _start_thread(_write_messages, outbox, outgoing)
    _start_thread(_send_pulses, outbox)
    plant, previous = inbox.get()
    _perform_tasks(PlantArrays(ShopFloor(plant)).with_previous(previous), inbox, outbox.put, hurry)
    threading.Event().wait()


def _send_pulses(outbox: SimpleQueue[Any]) -> None:
    """Tell the planner at intervals that this process is still using the processor."""
    has_worked = _make_work_meter()
    while True:
        time.sleep(POOL.pulse_seconds)
        if has_worked():
            outbox.put(Pulse())


def _make_work_meter() -> Callable[[], bool]:
    """Return a function that says whether this process's other threads are using the processor.

    The function returns True if they have used it since it last returned True. HiGHS and the
    compiler can go on for minutes without a report, but not without using the processor.
    """
    seen = time.process_time() - time.thread_time()

    def has_worked() -> bool:
        nonlocal seen
        used = time.process_time() - time.thread_time()
        if used < seen + POOL.sign_of_work_seconds:
            return False
        seen = used
        return True

    return has_worked


def _perform_tasks(
    arrays: PlantArrays,
    inbox: SimpleQueue[Any],
    send: Callable[[Report], None],
    hurry: threading.Event,
) -> None:
    """Perform the inbox's tasks until None comes. An exception is reported, and ends the worker.

    Reports go to `send`, and setting `hurry` cuts the tasks short.
    """
    try:
        from copsolver_py.planning.solver.workers.worker import Worker

        worker = Worker(arrays, send, hurry)
        while (task := inbox.get()) is not None:
            worker.perform(task)
            send(Done())
    except Exception as error:  # The other workers, and the best plan so far, must survive it.
        send(Done(f"{type(error).__name__}: {error}"))


def _read_messages(
    incoming: IO[bytes], receive: Callable[[Any], None], on_end: Callable[[], None]
) -> None:
    """Pass each pickled message from a pipe to `receive`, and call `on_end` when the pipe ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), incoming:
        while True:
            receive(pickle.load(incoming))
    on_end()


def _write_messages(outbox: SimpleQueue[Any], outgoing: IO[bytes]) -> None:
    """Pickle each message from the outbox into a pipe, until None comes or the pipe breaks."""
    with suppress(OSError), outgoing:
        while (message := outbox.get()) is not None:
            pickle.dump(message, outgoing)
            outgoing.flush()


def _start_thread(target: Callable[..., None], *arguments: object) -> threading.Thread:
    """Call a function in a new daemon thread."""
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread
