"""Which resins a late line lacks, once the rest of the plan has had its share."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.spare_capacity import SpareCapacity, sum_by_day
from copsolver_py.planning.model.result import Fulfilment, Plan, Shortage
from copsolver_py.planning.rules.lots import least_lot
from copsolver_py.planning.rules.resins import resin_usage
from copsolver_py.planning.rules.shop_floor import Maker, ShopFloor

_ROUNDING = 1e-4  # Grams.
_ENOUGH_TIME = 0.5  # Time that would make a smaller share of what a line lacks is itself the limit.


def with_resin_reasons(floor: ShopFloor, plan: Plan) -> Plan:
    """Return the plan with `no_resin` as the reason of each late line that lacks a resin.

    Only the reason `outbid`, which means that the plan chose other work, is replaced.
    """
    if not plan.resins:
        return plan
    finder = ShortageFinder(floor, plan)
    lines = (
        replace(line, reason="no_resin") if line.reason == "outbid" and finder.find(line) else line
        for line in plan.orders
    )
    return replace(plan, orders=tuple(lines))


class ShortageFinder:
    """Finds the resins that a plan's late lines lack."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor = floor
        self._plan = plan
        self._spare = SpareCapacity(floor, plan)
        self._resin_shares = dict(zip(floor.products, resin_usage(floor.plant), strict=True))

    def find(self, line: Fulfilment) -> tuple[Shortage, ...]:
        """Find the resins of which too little is left to make a line's film on time."""
        shares = self._resin_shares[line.product]
        lacks_film = line.reason not in (None, "no_machine_time", "cannot_be_made")
        if not (lacks_film and shares.any()):
            return ()
        extra = self._find_extra_output(line)
        found = []
        for (resin, flow), share in zip(self._plan.resins.items(), shares, strict=True):
            short = share * extra - np.maximum(flow.stock, 0)
            if short.max() > _ROUNDING:
                first_short_day = int(np.argmax(short > _ROUNDING)) + 1
                comes = self._find_next_supply(resin, min(first_short_day, line.due))
                found.append(Shortage(resin, float(short.max()), comes))
        return tuple(found)

    def _find_next_supply(self, resin: str, after: int) -> int | None:
        """Return the first day later than `after` on which some of a resin comes, if any."""
        plant = self._floor.plant
        days = (
            plant.day_of(supply.day)
            for supply in plant.supplies
            if supply.resin == resin and supply.quantity
        )
        return min((day for day in days if day > after), default=None)

    def _find_extra_output(self, line: Fulfilment) -> NDArray[np.float64]:
        """Return how many more grams must be made by each day for a line to be on time.

        They are made as late as can be: in idle time if that is enough, or else in any time.
        """
        floor, product, due = self._floor, line.product, line.due
        lacking = line.quantity * float(1 - floor.plant.tolerance) - sum(line.delivered[:due])
        lacking -= self._spare.film.count_coming(line)
        made = np.array(self._plan.flows[product].produced)
        is_running = any(made[:due])
        least = min(self._least_addition(maker, is_running) for maker in floor.makers(product))
        # What the plan makes of it later has its resin already, and would only be made sooner.
        made_later = made[due - 1 :].cumsum() - made[due - 1]
        extra = np.zeros(len(made))
        extra[due - 1 :] = max(lacking, least) - made_later
        in_idle_time = np.array(sum_by_day(self._spare.find_idle_slots(product, due), due))
        opening = float(floor.products[product].opening_stock)
        most = np.diff(floor.most_by_day(product), prepend=opening)
        in_any_time = np.maximum(most - made, 0)[:due]
        for capacity in (in_idle_time, in_any_time):
            in_all = capacity.sum()
            if in_all >= _ENOUGH_TIME * lacking:
                extra[: due - 1] = (min(lacking, in_all) - in_all + capacity.cumsum())[:-1]
                break
        return np.maximum(extra, 0)

    def _least_addition(self, maker: Maker, is_running: bool) -> float:
        """Return the fewest grams of a product that one extruder could add to the plan.

        `maker` is the extruder with its lanes of that product. The amount is that of a shortest
        batch, or of a minimum run if there is no run to lengthen. `is_running` says whether the
        plan makes the product already.
        """
        extruder, lanes, rate = maker
        has_run = is_running or lanes[0] in extruder.loaded
        if not has_run and (lot := least_lot(self._floor, maker)):
            return lot.grams
        return rate / len(lanes) * extruder.shortest_batch
