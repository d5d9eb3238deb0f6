"""The batch time solver's speed: `python -m benchmarks.solve [--cpp EXECUTABLE] [PART...]`."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import highspy
import numpy as np

from benchmarks.measure import (
    COPSOLVER,
    Row,
    at_most,
    faster,
    medians,
    peak_megabytes,
    prepare,
    process,
    report,
)
from benchmarks.workspace import Workspace
from copsolver_py import Instance, generate, max_times, solve, solve_files
from copsolver_py.io.milp import write_mps
from copsolver_py.mbptm.core.instance import LISTS, TOTALS
from copsolver_py.mbptm.formats import milp

MILLION = 1_000_000


def drop_in(bench: Workspace) -> Iterator[Row]:
    for count, repeats, target in (
        (MILLION, 5, 7),
        (100_000, 15, 2.5),
        (10_000, 21, 0),
        (10, 21, 0),
    ):
        paths = [bench.file(f"{count}.txt", generate(count))]
        ours = bench.with_no_arguments(COPSOLVER, paths)
        yield bench.beside_cpp(f"No arguments, {count:,} products", ours, paths, repeats, target)
    numpy = process(sys.executable, "-c", "import numpy", OPENBLAS_NUM_THREADS=1)
    in_colour = bench.with_no_arguments(COPSOLVER, paths, FORCE_COLOR="1")
    piped, drawn, theirs = medians([ours, in_colour, numpy], 61, bench.clear)
    yield at_most("No arguments, 10 products", piped, "import numpy", theirs, 1.4)
    yield at_most("The same, as on a terminal", drawn, "import numpy", theirs, None)


def tables(bench: Workspace) -> Iterator[Row]:
    for suffix, count, target in ((".csv", MILLION, 4), (".xlsx", 100_000, 8)):
        plain = generate(count)
        coded = plain.replace(names=[f"SKU-{n:07}" for n in range(count)])
        worded = plain.replace(names=[f"Sacola nº {n} 30x40" for n in range(count)])
        cases = {"codes": (coded, target), "accents": (worded, target)}
        if suffix == ".csv":
            cents = np.random.default_rng(0).integers(0, 100, count)
            cases["decimals"] = (coded.replace(rate=(plain.rate * 100 + cents) / 100), None)
        paths = [bench.file(name + suffix, instance) for name, (instance, _) in cases.items()]
        runs = [process(*bench.command(path)) for path in (bench.file("plain.txt", plain), *paths)]
        usual, *others = medians(runs, 9, bench.clear)
        for (name, (_, most)), seconds in zip(cases.items(), others, strict=True):
            yield at_most(f"{suffix}, {count:,} products, {name}", seconds, "data.txt", usual, most)
    source = bench.file("200000.txt", generate(200_000))
    runs = [process(COPSOLVER, "convert", source, bench.out / n) for n in ("a.xlsx", "a.csv")]
    workbook, text = medians(runs, 3, bench.clear)
    yield at_most("Writing 200,000 rows to a workbook", workbook, "CSV", text, None)


def against_cpp(bench: Workspace) -> Iterator[Row]:
    for count, repeats, target in ((MILLION, 5, 5), (100_000, 9, 1.5)):
        path = bench.file(f"{count}.txt", generate(count))
        ours = process(*bench.command(path))
        yield bench.beside_cpp(f"solve, {count:,} products", ours, [path], repeats, target)
    paths = [bench.file(f"many/{seed}.txt", generate(10, seed)) for seed in range(2000)]
    ours = process(*bench.command(bench.folder / "many"))
    yield bench.beside_cpp("2,000 files of 10 products", ours, paths, 5, 3)
    path = bench.file("10000.txt", generate(10_000))
    work = "10,000 products, in process"
    yield bench.beside_cpp(work, lambda: list(solve_files(path, bench.out)), [path], 21, 4)


def against_highs(bench: Workspace) -> Iterator[Row]:
    instance, path = generate(10_000), bench.folder / "model.mps"
    path.write_bytes(b"".join(write_mps(milp.build_model(instance))))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    ours, theirs = medians([lambda: solve(instance), highs.run], 7, highs.clearSolver)
    assert round(highs.getObjectiveValue()) == solve(instance).time
    yield faster("solve(), 10,000 products", ours, "HiGHS", theirs, 100)


def start_up(bench: Workspace) -> Iterator[Row]:
    path = bench.file("small.txt", generate(10))
    imports = process(sys.executable, "-c", "import typer, numpy, rich.table")
    ours, theirs = medians([process(COPSOLVER, "solve", path, "--out", bench.out), imports], 41)
    yield at_most("One small file, with its table", ours, "imports", theirs, 1.25)


def scaling(bench: Workspace) -> Iterator[Row]:
    commands = [bench.command(bench.file(f"{n}.txt", generate(n))) for n in (MILLION, 10 * MILLION)]
    small, large = medians([process(*command) for command in commands], 5, bench.clear)
    yield at_most("10,000,000 products", large, "1,000,000:", small, 12)
    small, large = (peak_megabytes(*command) for command in commands)
    yield Row("Memory, 1,000,000 products", f"{small:.0f} MB", "", "", "< 500 MB", small < 500)
    ratio = f"{large / small:.2f}x"
    work = "Memory, 10,000,000 products"
    yield Row(work, f"{large:.0f} MB", f"{small:.0f} MB", ratio, "<= 11x", large <= 11 * small)


def fast_paths(bench: Workspace) -> Iterator[Row]:
    plain = generate(MILLION)
    fractions = np.random.default_rng(0).integers(0, 1000, MILLION)
    # Half of the products have demand to spare, which the published method lends to the rest.
    searched = plain.replace(
        demand=plain.demand * np.resize([1, 10**8], MILLION),
        outlet_limit=plain.outlet_limit * 10**7,
        factory_limit=plain.factory_limit * 10**7,
        outlet_total=10**14,
        factory_total=10**14,
        time_limit=10**9,
    )
    solution = solve(searched)
    assert solution.time != solution.published_time
    base, crlf = bench.file("plain.txt", plain), bench.folder / "crlf.txt"
    crlf.write_bytes(base.read_bytes().replace(b"\n", b"\r\n"))
    cases = {
        ".ldt input": bench.file("lingo.ldt", plain),
        "CRLF": crlf,
        "Rates with 3 decimals": bench.file(
            "decimal.txt", plain.replace(rate=(plain.rate * 1000 + fractions) / 1000)
        ),
        "Search, Z = 10^9": bench.file("search.txt", searched),
    }
    runs = [process(*bench.command(path)) for path in (base, *cases.values())]
    usual, *others = medians(runs, 5, bench.clear)
    for work, seconds in zip(cases, others, strict=True):
        yield at_most(f"{work}, 1,000,000 products", seconds, "plain", usual, 2)


def many_batches(bench: Workspace) -> Iterator[Row]:
    random, pool = np.random.default_rng(0), generate(500_000)
    arrays = [getattr(pool, field).reshape(-1, 5) for field in LISTS]
    arrays += [random.integers(0, top, 100_000) for top in (5000, 8000, 200)]
    batches = [
        Instance(**dict(zip(LISTS + TOTALS, row, strict=True))) for row in zip(*arrays, strict=True)
    ]
    assert max_times(*arrays)[:999].tolist() == [solve(batch).time for batch in batches[:999]]
    runs = [lambda: max_times(*arrays), lambda: [solve(batch).time for batch in batches]]
    ours, theirs = medians(runs, 3)
    yield faster("max_times, 100,000 batches of 5", ours, "loop", theirs, 20)


def main() -> None:
    every = (
        drop_in,
        against_cpp,
        tables,
        against_highs,
        start_up,
        scaling,
        fast_paths,
        many_batches,
    )
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpp", help="COPSolver 2.0-3's executable")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    given = parser.parse_args()
    if given.cpp and not shutil.which(given.cpp):
        parser.error(f"{given.cpp} is not an executable")
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        bench = Workspace(Path(folder), given.cpp)
        rows = [row for name in given.parts or parts for row in parts[name](bench)]
    report(rows)


if __name__ == "__main__":
    main()
