"""What differs between two plans of one plant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import chain
from math import isclose

from copsolver_py.planning.formulation.batches import find_overtaking
from copsolver_py.planning.model.issued import IssuedFigures, IssuedLine, date_or_day
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import (
    LEAST_GRAMS,
    Batch,
    Cancellation,
    Changes,
    Delay,
    Plan,
    ProfitParts,
    ordinal,
)
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.rules.shop_floor import ShopFloor

_NOTABLE_SHARE = 0.1  # Less of a cancelled line is taken for the usual leftovers of a batch.


def find_changes(
    old: Sequence[Batch], before: Plan, after: Plan, issued: IssuedFigures | None, *, fits: bool
) -> Changes:
    """List what differs between the `old` batches and the plan `after`, with the profit.

    `before` is the `old` batches priced as a plan, and `fits` says whether they still keep the
    rules. `issued` is what the old plan stated when it was issued, if known. Two batches match if
    they have the same extruder, day and lanes.
    """
    unmatched = defaultdict(list)
    for batch in old:
        unmatched[_identity(batch)].append(batch)
    different = []
    for batch in after.batches:
        candidates = unmatched[_identity(batch)]
        twin = next((other for other in candidates if other.minutes == batch.minutes), None)
        if twin is None:
            different.append(batch)
        else:
            candidates.remove(twin)
    added, resized = [], []
    for batch in different:
        if candidates := unmatched[_identity(batch)]:
            resized.append((candidates.pop(0), batch))
        else:
            added.append(batch)
    removed = sorted(chain.from_iterable(unmatched.values()), key=lambda batch: batch.day)
    overtaking = find_overtaking(
        [_identity(batch) for batch in before.batches],
        [_identity(batch) for batch in after.batches],
    )
    orders = list(zip(before.orders, after.orders, strict=True))
    parts = zip(astuple(before.parts), astuple(after.parts), strict=True)
    issued_profit = issued.profit if issued else None
    is_priced_alike = issued_profit is None or isclose(
        issued_profit, before.profit, rel_tol=1e-6, abs_tol=0.01
    )
    return Changes(
        profit=round(after.profit - before.profit, 9) + 0.0,
        parts=ProfitParts(*(round(new - was, 9) + 0.0 for was, new in parts)),
        unchanged=len(after.batches) - len(different),
        added=tuple(added),
        removed=tuple(removed),
        resized=tuple(resized),
        late=tuple(new for was, new in orders if new.reason and not was.reason),
        on_time=tuple(new for was, new in orders if was.reason and not new.reason),
        previous_fits=fits,
        reordered=tuple(after.batches[place] for place in overtaking),
        orders=tuple(issued.find_changes(after)) if issued else None,
        comparable=fits and is_priced_alike,
        delayed=tuple(_find_delays(issued or IssuedFigures.of(before), after)),
    )


def _find_delays(issued: IssuedFigures, plan: Plan) -> Iterator[Delay]:
    """Yield the lines that ship later than was issued, and the late ones that were not issued."""
    for old, line in issued.match_lines(plan):
        was = old.ships if old else date_or_day(plan.start, line.customer_due)
        if was is None:
            continue
        if line.ships is None or ordinal(date_or_day(plan.start, line.ships)) > ordinal(was):
            yield Delay(line, was)


def find_cancellations(
    floor: ShopFloor, plan: Plan, issued: IssuedFigures
) -> tuple[Cancellation, ...]:
    """Find the issued lines that have left the book before their day, and whose film is made.

    A line whose order still has its product has only been changed. Film counts only if no order,
    demand or wanted stock has a use for it.
    """
    today = ordinal(date_or_day(plan.start, 1))
    in_book = {(_plain(order.name), _plain(order.product)) for order in floor.plant.orders}
    gone: defaultdict[str, list[IssuedLine]] = defaultdict(list)
    for line in issued.lines:
        if (_plain(line.name), _plain(line.product)) not in in_book:
            gone[_plain(line.product)].append(line)
    wanted = defaultdict[str, float](float)
    for order in floor.plant.orders:
        wanted[order.product] += float(order.quantity)

    found = []
    for product in floor.plant.products:
        lines = gone[_plain(product.name)]
        unshipped = [line for line in lines if not line.ships or ordinal(line.ships) >= today]
        if not unshipped:
            continue
        shipped = sum(line.quantity for line in lines) - sum(line.quantity for line in unshipped)
        # The stock may include the past batches or, without a list of rolls, may not.
        made = _count_past_goods(floor, plan, issued, product) - shipped
        kept = sum(product.demand) + max(product.safety_stock, product.target_stock)
        spare = max(float(product.opening_stock), made) - wanted[product.name] - float(kept)
        for line in unshipped:
            grams = min(spare, line.quantity)
            if grams >= max(_NOTABLE_SHARE * line.quantity, LEAST_GRAMS):
                found.append(Cancellation(line.name, product.name, grams))
                spare -= grams
    return tuple(found)


def _count_past_goods(
    floor: ShopFloor, plan: Plan, issued: IssuedFigures, product: Product
) -> float:
    """Count a product's grams, after scrap, in the `past` batches that the issued plan ran."""
    film = 0.0
    for batch in plan.past:
        is_older = issued.start and batch.date and batch.date < issued.start
        lanes = batch.products.count(product.name)
        if lanes and not is_older and batch.extruder in floor.extruders:
            rate = floor.film_rate(floor.extruders[batch.extruder], product)
            film += lanes * batch.minutes * rate
    return film * float(1 - product.scrap)


def _plain(name: str) -> str:
    """Return a name as it is compared between two plans' files."""
    return canonical(name).strip()


def _identity(batch: Batch) -> tuple[str, int, tuple[str, ...]]:
    """Return what makes a batch the same one in two plans: its extruder, day and lanes."""
    return batch.extruder, batch.day, tuple(sorted(batch.products))
