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
    """Return a name in the form in which names are compared (Unicode NFC).

    An accent may be typed in two ways that look alike.
    """
    return unicodedata.normalize("NFC", name)


def nearest(name: str, known: Iterable[str], least: float = 0) -> str | None:
    """Return the known name that is most like `name`, ignoring case.

    Likeness goes from 0 to 1. The result is None if no name's reaches `least`.
    """
    folded = {spelt.casefold(): spelt for spelt in known}
    close = get_close_matches(name.casefold()[:100], folded, 1, least)
    return folded[close[0]] if close else None


class Fault(InputError):
    """An error in a plant's data that knows which field of which item is wrong.

    `key` is the field at fault, and `item` the table and the place of the item that has it.
    """

    key: str | None = None
    item: tuple[str, int] | None = None

    @classmethod
    def of(cls, key: str | None, subject: str, message: str) -> "Fault":
        """Build a fault in the field `key`, with the message `subject: message`."""
        fault = cls(f"{subject}: {message}")
        fault.key = key
        return fault


class Names:
    """The names in one of a plant's tables, such as its products, for looking up references.

    `noun` is what a message calls one of them. A name is suggested for an unknown one only if their
    likeness, from 0 to 1, is at least `least`.
    """

    def __init__(self, noun: str, names: Iterable[str], least: float = 0) -> None:
        self._noun = noun
        self._spelt = {canonical(name): name for name in names}
        self._least = least
        self._advice: dict[str, str] = {}

    def find(self, name: str, subject: str) -> str:
        """Return the plant's own spelling of `name`, or raise `Fault` if the name is unknown.

        The fault's message starts with `subject`.
        """
        if (known := self._spelt.get(canonical(str(name)))) is not None:
            return known
        raise Fault(
            f"{subject} names an unknown {self._noun}, {quoted(name)}{self.suggest_nearest(name)}"
        )

    def respell(self, value: Any, subject: str) -> Any:
        """Return a name, a list of names or a dict by name, in the plant's own spellings.

        An unknown name raises a `Fault` that starts with `subject`.
        """
        if isinstance(value, str):
            return self.find(value, subject)
        names = tuple(self.find(name, subject) for name in value)
        if not isinstance(value, Mapping):
            return names
        if len(set(names)) < len(names):
            article = "an" if self._noun[0] in "aeiou" else "a"
            raise Fault(f"{subject} names {article} {self._noun} twice")
        return dict(zip(names, value.values(), strict=True))

    def suggest_nearest(self, name: str) -> str:
        """Return a message's ending that suggests the nearest known name, or an empty text."""
        if name not in self._advice and len(self._advice) < _MOST_ADVICE:
            near = nearest(str(name), self._spelt.values(), self._least)
            self._advice[name] = f"; the nearest is {quoted(near)}" if near else ""
        return self._advice.get(name, "")
