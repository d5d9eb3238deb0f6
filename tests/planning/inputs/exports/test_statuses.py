"""A declared table sees the cancelled lines, blocked lots and deliveries that a guess would."""

import pytest

from tests.planning.inputs.exports.test_rows import BOOK, STOCK, quantities, read

HEAD = "Order,Item,Qty,Due"


@pytest.mark.parametrize(
    ("header", "open_", "closed", "keys"),
    [
        ("Situação", "Aberto", "Cancelado", {}),
        ("Status", "Open", "Closed", {"skip": {"Status": ["Cancelled"]}}),
        ("Cancelled", "no", "yes", {}),
    ],
)
def test_a_cancelled_order_that_skip_lacks_is_left_out_and_named(header, open_, closed, keys):
    rows = [f"1,A,5,2,{open_}", f"2,A,3,2,{closed}", ",B,4,,"]
    reading, said = read(rows, BOOK | keys, f"{HEAD},{header}")
    assert (quantities(reading), said) == ([5], [])
    assert reading.left_out == {f"with {header} '{closed}'": 2}


@pytest.mark.parametrize(
    ("keys", "taken"),
    [({"skip": {"Status": ["Invoiced"]}}, [5]), ({"only": {"Status": ["*"]}}, [5, 3])],
)
def test_skip_or_only_settles_a_status(keys, taken):
    reading, said = read(["1,A,5,2,Open", "2,A,3,2,Invoiced"], BOOK | keys, f"{HEAD},Status")
    assert (quantities(reading), said) == (taken, [])


def test_a_held_line_with_nothing_left_gets_no_warning():
    reading, said = read(["1,A,5,2,Open", "2,A,0,2,On hold"], BOOK, f"{HEAD},Status")
    assert (quantities(reading), said) == ([5], [])


@pytest.mark.parametrize(
    ("header", "status"), [("Sit.", "CANCELADO"), ("Status", "On hold"), ("{X}", "Bloqueado")]
)
def test_a_line_that_any_column_calls_stopped_is_taken_and_named(header, status):
    reading, [(line, warning)] = read(["1,A,5,2,", f"2,A,3,2,{status}"], BOOK, f"{HEAD},{header}")
    assert (quantities(reading), line) == ([5, 3], 3)
    assert f"{header} '{status}', but is taken" in warning


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "Available", "Rejected"),
        ("Situação do lote", "Liberado", "Em quarentena"),
        ("Blocked", "no", "yes"),
    ],
)
def test_a_blocked_lot_is_no_stock(header, good, bad):
    rows, head = [f"A,5,{good}", f"A,3,{bad}"], f"Item,Qty,{header}"
    guessed, said = read(rows, None, head)
    assert (quantities(guessed), guessed.keys["skip"], said) == ([5], {header: [bad]}, [])
    declared, said = read(rows, STOCK, head)
    assert (quantities(declared), declared.left_out, said) == ([5], guessed.left_out, [])


def test_a_blocked_quantity_is_no_flag():
    assert quantities(read(["A,5,0", "A,3,1"], None, "Item,Qty,Blocked")[0]) == [5, 3]


@pytest.mark.parametrize(("key", "nothing", "cell"), [("delivered", "0", "2"), ("urgent", "", "x")])
def test_a_column_that_was_empty_when_the_table_was_written_is_named(key, nothing, cell):
    rows, head = [f"1,A,5,2,{nothing}", f"2,A,3,2,{cell}"], f"{HEAD},{key}"
    assert read(rows[:1], BOOK, head)[1] == []
    [(line, warning)] = read(rows, BOOK, head)[1]
    assert (line, f"give {key} in [order_book]" in warning) == (3, True)
