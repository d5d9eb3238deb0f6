"""How long `plan` and `promise` take beyond their `--seconds`, on very long order books."""

import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Row, prepare, report
from copsolver_py import read_plant

LARGE = Path(__file__).parent.parent / "instances" / "planning" / "large"
SECONDS = 5
MOST_AFTER, MOST_AFTER_LONGEST = 10, 30  # Seconds.
LONGEST = 20_000  # Lines.


def time_command(*words: object) -> float:
    """Run `copsolver` with these arguments, and return the seconds that it took."""
    started = time.perf_counter()
    call = [sys.executable, "-m", "copsolver_py", *map(str, words), "--seconds", str(SECONDS)]
    subprocess.run(call, check=True, capture_output=True)
    return time.perf_counter() - started


def lengthen(book: Path, longer: Path) -> Path:
    """Write a book of `LONGEST` lines, which has another's again and again under new numbers."""
    header, *rows = book.read_text("utf-8").splitlines()
    repeated = (f"{n // len(rows)}-{row}" for n, row in enumerate(islice(cycle(rows), LONGEST)))
    longer.write_text("\n".join([header, *repeated]) + "\n", "utf-8")
    return longer


def measure(name: str, plant: Path, book: Path, most_after: int, out: Path) -> Iterator[Row]:
    """Plan a plant with a book, and then ask for a tonne of its first product."""
    product = read_plant(plant, book).products[0].name
    commands = {
        "plan": ["--out", out, "--jobs", 2],
        "promise": [product, "1 t", "--from", out / plant.stem],
    }
    for command, words in commands.items():
        after = time_command(command, plant, *words, "--orders", book) - SECONDS
        figures = f"{after + SECONDS:.1f} s", f"--seconds {SECONDS}", f"{after:.1f} s after"
        yield Row(f"{command}, {name}", *figures, f"<= {most_after} s after", after <= most_after)


def main() -> None:
    prepare()
    rows: list[Row] = []
    with TemporaryDirectory() as scratch:
        out = Path(scratch)
        for name in ("week", "fortnight"):
            files = LARGE / f"{name}.toml", LARGE / f"{name}_orders.csv"
            rows += measure(name, *files, MOST_AFTER, out)
        longest = lengthen(files[1], out / "longest.csv")
        rows += measure(f"{LONGEST:,} lines", files[0], longest, MOST_AFTER_LONGEST, out)
    report(rows)


if __name__ == "__main__":
    main()
