"""Planning again after a supply of resin is delayed."""

import json

import pytest

from copsolver_py.planning.solver.workers import strategy
from tests.planning.plants import TUBES
from tests.support import put

RESIN = """
[[resins]]
name = "PEAD"
initial_stock = 4000

[[supplies]]
resin = "PEAD"
day = 2027-01-{day:02}
quantity = 40000
"""


@pytest.mark.long
def test_a_supply_four_days_late_names_the_lines_that_ship_later_and_the_resin(
    copsolver, short_rounds, monkeypatch
):
    monkeypatch.setattr(strategy, "STRATEGY", strategy.STRATEGY._replace(round_moves=1500))
    inputs = "bags.toml", "--orders", TUBES / "orders.csv", "--stock", TUBES / "stock.csv"

    def plan(day, *options):
        text = (TUBES / "bags.toml").read_text("utf-8") + RESIN.format(day=day)
        put(copsolver.folder / "bags.toml", text.encode())
        screen = copsolver("plan", *inputs, "--rounds", 1, "--jobs", 1, *options).stdout
        return screen, json.loads((copsolver.folder / "results/bags/plan.json").read_bytes())

    screen, _ = plan(5)
    assert "da entrega de" not in screen
    screen, second = plan(9, "--from", "results/bags")
    copsolver("check", *inputs, "results/bags")
    assert sum(second["resins"]["PEAD"]["used"][:5]) <= 4_000_000.001
    later = {
        o["name"] for o in second["changes"]["orders"] if (o["now"] or "z") > (o["was"] or "z")
    }
    named = {o["name"] for o in second["orders"]} & set(screen.split("\n\n")[0].split())
    assert named <= later
    assert named & {o["name"] for o in second["orders"] if o["reason"] == "no_resin"}
    assert "Falta PEAD:" in screen
    assert "Gargalo" not in screen
    assert "da entrega de sáb 09/01" in screen
    assert max(map(len, screen.splitlines())) <= 80
