"""A folder for the batch time benchmarks: their inputs, their results, and COPSolver's home."""

import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import COPSOLVER, Row, duration, faster, medians, process
from copsolver_py import Instance, solve_files
from copsolver_py.io.tables import delimited
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.mbptm.formats import instance_table
from copsolver_py.mbptm.formats.copsolver import data_txt
from copsolver_py.mbptm.formats.lingo import ldt

WRITERS = {
    ".txt": data_txt.write,
    ".ldt": lambda instance: ldt.write(instance, print),
    ".csv": lambda instance: delimited.write(instance_table.write(instance)),
    ".xlsx": lambda instance: write_workbook({"instance": instance_table.write(instance)}),
}


class Workspace:
    """Every run starts with no earlier results on disk."""

    def __init__(self, folder: Path, cpp: str | None) -> None:
        self.folder, self.cpp = folder, cpp
        self.out = folder / "out"
        self.home = folder / "COPSolver"
        (self.home / "data").mkdir(parents=True)
        # COPSolver finds each value by the last character of the comment before it.
        values = zip("....::.", (3, 1, 1, 0, 0, 0, 1), strict=True)
        config = "".join(f"// value{mark}\n{value}\n" for mark, value in values)
        (self.home / "data/config.txt").write_text(config)

    def clear(self) -> None:
        for folder in (self.out, self.home / "results", self.home / "LINGOSolver/MBPTM"):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        os.sync()

    def file(self, name: str, instance: Instance) -> Path:
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        with path.open("wb") as file:
            file.writelines(WRITERS[path.suffix](instance))
        return path

    def command(self, path: Path) -> list[object]:
        return [COPSOLVER, "solve", path, "--quiet", "--out", self.out]

    def with_no_arguments(
        self, program: str, paths: list[Path], **variables: str
    ) -> Callable[[], None]:
        """One run of the program for each path, as its data.txt."""
        run, data = process(program, HOME=self.folder, **variables), self.home / "data/data.txt"

        def run_all() -> None:
            for path in paths:
                data.unlink(missing_ok=True)
                data.symlink_to(path)
                run()

        return run_all

    def beside_cpp(
        self, work: str, ours: Callable[[], object], paths: list[Path], repeats: int, target: float
    ) -> Row:
        if not self.cpp:
            seconds = medians([ours], repeats, self.clear)[0]
            return Row(
                work,
                duration(seconds),
                "C++ skipped: no CPP=",
                "",
                f"{target}x" if target else "",
                None,
            )
        theirs = self.with_no_arguments(self.cpp, paths)
        own, other = medians([ours, theirs], repeats, self.clear)
        [last] = solve_files(paths[-1], self.out)
        echoed = (self.home / "results/problem.txt").read_bytes()
        if echoed != Path(str(last.folder), "problem.txt").read_bytes():
            sys.exit(f"the C++ program did not solve {paths[-1]}")
        if not target:
            return Row(
                work,
                duration(own),
                f"C++ {duration(other)}",
                f"{own / other:.1f}x the time",
                "",
                None,
            )
        return faster(work, own, "C++", other, target)
