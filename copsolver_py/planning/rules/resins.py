"""What the products take of each resin, and how much of it there is by each day."""

from collections import defaultdict
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.schema.checks import canonical


def resin_usage(plant: Plant) -> NDArray[np.float64]:
    """Return the grams of resin in a gram of goods, scrap included, by product and resin."""
    places = {canonical(resin.name): place for place, resin in enumerate(plant.resins)}
    grams = np.zeros((len(plant.products), len(places)))
    if not places:
        return grams
    recipes_by_product = plant.recipes_by_product()
    for row, product, recipe_places in zip(grams, plant.products, recipes_by_product, strict=True):
        material = film_of(product).material
        shares = defaultdict[str, Decimal](Decimal)
        for place in recipe_places:
            recipe = plant.recipes[place]
            shares[canonical(recipe.resin)] += recipe.share
        if material in places:
            shares.setdefault(material, Decimal(1))
        for name, share in shares.items():
            row[places[name]] = share / (1 - product.scrap)
    return grams


def resin_available(plant: Plant) -> NDArray[np.float64]:
    """Return the grams of opening stock plus all supplies so far, by resin and day."""
    places = {resin.name: place for place, resin in enumerate(plant.resins)}
    grams = np.zeros((len(places), plant.days))
    grams[:, 0] = [resin.initial_stock for resin in plant.resins]
    for supply in plant.supplies:
        if 1 <= (day := plant.day_of(supply.day)) <= plant.days:
            grams[places[supply.resin], day - 1] += float(supply.quantity)
    return grams.cumsum(axis=1)
