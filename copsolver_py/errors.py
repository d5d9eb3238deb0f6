"""The exception for bad input, and the two warnings."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike, fspath

Warn = Callable[[str, int | None], None]
"""Receives a remark, and its line, on input that was read but deserves a second look."""

Notify = Callable[[str], None]
"""Receives each warning as one line, which names its file."""

_MOST_SHOWN = 20


class InputError(ValueError):
    """Input that cannot be used. It reads `path:line: message`, as far as those are known."""

    def __init__(self, message: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.path = path

    def __str__(self) -> str:
        return located(self.message, self.line, self.path)

    @property
    def each(self) -> list["InputError"]:
        return [self]


class InputErrors(InputError):
    """Several, a line for each. `message`, `line` and `path` are those of the first."""

    def __init__(self, errors: list[InputError]) -> None:
        self.errors = errors

    def __getattr__(self, name: str) -> object:
        if name in ("message", "line", "path"):
            return getattr(self.errors[0], name)
        raise AttributeError(name)

    def __str__(self) -> str:
        return "\n".join(lines_of(self))

    @property
    def each(self) -> list[InputError]:
        return self.errors


class Faults:
    """Gathers errors, so that one run names them all. A `with` block raises them at its end."""

    def __init__(self) -> None:
        self.errors: list[InputError] = []

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if error is None or isinstance(error, InputError):
            self.errors += error.each if error else []
            self.raise_any()

    @contextmanager
    def caught(self, line: int | None = None) -> Iterator[None]:
        """`line` is for an error that has none."""
        try:
            yield
        except InputError as error:
            for one in error.each:
                one.line = one.line or line
                self.errors.append(one)

    def raise_any(self) -> None:
        if self.errors:
            raise (InputErrors(self.errors) if self.errors[1:] else self.errors[0]) from None


class NoHeader(InputError):
    """A table lacks a column, or has one twice."""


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
        for one in error.each:
            one.path = one.path or fspath(path)
        raise


def describe(error: Exception) -> str:
    """One line for a user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def lines_of(error: Exception) -> list[str]:
    """A line for each of the first errors, and a count of the others."""
    each: Sequence[Exception] = error.each if isinstance(error, InputError) else [error]
    rest = len(each) - _MOST_SHOWN
    lines = [describe(one) for one in each[:_MOST_SHOWN]]
    return [*lines, f"and {counted(rest, 'more error')}"] if rest > 0 else lines


def quoted(value: object) -> str:
    """A value from the input, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some_of(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
