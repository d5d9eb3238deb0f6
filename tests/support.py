"""Instances and helpers that many tests share."""

import os
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st

from copsolver_py import InputError, Instance
from copsolver_py.mbptm.formats.detect import parse_instance

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
try:
    os.stat(ROOT / "absent")
except FileNotFoundError as error:
    NO_FILE = error.strerror  # In this system's words, which on Windows are not the C library's.

# The paper's Table 1, whose time is 55.
PAPER = Instance([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
# The published method gives 60, and the optimum is 20.
SPARE_DEMAND = Instance([10, 10], [0, 1000], [500, 0], [500, 0], 100, 100, 100)

FIELDS = {
    "products": "2",
    "rate": "60 40",
    "demand": "1000 500",
    "outlet_total": "1000",
    "outlet_limit": "600 600",
    "factory_total": "3000",
    "factory_limit": "3000 2000",
    "time_limit": "100",
}


def data_txt(**changes):
    """PAPER as a data.txt, with some fields typed otherwise. None leaves a field out."""
    fields = {**FIELDS, **changes}
    return "".join(f"// {name};\n{text}\n" for name, text in fields.items() if text is not None)


def bare(**changes):
    return "".join(f"{text}\n" for text in {**FIELDS, **changes}.values() if text is not None)


SPARE_DEMAND_TXT = data_txt(
    rate="10 10",
    demand="0 1000",
    outlet_total=100,
    outlet_limit="500 0",
    factory_total=100,
    factory_limit="500 0",
)


def parse(content, warnings=None, **totals):
    """Warnings go to the list; without one, a warning fails the test."""

    def warn(message, line):
        assert warnings is not None, message
        warnings.append(message)

    return parse_instance(content.encode() if isinstance(content, str) else content, totals, warn)


def refusal(content, **totals):
    with pytest.raises(InputError) as caught:
        parse(content, [], **totals)
    return str(caught.value)


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def no_clock(path):
    return b"".join(x for x in path.read_bytes().splitlines(True) if b"time (s)" not in x)


@st.composite
def instances(draw, most_products=5, largest=40, places=0, longest=30):
    """Storage is tight enough that the published method is often wrong."""
    count = draw(st.integers(1, most_products))

    def column(top):
        return draw(st.lists(st.integers(0, top), min_size=count, max_size=count))

    rates = [Decimal(f"{units}e-{places}") for units in column(6 * 10**places)]
    totals = [draw(st.integers(0, top)) for top in (largest, largest, longest)]
    return Instance(rates, column(largest), column(largest), column(largest), *totals)


def fits(instance, time):
    """The definition, by trying every amount that each product could send to the outlets."""
    scale = 10**instance.scaled_rate.places
    sums, surplus_of_all = {0}, 0
    for i in range(len(instance)):
        made = int(Fraction(str(instance.rate[i])) * time * scale)
        surplus = max(0, made - int(instance.demand[i]) * scale)
        shipments = [
            shipped
            for shipped in range(min(surplus, int(instance.outlet_limit[i]) * scale) + 1)
            if surplus - shipped <= int(instance.factory_limit[i]) * scale
        ]
        sums = {before + shipped for before in sums for shipped in shipments}
        surplus_of_all += surplus
    return time <= instance.time_limit and any(
        shipped <= instance.outlet_total * scale
        and surplus_of_all - shipped <= instance.factory_total * scale
        for shipped in sums
    )
