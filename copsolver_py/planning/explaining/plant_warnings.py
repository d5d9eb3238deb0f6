"""What is valid in a plant, but may not be what its author meant."""

from collections import defaultdict
from collections.abc import Iterator

from copsolver_py.errors import counted, quoted
from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.hours import pause_of
from copsolver_py.planning.model.items import FILM_KEYS
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.schema.checks import canonical, nearest
from copsolver_py.planning.rules.lots import asked_for, misfit, store_for
from copsolver_py.planning.rules.resins import usage
from copsolver_py.planning.rules.shop_floor import ShopFloor

_MISSPELT = 0.75


def likely_slips(floor: ShopFloor) -> Iterator[str]:
    finders = _products, _lots, _spellings, _changeovers, _extruders, _stops, _shipping, _orders
    for find in (*finders, _safety_stocks, _resins):
        yield from dict.fromkeys(find(floor))


def dear_changeovers(floor: ShopFloor, plan: Plan) -> list[str]:
    """A sentence, if the plan pays what was probably meant as "never"."""
    a_day = plan.parts.contribution / max(len({batch.day for batch in plan.batches}), 1)
    setups = zip(plan.batches, floor.setups(plan.batches), strict=True)
    dear = [(b, c) for b, setup in setups for c in setup.changes if 0 < a_day < c.cost]
    if not dear:
        return []
    (batch, change), *others = dear
    day = floor.plant.date_of(batch.day) or f"day {batch.day}"
    more = f", and likewise {len(others):,} more" if others else ""
    return [
        f"on {day}, {quoted(batch.extruder)} changes {change.of} from {change.before} to "
        f"{change.after} at a cost of {change.cost:,.0f}, more than the plant earns in a day"
        f"{more}. A cost forbids nothing: for that, give the changeover more minutes than a day has"
    ]


def later_orders(floor: ShopFloor) -> list[str]:
    """A sentence, if there are any. An order book has them every day, so they are no slip."""
    plant = floor.plant
    if not (later := [order for order in plant.orders if floor.due_day(order) > plant.days]):
        return []
    days = plant.days, min(plant.day_of(order.due) for order in later)
    last, first = (plant.date_of(day) or f"day {day}" for day in days)
    amount = _amount(floor, float(sum(order.quantity for order in later)))
    count = len({order.name for order in later})
    verb = "are" if count > 1 else "is"
    lines = f" ({len(later):,} lines)" * (count < len(later))
    due = f"{counted(count, 'order')}{lines} {verb} due after the last day, {last}"
    text = f"{due}, and {verb} left out: {amount}, from {first} on"
    if not (needed := days_for_all(floor)):
        return [text]
    can_be_open = plant.days_are_given and needed <= plant.most_days()
    remedy = f"add --days {needed}" + ", or leave days out" * can_be_open
    return [f"{text}. To plan {'them' if count > 1 else 'it'}, {remedy}"]


def days_for_all(floor: ShopFloor) -> int | None:
    """The days that take in every order, if the plant can be given so many."""
    plant = floor.plant
    days = max((plant.day_of(order.due) for order in plant.orders), default=0)
    return None if plant.has_lists_by_day or days > plant.most_days(MAX_PLANT_DAYS) else days


def _amount(floor: ShopFloor, grams: float) -> str:
    number = f"{grams / float(GRAMS_IN[floor.plant.unit]):,.3f}".rstrip("0").removesuffix(".")
    return f"{number} {floor.plant.unit}"


def _products(floor: ShopFloor) -> Iterator[str]:
    plant = floor.plant
    for product in plant.products:
        subject, film = f"product {quoted(product.name)}", floor.films[product.name]
        allowed = [extruder for extruder in plant.extruders if floor.may_run(extruder, product)]
        if product.extruders == ():
            yield f"{subject} cannot be made, since its list of extruders is empty"
        elif not allowed and product.extruders is not None:
            yield f"{subject}: none of its extruders may run {film.material}, so it cannot be made"
        elif not allowed:
            yield f"{subject} is of {film.material}, which no extruder may run, and cannot be made"
        elif product.width > max(extruder.width for extruder in allowed):
            which = " that may run it" * (len(allowed) < len(plant.extruders))
            yield f"{subject} is wider than every extruder{which}, and cannot be made"
        elif not (product.width and product.weight):
            yield f"{subject} has a width or weight of 0, and cannot be made"
        elif not any(extruder.slits or floor.rate(extruder, product) for extruder in allowed):
            yield f"{subject} has no rate on an extruder that may run it, and cannot be made"
        if product.target_stock and plant.earn_on != "sales":
            yield 'target_stock has no effect unless earn_on is "sales"'


def _lots(floor: ShopFloor) -> Iterator[str]:
    """Only of a product that the plan has a use for."""
    plant = floor.plant
    for name, product in floor.products.items():
        if not (miss := misfit(floor, name)):
            continue
        beyond = float(product.target_stock + sum(product.outlet_limits.values()))
        if plant.earn_on != "sales":
            beyond = store_for(floor, name)
        if asked_for(floor, name) + (beyond if product.contribution > 0 else 0) <= 0:
            continue
        if miss.extruder:
            fault = (
                f"takes {miss.needs:,.0f} minutes on {quoted(miss.extruder)}, which has "
                f"{miss.has:,.0f} for it in {counted(plant.days, 'day')}. Plan more days"
            )
        else:
            fault = (
                f"is {_amount(floor, miss.needs)}, and its orders and store take only "
                f"{_amount(floor, miss.has)}. Raise factory_limit"
            )
        yield (
            f"product {quoted(name)} cannot be made in this plan: its least lot {fault}, "
            "or lower min_lot or min_run_minutes"
        )


def _safety_stocks(floor: ShopFloor) -> Iterator[str]:
    """One for each kind of slip, since a column is mostly filled in one way."""
    slips = defaultdict(list)
    for product in (product for product in floor.plant.products if product.safety_stock):
        if not (cost := floor.shortfall_cost(product)):
            key = "shortfall_cost" if product.backlog_cost else "backlog_cost"
            slips[f"safety_stock has no effect while {key} is 0"].append(product)
        elif cost < (product.shortfall_cost or 0):
            slips["shortfall_cost is cut to backlog_cost, so that orders go first"].append(product)
        rooms = product.factory_limit, floor.plant.factory_limit
        if any(room is not None and room < product.safety_stock for room in rooms):
            slips["safety_stock is above factory_limit, and cannot be reached"].append(product)
    for slip, (first, *others) in slips.items():
        yield first.subject + f" and {len(others):,} more" * bool(others) + f": {slip}"


def _resins(floor: ShopFloor) -> Iterator[str]:
    """A resin is not also called unused where that follows from its recipe's slip."""
    plant, films = floor.plant, floor.films.values()
    materials, told = {film.material for film in films}, set()
    matched = {place for places in plant.recipes_by_product() for place in places}
    for recipe in (r for place, r in enumerate(plant.recipes) if place not in matched):
        told.add(recipe.resin)
        colors = {film.color for film in films if film.material == canonical(recipe.material)}
        hint = (
            _near(recipe.color, colors)
            if colors and recipe.color
            else _near(recipe.material, materials)
        )
        yield f"{recipe.title} matches no product, so it uses no resin{hint}"
    for resin, grams in zip(plant.resins, usage(plant).T, strict=True):
        if not grams.any() and resin.name not in told:
            advice = f"name it as a material, or give it a recipe{_near(resin.name, materials)}"
            yield f"no product uses {resin.subject}, so it limits nothing; {advice}"


def _near(name: str, known: set[str]) -> str:
    near = nearest(name, sorted(known), _MISSPELT)
    return f"; products have {quoted(near)}" if near else ""


def _spellings(floor: ShopFloor) -> Iterator[str]:
    """Two spellings of one colour are two colours, and a changeover would miss one of them."""
    plant = floor.plant
    spellings: dict[tuple[str, str], list[str]] = {}
    uses = [
        (f"product {quoted(product.name)}", key, getattr(product, key))
        for product in plant.products
        for key in FILM_KEYS[:2]
    ]
    for extruder in plant.extruders:
        uses += [
            (f"extruder {quoted(extruder.name)}", "material", m) for m in extruder.materials or ()
        ]
    for entry in plant.changeovers:
        uses += [
            ("a changeover", entry.of, v) for v in (entry.from_, entry.to) if isinstance(v, str)
        ]
    for subject, key, text in uses:
        text = canonical(text)
        first = spellings.setdefault((key, text.strip().casefold()), [text])
        if text not in first:
            yield f"{subject}: {key} {quoted(text)} counts as different from {quoted(first[0])}"
            first.append(text)


def _changeovers(floor: ShopFloor) -> Iterator[str]:
    """A plant's table may well name a colour that nothing has this week, but not only such."""
    for key in FILM_KEYS:
        known = {str(getattr(film, key)) for film in floor.films.values()}
        ends = (v for c in floor.plant.changeovers if c.of == key for v in (c.from_, c.to))
        named = {canonical(str(value)) for value in ends if value is not None}
        if named and not named & known:
            yield f"no product has any {key} that a changeover names, such as {quoted(min(named))}"
        for value in sorted(named - known) if key != "thickness" else ():
            if near := nearest(value, sorted(known - named), _MISSPELT):
                yield f"a changeover names the {key} {quoted(value)}; products have {quoted(near)}"


def _extruders(floor: ShopFloor) -> Iterator[str]:
    for extruder in floor.plant.extruders:
        longest = max(shift.minutes for shift in floor.shifts[extruder.name])
        if 0 < longest < extruder.setup_minutes + extruder.shortest_batch:
            yield f"extruder {quoted(extruder.name)}: no day is long enough for a set-up and a run"
        if extruder.restart_cost and not extruder.keeps_setup:
            yield f"extruder {quoted(extruder.name)}: restart_cost does nothing without keeps_setup"


def _stops(floor: ShopFloor) -> Iterator[str]:
    stops, days = floor.plant.stops, floor.hours.stops_by_day()
    felt = {place for place, s in days if pause_of(stops[place], s.opens).start < s.length}
    for stop in (stops[place] for place, _ in days if place not in felt):
        times = f"{stop.from_:%H:%M} to {stop.to:%H:%M}"
        yield f"the stop on {stop.day} from {times} has no effect: it is outside the open hours"


def _shipping(floor: ShopFloor) -> Iterator[str]:
    """Shipping days and lead days need working days, also after the plan's last."""
    plant, hours = floor.plant, floor.hours
    needs = (plant.shipping_days or floor.products[o.product].lead_days for o in plant.orders)
    if not any(needs) or hours.after(plant.days, 1) is not None:
        return
    days = " on any of the shipping_days" * bool(plant.shipping_days)
    if hours.after(0, 1) is None:
        yield f"no extruder ever works{days}, so nothing can be printed, cut or shipped"
        return
    last = plant.date_of(plant.days) or f"day {plant.days}"
    text = f"after {last}, no extruder works{days}, so what is not finished by then never ships"
    if any(any(extruder.minutes) and not extruder.minutes[-1] for extruder in plant.extruders):
        text += ". The last of a list of minutes counts from then on; put days off in calendar"
    yield text


def _orders(floor: ShopFloor) -> Iterator[str]:
    plant, orders = floor.plant, floor.orders()
    free = [o for o, _ in orders if not (floor.backlog_cost(o) or floor.late_cost(o))]
    if orders and len(free) == len(orders):
        yield "no order has a backlog_cost, so being late costs nothing and due dates are not kept"
    elif free := [order for order in free if order.quantity]:
        more = f" and {len(free) - 1:,} more" * (len(free) > 1)
        yield (
            f"order {quoted(free[0].name)} of {quoted(free[0].product)}{more} may be late for "
            "free, and so may never be made; give the product or the order a backlog_cost"
        )
    if len(orders) > 1 and all(plant.day_of(order.due) < 1 for order, _ in orders):
        yield "every order is due before day 1; is start right?"
