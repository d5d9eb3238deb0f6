import errno
import os
import shutil
import subprocess
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from copsolver_py import InputError, InputWarning, read_instance, solve, solve_files
from copsolver_py.io.writing import write_files
from copsolver_py.mbptm.workflows.inputs import find_inputs
from copsolver_py.mbptm.workflows.pool import WorkerDied, WorkerPool
from tests.support import INSTANCES, NO_FILE, PAPER, data_txt, put


@pytest.mark.parametrize(
    "folders",
    [
        {"a.txt": "a", "sub/b.txt": "b"},
        {"a.ldt": "a.ldt", "a.txt": "a.txt", "b.txt": "b"},
        {"x/data.txt": "x/data.txt", "y/DATA.txt": "y/DATA.txt"},
        {"a.ldt": "a.ldt", "a.txt": "a.txt", "a.txt.bak": "a.txt.bak"},
        {"a.txt": "a.txt", "a/problem.txt": "a/problem.txt", "b/problem.txt": "b/problem.txt"},
        {"summary.csv.txt": "summary.csv.txt"},
    ],
)
def test_two_inputs_never_share_a_folder(tmp_path, folders):
    for name in folders:
        put(tmp_path / name, data_txt())
    inputs = find_inputs([tmp_path], recursive=True).inputs
    found = {Path(i.path).relative_to(tmp_path): Path(i.folder) for i in inputs}
    assert found == {Path(name): Path(folder) for name, folder in folders.items()}


def test_a_directory_is_read_in_natural_order_without_what_is_no_instance(tmp_path):
    one_product = "".join(f"// field;\n{value}\n" for value in (1, 5, 5, 5, 5, 5))
    for name in ("n100.txt", "n20.txt", ".hidden", "~$lock.xlsx", "deeper/n1.txt"):
        put(tmp_path / name, data_txt())
    put(tmp_path / "cut.txt", one_product)
    put(tmp_path / "config.txt", one_product.replace("field", "problem definition method"))
    list(solve_files(tmp_path / "n20.txt", tmp_path / "out", lingo=True, table="xlsx"))
    for name in ("output.txt", "report.lgr", "solution.xlsx"):
        put(tmp_path / name, (tmp_path / "out/n20" / name).read_bytes())
    found = find_inputs([tmp_path, tmp_path / "n20.txt"], out=tmp_path / "out")
    assert [entry.folder for entry in found.inputs] == ["cut", "n20", "n100"]
    kinds = {"hidden file": 2, "config": 1, "result file": 3, "output folder": 1, "subfolder": 1}
    assert found.passed_over == kinds


def test_results_written_beside_the_inputs_are_not_solved_again(tmp_path):
    put(tmp_path / "a.txt", data_txt())
    for _ in range(2):
        assert len(list(solve_files(tmp_path, tmp_path, recursive=True))) == 1


def test_a_failing_input_leaves_its_earlier_results_alone(tmp_path):
    list(solve_files(put(tmp_path / "a.txt", data_txt()), tmp_path))
    before = {path: path.read_bytes() for path in (tmp_path / "a").iterdir()}
    [outcome] = solve_files(put(tmp_path / "a.txt", data_txt(demand="1")), tmp_path)
    assert outcome.error == f"{tmp_path / 'a.txt'}:6: demand has 1 value, expected 2"
    assert {path: path.read_bytes() for path in (tmp_path / "a").iterdir()} == before


def test_an_input_is_never_overwritten(tmp_path):
    source = put(tmp_path / "data/data.ldt", data_txt())
    [outcome] = solve_files(source, tmp_path)
    assert "is an input" in outcome.error
    assert source.read_text() == data_txt()


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_write_that_fails_midway_leaves_all_the_old_files_and_nothing_else(tmp_path, failure):
    def failing():
        yield b"half"
        raise failure

    first, second = put(tmp_path / "first", "old"), put(tmp_path / "second", "old")
    with pytest.raises(type(failure)):
        write_files({str(first): [b"new"], str(second): failing()})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_path_that_cannot_be_read_is_an_input_error(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(10**9 + 1)
    for name, message in [("absent", NO_FILE), (".", "directory|denied"), ("huge.txt", "1 GB")]:
        with pytest.raises(InputError, match=message):
            read_instance(tmp_path / name)


def test_read_instance_warns_with_the_file_and_line(tmp_path):
    with pytest.warns(InputWarning, match=r"ação\.TXT:6: demand value '1\.000' is read as 1000"):
        assert read_instance(put(tmp_path / "ação.TXT", data_txt(demand="1.000 500"))) == PAPER


@pytest.mark.parametrize("path", sorted((INSTANCES / "examples").iterdir()), ids=lambda p: p.name)
def test_each_example_is_solved(path):
    assert solve(read_instance(path)).time == (20 if path.stem == "spare_demand" else 55)


def test_any_executor_gives_the_same_outcomes_in_the_same_order():
    with ThreadPoolExecutor(3) as executor:
        spread = list(solve_files(INSTANCES, executor=executor, max_pending=3))
    assert spread == list(solve_files(INSTANCES))
    assert [outcome.solution.time for outcome in spread] == [
        55,
        48,
        30,
        100,
        98,
        98,
        78,
        70,
        70,
        70,
    ]


def test_an_executor_is_never_given_all_the_work_at_once(tmp_path):
    class Counting(ThreadPoolExecutor):
        inputs = 0

        def submit(self, work, task):
            self.inputs += len(task)
            return super().submit(work, task)

    for number in range(300):
        put(tmp_path / f"{number}.txt", data_txt())
    with Counting(1) as executor:
        next(solve_files(tmp_path, executor=executor, max_pending=2))
        assert executor.inputs == 64


def test_the_pool_goes_on_after_a_worker_dies():
    with WorkerPool(1) as pool:
        assert isinstance(pool.submit(os._exit, 1).exception(), WorkerDied)
        assert isinstance(pool.submit(int, "x").exception(), ValueError)
        assert pool.submit(abs, -3).result() == 3


def test_a_huge_file_with_too_many_products_is_refused_by_its_start(tmp_path):
    path = put(tmp_path / "huge.txt", data_txt(products=20_000_001, rate="1 " * 9000))
    os.truncate(path, 10**8)  # The rest is binary, which reading it would report.
    with pytest.raises(InputError, match=":2: the number of products is 20000001"):
        read_instance(path)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("extension", ["ods", "xls", "xlsm"])
@pytest.mark.long
def test_a_directory_offers_every_kind_of_workbook(tmp_path, extension):
    profile = f"-env:UserInstallation={(tmp_path.parent / 'office').as_uri()}"
    call = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", tmp_path]
    subprocess.run([*call, INSTANCES / "examples/workbook.xlsx"], check=True, capture_output=True)
    assert [outcome.solution.time for outcome in solve_files(tmp_path)] == [55]


def test_no_wait_for_a_worker_is_endless_since_windows_could_not_interrupt_it(tmp_path):
    class Slow(Future):
        def exception(self, timeout=None):
            waits.append(timeout)
            if len(waits) == 3:
                self.set_result([])
            return super().exception(0)

    waits, executor = [], SimpleNamespace(submit=lambda *_: Slow())
    assert list(solve_files(put(tmp_path / "a.txt", data_txt()), executor=executor)) == []
    assert [0 < wait < 1 for wait in waits] == [True] * 3
