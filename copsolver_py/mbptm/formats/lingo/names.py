"""Product names as LINGO takes them.

A valid name has at most 64 characters: digits alone, or a letter and then letters, digits and `_`.
Names are handled as bytes, one to a line, since a loop over a million of them takes seconds.
"""

import string
import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import Warn, counted, quoted

_LONGEST = 64
_LONGEST_SIMPLIFIED = _LONGEST - 10  # Leaves room for a copy's number.
_BLOCK = 20_000
_DIGITS = string.digits.encode()
_WORD = string.ascii_letters.encode() + _DIGITS + b"_"
_NEWLINE, _UNDERSCORE = ord("\n"), ord("_")
_LOWER = 0x20  # The bit that makes a letter lower case.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def format_lingo_names(names: Sequence[str], warn: Warn, per_line: int = 1) -> bytes:
    """Return the product names as LINGO accepts them, `per_line` on each line.

    A name is changed, with a warning, where LINGO would refuse it or, as it ignores case, confuse
    it with another.
    """
    blocks = [_make_valid(names[start : start + _BLOCK]) for start in range(0, len(names), _BLOCK)]
    lines = b"".join(forms for forms, _ in blocks)
    changed = ~np.concatenate([valid for _, valid in blocks])
    hashes = np.sort(np.concatenate([_hash_names(forms) for forms, _ in blocks]))
    if (hashes[1:] == hashes[:-1]).any():
        numbered = _number_duplicates(names, lines.decode().split())
        lines = _join_lines(numbered).encode()
        changed = np.array([old != new for old, new in zip(names, numbered, strict=True)])
    characters, starts, sizes = _locate_lines(bytearray(lines))
    if changed.any():
        first = int(changed.argmax())
        form = lines[starts[first] : starts[first] + sizes[first]].decode()
        count = counted(int(changed.sum()), "product name")
        warn(f"{count} changed to suit LINGO: {quoted(names[first])} is written as {form}", None)
    characters[np.delete(starts + sizes, np.s_[per_line - 1 :: per_line])] = ord(" ")
    return characters[:-1].tobytes()


def _make_valid(names: Sequence[str]) -> tuple[bytes, NDArray[np.bool_]]:
    """Return the names one to a line, the invalid ones simplified, and which were valid."""
    text = _join_lines(names)
    data = text.encode(errors="replace")
    characters, starts, sizes = _locate_lines(data)
    is_word = _locate_lines(data.translate(None, _WORD))[2] == 0
    valid = is_word & _is_letter(characters[starts])
    if (is_word & ~valid).any():
        valid |= _locate_lines(data.translate(None, _DIGITS))[2] == 0
    valid &= sizes <= _LONGEST
    if valid.all():
        return data, valid
    forms = _simplify(text)
    # Where the plain form of a valid name is another, it has another length, or was cut.
    differs = (_locate_lines(forms)[2] != sizes) | (sizes == _LONGEST_SIMPLIFIED)
    if len(altered := np.flatnonzero(valid & differs)):
        parts = forms.decode().split()
        for place in altered.tolist():
            parts[place] = names[place]
        forms = _join_lines(parts).encode()
    return forms, valid


def _simplify(text: str) -> bytes:
    """Turn each line of the text into a plain name that LINGO accepts.

    A plain name has a letter first, no accents, and one `_` for each run of other characters
    inside. A long one is cut.
    """
    characters = np.frombuffer(_without_accents(text), np.uint8)
    is_gap = characters == _UNDERSCORE
    if (is_last := is_gap[:-1] & (is_gap[1:] | (characters[1:] == _NEWLINE))).any():
        characters = characters[np.append(~is_last, True)]
    characters, starts, _ = _locate_lines(characters.tobytes())
    if len(leading := starts[characters[starts] == _UNDERSCORE]):
        characters, starts, _ = _locate_lines(np.delete(characters, leading).tobytes())
    if len(without_letter := starts[~_is_letter(characters[starts])]):
        characters = np.insert(
            characters, without_letter.repeat(2), np.tile(list(b"P_"), len(without_letter))
        )
    forms: bytes = characters.tobytes()
    if _locate_lines(forms)[2].max() > _LONGEST_SIMPLIFIED:
        return b"".join(form[:_LONGEST_SIMPLIFIED] + b"\n" for form in forms.split())
    return forms


def _without_accents(text: str) -> bytes:
    """Return the text in ASCII, unaccented, with `_` for all but letters, digits and line ends.

    One translation table does it for most Latin text.
    """
    data = text.encode("latin-1", "ignore")
    if len(data) < len(text) or any(fraction in text for fraction in "¼½¾"):
        data = _to_ascii(text)
    return data.translate(*_latin_table())


@cache
def _latin_table() -> tuple[bytes, bytes]:
    """Return the two arguments for `bytes.translate` that turn Latin-1 into unaccented ASCII.

    They are the translation table, and the bytes to delete.
    """
    forms = [_to_ascii(chr(byte)) for byte in range(256)]
    table = bytes(form[0] if form and form in _WORD + b"\n" else _UNDERSCORE for form in forms)
    return table, bytes(byte for byte, form in enumerate(forms) if not form)


def _to_ascii(text: str) -> bytes:
    """Return the text in ASCII, dropping accents and all that has no ASCII form."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore")


def _hash_names(forms: bytes) -> NDArray[np.uint64]:
    """Return a hash of each line, which is equal for names that differ in case alone.

    Sorting the hashes finds duplicates far faster than a set does.
    """
    characters, starts, sizes = _locate_lines(forms + bytes(8))
    words = np.ndarray(len(forms), "<u8", characters | np.uint8(_LOWER), strides=(1,))
    hashes = np.zeros(len(starts), np.uint64)
    for offset in range(0, sizes.max(), 8):
        rows = slice(None) if sizes.min() > offset else sizes > offset
        bytes_past_end = (offset + 8 - sizes[rows]).clip(0).astype(np.uint64)
        mixed = (hashes[rows] ^ (words[starts[rows] + offset] << 8 * bytes_past_end)) * _MIXER
        hashes[rows] = mixed ^ (mixed >> 32)
    return hashes


def _number_duplicates(names: Sequence[str], forms: list[str]) -> list[str]:
    """Make the names' LINGO `forms` unique, whatever their case, by numbering the duplicates.

    A name that was valid keeps its form, unless an earlier one has that too.
    """
    reserved = {form.upper() for name, form in zip(names, forms, strict=True) if name == form}
    stems = _simplify(_join_lines(forms)).decode().split()
    used: set[str] = set()
    copies: dict[str, int] = {}
    result = []
    for name, form, stem in zip(names, forms, stems, strict=True):
        candidate = form
        while candidate.upper() in used or (candidate != name and candidate.upper() in reserved):
            copies[form.upper()] = copy = copies.get(form.upper(), 1) + 1
            candidate = f"{stem}_{copy}"
        used.add(candidate.upper())
        result.append(candidate)
    return result


def _join_lines(names: Sequence[str]) -> str:
    """Put each name on a line of its own. A line break within a name becomes a space."""
    text = "\n".join(names) + "\n"
    if text.count("\n") > len(names):
        return _join_lines([name.replace("\n", " ") for name in names])
    return text


def _locate_lines(
    lines: bytes | bytearray,
) -> tuple[NDArray[np.uint8], NDArray[np.intp], NDArray[np.intp]]:
    """Return the bytes as an array, with each line's start and its size without the line end."""
    characters = np.frombuffer(lines, np.uint8)
    ends = np.flatnonzero(characters == _NEWLINE)
    starts = np.append(0, ends[:-1] + 1)
    return characters, starts, ends - starts


def _is_letter(characters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (characters | _LOWER) - np.uint8(ord("a")) < 26
