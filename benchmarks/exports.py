"""Reading an order book, as `copsolver check` does: `python -m benchmarks.exports`."""

import subprocess
import tempfile
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from random import Random

from benchmarks.measure import COPSOLVER, Row, at_most, duration, medians, prepare, report
from copsolver_py import read_plant

PLANT = Path(__file__).parent.parent / "instances" / "planning" / "week_25.toml"
DECLARED = """
[order_book]
name = "C6_NUM"
customer = "C6_CLI"
product = "C6_PRODUTO"
quantity = "C6_QTDVEN"
delivered = "C6_QTDENT"
unit = "C6_UM"
due = "C6_ENTREG"
skip = { C6_BLQ = ["R"] }
"""


def book(path: Path, lines: int, every: int) -> Path:
    """One line in `every` is open. The others are delivered or blocked."""
    plant, random = read_plant(PLANT), Random(0)
    rows = ["C6_NUM;C6_PRODUTO;C6_UM;C6_QTDVEN;C6_QTDENT;C6_ENTREG;C6_CLI;C6_BLQ"]
    for line in range(lines):
        quantity, state = f"{random.randrange(10, 3000)},{random.randrange(100):02}", line % every
        cells = (
            *(f"{line // 3:06}", random.choice(plant.products).name, "KG", quantity),
            quantity if state > 1 else "0,00",
            f"{plant.start + timedelta(random.randrange(60)):%d/%m/%Y}",
            f"{line // 3 % 500:06}",
            "R" * (state == 1),
        )
        rows.append(";".join(cells))
    path.write_text("\n".join(rows))
    return path


def within(work: str, seconds: float, most: float) -> Row:
    return Row(work, duration(seconds), "", "", f"< {most} s", seconds < most)


def main() -> None:
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        plant = Path(folder, "plant.toml")
        plant.write_text(PLANT.read_text().partition("[[orders]]")[0] + DECLARED)

        def check(lines: int, every: int, status: int = 0) -> Callable[[], None]:
            path = book(Path(folder, f"{lines}.csv"), lines, every)

            def run() -> None:
                call = [COPSOLVER, "check", plant, "--orders", path]
                done = subprocess.run(call, capture_output=True, text=True)
                assert done.returncode == status, done.stderr

            return run

        runs = [check(1000, 1), check(10_000, 5), check(100_000, 5), check(280_000, 1, status=1)]
        small, tenth, large, refused = medians(runs, 3)
    report(
        [
            within("1,000 lines", small, 2),
            within("20,000 open lines among 100,000", large, 10),
            at_most("The same", large, "a tenth", tenth, 12),
            within("Refusing 280,000 open lines", refused, 5),
        ]
    )


if __name__ == "__main__":
    main()
