"""Tell from a row's name whether it may be a summary: a sum, an average, or the like."""

import re
from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import NamedTuple

from copsolver_py.io.tables.cells import fold_text

_TOTALS = fold_text(
    "total totals totais totale totali totales totaux totaal totalt sum sums soma somas suma somma "
    "somme summe summa som somatório somatória gesamt gesamtsumme gesamtergebnis insgesamt razem "
    "celkem összesen toplam yhteensä jumlah итого всего сумма σύνολο \u03c3 合计 合計 "
    "总计 總計 総計 합계 총계 المجموع الإجمالي"
).split()
_SUBTOTALS = fold_text(
    "subtotal subtotals subtotais subtotale subtotales subtotaal zwischensumme teilergebnis "
    "delsumma välisumma mezisoučet częściowa подытог 小计 小計 소계"
).split()
_MEANINGS = {
    "sum": "all overall todos todas tudo geral ergebnis итог acumulado summary resumo tot ttl",
    "average": "average avg mean média médio promedio moyenne mittelwert durchschnitt gemiddelde "
    "średnia среднее 平均 평균",
    "median": "median mediana",
    "maximum": "max maximum máximo",
    "minimum": "min minimum mínimo",
    "count": "count contagem",
    "deviation": "desvio deviation stdev",
}
_WORDS = dict.fromkeys(_TOTALS + _SUBTOTALS, "sum") | {
    word: meaning for meaning, words in _MEANINGS.items() for word in fold_text(words).split()
}
_LABELS = frozenset([*_TOTALS, *_SUBTOTALS, "tot", "ttl"])
_QUALIFIERS = frozenset(fold_text("grand geral general sub sous parcial padrão standard").split())
_SIZES = frozenset(fold_text("média médio max máximo min mínimo").split())
_UNSPACED = re.compile("|".join(word for word in _WORDS if word >= "\u1100"))
_LETTERS = re.compile(r"[^\W_]+")
_ENCODED = {word.encode() for word in _WORDS}
_LOWER_WORDS = re.sub(rb"[^a-z\n\x80-\xff]", b" ", bytes(range(256)).lower())
_BLOCK = 20_000


class Name(NamedTuple):
    """What a row's name suggests about whether the row is a summary, such as a total.

    `meanings` has the kinds of summary, such as `sum` or `average`, that its words name.
    """

    meanings: frozenset[str] = frozenset()
    is_plain: bool = False
    """The name says nothing else, as `Grand total`, or can mean nothing else, as `subtotal`."""
    may_be_size: bool = False
    """The word may only be a product's size, as in `Sacola Média`."""


ORDINARY, PLAIN = Name(), Name(frozenset(_MEANINGS), is_plain=True)


def classify(name: str) -> Name:
    """Tell which kinds of summary a row's name suggests. An empty name may be any kind."""
    words = split_words(name)
    known = [word for word in words if word in _WORDS]
    if not name.isascii():
        known += _UNSPACED.findall(fold_text(name))
    if not known:
        return ORDINARY if name else PLAIN
    says_no_more = all(word in _WORDS or word in _QUALIFIERS for word in words)
    is_plain = says_no_more or any(word in _SUBTOTALS for word in words)
    meanings = frozenset(_WORDS[word] for word in known)
    return PLAIN if is_plain else Name(meanings, may_be_size=_SIZES.issuperset(known))


def find_summary_names(names: Sequence[str]) -> dict[int, Name]:
    """Classify the names that suggest a summary, and return them by their row.

    For a long table, this is faster than `classify` on each name.
    """
    starts = range(0, len(names), _BLOCK)
    rows = (
        start + row for start in starts for row in _find_suspects(names[start : start + _BLOCK])
    )
    return {row: name for row in rows if (name := classify(names[row])) is not ORDINARY}


def _find_suspects(names: Sequence[str]) -> Iterable[int]:
    """Return the indices of the names that may suggest a summary such as a total, missing none.

    It is quick because it ignores digits, which leaves a catalogue few different names to check.
    """
    text = "\n".join(names).encode(errors="replace").translate(_LOWER_WORDS, b"0123456789")
    shapes = text.split(b"\n")
    if len(shapes) != len(names):
        return range(len(names))
    different = set(shapes)
    words = set(b" ".join(different).split())
    known = words & _ENCODED
    known |= {w for w in filterfalse(bytes.isascii, words) if classify(w.decode()) is not ORDINARY}
    found = {shape for shape in different if not known.isdisjoint(shape.split())} if known else ()
    if not found and "" not in names:
        return ()
    return (row for row, shape in enumerate(shapes) if shape in found or not names[row])


def says_total(name: str) -> bool:
    """Whether the name is a word for the total, and no more."""
    if len(name) > 24:
        return False
    words = [word for word in split_words(name) if word not in _QUALIFIERS]
    return len(words) == 1 and (words[0] in _TOTALS or words[0] == "subtotal")


def strip_total(name: str) -> list[str] | None:
    """Return a name's words other than one such as Total, or None if it has no such word."""
    words = [word for word in split_words(name) if word not in _QUALIFIERS]
    rest = [word for word in words if word not in _LABELS]
    return rest if len(rest) < len(words) else None


def split_words(name: str) -> list[str]:
    """Split a name into its words, without case or accents."""
    return _LETTERS.findall(name.lower() if name.isascii() else fold_text(name))
