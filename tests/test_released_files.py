"""Files that earlier releases wrote, in tests/released/, still open and mean the same."""

import json
import shutil

import pytest

from copsolver_py import evaluate, read_batches, read_instance, read_plant
from tests.support import INSTANCES, ROOT

RELEASES = sorted((ROOT / "tests" / "released").iterdir())

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# These also have their `copsolver example` as week.toml and week.xlsx, and the folder of its plan.
since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)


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
    assert round(evaluate(plant, read_batches(release / name, plant)).profit, 2) == 12285.62


@since_0_2
def test_result_files(release, copsolver):
    answer = copsolver("verify", release / "instance.csv", "--against", release / "instance")
    assert "2 identical" in answer.stdout


@since_0_2
def test_a_plant_with_orders_changeovers_and_a_calendar(release):
    plant = read_plant(release / "week.xlsx")
    assert plant == read_plant(release / "week.toml")
    assert (len(plant.orders), len(plant.changeovers), len(plant.calendar)) == (33, 5, 2)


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
    answer = copsolver("plan", release / "week.xlsx", *options)
    assert "every order ships on the day that it said" in answer.stdout
    assert "edited" not in answer.stderr
    for file in (release / "week").iterdir():
        assert (folder / "previous" / "1" / file.name).read_bytes() == file.read_bytes()
