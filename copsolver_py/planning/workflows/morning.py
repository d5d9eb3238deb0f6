"""What a new day takes over from the previous plan: what is running, and a doubt about stock."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.plans.rows import lanes_in
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS, Batch
from copsolver_py.planning.model.schema.checks import Names
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs


def running(plant: Plant, inputs: Inputs, batches: Sequence[Batch]) -> tuple[Plant, list[Batch]]:
    """A plant's `loaded` is for its own start. If that has moved, past batches count instead.

    `--loaded` counts above both. It becomes a past batch too, so that the plan's files keep it.
    """
    names, given = Names("extruder", (extruder.name for extruder in plant.extruders)), {}
    for text in inputs.loaded:
        name, equals, lanes = text.partition("=")
        if not equals:
            raise InputError(f'--loaded {quoted(text)} needs the form "EXTRUDER=PRODUCT"')
        given[names.find(name.strip(), "--loaded")] = lanes_in(lanes.strip(), plant)
    outdated = {b.extruder: () for b in batches if inputs.has_moved and _is_past(b)}
    if loaded := outdated | given:
        extruders = (replace(e, loaded=loaded.get(e.name, e.loaded)) for e in plant.extruders)
        plant = replace(plant, extruders=tuple(extruders))
    kept = [batch for batch in batches if not (batch.extruder in given and _is_past(batch))]
    if yesterday := plant.date_of(0):
        kept += [Batch(e, 0, 0, 0, lanes, date=yesterday) for e, lanes in given.items() if lanes]
    return plant, kept


def warn_of_old_stock(plant: Plant, earlier: Earlier, warn: Warn) -> None:
    """Goods were made since, and neither the stock nor the open orders show it."""
    if (issued := earlier.issued) is None:
        return
    floor, made = ShopFloor(plant), Counter[str]()
    for batch in earlier.batches:
        is_new = _is_past(batch) and batch.row is not None and batch.extruder in floor.extruders
        for name in filter(floor.products.__contains__, batch.products) if is_new else ():
            rate = floor.rate(floor.extruders[batch.extruder], floor.products[name])
            made[name] += round(rate * batch.minutes)
    stocks = {name: float(floor.products[name].opening_stock) for name in +made}
    if any(abs(now - issued.opening.get(name, -1)) > LEAST_GRAMS for name, now in stocks.items()):
        return
    still_open = defaultdict[tuple[str, str], float](float)
    for order in plant.orders:
        still_open[order.name, order.product] += float(order.quantity)
    gone = Counter[str]()
    for promise in issued.promises:
        left = still_open[promise[:2]]
        gone[promise.product] += round(max(promise.quantity - left, 0))
        still_open[promise[:2]] = max(left - promise.quantity, 0)
    if missing := [name for name, grams in made.most_common() if gone[name] < grams / 2]:
        amount = Wording(floor).amount(sum(made[name] for name in missing))
        warn(
            f"the stock looks like the previous plan's: that plan has made {amount} of "
            f"{counted(len(missing), 'product')} since, such as {quoted(missing[0])}, but their "
            "stock is the same, so they may be made twice. Give today's stock with --stock, and "
            "film that waits for printing with --rolls",
            None,
        )


def _is_past(batch: Batch) -> bool:
    return batch.date is not None and batch.day < 1
