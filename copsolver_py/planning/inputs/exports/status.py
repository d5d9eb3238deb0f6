"""Which lines of an order book are closed, by the words in its status columns."""

import re

from copsolver_py.errors import Warn, counted, quoted
from copsolver_py.io.tables.cells import folded, text_of, yes_or_no
from copsolver_py.io.tables.records import Records, by_role

_CLOSED = re.compile(
    r"((fully|totalmente|order|pedido|[0-9]+) )?"
    r"(cancell?ed|cancelad[oa]|void(ed)?|rejected|deleted|closed|delivered|shipped|invoiced|"
    r"fulfilled|completed?|entregue|(faturad|encerrad|fechad|atendid|concluid|excluid|rejeitad|"
    r"finalizad|expedid)[oa])( total(mente)?| (by|pel[oa]|por) .*)?"
)
_OPEN = re.compile(
    r"|([0-9]+ )?(open|new|active|confirmed|released|approved|pending|late|overdue|backorder(ed)?|"
    r"in (progress|production)|(em )?abert[oa]|pendente|em (producao|andamento|carteira|atraso)|"
    r"a (faturar|entregar|produzir)|(nov|ativ|confirmad|liberad|aprovad|atrasad)[oa]|firme?|ok)"
)
_VALUES_SHOWN = 5


def without_closed(table: Records, warn: Warn) -> Records:
    """Without lines that are cancelled or delivered. A status that is not known is an open one."""
    closed: dict[int, str] = {}
    unknown: dict[int, str] = {}
    has_balance = bool(by_role(table, "remaining", "delivered"))
    for series in by_role(table, "cancelled", "status"):
        for row, text in enumerate(map(text_of, series.cells)):
            words = " ".join(re.findall(r"\w+", folded(text)))
            if series.label.field.role == "cancelled":
                if yes_or_no(words):
                    closed[row] = series.title
                elif yes_or_no(words) is None:
                    unknown[row] = f"{series.title}: {text}"
            elif _CLOSED.fullmatch(words):
                closed[row] = text
            elif not (_OPEN.fullmatch(words) or (has_balance and re.search("par[ct]ial", words))):
                unknown[row] = text
    unknown = {row: text for row, text in unknown.items() if row not in closed}
    for rows, outcome in ((closed, "left out"), (unknown, "planned like an open order")):
        if rows:
            shown = ", ".join(map(quoted, list(dict.fromkeys(rows.values()))[:_VALUES_SHOWN]))
            message = f"{outcome}: {counted(len(rows), 'line')} with the status {shown}"
            warn(message, table.lines[min(rows)])
    return table.without(closed)
