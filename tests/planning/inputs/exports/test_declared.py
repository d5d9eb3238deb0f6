"""Exports that the plant has declared, units of sale, codes, and stock lists."""

from datetime import date
from decimal import Decimal

import pytest

from copsolver_py import InputError, InputWarning, read_plant
from tests.support import put

PLANT = """
start = 2027-03-01
days = 7
unit = "kg"
extruders = [{ name = "E", width = 1, speed = 1, minutes = 100 }]
"""
PRODUCTS = {
    "Bag": 'code = "00417"\nsales_unit = "MIL"\nunit_weight = 6\ninitial_stock = 9',
    "Liner": 'code = "L 1"\nsales_unit = "FD"\nunit_weight = 4.5\nunit_weights.CX = 20',
    "Película": "",
    "ab": "",
    "AB": "",
}
FILM = 'material = "PE"\ncolor = "white"\nwidth = 1\nweight = 1\ncontribution = 1'
BOOK = '[order_book]\nname = "N"\nproduct = "Artículo"\nquantity = "Cant."\ndue = "Fecha"\n'
HEAD = "N;Artículo;Cant.;Fecha"


@pytest.fixture
def read(tmp_path):
    """Return a function that reads the plant with an order book's text and any stock lists."""

    def read(text=None, keys="", stock=(), book=BOOK):
        products = (f'[[products]]\nname = "{n}"\n{FILM}\n{k}\n' for n, k in PRODUCTS.items())
        plant = put(tmp_path / "plant.toml", PLANT + "".join(products) + book + keys)
        lists = [put(tmp_path / f"stock{n}.csv", content) for n, content in enumerate(stock)]
        return read_plant(plant, text and put(tmp_path / "book.csv", text), lists)

    return read


@pytest.mark.parametrize(
    ("headers", "keys"),
    [
        ("Multa (R$);Parcial", 'late_cost = "Multa (R$)"\nships_whole = { Parcial = ["sim"] }'),
        ("late_cost;ships_whole", None),
    ],
)
def test_a_book_gives_late_costs_and_whole_orders_and_an_empty_cell_leaves_the_plants(
    read, headers, keys
):
    head = HEAD if keys else "Order;Product;Qty;Due"
    text = f"{head};{headers}\n1;ab;5;2;1.250,5;sim\n2;ab;5;2;0;não\n3;ab;5;2;;"
    plant = read(text, keys) if keys else read(text, book="")
    found = [(order.late_cost, order.ships_whole) for order in plant.orders]
    assert found == [(Decimal("1250.5"), True), (0, False), (None, None)]
    with pytest.raises(InputError, match=r"book.csv:3: order '2': late_cost value '-4'"):
        read(text.replace(";0;", ";-4;"), keys or "", book=BOOK * bool(keys))


def test_a_declared_header_keeps_a_unit_in_full_width_brackets(read):
    text = "N;Artículo;Cant. \uff08t\uff09;Fecha\n1;ab;5;2"
    assert read(text, book=BOOK.replace("Cant.", "Cant. (t)")).orders[0].quantity == 5_000_000


def test_other_headers_are_not_guessed_to_be_those(read):
    with pytest.warns(InputWarning, match="Not read: 'Multa', 'Entrega completa'"):
        plant = read("Order;Product;Qty;Due;Multa;Entrega completa\n1;ab;5;2;2;sim", book="")
    assert (plant.orders[0].late_cost, plant.orders[0].ships_whole) == (None, None)


def test_a_line_that_is_delivered_within_the_tolerance_has_nothing_left(read):
    text = f"{HEAD};Gone\n1;ab;1000;2;990\n2;ab;1000;2;989\n3;ab;1;2;0"
    assert kilograms(read(text, 'delivered = "Gone"')) == [("ab", 11), ("ab", 1)]


def kilograms(plant):
    """Return each order's product with its quantity in kilograms."""
    return [(order.product, order.quantity / 1000) for order in plant.orders]


@pytest.mark.parametrize(
    ("product", "quantity", "unit", "expected"),
    [
        ("417", "2", "MIL", ("Bag", 12)),
        ("[00417] Sacola", "2", "", ("Bag", 12)),
        ("bag", "500", "Unit(s)", ("Bag", 3)),
        ("Bag", "1,5 milheiros", "KG", ("Bag", 9)),
        ("Bag", "2", "t", ("Bag", 2000)),
        ("l1", "2", "fd", ("Liner", 9)),
        ("l1", "2", "cx", ("Liner", 40)),
        ("PELICULA", "2", "", ("Película", 2)),
        ("AB", "1.250", "", ("AB", 1250)),
    ],
)
def test_a_line_finds_its_product_and_its_weight(read, product, quantity, unit, expected):
    text = f"{HEAD};UM\n1;{product};{quantity};2;{unit}"
    assert kilograms(read(text, 'unit = "UM"\ndecimal = ","')) == [expected]


@pytest.mark.parametrize(
    ("line", "keys", "message"),
    [
        (
            "1;Liner;2 UN;2",
            "",
            "'UN', but 'Liner' is sold in 'FD' or 'CX'; check its sales_unit and",
        ),
        ("1;Ab;2;2", "", "names 'Ab', which may be 'AB' or 'ab'"),
        ("1;Bag;2;2", 'customer = "Cliente"', r"no Cliente column.*Is it the export"),
        ("1;Bag;2;03/19/2027", 'dates = "dmy"', "is in doubt"),
        ("1;Bag;1.250;2\n2;Bag;2.5;2", 'decimal = ","', "do not have the declared decimal mark"),
        ("1;Bag;2;08/09/2027", "", 'or declare dates = "dmy"'),
        ("1;Bag;2;2", 'skip = ["X"]', "order_book: skip must give values by header"),
        ("1;Bag;2;2", 'encoding = "rot13"', "give one such as cp850"),
        ("1;Bag;2 TO;2", "", r"or say in \[units\] what it stands for"),
        ("1;Bag;2;2", "[units]\nTO = 1", "units.TO must be a text"),
        ("1;Bag;2;2", 'subtotals = "no"', "subtotals must be true or false"),
        ("1;Bag;2;2", 'delivred = "X"', "did you mean delivered"),
    ],
)
def test_a_doubt_is_refused_with_its_remedy(read, line, keys, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEAD}\n{line}", keys)


def test_later_lines_take_their_orders_status_and_date(read):
    lines = [
        "1;ab;1;2;anulado;",
        ";ab;2;;;",
        "2;ab;9;3;01;5",
        ";AB;4;;;",
        "3;ab;5;4;;",
        "4;9x;1;?;1;",
    ]
    text = "\n".join([f"{HEAD};Est.;Serv.", *lines, "Total;;22;;;"])
    keys = 'delivered = "serv."\nskip = { articulo = "9*" }\nonly = { "EST." = [1, 2] }'
    assert [(o.name, o.quantity, o.due) for o in read(text, keys).orders] == [("2", 4000, 3)] * 2


@pytest.mark.parametrize("encoding", ["cp850", "utf-8", "utf-16"])
def test_a_declared_code_page_and_order_of_dates_settle_only_what_is_in_doubt(read, encoding):
    text = f"Informe\n\n{HEAD}\n1;Película;2;08/09/2027".encode(encoding)
    [order] = read(text, 'encoding = "cp850"\ndates = "mdy"').orders
    assert (order.product, order.due) == ("Película", date(2027, 8, 9))


def test_a_repeated_header_is_told_apart_by_its_number(read):
    text, book = f"{HEAD};Cant.\n1;ab;2;2;3", BOOK.replace("Cant.", "Cant. #2")
    assert kilograms(read(text, book=book)) == [("ab", 3)]
    with pytest.raises(InputError, match=r"say 'Cant\. #1' or 'Cant\. #2'"):
        read(text)


def test_a_price_settles_the_decimal_mark_and_nothing_else_does(read):
    assert kilograms(read(f"{HEAD};Precio\n1;ab;1,250;2;9,90")) == [("ab", Decimal("1.25"))]
    with pytest.warns(InputWarning, match="'1,250' is read as 1.25, and not as 1250"):
        read(f"{HEAD};Línea\n1;ab;1,250;2;1,1")


def test_stock_lists_add_up_and_replace_the_plants_own(read):
    finished = "Código;Saldo;UM\n417;2;MIL\n417;3;KG\nCola;5;L\nab;-4;KG\nTotal;6;"
    with pytest.warns(InputWarning, match="negative stock counts as 0, for 1 product: 'ab'"):
        plant = read(stock=[finished, "Item,On hand (t)\nBag,0.5\nab,0.001\nAB,\n"])
    assert [product.initial_stock for product in plant.products] == [515_000, 0, 0, 0, 0]


def test_a_column_of_kilograms_and_pieces_holds_the_units_whatever_its_header(read):
    known, unknown = (f"Código;Saldo;{header}\n417;2;MIL\n417;3;KG" for header in ("UM", "BUn"))
    assert read(stock=[unknown]).products == read(stock=[known]).products
    with pytest.warns(InputWarning, match="Not read: 'Per'"):
        read(stock=["Código;Saldo;Per\n417;2;KG\n417;3;KG"])


def test_a_declared_stock_list_leaves_out_stores_and_subtotals(read):
    keys = '[stock_list]\nproduct = "B2_COD"\nquantity = "B2_QATU"\nonly = { B2_LOCAL = ["01"] }'
    text = "B2_COD;B2_LOCAL;B2_QATU;X\nab;01;2;\nab;98;5;\nab;;7;Subtotal\nLiner;01;2;"
    plant = read(keys=keys, stock=[text])
    assert [product.initial_stock for product in plant.products] == [0, 9000, 0, 2000, 0]


def test_a_stock_list_with_none_of_the_plants_products_is_refused(read):
    with pytest.raises(InputError, match="no line under 'Item' names a product"):
        read(stock=["Item,Qty\nGlue,5"])


def test_a_stock_lists_subtotal_is_known_by_its_sum_and_its_empty_cell(read):
    text = "Item;Store;Qty\nab;1;10\nab;2;5\nab;;15\nAB;1;7\nAB;2;7\n;;29"
    with pytest.warns(InputWarning, match="stock0.csv:4: this row looks like the sum"):
        plant = read(stock=[text], keys='[stock_list]\nproduct = "Item"\nquantity = "Qty"')
    assert [product.initial_stock for product in plant.products[3:]] == [15_000, 14_000]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "no stock at all"),
        ("ab,5\n,3", "names no product"),
        ("ab,5\n417 - Bag,3", "looks like"),
        ("ab,5\nSacola *00417*,3", "looks like"),
    ],
)
def test_stock_that_may_have_been_lost_gets_a_warning(read, lines, message):
    with pytest.warns(InputWarning, match=message):
        read(stock=[f"Item,Qty\n{lines}"])


@pytest.mark.parametrize(
    ("lines", "message", "planned"),
    [
        ("1;ab;5;2\n2;ab;3;2\n;ab;8;\n3;AB;1;2\n;AB;1;", "is left out", 9),
        ("1;ab;5;2\n2;ab;3;2\n;ab;8;", "is taken too", 16),
        ("1;ab;5;2\n;ab;5;", "is taken too", 10),
    ],
)
def test_a_row_that_may_be_a_products_subtotal_gets_a_warning(read, lines, message, planned):
    with pytest.warns(InputWarning, match=message):
        assert sum(weight for _, weight in kilograms(read(f"{HEAD}\n{lines}"))) == planned


def test_a_cancelled_order_stays_cancelled_past_the_title_of_a_page(read):
    text = f"{HEAD};Est.\n1;ab;5;2;X\nPágina 2\n{HEAD};Est.\n;AB;3;2;\n2;ab;1;8-ene-27;"
    [order] = read(text, 'skip = { "Est." = ["X"] }').orders
    assert (order.name, order.due) == ("2", date(2027, 1, 8))


def test_a_weight_counts_wherever_a_declared_header_states_it(read):
    text, book = (
        "N;Artículo;Kg pendientes;Fecha\n1;Bag;50;2",
        BOOK.replace("Cant.", "Kg pendientes"),
    )
    assert kilograms(read(text, book=book)) == [("Bag", 50)]


def test_a_heading_under_the_header_hides_no_column_from_the_guess(read):
    with pytest.warns(InputWarning, match="Not read: .*'Done'"):
        read(",Item,Qty,Due date,Done\nFilms,,,,\n,ab,8,2027-03-03,X", book="")


@pytest.mark.parametrize("slip", ['delivred = "X"', 'dates = "ymd"', 'customer = "Cliente"'])
def test_a_typo_in_the_table_hides_no_fault_of_the_book(read, slip):
    with pytest.raises(InputError) as caught:
        read(f"{HEAD}\n1;Glue;2;2", slip)
    assert ["unknown product" in error.message for error in caught.value.each] == [False, True]


def test_columns_of_quantity_add_up_each_in_its_own_unit(read):
    book = BOOK.replace('"Cant."', '["A (kg)", "B (t)"]')
    text = "N;Artículo;A (kg);B (t);Fecha\n1;ab;5;2;2\n2;ab;;1;2"
    assert kilograms(read(text, book=book)) == [("ab", 2005), ("ab", 1000)]
    with pytest.raises(InputError, match="quantity has one header twice"):
        read(text, book=BOOK.replace('"Cant."', '["A (kg)", "a (KG)"]'))


def test_a_book_is_read_by_the_first_layout_whose_headers_it_has(read):
    one = BOOK.replace("[order_book]", "[[order_book]]")
    layouts = one.replace("Cant.", "Saldo") + one + one.replace("Cant.", "X")
    assert kilograms(read(f"{HEAD};X\n1;ab;5;2;9", book=layouts)) == [("ab", 5)]
    with pytest.raises(InputError, match=r"that any \[\[order_book\]\] describes"):
        read("N;Artículo;Y;Fecha\n1;ab;5;2", book=layouts)


@pytest.mark.parametrize(
    ("cell", "day"),
    [("2027-03-03 02:59 UTC", 2), ("2027-03-02T23:00-0500", 3), ("2027-03-03 01:00", 3)],
)
def test_a_moment_with_a_zone_is_a_date_in_the_plants(read, monkeypatch, cell, day):
    monkeypatch.setitem(globals(), "PLANT", f'{PLANT}timezone = "America/Sao_Paulo"\n')
    assert read(f"{HEAD}\n1;ab;5;{cell}").orders[0].due == date(2027, 3, day)


@pytest.mark.parametrize("zone", ["Brasília", "America", "../x"])
def test_an_unknown_time_zone_is_refused(read, monkeypatch, zone):
    monkeypatch.setitem(globals(), "PLANT", f'{PLANT}timezone = "{zone}"\n')
    with pytest.raises(InputError, match="give one such as America/Sao_Paulo"):
        read()


def test_the_guess_names_rival_columns_side_by_side(read):
    with pytest.warns(InputWarning, match="quantity is 'Qty'; unit is 'UOM', not 'Stock UOM'"):
        read(stock=["Item,Qty,Stock UOM,UOM\nab,5,kg,t"])
