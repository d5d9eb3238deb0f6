"""A product that is sold by the thousand is shown so too."""

import pytest

from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.reports.test_outputs import parse_page
from tests.planning.small_shop import bag, shop

PLANT = shop(
    products=[bag("W", sales_unit="MIL", unit_weight=6000, scrap=0.25), bag("B")],
    orders=[Order("O", "W", 90_000, 1)],
)


@pytest.mark.parametrize(
    ("language", "product", "grams", "text"),
    [
        ("en", "W", 1_824_000, "1,824.0 kg (304 MIL)"),
        ("en", "W", 6_000_000, "6,000.0 kg (1,000 MIL)"),
        ("pt", "W", 7_407_000, "7.407,0 kg (1.234,5 MIL)"),
        ("en", "W", 1500, "1.5 kg (0.25 MIL)"),
        ("pt", "W", 1, "<0,1 kg (<0,01 MIL)"),
        ("en", "W", 0, "0.0 kg (0 MIL)"),
        ("en", "B", 1500, "1.5 kg"),
    ],
)
def test_an_amount_is_given_by_weight_and_as_it_is_sold(language, product, grams, text):
    assert Wording(ShopFloor(PLANT), language).amount_of(product, grams) == text


def test_a_late_line_and_its_work_order_count_goods_and_not_film():
    plan = evaluate(PLANT, [Batch("E", 2, 0, 120, ("W",))])
    text = " ".join(parse_page(html.write("x", ShopFloor(PLANT), plan))[1].split())
    assert "O W 90.0 15 MIL Mon 1 Mar Tue 2 Mar" in text
    assert "O: 120.0 (15 MIL), due Mon 1 Mar" in text
