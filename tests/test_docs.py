"""The examples in the docs run, and their links lead somewhere."""

import re

import pytest

from copsolver_py import read_plant
from tests.support import ROOT, put

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    def resolves(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(link)] == []
