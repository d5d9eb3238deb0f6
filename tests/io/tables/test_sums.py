from random import Random

import pytest

from tests.mbptm.formats.test_instance_table import CSV
from tests.support import parse, refusal

TOP = CSV.split("\n")[0]
A, B, C, D = "A,60,1000,600,3000", "B,40,500,600,2000", "C,7,30,20,10", "D,8,35,25,15"
TOTAL = "total,,,1000,3000,100"


def read(*rows):
    warnings = []
    return "".join(parse("\n".join([TOP, *rows]), warnings).names), warnings


@pytest.mark.parametrize(
    "row",
    [
        "Bags Total,100,1500,1200,5000",
        "Total sacolas,,1500,1200,5000",
        "Sub-total,50,1500,1200,5000",
        "Zwischensumme,100,1.500,1.200,5.000",
        "Итого,100,1500,1200,5000",
        "袋小计,100,1500,1200,5000",
        "Bags Average,50,750,600,2500",
        "Máximo,60,1000,600,3000",
        ",100,1500,1200,5000",
    ],
)
def test_a_summary_by_name_and_values_is_left_out_with_a_warning(row):
    names, [warning] = read(A, B, row, C, TOTAL)
    assert names == "ABC"
    assert row.split(",")[0] in warning
    assert "left out" in warning


@pytest.mark.parametrize(
    "rows",
    [
        ("Total x,100,1500,1200,5000", A, B, "Total y,15,65,45,25", C, D, TOTAL),
        (A, B, C, D, "Total x,67,1030,620,3010", "Total y,48,535,625,2015", TOTAL),
        (A, B, C, "x Total,107,1530,1220,5010", D, "y Total,8,35,25,15", TOTAL),
        (A, B, "x total,100,1500,1200,5000", C, D, "All,115,1565,1245,5025", TOTAL),
        (A, B, C, D, TOTAL, "Keskiarvo,28.75,391,311,1256", "Count,4,4,4,4"),
    ],
)
def test_summaries_are_found_wherever_they_stand(rows):
    names, warnings = read(*rows)
    assert (names, len(warnings)) == ("ABCD", 2)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ((A, B, "C,100,1500,1200,5000", TOTAL), "sums of other rows, but is read as a product"),
        ((A, B, "C,50,750,600,2500", TOTAL), "average of the rows above, but is read"),
        ((A, B, TOTAL, C), "below the total row, but is read"),
    ],
)
def test_a_row_with_one_sign_is_kept_with_a_warning(rows, warning):
    names, [given] = read(*rows)
    assert names == "ABC"
    assert warning in given


@pytest.mark.parametrize("name", ["Total Clean 30 L", "Proteção Total", "Sacola Média", "Totally"])
def test_a_product_with_such_a_word_in_its_name_is_a_product(name):
    assert read(A, B, f"{name},45,700,600,2100", TOTAL) == (f"AB{name}", [])


def test_a_subtotal_that_is_out_of_date_is_warned_of():
    _, [warning] = read(A, B, "Bags Total,110,1400,1100,5100", TOTAL)
    assert "does not add up" in warning


def test_a_row_marked_as_a_product_is_never_a_sum():
    rows = [f"product,{row}" for row in (A, B, "Bags Total,100,1500,1200,5000")]
    assert len(parse("\n".join([f"row_type,{TOP}", *rows, f",{TOTAL}"]))) == 3


def test_a_subtotal_may_be_named_in_a_column_that_is_not_read():
    rows = [f"group,{TOP}", f"x,{A}", f"x,{B}", "x Total,,100,1500,1200,5000", f",{TOTAL}"]
    assert parse("\n".join(rows), []).names == ("A", "B")


def test_a_summary_name_without_numbers_is_refused():
    assert "rate is an empty cell" in refusal("\n".join([TOP, A, "Bags,,,,", B, TOTAL]))


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ((A, B, "x,100,1500,1200,5000", C, D, "y,15,65,45,25"), "sums of other rows"),
        ((A, B, "x,0,1500,1200,5000", C), "sums of other rows"),
        ((A, B, "x Total,0,1500,0,0", C), "sums of other rows"),
        ((A, B, "x Total,50,1400,1100,4000", C), "does not add up"),
        ((A, B, "Keskiarvo,50,750,600,2500", C, D), "average"),
        ((A, C, B, D, "x,100,1500,1200,5000", "y,15,65,45,25"), "sums of other rows"),
        ((A, B, C, "Sacolas Máx,60,1000,600,3000", D), "maximum"),
        ((A, B, "Sacola Média,50,750,600,2500"), "average"),
    ],
)
def test_a_doubtful_summary_is_kept_but_not_in_silence(rows, warning):
    warnings = []
    assert len(parse("\n".join([TOP, *rows, TOTAL]), warnings)) == len(rows)
    assert warning in warnings[0]


@pytest.mark.parametrize("row", ["Subtotal,,,1200,5000", "Bags Count,2,2,2,2"])
def test_a_count_and_a_subtotal_of_the_limits_alone_are_left_out(row):
    assert read(A, B, row, C, TOTAL)[0] == "ABC"


def test_a_total_row_may_have_dashes_for_rate_and_demand():
    assert read(A, B, "Total,-,-,1000,3000,100") == ("AB", [])


def round_rows(count, names):
    """Limits in proportion to a round demand, so that many rows sum their neighbours by chance."""
    random = Random(count)
    for index in range(count):
        demand, rate = 100 * random.randint(1, 20), random.choice([20, 40, 60])
        yield f"{random.choice(names)} {index},{rate},{demand},{demand // 2},{2 * demand}"


@pytest.mark.parametrize("count", [50, 500, 5000])
def test_round_numbers_that_add_up_by_chance_cost_no_product_and_little_noise(count):
    names, warnings = ["Sacola Média", "Saco Max", "Uso Geral", "Total Flex", "Saco"], []
    assert len(parse("\n".join([TOP, *round_rows(count, names), TOTAL]), warnings)) == count
    assert len(warnings) <= 2


@pytest.mark.parametrize("name", ["Bags Total", "Ukupno"])
def test_a_lone_subtotal_is_found_among_round_numbers(name):
    rows = list(round_rows(200, ["Saco"]))
    sums = [sum(int(row.split(",")[i]) for row in rows[90:100]) for i in range(1, 5)]
    rows.insert(100, ",".join(map(str, [name, *sums])))
    assert any(name in warning for warning in read(*rows, TOTAL)[1])


def test_a_row_that_leaves_empty_a_cell_of_the_rows_it_adds_up_is_left_out():
    names, [warning] = read(A, B, "Ukupno,,1500,1200,5000", C, TOTAL)
    assert (names, "'Ukupno' holds the sums" in warning) == ("ABC", True)


@pytest.mark.parametrize(("name", "kept"), [("Bags Total", 0), ("Ukupno", 2)])
def test_the_sums_of_long_groups_are_left_out_or_named(name, kept):
    random, rows = Random(0), []
    for size in (700, 300):
        group = [[random.randint(1, 5000) for _ in range(4)] for _ in range(size)]
        named = [*(["x", *row] for row in group), [name, *map(sum, zip(*group, strict=True))]]
        rows += [",".join(map(str, row)) for row in named]
    names, warnings = read(*rows, TOTAL)
    assert (names.count("x"), names.count(name), len(warnings)) == (1000, kept, 2)


@pytest.mark.parametrize(
    "rows",
    [
        "All,3,6,9,12 b,3,6,9,12 c,3,6,9,12 d,1,2,3,4 e,4,8,12,16",
        "a,2,4,6,8 All,1,4,6,8 c,1,2,3,4 d,1,2,3,4 e,2,4,6,8 Geral,1,4,6,8",
        "Geral,18,36,54,72 Total,9,18,27,36 c,1,2,3,4 d,1,2,3,4 All,11,22,33,44 All,7,14,21,28",
    ],
)
def test_a_table_that_an_earlier_release_wrote_without_row_types_loses_no_row(rows):
    named = [row.replace(",", " bags,", 1) for row in rows.split()]
    assert len(parse("\n".join([TOP, *named, TOTAL]), [])) == len(named)
