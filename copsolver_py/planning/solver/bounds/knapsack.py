"""Compiled pricing: the batch that earns most above the prices, for each extruder, day and film.

For a given length, the best pattern is a knapsack over lanes. A pattern's worth is concave in the
length, so one knapsack bounds all longer runs, and most lengths need none of their own.
"""

from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.solver.jit.compiled import compiled, entry

_LEAST_STEP = 1.001
_BISECTIONS = 30


class Problem(NamedTuple):
    """Arrays run over extruders or products first. Money and grams are in the LP's units."""

    rate: Floats
    gram_cost: Floats
    most_lanes: Indices
    slits: Indices  # By extruder: 0 if a batch has one lane.
    film_start: Indices
    film_products: Indices
    width: Indices  # In cells, rounded down.
    cells: Indices  # By extruder and film.
    shortest: Indices
    setup_minutes: Indices
    longest: Indices  # By extruder and day, as are the two costs.
    minute_cost: Floats
    setup_cost: Floats
    price: Floats  # Of a gram, by product and day.
    room: Floats
    cut_start: Indices  # Where the cuts of each product and day begin, in the next two.
    cut_demand: Floats
    cut_price: Floats

    best: Floats  # By extruder, day and film: what a minute earns, and a bound on that.
    lengths: Indices
    lanes: Indices  # By extruder, day and product.

    lane_product: Indices
    lane_value: Floats
    table: Floats
    counts: Indices


@entry
def price_all(problem: Problem) -> None:
    for extruder in range(len(problem.rate)):
        for day in range(problem.longest.shape[1]):
            for film in range(len(problem.film_start) - 1):
                _price(problem, extruder, day, film)


@compiled
def _price(problem: Problem, extruder: int, day: int, film: int) -> None:
    members = problem.film_products[problem.film_start[film] : problem.film_start[film + 1]]
    minute, fixed = problem.minute_cost[extruder, day], problem.setup_cost[extruder, day]
    length, longest = problem.shortest[extruder], problem.longest[extruder, day]
    setup, best, bound = problem.setup_minutes[extruder], 0.0, 0.0
    problem.lengths[extruder, day, film] = 0
    while length <= longest:
        worth = _knapsack(problem, extruder, day, members, problem.cells[extruder, film], length)
        margin = worth / length - minute
        if margin <= best:
            break
        earned, minutes = _best_length(problem, extruder, day, members)
        if earned > best:
            best, problem.lengths[extruder, day, film] = earned, minutes
            for product in members:
                problem.lanes[extruder, day, product] = problem.counts[product]
        # No run beats the best unless it is long enough to pay for its set-up at this margin.
        needed = (fixed + best * setup) / max(margin - best, 1e-300)
        following = int(min(max(needed, length * _LEAST_STEP), longest)) + 1
        if fixed == 0 and setup == 0:
            following = longest + 1
        bound = max(bound, (margin * (following - 1) - fixed) / (following - 1 + setup))
        length = following
    problem.best[extruder, day, film, 0] = best
    problem.best[extruder, day, film, 1] = max(best, bound)


@compiled
def _worth(problem: Problem, extruder: int, product: int, day: int, grams: float) -> float:
    cell = product * problem.price.shape[1] + day
    worth: float = (problem.price[product, day] - problem.gram_cost[extruder, product]) * grams
    for cut in range(problem.cut_start[cell], problem.cut_start[cell + 1]):
        worth += problem.cut_price[cut] * min(grams, problem.cut_demand[cut])
    return worth


@compiled
def _knapsack(
    problem: Problem, extruder: int, day: int, members: Indices, cells: int, length: int
) -> float:
    """At least what the best pattern is worth. `problem.counts` gets the best that was found."""
    count = 0
    for product in members:
        problem.counts[product], before = 0, 0.0
        for lanes in range(1, problem.most_lanes[extruder, product] + 1):
            grams = lanes * problem.rate[extruder, product] * length
            after = _worth(problem, extruder, product, day, grams)
            if after <= before or grams > problem.room[product, day]:
                break
            problem.lane_product[count], problem.lane_value[count] = product, after - before
            count, before = count + 1, after
    if not problem.slits[extruder]:
        return _best_lane(problem, count)
    count, outside, free = _core(problem, count)
    table, size = problem.table, cells + 1
    for cell in range(size):
        table[cell] = 0
    for lane in range(count):
        width, value = problem.width[problem.lane_product[lane]], problem.lane_value[lane]
        old, new = table[lane * size : (lane + 1) * size], table[(lane + 1) * size :]
        for cell in range(min(width, size)):
            new[cell] = old[cell]
        without, new = old[width:], new[width:]
        for cell in range(len(without)):
            new[cell] = max(without[cell], old[cell] + value)
    most = 0.0
    for cell in range(size):
        most = max(most, table[count * size + cell] + outside * (cells - cell))
    for lane in range(count - 1, -1, -1):
        if table[(lane + 1) * size + cells] > table[lane * size + cells]:
            problem.counts[problem.lane_product[lane]] += 1
            cells -= problem.width[problem.lane_product[lane]]
    return most + free


@compiled
def _best_lane(problem: Problem, count: int) -> float:
    best = 0
    for lane in range(count):
        best = lane if problem.lane_value[lane] > problem.lane_value[best] else best
    if count:
        problem.counts[problem.lane_product[best]] = 1
    return float(problem.lane_value[best]) if count else 0.0


@compiled
def _core(problem: Problem, count: int) -> tuple[int, float, float]:
    """Keep as many lanes as the table holds, those worth most for their width.

    Returns how many, the most that a cell of the others is worth, and what those of no width are.
    """
    capacity = len(problem.table) // (problem.cells[0, -1] + 1) - 1
    if count <= capacity:
        return count, 0.0, 0.0
    low = high = 0.0
    for lane in range(count):
        high = max(high, problem.lane_value[lane])
    for _ in range(_BISECTIONS):
        middle, above = (low + high) / 2, 0
        for lane in range(count):
            above += problem.lane_value[lane] > middle * max(
                problem.width[problem.lane_product[lane]], 1
            )
        low, high = (middle, high) if above > capacity else (low, middle)
    kept, free = 0, 0.0
    for lane in range(count):
        product, value = problem.lane_product[lane], problem.lane_value[lane]
        if kept < capacity and value > low * max(problem.width[product], 1):
            problem.lane_product[kept], problem.lane_value[kept], kept = product, value, kept + 1
        else:
            free += max(value - high * problem.width[product], 0.0)
    return kept, high, free


@compiled
def _best_length(problem: Problem, extruder: int, day: int, members: Indices) -> tuple[float, int]:
    """For the pattern in `counts`: the most that a minute earns, and the longest such run."""
    used, high = 0, problem.longest[extruder, day]
    for product in members:
        if problem.counts[product]:
            problem.lane_product[used], used = product, used + 1
            rate = problem.counts[product] * problem.rate[extruder, product]
            high = int(min(high, problem.room[product, day] / rate))
    low = problem.shortest[extruder]
    while low < high:  # The ratio has one peak.
        middle = (low + high) // 2
        here = _earned(problem, extruder, day, used, middle)
        if _earned(problem, extruder, day, used, middle + 1) >= here - 1e-13 * abs(here):
            low = middle + 1
        else:
            high = middle
    return _earned(problem, extruder, day, used, low) if used else 0.0, low


@compiled
def _earned(problem: Problem, extruder: int, day: int, used: int, length: int) -> float:
    worth: float = -problem.setup_cost[extruder, day] - problem.minute_cost[extruder, day] * length
    for product in problem.lane_product[:used]:
        grams = problem.counts[product] * problem.rate[extruder, product] * length
        worth += _worth(problem, extruder, product, day, grams)
    return worth / float(length + problem.setup_minutes[extruder])
