"""Ranges of weekdays, such as mon-fri, in a plant's lists and entries."""

import pytest

from copsolver_py import InputError
from copsolver_py.planning.inputs.plants import toml
from tests.io.tables.test_reader import plant as read_workbook
from tests.planning.inputs.plants.test_money import PLANT

WORKDAYS = ["mon", "tue", "wed", "thu", "fri"]
KEYS = {
    "calendar": "minutes = 60",
    "stops": 'from = "10:00"\nto = "11:00"',
    "overtime": "minutes = 60\ncost_per_minute = 1",
}


def calendar(*entries):
    """Read a plant with these days and minutes in its calendar, and return the warnings."""
    said = []
    rows = (f'[[calendar]]\nday = "{day}"\nminutes = {minutes}\n' for day, minutes in entries)
    toml.parse(PLANT + "".join(rows), lambda text, _: said.append(text.partition(";")[0]))
    return said


@pytest.mark.parametrize("days", ['"mon-fri"', '"seg a sex"', '["seg-qui", "Friday"]'])
@pytest.mark.parametrize("table", KEYS)
def test_an_entry_for_a_range_holds_on_each_of_its_days(table, days):
    plant = toml.parse(f"shipping_days = {days}\n{PLANT}[[{table}]]\nday = {days}\n{KEYS[table]}")
    assert [entry.day for entry in getattr(plant, table)] == WORKDAYS
    assert list(plant.shipping_days) == WORKDAYS


def test_a_workbook_takes_ranges_too():
    top = "days,start,shipping_days\n2,2027-03-01,seg-sex"
    plant = read_workbook(plant=top, calendar="day,minutes\nseg a sex,60\nsat; sun,0")
    assert list(plant.shipping_days) == WORKDAYS
    found = {entry.day: entry.minutes for entry in plant.calendar}
    assert found == dict.fromkeys(WORKDAYS, 60) | {"sat": 0, "sun": 0}


def test_only_a_range_that_is_overridden_on_all_its_days_gets_a_warning():
    assert calendar(("mon-fri", 60), ("fri", 30)) == []
    assert calendar(("mon-wed", 9), ("thu-fri", 60), ("thu-sun", 30)) == [
        "calendar: entry 2 has no effect, since entry 3 overrides it"
    ]


@pytest.mark.parametrize("keys", ["minutes = -1", 'minutes = 1\nextruder = "X"'])
def test_a_fault_in_a_range_is_named_once_by_its_own_entry(keys):
    first = '[[calendar]]\nday = "sat-sun"\nminutes = 0\n'
    with pytest.raises(InputError, match="calendar entry number 2") as caught:
        toml.parse(f'{PLANT}{first}[[calendar]]\nday = "mon-fri"\n{keys}')
    assert len(caught.value.each) == 1


def test_a_misspelt_day_beside_a_range_is_the_one_that_is_named():
    with pytest.raises(InputError, match="shipping_days is 'fry'"):
        toml.parse(f'shipping_days = ["mon-thu", "fry"]\n{PLANT}')
