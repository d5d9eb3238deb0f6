"""The keys for resins, supplies, recipes and safety stock, in both kinds of plant file."""

import io
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from copsolver_py import InputError, Recipe, Resin, Supply
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.inputs.plants import forms, toml, workbook
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import bag, shop


def plant(**changes):
    keys = {
        "start": date(2027, 3, 1),
        "unit": "kg",
        "products": [replace(bag("W"), material="HDPE", color="white", code="P1")],
        "orders": [],
        "resins": [Resin("Virgin", "R1", 7000), Resin("Chalk", "R2", 500)],
        "supplies": [Supply("Virgin", date(2027, 3, 2), 1000)],
        "recipes": [Recipe("HDPE", "Virgin", 0.97), Recipe("HDPE", "Chalk", 0.03, "white")],
    }
    return shop(**keys | changes)


def form(language="en"):
    """Return the plant's workbook, open for editing."""
    data = b"".join(write_workbook(forms.write(plant(), language)))
    return openpyxl.load_workbook(io.BytesIO(data))


def read(book):
    """Read an open workbook, and return its plant and the warnings."""
    book.save(data := io.BytesIO())
    said = []
    return workbook.parse(read_sheets(data.getvalue()), lambda text, _: said.append(text)), said


@pytest.mark.parametrize("language", ["en", "pt"])
def test_resin_is_read_back_from_a_workbook(language):
    assert read(form(language)) == (plant(), [])


def test_a_share_may_be_typed_as_a_percentage():
    text = b"".join(toml.write(plant())).decode()
    assert "share = 0.03" in text
    assert toml.parse(text.replace("share = 0.03", 'share = "3%"')) == plant()
    book = form()
    book["recipes"]["D3"], book["recipes"]["D4"] = 1, "0%"  # As Excel stores 100%.
    assert [recipe.share for recipe in read(book)[0].recipes] == [1, 0]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "line", "words"),
    [
        ("recipes", "C4", "Chalc", 4, "unknown resin, 'Chalc'; the nearest is 'Chalk'"),
        ("supplies", "A3", "Virgn", 3, "unknown resin, 'Virgn'; the nearest is 'Virgin'"),
        ("recipes", "D4", "130%", 4, "share value"),
        ("recipes", "D4", "4%", 4, "share adds up to 101% for product 'W'"),
        ("resins", "B4", "R1", 4, "the code is repeated"),
        ("resins", "B4", "P1", 4, "the code is also that of product 'W'"),
        ("resins", "C2", "stok", 2, "stok"),
    ],
)
def test_a_bad_value_is_one_error_with_its_key_and_row(sheet, cell, value, line, words):
    book = form()
    book[sheet][cell] = value
    with pytest.raises(InputError, match=f"sheet {sheet}: .*{words}") as caught:
        read(book)
    assert [error.line for error in caught.value.each] == [line]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('resin = "Chalk"', 'resin = "Chalc"', "^recipe number 2: .* unknown resin, 'Chalc'"),
        ("share = 0.03", "share = 0.04", "^recipe number 2: share adds up to 101%"),
        ('resin = "Virgin"\nday', 'resin = "V"\nday', "^supply number 1: .* unknown resin, 'V'"),
    ],
)
def test_an_error_in_toml_says_which_recipe_or_supply(old, new, words):
    with pytest.raises(InputError, match=words):
        toml.parse(b"".join(toml.write(plant())).decode().replace(old, new))


def test_a_fraction_under_a_percent_sign_is_refused():
    book = form()
    book["recipes"]["D2"], book["recipes"]["D4"] = "share %", 3
    with pytest.raises(InputError, match=r"'0\.97' is ambiguous"):
        read(book)


def test_a_dated_supply_needs_a_start():
    with pytest.raises(InputError, match="supplies: day is 2027-03-02, so the plant needs a start"):
        plant(start=None)


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("resinas", [["Nome", "Código"], ["HDPE", "R1"]]),
        ("resinas", [["Nome", "Estoque inicial", "Fornecedor"], ["HDPE", 5, "A"]]),
        ("receitas", [["Mês", "Valor"], ["março", 5]]),
        ("clientes", [["Nome", "Código"], ["A", "C1"]]),
    ],
)
def test_a_workbook_may_keep_a_sheet_of_its_own(title, rows):
    book = form()
    for role in ("resins", "supplies", "recipes"):
        del book[role]
    own = book.create_sheet(title)
    for row in rows:
        own.append(row)
    found, [said] = read(book)
    assert found == plant(resins=(), supplies=(), recipes=())
    assert said.startswith(f"the sheet '{title}' is not read; ")


def test_the_sheets_to_fill_come_first_and_alone_have_a_colour():
    book = form()
    coloured = [sheet.title for sheet in book if sheet.sheet_properties.tabColor]
    assert coloured == book.sheetnames[:4] == ["plant", "extruders", "products", "orders"]


def new_warnings(changed):
    """Return the warnings about a changed plant that the usual test plant does not get."""
    return list(
        set(find_plant_warnings(ShopFloor(changed))) - set(find_plant_warnings(ShopFloor(shop())))
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, None),
        ({"backlog_cost": 0}, "no effect while backlog_cost is 0"),
        ({"backlog_cost": 0, "shortfall_cost": 1}, "no effect while backlog_cost is 0"),
        ({"shortfall_cost": 0}, "no effect while shortfall_cost is 0"),
        ({"shortfall_cost": 2}, "is cut to backlog_cost"),
        ({"factory_limit": 9}, "above factory_limit"),
    ],
)
def test_a_safety_stock_that_cannot_work_as_typed_is_told_of(keys, words):
    product = replace(plant().products[0], **{"safety_stock": 10, "backlog_cost": 1} | keys)
    said = new_warnings(plant(products=[product]))
    assert [words in text for text in said] == [True] * bool(words)


@pytest.mark.parametrize(
    ("recipes", "words"),
    [
        ([Recipe("HPDE", "Chalk", 0.03)], "no resin; products have 'HDPE'"),
        ([Recipe("HDPE", "Chalk", 0.03, "White")], "no resin; products have 'white'"),
        ([], "no product uses resin 'Chalk'"),
    ],
)
def test_resin_that_limits_nothing_is_told_of_once(recipes, words):
    [said] = new_warnings(plant(recipes=[plant().recipes[0], *recipes]))
    assert words in said
