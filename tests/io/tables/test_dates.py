from datetime import date, time, timedelta
from decimal import Decimal

import pytest

from copsolver_py.io.tables.dates import (
    DateReader,
    read_time_of_day,
    read_weekdays,
    read_zoned_time,
)

WEEK = date(2027, 3, 1), date(2027, 3, 7)


def read(*cells, others=(), period=WEEK):
    reader, warnings = DateReader(cells, others, period), []
    dates = [reader.read(cell, lambda text, _: warnings.append(text), 1) for cell in cells]
    return list(map(str, dates)), len(warnings)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-15", "2027/3/15", "20270315", "2027-03-15T23:30:00Z", "2027-03-15 08:00:00"),
        *("15/03/2027", "15.3.27", "3/15/27", "3/15/2027 2:30 PM", "15/03", "15/03/2027 14h30"),
        *("15-Mar-27", "March 15th, 2027", "Mon, 15 Mar 2027", "15/mar", "15MAR2027"),
        *("segunda-feira, 15 de março de 2027", "Mar 15 - 14:00", "46461", Decimal("46461.75")),
    ],
)
def test_a_date_is_read_however_it_is_written(cell):
    assert read(cell) == (["2027-03-15"], 0)


def test_another_date_in_the_file_settles_the_order_before_the_start_does():
    assert read("03/04/2027", "25/03/2027") == (["2027-04-03", "2027-03-25"], 0)
    assert read("03/04/2027", others=["25/02/2027"]) == (["2027-04-03"], 0)


def test_otherwise_the_reading_near_the_start_is_taken_and_told_once():
    assert read("03/04/2027", "03/05/2027") == (["2027-03-04", "2027-03-05"], 1)
    assert read("04/03/2027") == (["2027-03-04"], 1)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2027", "04/03/2027"], "may be 2027-04-03 or 2027-03-04"),
        (["13/03/2027", "03/14/2027"], "is in doubt"),
        (["2027-05-03", "2027-08-03", "15/03/2027"], "swapped by a spreadsheet"),
        (["31/02/2027"], "is not a date"),
        (["27-03-01"], "is not a date"),
        (["Mar-27"], "is not a date"),
        (["1900-01-03"], "a day's number"),
    ],
)
def test_a_date_in_doubt_is_refused(cells, message):
    with pytest.raises(ValueError, match=message):
        read(*cells)


@pytest.mark.parametrize("cell", ["18:00", "18:00:00", "18h", "18h00", "6 PM", Decimal("0.75")])
def test_a_time_of_day_is_read_however_it_is_written(cell):
    assert read_time_of_day(cell) == time(18)


@pytest.mark.parametrize("day", ["2027-03-15", "15/03/2027", "15 Mar"])
@pytest.mark.parametrize(
    "window",
    [
        *(" 14:00-18:00", " 08:00-11:00", " 22:00-06:00", "T14:00-18:00", " 08:00:00-11:00:00"),
        *(" 8:00 - 11:00", " 14h\N{EN DASH}18h", " 8-11h", ", das 8h às 11h30", " (9 am to 5 pm)"),
    ],
)
def test_a_window_of_hours_is_no_offset_from_utc(day, window):
    assert read(day + window) == (["2027-03-15"], 0)
    assert read_zoned_time(date(2027, 3, 15), day + window) is None


@pytest.mark.parametrize(
    ("clock", "hours"),
    [
        *(
            ("T01:00-03:00", -3),
            (" 01:00:00-03:00", -3),
            (" 01:00 -03:00", -3),
            (" 01:00+02:00", 2),
        ),
        *((" 01:00-0300", -3), (" 01:00:00.5-03", -3), (" 01:00 UTC-03:00", -3), (" 01:00 GMT", 0)),
    ],
)
def test_an_offset_as_programs_write_it_is_no_window(clock, hours):
    assert read(f"2027-03-15{clock}") == (["2027-03-15"], 0)
    moment = read_zoned_time(date(2027, 3, 15), f"2027-03-15{clock}")
    assert (moment.hour, moment.utcoffset()) == (1, timedelta(hours=hours))


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        *(
            (text, [0, 1, 2, 3, 4])
            for text in ("mon-fri", "Seg - Sex", "seg a sex", "Mon. to Fri.")
        ),
        ("de segunda-feira à quarta-feira", [0, 1, 2]),
        ("sat\N{EN DASH}mon", [5, 6, 0]),
        ("mon-tue; thu, sáb e dom", [0, 1, 3, 5, 6]),
        *((text, None) for text in ("mon-", "mon-mon", "seg-qua-sex", "mon-fry", "1-5", "")),
        ("Mon, 15 Mar 2027", None),
    ],
)
def test_weekdays_may_be_given_as_ranges(cell, days):
    assert read_weekdays(cell) == days
