"""Choose the days to try for an enquiry, within one horizon."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.promising.evaluated import Draft
from copsolver_py.planning.promising.fitting import Fitter, Found, Offer
from copsolver_py.planning.promising.obstacles import find_possible_days, grams_to_complete
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.rules.film_flow import FilmFlow


class DayFinder:
    """Finds the first day on which all of an enquiry can ship, and each line's own day.

    Args:
        today: The number of the first day on which anything may ship.

    Attributes:
        days: Those on which every line could ship if the plant had nothing else to do.
    """

    def __init__(self, fitter: Fitter, enquiry: Enquiry, today: int) -> None:
        self.fitter, self._enquiry = fitter, enquiry
        self._arrays = arrays = fitter.commitments.arrays
        self._film_days = [find_possible_days(arrays, line, today) for line in enquiry.lines]
        self.days = sorted(set.intersection(*map(set, self._film_days)))

    def find_in_idle_time(self) -> Offer | None:
        """Give each line in turn the first day that stock and idle time allow."""
        offer: Offer | None = self.fitter.nothing
        for place in range(len(self._enquiry.lines)):
            offer = offer and next(self._add_line(offer, place), None)
        return offer

    def find_sooner(self, offer: Offer | None) -> Offer | None:
        """Move other work to improve on an offer, or on none.

        A draft may fail when it is priced. The days after it then get a short search of their own.
        """
        fitter, budget = self.fitter, self.fitter.budget
        budget.left = max(budget.left, budget.seconds / 2)  # Idle time took no more than half.
        days = [day for day in self.days if not offer or day < self.last_day(offer)]
        start = (offer or fitter.nothing).work.draft
        drafts = list(self._find_ever_sooner(days, start))
        budget.left = DAY_SEARCH.retry_share * budget.seconds
        while drafts:
            found = drafts.pop()
            if sooner := fitter.settle(found):
                return self._bring_forward(sooner)
            days = [day for day in days if day > self.last_day(found)]
            between = [day for day in days if not drafts or day < self.last_day(drafts[-1])]
            drafts += self._find_ever_sooner(between, drafts[-1].draft if drafts else start)
        return offer

    def _find_ever_sooner(self, days: list[int], start: Draft) -> Iterator[Found]:
        """Yield work that seems to ship the enquiry on ever sooner `days`, each from the last.

        The day that is tried halves those between the best so far and the last that failed. A
        failure proves nothing, so the day just before the best gets most of the time that is left.
        The days before that get the rest: one may be easier, as the enquiry is then served ahead of
        a late line of the same product.
        """
        fitter, budget, first = self.fitter, self.fitter.budget, 0
        while days and fitter.can_search:
            place = min((first + len(days) - 1) // 2, len(days) - 1)
            is_last = place == len(days) - 1
            seconds = DAY_SEARCH.trial_share * budget.seconds
            if is_last:
                seconds = budget.left * (DAY_SEARCH.next_day_share if place else 1)
            orders = self._to_orders([days[place]] * len(self._enquiry.lines))
            if found := fitter.find_draft(orders, start, seconds):
                yield found
                start = found.draft
            else:
                first = place + 1
            if found or is_last:
                days = days[:place]

    def find_for(self, due: int, find_earliest: Callable[[], Offer | None]) -> Offer | None:
        """Ship all the lines by a day, if possible with no other line later.

        Before any line gives way, the offer of `find_earliest` is tried. So the day that would be
        promised without a due day, and any after it, delays nobody.
        """
        day = self._arrays.floor.hours.ship_by(due)
        if day not in self.days:
            return None
        fitter, orders = self.fitter, self._to_orders([day] * len(self._enquiry.lines))
        offer = fitter.fit(orders)
        if not offer and (earliest := find_earliest()) and self.last_day(earliest) <= day:
            offer = fitter.fit_like(orders, earliest)
        return offer or fitter.fit_by_delaying(orders)

    def last_day(self, offer: Offer | Found) -> int:
        """Return the number of the day on which the last line of an offer ships."""
        return max(self._arrays.plant.day_of(order.due) for order in offer.orders)

    def _add_line(self, offer: Offer, place: int) -> Iterator[Offer]:
        """Yield an offer with the enquiry's next line added, on each day that works in turn.

        Days that stock and idle time cannot have enough for are not tried. When many others have
        failed, something else is in the way, and ever more are skipped.
        """
        arrays, line = offer.arrays, self._enquiry.lines[place]
        (product,) = arrays.pattern([line.product])
        with_line = arrays.with_more_demand(product, 0, float(line.quantity))
        idle_time = self.fitter.commitments.find_idle_time(with_line, offer.work)
        most = self._count_free_goods(offer, product)
        if not arrays.plant.machines:
            most += idle_time.count_most_grams(product)
        enough = grams_to_complete(arrays.floor, line)
        days = [day for day, film in self._film_days[place].items() if most[film - 1] >= enough]
        failures = 0
        while days:
            order = self._to_orders([days[0]] * len(self._enquiry.lines))[place]
            if added := self.fitter.add_in_idle_time(offer, order):
                yield added
            failures += 1
            days = days[2 ** (failures // DAY_SEARCH.idle_failures) :]

    def _bring_forward(self, offer: Offer) -> Offer:
        """Let each line of an offer ship as soon as its work, unchanged, has the goods free."""
        last_day, days = self.last_day(offer), []
        taken = np.zeros(self._arrays.demand.shape)
        for line, film_days in zip(self._enquiry.lines, self._film_days, strict=True):
            (product,) = self._arrays.pattern([line.product])
            free, last = (
                self._count_free_goods(offer, product) - taken[product],
                film_days[last_day],
            )
            enough = grams_to_complete(self._arrays.floor, line)
            day = next(
                d for d, film in film_days.items() if all(free[film - 1 : last - 1] >= enough)
            )
            taken[product, film_days[day] - 1 : last - 1] += float(line.quantity)
            days.append(day)
        if min(days) == last_day:
            return offer
        self.fitter.budget.spend_on_evaluating(offer.arrays)
        return self.fitter.fit_as_it_is(self._to_orders(days), offer.work) or offer

    def _count_free_goods(self, offer: Offer, product: int) -> np.ndarray:
        """Count, by day, a product's finished goods less all that has been asked for so far."""
        arrays, plan = offer.arrays, offer.work.plan
        if arrays.plant.machines:
            flow = FilmFlow(arrays.floor, plan.batches, plan.operations)
            goods = flow.goods_by_day(arrays.plant.products[product])
        else:
            made = arrays.production(offer.work.batches)[product].cumsum()
            goods = arrays.initial_stock[product] + made
        return np.asarray(goods - arrays.demand[product].cumsum())

    def _to_orders(self, days: Sequence[int]) -> tuple[Order, ...]:
        """Return the enquiry's lines as orders that are due on these days."""
        return self._enquiry.to_orders(self._arrays.plant, days)
