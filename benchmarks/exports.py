"""Reading exports, as `copsolver check` does: `python -m benchmarks.exports`."""

import subprocess
import tempfile
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from random import Random

from benchmarks.measure import COPSOLVER, Row, at_most, duration, medians, prepare, report
from copsolver_py import limits, read_plant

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
skip = { C6_BLQ = ["R", "*0*0*0*0*0*0*0*0*0*0*x"] }
"""
HEADER = "C6_NUM;C6_PRODUTO;C6_UM;C6_QTDVEN;C6_QTDENT;C6_ENTREG;C6_CLI;C6_BLQ"


def book(path: Path, lines: int, every: int) -> Path:
    """One line in `every` is open. The others are delivered or blocked."""
    plant, random = read_plant(PLANT), Random(0)
    rows = [HEADER]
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


def one_order(path: Path, lines: int, status: str = "") -> Path:
    """Its later lines have neither a number nor a date, so each could be a subtotal."""
    plant = read_plant(PLANT)
    name = plant.products[0].name
    later = (f";{name};KG;{line + 100};0;;;" for line in range(1, lines))
    path.write_text("\n".join([HEADER, f"1;{name};KG;1;0;{plant.start};1;{status}", *later]))
    return path


def stock(path: Path, lines: int) -> Path:
    """Each product's lots stand together, and one in ten has no number."""
    products, random, rows = read_plant(PLANT).products, Random(0), ["Produto;Lote;Saldo;UM"]
    for line in range(lines):
        name, lot = products[line * len(products) // lines].name, f"L{line}" * bool(line % 10)
        rows.append(f"{name};{lot};0,0{random.randrange(10)};KG")
    path.write_text("\n".join(rows))
    return path


def within(work: str, seconds: float, most: float) -> Row:
    return Row(work, duration(seconds), "", "", f"< {most} s", seconds < most)


def main() -> None:
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        plant = Path(folder, "plant.toml")
        plant.write_text(PLANT.read_text().partition("[[orders]]")[0] + DECLARED)

        def check(make: Callable[..., Path], *sizes: object, status: int = 0) -> Callable[[], None]:
            path = make(Path(folder, f"{make.__name__}{sizes[0]}.csv"), *sizes)
            option = "--stock" if make is stock else "--orders"

            def run() -> None:
                call = [COPSOLVER, "check", plant, option, path]
                done = subprocess.run(call, capture_output=True, text=True)
                assert done.returncode == status, done.stderr

            return run

        runs = [check(book, 1000, 1), check(book, 10_000, 5), check(book, 100_000, 5)]
        runs += [check(book, 280_000, 1, status=1), check(one_order, 1, "0" * 40)]
        runs += [check(one_order, 20_000), check(stock, limits.MAX_STOCK_LINES)]
        runs += [check(stock, 500_000, status=1)]
        small, tenth, large, refused, pattern, continued, most, too_many = medians(runs, 3)
    report(
        [
            within("1,000 lines", small, 2),
            within("20,000 open lines among 100,000", large, 10),
            at_most("The same", large, "a tenth", tenth, 12),
            within("Refusing 280,000 open lines", refused, 5),
            within("A pattern of eleven stars, on forty zeros", pattern, 5),
            within("20,000 lines that continue one order", continued, 5),
            within(f"A stock list of {limits.MAX_STOCK_LINES:,} lines", most, 5),
            within("Refusing one of 500,000", too_many, 5),
        ]
    )


if __name__ == "__main__":
    main()
