"""What a plant must be to fit the preprint's model: its keys, and the batches that it needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import MISSING
from fractions import Fraction

from copsolver_py.errors import InputError
from copsolver_py.planning.model.items import Extruder, Outlet, Product
from copsolver_py.planning.model.plant import TABLES, Film, Plant
from copsolver_py.planning.model.schema.keys import Item
from copsolver_py.planning.rules.shop_floor import ShopFloor

# Any key that is not here is refused. `unit` and `language` say only how a file is written.
_KEYS: dict[type[Item], set[str]] = {
    Plant: {"days", "factory_limit", "extruders", "outlets", "products", "unit", "language"},
    Extruder: {"name", "width", "speed", "minutes", "min_batch_minutes"}
    | {"setup_minutes", "setup_cost", "cost_per_minute"},
    Outlet: {"name", "limit"},
    Product: {"name", "material", "color", "width", "weight", "max_lanes", "demand"}
    | {"contribution", "holding_cost", "backlog_cost"}
    | {"initial_stock", "factory_limit", "outlet_limits"},
}


def check_keys(plant: Plant) -> None:
    """Raise `InputError`, naming each key beyond the preprint's that is not at its default."""
    found = dict.fromkeys(_find_other_keys(plant, _KEYS[Plant]))
    for role, table in TABLES.items():
        if known := _KEYS.get(table.item):
            for item in getattr(plant, role):
                found |= {f"{role}.{name}": None for name in _find_other_keys(item, known)}
    if found:
        raise InputError(
            f"the preprint's model has no place for {', '.join(found)}; "
            "only a plant without such keys converts to .lp or .mps"
        )


def _find_other_keys(item: Item, known: set[str]) -> Iterator[str]:
    """Yield the names of an item's keys that are not `known`, unless they have their defaults."""
    for key in item.declared().values():
        # A key whose default is an empty table declares none.
        default = {} if key.default is MISSING else key.default
        if key.name not in known and getattr(item, key.attribute) != default:
            yield key.name


def count_useful_batches(floor: ShopFloor, extruder: Extruder) -> list[int]:
    """Count, for each day, the batches on an extruder that are sure to allow a best plan.

    No more than so many fit into the day. Nor are more needed than there are lane patterns, since
    two batches with the same lanes can be joined, which saves a set-up.
    """
    shortest = extruder.setup_minutes + extruder.shortest_batch
    fitting = [minutes // shortest for minutes in extruder.minutes]
    patterns = _count_patterns(floor, extruder, max(fitting))
    return [min(count, patterns) for count in fitting]


def _count_patterns(floor: ShopFloor, extruder: Extruder, enough: int) -> int:
    """Count the sets of lanes that can be a batch on an extruder, and stop at `enough`."""
    room = Fraction(extruder.width)
    by_width = defaultdict[Film, Counter[Fraction]](lambda: Counter([Fraction(0)]))
    count = 0
    for product in floor.plant.products:
        patterns, lane = by_width[floor.films[product.name]], Fraction(product.width)
        most_lanes = floor.most_lanes(extruder, product)
        for width, ways in list(patterns.items()):
            for lanes in range(1, min(most_lanes, (room - width) // lane) + 1):
                patterns[width + lanes * lane] += ways
                count += ways
            if count >= enough:
                return enough
    return count
