"""Order books whose columns are guessed, and how their lines join the plant's own."""

import io
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest

from copsolver_py import InputError, limits, read_plant
from copsolver_py.io.files import Piped
from copsolver_py.planning.inputs.plants import toml
from copsolver_py.planning.model.items import Extruder, Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.workflows.plants import Inputs
from tests.planning.plants import PLANTS
from tests.support import put

PLANT = Plant(
    days=7,
    start=date(2027, 3, 1),
    unit="kg",
    extruders=[Extruder("E", 1, 1, 100)],
    products=[Product(name, "PE", "white", 1, 1, 1) for name in ("Bag", "Liner", "Total Clean")],
)
HEAD = "Order no.,Item,Qty (kg),Due date\n"
TWO = [("A", "Bag", 1200.5, 2), ("B", "Liner", 30, 13)]


def piped(data):
    """Return a path that stands for these bytes, as if they came from standard input."""
    path = Piped("-")
    path.data, path.identity = data, None
    return path


def read(text, plant=PLANT):
    """Read a book, and return each line's name, product, kilograms and day, and the warnings."""
    warnings, data = [], text if isinstance(text, bytes) else text.encode()
    inputs = Inputs(piped(b"".join(toml.write(plant))), piped(data))
    orders = inputs.load(warnings.append).orders
    return [(o.name, o.product, o.quantity / 1000, plant.day_of(o.due)) for o in orders], warnings


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "A,Bag,1200.5,2027-03-02\nB,Liner,30,13",
        "Open orders\nPrinted 28/02/2027\n\n" + HEAD + "A,Bag,1200.5,3/2/27\nB,Liner,30,3/13/27",
        "Nº Pedido;Item;Produto;Cliente;Emissão;Entrega;Quantidade;UN;Valor (R$)\n"
        "A;1;Bag;Total Embalagens;01/02/2027;02/03/2027;1.200,5;KG;9,90\n"
        "B;1;Liner;Sol;01/02/2027;13/03/2027;0,03;t;1\nTotal geral;;;;;;1.230,5;;10,90",
        "SO,Item code,Description,Order date,Delivery date,Qty (pcs),Qty (t),Status\n"
        "A,X1,Bag,2027-01-01,2027-03-02,5,1.2005,Open\nB,X2,Liner,2027-01-01,46459,5,0.03,",
        "Pedido;Código;Cliente;Código;Qtd;Entrega\nA;7;X;Bag;1200,5;2\nB;8;Y;Liner;30;13",
        HEAD + "Customer: Sun,,,\nA,Bag,1200.5 kg,2\n,Subtotal,1200.5,\nB,Liner,30,13\n,,1230.5,",
        HEAD + "A,Bag,1200.5,2\nTotal,Bag,1200.5,\nB,Liner,30,13\nB Total,,30,\nPage 1 of 1",
    ],
)
def test_an_ordinary_export_gets_no_warning_but_for_columns_that_are_not_read(text):
    orders, warnings = read(text)
    assert orders == TWO
    assert ["Not read: " in warning for warning in warnings] == [True] * (HEAD not in text)


def test_an_order_is_kept_though_it_equals_the_sum_of_others():
    text = HEAD + "A,Bag,10,1\n,Liner,20,1\n,Bag,30,1\nB,Total Clean,60,2\nB,Total Clean,60,2"
    orders, warnings = read(text)
    assert [(o[0], o[2]) for o in orders] == [("A", 10), ("A", 20), ("A", 30), ("B", 60), ("B", 60)]
    assert warnings == []


@pytest.mark.parametrize(
    ("columns", "rows", "remark"),
    [
        ("Qty ordered,Qty open", ["2000,1200.5", "30,30", "5,0"], "quantity is 'Qty open'"),
        ("Qtde,Qtde entregue", ["1300.5,100", "30,", "5,6"], None),
        ("Qty,Status", ["1200.5,Sales Order", "30,To Deliver", "5,Cancelado"], None),
        ("Qty,Status", ["1200.5,Anulado", "30,Open"], "'Anulado' under 'Status' are planned"),
        ("Qty,Cancelled", ["1200.5,no", "30,", "5,yes"], None),
        ("Qty (pcs),Weight (kg)", ["9,1200.5", "9,30"], "quantity is 'Weight (kg)'"),
        ("Qty,Shipped", ["1200.5,No", "30,No"], "Not read: 'Shipped'"),
        ("Qty,Peso (kg),X", ["1200.5,1,", "30,1,"], "Not read: 'Peso (kg)', 'X'. To settle"),
        ("Qty", ["1200.5", "30", "5-"], "1 line with a negative quantity"),
    ],
)
def test_a_guess_says_what_it_may_have_missed(columns, rows, remark):
    starts = ["A,Bag,2,", "B,Liner,13,", "C,Bag,1,"]
    lines = [start + row for start, row in zip(starts, rows, strict=False)]
    orders, warnings = read("\n".join([f"Order,Product,Due,{columns}", *lines]))
    assert orders == TWO
    assert [remark in warning for warning in warnings] == [True] * bool(remark)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (HEAD + "A,Bag,1,1\nB,liners,1,1", 3, "unknown product, 'liners'; the nearest is 'Liner'"),
        (HEAD + "A,Bag,1,1\nB,,1,2", 3, "order 'B': product is missing"),
        (HEAD + "A,Bag,1,1\nB,Bag,1,", 3, "order 'B': due is missing"),
        (HEAD + "A,Bag,1,1\nB,Bag,,1", 3, "order 'B': quantity is missing"),
        (HEAD + "SUM-1,Lner,5,1", 2, "unknown product"),
        ("Item,Qty,Shipped,Due\nBag,5,-1,1", 2, "'-1' is negative"),
        (HEAD + "A,Bag,20000000,1", 2, "above the limit of 10,000,000 kg"),
        (HEAD + "A,Bag,1,soon", 2, "'soon' is not a date"),
        (HEAD + "A,Bag,1,08/09/2027", 2, "may be 2027-09-08 or 2027-08-09"),
        ("Order,Item,Qty (pcs),Due\nA,Bag,1,1", 2, "give 'Bag' a sales_unit and unit_weight"),
        ("Order,Item,Qty,UOM,Due\nA,Bag,1,kg,1\nB,Bag,1,MIL,1", 3, "'MIL', which is not a unit of"),
        ("Order,Item,Qty,Order date\nA,Bag,1,2027-03-01", 1, "no due column"),
        ("Order,Item,Qty,Saldo,Due\nA,Bag,1,2,1", 2, "'Saldo' is more than 'Qty'"),
        ("Order,Item,Product,Qty,Due\nA,Bag,Liner,1,1", 2, "name different products"),
    ],
)
def test_a_fault_names_its_row(text, line, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert caught.value.line == line


def test_lines_under_an_orders_heading_take_its_number_and_date():
    orders, warnings = read(HEAD + "A,,,2027-03-02\n,Bag,5,\n,Liner,5,")
    assert (orders, warnings) == ([("A", "Bag", 5, 2), ("A", "Liner", 5, 2)], [])


def test_a_line_that_the_plant_holds_counts_once_and_a_changed_one_is_told():
    plant = replace(PLANT, orders=[Order("A", "Bag", 5000, 2), Order("B", "Bag", 5000, 2)])
    orders, warnings = read(HEAD + "A,Bag,5,2027-03-02\nB,Bag,6,2027-03-02", plant)
    assert orders == [("A", "Bag", 5, 2), ("B", "Bag", 5, 2), ("B", "Bag", 6, 2)]
    assert ["counted once" in warnings[0], "both are planned" in warnings[1]] == [True, True]


def test_a_workbook_gives_its_sheet_of_orders_and_tells_of_a_second():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Exported by sales"])
    for title in ("March", "April"):
        sheet = book.create_sheet(title)
        sheet.append(["Pedido", "Produto", "Quantidade", "Entrega"])
        sheet.append([1001, "Bag", 2.5, datetime(2027, 3, 4, 15, 30)])
    book.save(file)
    orders, [warning] = read(file.getvalue())
    assert orders == [("1001", "Bag", 2.5, 4)]
    assert "'April' looks like the table too" in warning


def test_read_plant_adds_a_book_and_names_it_in_errors(tmp_path):
    path = PLANTS / "week_25.toml"
    own = read_plant(path).orders
    rows = "".join(f"N{o.name},{o.product},{o.quantity / 1000},{o.due}\n" for o in own)
    added = read_plant(path, orders=put(tmp_path / "book.csv", HEAD + rows)).orders[len(own) :]
    assert [(o.product, o.quantity, o.due) for o in added] == [
        (o.product, o.quantity, o.due) for o in own
    ]
    with pytest.raises(InputError, match=r"book\.csv:2: order 'A' names an unknown product"):
        read_plant(path, orders=put(tmp_path / "book.csv", HEAD + "A,Bag,1,1"))


def test_a_summarys_word_in_a_customer_or_a_description_drops_no_line():
    head = "Pedido,Cliente,Produto,Obs,Qtde,Entrega\nA,Total Foods,Bag,,1,2\n"
    orders, _ = read(head + ",Total Foods,Liner,média,5,\n,,Bag,sacola média,7,")
    assert [order[2] for order in orders] == [1, 5, 7]
    with pytest.raises(InputError, match="unknown product, 'Total Cleen'"):
        read(head + ",,Total Cleen,,5,3")
    with pytest.raises(InputError, match="order 'B': product is missing"):
        read(head + "B,Total Foods,,,1,3")


def test_a_number_sign_in_a_text_hides_no_later_cell():
    text = "Order,Item,Qty,Customer,Due,Status\n#1,Bag,1,Store #12,2,Cancelled\n#2,Bag,3,A // B,4,"
    assert read(text)[0] == [("#2", "Bag", 3, 4)]


@pytest.mark.parametrize(("year", "number"), [(1900, 46450), (1904, 44988)])
def test_a_bare_date_number_counts_from_the_workbooks_own_epoch(year, number):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = datetime(1904, 1, 1) if year == 1904 else book.epoch
    book.active.append(["Order", "Product", "Qty", "Due"])
    book.active.append(["A", "Bag", 5, number])
    book.save(file)
    assert read(file.getvalue()) == ([("A", "Bag", 5, 4)], [])


def test_lines_that_have_no_names_are_orders_of_their_own():
    orders, [warning] = read("Product,Qty,Due,Status\nBag,1,2,Cancelled\nBag,2,3,\nLiner,3,,")
    assert orders == [("row 3", "Bag", 2, 3), ("row 4", "Liner", 3, 3)]
    assert "date of the line above" in warning


def test_a_book_with_too_many_open_lines_is_refused_at_the_first_of_those(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ORDERS", 2)
    with pytest.raises(InputError, match="-:5: this line passes the limit of 2 open lines"):
        read(HEAD + "A,Bag,1,1\nB,Bag,0,1\nC,Bag,1,1\nD,Bag,1,1\nE,Unknown,1,never")
