"""A real factory's lot sizing: its files as plants, and a plan's cost by the paper's own rules.

The factory makes personal care goods. The data are by K. A. G. Araujo, E. G. Birgin, M. S. Kawamura
and D. P. Ronconi, arXiv 2107.10738. Four of their eight instances are used.
"""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import highspy

from copsolver_py import Batch, Changeover, Extruder, Plant, Product, Rate

BEST = {"P1": 642_908, "P2": 20_588, "P4": 445_458, "P6": 451_067}
"""The least costs that the authors report, from up to two hours of CPLEX."""

_Highs: Any = highspy.Highs


class Machine(NamedTuple):
    """Each list but `hours` follows `products`."""

    products: list[int]
    least_lots: list[Decimal]
    hours: list[Decimal]
    unit_hours: list[Decimal]
    change_hours: list[list[Decimal]]
    unit_costs: list[Decimal]
    change_costs: list[list[Decimal]]


class Factory(NamedTuple):
    machines: list[Machine]
    lots_a_week: int
    room: Decimal
    stock: list[Decimal]
    demand: list[list[Decimal]]  # The first week's includes the opening backlog.
    holding: list[Decimal]
    backlog: list[Decimal]


class Priced(NamedTuple):
    cost: float
    crowded_weeks: int  # Of one machine, with more lots than the paper allows.


def read(path: Path) -> Factory:
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    products, weeks, slots, count = map(int, lines[0])
    makes = [[int(number) - 1 for number in line] for line in lines[2 : 2 + count]]
    numbers = (Decimal(number) for line in lines[2 + count :] for number in line)

    def take(size: int) -> list[Decimal]:
        return list(islice(numbers, size))

    def lists() -> list[list[Decimal]]:
        return [take(len(own)) for own in makes]

    def matrices() -> list[list[list[Decimal]]]:
        return [[take(len(own)) for _ in own] for own in makes]

    lots, hours, unit_hours = lists(), [take(weeks) for _ in makes], lists()
    stock, owed, demand = take(products), take(products), [take(weeks) for _ in range(products)]
    for row, backlog in zip(demand, owed, strict=True):
        row[0] += backlog
    change_hours, holding, late = matrices(), take(products), take(products)
    fields = zip(makes, lots, hours, unit_hours, change_hours, lists(), matrices(), strict=True)
    machines = [Machine(*values) for values in fields]
    return Factory(machines, slots // weeks, Decimal(lines[1][0]), stock, demand, holding, late)


def plant(path: Path) -> Plant:
    """A week is a day, and the profit is minus the cost."""
    factory, extruders, rates, changeovers = read(path), [], [], []
    for number, machine in enumerate(factory.machines):
        name, own = f"M{number}", list(enumerate(machine.products))
        lot = round(60 * max(machine.least_lots[i] * machine.unit_hours[i] for i, _ in own))
        minutes = [int(60 * hours) for hours in machine.hours]
        keys: dict[str, Any] = {"slits": False, "keeps_setup": True, "min_run_minutes": lot}
        extruders.append(Extruder(name, 1, None, minutes, **keys))
        for i, old in own:
            output = round(1 / machine.unit_hours[i], 6)
            rates.append(Rate(name, f"P{old}", output, machine.unit_costs[i]))
            for j, new in own[:i] + own[i + 1 :]:
                change = round(60 * machine.change_hours[i][j]), machine.change_costs[i][j]
                changeovers.append(Changeover("color", f"C{old}", f"C{new}", name, *change))
    products = [
        Product(f"P{p}", "PE", f"C{p}", 1, 1, 0, None, demand, holding, late, stock)
        for p, (stock, demand, holding, late) in enumerate(zip(*factory[3:], strict=True))
    ]
    lists: dict[str, Any] = {"changeovers": changeovers, "rates": rates}
    return Plant(
        len(factory.demand[0]), factory.room, extruders, products, earn_on="sales", **lists
    )


def priced(factory: Factory, batches: Sequence[Batch]) -> Priced:
    """The lots keep their order and the weeks in which they begin, and an LP sizes them.

    The paper wants a lot to reach its least size in that week, and a lot on each machine in the
    first week. The cost is infinite if no sizes can do that.
    """
    model, weeks = _Highs(), range(len(factory.demand[0]))
    model.silent()
    made: dict[tuple[int, int], list[Any]] = {}
    changes, crowded = 0.0, 0
    for number, machine in enumerate(factory.machines):
        own = [batch for batch in batches if batch.extruder == f"M{number}"]
        lots = [
            (machine.products.index(int(lanes[0][1:])), next(row).day - 1)
            for lanes, row in groupby(own, lambda batch: batch.products)
        ] or [(0, 0)]
        lots[0] = lots[0][0], 0
        busy: dict[int, list[Any]] = {week: [] for week in weeks}
        free = [float(hours) for hours in machine.hours]
        for place, (i, first) in enumerate(lots):
            last = lots[place + 1][1] if lots[place + 1 :] else weeks[-1]
            if place:
                changes += float(machine.change_costs[lots[place - 1][0]][i])
                free[first] -= float(machine.change_hours[lots[place - 1][0]][i])
            for week in range(first, last + 1):
                least = float(machine.least_lots[i]) * (week == first)
                size = model.addVariable(lb=least, obj=float(machine.unit_costs[i]))
                made.setdefault((machine.products[i], week), []).append(size)
                busy[week].append(float(machine.unit_hours[i]) * size)
        for week in weeks:
            model.addConstr(sum(busy[week]) <= free[week] + 1e-5)
        crowded += sum(n > factory.lots_a_week for n in Counter(w for _, w in lots).values())
    held: dict[int, list[Any]] = {week: [] for week in weeks}
    for p, (stock, demand, holding, late) in enumerate(zip(*factory[3:], strict=True)):
        level = float(stock)
        for week in weeks:
            kept, owed = (model.addVariable(obj=float(cost)) for cost in (holding, late))
            model.addConstr(
                kept - owed - level - sum(made.get((p, week), [])) == -float(demand[week])
            )
            held[week].append(kept)
            level = kept - owed
    for week in weeks:
        model.addConstr(sum(held[week]) <= float(factory.room))
    model.run()
    is_solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Priced(changes + model.getObjectiveValue() if is_solved else float("inf"), crowded)
