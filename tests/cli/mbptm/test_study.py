"""A study in two commands: `generate` writes a family, and `solve` times and compares it."""

import csv
import json

import pytest

from copsolver_py import generate, read_instance
from copsolver_py.mbptm.core import solver
from copsolver_py.mbptm.core.batches import Batches
from tests.support import INSTANCES, SPARE_DEMAND_TXT, data_txt, put


def summary(folder):
    return list(csv.DictReader((folder / "results/summary.csv").read_text().splitlines()))


def test_a_family_has_a_file_for_each_size_and_seed(copsolver, tmp_path):
    run = copsolver("generate", 3, 20, 3, "--seeds", "1-2,7,2", "--out", "family")
    assert (run.stdout, run.stderr) == ("Wrote 6 instances in family\n", "")
    assert {path.name: read_instance(path) for path in (tmp_path / "family").iterdir()} == {
        f"RMBPTM_{size}_seed_{seed}.txt": generate(size, seed)
        for size in (3, 20)
        for seed in (1, 2, 7)
    }


def test_one_instance_may_go_into_a_folder(copsolver, tmp_path):
    copsolver("generate", 20, "--out", "new/")
    written = tmp_path / "new/RMBPTM_20_seed_0.txt"
    assert written.read_bytes() == (INSTANCES / "RMBPTM_20.txt").read_bytes()


def test_seeds_that_give_the_same_instance_are_pointed_out(copsolver, tmp_path):
    run = copsolver("generate", 3, "--seeds", "0-2", "--out", "family")
    assert run.stderr.count("warning") == run.stderr.count("seeds 0 and 1 give the same") == 1
    assert len({path.read_bytes() for path in (tmp_path / "family").iterdir()}) == 2


def test_a_family_replaces_a_file_only_with_force(copsolver, tmp_path):
    mine = put(tmp_path / "family/RMBPTM_3_seed_2.txt", "mine")
    call = "generate", 3, "--seeds", "1-2", "--out", "family"
    assert "--force" in copsolver(*call, status=1).stderr
    assert [path.read_text() for path in mine.parent.iterdir()] == ["mine"]
    copsolver(*call, "--force")
    assert read_instance(mine) == generate(3, 2)


@pytest.mark.parametrize(("method", "time"), [("exact", "20"), ("published", "60")])
def test_either_method_counts_where_the_two_differ(copsolver, tmp_path, method, time):
    for name, text in {"a": SPARE_DEMAND_TXT, "b": data_txt(), "c": data_txt(demand=1)}.items():
        put(tmp_path / f"in/{name}.txt", text)
    assert "differ on 1 of 2." in copsolver("solve", "in", "--method", method, status=1).stdout
    differing, _, failed = summary(tmp_path)
    times = [differing[column] for column in ("time", "published_time", "optimal_time")]
    assert times == [time, "60", "20"]
    assert list(failed.items())[-2:] == [("seconds", ""), ("optimal_time", "")]


@pytest.mark.parametrize(("method", "seconds"), [("exact", 5.00002), ("published", 0.00002)])
def test_only_the_method_asked_for_is_timed(copsolver, tmp_path, monkeypatch, method, seconds):
    clock = [0]

    def taking(nanoseconds, step):
        def slow(*arguments):
            clock[0] += nanoseconds
            return step(*arguments)

        return slow

    monkeypatch.setattr(solver, "perf_counter_ns", lambda: clock[0])
    monkeypatch.setattr(Batches, "published_times", taking(20_000, Batches.published_times))
    monkeypatch.setattr(Batches, "optimal_times", taking(5 * 10**9, Batches.optimal_times))
    put(tmp_path / "in/a.txt", SPARE_DEMAND_TXT)
    [record] = json.loads(copsolver("solve", "in", "--method", method, "--json").stdout)
    assert record["seconds"] == seconds
    assert summary(tmp_path)[0]["seconds"] == f"{seconds:.9f}"
    output = (tmp_path / "results/a/output.txt").read_text()
    assert output.endswith(f"execution time (s): {seconds:g}\n")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("README", "# Study\n"),
        ("readme.txt", "Each file is like this:\n2\n60 40\n"),
        ("README.md", "The files look like this\n\np,UD,UO,UI\n60,1000,600,3000\n"),
        ("method.md", "| rate | demand |\n|---|---|\n| 1 | 2 |\n"),
        ("about.txt", "Sizes 10, 100, 1000, made for the paper.\nSee ~/study for the rest.\n"),
        ("sobre", "30 instâncias geradas para o artigo.\n".encode("utf-16")),
        ("seconds.png", b"\x89PNG\r\n\x1a\n\0\0\0"),
    ],
)
def test_a_document_in_the_folder_is_passed_over(copsolver, tmp_path, name, content):
    put(tmp_path / "in" / name, content)
    put(tmp_path / "in/README_example.txt", data_txt())
    out = copsolver("solve", "in", "--no-files").stdout
    assert "Passed over 1: 1 document." in out
    assert "Solved 1 of 1 instance." in out
    copsolver("solve", f"in/{name}", status=1)


@pytest.mark.parametrize(
    "content",
    [
        "",
        "// the number of products;\n",
        "The batch for Monday\n  2 60,5 40 1000 500\n",
        "name of the product,rate,demand,outlet_limit,factory_limit\n",
        "maximum batch processing time: none\n",
        "! the names of the products;\nA B ~\n",
    ],
)
def test_a_damaged_instance_is_not_taken_for_a_document(copsolver, tmp_path, content):
    put(tmp_path / "in/a.txt", content)
    assert "1 failed" in copsolver("solve", "in", "--no-files", status=1).stdout
