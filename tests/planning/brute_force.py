"""The optimum of a tiny plant, from every schedule and the rules as the manual words them."""

import itertools
import math
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import highspy


def film(item):
    return {"material": item.material, "color": item.color, "thickness": item.thickness}


def setup(plant, line, old, new):
    """Minutes and cost, between two lists of products."""
    if line.keeps_setup and sorted(p.name for p in old) == sorted(p.name for p in new):
        return 0, 0
    minutes, cost = line.setup_minutes, line.setup_cost
    for key, after in film(new[0]).items() if old else ():
        before = film(old[0])[key]
        matches = [
            c
            for c in plant.changeovers
            if c.of == key and before != after and c.extruder in (None, line.name)
            if c.from_ in (None, before) and c.to in (None, after)
        ]
        for entry in matches[-1:]:
            minutes, cost = minutes + entry.minutes, cost + entry.cost
    return minutes, cost


def offer(plant, line, day):
    """The minutes of overtime and their price. `day` counts from 0, and rows give its number."""
    rows = [o for o in plant.overtime if o.day == day + 1 and o.extruder in (None, line.name)]
    return (rows[-1].minutes, rows[-1].cost_per_minute) if rows else (0, 0)


def working_minutes(plant, line, day, overtime=0):
    """`day` counts from 0. These plants name their days by weekdays."""
    minutes = line.minutes[min(day, plant.days - 1)]
    weekday = plant.start and f"{plant.start + timedelta(day):%a}".lower()
    for entry in plant.calendar:
        minutes = entry.minutes if entry.day == weekday else minutes
    stops = [s for s in plant.stops if s.day == weekday and s.extruder in (None, line.name)]
    opens = datetime.combine(date(2027, 1, 1), line.opens)
    clock = ((opens + timedelta(minutes=minute)).time() for minute in range(minutes + overtime))
    return sum(not any(s.from_ <= now < s.to for s in stops) for now in clock)


def grams_a_minute(plant, line, item):
    """Of one lane, after scrap."""
    top = line.speed and item.weight * item.width * line.speed
    most = line.max_output and line.max_output / 60
    if line.slits and most:
        heaviest = max(p.weight for p in plant.products if film(p) == film(item))
        most *= item.weight * item.width / (line.width * heaviest)
    listed = [
        r.output / 60
        for r in plant.rates
        if (r.extruder, r.product) == (line.name, item.name) and r.output
    ]
    return float(min(listed or filter(None, (top, most)), default=0) * (1 - item.scrap))


def lengths(least, most):
    """In a long day only a few are tried, so the result may then be short of the optimum."""
    every = range(least, most + 1)
    return every if len(every) < 10 else (least, most)


def schedules(plant, line):
    """All that one extruder could make, by product and day, with the least that it costs."""
    rates = {p.name: grams_a_minute(plant, line, p) for p in plant.products}
    patterns = [
        lanes
        for counts in itertools.product(*(range(p.max_lanes + 1) for p in plant.products))
        if (lanes := [p for p, n in zip(plant.products, counts, strict=True) for _ in range(n)])
        and all(film(p) == film(lanes[0]) for p in lanes)
        and sum(p.width for p in lanes) <= line.width
        and (line.materials is None or lanes[0].material in line.materials)
        and all(rates[p.name] and (p.extruders is None or line.name in p.extruders) for p in lanes)
        and (line.slits or len(lanes) == 1)
    ]
    days, options = range(plant.days), {}
    usual = [working_minutes(plant, line, day) for day in days]
    minutes = [working_minutes(plant, line, day, offer(plant, line, day)[0]) for day in days]

    def overtime_cost(day, free):
        return max(minutes[day] - free - usual[day], 0) * offer(plant, line, day)[1]

    costs = {r.product: r.cost or 0 for r in plant.rates if r.extruder == line.name}

    def lot(lanes):
        grams = (float(p.min_lot) / (lanes.count(p) * rates[p.name]) for p in lanes)
        return max(line.min_run_minutes, math.ceil(max(grams) - 1e-9))

    def extend(day, free, previous, made, cost, last, owed):
        """`last` is the previous batch's day, whether that had a set-up, and its spare time.

        `owed` are the minutes that its run still lacks.
        """
        key, (last_day, had_setup, spare) = frozenset(made.items()), last
        if not owed:
            options[key] = min(cost, options.get(key, cost))
        if day + 1 < plant.days:
            extend(day + 1, minutes[day + 1], previous, made, cost, last, owed)
        for lanes in [previous] if owed else patterns:
            needed, price = setup(plant, line, previous, lanes)
            is_kept = line.keeps_setup and previous == lanes
            if is_kept and last_day < day and set(usual[max(last_day, 0) : day]) <= {1440}:
                price += line.restart_cost * bool(day > last_day + 1 or (spare and not had_setup))
            for run in lengths(max(1, line.min_batch_minutes), free - needed):
                more, left = dict(made), free - needed - run
                for p in lanes:
                    more[p.name, day] = round(more.get((p.name, day), 0) + rates[p.name] * run, 9)
                extra = sum(
                    costs.get(p.name, 0) / (1 - p.scrap) * Decimal(rates[p.name]) for p in lanes
                )
                paid = cost + price + (line.cost_per_minute + extra) * run
                paid += overtime_cost(day, left) - overtime_cost(day, free)
                lacks = max((owed if lanes == previous else lot(lanes)) - run, 0)
                now = day, not is_kept or (had_setup and last_day == day), left
                if paid < seen.get(
                    state := (now, lacks, tuple(p.name for p in lanes), frozenset(more.items())),
                    paid + 1,
                ):
                    seen[state] = paid
                    extend(day, left, lanes, more, paid, now, lacks)

    seen, loaded = {}, [p for name in line.loaded for p in plant.products if p.name == name]
    extend(0, minutes[0], loaded, {}, 0, (-1, False, 0), 0)
    return options


def film_due(plant, order, item):
    """Counted from 0."""

    def is_working(day):
        weekday = plant.start and f"{plant.start + timedelta(day):%a}".lower()
        is_listed = plant.shipping_days is None or weekday in plant.shipping_days
        return is_listed and any(working_minutes(plant, line, day) for line in plant.extruders)

    day, left = order.due - 1, item.lead_days
    while plant.shipping_days and day > 0 and not is_working(day):
        day -= 1
    while left and day > 0:
        left -= is_working(day)
        day -= 1
    return max(day, 0)


def backlog_cost(plant, order, item):
    cost = item.backlog_cost if order.backlog_cost is None else order.backlog_cost
    return max(cost, *(10 * p.contribution * order.urgent for p in plant.products))


def late_cost(plant, order):
    return plant.late_cost if order.late_cost is None else order.late_cost


def share(plant, resin, item):
    shares = [
        r.share
        for r in plant.recipes
        if (r.resin, r.material) == (resin.name, item.material) and r.color in (None, item.color)
    ]
    return sum(shares) if shares else int(resin.name == item.material)


def flow_model(plant):
    """Rules 6 to 9 and the profit, with a variable for what is made of each product on each day."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    days, made, stocks, sent = range(plant.days), {}, {}, {}
    for p in plant.products:
        price = float(p.contribution)
        on_making, on_selling = (0, price) if plant.earn_on == "sales" else (price, 0)
        orders = [(day, grams, p.backlog_cost, 0) for day, grams in enumerate(p.demand)]
        orders += [
            (film_due(plant, o, p), o.quantity, backlog_cost(plant, o, p), late_cost(plant, o))
            for o in plant.orders
            if o.product == p.name
        ]
        leaving = [[] for _ in days]
        for due, quantity, cost, a_day in orders:
            owed = quantity = float(quantity)
            for day in days[due:]:
                delivered, backlog = (
                    highs.addVariable(obj=-on_selling),
                    highs.addVariable(obj=float(cost)),
                )
                highs.addConstr(backlog + delivered - owed == 0)
                leaving[day].append(delivered)
                owed = backlog
                if a_day:
                    is_late = highs.addBinary(obj=float(a_day))
                    highs.addConstr(
                        backlog - quantity * is_late <= quantity * float(plant.tolerance)
                    )
        for o in plant.outlets:
            sent[p.name, o.name] = [highs.addVariable(obj=-on_selling) for _ in days]
            highs.addConstr(sum(sent[p.name, o.name]) <= float(p.outlet_limits[o.name]))
        stock = float(p.initial_stock + p.rolls * (1 - p.scrap))
        most = 1e9 if p.factory_limit is None else p.factory_limit
        for day in days:
            made[p.name, day] = highs.addVariable(obj=-on_making)
            left = highs.addVariable(ub=float(most), obj=float(p.holding_cost))
            gone = sum([*leaving[day], *(sent[p.name, o.name][day] for o in plant.outlets)])
            highs.addConstr(left + gone - made[p.name, day] - stock == 0)
            stock = stocks[p.name, day] = left
            below = p.backlog_cost / 2 if p.shortfall_cost is None else p.shortfall_cost
            shortfall = highs.addVariable(obj=float(min(below, p.backlog_cost)))
            highs.addConstr(left + shortfall >= float(p.safety_stock))
        highs.addConstr(highs.addVariable(ub=float(p.target_stock), obj=-on_selling) <= stock)
    for day in days:
        held = sum(stocks[p.name, day] for p in plant.products)
        highs.addConstr(held <= float(plant.factory_limit))
        for resin in plant.resins:
            come = (
                s.quantity for s in plant.supplies if s.resin == resin.name and 0 < s.day <= day + 1
            )
            takes = {p.name: float(share(plant, resin, p) / (1 - p.scrap)) for p in plant.products}
            used = sum(takes[name] * grams for (name, d), grams in made.items() if d <= day)
            highs.addConstr(used <= float(resin.initial_stock + sum(come)))
    for o in plant.outlets:
        highs.addConstr(sum(sum(sent[p.name, o.name]) for p in plant.products) <= float(o.limit))
    return highs, made


def optimum(plant):
    """Late costs need an integer model, which is spared where the profit without them is lower."""
    orders = [replace(order, late_cost=0) for order in plant.orders]
    relaxed, whole = flow_model(replace(plant, orders=orders)), flow_model(plant)
    choices = itertools.product(*(schedules(plant, e).items() for e in plant.extruders))
    bounds, best = [(profit(*relaxed, choice), choice) for choice in choices], -math.inf
    for bound, choice in sorted(bounds, key=lambda pair: -pair[0]):
        if bound > best:
            best = max(best, profit(*whole, choice))
    return best


def profit(highs, made, choice):
    for key, variable in made.items():
        grams = sum(dict(output).get(key, 0) for output, _ in choice)
        highs.changeColBounds(variable.index, grams, grams)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return -math.inf
    return -highs.getObjectiveValue() - float(sum(cost for _, cost in choice))
