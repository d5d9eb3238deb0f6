"""The examples in the docs run."""

import re

import pytest

from copsolver_py import read_plant
from tests.support import ROOT, put


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"))


@pytest.mark.parametrize("example", blocks("docs/python.md", "python"), ids=lambda code: code[:40])
def test_each_python_example_holds(monkeypatch, example):
    monkeypatch.chdir(ROOT)
    assert "assert " in example
    if "dask" in example:
        pytest.importorskip("distributed", reason="Dask is not a dependency")
    exec(example, {})


def test_the_plant_example_is_a_plant(tmp_path):
    example = blocks("docs/plant.md", "toml")[0]
    assert read_plant(put(tmp_path / "plant.toml", example)).days == 2
