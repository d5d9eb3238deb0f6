"""Read an output.txt of any release, and refuse one that is cut short or contradicts itself."""

import re
from dataclasses import dataclass

import numpy as np

from copsolver_py.decimals import INT64_MAX
from copsolver_py.errors import InputError, quoted
from copsolver_py.io.text.decoding import significant_lines
from copsolver_py.mbptm.formats.copsolver.output_txt import CLOCK_LINES, Output

_NUMBER = r" ?(-?[0-9]{1,60})"
_VALUE = re.compile(rf"([pdoi])([0-9]{{1,9}}) ?={_NUMBER}")
_TIMES = (
    f"(?:t':{_NUMBER} t'':{_NUMBER}|proc?essing time:{_NUMBER}) max batch processing time:{_NUMBER}"
)
_TIME = f"batch processing time ?:{_NUMBER}"
_RESULT_LINE = re.compile(
    r"analytical solution ?:|(starting|finishing|execution) time|t':|proc?essing time:"
    r"|batch processing time ?:|leftover inventory|[pdoi][0-9]+ ?="
)
_TIMES_LINE = re.compile(r"^t':|max batch processing time")
_OPENINGS = ("production:", "leftover inventory", "finishing time", "execution time")
_CUT_VALUE = re.compile(r"[pdoi][0-9]*")


@dataclass(frozen=True)
class TimeOnly:
    """An output.txt that gives the batch time but not where the products go.

    Its attributes are as in `Output`.
    """

    time: int
    time_slots: tuple[int, int] | None = None
    time_limit: int | None = None


class _Lines:
    """A cursor over the lines of an output.txt that are not blank, in lower case."""

    def __init__(self, text: str) -> None:
        self._lines = significant_lines(text.lower())
        self._next = 0

    @property
    def number(self) -> int | None:
        """The line number of the line that was read last, for an error message."""
        return self._lines[max(0, self._next - 1)][0] if self._lines else None

    def peek(self) -> str:
        """Return the next line without consuming it, or "" at the end of the file."""
        return self._lines[self._next][1] if self._next < len(self._lines) else ""

    def take(self, pattern: str | re.Pattern[str], expected: str) -> re.Match[str]:
        """Consume the next line, which must match the pattern, and return the match.

        `expected` describes the line, for the error message.
        """
        line = self.peek()
        if not line:
            raise InputError(f"the file is cut short: {expected} is missing", self.number)
        self._next += 1
        if match := re.fullmatch(pattern, line):
            return match
        raise InputError(f"expected {expected}, found {quoted(line)}", self.number)

    def skip(self, start: str) -> bool:
        """Pass over the next line if it begins with `start`, and return whether it did."""
        found = self.peek().startswith(start)
        if found:
            self._next += 1
        return found

    def skip_banner(self) -> None:
        """Pass over lines up to the next one that belongs to a result."""
        while self.peek() and not _RESULT_LINE.match(self.peek()):
            self._next += 1

    def has_times(self) -> bool:
        """Whether the file has the line with the time limit and the partial times T' and T''."""
        return any(_TIMES_LINE.search(line) for _, line in self._lines)

    def drop_clock(self) -> bool:
        """Remove the title and the lines with the start, finish and execution times.

        Returns whether the result ended with such a timing line, which shows that it is complete.
        """
        results = [line for _, line in self._lines if _RESULT_LINE.match(line)]
        dropped = (*CLOCK_LINES, "analytical solution")
        self._lines = [pair for pair in self._lines if not pair[1].startswith(dropped)]
        return bool(results) and results[-1].startswith(CLOCK_LINES)

    def skip_closing_banner(self) -> None:
        """Skip the rest of the file, unless some line in it looks like part of a result."""
        for _, line in self._lines[self._next :]:
            is_cut = _CUT_VALUE.fullmatch(line) or any(
                opening.startswith(line) for opening in _OPENINGS
            )
            if is_cut or _RESULT_LINE.match(line) or line.startswith("production"):
                return
        self._next = len(self._lines)

    def take_heading(self, words: str) -> None:
        self.take(words.lower() + " ?:", f"'{words}:'")

    def take_value(self, key: str, index: int) -> int:
        """Consume a line such as `P3 = 120`, with this key and index, and return its value."""
        match = self.take(_VALUE, f"{key}{index}")
        if (match[1], int(match[2])) != (key.lower(), index):
            found = quoted(match[0].upper())
            raise InputError(f"expected {key}{index}, found {found}", self.number)
        if abs(value := int(match[3])) > INT64_MAX:
            raise InputError(f"{key}{index} is too large", self.number)
        return value

    def take_section(self, words: str, key: str, count: int) -> list[int]:
        """Consume a heading and the `count` numbered values below it, and return the values."""
        self.take_heading(words)
        return [self.take_value(key, index) for index in range(count)]

    def take_leftover(self, store: str) -> int:
        """Consume the line that gives the room left in a store, and return that room."""
        pattern = f"leftover inventory in {store}:{_NUMBER}"
        return int(self.take(pattern, f"the {store}' leftover")[1])


def parse(text: str) -> Output | TimeOnly:
    """Read COPSolver's output.txt. The result is a `TimeOnly` if it has no product quantities."""
    lines = _Lines(text)
    # An early release has no line of T' and T'', and its clock need not come as a pair.
    is_closed = not lines.has_times() and lines.drop_clock()
    lines.skip_banner()
    lines.skip("analytical solution")
    has_clock = lines.skip("starting time")
    times = _read_times(lines)
    if not has_clock:
        lines.skip_closing_banner()
    ends_after_times = not lines.peek() or lines.peek().startswith(
        ("finishing time", "execution time")
    )
    output = times if ends_after_times else _read_split(lines, times, has_clock or is_closed)
    if lines.skip("finishing time") or has_clock or lines.peek().startswith("execution time"):
        lines.take(r"execution time.*: ?-?[0-9].*", "the execution time")
        lines.skip_banner()
    lines.skip_closing_banner()
    if lines.peek():
        lines.take("", "the end of the file")
    return output


def _read_times(lines: _Lines) -> TimeOnly:
    """Read the batch time, and check it against any line above with its parts and the limit."""
    if lines.peek().startswith("batch"):
        return TimeOnly(int(lines.take(_TIME, "the batch processing time")[1]))
    first, second, repeated, limit = lines.take(_TIMES, "the line of T' and T''").groups()
    slots = None if repeated else (int(first), int(second))
    time = int(lines.take(_TIME, "the batch processing time")[1])
    announced = int(repeated) if slots is None else min(sum(slots), int(limit))
    if time != announced:
        raise InputError(f"T is {time} here, but {announced} on the line before", lines.number)
    return TimeOnly(time, slots, int(limit))


def _read_split(lines: _Lines, times: TimeOnly, has_clock: bool) -> Output:
    """Read an output.txt's quantities of each product, and check that they add up.

    They are the production, its first division among demand, outlets and factory, and the
    adjustment that follows. `times` is what has been read before. `has_clock` says that a closing
    timing line will show whether the file is complete.
    """
    lines.take_heading("Production")
    production = [lines.take_value("P", 0)]
    while _VALUE.fullmatch(lines.peek()):
        production.append(lines.take_value("P", len(production)))
    delivered = lines.take_section("Delivered", "D", len(production))
    outlets = lines.take_section("Delivered to outlets", "O", len(production))
    outlet_leftover = lines.take_leftover("outlets")
    stock = lines.take_section("Stocked at factory", "I", len(production))
    leftovers = (outlet_leftover, lines.take_leftover("factory"))
    _check_balance(production, delivered, outlets, stock, "the first pass")

    lines.take_heading("Adjusting production distribution")
    new_outlets: list[int] = []
    new_stock: list[int] = []
    while len(new_stock) < len(production) and _VALUE.fullmatch(lines.peek()):
        new_outlets.append(lines.take_value("O", len(new_outlets)))
        new_stock.append(lines.take_value("I", len(new_stock)))
    _check_balance(production, delivered, new_outlets, new_stock, "the adjustment")
    moved = sum(outlets[: len(new_outlets)]) - sum(new_outlets)
    remaining = (leftovers[0] + moved, leftovers[1])
    closing = None
    if lines.peek().startswith("leftover"):
        closing = (lines.take_leftover("outlets"), lines.take_leftover("factory"))
        if closing != remaining:
            message = "the closing leftovers do not follow from the adjustment"
            raise InputError(message, lines.number)
    elif not has_clock and len(new_stock) < len(production):
        # With no clock line to close it, a file is whole only if its adjustment is: that ends
        # with the last product, or with the first one after which no leftover is negative.
        last_move = outlets[len(new_outlets) - 1] - new_outlets[-1] if new_outlets else None
        overran = last_move is not None and remaining[0] - last_move >= 0
        if min(remaining) < 0 or overran:
            raise InputError("the file is cut short: the adjustment is not finished", lines.number)
    return Output(
        time_slots=times.time_slots,
        time_limit=times.time_limit,
        time=times.time,
        production=np.array(production, np.int64),
        delivered=np.array(delivered, np.int64),
        first_outlets=np.array(outlets, np.int64),
        first_stock=np.array(stock, np.int64),
        leftovers=leftovers,
        adjusted_outlets=np.array(new_outlets, np.int64),
        adjusted_stock=np.array(new_stock, np.int64),
        closing_leftovers=closing,
    )


def _check_balance(
    production: list[int], delivered: list[int], outlets: list[int], stock: list[int], stage: str
) -> None:
    """Raise an `InputError` unless each product's production is delivered + outlets + stock.

    `stage` names the part of the file, for the message.
    """
    for i, (made, *placed) in enumerate(zip(production, delivered, outlets, stock, strict=False)):
        if made != sum(placed):
            raise InputError(f"P{i} is {made}, but D{i} + O{i} + I{i} is {sum(placed)} in {stage}")
