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
_LONGEST_MADE = _LONGEST - 10  # Leaves room for a copy's number.
_BLOCK = 20_000
_DIGITS = string.digits.encode()
_WORD = string.ascii_letters.encode() + _DIGITS + b"_"
_END, _GAP = ord("\n"), ord("_")
_LOWER = 0x20  # The bit that makes a letter lower case.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def lingo_names(names: Sequence[str], warn: Warn, per_line: int = 1) -> bytes:
    """The names, changed where LINGO would refuse one or, as it ignores case, confuse two."""
    blocks = [_valid_forms(names[start : start + _BLOCK]) for start in range(0, len(names), _BLOCK)]
    lines = b"".join(forms for forms, _ in blocks)
    changed = ~np.concatenate([valid for _, valid in blocks])
    hashes = np.sort(np.concatenate([_hashes(forms) for forms, _ in blocks]))
    if (hashes[1:] == hashes[:-1]).any():
        numbered = _numbered(names, lines.decode().split())
        lines = _lines(numbered).encode()
        changed = np.array([old != new for old, new in zip(names, numbered, strict=True)])
    characters, starts, sizes = _spans(bytearray(lines))
    if changed.any():
        first = int(changed.argmax())
        form = lines[starts[first] : starts[first] + sizes[first]].decode()
        count = counted(int(changed.sum()), "product name")
        warn(f"{count} changed to suit LINGO: {quoted(names[first])} is written as {form}", None)
    characters[np.delete(starts + sizes, np.s_[per_line - 1 :: per_line])] = ord(" ")
    return characters[:-1].tobytes()


def _valid_forms(names: Sequence[str]) -> tuple[bytes, NDArray[np.bool_]]:
    """Each name as it is or else in its plain form, and which are as they were."""
    text = _lines(names)
    data = text.encode(errors="replace")
    characters, starts, sizes = _spans(data)
    is_word = _spans(data.translate(None, _WORD))[2] == 0
    valid = is_word & _is_letter(characters[starts])
    if (is_word & ~valid).any():
        valid |= _spans(data.translate(None, _DIGITS))[2] == 0
    valid &= sizes <= _LONGEST
    if valid.all():
        return data, valid
    forms = _plain(text)
    # Where the plain form of a valid name is another, it has another length, or was cut.
    differs = (_spans(forms)[2] != sizes) | (sizes == _LONGEST_MADE)
    if len(spoilt := np.flatnonzero(valid & differs)):
        parts = forms.decode().split()
        for place in spoilt.tolist():
            parts[place] = names[place]
        forms = _lines(parts).encode()
    return forms, valid


def _plain(text: str) -> bytes:
    """A letter first, no accents, and one `_` for each run of other characters inside."""
    characters = np.frombuffer(_without_accents(text), np.uint8)
    is_gap = characters == _GAP
    if (is_last := is_gap[:-1] & (is_gap[1:] | (characters[1:] == _END))).any():
        characters = characters[np.append(~is_last, True)]
    characters, starts, _ = _spans(characters.tobytes())
    if len(leading := starts[characters[starts] == _GAP]):
        characters, starts, _ = _spans(np.delete(characters, leading).tobytes())
    if len(bare := starts[~_is_letter(characters[starts])]):
        characters = np.insert(characters, bare.repeat(2), np.tile(list(b"P_"), len(bare)))
    forms: bytes = characters.tobytes()
    if _spans(forms)[2].max() > _LONGEST_MADE:
        return b"".join(form[:_LONGEST_MADE] + b"\n" for form in forms.split())
    return forms


def _without_accents(text: str) -> bytes:
    """With `_` for all but letters, digits and line ends. One table does it for most Latin text."""
    data = text.encode("latin-1", "ignore")
    if len(data) < len(text) or any(fraction in text for fraction in "¼½¾"):
        data = _decomposed(text)
    return data.translate(*_latin_table())


@cache
def _latin_table() -> tuple[bytes, bytes]:
    forms = [_decomposed(chr(byte)) for byte in range(256)]
    table = bytes(form[0] if form and form in _WORD + b"\n" else _GAP for form in forms)
    return table, bytes(byte for byte, form in enumerate(forms) if not form)


def _decomposed(text: str) -> bytes:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore")


def _hashes(forms: bytes) -> NDArray[np.uint64]:
    """Equal for names that differ in case alone. Sorting them is far faster than a set."""
    characters, starts, sizes = _spans(forms + bytes(8))
    eights = np.ndarray(len(forms), "<u8", characters | np.uint8(_LOWER), strides=(1,))
    hashes = np.zeros(len(starts), np.uint64)
    for done in range(0, sizes.max(), 8):
        rows = slice(None) if sizes.min() > done else sizes > done
        beyond = (done + 8 - sizes[rows]).clip(0).astype(np.uint64)
        mixed = (hashes[rows] ^ (eights[starts[rows] + done] << 8 * beyond)) * _MIXER
        hashes[rows] = mixed ^ (mixed >> 32)
    return hashes


def _numbered(names: Sequence[str], forms: list[str]) -> list[str]:
    """A name that was valid keeps its form, unless an earlier one has that too."""
    reserved = {form.upper() for name, form in zip(names, forms, strict=True) if name == form}
    stems = _plain(_lines(forms)).decode().split()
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


def _lines(names: Sequence[str]) -> str:
    text = "\n".join(names) + "\n"
    if text.count("\n") > len(names):
        return _lines([name.replace("\n", " ") for name in names])
    return text


def _spans(
    lines: bytes | bytearray,
) -> tuple[NDArray[np.uint8], NDArray[np.intp], NDArray[np.intp]]:
    """The characters, and each line's start and size."""
    characters = np.frombuffer(lines, np.uint8)
    ends = np.flatnonzero(characters == _END)
    starts = np.append(0, ends[:-1] + 1)
    return characters, starts, ends - starts


def _is_letter(characters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (characters | _LOWER) - np.uint8(ord("a")) < 26
