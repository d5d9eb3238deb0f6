"""How a plant compares names."""

import unicodedata

import pytest

from copsolver_py import Extruder, InputError, Outlet, Plant
from tests.planning.plants import product

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "São João") for form in ("NFC", "NFD"))
EXTRUDERS = [Extruder("E", 1, 1, 100)]


def test_two_spellings_of_an_accent_are_one_name():
    with pytest.raises(InputError, match="the name is repeated"):
        Plant(1, 0, EXTRUDERS, [product(COMPOSED), product(DECOMPOSED)])
    item = product("A", outlet_limits={COMPOSED: 5})
    plant = Plant(1, 0, EXTRUDERS, [item], [Outlet(DECOMPOSED, 9)])
    assert plant.products[0].outlet_limits == {DECOMPOSED: 5}
