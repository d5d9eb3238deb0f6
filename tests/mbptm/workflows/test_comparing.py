import re
from contextlib import suppress

import pytest

from copsolver_py import generate, solve_files
from copsolver_py.mbptm.formats.copsolver import data_txt as data_format
from copsolver_py.mbptm.workflows.comparing import compare
from copsolver_py.mbptm.workflows.inputs import find_inputs
from tests.mbptm.workflows.results import BANNER, nonzeros_only, time_only, without_clock
from tests.support import SPARE_DEMAND_TXT, data_txt, put


@pytest.fixture
def result(tmp_path):
    """Give a function that solves an instance's text, and returns one result file's text."""

    def written(text, name="output.txt", **options):
        list(solve_files(put(tmp_path / "source.txt", text), tmp_path, lingo=True, **options))
        return (tmp_path / "source" / name).read_text()

    return written


@pytest.fixture
def judge(tmp_path):
    """Give a function that compares an instance's text with a reference result's text."""

    def judged(instance, reference, method="exact"):
        inputs = find_inputs([put(tmp_path / "instance.txt", instance)]).inputs
        against = str(put(tmp_path / "reference", reference))
        [comparison] = compare(inputs, against, print, method=method, diff=True)
        return comparison

    return judged


each_kind = pytest.mark.parametrize("name", ["output.txt", "report.lgr"])
HUGE = data_txt(
    rate="6000001.5 4000003",
    demand="100000007 50000003",
    outlet_total=100000001,
    outlet_limit="60000001 60000002",
    factory_total=300000005,
    factory_limit="300000001 200000001",
)


@each_kind
@pytest.mark.parametrize("text", [data_txt(), HUGE, data_txt(rate="33.333333333333336 0.01")])
def test_our_own_results_are_identical(result, judge, name, text):
    comparison = judge(text, result(text, name))
    assert (comparison.verdict, comparison.diff) == ("identical", [])


@each_kind
def test_an_infeasible_reference_has_its_limit_and_amounts_named(result, judge, name):
    theirs = result(SPARE_DEMAND_TXT, name, method="published")
    comparison = judge(SPARE_DEMAND_TXT, theirs)
    assert comparison.verdict == "reference-infeasible"
    assert (comparison.time, comparison.reference_time) == (20, 60)
    assert "factory_total: stocks 500 in a factory that holds 100" in comparison.notes
    assert judge(SPARE_DEMAND_TXT, theirs, method="published").verdict == "identical"


@each_kind
@pytest.mark.parametrize(
    "change",
    [{"time_limit": 99}, {"rate": "60 41"}, {"demand": "1001 500"}, {"factory_total": 3001}],
)
def test_a_result_of_another_instance_is_a_mismatch(result, judge, name, change):
    comparison = judge(data_txt(**change), result(data_txt(), name))
    assert comparison.verdict == "mismatch"
    assert "another instance" in comparison.notes[0]


def test_a_smaller_time_is_a_mismatch(result, judge):
    shorter = result(data_txt(time_limit=50)).replace("55\t", "50\t")
    comparison = judge(
        data_txt(),
        shorter.replace("max batch processing time: 50", "max batch processing time: 100"),
    )
    assert (comparison.verdict, comparison.notes) == ("mismatch", ["its T is 50, and ours is 55"])


def test_another_split_is_equivalent_and_its_broken_priority_is_noted(result, judge):
    roomy = data_txt(time_limit=50)
    moved = result(roomy).replace("O0 = 400\nI0 = 1600", "O0 = 390\nI0 = 1610")
    comparison = judge(roomy, moved.replace("outlets: 0", "outlets: 10"))
    assert comparison.verdict == "equivalent"
    assert comparison.notes == ["outlet_priority: P1 stocks 1610 while the outlets could take 10"]
    assert comparison.diff[:2] == ["- O0 = 390  (line 36)", "+ O0 = 400"]


def test_another_split_is_equivalent_within_lingos_seven_digits(result, judge):
    report = result(HUGE, "report.lgr")
    for label, change in [("SEND_TO_OUTLET", 10**6), ("STOCK_IN_FACTORY", -(10**6))]:
        for product, sign in [("P1", 1), ("P2", -1)]:
            line = re.search(rf" {label}\( {product}\) +(\S+)", report)
            value = float(line[1]) + sign * change
            report = report.replace(line[0], f" {label}( {product}) {value:.6E}")
    assert judge(HUGE, report).verdict == "equivalent"


@pytest.mark.parametrize(
    ("name", "layout"), [("output.txt", 2), ("output.txt", 3), ("report.lgr", 2)]
)
@pytest.mark.parametrize("text", [data_txt(), data_txt(time_limit=50)])
@pytest.mark.long
def test_no_changed_digit_of_the_time_or_the_split_passes(result, judge, name, layout, text):
    whole = result(text, name, layout=layout)
    lines = r"(?m)(^[PDOI]\d = |time: |T''?: |outlets: |factory: |Objective value: +|OBJ_FUNC +"
    lines += r"| (BATCH_PROCESSING_TIME|PRODUCTION|DELIVERED|SEND_TO|STOCK_IN)\S*( P\d\))? +)(\S+)"
    places = [p for m in re.finditer(lines, whole) for p in range(*m.span(4)) if whole[p].isdigit()]
    assert len(places) > 40
    for place in places:
        changed = whole[:place] + str((int(whole[place]) + 1) % 10) + whole[place + 1 :]
        assert judge(text, changed).verdict in ("unreadable", "mismatch"), changed[
            place - 30 : place + 9
        ]


@each_kind
def test_a_result_that_is_cut_short_is_unreadable(result, judge, name):
    text = b"".join(data_format.write(generate(3))).decode()
    whole = result(text, name)
    last = max(whole.rfind("execution time"), whole.rfind("REST_PROCESSING_TIME"))
    assert {judge(text, whole[:end]).verdict for end in range(0, last, 7)} == {"unreadable"}


def test_references_are_found_at_any_depth_and_other_files_are_not_taken(result, tmp_path):
    output, report = result(data_txt()), result(data_txt(), "report.lgr")
    found = {"a/output.txt": output, "b/c/A/Report.LGR": report, "d/a.TXT": output, "a.lgr": report}
    for name, text in {**found, "a.txt": data_txt(), "other/output.txt": output}.items():
        put(tmp_path / "theirs" / name, text)
    inputs = find_inputs([put(tmp_path / name, data_txt()) for name in ("a.txt", "z.txt")]).inputs
    comparisons = compare(inputs, str(tmp_path / "theirs"), print, method="exact", diff=False)
    assert {c.reference: c.verdict for c in comparisons} == {
        None: "missing",
        **{str(tmp_path / "theirs" / name): "identical" for name in found},
    }


def test_inputs_with_one_stem_are_compared_with_their_own_folders(tmp_path):
    paths = [
        put(tmp_path / "a/data.txt", data_txt()),
        put(tmp_path / "b/data.txt", SPARE_DEMAND_TXT),
    ]
    list(solve_files(paths, tmp_path / "out"))
    assert verdicts(paths, tmp_path / "out") == ["identical", "identical"]


def verdicts(paths, against):
    found = compare(find_inputs(paths).inputs, str(against), print, method="exact", diff=False)
    return [comparison.verdict for comparison in found]


def test_files_named_data_txt_are_compared_with_the_results_below_their_folders_name(tmp_path):
    paths = [
        put(tmp_path / "a/data.txt", data_txt()),
        put(tmp_path / "b/data.txt", SPARE_DEMAND_TXT),
    ]
    for path in paths:
        list(solve_files(path, tmp_path / "theirs" / path.parent.name))
    assert verdicts(paths, tmp_path / "theirs") == ["identical", "identical"]


def test_a_result_is_found_under_the_inputs_whole_name_and_through_a_link(tmp_path):
    paths = [put(tmp_path / name, data_txt()) for name in ("a.txt", "a.dat")]
    list(solve_files(paths, tmp_path / "out"))
    put(tmp_path / "theirs/a.txt", "")
    with suppress(OSError):
        (tmp_path / "theirs/link").symlink_to(tmp_path / "out")
    if not (tmp_path / "theirs/link").is_dir():
        pytest.skip("Wine makes no links, nor does Windows without the right to")
    (tmp_path / "out/loop").symlink_to(tmp_path / "theirs")
    assert verdicts(paths[:1], tmp_path / "theirs") == ["unreadable", "identical"]


@pytest.mark.parametrize("layout", [2, 3])
@pytest.mark.parametrize("text", [data_txt(), data_txt(time_limit=20), SPARE_DEMAND_TXT])
def test_an_output_needs_no_clock_and_may_have_a_banner(result, judge, text, layout):
    whole = result(text, layout=layout)
    for theirs in (without_clock(whole), BANNER + whole + BANNER, BANNER + without_clock(whole)):
        comparison = judge(text, theirs)
        assert (comparison.verdict, comparison.diff) == ("identical", [])
    assert judge(text, whole + BANNER + whole).verdict == "unreadable"


def test_a_banner_may_follow_an_output_that_has_no_clock(result, judge):
    whole, end = without_clock(result(data_txt())), "\nPress any key to continue . . .\n"
    comparison = judge(data_txt(), whole + end)
    assert (comparison.verdict, comparison.diff) == ("identical", [])
    assert judge(data_txt(), time_only(whole) + end).verdict == "equivalent"
    assert judge(data_txt(), whole.partition("O0 = 400")[0] + end).verdict == "unreadable"


def test_an_output_without_a_clock_is_whole_once_its_adjustment_is(result, judge):
    whole = without_clock(result(data_txt()))
    start, end = whole.index("Production:") + 1, whole.index("I0 = 1900") + 9
    assert {judge(data_txt(), whole[:cut]).verdict for cut in range(start, end)} == {"unreadable"}
    comparison = judge(data_txt(), whole[:end])
    assert comparison.verdict == "equivalent"
    assert comparison.notes == ["it has no closing leftovers after its adjustment"]


@pytest.mark.parametrize(
    ("times", "time", "verdict"),
    [
        ("T': 12\t T'': 43\t max batch processing time: 100", 55, "equivalent"),
        ("Proessing time: 55\t max batch processing time: 100", 55, "equivalent"),
        ("", 55, "equivalent"),
        ("", 56, "mismatch"),
        ("T': 12\t T'': 42\t max batch processing time: 100", 54, "mismatch"),
        ("T': 12\t T'': 43\t max batch processing time: 101", 55, "mismatch"),
        ("T': 12\t T'': 43\t max batch processing time: 100", 5, "unreadable"),
    ],
)
def test_an_output_of_only_the_time_is_equivalent_at_best(judge, times, time, verdict):
    comparison = judge(data_txt(), f"{BANNER}{times}\n\nbatch processing time: {time}\n")
    assert comparison.verdict == verdict
    assert verdict != "equivalent" or "only T" in comparison.notes[0]


def test_a_time_alone_that_no_split_fits_is_infeasible(result, judge):
    theirs = time_only(result(SPARE_DEMAND_TXT, method="published"))
    assert judge(SPARE_DEMAND_TXT, theirs).verdict == "reference-infeasible"


WITH_ZEROS = [SPARE_DEMAND_TXT, data_txt(rate="0 40"), data_txt(time_limit=0, outlet_total=0)]


@pytest.mark.parametrize("text", [data_txt(), data_txt(time_limit=50), *WITH_ZEROS])
def test_a_report_of_nonzeros_is_identical_unless_it_lacks_a_line(result, judge, text):
    whole = nonzeros_only(result(text, "report.lgr")).rstrip()
    assert judge(text, whole).verdict == "identical"
    assert {judge(text, whole[:cut]).verdict for cut in range(len(whole) - 1, 0, -19)} == {
        "unreadable"
    }
    for line in re.findall(r"(?m)^ +[A-Z_]+\b.*\d\n", whole.partition(" Row ")[0]):
        assert judge(text, whole.replace(line, "")).verdict in ("unreadable", "mismatch")


def test_other_text_may_follow_a_reports_rows_but_not_stand_among_them(result, judge):
    whole = result(data_txt(), "report.lgr")
    for report in (whole, nonzeros_only(whole)):
        assert judge(data_txt(), report + ": QUIT\n").verdict == "identical"
        damaged = report.replace("REST_DELIVERED( P1)", "?")
        assert judge(data_txt(), damaged).verdict == "unreadable"


def test_an_adjustment_that_goes_on_needlessly_must_reach_the_last_product(result, judge):
    text = data_txt(
        products=3,
        rate="60 40 0",
        demand="1000 500 0",
        outlet_limit="600 600 0",
        factory_limit="3000 2000 0",
    )
    start = (
        without_clock(result(text)).partition("I0 = 1900")[0] + "I0 = 1900\nO1 = 600\nI1 = 1100\n"
    )
    assert judge(text, start).verdict == "unreadable"
    assert judge(text, start + "O2 = 0\nI2 = 0\n").verdict == "equivalent"


@pytest.mark.parametrize(
    "missing", ["T':", "T':|starting|finishing", "T':|finishing|execution", "T':|Analytical"]
)
def test_an_early_output_is_judged_by_what_it_has(result, judge, missing):
    early = BANNER + re.sub(rf"(?m)^({missing}).*\n", "", result(data_txt()))
    comparison = judge(data_txt(), early)
    assert (comparison.verdict, "no line of T'" in comparison.notes[0]) == ("equivalent", True)
    assert judge(data_txt(rate="60 41"), early).verdict == "mismatch"
    assert judge(data_txt(), early.partition("O0 = 400")[0]).verdict == "unreadable"
    assert judge(data_txt(), early.partition("Production:")[0]).verdict == "equivalent"
