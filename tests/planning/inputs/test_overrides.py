"""Calendar entries and changeovers that a later entry cancels."""

from dataclasses import replace
from datetime import date

import pytest

from copsolver_py import CalendarDay, Changeover, Extruder, InputWarning, read_plant
from copsolver_py.planning.inputs import overrides
from copsolver_py.planning.inputs.plants import toml
from tests.planning.small_shop import shop
from tests.support import put

PLANT = replace(shop(), extruders=[Extruder(name, 1, 1, 100) for name in "EF"], calendar=())
HOLIDAY = CalendarDay(date(2027, 3, 5), 0)


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([HOLIDAY, CalendarDay("fri", 480)], [(0, 1, None)]),
        ([HOLIDAY, CalendarDay("fri", 480, "F")], [(0, 1, "F")]),
        ([CalendarDay("fri", 9, "E"), CalendarDay("fri", 480)], [(0, 1, None)]),
        ([HOLIDAY, CalendarDay(5, 60)], [(0, 1, None)]),
        ([CalendarDay("fri", 480), HOLIDAY], []),
        ([CalendarDay("fri", 480), CalendarDay("fri", 0, "E")], []),
        ([HOLIDAY, CalendarDay("fri", 0)], []),
        ([CalendarDay(date(2027, 2, 26), 0), CalendarDay("fri", 480)], []),
        ([Changeover("color", to="white", cost=9), Changeover("color", cost=1)], [(0, 1, None)]),
        ([Changeover("color", cost=1), Changeover("color", to="white", cost=9)], []),
        ([Changeover("color", cost=1), Changeover("material", cost=9)], []),
    ],
)
def test_only_an_entry_that_a_later_one_cancels_is_found(entries, expected):
    key = "calendar" if isinstance(entries[0], CalendarDay) else "changeovers"
    assert [
        found[1:] for found in overrides.find_overrides(replace(PLANT, **{key: entries}))
    ] == expected


def test_the_warning_names_both_rows(copsolver, tmp_path):
    plant = replace(PLANT, calendar=[HOLIDAY, CalendarDay("fri", 480)])
    said = copsolver("convert", put(tmp_path / "a.toml", b"".join(toml.write(plant))), "a.xlsx")
    assert "calendar: entry 1 has no effect, since entry 2 overrides it" in said.stderr
    with pytest.warns(InputWarning, match="sheet calendar: row 3 has no effect, since row 4"):
        read_plant(tmp_path / "a.xlsx")
