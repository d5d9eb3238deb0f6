"""The columns of an instance's table, and what their units say. No unit is converted."""

import re
from collections.abc import Sequence

from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import fold_text
from copsolver_py.io.tables.records import Records
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.mbptm.core.instance import MINUTES

_OUTLETS = ("lojas", "loja", "outlets", "outlet", "pontos de venda")
_FACTORY = ("fábrica", "estoque", "estoque na fábrica", "estoque em fábrica", "armazém")


def _spellings(words: str, places: Sequence[str]) -> str:
    """Return every "word place" combination as comma-separated column titles.

    `words` is itself separated by commas.
    """
    return ",".join(f"{word} {place}" for word in words.split(",") for place in places)


_LIMIT = "limite,limite em,limite nos,capacidade,estoque máximo,limit"
_FREE_OUTLET = "free outlet inventory,free outlets inventory,free outlet stock"
_FREE_FACTORY = "free factory inventory,free factory stock"
_TOTAL = "total,limite total,capacidade total"
_MASS = ("g",)
_PERIOD = re.compile(r"(?i)(?<![/\w])(?:day|dia|week|semana|month|m[eê]s|shift|turno)\s*[0-9]+\b")
_PLURAL = re.compile(r"(?<=\w\w)(?:oes|aes|ao|ns|m|is|l|e?s|e)\b")
SCHEMA = Schema(
    "product",
    (
        Field(
            "product",
            Kind.TEXT,
            "products,product name,name,produto,produtos,nome,nome do produto,item,sku",
        ),
        Field(
            "rate",
            Kind.DECIMAL,
            "p,p_i,production rate,taxa,taxa de produção,ritmo de produção,produtividade,vazão,"
            "velocidade de produção,produção por minuto (per min),produção por hora (per h)",
            ("g/min",),
            required=True,
        ),
        Field("demand", Kind.WHOLE, "ud,ud_i,demanda,procura", _MASS, required=True),
        Field(
            "outlet_limit",
            Kind.WHOLE,
            "uo,uo_i,outlets limit,outlet limits,outlet capacity,"
            f"{_FREE_OUTLET},{_spellings(_LIMIT, _OUTLETS)}",
            _MASS,
            required=True,
        ),
        Field(
            "factory_limit",
            Kind.WHOLE,
            f"ui,ui_i,factory capacity,limit factory,{_FREE_FACTORY},"
            f"{_spellings(_LIMIT, _FACTORY)}",
            _MASS,
            required=True,
        ),
        Field(
            "outlet_total",
            Kind.WHOLE,
            _spellings(_TOTAL, (*_OUTLETS, *_FREE_OUTLET.split(","))),
            _MASS,
            symbol="O",
        ),
        Field(
            "factory_total",
            Kind.WHOLE,
            _spellings(_TOTAL, (*_FACTORY, *_FREE_FACTORY.split(","))),
            _MASS,
            symbol="I",
        ),
        Field(
            "time_limit",
            Kind.WHOLE,
            "z,tempo limite,limite de tempo,tempo máximo,tempo disponível",
            ("min",),
        ),
    ),
    converts=False,
    may_be_long=True,
)


def read_time_unit(table: Records, warn: Warn) -> str:
    """Return the unit of time that the table's header states, in which the answer will be.

    The rate's unit comes first, and the default is minutes. Warns of units that are unknown or
    disagree.
    """
    stated = {
        name: text
        for name, series in table.columns.items()
        if (text := _PERIOD.sub("", series.label.unit).strip(" ,;-"))
    }
    amounts: dict[str, str] = {}
    times: dict[str, str] = {}
    for name in sorted(stated, key=lambda name: name != "rate"):
        amount, time = _split_unit(name, stated[name])
        known = units.parse(stated[name])
        if not known or (time and not _is_time(time)) or _is_time(amount):
            fault = "does not suit it" if known else "is not known"
            message = f"the unit of {name}, {quoted(stated[name])}, {fault}; no unit is converted"
            warn(message, table.header_line)
        for text, used in ((amount, amounts), (time, times)):
            if text:
                used.setdefault(_unit_key(text), text)
    for used in (amounts, times):
        if len(used) > 1:
            shown = " and ".join("hours" if text == "h" else text for text in used.values())
            first, *others = used.values()
            columns = [
                column
                for column, text in stated.items()
                if set(_split_unit(column, text)) & {*others}
            ]
            wrong = "so the answer is wrong; convert"
            advice = f"{wrong} {' and '.join(columns)} from {' and '.join(others)} to {first}"
            warn(f"the header mixes {shown}, but no unit is converted, {advice}", table.header_line)
    time = next(iter(times.values()), MINUTES)
    return unit.symbol if (unit := units.parse(time)) else fold_text(time)


def _unit_key(text: str) -> str:
    """Return a key that is the same for every spelling of a unit.

    The singular and plural of an unknown unit have the same key too.
    """
    return unit.symbol if (unit := units.parse(text)) else _PLURAL.sub("", fold_text(text))


def _split_unit(name: str, unit: str) -> tuple[str, str]:
    """Split the unit of the column `name` into a unit of amount and one of time, or "" for none."""
    if name == "time_limit" or (name == "rate" and _is_time(unit)):
        return "", unit
    return units.split_rate(unit) if name == "rate" else (unit, "")


def _is_time(unit: str) -> bool:
    return units.conversion_factor(unit, (MINUTES,)) is not None
