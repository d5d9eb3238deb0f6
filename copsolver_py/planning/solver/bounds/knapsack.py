"""Compiled pricing: find the batch of highest reduced profit for each extruder, day and film.

For a given length, the best pattern is a knapsack over lanes. A pattern's worth is concave in the
length, so one knapsack bounds all longer batches, and most lengths need none of their own.
"""

from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.solver.jit.compiled import compiled, entry

_LEAST_STEP = 1.001  # Each length that is tried is at least this many times the last.
_BISECTIONS = 30


class PricingProblem(NamedTuple):
    """The inputs, results and working arrays of the compiled search for the LP's next batches.

    That search is the pricing step of column generation. Money and grams are in the LP's units.
    """

    # The plant.
    rate: Floats  # Of one lane, by extruder and product, as are the next two.
    gram_cost: Floats
    most_lanes: Indices
    slits: Indices  # By extruder: 0 if a batch has one lane.
    film_start: Indices  # Where each film's products begin in `film_products`.
    film_products: Indices
    width: Indices  # By product, in cells, rounded down.
    cells: Indices  # The usable width, by extruder and film. The last column has the largest.
    shortest: Indices  # A batch's least minutes, by extruder.
    setup_minutes: Indices

    # The limits and duals of one round of pricing.
    longest: Indices  # A batch's most minutes, by extruder and day, as are the two costs.
    minute_cost: Floats
    setup_cost: Floats
    gram_worth: Floats  # By product and day.
    room: Floats  # The most that a batch may make, by product and day.
    cut_start: Indices  # Where the cuts of each product and day begin, in the next two.
    cut_demand: Floats
    cut_dual: Floats

    # The results.
    best: Floats  # By extruder, day and film: what a minute of the best batch earns, and a bound.
    lengths: Indices  # That batch's minutes, or 0 if none pays.
    lanes: Indices  # Its lanes, by extruder, day and product.

    # Working memory.
    lane_product: Indices  # The knapsack's items: one for each lane that a product could have.
    lane_value: Floats
    table: Floats  # The dynamic programme, by item and cell.
    counts: Indices  # By product, the lanes of the latest pattern.


@entry
def price_all(problem: PricingProblem) -> None:
    """Find the best batch for every extruder, day and film, and store it in `problem`."""
    for extruder in range(len(problem.rate)):
        for day in range(problem.longest.shape[1]):
            for film in range(len(problem.film_start) - 1):
                _price_film(problem, extruder, day, film)


@compiled
def _price_film(problem: PricingProblem, extruder: int, day: int, film: int) -> None:
    """Find the batch of one film type with the most reduced profit a minute on an extruder's day.

    The batch is stored in `problem`, with an upper bound on what a minute of any such batch earns.
    """
    products = problem.film_products[problem.film_start[film] : problem.film_start[film + 1]]
    minute_cost = problem.minute_cost[extruder, day]
    setup_cost = problem.setup_cost[extruder, day]
    setup = problem.setup_minutes[extruder]
    length, longest = problem.shortest[extruder], problem.longest[extruder, day]
    best = bound = 0.0
    problem.lengths[extruder, day, film] = 0
    while length <= longest:
        worth = _solve_knapsack(
            problem, extruder, day, products, problem.cells[extruder, film], length
        )
        margin = worth / length - minute_cost
        if margin <= best:
            break
        earned, minutes = _find_best_length(problem, extruder, day, products)
        if earned > best:
            best = earned
            problem.lengths[extruder, day, film] = minutes
            for product in products:
                problem.lanes[extruder, day, product] = problem.counts[product]
        # No batch beats the best unless it is long enough to pay for its set-up at this margin.
        needed = (setup_cost + best * setup) / max(margin - best, 1e-300)
        following = int(min(max(needed, length * _LEAST_STEP), longest)) + 1
        if setup_cost == 0 and setup == 0:
            following = longest + 1
        bound = max(bound, (margin * (following - 1) - setup_cost) / (following - 1 + setup))
        length = following
    problem.best[extruder, day, film, 0] = best
    problem.best[extruder, day, film, 1] = max(best, bound)


@compiled
def _output_worth(
    problem: PricingProblem, extruder: int, product: int, day: int, grams: float
) -> float:
    """Return what one batch's grams of a product are worth at the LP's dual prices.

    That includes the duals of the cover cuts, the inequalities on demand that tighten the LP.
    """
    cell = product * problem.gram_worth.shape[1] + day
    worth: float = (problem.gram_worth[product, day] - problem.gram_cost[extruder, product]) * grams
    for cut in range(problem.cut_start[cell], problem.cut_start[cell + 1]):
        worth += problem.cut_dual[cut] * min(grams, problem.cut_demand[cut])
    return worth


@compiled
def _solve_knapsack(
    problem: PricingProblem, extruder: int, day: int, products: Indices, cells: int, length: int
) -> float:
    """Return an upper bound on the worth of any pattern of these products, run for `length`.

    The best pattern that was found is left in `problem.counts`. `length` is in minutes, and `cells`
    is the extruder's usable width in the knapsack's integer units.
    """
    count = 0
    for product in products:
        problem.counts[product] = 0
        before = 0.0
        for lanes in range(1, problem.most_lanes[extruder, product] + 1):
            grams = lanes * problem.rate[extruder, product] * length
            after = _output_worth(problem, extruder, product, day, grams)
            if after <= before or grams > problem.room[product, day]:
                break
            problem.lane_product[count] = product
            problem.lane_value[count] = after - before
            count += 1
            before = after
    if not problem.slits[extruder]:
        return _choose_best_lane(problem, count)
    count, cell_worth, excess = _reduce_to_core(problem, count)

    # After each lane, a row of the table has the most that each number of cells can be worth.
    table = problem.table
    size = cells + 1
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

    # The lanes outside the core could at best fill the cells that are left.
    most = 0.0
    for cell in range(size):
        most = max(most, table[count * size + cell] + cell_worth * (cells - cell))
    for lane in range(count - 1, -1, -1):
        if table[(lane + 1) * size + cells] > table[lane * size + cells]:
            problem.counts[problem.lane_product[lane]] += 1
            cells -= problem.width[problem.lane_product[lane]]
    return most + excess


@compiled
def _choose_best_lane(problem: PricingProblem, count: int) -> float:
    """Choose the most valuable of the first `count` candidate lanes, and return its worth.

    This is for an extruder that runs one lane only. The choice is left in `problem.counts`.
    """
    best = 0
    for lane in range(count):
        best = lane if problem.lane_value[lane] > problem.lane_value[best] else best
    if count:
        problem.counts[problem.lane_product[best]] = 1
    return float(problem.lane_value[best]) if count else 0.0


@compiled
def _reduce_to_core(problem: PricingProblem, count: int) -> tuple[int, float, float]:
    """Cut `count` candidate lanes down to what the knapsack's table holds, by worth per width.

    Returns how many are kept, and two terms that bound the worth of the others: a rate for each
    unit of width, and their total worth beyond that rate, such as lanes of no width have.
    """
    capacity = len(problem.table) // (problem.cells[0, -1] + 1) - 1
    if count <= capacity:
        return count, 0.0, 0.0
    low = high = 0.0
    for lane in range(count):
        high = max(high, problem.lane_value[lane])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = 0
        for lane in range(count):
            width = max(problem.width[problem.lane_product[lane]], 1)
            if problem.lane_value[lane] > middle * width:
                above += 1
        if above > capacity:
            low = middle
        else:
            high = middle
    kept = 0
    excess = 0.0
    for lane in range(count):
        product, value = problem.lane_product[lane], problem.lane_value[lane]
        if kept < capacity and value > low * max(problem.width[product], 1):
            problem.lane_product[kept] = product
            problem.lane_value[kept] = value
            kept += 1
        else:
            excess += max(value - high * problem.width[product], 0.0)
    return kept, high, excess


@compiled
def _find_best_length(
    problem: PricingProblem, extruder: int, day: int, products: Indices
) -> tuple[float, int]:
    """Return the most that a minute of the pattern in `problem.counts` earns, and at what length.

    Of equally good lengths, the longest is taken.
    """
    used = 0
    high = problem.longest[extruder, day]
    for product in products:
        if problem.counts[product]:
            problem.lane_product[used] = product
            used += 1
            rate = problem.counts[product] * problem.rate[extruder, product]
            high = int(min(high, problem.room[product, day] / rate))
    low = problem.shortest[extruder]
    while low < high:  # The ratio has one peak.
        middle = (low + high) // 2
        here = _profit_per_minute(problem, extruder, day, used, middle)
        if _profit_per_minute(problem, extruder, day, used, middle + 1) >= here - 1e-13 * abs(here):
            low = middle + 1
        else:
            high = middle
    earned = _profit_per_minute(problem, extruder, day, used, low) if used else 0.0
    return earned, low


@compiled
def _profit_per_minute(
    problem: PricingProblem, extruder: int, day: int, used: int, length: int
) -> float:
    """Return a batch's reduced profit for each minute that it takes, its set-up included.

    Its products are the first `used` in `problem.lane_product`, with the lanes in `problem.counts`.
    """
    worth: float = -problem.setup_cost[extruder, day] - problem.minute_cost[extruder, day] * length
    for product in problem.lane_product[:used]:
        grams = problem.counts[product] * problem.rate[extruder, product] * length
        worth += _output_worth(problem, extruder, product, day, grams)
    return worth / float(length + problem.setup_minutes[extruder])
