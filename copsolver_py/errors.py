"""The exceptions and warnings, and helpers that word their messages."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike, fspath

Warn = Callable[[str, int | None], None]
"""A callback for a warning and its line, on input that was read but deserves a second look."""

Notify = Callable[[str], None]
"""A callback that receives each warning as one line, which names its file."""

_MOST_SHOWN = 20


class InputError(ValueError):
    """Input cannot be used. The error prints as `path:line: message`, as far as those are known."""

    def __init__(self, message: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.path = path

    def __str__(self) -> str:
        return with_location(self.message, self.line, self.path)

    @property
    def each(self) -> list["InputError"]:
        """The single errors in this exception: just itself, unless it is an `InputErrors`."""
        return [self]


class InputErrors(InputError):
    """Several input errors raised as one, and printed with a line for each.

    `message`, `line` and `path` are those of the first.
    """

    def __init__(self, errors: list[InputError]) -> None:
        self.errors = errors

    def __getattr__(self, name: str) -> object:
        if name in ("message", "line", "path"):
            return getattr(self.errors[0], name)
        raise AttributeError(name)

    def __str__(self) -> str:
        return "\n".join(error_lines(self))

    @property
    def each(self) -> list[InputError]:
        return self.errors


class Faults:
    """A collector of input errors, so that one run names them all.

    As a context manager, it raises what it has collected when the block ends.
    """

    def __init__(self) -> None:
        self.errors: list[InputError] = []

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if error is None or isinstance(error, InputError):
            if error:
                self.errors += error.each
            self.raise_any()

    @contextmanager
    def collecting(self, line: int | None = None) -> Iterator[None]:
        """Collect the input errors that the `with` block raises, and carry on after it.

        An error without a line gets `line`.
        """
        try:
            yield
        except InputError as error:
            for one in error.each:
                one.line = one.line or line
                self.errors.append(one)

    def raise_any(self) -> None:
        """Raise the errors collected so far, if there are any, as one exception."""
        if len(self.errors) > 1:
            raise InputErrors(self.errors) from None
        if self.errors:
            raise self.errors[0] from None


class NoHeader(InputError):
    """A table's header is missing or unusable: a column is lacking, unknown or repeated."""


class TooManyProducts(InputError):
    """An instance has more products than the limit.

    The error has its own class so that the start of a huge file is enough to refuse the file.
    """


class WrongKind(InputError):
    """A file is not of the kind expected, such as a plant given in place of a batch instance.

    `data` has the file's content, from which `reading.py` works out what to advise.
    """

    data = b""

    @classmethod
    def of(cls, data: bytes, message: str, line: int | None = None) -> "WrongKind":
        """Build the error, with the file's content attached as `data`."""
        error = cls(message, line)
        error.data = data
        return error


class NotAPlant(WrongKind):
    """The planner was given a file that is not a plant."""


class SearchFailed(RuntimeError):
    """Every worker failed before there was a plan."""


class InputWarning(UserWarning):
    """The input was read, in a way that its author should confirm."""


class InfeasibleWarning(UserWarning):
    """The paper's formula (`method="published"`) gave a batch time that breaks a limit."""


def warn_caller(message: str, line: int | None) -> None:
    """Issue an `InputWarning` to whoever called a public function; use it as a `warn` callback."""
    warnings.warn(with_location(message, line, None), InputWarning, stacklevel=4)


def warn_about(path: str | PathLike[str], notify: Notify) -> Warn:
    """Return a `warn(message, line)` callback that passes each warning on to `notify`.

    It puts the path and the line in front of the message.
    """
    return lambda message, line: notify(with_location(message, line, fspath(path)))


def ignore(*_: object) -> None:
    """Do nothing. Pass this as the callback where warnings are not wanted, as in a trial read."""


def with_location(message: str, line: int | None, path: str | None) -> str:
    """Put the path and the line in front of a message, as far as they are known."""
    if path is None:
        return message if line is None else f"line {line}: {message}"
    return f"{path}: {message}" if line is None else f"{path}:{line}: {message}"


@contextmanager
def naming_file(path: str | PathLike[str]) -> Iterator[None]:
    """Put a path on the input errors that the `with` block raises, unless they already have one."""
    try:
        yield
    except InputError as error:
        for one in error.each:
            one.path = one.path or fspath(path)
        raise


def describe(error: Exception) -> str:
    """Return an error as one line for a user, without Python's error number."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def error_lines(error: Exception) -> list[str]:
    """Return a line for each of the first 20 errors in an exception, and a count of the rest."""
    each: Sequence[Exception] = error.each if isinstance(error, InputError) else [error]
    rest = len(each) - _MOST_SHOWN
    lines = [describe(one) for one in each[:_MOST_SHOWN]]
    return [*lines, f"and {counted(rest, 'more error')}"] if rest > 0 else lines


def quoted(value: object) -> str:
    """Return a value from the input in quotes, cut short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some_of(names: Sequence[str], most: int = 5) -> str:
    """Join the first `most` names with commas, and end with an ellipsis if there are more."""
    shown = ", ".join(names[:most])
    return f"{shown}, ..." if len(names) > most else shown


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 row` or `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
