"""Begin a new day: read what extruders and machines are running, and see if the stock is old."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from copsolver_py.errors import InputError, counted, quoted
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.plans.rows import parse_lanes
from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS
from copsolver_py.planning.model.schema.checks import Names
from copsolver_py.planning.problem import Morning
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs


def read_morning(plant: Plant, inputs: Inputs, released: Sequence[str] = ()) -> Morning:
    """Read what the options say about this morning: `--loaded`, and whether the start moved."""
    machines = [machine.name for machine in plant.machines]
    extruders = [extruder.name for extruder in plant.extruders]
    names = Names("extruder or machine" if machines else "extruder", [*extruders, *machines])
    products = Names("product", (product.name for product in plant.products))
    loaded = {}
    machines_loaded: dict[str, str | None] = {}
    for text in inputs.loaded:
        typed, equals, running = text.partition("=")
        if not equals:
            form = '"EXTRUDER=PRODUCT"' + (' or "MACHINE=PRODUCT"' if machines else "")
            raise InputError(f"--loaded {quoted(text)} needs the form {form}")
        name, lanes = names.find(typed.strip(), "--loaded"), parse_lanes(running.strip(), plant)
        if name not in machines:
            loaded[name] = lanes
        elif len(lanes) > 1:
            raise InputError(f"--loaded {quoted(text)} has lanes, but a machine runs one product")
        else:
            machines_loaded[name] = products.find(lanes[0], "--loaded") if lanes else None
    return Morning(inputs.has_moved, loaded, machines_loaded, released)


def describe_old_stock(floor: ShopFloor, earlier: PreviousPlan) -> str | None:
    """Return a warning if the earlier plan made goods that today's stock and orders do not show."""
    issued = earlier.issued
    if issued is None:
        return None
    made = _sum_past_production(floor, earlier)
    for name in made:
        change = float(floor.products[name].opening_stock) - issued.opening_stock.get(name, -1)
        if abs(change) > LEAST_GRAMS:
            return None
    shipped = _estimate_shipped(floor.plant, issued)
    if missing := [name for name, grams in made.most_common() if shipped[name] < grams / 2]:
        amount = Wording(floor).amount(sum(made[name] for name in missing))
        return (
            f"the stock looks like the previous plan's: that plan has made {amount} of "
            f"{counted(len(missing), 'product')} since, such as {quoted(missing[0])}, but their "
            "stock is the same, so they may be made twice. Give today's stock with --stock, and "
            "film that waits for printing with --rolls"
        )
    return None


def _sum_past_production(floor: ShopFloor, earlier: PreviousPlan) -> Counter[str]:
    """Return the grams of each product that the previous plan's batches made before today.

    Batches that the previous plan itself listed as past do not count.
    """
    made = Counter[str]()
    for batch in earlier.batches:
        is_past = batch.date is not None and batch.day < 1
        if not is_past or batch.row is None or batch.extruder not in floor.extruders:
            continue
        for name in batch.products:
            if name in floor.products:
                rate = floor.rate(floor.extruders[batch.extruder], floor.products[name])
                made[name] += round(rate * batch.minutes)
    return Counter({name: grams for name, grams in made.items() if grams > 0})


def _estimate_shipped(plant: Plant, issued: IssuedFigures) -> Counter[str]:
    """Estimate the grams of each product that have shipped since the previous plan was issued.

    They are what its orders asked for, less what is still open of those orders in `plant`.
    """
    still_open = defaultdict[tuple[str, str], float](float)
    for order in plant.orders:
        still_open[order.name, order.product] += float(order.quantity)
    shipped = Counter[str]()
    for promise in issued.lines:
        key = promise.name, promise.product
        left = still_open[key]
        shipped[promise.product] += round(max(promise.quantity - left, 0))
        still_open[key] = max(left - promise.quantity, 0)
    return shipped
