"""Where the supply of a resin falls below its need, and which late lines that holds up.

The advice to purchasing and the reason `no_resin` follow from one need. So where a line lacks a
resin, either purchasing is told how much, or the line's cause names the stock that took it.
"""

from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.film_on_its_way import FilmOnItsWay
from copsolver_py.planning.model.result import LEAST_GRAMS, Fulfilment, Plan, Shortage
from copsolver_py.planning.rules.backward_loading import smallest_run
from copsolver_py.planning.rules.resin_curves import Floats, ResinCurves, resin_curves
from copsolver_py.planning.rules.resins import resin_usage
from copsolver_py.planning.rules.shop_floor import ShopFloor

ROUNDING = 1e-4
"""A lack of fewer grams of resin than this is none."""


def with_resin_reasons(floor: ShopFloor, plan: Plan) -> Plan:
    """Return the plan with `no_resin` as the reason of each late line that lacks a resin.

    Only the reason `outbid`, which means that the plan chose other work, is replaced.
    """
    if not (plan.resins and any(line.reason == "outbid" for line in plan.orders)):
        return plan
    finder = ShortageFinder(floor, plan)
    lines = (
        replace(line, reason="no_resin")
        if line.reason == "outbid" and finder.lacks_resin(line)
        else line
        for line in plan.orders
    )
    return replace(plan, orders=tuple(lines))


class _Scarce(NamedTuple):
    """The resins of one product that are below their need on some day.

    Attributes:
        rows: Their places among the plant's resins.
        shares: A column of their grams in a gram of the product.
        left, deficit: By resin and day, what the plan leaves, and the need less the supply.
    """

    rows: NDArray[np.intp]
    shares: Floats
    left: Floats
    deficit: Floats


class ShortageFinder:
    """Finds how much of each resin is needed by each day, and which resins a late line lacks."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor = floor
        self._plan = plan
        self._shares = dict(zip(floor.products, resin_usage(floor.plant), strict=True))
        self._share_table = np.array([*self._shares.values()])
        self._film = FilmOnItsWay(floor, plan)
        self._names = [resin.name for resin in floor.plant.resins]
        self._left = np.maximum([plan.resins[name].stock for name in self._names], 0)
        self._used = np.cumsum([plan.resins[name].used for name in self._names], axis=1)
        self._free_minutes = floor.count_free_minutes(plan.batches)
        self._made = cache(lambda name: np.cumsum(plan.flows[name].produced))
        self._made_later = cache(lambda name, due: (m := self._made(name)[due - 1 :]) - m[0])
        self._surely_enough = cache(self._count_surely_enough)
        self._scarce = cache(self._find_scarce_resins)
        self._idle_later = cache(self._sum_later_idle_output)
        self._idle_output = cache(self._sum_idle_output)
        self._least_addition = cache(self._find_least_addition)
        self._safety_stocks = cache(self._find_safety_stocks)
        self._spare_stocks = cache(self._find_spare_stocks)

    @cached_property
    def curves(self) -> ResinCurves:
        """The plant's supply and need, whatever the plan."""
        return resin_curves(self._floor)

    @cached_property
    def needed(self) -> Floats:
        """The cumulative grams that must have come, by resin and by the days of `curves`.

        That is what this plan wants, unless the plant's curve says that the supply is enough and
        the plan puts all that its lines lack into stock that nothing calls for.
        """
        return np.where(self._is_misspent[:, None], self.curves.needed, self._wanted)

    @cached_property
    def _is_misspent(self) -> NDArray[np.bool_]:
        """Whether the plan lacks each resin only because it makes spare stock of it."""
        curves, days = self.curves, self._floor.plant.days
        seems_enough = (curves.needed - curves.supplied)[:, :days].max(axis=1) <= ROUNDING
        is_doubtful = seems_enough & (self._worst_deficit > ROUNDING)
        if not is_doubtful.any():
            return np.asarray(is_doubtful)
        in_spare_stock = self._share_table.T @ self._unordered[1]
        return np.asarray(is_doubtful & ((self._deficit - in_spare_stock).max(axis=1) <= ROUNDING))

    @cached_property
    def _wanted(self) -> Floats:
        """The cumulative grams that this plan wants, by resin and by the days of `curves`.

        That is the plant's curve, unless the plan differs. A plan with nothing late shows that the
        supply will do. One that spends a resin on other things, and leaves a line without it, wants
        that line's share too.
        """
        curves, days = self.curves, self._floor.plant.days
        needed = curves.needed.copy()
        in_plan, supplied = needed[:, :days], curves.supplied[:, :days]
        if self._is_all_on_time():
            in_plan[:] = np.minimum(in_plan, supplied)
        else:
            seems_enough = (in_plan - supplied).max(axis=1) <= ROUNDING
            claimed = self._sum_claims(seems_enough)
            is_short = claimed > supplied + ROUNDING
            in_plan[:] = np.maximum.accumulate(np.maximum(in_plan, claimed * is_short), axis=1)
        needed[:, days:] += in_plan[:, -1:] - curves.needed[:, days - 1 : days]
        return np.maximum(needed, curves.due)

    @cached_property
    def _deficit(self) -> Floats:
        """The grams by which the supply is below the need, by resin and by day of the plan."""
        return (self._wanted - self.curves.supplied)[:, : self._floor.plant.days]

    @cached_property
    def _worst_deficit(self) -> Floats:
        """Each resin's largest deficit on any day of the plan."""
        return np.asarray(self._deficit.max(axis=1))

    def lacks_resin(self, line: Fulfilment) -> bool:
        """Whether `find` would find any resin for a line."""
        short = self._measure_lack(line)
        return short is not None and bool(short.max() > ROUNDING)

    def find(self, line: Fulfilment) -> tuple[Shortage, ...]:
        """Find the resins that are below their need, and of which too little is left for a line."""
        short = self._measure_lack(line)
        if short is None or short.max() <= ROUNDING:
            return ()
        rows = self._scarce(line.product).rows
        grams = np.minimum(short.max(axis=1), self._worst_deficit[rows])
        since = np.minimum((short > ROUNDING).argmax(axis=1) + 1, line.due)
        is_short = grams > ROUNDING
        rows, since = rows[is_short], since[is_short]
        names = (self._names[row] for row in rows.tolist())
        comes = self._find_awaited_supplies(line, rows, since)
        supplied = self.curves.supplied
        are_coming = (supplied[rows, -1] > supplied[rows, since - 1]).tolist()
        found = map(Shortage, names, grams[is_short].tolist(), comes, are_coming)
        return tuple(map(partial(self._add_takers, line), rows.tolist(), found))

    def _add_takers(self, line: Fulfilment, row: int, shortage: Shortage) -> Shortage:
        """Return a line's shortage of the resin in `row`, with the stocks that took some of it."""
        guarded = self._safety_stocks(row, line.due).copy()
        guarded.pop(line.product, None)
        return shortage._replace(
            safety_stocks=tuple(guarded),
            in_safety_stocks=sum(guarded.values()),
            spare_stocks=self._spare_stocks(row) if self._is_misspent[row] else (),
        )

    def _count_surely_enough(self, name: str) -> float:
        """Count the grams of a product for which the plan leaves enough resin on every day."""
        shares = self._shares[name]
        return float((self._left[shares > 0] / shares[shares > 0, None]).min(initial=np.inf))

    def _find_scarce_resins(self, name: str) -> _Scarce:
        """Find the resins of a product that are below their need on some day."""
        shares = self._shares[name]
        rows = np.flatnonzero((shares > 0) & (self._worst_deficit > ROUNDING))
        return _Scarce(rows, shares[rows, None], self._left[rows], self._deficit[rows])

    def _measure_lack(self, line: Fulfilment) -> Floats | None:
        """Return the grams that a line lacks, by scarce resin and day; None if it can lack none."""
        if line.reason in (None, "cannot_be_made"):
            return None
        extra = self._find_extra_output(line)
        if extra.max() <= self._surely_enough(line.product):  # This spares the costly curves.
            return None
        rows, shares, left, deficit = self._scarce(line.product)
        if not rows.size:
            return None
        short = shares * extra - left
        # Before its due day, a line can lack a resin only on the days of a deficit. From then on,
        # it also competes with later lines for what there is.
        early = short[:, : line.due - 1]
        np.minimum(early, deficit[:, : line.due - 1], out=early)
        return short

    @cached_property
    def _unordered(self) -> tuple[Floats, Floats]:
        """The grams that the plan has made and nothing due takes, by product and day.

        The first table has those within the safety stock, and the second the spare ones beyond it.
        """
        products, flows = self._floor.plant.products, self._plan.flows
        stock = np.array([flows[product.name].stock for product in products])
        made = np.cumsum([flows[product.name].produced for product in products], axis=1)
        kept = np.minimum.accumulate(stock[:, ::-1], axis=1)[:, ::-1]
        safety = np.array([[float(product.safety_stock)] for product in products])
        spare = np.clip(kept - safety, 0, made)
        return np.minimum(kept, made) - spare, spare

    def _find_safety_stocks(self, row: int, day: int) -> dict[str, float]:
        """Return the grams of one resin that the plan has put into each safety stock by a day."""
        return self._list_takers(row, self._unordered[0][:, day - 1])

    def _find_spare_stocks(self, row: int) -> tuple[str, ...]:
        """Name the products of which the plan makes spare stock from one resin."""
        return tuple(self._list_takers(row, self._unordered[1][:, -1]))

    def _list_takers(self, row: int, goods: Floats) -> dict[str, float]:
        """Return the grams of one resin in each product's `goods`, the most first."""
        resin, products = goods * self._share_table[:, row], self._floor.plant.products
        places = np.flatnonzero((goods >= LEAST_GRAMS) & (resin > 0)).tolist()
        places.sort(key=lambda place: -resin[place])
        return {products[place].name: float(resin[place]) for place in places}

    def _is_all_on_time(self) -> bool:
        """Whether all lines and `demand` that the plant can make have their film on time."""
        flows, products = self._plan.flows, self._floor.plant.products
        if any(any(p.demand) and max(flows[p.name].backlog) >= LEAST_GRAMS for p in products):
            return False
        return all(line.reason in (None, "cannot_be_made") for line in self._plan.orders)

    def _sum_claims(self, is_wanted: NDArray[np.bool_]) -> Floats:
        """Return the plan's cumulative use, with what its outbid lines lack from their due days on.

        Only the resins for which `is_wanted` holds get those lines' share, and only from the lines
        that what is left would not cover even alone.
        """
        claimed = self._used.copy()
        wanted = {name: shares * is_wanted for name, shares in self._shares.items()}
        wanted = {name: shares for name, shares in wanted.items() if shares.any()}
        for line in self._plan.orders:
            if line.reason in ("outbid", "no_resin") and line.product in wanted:
                shares = wanted[line.product]
                rows, since = np.flatnonzero(shares), line.due - 1
                lacking = self._count_lacking(line) - self._film.count_coming(line)
                claims = np.outer(shares[rows], self._less_made_later(line, lacking))
                is_short = (claims - self._left[rows, since:]).max(axis=1) > ROUNDING
                claimed[rows[is_short], since:] += claims[is_short]
        return claimed

    def _count_lacking(self, line: Fulfilment) -> float:
        """Return the grams that a line lacks, on its due day, to count as complete."""
        return line.enough - sum(line.delivered[: line.due])

    def _less_made_later(self, line: Fulfilment, grams: float) -> Floats:
        """Return `grams` less what is made after a line's due day, for each day from that one on.

        What the plan makes of its product later has its resin already, and would only come sooner.
        """
        return np.asarray(np.maximum(grams - self._made_later(line.product, line.due), 0))

    def _find_extra_output(self, line: Fulfilment) -> Floats:
        """Return how many more grams may have to be made by each day for a line to be on time.

        Before the due day, that is what the extruders' idle time on later days could not make.
        """
        product, due = line.product, line.due
        lacking = self._count_lacking(line)
        extra = np.zeros(self._floor.plant.days)
        if line.reason != "no_machine_time":
            least = self._least_addition(product, bool(self._made(product)[due - 1]))
            unmade = max(lacking - self._film.count_coming(line), least)
            extra[due - 1 :] = self._less_made_later(line, unmade)
        extra[: due - 1] = lacking - self._idle_later(product, due)
        return extra

    def _sum_later_idle_output(self, name: str, due: int) -> Floats:
        """Return, for each day before a `due` one, what idle time after it could make in time."""
        last_day = due
        if self._floor.plant.machines:  # Later film would not get through the machines.
            last_day = min(self.curves.first_days.get((name, due), due), due)
        idle = self._idle_output(name)
        return np.asarray(np.maximum(idle[last_day - 1] - idle[: due - 1], 0))

    def _sum_idle_output(self, name: str) -> Floats:
        """Return the grams of a product that the extruders' idle time could make by each day."""
        grams = np.zeros(self._floor.plant.days)
        for extruder, _lanes, rate in self._floor.makers(name):
            free = self._free_minutes[self._floor.extruder_numbers[extruder.name]]
            minutes = free - extruder.setup_minutes
            grams += rate * minutes * (minutes >= extruder.shortest_batch)
        return grams.cumsum()

    def _find_least_addition(self, name: str, is_running: bool) -> float:
        """Return the fewest grams of a product that could be added to the plan.

        That is a shortest batch, or a least lot if there is no run to lengthen. `is_running` says
        whether the plan makes the product already.
        """
        return min(
            smallest_run(self._floor, maker, not (is_running or name in maker.extruder.loaded))
            for maker in self._floor.makers(name)
        )

    def _find_awaited_supplies(
        self, line: Fulfilment, rows: NDArray[np.intp], since: NDArray[np.intp]
    ) -> list[int | None]:
        """Return, for each resin in `rows`, the day of the supply that completes a line.

        The line lacks each from its day in `since`, and the work that the plan does before it has
        the supplies first. None means that all supplies together are too little.
        """
        if line.completed:
            made = self._made(line.product)[: line.completed]
            wanted = self._used[rows, made.searchsorted(made[-1])]
        else:
            unmade = self._count_lacking(line) - sum(line.delivered[line.due :])
            unmade = max(unmade - self._film.by_day(line.product)[-1], 0)
            wanted = self._used[rows, -1] + self._shares[line.product][rows] * unmade
        supplied = self.curves.supplied
        wanted = np.maximum(wanted - ROUNDING, supplied[rows, since - 1] + ROUNDING)
        columns = (supplied[rows] < wanted[:, None]).sum(axis=1)
        days = [*self.curves.days, None]
        return [days[column] for column in columns.tolist()]
