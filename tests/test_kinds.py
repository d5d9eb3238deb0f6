import io
from pathlib import Path

import pytest

from copsolver_py import InputError, read_instance, read_plant
from copsolver_py.kinds import Kind
from copsolver_py.mbptm.formats.detect import kind_of_file, kind_of_text

DATA = "2\n60 40\n1000 500\n1000\n600 600\n3000\n3000 2000\n100\n"
PLANT = next((Path(__file__).parents[1] / "instances" / "planning").glob("*.toml")).read_text(
    "utf-8"
)
CONFIG = "// config\n1\n// definition method\n2\n//\n1\n// seed\n0\n//\n0\n"
BANNERS = ["", "COPSolver 3.0, by A, B, C\n\n", "!!!!!!\n~~ run 7 ~~\n", "######\n# x #\n", "1\n"]


def refusal(read, tmp_path, text):
    (path := tmp_path / "input.txt").write_text(text, "utf-8")
    with pytest.raises(InputError) as caught:
        read(path)
    return caught.value.message


@pytest.mark.parametrize("banner", BANNERS)
@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Analytical solution:\n\nT': 12", Kind.OUTPUT),
        ("batch processing time: 55\n", Kind.OUTPUT),
        ("  Objective value:   55.00000\n", Kind.REPORT),
        ("   Variable   Value   Reduced Cost\n  T  55.0  0.0\n", Kind.REPORT),
    ],
)
def test_a_result_is_known_under_any_banner(banner, text, kind):
    assert kind_of_text(banner + text) is kind


def test_a_result_quoted_in_a_lingo_comment_decides_nothing():
    assert kind_of_text("! last run\nObjective value: 55;\n2 ~\n") is Kind.LDT


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_a_workbook_is_known_in_every_format(extension):
    data = (Path(__file__).parent / "io/workbooks/samples" / f"calculated.{extension}").read_bytes()
    assert kind_of_file(io.BytesIO(data)) is Kind.WORKBOOK


@pytest.mark.parametrize("read", [read_instance, read_plant])
@pytest.mark.parametrize(
    "text",
    [
        "// demand pattern classification\n// Number of data:\n2\n// code:\n1 30 A\n2 20 B\n",
        "// pairwise comparisons matrix:\n2\n1 3\n0.33 1\n",
    ],
)
def test_classification_data_is_refused_by_name(read, text, tmp_path):
    message = refusal(read, tmp_path, text)
    assert "classification" in message
    assert "`copsolver" not in message


def test_an_instance_may_mention_classification(tmp_path):
    (path := tmp_path / "data.txt").write_text(f"// class A of the ABC classification\n{DATA}")
    assert read_instance(path).time_limit == 100


@pytest.mark.parametrize(
    ("read", "text", "command"),
    [(read_plant, DATA, "solve"), (read_instance, PLANT, "plan"), (read_instance, CONFIG, "run")],
    ids=["instance", "plant", "config"],
)
def test_a_sound_file_is_sent_to_its_command(read, text, command, tmp_path):
    assert f"`copsolver {command}`" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_plant, "Dear foreman,\nthe plan follows.\n"),
        (read_plant, "order,customer,bags,due\n1,Ana,500,Monday\n"),
        (read_plant, DATA[:20]),
        (read_instance, "days = 3\n"),
        (read_instance, f"// multicriteria classification\n{CONFIG}"),
    ],
)
def test_no_file_is_sent_to_a_command_that_refuses_it(read, text, tmp_path):
    assert "`copsolver" not in refusal(read, tmp_path, text)
