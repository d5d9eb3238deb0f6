"""The exception for bad input, and the two warnings."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike, fspath

Warn = Callable[[str, int | None], None]
"""Receives a remark, and its line, on input that was read but deserves a second look."""

Notify = Callable[[str], None]
"""Receives each warning as one line, which names its file."""


class InputError(ValueError):
    """Input that cannot be used. It reads `path:line: message`, as far as those are known."""

    def __init__(self, message: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.path = path

    def __str__(self) -> str:
        return located(self.message, self.line, self.path)


class TooManyProducts(InputError):
    """Told apart so that the start of a huge file is enough to refuse it."""


class WrongKind(InputError):
    """A file that may be meant for the other job. `reading.advised` finds out, from its `data`."""

    data = b""

    @classmethod
    def of(cls, data: bytes, message: str, line: int | None = None) -> "WrongKind":
        error = cls(message, line)
        error.data = data
        return error


class NotAPlant(WrongKind):
    """One that was given to the planner."""


class SearchFailed(RuntimeError):
    """Every worker failed before there was a plan."""


class InputWarning(UserWarning):
    """The input was read, in a way that its author should confirm."""


class InfeasibleWarning(UserWarning):
    """The published method gave a time that breaks a limit."""


def warn_caller(message: str, line: int | None) -> None:
    """A `Warn` for the public functions."""
    warnings.warn(located(message, line, None), InputWarning, stacklevel=4)


def warn_about(path: str | PathLike[str], notify: Notify) -> Warn:
    return lambda message, line: notify(located(message, line, fspath(path)))


def ignore(*_: object) -> None:
    """A `Warn` or a `Notify` for a trial reading, whose warnings nobody needs."""


def located(message: str, line: int | None, path: str | None) -> str:
    if path is None:
        return message if line is None else f"line {line}: {message}"
    return f"{path}: {message}" if line is None else f"{path}:{line}: {message}"


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Put a path on the input errors of code that knows only text."""
    try:
        yield
    except InputError as error:
        error.path = error.path or fspath(path)
        raise


def describe(error: Exception) -> str:
    """One line for a user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def quoted(value: object) -> str:
    """A value from the input, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
