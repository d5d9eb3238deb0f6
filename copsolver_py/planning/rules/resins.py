"""What the products take of each resin, and how much of it there is by each day."""

from collections import defaultdict
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.schema.checks import canonical


def usage(plant: Plant) -> NDArray[np.float64]:
    """By product and resin: the grams for one gram of the product, whose scrap takes some too."""
    places = {canonical(resin.name): place for place, resin in enumerate(plant.resins)}
    grams = np.zeros((len(plant.products), len(places)))
    if not places:
        return grams
    for row, product, own in zip(grams, plant.products, plant.recipes_by_product(), strict=True):
        material, shares = film_of(product).material, defaultdict[str, Decimal](Decimal)
        for recipe in (plant.recipes[place] for place in own):
            shares[canonical(recipe.resin)] += recipe.share
        if material in places:
            shares.setdefault(material, Decimal(1))
        for name, share in shares.items():
            row[places[name]] = share / (1 - product.scrap)
    return grams


def available(plant: Plant) -> NDArray[np.float64]:
    """By resin and day: its opening stock, and all supplies up to that day."""
    places = {resin.name: place for place, resin in enumerate(plant.resins)}
    grams = np.zeros((len(places), plant.days))
    grams[:, 0] = [resin.initial_stock for resin in plant.resins]
    for supply in plant.supplies:
        if 1 <= (day := plant.day_of(supply.day)) <= plant.days:
            grams[places[supply.resin], day - 1] += float(supply.quantity)
    return grams.cumsum(axis=1)
