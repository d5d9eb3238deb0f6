"""The table `overtime`, in both kinds of plant file."""

import io
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest

from copsolver_py import InputError, Overtime, evaluate
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.inputs.plants import forms, toml
from copsolver_py.planning.inputs.plants.magnitudes import find_implausible_values
from copsolver_py.planning.rules.overtime import build_booked_floor
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.audit.small_works import MONDAY, extrude, works
from tests.planning.inputs.plants.test_resin_keys import read

ROWS = [Overtime("sat", 480, 1.5), Overtime(MONDAY, 120, 2, "E"), Overtime(2, 60, 0, None, "print")]
PLANT = works(overtime=ROWS)


def form(language="en"):
    data = b"".join(write_workbook(forms.write(PLANT, language)))
    return openpyxl.load_workbook(io.BytesIO(data))


def with_sheet(title, rows):
    book = form()
    del book["overtime"]
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    return book


def toml_of(plant):
    return b"".join(toml.write(plant)).decode()


def test_overtime_is_read_back_from_each_kind_of_file():
    assert toml.parse(toml_of(PLANT)) == PLANT
    assert read(form()) == read(form("pt")) == (PLANT, [])


def test_hours_and_a_cost_by_the_hour_may_be_given_in_portuguese():
    rows = [["Dia", "Horas", "Custo por hora", "Máquina"], ["segunda", 2.5, 100, "Press"]]
    plant, said = read(with_sheet("Horas extras", rows))
    [row] = plant.overtime
    assert (row.day, row.minutes, row.machine, said) == ("mon", 150, "Press", [])
    assert row.cost_per_minute == pytest.approx(Decimal(100) / 60)
    plant = replace(plant, overtime=[replace(row, machine=None)])
    result = evaluate(plant, [extrude(660)], operations=[])
    assert result.parts.overtime_cost == pytest.approx(100)
    assert build_booked_floor(ShopFloor(plant), result).shifts["E"][0].overtime == 60


@pytest.mark.parametrize("title", ["overtime", "Horas extras"])
@pytest.mark.parametrize(
    "rows",
    [
        [["Name", "Day", "Hours"], ["Ana", "sat", 4]],
        [["Day", "Hours"], ["sat", 4]],
        [["Ask the foreman first"]],
    ],
)
def test_a_workbook_may_keep_a_sheet_of_its_own(title, rows):
    plant, [said] = read(with_sheet(title, rows))
    assert plant == works()
    assert said.startswith(f"the sheet '{title}' is not read; as overtime, it needs the columns")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["mon", 900, 1], "minutes is 900 on mon.*give 840 at most"),
        (["mon", 60, None], "cost_per_minute"),
        (["mon", -5, 1], "minutes"),
        (["mon", 60, 1, "X"], "'X'"),
    ],
)
def test_a_fault_names_its_sheet_and_row(row, words):
    rows = [["day", "minutes", "cost_per_minute", "extruder"], ["tue", 60, 1], row]
    with pytest.raises(InputError, match=f"sheet overtime: .*{words}") as error:
        read(with_sheet("overtime", rows))
    assert error.value.line == 3


def test_overtime_past_the_days_end_is_named_by_its_number_in_toml():
    with pytest.raises(InputError, match="overtime number 2: minutes is 841 on 2027-03-01"):
        toml.parse(toml_of(PLANT).replace("minutes = 120", "minutes = 841"))


def test_a_row_that_a_later_one_cancels_gets_a_warning():
    said = []
    plant = works(overtime=[Overtime("mon", 60, 1, "E"), Overtime("mon", 60, 2)])
    toml.parse(toml_of(plant), lambda text, _: said.append(text))
    assert said[0].startswith("overtime: entry 1 has no effect, since entry 2 overrides it")


def test_minutes_that_look_like_hours_get_a_warning():
    [said] = find_implausible_values(works(overtime=[Overtime("sat", 8, 1)]))
    assert said == "the overtime on sat: minutes is 8; if that means hours, write 480"
