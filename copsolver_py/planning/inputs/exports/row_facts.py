"""What each row of an export shows by itself, before it is compared with other rows."""

import re
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from copsolver_py.io.tables.cells import fold_text, text_of
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums.names import (
    find_summary_names,
    says_total,
    split_words,
    strip_total,
)
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.model.exports import StockColumns

_SUMMARY = re.compile(r"\b((sub)?tota(l|ls|is)|sum|soma|somatorio|average|media|count|contagem)\b")
_DIGIT = re.compile("[0-9]")
_PARTLY = re.compile("par[ct]ial(ly|mente)?")
_LABEL_WORDS = frozenset(
    split_words(
        "of for by per the in de do da dos das por para em no na product item order customer group "
        "page day stock warehouse location lot line produto pedido cliente grupo família página "
        "dia estoque armazém depósito local lote linha material kg on hand available disponível "
        "saldo quantity quantidade lots lotes items itens lines linhas orders pedidos products "
        "produtos"
    )
)

Labels = frozenset[tuple[int, str]]
"""The cells by which a row calls itself a total, each as its column's place and its text."""

_NO_LABELS: Labels = frozenset()


class RowFacts(NamedTuple):
    """One row's texts in the columns that are read, and what those texts show about the row.

    Attributes:
        name: The order's name or number.
        customer: The text in the customer's column.
        item: The text in the product's column.
        due: The text in the column of due dates.
        product: The name of the plant's product or resin that `item` stands for, if any.
        is_dated: Whether `due` holds a digit.
        is_certain: Whether the row's type, or `subtotals = false`, says that it is a line.
        is_heading: Whether it has only text, as a title has.
        is_called_sum: Whether its texts in the columns that are read call it a summary.
        labels: Its cells, in any column, that say such as `Total` or `Total for Bag`.
        group: The product or other item that it is about, if `item` is more than a total's label.
        is_whole: Whether it has an item, a date, and an order's number if the book has such.
    """

    name: str
    customer: str
    item: str
    due: str
    product: str | None
    is_dated: bool
    is_certain: bool
    is_heading: bool
    is_called_sum: bool
    labels: Labels
    group: str
    is_whole: bool

    @property
    def is_plain_line(self) -> bool:
        """Whether it has an order's number, an item and a date, and nothing says it is a total."""
        return bool(self.name) and self.is_whole and not (self.labels or self.is_called_sum)


def describe_rows(table: Table, columns: StockColumns, catalogue: Catalogue) -> list[RowFacts]:
    """Return the facts about every row of an export's table, in the table's order."""
    keys = ("name", "customer", "product", "due", "quantity")
    read = [table.column_for_key(columns, key) for key in keys]
    read.append(next(iter(table.columns_with_role(ROW_TYPE.key)), None))
    texts = (map(text_of, column.cells) if column else [""] * len(table.lines) for column in read)
    labels = _find_labels(table, catalogue)
    return list(map(partial(_describe_row, columns, catalogue, bool(read[0])), labels, *texts))


def _find_labels(table: Table, catalogue: Catalogue) -> list[Labels]:
    """Find each row's cells that call it a total.

    Such a cell has a word for the total, and beside it at most what it is the total of: a header,
    a number, or the text of another cell. In a column that also has `Partial`, it means "wholly".
    """
    texts = [{cell for cell in column.cells if isinstance(cell, str)} for column in table.columns]
    every = list(set[str]().union(*texts))
    worded = {every[place]: strip_total(every[place]) for place in find_summary_names(every)}
    usual = _LABEL_WORDS.union(*(split_words(column.header) for column in table.columns))

    def essence(words: list[str]) -> str:
        return " ".join(word for word in words if word not in usual and not word.isdigit())

    subjects = {text: essence(rest) for text, rest in worded.items() if rest is not None}
    known = {""}
    if any(subjects.values()):
        known |= {essence(split_words(text)) for text in every if text not in subjects}
    labels = {text for text, of in subjects.items() if of in known and not catalogue.find(text)}
    found = defaultdict[int, Labels](frozenset)
    for place, (column, own) in enumerate(zip(table.columns, texts, strict=True)):
        if own & labels and not any(_PARTLY.fullmatch(text.lower()) for text in own):
            for n, cell in enumerate(column.cells):
                if cell in labels:
                    found[n] |= {(place, text_of(cell))}
    return [found.get(n, _NO_LABELS) for n in range(len(table.lines))]


def _describe_row(
    columns: StockColumns,
    catalogue: Catalogue,
    has_names: bool,
    labels: Labels,
    name: str,
    customer: str,
    item: str,
    due: str,
    amount: str,
    row_type: str,
) -> RowFacts:
    """Classify an export's row from its cells' texts: as a sure line, a heading or a total.

    `name` is the order's name, `item` the product's cell and `amount` the quantity's. `row_type` is
    the cell of the optional column that says what kind of row this is.
    """
    article = catalogue.find(item)
    is_dated = bool(_DIGIT.search(due))
    is_certain = row_type.lower() == "order" or bool(article and columns.subtotals is False)
    is_heading = is_sum = False
    if not (is_certain or (article and is_dated)):
        caption = "" if item or (name and due) else customer  # Else "Total Foods" is a customer.
        is_sum = not (item and is_dated) and bool(
            _SUMMARY.search(fold_text(f"{name} {due} {caption}"))
        )
        is_heading = not (article or _DIGIT.search(amount) or (is_dated and (item or amount)))
    product = article.name if article else None
    is_label = bool(labels) and any(text == item for _, text in labels)
    names_summary = is_label or (not (is_dated or article) and _SUMMARY.search(fold_text(item)))
    group = product or ("" if names_summary else item)
    is_sum = is_sum or (not is_certain and not name.isdigit() and says_total(name))
    facts = (
        product,
        is_dated,
        is_certain,
        is_heading,
        is_sum,
        _NO_LABELS if is_certain else labels,
    )
    is_whole = bool(group and is_dated and (name or not has_names))
    return RowFacts(name, customer, item, due, *facts, group, is_whole)
