import pytest

from copsolver_py import InputError, InputWarning, generate, read_instance, write_instance
from tests.support import INSTANCES, PAPER, put

NAMED = PAPER.replace(names=["Red", "Blue"], rate=["1.125", 40])


@pytest.mark.parametrize("extension", ["ldt", "CSV", "tsv", "xlsx"])
def test_a_saved_instance_is_read_back_the_same(tmp_path, extension):
    write_instance(NAMED, path := tmp_path / f"new/a.{extension}")
    assert read_instance(path) == NAMED


def test_a_txt_is_a_data_txt_and_replaces_what_was_there(tmp_path):
    write_instance(generate(20), path := put(tmp_path / "a.txt", "old"))
    assert path.read_bytes() == (INSTANCES / "RMBPTM_20.txt").read_bytes()


def test_names_that_are_left_behind_are_warned_of(tmp_path):
    with pytest.warns(InputWarning, match=r"a\.txt: this format has no product names"):
        write_instance(NAMED, tmp_path / "a.txt")


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.json: .* must end in \.txt"):
        write_instance(PAPER, tmp_path / "a.json")
    assert list(tmp_path.iterdir()) == []
