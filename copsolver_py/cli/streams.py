"""The standard streams: `-` as a path, and output whose loss does not stop the work."""

import errno
import io
import os
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from copsolver_py.cli.terminal import say
from copsolver_py.errors import InputError
from copsolver_py.io.paths import reachable_path

DASH = "-"


class OutputGuard(io.BufferedIOBase):
    """A wrapper for an output stream, on which a failed write raises no error.

    After a failure it keeps the error as `failure`, and discards all that follows.
    """

    def __init__(self, stream: TextIO) -> None:
        self._owner = stream  # If it were collected, it would close its buffer.
        self._stream = stream.buffer
        self.failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        try:
            if self.failure is None:
                return self._stream.write(data)
        except OSError as error:
            self._give_up(error)
        return len(data)

    def flush(self) -> None:
        try:
            if self.failure is None and not self._stream.closed:
                self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return not self._stream.closed and self._stream.isatty()

    def _give_up(self, error: OSError) -> None:
        """Record the error, and point the stream at the null device."""
        self.failure = error
        # Or else Python fails again at exit, when it flushes what the stream still holds.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self.fileno())


def guard_output() -> list[OutputGuard]:
    """Wrap standard output and standard error so that printing never raises; return the guards.

    A closed pipe then cannot cost a result file.
    """
    guards = []
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # The process was started with it closed.
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w"), errors="replace"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.flush()
            guards.append(OutputGuard(stream))
            guarded: Any = guards[-1]
            text = io.TextIOWrapper(
                guarded,
                stream.encoding,
                errors="replace",
                line_buffering=stream.line_buffering,
                write_through=stream.write_through,
            )
            setattr(sys, name, text)
    return guards


def is_closed_pipe(failure: OSError) -> bool:
    """Whether the error means that a pipe's reader closed it, as `head` does.

    Windows says so with EINVAL.
    """
    return isinstance(failure, ConnectionError) or failure.errno == errno.EINVAL


def with_stdin(paths: list[str]) -> list[str]:
    """Return the paths, with each `-` replaced by a `Piped` path that holds standard input."""
    if DASH not in paths:
        return paths
    from copsolver_py.io.files import Piped

    if sys.stdin is None:
        raise InputError("standard input is closed", path=DASH)
    piped = Piped.read(DASH, sys.stdin.buffer)
    return [piped if path == DASH else path for path in paths]


def with_one_stdin(*paths: str | None) -> list[Any]:
    """Return the paths, with a `-` replaced by a `Piped` path that holds standard input.

    None stays None. Only one of the paths may be `-`.
    """
    if paths.count(DASH) > 1:
        import typer

        raise typer.BadParameter("only one input can be standard input")
    return [path and with_stdin([path])[0] for path in paths]


def write_output(chunks: Iterable[bytes], target: str, force: bool) -> None:
    """Write the chunks to the file `target`, or to standard output if that is `-`.

    An existing file is replaced only with `force`.
    """
    from copsolver_py.io.writing import write_files

    if target != DASH:
        if os.path.lexists(reachable_path(target)) and not force:
            raise InputError("already exists; give --force to replace it", path=target)
        write_files({target: chunks})
        say(f"Wrote {target}")
        return
    output = sys.stdout.buffer
    for chunk in chunks:
        output.write(chunk)
        if isinstance(output, OutputGuard) and output.failure:
            return
