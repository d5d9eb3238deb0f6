"""Stock lists that name resins."""

from datetime import date

import pytest

from copsolver_py import InputError, Resin, Supply
from copsolver_py.planning.inputs.plants import toml
from copsolver_py.planning.workflows.plants import Inputs
from tests.planning.small_shop import bag, shop
from tests.support import put


def load(tmp_path, start=None, **lists):
    """Read a plant with these lists, and return the resins' kilograms, the plant and warnings."""
    plant = shop(
        start=date(2027, 3, 1),
        unit="kg",
        orders=[],
        calendar=[],
        products=[bag("W", sales_unit="MIL", unit_weight=5000)],
        resins=[Resin("PE", "R1", 7000), Resin("Blue", None, 9000, unit_weights={"SC": 25_000})],
        supplies=[Supply("PE", date(2027, 3, 2), 1000), Supply("Blue", date(2027, 2, 1), 1000)],
    )
    path, said = put(tmp_path / "p.toml", b"".join(toml.write(plant))), []
    header = "product,quantity,unit\n"
    paths = {k: [put(tmp_path / f"{k}.csv", header + text)] for k, text in lists.items()}
    plant = Inputs(path, start=start, **paths).read(said.append)
    said = [text.partition(": ")[2] for text in said]
    return [r.initial_stock / 1000 for r in plant.resins], plant, [t for t in said if "resin" in t]


def test_a_list_replaces_resin_by_name_or_code_and_by_weight(tmp_path):
    stock, plant, said = load(tmp_path, stock="W,2,\nR1,2,t\nPE,30,\nBlue,0,kg\n")
    assert (stock, plant.products[0].initial_stock, said) == ([2030, 0], 10_000, [])


def test_resin_that_a_list_lacks_is_kept_and_named(tmp_path):
    stock, _, said = load(tmp_path, stock="W,2,\nR1,2,t\n")
    assert stock == [2000, 9]
    assert said == ["resin that is not listed keeps the plant's initial_stock: 'Blue'"]


def test_a_list_of_only_resins_is_told_of(tmp_path):
    [said] = load(tmp_path, stock="PE,2,t\nBlue,1,t\n")[2]
    assert "no product has any stock" in said


def test_a_negative_stock_of_resin_is_called_resin(tmp_path):
    stock, _, said = load(tmp_path, stock="W,-2,\nPE,-5,kg\nBlue,1,kg\n")
    assert (stock, said) == ([0, 1], ["a negative stock counts as 0, for 1 resin: 'PE'"])


def test_resin_in_sacks_is_weighed_by_its_unit_weights(tmp_path):
    assert load(tmp_path, stock="W,2,\nPE,3,\nBlue,4,sc\nBlue,10,\n")[0] == [3, 110]


def test_resin_in_sacks_of_no_known_weight_is_refused(tmp_path):
    with pytest.raises(InputError, match="give the resin 'PE' unit_weights"):
        load(tmp_path, stock="W,2,\nPE,40,SC\n")


def test_rolls_leave_resin_alone(tmp_path):
    stock, _, said = load(tmp_path, rolls="W,2,kg\nPE,2,t\n")
    assert (stock, said) == ([7, 9], [])


def test_a_supply_that_the_start_has_passed_is_told_of_unless_its_resin_is_counted_anew(tmp_path):
    [said] = load(tmp_path, "2027-03-03")[2]
    assert "add nothing: 'PE' on 2027-03-02. " in said
    assert not load(tmp_path, "2027-03-02")[2]
    assert not load(tmp_path, "2027-03-03", stock="W,1,\nPE,1,t\nBlue,1,t\n")[2]
