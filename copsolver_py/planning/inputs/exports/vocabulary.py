"""The English and Portuguese words from which an export's columns and statuses are guessed.

No list of them will ever be complete. A plant whose system has others declares its columns.
"""

import re
from dataclasses import replace
from functools import cache

from copsolver_py.io.tables.schema import Field, Kind, Schema

_QUANTITY = "quantity,qty,quantidade,qtd,qtde,quant,qte,qt"
_WEIGHT = "weight,peso,net weight,total weight,peso líquido,peso total"
_NUMBER = "no,number,nr,num,n,#,id,ref,número,nro,código,cód"
_ORDER = "order,sales order,so,pedido,ped,pedido de venda,pv,ordem"
_DATE = "date,data,dt"
_REMAINING = (
    "remaining,open,outstanding,balance,pending,backorder,backordered,unshipped,left,to deliver,"
    "to make,to produce,"
    "to ship,saldo,pendente,aberta,aberto,em aberto,restante,a entregar,a faturar,a produzir,falta"
)
_DELIVERED = (
    "delivered,shipped,invoiced,fulfilled,dispatched,entregue,faturada,faturado,atendida,atendido"
)
# A bare "step" or "etapa" is not among these, since it may as well be the one that comes next.
_DONE = (
    "etapa concluída,last step,step done,last step done,completed step,step completed,"
    "last operation,última etapa,última etapa concluída,etapa feita,etapa realizada,"
    "última operação,operação concluída,último processo,concluído,concluída,feito,"
    "printed,already printed,impresso,impressa,já impresso,já impressa"
)
ONLY_EXTRUDED = ("extruder", "extruded", "extrusion", "extrusora", "extrusao", "none", "nenhuma")
"""The words, without accents, by which a list of rolls says that film is only extruded."""
_AMOUNT = Field("quantity", Kind.DECIMAL, portuguese="quantidade")
_UNIT = Field("unit", Kind.TEXT, "unidade,uom,um,un,und,unid,unit of measure,unidade de medida")
_CLOSED = re.compile(
    r"((fully|totalmente|order|pedido|[0-9]+) )?"
    r"(cancell?ed|cancelad[oa]|void(ed)?|rejected|deleted|closed|delivered|shipped|invoiced|"
    r"fulfilled|completed?|entregue|(faturad|encerrad|fechad|atendid|concluid|excluid|rejeitad|"
    r"finalizad|expedid)[oa])( total(mente)?| (by|pel[oa]|por) .*)?"
)
_OPEN = re.compile(
    r"([0-9]+ )?(open|new|active|confirmed|released|approved|late|overdue|.*par[ct]ial.*|"
    r"in (progress|production)|em (producao|andamento|carteira|atraso)|"
    r"(nov|ativ|confirmad|liberad|aprovad|atrasad)[oa]|firme?|ok)"
)
_STOPPED = re.compile(
    r"((order|pedido|item|line|lot|lote|stock|estoque|credit|credito|quality|qc|wh|in|em|on|"
    r"[0-9]+) )*(cancell?ed|void(ed)?|rejected|refused|blocked|hold|suspended|quarantined?|"
    r"damaged|expired|scrapped|defective|restricted|non ?conforming|quarentena|nao conforme|"
    r"(cancelad|anulad|rejeitad|reprovad|recusad|bloquead|suspens|retid|avariad|danificad|"
    r"refugad|eliminad|estornad)[oa]s?)( (stock|(by|for|pel[oa]|por|de|em|n[oa]) .*|credito))?"
)
_UNUSABLE = re.compile(r"(lote )?vencid[oa]|refugo|sucata|scrap")
_USABLE = re.compile(
    r"([0-9]+ )?(available|released|approved|accepted|unrestricted.*|free|good|active|in stock|ok|"
    r"normal|disponivel|(utilizacao )?livre|(liberad|aprovad|ativ)[oa])"
)
STOCK_STATUSES = Schema(
    "line",
    (
        Field(
            "status",
            Kind.TEXT,
            "status,situação,quality,qualidade,qc,cq,stock type,tipo de estoque,lot status,"
            "batch status,stock status,inventory status,quality status,qc status,status do lote,"
            "situação do lote,status do estoque,situação do estoque,status da qualidade",
            role="status",
        ),
        Field(
            "status", Kind.TEXT, "blocked,bloqueado,rejected,reprovado,on hold", role="cancelled"
        ),
    ),
)
"""The headers under which a stock list says whether a lot can be used."""


def is_stopped(status: str) -> bool:
    """Whether a text says no more than that something is cancelled, rejected or held."""
    return bool(_STOPPED.fullmatch(status))


def is_unusable(status: str) -> bool | None:
    """Whether a lot's status says that it is rejected or blocked; None if it is unknown."""
    if is_stopped(status) or _UNUSABLE.fullmatch(status):
        return True
    return False if _USABLE.fullmatch(status) else None


def is_closed(status: str) -> bool | None:
    """Whether a line's status says that it is cancelled or delivered; None if it is unknown.

    The words for an order, or for what is left of one, count as open.
    """
    if _CLOSED.fullmatch(status):
        return True
    is_open = any(f"{status} ".startswith(f"{word} ") for word in _REMAINING.split(","))
    is_open |= status in _ORDER.split(",")
    return False if is_open or _OPEN.fullmatch(status) else None


def _pair_words(ones: str, others: str) -> str:
    """Pair each word of one comma-separated list with each of the other, in both orders."""
    pairs = ((one, other) for one in ones.split(",") for other in others.split(","))
    return ",".join(f"{one} {other},{other} {one}" for one, other in pairs)


@cache
def order_book_schema(mass: str, notes: Field | None = None) -> Schema:
    """Build the schema that recognises an order book's usual headers.

    `mass` is the plant's unit of weight. `notes`, the field for a column of remarks, is given only
    for the sheet `orders` of a plant's workbook, where an unknown column is an error.
    """

    def text_field(key: str, role: str, *aliases: str) -> Field:
        titles = ",".join(aliases)
        portuguese = "entrega" if key == "due" else ""
        required = role in ("product", "due")
        return Field(key, Kind.TEXT, titles, required=required, role=role, portuguese=portuguese)

    def amount_field(role: str, *aliases: str) -> Field:
        titles = ",".join(aliases)
        required = role == "ordered"
        return replace(_AMOUNT, aliases=titles, units=(mass,), required=required, role=role)

    item = "product,produto,prod,item,part,article,material"
    products = (
        f"produto,sku,{_pair_words(item, f'code,name,nome,{_NUMBER}')},item,part,article,artigo"
    )
    products += ",code,código,cód,referência"
    if not notes:
        products += f",description,descrição,{_pair_words(item, 'description,descrição,desc')}"
    amounts = f"{_QUANTITY},{_WEIGHT}"
    ordered = _pair_words(_QUANTITY, "order,ordered,total,pedida,pedido,solicitada,vendida")
    balances = _pair_words("saldo,balance", f"{_REMAINING},pedido")
    delivered = f"{_pair_words(amounts, _DELIVERED)},{_DELIVERED}"
    names = f"{_pair_words(_ORDER, _NUMBER)},{_ORDER},order name,po,document,nome"
    buyers = "customer name,nome do cliente,cliente,client,client name,razão social,nome fantasia"
    due = "due,delivery,entrega,promised,promise,prometida,confirmed,ship,required,requested,need"
    placed = _pair_words(_DATE, "order,pedido,emissão,created,entry,cadastro")
    statuses = _pair_words("status,situação", "order,line,item,pedido,delivery,entrega")
    fields: tuple[Field, ...] = (
        Field("name", Kind.TEXT, names, portuguese="pedido"),
        text_field("product", "product", products),
        amount_field("ordered", f"{_QUANTITY},ordered", ordered),
        amount_field("weight", _WEIGHT, "kg (kg),kilos (kg),quilos (kg),tonnes (t),toneladas (t)"),
        amount_field("remaining", _REMAINING, _pair_words(amounts, f"{_REMAINING},due"), balances),
        Field("delivered", Kind.DECIMAL, delivered, (mass,), role="delivered"),
        text_field(
            "due",
            "due",
            _pair_words(
                _DATE, f"{due},prevista,entrega prevista,prevista entrega,requested delivery"
            ),
            "entrega,delivery,prazo de entrega,previsão de entrega,prev entrega,entrega prevista",
            "due day,due on,due by,deadline,deliver by,ship by,need by,required by,promised",
            "requested,requested delivery,previsão,data limite",
        ),
        text_field("due", "unclear", _DATE, "prazo,vencimento,data de vencimento,day,dia"),
        Field("customer", Kind.TEXT, buyers, portuguese="cliente"),
        Field("backlog_cost", Kind.DECIMAL, "custo de atraso", (f"$/{mass}/day", f"$/{mass}")),
        text_field("placed", "placed", placed, "emissão,created,ordered on"),
        text_field("status", "status", "status,situação,posição", statuses),
        text_field("status", "cancelled", "cancelled,canceled,cancelado,cancelada"),
        Field("urgent", Kind.TEXT, "urgente"),
        _UNIT,
    )
    if notes:
        return Schema("order", (*fields, notes), strict=True, has_end_comments=False)
    late_cost = Field("late_cost", Kind.DECIMAL, "multa por dia", ("$/day", "$"))
    fields += (late_cost, Field("ships_whole", Kind.TEXT, "sai completo"))
    return Schema("order", fields, has_end_comments=False, keeps_all=True)


@cache
def stock_list_schema(mass: str) -> Schema:
    """Build the schema that recognises a stock list's usual headers. `mass` is the plant's unit."""
    [product] = (field for field in order_book_schema(mass).fields if field.key == "product")
    held = "stock,in stock,on hand,balance,saldo,estoque,em estoque"
    titles = f"{_QUANTITY},{held},{_pair_words(_QUANTITY, held)},{_WEIGHT}"
    amount = replace(_AMOUNT, aliases=titles, units=(mass,), required=True, role="ordered")
    return Schema("line", (product, amount, _UNIT), has_end_comments=False, keeps_all=True)


@cache
def rolls_schema(mass: str) -> Schema:
    """Build the schema for a list of rolls: a stock list that may give each one's last step."""
    stock = stock_list_schema(mass)
    return replace(stock, fields=(*stock.fields, Field("done", Kind.TEXT, _DONE)))
