"""What a kind of table holds, and which field a header cell names."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import fold_text, without_comment

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_DAY = re.compile(r"(?<![a-z^/0-9.,])(?:(?:day|dia|d)[\s_-]*)?([0-9]{1,9})(?![0-9a-z.])")
_FILLERS = frozenset(("de", "da", "do", "das", "dos", "na", "nas", "para", "of", "the"))
_REMARKS = ("", "optional", "opcional", "required", "obrigatorio", "per setup", "por setup")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09", "()")
_LONGEST_TITLE = 120


class Kind(Enum):
    """The type of value that a field holds."""

    TEXT = auto()
    WHOLE = auto()
    DECIMAL = auto()
    NOTE = auto()  # Allowed any number of times, and not read.


@dataclass(frozen=True)
class Field:
    """A column that a table may have: its key, its type, and the titles and units it accepts.

    Attributes:
        aliases: Other headers, separated by commas, the likeliest first. One may imply a unit, as
            `hours (h)` does. Case, accents, punctuation and words such as `de` do not count.
        units: The unit to convert to, which also gives the dimension; then any that mean the
            same for this field, such as `g/day` beside `g`.
        symbol: A header that counts only in this very case.
        by_day: Whether it may spread over columns such as `demand 1`.
        by_name: The names over which it spreads, as in `outlet North`.
        role: Set if several columns may hold the key, for the caller to choose among. Fields may
            then share a key, and a label's `part` is its title.
        portuguese: The header that messages offer in that language; the first alias unless given.
    """

    key: str
    kind: Kind
    aliases: str = ""
    units: tuple[str, ...] = ()
    required: bool = False
    symbol: str | None = None
    by_day: bool = False
    by_name: tuple[str, ...] | None = None
    role: str | None = None
    portuguese: str = ""

    @property
    def in_portuguese(self) -> str:
        return self.portuguese or self.aliases.partition(",")[0] or self.key

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.WHOLE, Kind.DECIMAL)


class Label(NamedTuple):
    """What a header cell says: the field that its column holds, and in which unit.

    `part` is the day or the name, for a field that spreads over several columns. `rank` is the
    place of the matching alias among the field's, where lower is likelier.
    """

    field: Field
    part: int | str | None = None
    unit: str = ""
    rank: int = 0

    @property
    def name(self) -> str:
        """The column's name: its field's key, followed by any part, as in `demand 3`."""
        return self.field.key if self.part is None else f"{self.field.key} {self.part}"


@dataclass(frozen=True)
class Schema:
    """A kind of table: the fields that it may have, and how it is read.

    Attributes:
        noun: What each row is, such as `product`.
        fields: The fields. The first names the row, if it is a text.
        strict: Whether a column that is not known is an error, rather than ignored.
        converts: Whether numbers are converted, rather than taken as they stand in any unit.
        has_end_comments: Whether a cell such as `Store #12` ends its row of a CSV file.
        may_be_long: Whether numbers come `Packed`. Such a table must have end comments, and not be
            strict.
        names: First cells that never make their row a comment.
        keeps_all: Whether a column that is not known is read too, as `OTHER`.
        takes_any_header: Whether the header is the row with the most words, whichever they are.
    """

    noun: str
    fields: tuple[Field, ...]
    strict: bool = False
    converts: bool = True
    has_end_comments: bool = True
    may_be_long: bool = False
    names: frozenset[str] = frozenset()
    keeps_all: bool = False
    takes_any_header: bool = False

    @cached_property
    def required(self) -> list[str]:
        return [field.key for field in self.fields if field.required]

    @cached_property
    def _aliases(self) -> dict[str, Label]:
        """A map from each accepted column title, normalised, to its field and unit."""
        return {
            _alias_key(_BRACKETS.sub("", alias)): Label(
                field, None, "".join(_bracketed(alias)), rank
            )
            for field in (*self.fields, ROW_TYPE)
            for rank, alias in enumerate((field.key, *filter(None, field.aliases.split(","))))
            if rank or field.required or not field.role
        }

    def nearest(self, title: str) -> str | None:
        """Return the known header that an unknown title may be a misspelling of, if any."""
        headers = {
            fold_text(h): h for f in self.fields for h in (f.key, *f.aliases.split(",")) if h
        }
        close = get_close_matches(fold_text(_BRACKETS.sub("", title))[:60], headers, 1)
        return headers[close[0]] if close else None

    def label(self, title: str) -> Label | None:
        """Work out which field, day or name, and unit a title stands for. Return None if it is
        unknown.
        """
        if not title or title[0].isdigit():
            return None
        for field in self.fields:
            if field.by_name is not None and (label := self._match_named_part(field, title)):
                return label
        if len(title) > _LONGEST_TITLE:
            return None
        title = str(without_comment(unicodedata.normalize("NFC", title).translate(_WIDE_BRACKETS)))
        head, notes = _BRACKETS.sub(" ", title).strip(), _bracketed(title)
        symbols = (Label(field) for field in self.fields if field.symbol == head)
        label = next(symbols, None) or self._match_alias(fold_text(head), notes)
        if label is None or label.field.by_name is not None:
            return None
        return self.with_notes(label._replace(part=title) if label.field.role else label, notes)

    def with_notes(self, label: Label, notes: list[str]) -> Label:
        """Return a column's label, updated with any day and unit that `notes` state.

        The notes are the texts in the brackets of the column's title, or its cell in a row of
        units.
        """
        if not label.field.is_number:
            return label
        stated = []
        for note in notes:
            if label.field.by_day and label.part is None and (day := _DAY.search(fold_text(note))):
                label = label._replace(part=int(day[1]))
                note = _DAY.sub("", fold_text(note), count=1).strip(" ,;-")
            other = self._aliases.get(_alias_key(note))
            repeats = other and other.field is label.field
            is_remark = repeats or fold_text(note).strip("-\u2013\u2014") in _REMARKS
            is_symbol = note == label.field.symbol or (repeats and note == "UD")  # A unit in Spain.
            if not is_symbol and (units.parse(note) or not is_remark):
                stated.append(note.strip())
        text = " ".join(dict.fromkeys(stated))
        unit = units.parse(text)
        if unit and not unit.powers and label.unit.startswith("per "):
            text = f"{text} {label.unit}"
        return label._replace(unit=text or label.unit)

    def _match_alias(self, head: str, notes: list[str]) -> Label | None:
        """Match a column title to a field's accepted titles, or return None if none fits.

        The title may go on with a day, and with a unit that has no brackets. `head` is the
        normalised title without its brackets, and `notes` has what was in them. A unit that must be
        read together with the notes is appended to them.
        """
        if label := self._aliases.get(_alias_key(head)):
            return label
        for word in reversed(list(re.finditer(r"[^\W\d_]+", head))):
            label = self._aliases.get(_alias_key(head[: word.end()]))
            if label is None or not label.field.is_number:
                continue
            rest = head[word.end() :].replace("_", " ").strip(" ,:-")
            if label.field.by_day and (day := _DAY.search(rest)):
                label = label._replace(part=int(day[1]))
                rest = _DAY.sub("", rest, count=1).strip(" ,:-")
            if not rest:
                return label
            if units.conversion_factor(slashed := rest.replace(" ", "/"), label.field.units):
                rest = rest if units.parse(rest) else slashed  # As in `rate_kg_h`.
            if units.parse(rest):
                if rest.startswith(("per ", "por ", "/")) or not notes:
                    return label._replace(unit=re.sub(r"^(por |/)", "per ", rest))
                notes.append(rest)
                return label
        return None

    def _match_named_part(self, field: Field, title: str) -> Label | None:
        """Match a title such as `outlet North` to a field that has a column for each name.

        The names that are known settle whether brackets belong to the name or hold a unit.
        """
        prefixes = "|".join(re.escape(alias.strip()) for alias in field.aliases.split(","))
        match = re.fullmatch(rf"(?is)(?:{prefixes})[\s_](.+)", title)
        if not match:
            return None
        readings = [(match[1].strip(), ""), (match[1].lstrip(" _"), "")]
        if split := re.fullmatch(r"(?s)(.+?)\s*[(\[]([^()\[\]]*)[)\]]", readings[0][0]):
            readings.append((split[1], split[2]))
        for form in (lambda text: unicodedata.normalize("NFC", text), fold_text):
            for name, unit in readings:
                known = [other for other in field.by_name or () if form(other) == form(name)]
                if len(known) == 1:
                    return Label(field, known[0], unit)
        return Label(field, *readings[-1 if units.parse(readings[-1][1]) else 0])


ROW_TYPE = Field("row_type", Kind.TEXT)
"""Any table may have this column. A row with the schema's noun in it is never taken for a sum."""

OTHER = Field("other", Kind.TEXT)


def _bracketed(title: str) -> list[str]:
    """Return the texts that stand in round or square brackets in a title."""
    return [round_ or square for round_, square in _BRACKETS.findall(title)]


@lru_cache(maxsize=8192)
def _alias_key(text: str) -> str:
    """Reduce a title to its words run together, without case, accents or fillers such as `de`."""
    words = re.findall(r"[^\W_]+|[%#]", fold_text(text))
    return "".join([word for word in words if word not in _FILLERS] or words)
