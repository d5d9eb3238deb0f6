"""The headers of an order book, as sales systems write them in English and Portuguese."""

from functools import cache

from copsolver_py.io.tables.schema import Field, Kind, Schema

_QUANTITY = "quantity,qty,quantidade,qtd,qtde,quant,qte,qt"
_WEIGHT = "weight,peso,net weight,total weight,peso líquido,peso total"
_NUMBER = "no,number,nr,num,n,#,id,ref,número,nro,código,cód"
_DATE = "date,data,dt"
_REMAINING = (
    "remaining,open,outstanding,balance,pending,backorder,backordered,unshipped,left,to deliver,"
    "to make,to produce,"
    "to ship,saldo,pendente,aberta,aberto,em aberto,restante,a entregar,a faturar,a produzir,falta"
)
_DELIVERED = (
    "delivered,shipped,invoiced,fulfilled,dispatched,entregue,faturada,faturado,atendida,atendido"
)


def _pairs(ones: str, others: str) -> str:
    pairs = ((one, other) for one in ones.split(",") for other in others.split(","))
    return ",".join(f"{one} {other},{other} {one}" for one, other in pairs)


@cache
def schema(mass: str, notes: Field | None = None) -> Schema:
    """With `notes`, it is for a plant's own sheet, where any other column is an error."""

    def text(key: str, role: str, *aliases: str, required: bool = False) -> Field:
        return Field(key, Kind.TEXT, ",".join(aliases), required=required, role=role)

    def amount(role: str, *aliases: str) -> Field:
        titles, required = ",".join(aliases), role == "ordered"
        return Field("quantity", Kind.DECIMAL, titles, (mass,), required, role=role)

    order = "order,sales order,so,pedido,ped,pedido de venda,pv,ordem"
    item = "product,produto,prod,item,part,article,material"
    amounts = f"{_QUANTITY},{_WEIGHT}"
    due = "due,delivery,entrega,promised,promise,prometida,confirmed,ship,required,requested,need"
    fields = (
        Field("name", Kind.TEXT, f"{_pairs(order, _NUMBER)},{order},order name,po,document,nome"),
        text(
            "product",
            "product",
            f"produto,sku,{_pairs(item, f'code,name,nome,{_NUMBER}')},item,part,article,artigo",
            "code,código,cód,referência",
            *(
                []
                if notes
                else ["description,descrição", _pairs(item, "description,descrição,desc")]
            ),
            required=True,
        ),
        amount(
            "ordered",
            f"{_QUANTITY},ordered",
            _pairs(_QUANTITY, "order,ordered,total,pedida,pedido,solicitada,vendida"),
        ),
        amount("weight", _WEIGHT, "kg (kg),kilos (kg),quilos (kg),tonnes (t),toneladas (t)"),
        amount(
            "remaining",
            _REMAINING,
            _pairs(amounts, f"{_REMAINING},due"),
            _pairs("saldo,balance", f"{_REMAINING},pedido"),
        ),
        Field(
            "delivered",
            Kind.DECIMAL,
            f"{_pairs(amounts, _DELIVERED)},{_DELIVERED}",
            (mass,),
            role="delivered",
        ),
        text(
            "due",
            "due",
            _pairs(_DATE, f"{due},prevista,entrega prevista,prevista entrega,requested delivery"),
            "entrega,delivery,prazo de entrega,previsão de entrega,prev entrega,entrega prevista",
            "due day,due on,due by,deadline,deliver by,ship by,need by,required by,promised",
            "requested,requested delivery,previsão,data limite",
            required=True,
        ),
        text("due", "unclear", _DATE, "prazo,vencimento,data de vencimento,day,dia"),
        Field(
            "customer",
            Kind.TEXT,
            "customer name,nome do cliente,cliente,client,client name,razão social,nome fantasia",
        ),
        Field("backlog_cost", Kind.DECIMAL, "custo de atraso", (f"$/{mass}/day", f"$/{mass}")),
        text(
            "placed",
            "placed",
            _pairs(_DATE, "order,pedido,emissão,created,entry,cadastro"),
            "emissão,created,ordered on",
        ),
        text(
            "status",
            "status",
            "status,situação,posição",
            _pairs("status,situação", "order,line,item,pedido,delivery,entrega"),
        ),
        text("status", "cancelled", "cancelled,canceled,cancelado,cancelada"),
        Field("unit", Kind.TEXT, "uom,um,un,und,unid,unidade,unit of measure,unidade de medida"),
    )
    return Schema(
        "order", (*fields, notes) if notes else fields, strict=bool(notes), has_end_comments=False
    )
