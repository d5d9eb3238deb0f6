"""What a plant's checks share: a fault that knows its key, and the matching of names."""

import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from copsolver_py.errors import InputError, quoted

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = tuple(name[:3].lower() for name in WEEKDAY_NAMES)

_MOST_ADVICE = 50  # Finding the nearest name is slow.


def canonical(name: str) -> str:
    """The form in which names are compared: an accent may be typed in two ways that look alike."""
    return unicodedata.normalize("NFC", name)


def nearest(name: str, known: Iterable[str], least: float = 0) -> str | None:
    """The known name most like this one, whatever the case, if their likeness is `least` to 1."""
    folded = {spelt.casefold(): spelt for spelt in known}
    close = get_close_matches(name.casefold()[:100], folded, 1, least)
    return folded[close[0]] if close else None


class Fault(InputError):
    """`key` is the field at fault, and `item` the list and the place of what has it."""

    key: str | None = None
    item: tuple[str, int] | None = None

    @classmethod
    def of(cls, key: str | None, subject: str, message: str) -> "Fault":
        fault = cls(f"{subject}: {message}")
        fault.key = key
        return fault


class Names:
    """The names of a plant's products, extruders or outlets, for whatever refers to them."""

    def __init__(self, noun: str, names: Iterable[str], least: float = 0) -> None:
        self._noun, self._spelt = noun, {canonical(name): name for name in names}
        self._least, self._advice = least, dict[str, str]()

    def find(self, name: str, subject: str) -> str:
        """The name as its item spells it. An error starts with `subject`."""
        if (known := self._spelt.get(canonical(str(name)))) is not None:
            return known
        raise Fault(f"{subject} names an unknown {self._noun}, {quoted(name)}{self.advice(name)}")

    def respelt(self, value: Any, subject: str) -> Any:
        """A name, a list of them or a table by them, with each name as `find` gives it."""
        if isinstance(value, str):
            return self.find(value, subject)
        names = tuple(self.find(name, subject) for name in value)
        if not isinstance(value, Mapping):
            return names
        if len(set(names)) < len(names):
            raise Fault(
                f"{subject} names {'an' if self._noun[0] in 'aeiou' else 'a'} {self._noun} twice"
            )
        return dict(zip(names, value.values(), strict=True))

    def advice(self, name: str) -> str:
        """The end of a message about a name that is not known."""
        if name not in self._advice and len(self._advice) < _MOST_ADVICE:
            near = nearest(str(name), self._spelt.values(), self._least)
            self._advice[name] = f"; the nearest is {quoted(near)}" if near else ""
        return self._advice.get(name, "")
