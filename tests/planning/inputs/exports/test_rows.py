"""Every row of an export is taken or counted, and the rule for sums."""

import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from copsolver_py import InputError, limits
from copsolver_py.planning.inputs.exports import order_book, stock_list
from copsolver_py.planning.inputs.exports.catalogue import Catalogue, Settings
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.model.exports import OrderColumns, StockColumns

CATALOGUE = Catalogue([{"name": name} for name in "ABC"], "kg", None, Settings())
STOCK = {"product": "Item", "quantity": "Qty"}
BOOK = STOCK | {"name": "Order", "due": "Due"}


def read(rows, keys=STOCK, head="Item,Lot,Qty"):
    """Read these rows as an export, and return the `Reading` and its warnings.

    With no keys, the columns are guessed.
    """
    kind, reader = (OrderColumns, order_book) if "Due" in head else (StockColumns, stock_list)
    reading, said = Reading(kind, CATALOGUE), []
    data = "\n".join([head, *rows]).encode()
    reader.read(reading, data, [kind(**keys)] if keys else [], lambda *told: said.append(told))
    return reading, [(line, text) for text, line in said if "were guessed" not in text]


def quantities(reading):
    return [record["quantity"] for _, record in reading.lines]


@pytest.mark.parametrize(
    ("rows", "taken", "line"),
    [
        ("A,1,2 A,2,5 A,,7 B,1,7", [2, 5, 7], 4),
        ("A,,7 A,1,2 A,2,5 B,,4 B,1,4", [2, 5, 4], 2),
        ("A,1,9 A,2,-4 A,3,1 A,,6 Total,,6", [9, -4, 1], 5),
        ("A,1,2 A,2,5 A,,7 A,3,1 A,4,3 A,,4 A,,11", [2, 5, 1, 3], 4),
        ("A,1,130.5 A,2,20 A,,151 B,1,70.5 B,,70", [130.5, 20, 70.5], 4),
    ],
)
def test_a_marked_sum_is_left_out_and_named_unless_the_plant_settles_it(rows, taken, line):
    reading, [warning] = read(rows.split())
    assert (quantities(reading), warning[0]) == (taken, line)
    assert "is left out" in warning[1]
    reading, said = read(rows.split(), STOCK | {"subtotals": True})
    assert (quantities(reading), said) == (taken, [])
    reading, said = read(rows.split(), STOCK | {"subtotals": False})
    assert (len(reading.lines), said) == (sum(row[0] != "T" for row in rows.split()), [])


@pytest.mark.parametrize(
    ("rows", "settled"),
    [
        ("A,1,2 A,2,5 A,*,7 B,1,1 B,2,3 B,*,4", [2, 5, 1, 3]),
        ("A,1,2 B,1,1 A,2,5 B,2,3 A,*,7 B,*,4", [2, 1, 5, 3]),
        ("A,*,7 A,1,2 A,2,5 B,3,3", [2, 5, 3]),
        ("A,,2 A,,5 A,x,7 B,,3", [2, 5, 3]),
        ("A,1,2 A,2,5 A,,7 B,1,4 B,,1", [2, 5, 4, 1]),
    ],
)
def test_a_sum_with_no_mark_is_taken_and_named_until_the_plant_declares_subtotals(rows, settled):
    reading, [(_, warning)] = read(rows.split())
    assert len(reading.lines) == len(rows.split())
    assert re.search("is taken too.*subtotals = true", warning)
    reading, said = read(rows.split(), STOCK | {"subtotals": True})
    assert (quantities(reading), said) == (settled, [])


def test_a_sum_that_does_not_add_up_is_never_taken_in_silence():
    rows = ["A,1,3", "A,2,3", "A,,9"]
    reading, [(line, warning)] = read(rows)
    assert (quantities(reading), line, "is taken too" in warning) == ([3, 3, 9], 4, True)
    reading, [(line, warning)] = read(rows, STOCK | {"subtotals": True})
    assert (quantities(reading), line, "skip or only" in warning) == ([3, 3], 4, True)


@pytest.mark.parametrize(
    ("rows", "keys", "head"),
    [
        ("A,1,2 A,2,5 A,,7 B,1,1 B,2,2 B,,3 C,1,4 C,,9", STOCK, "Item,Lot,Qty"),
        ("1,A,2,1 2,A,5,1 ,A,7, 3,B,1,1 4,B,2,1 ,B,3, 5,C,4,1 ,C,9,", BOOK, "Order,Item,Qty,Due"),
    ],
)
def test_one_filtered_sum_hides_neither_itself_nor_the_others(rows, keys, head):
    said = dict(read(rows.split(), keys, head)[1])
    assert "rows 7, 9" in said[4]
    assert quantities(read(rows.split(), keys | {"subtotals": True}, head)[0]) == [2, 5, 1, 2, 4]


def test_a_sum_of_tonnes_and_kilograms_is_found():
    reading, [_] = read(["A,1,1,t", "A,2,400,kg", "A,,1.4,t"], None, "Item,Lot,Qty,Unit")
    assert quantities(reading) == [1000, 400]


def test_a_report_with_subtotals_may_have_two_equal_lines():
    rows, head = ["1,A,3,2", ",A,3,4", ",A,6,"], "Order,Item,Qty,Due"
    reading, said = read(rows, BOOK | {"subtotals": True}, head)
    assert (quantities(reading), said) == ([3, 3], [])
    rows = ["A,1,2", "A,2,5", "A,Total,7", "B,1,4", "B,2,4"]
    reading, said = read(rows, STOCK | {"subtotals": True})
    assert (quantities(reading), said) == ([2, 5, 4, 4], [])


@pytest.mark.parametrize("keys", [STOCK, None], ids=["declared", "guessed"])
@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize(
    "total",
    [
        "{},Total,{},",
        "{},,{},Sub-total:",
        "{},Total do produto,{},",
        "{},*,{},SOMA",
        "Total for {},,{},",
        "{} Total,,{},",
    ],
)
def test_a_row_that_calls_itself_a_total_is_left_out_though_it_is_rounded(total, is_first, keys):
    rows = ["A,L1,130.5,", "A,L2,20,x", total.format("A", 151), "B,L3,70.5,", total.format("B", 70)]
    rows = [*rows, ",,221,"][:: -1 if is_first else 1]
    reading, said = read(rows, keys, "Item,Lot,Qty,Note")
    assert (sorted(quantities(reading)), said) == ([20, 70.5, 130.5], [])


def test_a_total_that_does_not_add_up_is_left_out_and_named():
    reading, [(line, warning)] = read(["A,1,2", "A,2,5", "A,Total,9"])
    assert (quantities(reading), line, "is left out" in warning) == ([2, 5], 4, True)


@pytest.mark.parametrize(
    "rows",
    [
        "A,L1,100, A,L2,200, A,L3,300, B,L4,250, B,L5,250,",
        "A,L1,500,reserved A,L2,250, A,L3,250, B,L4,70,",
        "A,L1,500, A,L2,250,x A,L3,250,y B,L4,70,z B,L5,10,",
        "A,L1,250,Parcial A,L2,250,Total",
        "A,L1,250, A,L2,250,Total-Foods",
        "A,L1,250, B,Total,250,",
    ],
)
def test_real_lots_are_taken_with_no_warning_though_they_look_like_sums(rows):
    reading, said = read(rows.split(), STOCK, "Item,Lot,Qty,Note")
    assert (len(reading.lines), said) == (len(rows.split()), [])


def test_the_word_total_on_whole_lines_is_a_value_unless_they_add_up_their_order():
    head, rows = "Order,Item,Qty,Due,Kind", ["1,A,5,2,", "1,A,3,2,", "1,A,8,2,Total"]
    assert quantities(read(rows, BOOK, head)[0]) == [5, 3]
    reading, said = read([*rows, "2,A,4,2,Total", ",A,6,2,Total"], BOOK, head)
    assert (quantities(reading), said) == ([5, 3, 8, 4, 6], [])


def test_an_orders_total_may_be_named_in_place_of_a_product():
    rows = ["1,A,5,2", ",B,3,", ",Total do pedido,8,"]
    reading, said = read(rows, BOOK, "Order,Item,Qty,Due")
    assert (quantities(reading), said) == ([5, 3], [])


@pytest.mark.parametrize(
    "rows",
    [
        "1,A,5,2 1,B,3,2 1,,8,2 2,A,4,3 2,,4,3",
        "1,,8, 1,A,5,2 1,B,3,2 2,,4, 2,A,4,3",
        "1,A,5,2 ,,5, 2,B,3,2 ,,3, 3,A,4,3 ,,4, ,,12,",
    ],
)
def test_an_orders_total_that_names_no_product_is_counted_with_no_warning(rows):
    reading, said = read(rows.split(), BOOK, "Order,Item,Qty,Due")
    assert (quantities(reading), said) == ([5, 3, 4], [])
    assert reading.left_out == {"that sum up others": len(rows.split()) - 3}


@pytest.mark.parametrize(
    "rows", ["1,A,5,2 ,A,2, 2,A,4,3 ,A,6, 3,B,1,3", "1,A,5,2 2,A,5,3 3,B,1,4 ,A,10, 4,C,1,4"]
)
def test_a_line_that_continues_an_order_is_taken_though_it_adds_up_two_above(rows):
    reading, said = read(rows.split(), BOOK, "Order,Item,Qty,Due")
    assert (len(reading.lines), reading.left_out) == (5, {})
    assert not any("sum" in text for _, text in said)


def test_a_lot_with_no_product_is_named_though_it_equals_its_neighbour():
    reading, [(line, warning)] = read(["A,1,5", ",2,3", "B,1,3"])
    assert (quantities(reading), line, "names no product" in warning) == ([5, 3], 3, True)


def test_pallets_of_one_weight_are_no_sums():
    rows = "A,1,5 A,2,5 A,3,10 B,1,5 B,2,5 B,3,5 C,1,5 C,2,5"
    reading, said = read(rows.split())
    assert (len(reading.lines), said) == (8, [])


def test_a_dated_subtotal_is_planned_with_a_warning_until_it_is_declared():
    rows, head = ["1,A,5,2", "2,A,3,2", ",A,8,2"], "Order,Item,Qty,Due"
    reading, [(line, _)] = read(rows, BOOK, head)
    assert (quantities(reading), line) == ([5, 3, 8], 4)
    assert quantities(read(rows, BOOK | {"subtotals": True}, head)[0]) == [5, 3]


def test_a_pattern_knows_only_the_star():
    reading, _ = read(["A,[1]?x,2", "B,1ax,5"], STOCK | {"skip": {"Lot": ["[1]?*"]}})
    assert quantities(reading) == [5]


def test_a_stock_list_is_refused_at_the_line_that_passes_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_STOCK_LINES", 2)
    assert len(read(["A,1,1"] * 2)[0].lines) == 2
    with pytest.raises(InputError, match="line 4: this line passes the limit of 2 lines"):
        read(["A,1,1"] * 3)


NOTES = st.sampled_from(["x", "Total", "Subtotal", "média", "*", "A", "7", "Cancelled"])
ROW = st.tuples(
    st.sampled_from(["", "", "1", "2"]),
    st.sampled_from(["A", "A", "A", "B", "", "Total"]),
    st.integers(-1, 4),
    st.sampled_from(["", "3"]),
    st.just(("", "")) | st.tuples(NOTES, NOTES),
)


@pytest.mark.parametrize("is_book", [False, True])
@settings(max_examples=150, deadline=None)
@given(rows=st.lists(ROW, max_size=8), subtotals=st.sampled_from([None, True, False]))
@example(rows=[("9", "A", 1, "3", ("x", "Total"))], subtotals=True)
@example(rows=[("", "", 2, "", ("x", "Total")), ("", "A", 2, "", ("", ""))], subtotals=None)
def test_every_row_is_accounted_for_and_only_a_total_in_an_unread_column_leaves_one_out(
    is_book, rows, subtotals
):
    def outcome(side):
        lines = [f"{note[side]},{name},{item},{n},{due}" for name, item, n, due, note in rows]
        keys = (BOOK if is_book else STOCK) | {"subtotals": subtotals}
        head = f"Note,Order,Item,Qty,{'Due' if is_book else 'Bin'}"
        try:
            reading, said = read(["x,9,A,1,3", *lines], keys, head)
        except InputError:
            return None
        assert len(reading.lines) + reading.left_out.total() == 1 + len(rows)
        return {line for line, _ in reading.lines}, said

    if (one := outcome(0)) and (other := outcome(1)):
        for side, (taken, said), (rival, its_said) in ((0, one, other), (1, other, one)):
            for line in rival - taken:
                is_labelled = line > 2 and "total" in rows[line - 3][-1][side].lower()
                assert is_labelled or said or its_said or subtotals
