"""How much of each resin must have come by each day, for no line to be late for want of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.model.items import Product
from copsolver_py.planning.rules.backward_loading import (
    load_backwards,
    net_requirements,
    smallest_run,
)
from copsolver_py.planning.rules.lots import net_demand, storage_room
from copsolver_py.planning.rules.resins import resin_usage
from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
_NOISE = 1e-4  # Of a gram.


class ResinCurves:
    """Each resin's supply and need, as cumulative grams by resin and day. No plan enters them.

    Attributes:
        days: The day of each column: all of the plan's, and the later ones on which anything comes
            or is due.
        shares: By product, the grams of each resin in a gram of its goods.
        supplied: The opening stock and the supplies.
        due: What goes into the goods that are due, less stock and rolls.
        needed: What the runs of `load_backwards` use, and the stock that may be made before them.
        first_days: By product and due day, the day on which that run begins.
    """

    def __init__(self, floor: ShopFloor) -> None:
        self._floor = floor
        plant = floor.plant
        self.shares = dict(zip(floor.products, resin_usage(plant), strict=True))
        net, runs = net_requirements(floor), load_backwards(floor)
        supplies = [(s, day) for s in plant.supplies if (day := plant.day_of(s.day)) >= 1]
        due_days = (day for due in net.values() for day in due)
        self.days = sorted({*range(1, plant.days + 1), *due_days, *(day for _, day in supplies)})
        self._columns = {day: column for column, day in enumerate(self.days)}
        rows = {resin.name: row for row, resin in enumerate(plant.resins)}
        comes = np.zeros((len(rows), len(self.days)))
        comes[:, 0] = [resin.initial_stock for resin in plant.resins]
        for supply, day in supplies:
            comes[rows[supply.resin], self._columns[day]] += float(supply.quantity)
        self.supplied: Floats = comes.cumsum(axis=1)
        self.first_days = {(run.product, run.due): min(run.grams) for run in runs}
        self.due = self._sum_resins(self._accumulate(net.items()))
        made = self._accumulate((run.product, run.grams) for run in runs)
        needed = self._sum_resins(made)
        in_plan = needed[:, : plant.days]
        self._made_first: set[str] = set()
        stock = self._sum_stock_made_first(made) * (in_plan > 0)
        needed[:, plant.days :] += stock[:, -1:]
        in_plan[:] = np.minimum(in_plan + stock, self._most_used())
        self.needed: Floats = np.maximum(needed, self.due)

    def find_affordable_targets(self) -> Floats:
        """Return each product's `target_stock`, cut to what the resin beyond the need can make.

        The products that earn most have it first. A resin that is below its need cuts nothing,
        since it is not known which lines will go without it.
        """
        floor, last = self._floor, self._floor.plant.days - 1
        spare = self.supplied[:, last] - self.needed[:, last]
        spare = np.where(spare < -_NOISE, np.inf, np.maximum(spare, 0))
        targets = {name: float(product.target_stock) for name, product in floor.products.items()}
        for name in sorted(targets, key=lambda name: -floor.products[name].contribution):
            shares, left_over = self.shares[name], max(-net_demand(floor, name), 0)
            if targets[name] > left_over and name not in self._made_first and floor.makers(name):
                most = (spare[shares > 0] / shares[shares > 0]).min(initial=np.inf)
                targets[name] = min(targets[name], left_over + most)
                spare = np.maximum(spare - shares * (targets[name] - left_over), 0)
        return np.array([*targets.values()])

    def _accumulate(self, amounts: Iterable[tuple[str, Mapping[int, float]]]) -> dict[str, Floats]:
        """Turn products' grams by day into one cumulative curve for each product."""
        daily = defaultdict[str, Floats](lambda: np.zeros(len(self.days)))
        for name, by_day in amounts:
            for day, grams in by_day.items():
                daily[name][self._columns[day]] += grams
        return {name: grams.cumsum() for name, grams in daily.items()}

    def _sum_resins(self, goods: Mapping[str, Floats]) -> Floats:
        """Return the grams of each resin in these curves of goods, by resin and day."""
        shares = np.reshape([self.shares[name] for name in goods], (len(goods), len(self.supplied)))
        grams = np.reshape(list(goods.values()), (len(goods), len(self.days)))
        return np.asarray(shares.T @ grams)

    def _most_used(self) -> Floats:
        """Return the most of each resin that the extruders could use by each of the plan's days."""
        floor = self._floor
        rates = np.zeros((len(floor.extruders), len(self.supplied)))
        for name, shares in self.shares.items():
            for extruder, lanes, rate in floor.makers(name):
                row = rates[floor.extruder_numbers[extruder.name]]
                # Other products' lanes may fill the rest of an extruder that slits.
                width = floor.products[name].width
                fill = float(extruder.width / width) / len(lanes) if extruder.slits else 1
                np.maximum(row, shares * rate * fill, out=row)
        return np.asarray(rates.T @ floor.count_free_minutes(()).cumsum(axis=1))

    def _sum_stock_made_first(self, made: Mapping[str, Floats]) -> Floats:
        """Return the resin in goods that nobody has ordered, but that a plan may make first.

        Safety stock may go before the lines of any other product. Goods for the outlets or the
        store do so only if they earn more from a resin than some line loses without it. `made` has
        what each product's orders and demand take.
        """
        floor, days = self._floor, self._floor.plant.days
        ordered = [name for name, grams in made.items() if grams[days - 1]]
        users = np.sum([self.shares[name] > 0 for name in ordered], axis=0)
        least_loss = self._least_loss(ordered)
        resins = np.zeros((len(self.supplied), days))
        for name, product in floor.products.items():
            shares, makers = self.shares[name], floor.makers(name)
            if not (makers and shares.any()):
                continue
            own = made[name][:days] if name in made else np.zeros(days)
            most = np.array(floor.most_by_day(name)) - float(product.opening_stock)
            least = min(smallest_run(floor, maker) for maker in makers)
            left_over = max(-net_demand(floor, name), 0)
            safety = float(product.safety_stock) if floor.shortfall_cost(product) else 0
            has_rivals = users > (name in ordered)
            earns_more = float(product.contribution) > least_loss * np.maximum(shares, 1e-12)
            wanted = np.maximum(safety * has_rivals, self._most_sold(product) * earns_more)
            for row in np.flatnonzero((shares > 0) & (wanted > left_over)):
                goods = np.maximum(own + wanted[row] - left_over, least)
                resins[row] += shares[row] * np.maximum(np.minimum(goods, most) - own, 0)
                if wanted[row] >= product.target_stock:
                    self._made_first.add(name)
        return np.maximum.accumulate(resins, axis=1)

    def _most_sold(self, product: Product) -> float:
        """Return the most grams of a product that earn their contribution without an order."""
        floor = self._floor
        if floor.plant.earn_on == "sales":
            return float(product.target_stock + sum(product.outlet_limits.values()))
        return min(storage_room(floor, product.name), floor.most_by_day(product.name)[-1])

    def _least_loss(self, ordered: Iterable[str]) -> Floats:
        """Return, by resin, the least that is lost by leaving a gram of it out of what is due."""
        floor, days = self._floor, self._floor.plant.days
        backlog_costs = defaultdict[str, list[float]](list)
        for order, due in floor.orders():
            backlog_costs[order.product].append(float(floor.backlog_cost(order)) * (days - due + 1))
        least = np.full(len(self.supplied), np.inf)
        for name in ordered:
            product, shares = floor.products[name], self.shares[name]
            costs = backlog_costs[name]
            if any(product.demand):
                costs.append(float(product.backlog_cost))
            loss, uses = float(product.contribution) + min(costs, default=0), shares > 0
            least[uses] = np.minimum(least[uses], loss / shares[uses])
        return least


@lru_cache(maxsize=2)
def resin_curves(floor: ShopFloor) -> ResinCurves:
    """Return a plant's curves. They are kept, since the reasons and every report ask for them."""
    return ResinCurves(floor)
