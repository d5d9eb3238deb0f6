"""Which resins a late line lacks, once the rest of the plan has had its share."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.spare_capacity import Slack, could_make
from copsolver_py.planning.model.result import Fulfilment, Plan, Shortage
from copsolver_py.planning.rules.lots import least_lot
from copsolver_py.planning.rules.resins import usage
from copsolver_py.planning.rules.shop_floor import ShopFloor

_ROUNDING = 1e-4  # Grams.
_FAIR_PART = 0.5  # Time that would make less of what a line lacks is itself the limit.


def with_resin_reasons(floor: ShopFloor, plan: Plan) -> Plan:
    if not plan.resins:
        return plan
    shortages = Shortages(floor, plan)
    orders = (
        replace(o, reason="no_resin") if o.reason == "outbid" and shortages.of(o) else o
        for o in plan.orders
    )
    return replace(plan, orders=tuple(orders))


class Shortages:
    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plan, self._slack = floor, plan, Slack(floor, plan)
        self._usage = dict(zip(floor.products, usage(floor.plant), strict=True))

    def of(self, order: Fulfilment) -> tuple[Shortage, ...]:
        """Those of which too little is left to have its film on time."""
        name, plant = order.product, self._floor.plant
        if not (order.reason and self._usage[name].any() and self._floor.makers(name)):
            return ()
        extra, found = self._extra(order), []
        for (resin, flow), share in zip(self._plan.resins.items(), self._usage[name], strict=True):
            short = share * extra - np.maximum(flow.stock, 0)
            if short.max() > _ROUNDING:
                days = (
                    plant.day_of(s.day) for s in plant.supplies if s.resin == resin and s.quantity
                )
                first = int(np.argmax(short > _ROUNDING)) + 1
                comes = min((day for day in days if day > min(first, order.due)), default=None)
                found.append(Shortage(resin, float(short.max()), comes))
        return tuple(found)

    def _extra(self, order: Fulfilment) -> NDArray[np.float64]:
        """How much more of its product there must be by each day, if made as late as can be."""
        floor, name, due = self._floor, order.product, order.due
        lacking = order.quantity * float(1 - floor.plant.tolerance) - sum(order.delivered[:due])
        made = np.array(self._plan.flows[name].produced)
        # What the plan makes of it later has its resin already, and would only be made sooner.
        later = made[due - 1 :].cumsum() - made[due - 1]
        extra = np.zeros(len(made))
        extra[due - 1 :] = max(lacking, self._least(name, any(made[:due]))) - later
        idle = np.array(could_make(self._slack.openings(name, due), due))
        opening = float(floor.products[name].opening_stock)
        every = np.maximum(np.diff(floor.most_by_day(name), prepend=opening) - made, 0)[:due]
        for room in (idle, every):
            if room.sum() >= _FAIR_PART * lacking:
                extra[: due - 1] = (min(lacking, room.sum()) - room.sum() + room.cumsum())[:-1]
                break
        return np.maximum(extra, 0)

    def _least(self, name: str, is_running: bool) -> float:
        """That could be added: a short batch, or a whole lot if there is no run to lengthen."""
        return min(
            lot.grams
            if not (is_running or name in maker.extruder.loaded)
            and (lot := least_lot(self._floor, maker))
            else maker.rate / len(maker.lanes) * maker.extruder.shortest_batch
            for maker in self._floor.makers(name)
        )
