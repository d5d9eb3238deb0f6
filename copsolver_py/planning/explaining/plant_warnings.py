"""Warnings about what is valid in a plant, but may not be what its author meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from copsolver_py.errors import counted, quoted, some_of
from copsolver_py.io.tables.units import conversion_factor
from copsolver_py.planning.model.hours import pause_of
from copsolver_py.planning.model.items import MACHINE_KEYS, MEASURES, Product
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.schema.checks import canonical, nearest
from copsolver_py.planning.rules.lots import find_lot_misfit, net_demand, storage_room
from copsolver_py.planning.rules.resins import resin_usage
from copsolver_py.planning.rules.shop_floor import ShopFloor

_MISSPELT = 0.75  # Two names that are so alike are taken for one name, misspelt.


def find_plant_warnings(floor: ShopFloor) -> Iterator[str]:
    """Yield a warning for each thing in a plant that is valid, but is probably a mistake."""
    checks = (
        _check_products,
        _check_least_lots,
        _check_spellings,
        _check_changeovers,
        _check_extruders,
        _check_keys_for_machines,
        _check_routes,
        _check_inks,
        _check_machines,
        _check_stops,
        _check_shipping,
        _check_orders,
        _check_safety_stocks,
        _check_resins,
        _check_units,
    )
    for check in checks:
        yield from dict.fromkeys(check(floor))


def find_changeover_warnings(floor: ShopFloor, plan: Plan) -> list[str]:
    """Return one warning if a plan pays more for a changeover than it earns in a day, or none.

    Such a cost was probably meant as "never".
    """
    daily_earnings = plan.parts.contribution / max(len({batch.day for batch in plan.batches}), 1)
    costly = [
        (batch, change)
        for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True)
        for change in setup.changes
        if 0 < daily_earnings < change.cost
    ]
    if not costly:
        return []
    (batch, change), *others = costly
    day = floor.plant.date_of(batch.day) or f"day {batch.day}"
    more = f", and likewise {len(others):,} more" if others else ""
    return [
        f"on {day}, {quoted(batch.extruder)} changes {change.of} from {change.before} to "
        f"{change.after} at a cost of {change.cost:,.0f}, more than the plant earns in a day"
        f"{more}. A cost forbids nothing: for that, give the changeover more minutes than a day has"
    ]


def describe_later_orders(floor: ShopFloor) -> list[str]:
    """Return one sentence on the orders that are due after the plan's last day, or none.

    An order book has such orders every day, so they are not among the warnings about the plant.
    """
    plant = floor.plant
    later = [order for order in plant.orders if floor.due_day(order) > plant.days]
    if not later:
        return []
    first_due = min(plant.day_of(order.due) for order in later)
    last = plant.date_of(plant.days) or f"day {plant.days}"
    first = plant.date_of(first_due) or f"day {first_due}"
    amount = _format_amount(floor, float(sum(order.quantity for order in later)))
    count = len({order.name for order in later})
    verb = "are" if count > 1 else "is"
    lines = f" ({len(later):,} lines)" if count < len(later) else ""
    due = f"{counted(count, 'order')}{lines} {verb} due after the last day, {last}"
    text = f"{due}, and {verb} left out: {amount}, from {first} on"
    if not (needed := floor.plant.count_days_for_all_orders()):
        return [text]
    remedy = f"add --days {needed}"
    if plant.days_are_given and needed <= plant.most_days():
        remedy += ", or leave days out"
    return [f"{text}. To plan {'them' if count > 1 else 'it'}, {remedy}"]


def _format_amount(floor: ShopFloor, grams: float) -> str:
    """Write grams in the plant's unit, with up to three decimals and the unit's name."""
    number = f"{grams / float(GRAMS_IN[floor.plant.unit]):,.3f}".rstrip("0").removesuffix(".")
    return f"{number} {floor.plant.unit}"


def _check_products(floor: ShopFloor) -> Iterator[str]:
    """Warn of each product that no extruder can make, and of a `target_stock` with no effect."""
    plant = floor.plant
    for product in plant.products:
        subject = f"product {quoted(product.name)}"
        film = floor.films[product.name]
        allowed = [extruder for extruder in plant.extruders if floor.may_run(extruder, product)]
        if product.extruders == ():
            yield f"{subject} cannot be made, since its list of extruders is empty"
        elif not allowed and product.extruders is not None:
            yield f"{subject}: none of its extruders may run {film.material}, so it cannot be made"
        elif not allowed:
            yield f"{subject} is of {film.material}, which no extruder may run, and cannot be made"
        elif product.width > max(extruder.width for extruder in allowed):
            which = " that may run it" if len(allowed) < len(plant.extruders) else ""
            yield f"{subject} is wider than every extruder{which}, and cannot be made"
        elif not (product.width and product.weight):
            yield f"{subject} has a width or weight of 0, and cannot be made"
        elif not any(extruder.slits or floor.rate(extruder, product) for extruder in allowed):
            yield f"{subject} has no rate on an extruder that may run it, and cannot be made"
        if product.target_stock and plant.earn_on != "sales":
            yield 'target_stock has no effect unless earn_on is "sales"'


def _check_least_lots(floor: ShopFloor) -> Iterator[str]:
    """Warn of each wanted product whose minimum run is too long to plan or too big to store."""
    plant = floor.plant
    for name, product in floor.products.items():
        if not (miss := find_lot_misfit(floor, name)):
            continue
        if product.contribution <= 0:
            worth_making_unasked = 0.0
        elif plant.earn_on == "sales":
            worth_making_unasked = float(product.target_stock + sum(product.outlet_limits.values()))
        else:
            worth_making_unasked = storage_room(floor, name)
        if net_demand(floor, name) + worth_making_unasked <= 0:
            continue
        if miss.extruder:
            fault = (
                f"takes {miss.needs:,.0f} minutes on {quoted(miss.extruder)}, which has "
                f"{miss.has:,.0f} for it in {counted(plant.days, 'day')}. Plan more days"
            )
        else:
            fault = (
                f"is {_format_amount(floor, miss.needs)}, and its orders and store take only "
                f"{_format_amount(floor, miss.has)}. Raise factory_limit"
            )
        yield (
            f"product {quoted(name)} cannot be made in this plan: its least lot {fault}, "
            "or lower min_lot or min_run_minutes"
        )


def _check_safety_stocks(floor: ShopFloor) -> Iterator[str]:
    """Warn of safety stocks that have no effect or cannot be reached.

    Also warn where `shortfall_cost` is capped at `backlog_cost`. Each kind of fault gets one
    warning, however many products have it.
    """
    products_by_fault = defaultdict(list)
    for product in floor.plant.products:
        if not product.safety_stock:
            continue
        faults = []
        cost = floor.shortfall_cost(product)
        if not cost:
            key = "shortfall_cost" if product.backlog_cost else "backlog_cost"
            faults.append(f"safety_stock has no effect while {key} is 0")
        elif cost < (product.shortfall_cost or 0):
            faults.append("shortfall_cost is cut to backlog_cost, so that orders go first")
        limits = product.factory_limit, floor.plant.factory_limit
        if any(limit is not None and limit < product.safety_stock for limit in limits):
            faults.append("safety_stock is above factory_limit, and cannot be reached")
        for fault in faults:
            products_by_fault[fault].append(product)
    for fault, (first, *others) in products_by_fault.items():
        more = f" and {len(others):,} more" if others else ""
        yield f"{first.subject}{more}: {fault}"


def _check_units(floor: ShopFloor) -> Iterator[str]:
    """Yield a warning for each spelling under `units` that is a known unit, and means another."""
    for own, meant in floor.plant.units.items():
        by = conversion_factor(own, (meant,))
        is_count = by and conversion_factor(own, ("unit",))
        if by != 1 and (is_count or conversion_factor(own, ("g",))):
            yield (
                f"units gives {quoted(own)} another meaning, {quoted(meant)}, so every quantity in "
                f"{own} is read as one in {meant}; delete it if that is not so"
            )


def _check_resins(floor: ShopFloor) -> Iterator[str]:
    """Warn of recipes that match no product, and of resins that no product uses.

    A resin is not also called unused where that follows from the fault in its recipe.
    """
    plant = floor.plant
    films = floor.films.values()
    materials = {film.material for film in films}
    matched = {place for places in plant.recipes_by_product() for place in places}
    unmatched = [recipe for place, recipe in enumerate(plant.recipes) if place not in matched]
    for recipe in unmatched:
        colors = {film.color for film in films if film.material == canonical(recipe.material)}
        if colors and recipe.color:
            hint = _suggest_spelling(recipe.color, colors)
        else:
            hint = _suggest_spelling(recipe.material, materials)
        yield f"{recipe.title} matches no product, so it uses no resin{hint}"
    rows = Counter(
        (canonical(r.material), r.color and canonical(r.color), r.resin) for r in plant.recipes
    )
    for recipe in plant.recipes:
        if (
            rows[canonical(recipe.material), recipe.color and canonical(recipe.color), recipe.resin]
            > 1
        ):
            yield f"{recipe.title} has {quoted(recipe.resin)} twice, and both shares count"
    already_warned = {recipe.resin for recipe in unmatched}
    for resin, grams in zip(plant.resins, resin_usage(plant).T, strict=True):
        if not grams.any() and resin.name not in already_warned:
            hint = _suggest_spelling(resin.name, materials)
            advice = f"name it as a material, or give it a recipe{hint}"
            yield f"no product uses {resin.subject}, so it limits nothing; {advice}"


def _suggest_spelling(name: str, known: set[str]) -> str:
    """Return a hint that gives the `known` name most like `name`, or "" if none is close."""
    near = nearest(name, sorted(known), _MISSPELT)
    return f"; products have {quoted(near)}" if near else ""


def _check_spellings(floor: ShopFloor) -> Iterator[str]:
    """Warn of materials and colours that differ only in case, or in the spaces around them.

    Two spellings of one colour are two colours, and a changeover would miss one of them.
    """
    spellings: dict[tuple[str, str], list[str]] = {}
    for subject, key, written in _list_film_names(floor.plant):
        text = canonical(written)
        seen = spellings.setdefault((key, text.strip().casefold()), [text])
        if text not in seen:
            yield f"{subject}: {key} {quoted(text)} counts as different from {quoted(seen[0])}"
            seen.append(text)


def _list_film_names(plant: Plant) -> Iterator[tuple[str, str, str]]:
    """Yield each mention of a material or colour in a plant, as (subject, key, name).

    An example is ("product 'A'", "color", "white").
    """
    for product in plant.products:
        subject = f"product {quoted(product.name)}"
        yield subject, "material", product.material
        yield subject, "color", product.color
    for extruder in plant.extruders:
        for material in extruder.materials or ():
            yield f"extruder {quoted(extruder.name)}", "material", material
    for entry in plant.changeovers:
        for value in (entry.from_, entry.to):
            if isinstance(value, str):
                yield "a changeover", entry.of, value


def _check_changeovers(floor: ShopFloor) -> Iterator[str]:
    """Warn of changeovers that name misspelt values, or only values that no product has.

    A plant's table may well name some colour that nothing has this week.
    """
    for place, key in enumerate(MACHINE_KEYS):
        known = {str(size[place]) for size in floor.finishing.sizes.values()}
        named = {
            canonical(str(value))
            for entry in floor.plant.changeovers
            if entry.of == key
            for value in (entry.from_, entry.to)
            if value is not None
        }
        if named and not named & known:
            yield f"no product has any {key} that a changeover names, such as {quoted(min(named))}"
        if key in MEASURES:
            continue
        for value in sorted(named - known):
            if near := nearest(value, sorted(known - named), _MISSPELT):
                yield f"a changeover names the {key} {quoted(value)}; products have {quoted(near)}"


def _check_extruders(floor: ShopFloor) -> Iterator[str]:
    """Warn of extruders whose days are all too short, or whose `restart_cost` has no effect."""
    for extruder in floor.plant.extruders:
        longest = max(shift.minutes for shift in floor.shifts[extruder.name])
        if 0 < longest < extruder.setup_minutes + extruder.shortest_batch:
            yield f"extruder {quoted(extruder.name)}: no day is long enough for a set-up and a run"
        if extruder.restart_cost and not extruder.keeps_setup:
            yield f"extruder {quoted(extruder.name)}: restart_cost does nothing without keeps_setup"


def _check_keys_for_machines(floor: ShopFloor) -> Iterator[str]:
    """Warn once if a plant with no machines gives `ships_at` or `wait_minutes`."""
    plant = floor.plant
    given = ["ships_at"] if plant.ships_at is not None else []
    if any(extruder.wait_minutes for extruder in plant.extruders):
        given.append("wait_minutes")
    if given and not plant.machines:
        yield f"{' and '.join(given)} {'do' if given[1:] else 'does'} nothing without machines"


def _check_routes(floor: ShopFloor) -> Iterator[str]:
    """Warn of products with a step that no machine can do to them, once for each step and cause."""
    products_by_fault = defaultdict(list)
    for product in floor.plant.products:
        for step in product.steps:
            if cause := _explain_impossible_step(floor, product, step):
                products_by_fault[step, cause].append(product)
    for (step, cause), (first, *others) in products_by_fault.items():
        more = f" and {len(others):,} more" if others else ""
        yield f"{first.subject}{more} cannot be finished: no machine for {quoted(step)} {cause}"


def _check_inks(floor: ShopFloor) -> Iterator[str]:
    """Warn of products that have inks, but do not pass any of the machines that count inks."""
    presses = {m.step for m in floor.plant.machines if m.max_inks or m.minutes_per_ink}
    presses &= {step for product in floor.plant.products for step in product.steps}
    unprinted = [p for p in floor.plant.products if p.inks and presses.isdisjoint(p.steps)]
    if presses and (names := [quoted(p.name) for p in unprinted if not p.lead_days]):
        cause = f"inks is given, but steps lacks {quoted(min(presses))}"
        yield f"no time is planned for printing {some_of(names, 3)}: {cause}"


def _explain_impossible_step(floor: ShopFloor, product: Product, step: str) -> str | None:
    """Say why no machine can do a step to a product, or return None if one can.

    The words complete the sentence "no machine for this step ...".
    """
    finishing = floor.finishing
    for machine in (able := finishing.able_machines(product, step)):
        longest = max(shift.minutes for shift in finishing.shifts[machine.name])
        if finishing.setup(machine.name, None, product.name).minutes < longest:
            return None
        if longest and machine.loaded == product.name:
            return None
    if able:
        return "that takes it has a day long enough for its set-up and a run"
    machines = [machine for machine in floor.plant.machines if machine.step == step]
    wide = [m for m in machines if m.width is None or product.width <= m.width]
    if not wide:
        return "is wide enough"
    if all(m.max_inks is not None and product.inks > m.max_inks for m in wide):
        return "takes so many inks" + (" at that width" if len(wide) < len(machines) else "")
    return "that takes it has a speed, a max_output or an output in rates"


def _check_machines(floor: ShopFloor) -> Iterator[str]:
    """Warn of machines whose step no product has, and of rates for a step that a product skips."""
    plant = floor.plant
    routed = {step for product in plant.products for step in product.steps}
    for step in dict.fromkeys(m.step for m in plant.machines if m.step not in routed):
        idle = some_of([quoted(m.name) for m in plant.machines if m.step == step], 3)
        hint = _suggest_spelling(step, routed)
        yield f"no product has {quoted(step)} in its steps, so nothing is planned on {idle}{hint}"
    steps = {machine.name: machine.step for machine in plant.machines}
    useless = [
        (rate.title, steps[rate.machine])
        for rate in plant.rates
        if rate.machine and steps[rate.machine] not in floor.products[rate.product].steps
    ]
    if useless:
        (title, step), *others = useless
        more = f" ({len(others):,} more like it)" if others else ""
        yield f"{title} has no effect, since {quoted(step)} is not in that product's steps{more}"


def _check_stops(floor: ShopFloor) -> Iterator[str]:
    """Warn of each stop that lies outside the open hours on every day that it is for."""
    stops = floor.plant.stops
    occasions = floor.hours.stops_with_shifts()
    effective = {
        place
        for place, _station, shift in occasions
        if pause_of(stops[place], shift.opens).start < shift.length
    }
    for place, _station, _shift in occasions:
        if place in effective:
            continue
        stop = stops[place]
        times = f"{stop.from_:%H:%M} to {stop.to:%H:%M}"
        yield f"the stop on {stop.day} from {times} has no effect: it is outside the open hours"


def _check_shipping(floor: ShopFloor) -> Iterator[str]:
    """Warn if no working day follows the plan, though shipping days or lead days need one."""
    plant, hours = floor.plant, floor.hours
    needs_working_days = any(
        plant.shipping_days or floor.products[order.product].lead_days for order in plant.orders
    )
    if not needs_working_days or hours.add_working_days(plant.days, 1) is not None:
        return
    days = " on any of the shipping_days" if plant.shipping_days else ""
    if hours.add_working_days(0, 1) is None:
        yield f"no extruder ever works{days}, so nothing can be printed, cut or shipped"
        return
    last = plant.date_of(plant.days) or f"day {plant.days}"
    text = f"after {last}, no extruder works{days}, so what is not finished by then never ships"
    if any(any(extruder.minutes) and not extruder.minutes[-1] for extruder in plant.extruders):
        text += ". The last of a list of minutes counts from then on; put days off in calendar"
    yield text


def _check_orders(floor: ShopFloor) -> Iterator[str]:
    """Warn of orders that cost nothing when late, and if every order is due before day 1."""
    plant = floor.plant
    orders = [order for order, _day in floor.orders()]
    free = [order for order in orders if not (floor.backlog_cost(order) or floor.late_cost(order))]
    if orders and len(free) == len(orders):
        yield "no order has a backlog_cost, so being late costs nothing and due dates are not kept"
    elif free := [order for order in free if order.quantity]:
        more = f" and {len(free) - 1:,} more" if len(free) > 1 else ""
        yield (
            f"order {quoted(free[0].name)} of {quoted(free[0].product)}{more} may be late for "
            "free, and so may never be made; give the product or the order a backlog_cost"
        )
    if len(orders) > 1 and all(plant.day_of(order.due) < 1 for order in orders):
        yield "every order is due before day 1; is start right?"
