"""The columns of a plant workbook's sheets, with their Portuguese headers and their units."""

from collections.abc import Sequence
from dataclasses import replace

from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.planning.inputs.exports import vocabulary

_TEXT, _WHOLE, _DECIMAL = Kind.TEXT, Kind.WHOLE, Kind.DECIMAL
NOTES = Field(
    "notes",
    Kind.NOTE,
    "observações,note,remark,remarks,comment,comments,description,obs,observação,nota,notas,"
    "comentário,comentários,descrição,anotações",
)
_NOTE = Field("note", _TEXT, "nota")
_WIDTH = Field("width", _DECIMAL, "largura", ("m",), required=True)
_MINUTES = ("min",)
_OPENS = Field("opens", _TEXT, "abre,abertura,início do turno,hora de início")
_EXTRUDER = Field("extruder", _TEXT, "extrusora,máquina")
_WORKING_MINUTES = "minutos,hours (h),horas (h),minutos disponíveis,tempo disponível"


def schema(sheet: str, outlets: Sequence[str], mass: str = "g") -> Schema:
    """Quantities, and prices per quantity, are converted to the unit `mass`."""
    if sheet == "orders":
        return vocabulary.orders(mass, NOTES)
    amount, price = (mass,), (f"$/{mass}",)
    daily_price = (f"$/{mass}/day", *price)
    factory_limit = Field(
        "factory_limit",
        _DECIMAL,
        "limite na fábrica,limite de estoque,capacidade da fábrica,estoque máximo",
        amount,
    )
    day = Field("day", _TEXT, "dia,date,data", required=True)
    fields = {
        "plant": (
            Field("days", _WHOLE, "dias", ("day",), required=True),
            factory_limit,
            Field("start", _TEXT, "início,start date,data de início,data inicial"),
            Field("unit", _TEXT, "unidade"),
            Field("earn_on", _TEXT, "ganho sobre,margem sobre"),
            Field("tolerance", _TEXT, "tolerância,tolerance %,tolerância %"),
            Field("language", _TEXT, "idioma,língua"),
        ),
        "extruders": (
            _name("extruder,extrusora,máquina"),
            _WIDTH,
            Field("speed", _DECIMAL, "velocidade", ("m/min",)),
            Field(
                "minutes",
                _WHOLE,
                _WORKING_MINUTES,
                ("min", "min/day"),
                required=True,
                by_day=True,
            ),
            Field(
                "setup_minutes",
                _WHOLE,
                "tempo de setup,setup time,setup hours (h),minutos de setup,"
                "tempo de preparação,minutos de preparação",
                _MINUTES,
            ),
            Field("setup_cost", _DECIMAL, "custo de setup,custo de preparação", ("$",)),
            Field(
                "cost_per_minute",
                _DECIMAL,
                "custo por minuto,cost per hour (per h),custo por hora (per h)",
                ("$/min",),
            ),
            Field(
                "min_batch_minutes",
                _WHOLE,
                "minutos mínimos do lote,tempo mínimo do lote,lote mínimo",
                _MINUTES,
            ),
            Field("materials", _TEXT, "materiais"),
            Field("max_output", _DECIMAL, "produção máxima,vazão máxima,vazão", (f"{mass}/h",)),
            Field("keeps_setup", _TEXT, "mantém setup,mantém o setup,mantém preparação"),
            Field("loaded", _TEXT, "carregada,carregado,em máquina,último lote"),
            _OPENS,
            Field("slits", _TEXT, "corta em pistas,corta pistas,refila"),
            Field("restart_cost", _DECIMAL, "custo de repartida,custo de reinício", ("$",)),
        ),
        "outlets": (
            _name("outlet,loja"),
            Field("limit", _DECIMAL, "limite,capacidade", amount, required=True),
        ),
        "products": (
            _name("product,produto"),
            Field("material", _TEXT, "matéria-prima", required=True),
            Field("color", _TEXT, "cor,colour", required=True),
            _WIDTH,
            Field("weight", _DECIMAL, "gramatura,peso", ("g/m²",)),
            Field(
                "contribution",
                _DECIMAL,
                "contribuição,margem,margem de contribuição",
                price,
                required=True,
            ),
            factory_limit,
            Field("demand", _DECIMAL, "demanda", (mass, f"{mass}/day"), by_day=True),
            Field(
                "holding_cost",
                _DECIMAL,
                "custo de estoque,custo de estocagem,custo de armazenagem",
                daily_price,
            ),
            Field("backlog_cost", _DECIMAL, "custo de atraso", daily_price),
            Field("initial_stock", _DECIMAL, "estoque inicial", amount),
            Field(
                "outlet_limits",
                _DECIMAL,
                "loja,lojas,outlet,outlets",
                amount,
                by_name=tuple(outlets),
            ),
            Field("max_lanes", _WHOLE, "máximo de pistas,máx pistas,pistas", ("lanes",)),
            Field("thickness", _DECIMAL, "espessura", ("µm",)),
            Field("density", _DECIMAL, "densidade", ("g/cm³",)),
            Field("plies", _WHOLE, "paredes,folhas"),
            Field("target_stock", _DECIMAL, "estoque alvo,estoque desejado,estoque meta", amount),
            Field("code", _TEXT, "código,cód,sku"),
            Field("sales_unit", _TEXT, "unidade de venda"),
            Field("unit_weight", _DECIMAL, "peso da unidade,peso unitário", amount),
            Field("extruders", _TEXT, "extrusoras,máquinas"),
            Field("scrap", _TEXT, "apara,aparas,perda,scrap %,apara %"),
            Field("lead_days", _WHOLE, "dias de acabamento,prazo de acabamento", ("day",)),
            _NOTE,
        ),
        "changeovers": (
            Field("of", _TEXT, "tipo,troca,tipo de troca", required=True),
            Field("from", _TEXT, "de"),
            Field("to", _TEXT, "para"),
            _EXTRUDER,
            Field("minutes", _WHOLE, "minutos,hours (h),horas (h),time,tempo", _MINUTES),
            Field("cost", _DECIMAL, "custo", ("$",)),
        ),
        "calendar": (
            day,
            Field("minutes", _WHOLE, _WORKING_MINUTES, ("min", "min/day"), required=True),
            _EXTRUDER,
            _OPENS,
        ),
        "rates": (
            replace(_EXTRUDER, required=True),
            Field("product", _TEXT, "produto", required=True),
            Field("output", _DECIMAL, "vazão,produção,rate", (f"{mass}/h",), required=True),
        ),
        "stops": (
            day,
            Field("from", _TEXT, "de,das,início,start", required=True),
            Field("to", _TEXT, "até,às,fim,end", required=True),
            _EXTRUDER,
            replace(_NOTE, aliases=f"motivo,{_NOTE.aliases},reason"),
        ),
    }
    notes = NOTES
    if any(field.key == _NOTE.key for field in fields[sheet]):
        notes = replace(NOTES, aliases=NOTES.aliases.replace(",note,", ",").replace(",nota,", ","))
    return Schema(sheet.removesuffix("s"), (*fields[sheet], notes), strict=True)


def _name(aliases: str) -> Field:
    return Field("name", _TEXT, f"nome,{aliases}", required=True)
