"""From batches and an LP's flows to a plan: each day's deliveries, stock and profit, by name."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import InputError
from copsolver_py.planning.evaluation.pegging import peg_lines
from copsolver_py.planning.explaining.shortages import with_resin_reasons
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.lengths import LengthModel
from copsolver_py.planning.formulation.parameters import FORMULATION
from copsolver_py.planning.formulation.steering_costs import delay_costs
from copsolver_py.planning.model.result import (
    LEAST_GRAMS,
    Batch,
    Flow,
    Operation,
    Plan,
    ProfitParts,
    ResinFlow,
)
from copsolver_py.planning.rules.film_flow import FilmFlow
from copsolver_py.planning.rules.overtime import list_bookings
from copsolver_py.planning.rules.resins import resin_available, resin_usage
from copsolver_py.planning.rules.rolls import list_dated_rolls
from copsolver_py.planning.rules.timetable import build_timetable, restart_cost

_DIGITS = 13  # The significant digits that a plan shows; the rest are rounding noise.


class Deliveries:
    """The deliveries, stock and profit that follow from some batches and an LP's flows.

    The grams are followed day by day, so that an LP's tolerances leave no trace in the plan.

    Attributes:
        batches: The batches, by index, sorted by day and extruder.
        penalised_profit: The profit, less the costs that only steer the search: delays and broken
            promises.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        batches: Sequence[Batch],
        flows: Flows,
        operations: Sequence[Operation] = (),
    ) -> None:
        self._arrays = arrays
        self._operations = tuple(operations)
        self.flows = flows
        self._timed = build_timetable(arrays.floor, batches)
        self.batches = arrays.index_batches(self._timed)
        self._produced = arrays.production(self.batches)
        self._film = 0 * self._produced if arrays.on_its_way is None else arrays.on_its_way
        self._follow_days(flows)
        self._scale = np.maximum(
            self._produced.sum(axis=1), np.abs(arrays.idle_net_stock).max(axis=1)
        )
        setups = arrays.floor.setups(self._timed)
        goods = self._stock - self._film
        unsold = np.maximum(goods[:, -1] - arrays.target, 0) + self._film[:, -1]
        earning = self._produced.sum(axis=1) - unsold
        completed = arrays.lines.completion_days(self._served.cumsum(axis=1))
        shortfall = np.maximum(arrays.safety_stock[:, None] - goods, 0)
        self._overtime = list_bookings(arrays.floor, self._timed, operations)
        self.parts = ProfitParts(
            contribution=float(arrays.contribution @ earning) + arrays.earned_anyway,
            holding_cost=float(arrays.holding_cost @ self._stock.sum(axis=1)),
            backlog_cost=float(arrays.backlogs.cost @ self._backlog.sum(axis=1)),
            setup_cost=math.fsum(setup.cost for setup in setups),
            running_cost=arrays.running_cost(self.batches),
            changeover_cost=math.fsum(setup.changeover_cost for setup in setups),
            restart_cost=restart_cost(arrays.floor, self._timed, setups),
            late_cost=arrays.lines.cost(completed),
            shortfall_cost=float(arrays.shortfall_cost @ shortfall.sum(axis=1)),
            finishing_cost=arrays.floor.finishing.total_cost(operations),
            overtime_cost=math.fsum(booking.cost for booking in self._overtime),
        )
        self.profit = float(f"{self.parts.profit:.{_DIGITS}g}") + 0.0
        delays = delay_costs(arrays)
        never_made = delays[arrays.backlogs.product, -1] @ self._backlog[:, -1]
        delay = float((delays * self._produced).sum() + never_made)
        self.penalised_profit = (
            self.profit + self.parts.late_cost - arrays.lateness_cost(completed) - delay
        )

    @property
    def total_backlog(self) -> float:
        """The grams of backlog, summed over all days."""
        return float(self._backlog.sum())

    def surplus(self) -> Floats:
        """Return the grams that could be left unmade and lose no earnings, by product and day."""
        arrays = self._arrays
        stock = self._stock.copy()
        stock[:, -1] -= np.minimum(arrays.target * (arrays.contribution > 0), stock[:, -1])
        stock = np.clip(self._stock - arrays.safety_stock[:, None], 0, stock)
        return np.minimum.accumulate(stock[:, ::-1], axis=1)[:, ::-1]

    def _follow_days(self, flows: Flows) -> None:
        """Work out each day's deliveries, backlog, shipments to outlets and stock.

        A product's demand with the highest backlog cost is normally served at once. The LP's
        `flows` say how long the rest waits.
        """
        arrays = self._arrays
        product, _, demand = arrays.backlogs
        rank = np.arange(len(product)) - np.searchsorted(product, product)  # Within its product.
        pools_by_rank = [np.flatnonzero(rank == n) for n in range(rank.max(initial=-1) + 1)]
        # It may pay to complete a cheaper pool's line first.
        has_rivals = np.bincount(product)[product] > 1
        may_wait = has_rivals & (arrays.spread_per_gram(arrays.lines.late_cost)[product] > 0)
        waiting = flows.backlog * ((rank > 0) | may_wait | arrays.may_be_withheld())[:, None]
        planned = np.minimum(flows.sent.cumsum(axis=1), flows.by_outlet.sum(axis=1)[:, None])
        self._served, self._backlog = np.zeros((2, *demand.shape))
        self._stock, self._shipped = np.zeros((2, *arrays.idle_net_stock.shape))
        stock = arrays.initial_stock
        backlog = np.zeros(len(product))
        shipped = np.zeros(arrays.products)
        for day in range(arrays.days):
            stock = stock + self._produced[:, day]
            film = np.minimum(self._film[:, day], stock)
            stock -= film
            backlog = backlog + demand[:, day]
            for pools in pools_by_rank:
                served = np.clip(backlog[pools] - waiting[pools, day], 0, stock[product[pools]])
                stock[product[pools]] -= served
                backlog[pools] -= served
                self._served[pools, day] = served
            sent = np.clip(planned[:, day] - shipped, 0, stock)
            stock = stock - sent + film
            shipped = shipped + sent
            self._stock[:, day] = stock
            self._shipped[:, day] = shipped
            self._backlog[:, day] = backlog

    def plan(self, bound: float, interrupted: bool = False) -> Plan:
        """Build the `Plan` that a user is shown, with this bound on the profit."""
        arrays = self._arrays
        plan = Plan(
            profit=self.profit,
            bound=bound,
            parts=self.parts,
            batches=tuple(self._timed),
            flows=self._product_flows(),
            interrupted=interrupted,
            orders=tuple(peg_lines(arrays, self._served, self._shipped, self._round_grams)),
            materials=self._materials(),
            start=arrays.plant.start,
            resins=self._resins(),
            operations=self._operations,
            overtime=tuple(self._overtime),
            rolls=list_dated_rolls(arrays.floor),
        )
        return with_resin_reasons(arrays.floor, plan)

    def _product_flows(self) -> dict[str, Flow]:
        """Return each product's daily production, deliveries, stock, backlog and shipments."""
        arrays = self._arrays
        delivered, backlog = np.zeros((2, *arrays.idle_net_stock.shape))
        np.add.at(delivered, arrays.backlogs.product, self._served)
        np.add.at(backlog, arrays.backlogs.product, self._backlog)
        daily = np.stack([self._produced, delivered, self._stock, backlog], axis=1)
        # A product fills its share of one outlet before it goes to the next.
        shares = self.flows.by_outlet
        before = (shares.cumsum(axis=1) - shares)[:, :, None]
        so_far = np.clip(self._shipped[:, None, :] - before, 0, shares[:, :, None])
        sent = np.diff(so_far, axis=2, prepend=0)
        outlets = [outlet.name for outlet in arrays.plant.outlets]
        flows = {}
        for index, product in enumerate(arrays.plant.products):
            made, given, kept, owed = map(tuple, self._round_grams(index, daily[index]))
            shipments = map(tuple, self._round_grams(index, sent[index]))
            by_outlet = dict(zip(outlets, shipments, strict=False))
            flows[product.name] = Flow(made, given, kept, owed, by_outlet)
        return flows

    def _resins(self) -> dict[str, ResinFlow]:
        """Return the grams of each resin that are used on each day, and left at its end."""
        plant = self._arrays.plant
        used = resin_usage(plant).T @ self._produced
        daily = (
            np.round(np.stack([used, resin_available(plant) - used.cumsum(axis=1)], axis=1), 6)
            + 0.0
        )
        return {
            resin.name: ResinFlow(*map(tuple, grams))
            for resin, grams in zip(plant.resins, daily.tolist(), strict=True)
        }

    def _materials(self) -> dict[str, tuple[float, ...]]:
        """Return the grams of film of each material that are made on each day, before scrap."""
        arrays = self._arrays
        film = defaultdict[str, Floats](lambda: np.zeros(arrays.days))
        for product, grams in zip(arrays.plant.products, self._produced, strict=True):
            film[arrays.floor.films[product.name].material] += grams / float(1 - product.scrap)
        return {material: tuple(np.round(grams, 6).tolist()) for material, grams in film.items()}

    def _round_grams(self, product: int, grams: Floats) -> list[list[float]]:
        """Return a product's table of grams as lists, without rounding noise or a negative 0."""
        decimals = max(_DIGITS - math.ceil(math.log10(max(self._scale[product], 1e-30))), 6)
        rounded: list[list[float]] = (np.round(grams, decimals) + 0.0).tolist()
        return rounded


def best_deliveries(
    arrays: PlantArrays, batches: Sequence[Batch], operations: Sequence[Operation] = ()
) -> Deliveries:
    """Find the most profitable deliveries for these batches, which may overfill days and stores.

    The same batches always get the same deliveries, however they were found. In a plant with
    machines, only the film that the `operations` finish can be delivered.
    """
    if not arrays.plant.machines:
        return choose_deliveries(arrays, batches)
    operations = arrays.floor.finishing.build_timetable(operations)
    flow = FilmFlow(arrays.floor, build_timetable(arrays.floor, batches), operations)
    goods = np.array([flow.goods_by_day(product) for product in arrays.plant.products])
    produced = arrays.production(arrays.index_batches(batches)).cumsum(axis=1)
    in_all = arrays.initial_stock[:, None] + produced
    arrays = arrays.with_film_on_its_way(np.where(goods < in_all * (1 - 1e-12), in_all - goods, 0))
    found = [choose_deliveries(arrays, batches, operations)]
    if (short_days := _find_contested_days(arrays, goods)).any():
        apart = arrays.with_previous(None).with_lines_apart(short_days)
        found.append(choose_deliveries(apart, batches, operations))
    return max(found, key=lambda deliveries: deliveries.profit)


def choose_deliveries(
    arrays: PlantArrays, batches: Sequence[Batch], operations: Sequence[Operation] = ()
) -> Deliveries:
    """Solve the LP for the deliveries. Stores overflow only if no deliveries can prevent that.

    All film counts as finished goods, except the grams in `arrays.on_its_way`.
    """
    plain = arrays.with_previous(None)
    model = LengthModel(plain, arrays.index_batches(batches), Clock(math.inf), steered=False)
    model.allow_overrun()
    if not model.choose_deliveries():
        model.allow_overflow()
        if not model.choose_deliveries():
            raise InputError("the plant's values are too far apart for its deliveries to be found")
    return Deliveries(arrays, batches, model.result()[1], operations)


def _find_contested_days(arrays: PlantArrays, goods: Floats) -> NDArray[np.bool_]:
    """Flag, by product and day, where order lines with late costs compete for scarce goods.

    `goods` has the cumulative finished grams. On such days it may pay to serve a later, smaller
    line first. Only the products with the fewest such days are flagged, as many as a MILP can
    afford.
    """
    lines, due = arrays.lines, np.zeros(goods.shape, np.int64)
    if lines.are_apart or goods.size > FORMULATION.most_product_days_for_milp:
        return due > 0
    np.add.at(due, (arrays.backlogs.product[lines.pool], lines.due), lines.late_cost > 0)
    due = due.cumsum(axis=1)
    is_short: NDArray[np.bool_] = goods < arrays.demand.cumsum(axis=1) - LEAST_GRAMS
    is_short &= np.any(is_short & (due > 1), axis=1, keepdims=True)
    sizes = (due * is_short).sum(axis=1)
    order = np.argsort(sizes, kind="stable")
    is_short[order[sizes[order].cumsum() > FORMULATION.most_short_days_for_milp]] = False
    return is_short
