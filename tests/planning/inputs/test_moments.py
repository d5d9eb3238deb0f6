"""The plant's time zone in `--start` and in its file, and stops whose times have dates."""

from datetime import date, datetime, time, timezone

import openpyxl
import pytest

from copsolver_py import InputError, InputWarning, Stop, read_plant
from copsolver_py.planning.workflows.plants import Inputs

PLANT = """
days = 5
extruders = [{ name = "EX1", width = 1, speed = 50, minutes = 1440 }]
products = [{ name = "A", material = "PE", color = "w", width = 1, weight = 20, contribution = 1 }]
"""
ZONE = 'timezone = "America/Sao_Paulo"\n'
START = "start = 2027-03-15\n"
NOW = datetime(2027, 3, 16, 2, 30, tzinfo=timezone.utc)
BREAKDOWN = Stop(date(2027, 3, 15), time(10), time(9), "EX1", end_day=date(2027, 3, 17))


@pytest.fixture
def write(tmp_path):
    def write_plant(text):
        (tmp_path / "plant.toml").write_text(text + PLANT, "utf-8")
        return tmp_path / "plant.toml"

    return write_plant


@pytest.mark.parametrize(
    ("start", "moment"),
    [
        ("today", None),
        ("agora", datetime(2027, 3, 15, 23, 30)),
        ("hoje 14:00", datetime(2027, 3, 15, 14)),
        ("2027-03-16T01:00Z", datetime(2027, 3, 15, 22)),
    ],
)
def test_the_start_goes_by_the_plants_clock(write, start, moment):
    inputs = Inputs(write(ZONE + START), start=start, now=NOW)
    assert inputs.read(pytest.fail).start == inputs.today == date(2027, 3, 15)
    assert inputs.moment == moment


def test_a_start_is_not_past_while_the_plants_day_goes_on(copsolver, write):
    copsolver.env["COPSOLVER_TODAY"] = "2027-03-16T02:30Z"
    assert "is past" not in copsolver("check", write(ZONE + START)).stderr
    assert "is past" in copsolver("check", write(START)).stderr


def test_a_files_times_in_utc_become_the_plants_dates(write):
    order = 'orders = [{ name = "1", product = "A", quantity = 1, due = 2027-03-18T01:00:00Z }]\n'
    text = "start = 2027-03-16T02:00:00Z\n" + order
    plant = read_plant(write(ZONE + text))
    assert (plant.start, plant.orders[0].due) == (date(2027, 3, 15), date(2027, 3, 17))
    with pytest.warns(InputWarning, match="read as written.*timezone"):
        assert read_plant(write(text)).start == date(2027, 3, 16)


@pytest.mark.parametrize(
    "keys",
    [
        "day = 2027-03-15, from = 10:00:00, to = 09:00:00, end_day = 2027-03-17",
        "day = 2027-03-15, from = 10:00:00, to = 2027-03-17T09:00:00",
        "from = 2027-03-15T13:00:00Z, to = 2027-03-17T12:00:00Z",
    ],
)
def test_a_stop_ends_on_a_later_date_in_toml(write, keys):
    plant = read_plant(write(f'{ZONE}{START}stops = [{{ {keys}, extruder = "EX1" }}]'))
    assert plant.stops == (BREAKDOWN,)


def test_a_stops_two_dates_for_one_moment_must_agree(write):
    stop = "stops = [{ day = 2027-03-16, from = 2027-03-15T10:00:00, to = 12:00:00 }]"
    with pytest.raises(InputError, match="from is on 2027-03-15, but day is another"):
        read_plant(write(START + stop))


@pytest.mark.parametrize(
    ("to", "end_day"),
    [("09:00", "17/03/2027"), (datetime(2027, 3, 17, 9), None), ("17/03/2027 às 9h", None)],
)
def test_a_stop_ends_on_a_later_date_in_a_workbook(tmp_path, to, end_day):
    sheets = {
        "plant": [["start", "days"], [date(2027, 3, 15), 5]],
        "extruders": [["name", "width", "speed", "minutes"], ["EX1", 1, 50, 1440]],
        "products": [
            ["name", "material", "color", "width", "weight", "contribution"],
            ["A", "PE", "w", 1, 20, 1],
        ],
        "paradas": [
            ["Dia", "De", "Até", "Extrusora", "Data final"],
            ["15/03/2027", "10:00", to, "EX1", end_day],
        ],
    }
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    assert read_plant(tmp_path / "plant.xlsx").stops == (BREAKDOWN,)
