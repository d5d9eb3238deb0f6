"""Plain lines for the terminal. Names from files are text: never markup or control codes."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Return the text with each control character replaced by its escape sequence."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(line: str) -> None:
    """Print a line on standard output, with control characters escaped."""
    print(printable(line))


def report_note(message: str) -> None:
    """Print a line on standard error, with control characters escaped."""
    print(printable(message), file=sys.stderr)


def report_warning(message: str) -> None:
    report_note(f"warning: {message}")


def report_error(message: str) -> None:
    report_note(f"error: {message}")
