"""A plant as the preprint's model, read and solved by HiGHS."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import highspy
import pytest

from copsolver_py import Extruder, InputError, Order, Plant, Product, limits, plan
from copsolver_py.errors import ignore
from copsolver_py.io.milp import write_lp, write_mps
from copsolver_py.planning.inputs.plants import milp
from copsolver_py.planning.model.schema import values
from copsolver_py.planning.model.schema.keys import key
from tests.planning.plants import PLANTS, product, tiny
from tests.support import INSTANCES, put

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.errors.InputWarning")

PROTOTYPE = PLANTS / "prototype_04.toml"


def read(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optimum(path):
    highs = read(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return pytest.approx(highs.getObjectiveValue(), abs=1e-3)


def export(folder, plant, batches=None, warn=ignore):
    return put(folder / "m.lp", b"".join(write_lp(milp.build_model(plant, batches, warn))))


def contents(path):
    """Return all that HiGHS reads from a file, by name, since the formats differ in order."""
    lp = read(path).getLp()
    rows, matrix = lp.row_names_, lp.a_matrix_
    entries = [(rows[row], value) for row, value in zip(matrix.index_, matrix.value_, strict=True)]
    columns = [set(entries[a:b]) for a, b in pairwise(matrix.start_)]
    about = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.integrality_, columns
    by_row = dict(zip(rows, zip(lp.row_lower_, lp.row_upper_, strict=True), strict=True))
    by_column = dict(zip(lp.col_names_, zip(*about, strict=True), strict=True))
    return lp.sense_, lp.offset_, by_row, by_column


def test_highs_proves_the_prototypes_optimum_and_reads_both_formats_alike(copsolver, tmp_path):
    for name in ("m.lp", "m.mps"):
        run = copsolver("convert", PROTOTYPE, name, "--batches", 3)
        assert "may lose the optimum; --batches 9" in run.stderr
    assert contents(tmp_path / "m.lp") == contents(tmp_path / "m.mps")
    assert optimum(tmp_path / "m.mps") == 504_010.20


@pytest.mark.parametrize("seed", range(8))
def test_highs_finds_the_planners_proven_optimum(tmp_path, seed):
    plant, minimize = tiny(seed), seed % 3 == 0
    best, model = plan(plant, jobs=1), milp.build_model(plant, None, pytest.fail)
    assert best.status == "optimal"
    for name, write in (("m.lp", write_lp), ("m.mps", write_mps)):
        path = put(tmp_path / name, b"".join(write(model, minimize=minimize)))
        assert optimum(path) == (-best.profit if minimize else best.profit)


def three_colours():
    """Build a plant that earns 100 for each colour that it runs, in a day with time to spare."""
    products = [product(name, color=name) for name in "ABC"]
    return Plant(1, None, [Extruder("E", 1, 1, 1000, setup_minutes=5)], products)


@pytest.mark.parametrize(("batches", "profit"), [(1, 100), (2, 200), (3, 300), (10**9, 300)])
def test_too_few_batches_lose_profit_and_are_warned_of(tmp_path, batches, profit):
    warnings = []
    path = export(tmp_path, three_colours(), batches, lambda text, _: warnings.append(text))
    assert optimum(path) == profit
    assert ["--batches 3" in text for text in warnings] == ([True] if profit < 300 else [])


def test_the_default_allows_more_batches_than_products(tmp_path):
    # Any two of the three fit, and each order is filled only by running all three pairs.
    products = [product(name, width=0.5, weight=2, demand=[2]) for name in "ABC"]
    products += [product("D", color="black", weight=10, demand=[1])]
    plant = Plant(1, None, [Extruder("E", 1, 1, 4)], products)
    assert optimum(export(tmp_path, plant, None, pytest.fail)) == 7
    assert optimum(export(tmp_path, plant, 3)) == 6


def test_a_default_that_is_cut_to_keep_the_model_small_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(milp, "_USUAL_LANES", 8)
    warnings = []
    path = export(tmp_path, three_colours(), None, lambda text, _: warnings.append(text))
    assert warnings[0].startswith("NB = 2 for each extruder and day may lose the optimum")
    assert warnings[0] in path.read_text()


def test_a_model_past_the_limit_on_size_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MODEL_LANES", 8)
    with pytest.raises(InputError, match="9 variables B; the limit is 8; give fewer --batches"):
        milp.build_model(three_colours(), 3, ignore)


@pytest.mark.parametrize("change", [{"minutes": 0}, {"speed": 0}, {"width": 0.05}])
def test_a_plant_that_can_make_nothing_pays_for_its_backlog(tmp_path, change):
    idle = replace(Extruder("E", 1, 1, 100), **change)
    assert optimum(export(tmp_path, Plant(1, 0, [idle], [product("A", backlog_cost=2)]))) == -200


def test_names_are_legal_and_distinct_whatever_the_plants_own(tmp_path):
    plant = tiny(1)
    products = [replace(p, name=f"{n} ç: End <= 1") for n, p in enumerate(plant.products)]
    model = milp.build_model(replace(plant, products=products), None, ignore)
    names = [item.name for item in (*model.rows(), *model.variables())]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[A-DF-Za-df-z]\w{1,40}", name, re.ASCII) for name in names)
    assert b"".join(write_lp(model)).isascii()


def test_keys_beyond_the_preprints_are_all_named():
    plant = Plant(
        1,
        None,
        [Extruder("E", 1, 1, 100, keeps_setup=True, slits=True)],
        [product("A"), product("B", scrap=0.1, unit_weights={"FD": 5}, lead_days=0)],
        orders=[Order("O", "A", 5, 1)],
        earn_on="sales",
        unit="kg",
    )
    keys = "orders, earn_on, extruders.keeps_setup, products.scrap, products.unit_weights"
    with pytest.raises(InputError, match=f"no place for {keys};"):
        milp.build_model(plant, None, ignore)


def test_a_key_that_is_declared_later_is_refused_too():
    @dataclass(frozen=True)
    class Later(Product):
        shelf_days: int = key(values.DAYS, "validade", default=0)

    def plant(**keys):
        item = Later(**vars(product("A")), **keys)
        return Plant(1, None, [Extruder("E", 1, 1, 100)], [item])

    milp.build_model(plant(), None, ignore)
    with pytest.raises(InputError, match=r"no place for products\.shelf_days;"):
        milp.build_model(plant(shelf_days=3), None, ignore)


@pytest.mark.parametrize(
    ("source", "words", "status", "message"),
    [
        (PLANTS / "tiny_1.toml", "m.lp", 1, "tiny_1.toml: the preprint's model has no place for"),
        (INSTANCES / "MBPTM_02.txt", "m.lp --batches 2", 1, "--batches is for a plant"),
        (PROTOTYPE, "m.xlsx --batches 2", 2, "--batches is for .lp and .mps"),
        (PROTOTYPE, "m.lp --batches 0", 2, "--batches"),
    ],
)
def test_what_cannot_be_converted_leaves_no_file(
    copsolver, tmp_path, source, words, status, message
):
    assert message in copsolver("convert", source, *words.split(), status=status).stderr
    assert list(tmp_path.glob("m.*")) == []
