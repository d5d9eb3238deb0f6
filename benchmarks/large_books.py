"""How long `plan` and `promise` take beyond their `--seconds`, on very long order books."""

import re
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
    call = [sys.executable, "-m", "copsolver_py", *map(str, words), "--seconds", str(SECONDS)]
    started = time.perf_counter()
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(call)} failed:\n{done.stderr}")
    return time.perf_counter() - started


def lengthen(book: Path, longer: Path) -> Path:
    """Write a book of `LONGEST` lines, which has another's again and again under new numbers."""
    header, *rows = book.read_text("utf-8").splitlines()
    repeated = (f"{n // len(rows)}-{row}" for n, row in enumerate(islice(cycle(rows), LONGEST)))
    longer.write_text("\n".join([header, *repeated]) + "\n", "utf-8")
    return longer


def add_resin(plant: Path, stocked: Path) -> Path:
    """Write a plant like another, with a hundred times its stock of each resin."""
    tables = r'^( +\{ name = "\w+", initial_stock = \d+)'
    text, count = re.subn(tables, r"\g<1>00", plant.read_text("utf-8"), flags=re.MULTILINE)
    if not count:
        sys.exit(f"{plant} lists no resins in the expected form.")
    stocked.write_text(text, "utf-8")
    return stocked


def measure(name: str, plant: Path, book: Path, most_after: int | None) -> Iterator[Row]:
    """Plan a plant with a book, and then ask for a tonne of its first product."""
    product = read_plant(plant, book).products[0].name
    with TemporaryDirectory() as out:
        commands = {
            "plan": ["--out", out, "--jobs", 2],
            "promise": [product, "1 t", "--from", Path(out, plant.stem)],
        }
        for command, words in commands.items():
            after = time_command(command, plant, *words, "--orders", book) - SECONDS
            figures = f"{after + SECONDS:.1f} s", f"--seconds {SECONDS}", f"{after:.1f} s after"
            row = Row(f"{command}, {name}", *figures, "", None)
            if most_after:
                row = row._replace(target=f"<= {most_after} s after", met=after <= most_after)
            yield row


def main() -> None:
    prepare()
    rows: list[Row] = []
    with TemporaryDirectory() as scratch:
        for name in ("week", "fortnight"):
            plant, book = LARGE / f"{name}.toml", LARGE / f"{name}_orders.csv"
            rows += measure(name, plant, book, MOST_AFTER)
        longest = lengthen(book, Path(scratch, "longest.csv"))
        rows += measure(f"{LONGEST:,} lines", plant, longest, MOST_AFTER_LONGEST)
        # The books use up their resin, so only this promise goes on to search for a day.
        stocked = add_resin(plant, Path(scratch, "stocked.toml"))
        rows += measure("fortnight, resin to spare", stocked, book, None)
    report(rows)


if __name__ == "__main__":
    main()
