"""The keys for orders on time, in both kinds of file."""

import io
from dataclasses import replace

import openpyxl
import pytest

from copsolver_py import InputError, Order
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.inputs.plants import forms, toml, workbook
from tests.planning.small_shop import bag, shop

PLANT = shop(
    days=None,
    late_cost=300,
    make_ahead=True,
    ships_whole=True,
    shipping_days=["mon", "sat"],
    products=[bag("W", rolls=7000)],
    orders=[Order("A", "W", 5000, 2, late_cost=0, ships_whole=False), Order("B", "W", 5000, 3)],
)
TEXT = b"".join(toml.write(PLANT)).decode()


def parsed(data):
    """Read a plant from a workbook's bytes, and fail the test on any warning."""
    return workbook.parse(read_sheets(data), lambda text, _: pytest.fail(text))


def book(language):
    return b"".join(write_workbook(forms.write(PLANT, language)))


def typed(sheet, header, value):
    """Read the Portuguese workbook with another value under a header, in a sheet's first row."""
    edited, data = openpyxl.load_workbook(io.BytesIO(book("pt"))), io.BytesIO()
    [column] = (cell.column for cell in edited[sheet][2] if cell.value == header)
    edited[sheet].cell(3, column).value = value
    edited.save(data)
    return workbook.parse(read_sheets(data.getvalue()), lambda *_: None)


def test_they_are_read_back_and_days_stay_left_out():
    for back in (toml.parse(TEXT), parsed(book("en")), parsed(book("pt"))):
        assert (back, back.days_are_given) == (PLANT, False)
    assert toml.parse(b"".join(toml.write(replace(PLANT, days=10))).decode()).days_are_given


def test_weekdays_may_be_portuguese():
    plant = typed("fábrica", "dias de expedição", "seg; Terça-feira; sab")
    assert plant.shipping_days == ("mon", "tue", "sat")


@pytest.mark.parametrize(
    ("sheet", "header", "value", "key"),
    [
        ("fábrica", "multa por dia", -1, "late_cost"),
        ("fábrica", "adiantar produção", "talvez", "make_ahead"),
        ("fábrica", "dias de expedição", "seg; feriado", "shipping_days is 'feriado'"),
        ("fábrica", "dias de expedição", "nenhum", "shipping_days is empty"),
        ("fábrica", "início", None, "shipping_days has weekdays"),
        ("fábrica", "dias", "x", "days"),
        ("pedidos", "multa por dia", -1, "late_cost"),
        ("pedidos", "entrega completa", "talvez", "ships_whole"),
        ("produtos", "bobinas (kg)", -1, "rolls"),
    ],
)
def test_a_bad_cell_is_one_error_with_its_key_and_row(sheet, header, value, key):
    with pytest.raises(InputError) as caught:
        typed(sheet, header, value)
    [error] = caught.value.each
    assert (error.line, key in error.message, sheet in error.message) == (3, True, True)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("late_cost = 300", "late_cost = -3", "plant: late_cost value '-3'"),
        ("late_cost = 0", "late_cost = -3", "order 'A': late_cost value '-3'"),
        ('"sat"', '"holiday"', "plant: shipping_days is 'holiday'; it must be one of mon"),
        ("make_ahead = true", "make_ahead = 1", "plant: make_ahead must be true or false"),
    ],
)
def test_a_bad_value_in_toml_names_its_key(old, new, fault):
    with pytest.raises(InputError, match=fault):
        toml.parse(TEXT.replace(old, new))
