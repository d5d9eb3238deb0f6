"""The film that lies between the steps of a plant, and when it is ready for the next one."""

from collections import defaultdict
from collections.abc import Iterable

from copsolver_py import Product

CRUMB = 1.0  # Grams that are not worth a minute.

Place = tuple[str, int]
"""A product's name, and how many steps of its route the film has had since the extruder."""


class FilmStore:
    """Film by its place on the route. After its last step it joins `goods`, less its scrap.

    Attributes:
        ready: The grams that the next step may take.
        resting: The grams that have come off an extruder or a machine, and must wait yet.
    """

    def __init__(self, products: Iterable[Product], goods: dict[str, float]) -> None:
        self._steps = {product.name: product.steps for product in products}
        self.yields = {product.name: float(1 - product.scrap) for product in products}
        self.goods = goods
        self.ready, self.resting = (
            defaultdict[Place, float](float),
            defaultdict[Place, float](float),
        )
        self._coming = defaultdict[int, list[tuple[Place, float]]](list)

    def put(self, place: Place, grams: float, minute: int) -> None:
        """Add film that will be ready in a given minute of the day."""
        self.resting[place] += grams
        self._coming[minute].append((place, grams))

    def release(self, minute: int) -> None:
        """Make ready the film whose wait ends in this minute."""
        for place, grams in self._coming.pop(minute, ()):
            name, done = place
            self.resting[place] -= grams
            if done == len(self._steps[name]):
                self.goods[name] += grams * self.yields[name]
            else:
                self.ready[place] += grams

    def release_all(self) -> None:
        """Make all film ready, however long it had yet to wait."""
        for minute in list(self._coming):
            self.release(minute)

    def goods_beyond(self, place: Place) -> float:
        """Return the goods that a product has, and that its film further along will give."""
        name, done = place
        later = [(name, steps + 1) for steps in range(done, len(self._steps[name]))]
        film = sum(self.ready[one] + self.resting[one] for one in later)
        return self.goods[name] + film * self.yields[name]

    def count_stock(self) -> dict[str, float]:
        """Return each product's goods, and those that all its film will give."""
        return {name: self.goods_beyond((name, -1)) for name in self.goods}

    def count_waiting(self) -> dict[tuple[str, str | None], float]:
        """Return the ready grams by product and the last step had, which is None for none."""
        return {
            (name, (None, *self._steps[name])[done]): grams
            for (name, done), grams in self.ready.items()
            if grams >= CRUMB
        }
