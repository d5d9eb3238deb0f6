"""Public benchmarks as plants. Their files are other people's, and are read from a folder."""

from decimal import Decimal
from math import isqrt
from pathlib import Path

from benchmarks.large_costs import NEVER
from copsolver_py import Changeover, Extruder, Plant, Product

_STORE = 10**12

_ORIGINS = {  # By a file's folder, and how its name begins. The first that fits holds.
    "cutting-stock/": "BPPLIB, https://github.com/mdelorme2/BPPLIB",
    "pigment/PSP_200": "https://github.com/asbestian/lot-sizing",
    "pigment/": "problem 58 of CSPLib, https://github.com/csplib/csplib",
    "sequencing/": "TSPLIB, http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/atsp/",
    "lot-sizing/": "https://github.com/kennedy94/GLSPPL-RF",
}


def say_how_to_get(path: Path) -> str:
    """Say where a public file comes from, and where to put it."""
    name = f"{path.parent.name}/{path.name}"
    origin = next(origin for start, origin in _ORIGINS.items() if name.startswith(start))
    return f"{path.name} is missing. It is in {origin}; put it, unpacked, at {path}"


def cutting_stock(path: Path) -> Plant:
    """A BPPLIB file. A minute is a roll, so the best profit is minus the least number of rolls."""
    _, roll, *numbers = map(int, path.read_text().split())
    sizes = list(zip(numbers[::2], numbers[1::2], strict=True))
    products = [
        Product(
            f"P{number}",
            "PE",
            "white",
            width,
            weight=1,
            contribution=0,
            factory_limit=_STORE,
            demand=[width * count],
            backlog_cost=round(Decimal(2) / width, 20),
            max_lanes=min(count, roll // width, 100),
        )
        for number, (width, count) in enumerate(sizes)
    ]
    minutes = sum(count for _, count in sizes)
    return Plant(1, _STORE, [Extruder("E", roll, 1, minutes, cost_per_minute=1)], products)


def pigment(path: Path) -> Plant:
    """A file of CSPLib's problem 58. The best profit is minus its optimum."""
    days, items, *numbers = map(int, path.read_text().split())
    holding, costs = numbers[days * items], numbers[days * items + 1 :]
    products = [
        Product(
            f"P{item}",
            "PE",
            f"C{item}",
            width=1,
            weight=1,
            contribution=0,
            demand=numbers[item * days : (item + 1) * days],
            holding_cost=holding,
            backlog_cost=10_000,
        )
        for item in range(items)
    ]
    changeovers = [
        Changeover("color", f"C{old}", f"C{new}", cost=costs[old * items + new])
        for old in range(items)
        for new in range(items)
        if old != new
    ]
    extruders = [Extruder("E", 1, 1, 1)]
    return Plant(days, None, extruders, products, changeovers=changeovers)


def sequencing(path: Path) -> Plant:
    """An asymmetric tour of TSPLIB's. The best profit is minus its length.

    Node 0 is loaded at the start, and a further product stands for it at the end.
    """
    numbers = path.read_text().partition("EDGE_WEIGHT_SECTION")[2].split()
    costs = [int(number) for number in numbers if number != "EOF"]
    nodes = isqrt(len(costs))
    keys = {"width": 1, "weight": 1, "contribution": 0, "backlog_cost": NEVER}
    products = [
        Product(f"P{node}", "PE", f"C{node}", demand=[min(node, 1)], **keys)
        for node in range(nodes + 1)
    ]
    changeovers = [Changeover("color", cost=NEVER)] + [
        Changeover("color", f"C{old}", f"C{new}", cost=costs[old * nodes + new % nodes])
        for old in range(nodes)
        for new in range(1, nodes + 1)
        if old != new % nodes
    ]
    extruders = [Extruder("E", 1, 1, nodes, loaded=["P0"])]
    return Plant(1, None, extruders, products, changeovers=changeovers)
