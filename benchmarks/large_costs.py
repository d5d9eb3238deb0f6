"""A plant with costs that dwarf the others, of which a known plan pays none or next to none."""

from dataclasses import replace
from itertools import pairwise, permutations

from copsolver_py import Changeover, Plan, Plant

NEVER = 100_000


def never(plant: Plant, known: Plan) -> Plant:
    """Each change of colour that the plan does not make is as good as forbidden."""
    colors, made = {product.name: product.color for product in plant.products}, set()
    for extruder in plant.extruders:
        batches = (batch for batch in known.batches if batch.extruder == extruder.name)
        names = [*extruder.loaded[:1], *(batch.products[0] for batch in batches)]
        made.update(pairwise(map(colors.get, names)))
    pairs = (pair for pair in permutations(sorted(set(colors.values())), 2) if pair not in made)
    forbidden = (Changeover("color", *pair, cost=NEVER) for pair in pairs)
    return replace(plant, changeovers=(*plant.changeovers, *forbidden))


def dear_orders(plant: Plant, known: Plan) -> Plant:
    """Every tenth order that the plan meets in full on its day costs 1,000 a kilogram and day."""
    orders = [order for order in plant.orders if plant.day_of(order.due) <= plant.days]
    met = [n for n, o in enumerate(known.orders) if o.delivered[o.due - 1] > o.quantity - 1e-3]
    for place in met[::10]:
        orders[place] = replace(orders[place], backlog_cost=1)  # The classes count grams.
    return replace(plant, orders=orders)
