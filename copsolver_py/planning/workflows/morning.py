"""What a new day takes over from the previous plan: what is running, and a doubt about stock."""

from collections import Counter, defaultdict

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.plans.rows import lanes_in
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS, Batch
from copsolver_py.planning.model.schema.checks import Names
from copsolver_py.planning.problem import Morning
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs


def read_morning(plant: Plant, inputs: Inputs) -> Morning:
    """Read what the options say about this morning: `--loaded`, and whether the start moved."""
    names = Names("extruder", (extruder.name for extruder in plant.extruders))
    loaded = {}
    for text in inputs.loaded:
        name, equals, lanes = text.partition("=")
        if not equals:
            raise InputError(f'--loaded {quoted(text)} needs the form "EXTRUDER=PRODUCT"')
        loaded[names.find(name.strip(), "--loaded")] = lanes_in(lanes.strip(), plant)
    return Morning(inputs.has_moved, loaded)


def warn_of_old_stock(floor: ShopFloor, earlier: Earlier, warn: Warn) -> None:
    """Goods were made since, and neither the stock nor the open orders show it."""
    if (issued := earlier.issued) is None:
        return
    plant, made = floor.plant, Counter[str]()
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
