"""Order books in the layouts of real sales systems. cases/cases.toml says what each must give."""

import re
import warnings
from pathlib import Path

import pytest
import tomli
import tomli_w

from copsolver_py import InputError, read_plant
from tests.support import put

FOLDER = Path(__file__).parent / "cases"
CASES = tomli.loads((FOLDER / "cases.toml").read_text("utf-8"))["case"]


def orders(plant, book):
    """Return the product, quantity and date of each line that an order book gives, sorted."""
    return sorted((o.product, o.quantity, o.due) for o in read_plant(plant, FOLDER / book).orders)


def plant_for(tmp_path, case, **more):
    """Write the plant with the case's units of sale and any `more` keys, and return its path."""
    document = tomli.loads((FOLDER / "plant.toml").read_text())
    for product in document["products"]:
        if sold_in := case.get("sold_in", {}).get(product["name"]):
            product["sales_unit"], product["unit_weight"] = sold_in
    return put(tmp_path / "plant.toml", tomli_w.dumps(document | more))


CLEAN = orders(FOLDER / "plant.toml", "clean.csv")


@pytest.mark.parametrize("form", ["plant.toml", "plant.xlsx"])
@pytest.mark.parametrize("case", [c for c in CASES if "order_book" in c], ids=lambda c: c["file"])
def test_a_declared_book_gives_its_orders_with_no_warning(copsolver, tmp_path, case, form):
    plant = plant_for(tmp_path, case, order_book=case["order_book"])
    if form != plant.name:
        copsolver("convert", plant, form)
    assert orders(tmp_path / form, case["file"]) == CLEAN


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_guess_is_right_or_says_what_it_missed(tmp_path, case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found, said = orders(plant_for(tmp_path, case), case["file"]), ""
        except InputError as error:
            found, said = None, str(error)
    said += " ".join(str(warning.message) for warning in caught)
    if found != CLEAN:
        assert re.search(case.get("refused") or case["names"], said)
        assert found is None or "refused" not in case
    assert len(caught) <= 2
