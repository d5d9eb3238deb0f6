"""Stock lists and order books of awkward layouts. layouts/cases.toml says what each must give."""

import re
from pathlib import Path

import pytest
import tomli
import tomli_w

from copsolver_py import InputError
from copsolver_py.planning.workflows.plants import Inputs
from tests.support import put

FOLDER = Path(__file__).parent / "layouts"
CASES = tomli.loads((FOLDER / "cases.toml").read_text("utf-8"))["case"]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda c: c.get("orders") or c["stock"][0])


def read(plant, case, said):
    """Return the orders and the stock that a case's exports give. Warnings go to `said`."""
    book, lists = case.get("orders"), [FOLDER / name for name in case.get("stock", ())]
    found = Inputs(plant, book and FOLDER / book, lists).load(said.append)
    orders = sorted((order.product, order.quantity, order.due) for order in found.orders)
    return orders, [product.initial_stock for product in found.products]


def read_clean(case):
    """Return what `read` gives for the same data in a plain layout."""
    files = {"orders": "clean.csv"} if "orders" in case else {"stock": ["clean_stock.csv"]}
    return read(FOLDER / "plant.toml", files, [])


def plant_for(tmp_path, case, more):
    """Write the plant with the case's units of sale and any `more` keys, and return its path."""
    document = tomli.loads((FOLDER / "plant.toml").read_text())
    for product in document["products"]:
        if sold_in := case.get("sold_in", {}).get(product["name"]):
            product["sales_unit"], product["unit_weight"] = sold_in
    return put(tmp_path / "plant.toml", tomli_w.dumps(document | more))


@pytest.mark.parametrize("form", ["plant.toml", "again.toml", "plant.xlsx"])
@every_case
def test_a_declared_export_is_read_rightly(copsolver, tmp_path, case, form):
    plant, said = plant_for(tmp_path, case, case["declared"]), []
    if form != plant.name:
        copsolver("convert", plant, form)
    assert read(tmp_path / form, case, said) == read_clean(case)
    assert said == []


@every_case
def test_a_guess_is_right_or_says_what_it_missed(tmp_path, case):
    said = []
    try:
        found = read(plant_for(tmp_path, case, {}), case, said)
    except InputError as error:
        found = said.append(str(error))
    assert found == read_clean(case) or re.search(case["names"], "\n".join(said))
