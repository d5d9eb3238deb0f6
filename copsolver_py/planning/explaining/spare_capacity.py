"""What a plan leaves unused, in time and in store, and what one more batch would cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from copsolver_py.planning.explaining.film_on_its_way import FilmOnItsWay
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.plant import Film
from copsolver_py.planning.model.result import Batch, Fulfilment, Plan
from copsolver_py.planning.rules.film_flow import opening_time
from copsolver_py.planning.rules.lots import least_lot, storage_room
from copsolver_py.planning.rules.shop_floor import ShopFloor

Lanes = tuple[str, ...]

_STORE_MARGIN = 0.001  # Grams by which a store may seem overfull through rounding.


class IdleSlot(NamedTuple):
    """Idle time on one extruder and day, in which one more batch of a product fits.

    Attributes:
        grams: The most that the batch could make.
        setup_cost: What the batch would add to the cost of set-ups and changeovers.
        least_lot: The least grams, if the batch begins a run that has a minimum; otherwise 0.
        last_day: The day up to which that run could go on.
        is_too_short: Whether there is too little idle time in a row for that run's minimum.
        minutes, overtime, overtime_cost: If making `grams` adds overtime: the minutes of running,
            those of overtime, and the price of one.
    """

    extruder: Extruder
    day: int
    grams: float
    setup_cost: float
    cost_a_gram: float
    least_lot: float = 0.0
    last_day: int = 0
    is_too_short: bool = False
    minutes: int = 0
    overtime: int = 0
    overtime_cost: float = 0.0

    def price_overtime(self, grams: float) -> float:
        """Return the cost of the overtime that a batch of only `grams` would add here."""
        unused = math.floor(self.minutes * (1 - grams / self.grams) + 1e-9)
        return self.overtime_cost * max(self.overtime - unused, 0)


def price_overtime(slots: Iterable[IdleSlot], grams: float) -> float | None:
    """Return the cost of the overtime for making `grams` in the cheapest of some slots.

    Return None if they cannot make so much. Of an extruder's slots on a day, the largest counts.
    """
    ascending = sorted(slots, key=lambda slot: slot.grams)
    largest = {(slot.extruder.name, slot.day): slot for slot in ascending}

    def price_a_gram(slot: IdleSlot) -> float:
        return slot.price_overtime(made := min(grams, slot.grams)) / made

    price, left = 0.0, grams
    for slot in sorted(largest.values(), key=price_a_gram):
        price += slot.price_overtime(min(left, slot.grams))
        if (left := left - slot.grams) <= 0:
            return price
    return None


def sum_by_day(slots: Iterable[IdleSlot], last_day: int) -> list[float]:
    """Sum the grams that idle slots could make on each day up to `last_day`.

    Of an extruder's slots on one day, only the largest counts.
    """
    ascending = sorted(slots, key=lambda slot: slot.grams)
    largest = {(slot.extruder.name, slot.day): slot.grams for slot in ascending}
    grams = [0.0] * last_day
    for (_extruder, day), most in largest.items():
        grams[day - 1] += most
    return grams


class _Surplus(NamedTuple):
    """What a new run makes beyond what is owed.

    Attributes:
        fits: Whether the store can hold it on every day.
        left_at_end: Its grams on the plan's last day.
        gram_days: Its grams, summed over the days.
    """

    fits: bool
    left_at_end: float
    gram_days: float


class SpareCapacity:
    """The extruder time and the room in store that a plan leaves unused.

    Products go by their names, and quantities are in grams. All of the overtime that `floor` has
    counts as time, and each slot says how much of it is still to be bought.

    Attributes:
        film: What is extruded and not yet finished, and so need not be made again.
    """

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor = floor
        self._plan = plan
        self.film = FilmOnItsWay(floor, plan)
        free_minutes: list[list[int]] = floor.count_free_minutes(plan.batches).tolist()
        self._free_minutes = dict(zip(floor.extruders, free_minutes, strict=True))
        self._busy_days = dict[tuple[str, int], list[Batch]]()
        self._batches: defaultdict[str, list[Batch]] = defaultdict(list)
        for batch in plan.batches:
            self._batches[batch.extruder].append(batch)
            self._busy_days.setdefault((batch.extruder, batch.day), []).append(batch)
        stocks = (flow.stock for flow in plan.flows.values())
        self._total_stock = [sum(day) for day in zip(*stocks, strict=True)]
        self._lanes_around = cache(self._list_lanes_around)
        self._cheapest_insertion = cache(self._find_cheapest_insertion)
        self._film_cost = cache(
            lambda extruder, name: floor.gram_cost(floor.extruders[extruder], floor.products[name])
        )
        self._idle_stretch = cache(self._measure_idle_stretch)
        self._idle_after = cache(self._count_idle_after)
        self._slots_on_day = cache(lambda *key: list(self._find_slots_on_day(*key)))
        self._least_lots = cache(lambda name: [least_lot(floor, m) for m in floor.makers(name)])
        self._free_room = cache(self._count_free_room)
        self._unmade = cache(self._count_unmade)
        self._surplus = cache(self._measure_surplus)

    def smallest_batch(self, product: str) -> float:
        """Return the fewest grams of a product that a batch can make, on any extruder."""
        return min(
            rate / len(lanes) * extruder.shortest_batch
            for extruder, lanes, rate in self._floor.makers(product)
        )

    def most_room(self, line: Fulfilment) -> float:
        """Return the most grams of a line's product that could be sold or stored by its due day.

        They go to orders and demand, to the store and to the outlets.
        """
        flow = self._plan.flows[line.product]
        asked = sum(flow.delivered[: line.due]) + flow.backlog[line.due - 1]
        return asked + storage_room(self._floor, line.product)

    def lacks_room(self, line: Fulfilment, made_ahead: float) -> bool:
        """Whether the store is too full for a line's missing film to be made on time.

        The store must hold the grams that are `made_ahead` of the due day, and on that day what
        the smallest batch makes beyond the backlog.
        """
        product, due = line.product, line.due
        surplus = self.smallest_batch(product) - self._unmade(product, due)
        if surplus > self._free_room(product, due):
            return True
        return due > 1 and made_ahead > self._free_room(product, due - 1)

    def has_room_for_lot(self, product: str, due: int, slot: IdleSlot) -> bool:
        """Whether the store can hold the surplus of a minimum run in `slot`, for a line then `due`.

        The surplus is what the run makes beyond what is owed. The run is taken to end as late as it
        can.
        """
        if not slot.least_lot:
            return True
        return self._surplus(product, due, slot.least_lot, max(slot.last_day, due)).fits

    def price_surplus(self, name: str, due: int, slot: IdleSlot) -> float:
        """Return the cost of making and storing the surplus of such a run.

        The surplus is what the run makes beyond what is owed. What it earns is taken off, down to a
        cost of 0.
        """
        if not slot.least_lot:
            return 0.0
        plant = self._floor.plant
        product = self._floor.products[name]
        ends = slot.last_day if slot.extruder.keeps_setup else slot.day
        _fits, left_at_end, gram_days = self._surplus(name, due, slot.least_lot, max(ends, due))
        earning = left_at_end
        if plant.earn_on == "sales":
            below_target = float(product.target_stock) - self._plan.flows[product.name].stock[-1]
            earning = min(left_at_end, max(below_target, 0))
        cost = left_at_end * slot.cost_a_gram + float(product.holding_cost) * gram_days
        return max(cost - earning * float(product.contribution), 0)

    def find_idle_slots(
        self, product: str, last_day: int, deadline: int | None = None
    ) -> Iterator[IdleSlot]:
        """Yield every way to add one batch of a product in idle time, up to `last_day`.

        The batch must end by any `deadline`, in minutes after the midnight that begins day 1.
        """
        for place in range(len(self._floor.makers(product))):
            yield from self._find_slots_on(product, place, last_day, deadline)

    def find_first_opening(self, product: str, last_day: int, deadline: int) -> int:
        """Return the opening time of the first shift with idle time for a batch of `product`.

        The batch must run by `last_day` and end by `deadline`. Return 0 if no shift has room. Times
        are minutes after the midnight that begins day 1.
        """
        openings = [
            opening_time(self._floor.shifts[slot.extruder.name][slot.day - 1], slot.day)
            for place in range(len(self._floor.makers(product)))
            for slot in islice(self._find_slots_on(product, place, last_day, deadline), 1)
        ]
        return min(openings, default=0)

    def _find_slots_on(
        self, product: str, place: int, last_day: int, deadline: int | None
    ) -> Iterator[IdleSlot]:
        """Yield each stretch of one extruder's idle time that could take a batch of a product.

        `place` is the extruder's among the product's makers. The batch must run by `last_day`, and
        end by any `deadline`, in minutes after the midnight that begins day 1.
        """
        extruder = self._floor.makers(product)[place].extruder
        name, shortest = extruder.name, extruder.shortest_batch
        for day, free in enumerate(self._free_minutes[name][:last_day], 1):
            # No shift runs on past the end of the next calendar day.
            if deadline is not None and deadline < (day + 1) * MINUTES_IN_DAY:
                free -= self._idle_after(name, day, deadline)
            if free >= shortest:
                yield from self._slots_on_day(product, place, day, free)

    def _count_idle_after(self, extruder: str, day: int, time: int) -> int:
        """Count an extruder's idle minutes of one day that come after `time`.

        That time is in minutes after the midnight that begins day 1.
        """
        shift = self._floor.shifts[extruder][day - 1]
        clock = max(time - opening_time(shift, day), 0)
        if clock >= shift.length:
            return 0
        worked = shift.to_working_minutes
        busy = sum(
            worked(max(batch.end or 0, clock)) - worked(max(batch.start, clock))
            for batch in self._busy_days.get((extruder, day), ())
        )
        return shift.minutes - worked(clock) - busy

    def _find_slots_on_day(
        self, product: str, place: int, day: int, free: int
    ) -> Iterator[IdleSlot]:
        """Yield the ways to add a batch of a product in the `free` minutes of an extruder's day.

        `place` is the extruder's among the product's makers.
        """
        floor = self._floor
        extruder, full_lanes, full_rate = floor.makers(product)[place]
        lot = self._least_lots(product)[place]
        neighbours = self._lanes_around(extruder.name, day)
        shift = floor.shifts[extruder.name][day - 1]
        usual_free = max(self._free_minutes[extruder.name][day - 1] - shift.overtime, 0)
        choices = [full_lanes]
        if lot:  # A run that is there has no new minimum, so it serves with whatever lanes it has.
            choices += [lanes for lanes in neighbours if product in lanes]
        for lanes in dict.fromkeys(choices):
            if extruder.keeps_setup and lanes in neighbours:
                setup_cost, setup_minutes = 0.0, 0
            else:
                film = floor.films[product]
                setup_cost, setup_minutes = self._cheapest_insertion(extruder.name, day, film)
            minutes = free - setup_minutes
            if minutes < extruder.shortest_batch:
                continue
            rate = full_rate / len(full_lanes) * lanes.count(product)
            cost_a_gram = float(extruder.cost_per_minute) / rate
            cost_a_gram += self._film_cost(extruder.name, product)
            slot = IdleSlot(extruder, day, minutes * rate, setup_cost, cost_a_gram)
            if (overtime := free - usual_free) > 0:
                slot = slot._replace(
                    minutes=minutes, overtime=overtime, overtime_cost=shift.overtime_cost
                )
            if lot and lanes not in neighbours:
                on_other_days, last_day = self._idle_stretch(extruder.name, day)
                slot = slot._replace(
                    least_lot=lot.grams,
                    last_day=last_day,
                    is_too_short=minutes + on_other_days < lot.minutes,
                )
            yield slot

    def _count_unmade(self, product: str, day: int) -> float:
        """Return the grams of a product that are owed at a day's end, and not even extruded."""
        on_its_way = self.film.by_day(product)[day - 1]
        return max(self._plan.flows[product].backlog[day - 1] - on_its_way, 0)

    def _count_free_room(self, product: str, day: int) -> float:
        """Return how many more grams of a product the store could hold at the end of a day."""
        stores = (
            (self._floor.products[product].factory_limit, self._plan.flows[product].stock),
            (self._floor.plant.factory_limit, self._total_stock),
        )
        free = (float(limit) - held[day - 1] for limit, held in stores if limit is not None)
        return min(free, default=math.inf)

    def _measure_surplus(self, product: str, due: int, lot: float, ends: int) -> _Surplus:
        """Measure what a new run of `lot` grams, for a line that is `due` then, would add to stock.

        The run `ends` on that day or later. It replaces what the plan makes after the due day.
        """
        produced = self._plan.flows[product].produced
        lot -= float(sum(self._floor.products[product].outlet_limits.values()))
        days = range(ends, self._floor.plant.days + 1)
        replaced = accumulate(produced[ends:], initial=sum(produced[due:ends]))
        grams = [
            max(lot - self._unmade(product, day) - made, 0)
            for day, made in zip(days, replaced, strict=True)
        ]
        fits = all(
            surplus <= self._free_room(product, day) + _STORE_MARGIN
            for day, surplus in zip(days, grams, strict=True)
        )
        return _Surplus(fits, grams[-1], sum(grams))

    def _measure_idle_stretch(self, extruder: str, day: int) -> tuple[int, int]:
        """Measure how far a new run on `day` could extend into an extruder's neighbouring days.

        Return the idle minutes that it could use on those days, and the last day that it could
        reach. The run stops at other work. If `day` has work too, it extends only backwards or
        forwards.
        """
        earlier = self._find_idle_days(extruder, range(day - 1, 0, -1))
        later = self._find_idle_days(extruder, range(day + 1, self._floor.plant.days + 1))
        before, after = sum(earlier.values()), sum(later.values())
        minutes = max(before, after) if (extruder, day) in self._busy_days else before + after
        return minutes, max(later, default=day)

    def _find_idle_days(self, name: str, days: range) -> dict[int, int]:
        """Return the minutes that a run could have on each of `days` on the extruder `name`.

        The search ends with the first day that has other work. Days with no room are left out.
        """
        extruder = self._floor.extruders[name]
        setup = 0 if extruder.keeps_setup else extruder.setup_minutes
        idle = {}
        for day in days:
            minutes = self._free_minutes[name][day - 1] - setup
            if minutes >= extruder.shortest_batch:
                idle[day] = minutes
            if (name, day) in self._busy_days:
                break
        return idle

    def _list_lanes_around(self, extruder: str, day: int) -> list[Lanes]:
        """List the lanes of an extruder's batches on a day, and of the batches on either side.

        The first entry is empty if nothing is loaded, and the last is empty if no batch follows.
        """
        batches = self._batches[extruder]
        before_day = sum(batch.day < day for batch in batches)
        up_to_day = sum(batch.day <= day for batch in batches)
        loaded = self._floor.extruders[extruder].loaded
        all_lanes = [loaded, *(batch.products for batch in batches), ()]
        return all_lanes[before_day : up_to_day + 2]

    def _find_cheapest_insertion(self, extruder: str, day: int, film: Film) -> tuple[float, int]:
        """Return the least set-up cost, and its minutes, that a batch of `film` adds to a day."""
        floor = self._floor
        insertions = []
        for before, after in pairwise(self._lanes_around(extruder, day)):
            previous_film = floor.films[before[0]] if before else film
            signed = [(1, floor.setup_between(extruder, previous_film, film))]
            if after:  # The next batch gets a new set-up in place of its old one.
                signed.append((1, floor.setup_between(extruder, film, floor.films[after[0]])))
                signed.append((-1, floor.setup(floor.extruders[extruder], before, after)))
            cost = sum(sign * (setup.cost + setup.changeover_cost) for sign, setup in signed)
            minutes = sum(sign * setup.minutes for sign, setup in signed)
            insertions.append((cost, minutes))
        return min(insertions)
