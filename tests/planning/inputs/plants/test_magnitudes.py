"""Warnings about values that were most likely typed in another unit or year."""

from datetime import date

import pytest

from copsolver_py import read_plant
from copsolver_py.errors import InputWarning
from copsolver_py.planning.inputs.plants import example
from tests.support import put

EXAMPLE = example.write_example_toml(date(2027, 2, 25)).decode()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width = 0.45", "width = 0.0045", "'T-shirt 45x60 green': width is 0.45 cm; was it"),
        ("width = 1.6", "width = 160", "'EX3': width is 16000 cm"),
        ("thickness = 18", "thickness = 0.0180", r"thickness is 0.018 µm.*\(1 more like it\)"),
        ("density = 0.92", "density = 920", "density is 920 g/cm³"),
        ("minutes = 1440", "minutes = 14400", "'EX1': minutes is 14,400, but a day has 1,440"),
        ('"sat", minutes = 480', '"sat", minutes = 8', "sat: minutes is 8; .* write 480"),
        ("output = 38", "output = 38000", "'Ice bag 5 kg' on 'EX4' is 38,000 kg/h"),
        ("inks = 3", "lead_days = 48", "lead_days is 48 days"),
        ('day = "wed"', "day = 2026-03-03", "the stop on 2026-03-03 is outside the plan"),
        ("3600, due = 2027", "3600, due = 2026", "'SO-1041' was due on 2026-03-01.* year right"),
    ],
)
def test_a_value_in_the_wrong_unit_or_year_gets_one_warning(tmp_path, old, new, message):
    with pytest.warns(InputWarning, match=message) as caught:
        read_plant(put(tmp_path / "plant.toml", EXAMPLE.replace(old, new)))
    assert len(caught) == 1


def test_a_supply_in_the_wrong_year_gets_a_warning(tmp_path):
    resin = """resins = [{ name = "LDPE" }]
supplies = [{ resin = "LDPE", day = 2026-03-03, quantity = 9 }]
"""
    with pytest.warns(InputWarning, match="the supply of LDPE on 2026-03-03 is outside the plan"):
        read_plant(put(tmp_path / "plant.toml", resin + EXAMPLE))
