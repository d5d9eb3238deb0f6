"""Files that earlier releases wrote, in tests/released/, still open and mean the same."""

import json
import shutil
from dataclasses import astuple, replace
from datetime import date
from decimal import Decimal

import pytest

from copsolver_py import Order, evaluate, read_batches, read_instance, read_plant
from tests.planning.plants import TUBES
from tests.support import INSTANCES, ROOT

RELEASES = sorted((ROOT / "tests" / "released").iterdir())

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# These also have their `copsolver example` as week.toml and week.xlsx, and the folder of its plan.
since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)
# And these the example in Portuguese, and tubes/bags.toml as a workbook, with its plan.
since_0_3 = pytest.mark.parametrize("release", RELEASES[2:], ids=lambda folder: folder.name)
# And these `lotes`: the Portuguese example with least lots, resins and more, with its plan. Their
# folder `promise` is from `promise lotes.xlsx "Sacola 60x80 branca" "1 t" --out promise`.
since_0_4 = pytest.mark.parametrize("release", RELEASES[3:], ids=lambda folder: folder.name)


@every_release
@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx"])
def test_an_instance_table(release, extension):
    instance = read_instance(release / f"instance.{extension}")
    assert instance == read_instance(INSTANCES / "examples" / "table.csv")
    assert (list(instance.names), instance.factory_total) == (["A", "B"], 3000)


@every_release
@pytest.mark.parametrize("extension", ["toml", "xlsx"])
def test_a_plant(release, extension):
    plant = read_plant(release / f"plant.{extension}")
    assert plant == read_plant(INSTANCES / "planning" / "plant_06.toml")


@every_release
@pytest.mark.parametrize("name", ["plan.json", "batches.csv"])
def test_a_plan(release, name):
    plant = read_plant(release / "plant.toml")
    written = json.loads((release / "plan.json").read_bytes())
    profit = evaluate(plant, read_batches(release / name, plant)).profit
    assert profit == pytest.approx(written["profit"], abs=0.005)


@since_0_2
def test_result_files(release, copsolver):
    answer = copsolver("verify", release / "instance.csv", "--against", release / "instance")
    assert "2 identical" in answer.stdout


@since_0_2
def test_a_plant_with_orders_changeovers_and_a_calendar(release):
    plant = read_plant(release / "week.xlsx")
    assert plant == read_plant(release / "week.toml")
    assert (len(plant.orders), len(plant.changeovers), len(plant.calendar)) == (33, 5, 2)
    assert (plant.machines, plant.ships_at) == ((), None)


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(keys_of(item, f"{path}/{key}") for key, item in value.items()))
    return {path}


@since_0_2
@pytest.mark.parametrize("name", ["plan.json", "batches.csv", "plan.xlsx"])
def test_its_plan_earns_the_same_and_keeps_its_keys(release, name, copsolver):
    written = json.loads((release / "week" / "plan.json").read_bytes())
    today = json.loads(
        copsolver("check", release / "week.xlsx", release / "week" / name, "--json").stdout
    )
    assert today["parts"] == pytest.approx(today["parts"] | written["parts"])
    assert today["profit"] == pytest.approx(written["profit"])
    assert keys_of(written) <= keys_of(today)


@since_0_2
def test_its_folder_is_planned_from_and_kept_whole(release, copsolver):
    folder = shutil.copytree(release / "week", copsolver.folder / "week")
    options = "--from", folder, "--out", copsolver.folder, "--seconds", 0, "--jobs", 1
    answer = copsolver("plan", release / "week.xlsx", *options, "--freeze", 7)
    assert "no line ships later than was said" in answer.stdout
    assert "edited" not in answer.stderr
    for file in (release / "week").iterdir():
        assert (folder / "previous" / "1" / file.name).read_bytes() == file.read_bytes()


def numbers(value):
    """All but the names, which are translated."""
    if isinstance(value, tuple):
        return [numbers(item) for item in value]
    return None if isinstance(value, str) else value


@since_0_3
def test_a_portuguese_workbook_with_tubes_and_stops(release):
    plant = read_plant(release / "semana.xlsx")
    english = read_plant(release / "week.toml")
    assert (plant.language, len(plant.rates), len(plant.stops)) == ("pt", 2, 1)
    assert numbers(astuple(plant)) == numbers(astuple(english))


@since_0_3
def test_a_workbook_that_declares_its_exports(release):
    plant, source = read_plant(release / "bags.xlsx"), read_plant(TUBES / "bags.toml")
    assert (plant, plant.order_book, plant.stock_list) == (
        source,
        source.order_book,
        source.stock_list,
    )


@since_0_3
@pytest.mark.parametrize("name", ["", "plan.xlsx", "batches.csv"])
def test_a_plan_from_exports_earns_the_same_and_its_checksums_hold(release, name, copsolver):
    written = json.loads((release / "bags" / "plan.json").read_bytes())
    exports = "--orders", TUBES / "orders.csv", "--stock", TUBES / "stock.csv"
    run = copsolver("check", release / "bags.xlsx", release / "bags" / name, *exports, "--json")
    today = json.loads(run.stdout)
    assert today["profit"] == pytest.approx(written["profit"])
    assert [o["ships"] for o in today["orders"]] == [o["ships"] for o in written["orders"]]
    assert "warning" not in run.stderr


@since_0_4
def test_a_portuguese_workbook_with_late_costs_lots_and_resins(release):
    plant = read_plant(release / "lotes.xlsx")
    assert plant == read_plant(release / "lotes.toml")
    products = {product.name: product for product in plant.products}
    ice = products["Saco de gelo 5 kg"]
    assert (plant.late_cost, plant.orders[0].late_cost, plant.ships_whole) == (300, 750, True)
    assert products["Sacola 45x60 verde"].min_lot == 1_500_000
    assert plant.extruders[1].min_run_minutes == 240
    assert (ice.rolls, ice.safety_stock, ice.lead_days) == (200_000, 150_000, 1)
    assert [resin.initial_stock for resin in plant.resins] == [5_000_000, 50_000]
    assert [supply.quantity for supply in plant.supplies] == [9_000_000, 100_000]
    assert [recipe.share for recipe in plant.recipes] == [Decimal("0.03")]


def list_outcomes(plan):
    """Return when each line of a plan.json is complete and ships, and why it is late.

    Release 0.4.0 said `outbid` of some lines that lack resin, so those two reasons count as one.
    """
    return [
        (line["completed"], line["ships"], (line["reason"] or "").replace("no_resin", "outbid"))
        for line in plan["orders"]
    ]


@since_0_4
@pytest.mark.parametrize("name", ["", "plan.xlsx", "batches.csv"])
def test_a_plan_with_late_costs_lots_and_resins_means_the_same(release, name, copsolver):
    written = json.loads((release / "lotes" / "plan.json").read_bytes())
    assert written["parts"]["late_cost"] > 0 < written["parts"]["shortfall_cost"]
    run = copsolver("check", release / "lotes.xlsx", release / "lotes" / name, "--json")
    today = json.loads(run.stdout)
    assert today["profit"] == pytest.approx(written["profit"])
    assert today["parts"] == pytest.approx(
        written["parts"] | {"finishing_cost": 0, "overtime_cost": 0}
    )
    assert today["batches"] == written["batches"]
    assert list_outcomes(today) == list_outcomes(written)
    for resin, figures in written["resins"].items():
        assert today["resins"][resin]["used"] == pytest.approx(figures["used"])
    assert keys_of(written) <= keys_of(today)
    assert "warning" not in run.stderr


@since_0_4
@pytest.mark.parametrize("name", ["", "plan.xlsx", "batches.csv"])
def test_a_promises_folder_earns_the_same_and_keeps_its_day(release, name):
    folder = release / "promise" / "lotes"
    written = json.loads((folder / "plan.json").read_bytes())
    plant = read_plant(release / "lotes.xlsx")
    enquiry = Order("Enquiry", "Sacola 60x80 branca", 1_000_000, date(2027, 3, 16))
    plant = replace(plant, orders=(*plant.orders, enquiry))
    plan = evaluate(plant, read_batches(folder / name, plant))
    assert plan.profit == pytest.approx(written["profit"])
    assert [line.ships for line in plan.orders] == [line["ships"] for line in written["orders"]]
    assert plan.orders[-1].ships == 2


@since_0_4
def test_a_promises_folder_is_planned_from(release, copsolver):
    options = "--from", release / "promise" / "lotes", "--seconds", 0, "--jobs", 1, "--freeze", 8
    run = copsolver("plan", release / "lotes.xlsx", *options)
    assert "nenhum item sai depois do previsto" in run.stdout
    assert "edited" not in run.stderr
