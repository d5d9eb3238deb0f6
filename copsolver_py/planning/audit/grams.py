"""The quantities that the audit compares, and how far they may be off."""

from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment

GRAMS = 0.001
"""How far a quantity may be off."""
NOISE = 1e-12
"""The share of a product's quantities that rounding a plan's numbers can move."""


def opening(product: Product) -> float:
    return float(product.initial_stock) + float(product.rolls) * float(1 - product.scrap)


def enough(plant: Plant, order: Fulfilment) -> float:
    return order.quantity * float(1 - plant.tolerance)


def about(grams: float) -> tuple[float, float]:
    """With less than the first, so much is surely not there. With the second, it surely is."""
    return grams - GRAMS - NOISE * grams, grams - GRAMS / 100 + NOISE * grams
