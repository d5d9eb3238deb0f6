"""The sheet `stock` of plan.xlsx, in a plant with machines."""

from dataclasses import replace

from copsolver_py.planning.model.items import Order
from copsolver_py.planning.reports import workbook
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.stored_plans import load_plan, open_plan
from tests.planning.reports.test_machines import works
from tests.planning.reports.test_outputs import open_workbook


def test_finished_goods_and_film_on_its_way_have_a_row_each():
    """Of 30 kg waiting and 200 kg made, 100 kg are cut on each of two days. A tenth is scrap."""
    plant, plan = works(orders=[Order("SO-1", "Logo", 180_000, 2)])
    sheet = open_workbook(plant, plan)["stock"]
    rows = {label: figures for name, label, *figures in sheet.values if name == "Logo"}
    assert rows["in stock"] == [0, 90, 0, 0]
    assert rows["film on its way"] == [27, 117, 27, 27]
    assert rows["in all"] == [27, 207, 27, 27]


def test_the_opening_stock_is_read_back_with_its_film(tmp_path):
    logo, plain = works()[0].products
    plant, plan = works(products=[replace(logo, initial_stock=5000), plain])
    path = tmp_path / "plan.xlsx"
    path.write_bytes(b"".join(workbook.write(ShopFloor(plant), plan)))
    issued = load_plan(open_plan(str(path)), plant, print).issued
    assert issued.opening_stock == {"Logo": 32_000, "Plain": 0}
