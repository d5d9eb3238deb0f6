from datetime import date, time
from decimal import Decimal

import pytest

from copsolver_py.io.tables.dates import DateReader, read_time_of_day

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
        *("segunda-feira, 15 de março de 2027", "46461", Decimal("46461.75")),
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
