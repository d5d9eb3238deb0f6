"""The quantities that the audit compares, and how far they may be off."""

from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import Plant

GRAM_TOLERANCE = 0.001
"""The grams by which a quantity may be off."""
RELATIVE_TOLERANCE = 1e-12
"""The share of a product's quantities that rounding a plan's numbers can move."""


def opening_stock(product: Product) -> float:
    """Return the grams before day 1: the finished stock, and all waiting film less its scrap."""
    film = product.rolls + sum(product.waiting.values())
    return float(product.initial_stock) + float(film) * float(1 - product.scrap)


def grams_to_complete(plant: Plant, order: Order) -> float:
    """Return the grams that an order's line must get to count as complete."""
    ordered = order.quantity + order.sent_before
    return max(float(order.quantity - plant.tolerance * ordered), 0.0)


def rounding_range(grams: float) -> tuple[float, float]:
    """Return a low and a high threshold for deciding, despite rounding, if `grams` is reached.

    An amount below the first surely falls short, and one that reaches the second is surely enough.
    """
    return (
        grams - GRAM_TOLERANCE - RELATIVE_TOLERANCE * grams,
        grams - GRAM_TOLERANCE / 100 + RELATIVE_TOLERANCE * grams,
    )
