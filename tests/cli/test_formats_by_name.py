"""A file's name says its format, and a mistake in it is blamed on the right thing."""

import pytest

from tests.support import put

INLINE_PLANT = """
start = 2027-03-01
extruders = [{ name = "E", width = 1, speed = 50, minutes = 500 }]
products = [
  { name = "Liner", material = "PE", color = "black", width = 0.4, weight = 50, contribution = 1 },
]
orders = [{ name = "7", product = "Liner", quantity = 500, due = 2027-03-01 }]
"""


@pytest.mark.parametrize("extension", ["csv", "TSV", "ldt", "lp"])
def test_generate_writes_the_format_that_the_name_says(copsolver, tmp_path, extension):
    copsolver("generate", 3, "--out", "g.dat")
    copsolver("convert", "g.dat", f"converted.{extension}")
    copsolver("generate", 3, "--out", f"g.{extension}")
    written = (tmp_path / f"g.{extension}").read_bytes()
    assert written == (tmp_path / f"converted.{extension}").read_bytes()
    assert written != (tmp_path / "g.dat").read_bytes()


def test_a_range_given_to_seed_is_sent_to_seeds(copsolver):
    said = copsolver("generate", 3, "--seed", "1-5", status=2).stderr
    assert "give --seeds 1-5" in " ".join(said.replace("│", "").split())


def test_an_instance_converted_to_toml_is_told_which_formats_it_has(copsolver):
    copsolver("generate", 3, "--out", "g.txt")
    said = copsolver("convert", "g.txt", "m.toml", status=1).stderr
    assert "m.toml: .toml is for a plant" in said
    assert "solve" not in said


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("source", ["g.txt", "p.toml"])
def test_a_model_is_called_a_model(copsolver, tmp_path, source, extension):
    copsolver("generate", 3, "--out", "g.txt")
    put(tmp_path / "p.toml", "days = 1\n" + "\n".join(INLINE_PLANT.splitlines()[2:-1]))
    copsolver("convert", source, f"model.{extension}")
    assert "this is a model" in copsolver("solve", f"model.{extension}", status=1).stderr


def test_a_plant_with_inline_lists_and_no_days_converts(copsolver, tmp_path):
    put(tmp_path / "x.toml", INLINE_PLANT)
    copsolver("convert", "x.toml", "x.xlsx")
    copsolver("check", "x.xlsx", "--quiet")
