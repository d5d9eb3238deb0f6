"""From batches and an LP's flows to a plan: each day's deliveries, stock and profit, by name."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from copsolver_py.errors import InputError
from copsolver_py.planning.evaluation.pegging import fulfilments
from copsolver_py.planning.explaining.shortages import with_resin_reasons
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.lengths import LengthModel
from copsolver_py.planning.formulation.steering_costs import delay_costs
from copsolver_py.planning.model.result import Batch, Flow, Plan, ProfitParts, ResinFlow
from copsolver_py.planning.rules.resins import available, usage
from copsolver_py.planning.rules.timetable import restart_cost, timetable

_DIGITS = 13


class Deliveries:
    """The grams are followed day by day, so that an LP's tolerances leave no trace in the plan.

    `merit` is the profit, less the costs that only steer the search: delays and broken promises.
    """

    def __init__(self, arrays: PlantArrays, batches: Sequence[Batch], flows: Flows) -> None:
        a = self._arrays = arrays
        self.flows = flows
        self._batches, self._shares = timetable(a.floor, batches), flows.by_outlet
        self.batches = a.index_batches(self._batches)
        self._produced = a.production(self.batches)
        self._follow(flows)
        self._scale = np.maximum(self._produced.sum(axis=1), np.abs(a.opening).max(axis=1))
        setups = a.floor.setups(self._batches)
        unsold = np.maximum(self._stock[:, -1] - a.target, 0)
        earning = self._produced.sum(axis=1) - unsold
        completed = a.lines.completed(self._served.cumsum(axis=1))
        shortfall = np.maximum(a.safety_stock[:, None] - self._stock, 0)
        self.parts = ProfitParts(
            contribution=float(a.contribution @ earning) + a.earned_anyway,
            holding_cost=float(a.holding_cost @ self._stock.sum(axis=1)),
            backlog_cost=float(a.backlogs.cost @ self._backlog.sum(axis=1)),
            setup_cost=math.fsum(setup.cost for setup in setups),
            running_cost=a.running_cost(self.batches),
            changeover_cost=math.fsum(setup.changeover_cost for setup in setups),
            restart_cost=restart_cost(a.floor, self._batches, setups),
            late_cost=a.lines.cost(completed),
            shortfall_cost=float(a.shortfall_cost @ shortfall.sum(axis=1)),
        )
        self.profit = float(f"{self.parts.profit:.{_DIGITS}g}") + 0.0
        delays = delay_costs(a)
        delay = (delays * self._produced).sum() + delays[a.backlogs.product, -1] @ self._backlog[
            :, -1
        ]
        self.merit = self.profit + self.parts.late_cost - a.lateness(completed) - float(delay)

    @property
    def owed(self) -> float:
        """Grams late, summed over the days."""
        return float(self._backlog.sum())

    def surplus(self) -> Floats:
        """By product and day, the grams that could be left unmade with no loss of earnings."""
        a, stock = self._arrays, self._stock.copy()
        stock[:, -1] -= np.minimum(a.target * (a.contribution > 0), stock[:, -1])
        stock = np.clip(self._stock - a.safety_stock[:, None], 0, stock)
        return np.minimum.accumulate(stock[:, ::-1], axis=1)[:, ::-1]

    def _follow(self, flows: Flows) -> None:
        """A product's dearest backlog is served at once. The LP says how long the others wait."""
        a, (product, _, demand) = self._arrays, self._arrays.backlogs
        rank = np.arange(len(product)) - np.searchsorted(product, product)
        ranks = [np.flatnonzero(rank == place) for place in range(rank.max(initial=-1) + 1)]
        # It may pay to complete a cheaper pool's line first.
        may_wait = (np.bincount(product)[product] > 1) & (a.spread(a.lines.late_cost)[product] > 0)
        waiting = flows.backlog * ((rank > 0) | may_wait | a.may_be_withheld())[:, None]
        planned = np.minimum(flows.sent.cumsum(axis=1), self._shares.sum(axis=1)[:, None])
        self._served, self._backlog = np.zeros((2, *demand.shape))
        self._stock, self._shipped = np.zeros((2, *a.opening.shape))
        stock, backlog, shipped = a.initial_stock, np.zeros(len(product)), np.zeros(a.products)
        for day in range(a.days):
            stock, backlog = stock + self._produced[:, day], backlog + demand[:, day]
            for pools in ranks:
                served = np.clip(backlog[pools] - waiting[pools, day], 0, stock[product[pools]])
                stock[product[pools]] -= served
                backlog[pools] -= served
                self._served[pools, day] = served
            sent = np.clip(planned[:, day] - shipped, 0, stock)
            stock, shipped = stock - sent, shipped + sent
            self._stock[:, day], self._shipped[:, day] = stock, shipped
            self._backlog[:, day] = backlog

    def plan(self, bound: float, interrupted: bool = False) -> Plan:
        a, served = self._arrays, self._served
        delivered, backlog = np.zeros((2, *a.opening.shape))
        np.add.at(delivered, a.backlogs.product, served)
        np.add.at(backlog, a.backlogs.product, self._backlog)
        daily = np.stack([self._produced, delivered, self._stock, backlog], axis=1)
        # A product fills its share of one outlet before it goes to the next.
        before = (self._shares.cumsum(axis=1) - self._shares)[:, :, None]
        so_far = np.clip(self._shipped[:, None, :] - before, 0, self._shares[:, :, None])
        sent = np.diff(so_far, axis=2, prepend=0)
        flows, outlets = {}, [outlet.name for outlet in a.plant.outlets]
        for index, product in enumerate(a.plant.products):
            made, given, kept, owed = map(tuple, self._tidy(index, daily[index]))
            shipments = map(tuple, self._tidy(index, sent[index]))
            flows[product.name] = Flow(made, given, kept, owed, dict(zip(outlets, shipments)))  # noqa: B905
        plan = Plan(
            profit=self.profit,
            bound=bound,
            parts=self.parts,
            batches=tuple(self._batches),
            flows=flows,
            interrupted=interrupted,
            orders=tuple(fulfilments(a, served, self._shipped, self._tidy)),
            materials=self._materials(),
            start=a.plant.start,
            resins=self._resins(),
        )
        return with_resin_reasons(a.floor, plan)

    def _resins(self) -> dict[str, ResinFlow]:
        plant = self._arrays.plant
        used = usage(plant).T @ self._produced
        daily = np.round(np.stack([used, available(plant) - used.cumsum(axis=1)], axis=1), 6) + 0.0
        return {
            resin.name: ResinFlow(*map(tuple, grams))
            for resin, grams in zip(plant.resins, daily.tolist(), strict=True)
        }

    def _materials(self) -> dict[str, tuple[float, ...]]:
        a, film = self._arrays, defaultdict[str, Floats](lambda: np.zeros(self._arrays.days))
        for product, grams in zip(a.plant.products, self._produced, strict=True):
            film[a.floor.films[product.name].material] += grams / float(1 - product.scrap)
        return {material: tuple(np.round(grams, 6).tolist()) for material, grams in film.items()}

    def _tidy(self, product: int, grams: Floats) -> list[list[float]]:
        """Without rounding noise, or a negative zero."""
        decimals = max(_DIGITS - math.ceil(math.log10(max(self._scale[product], 1e-30))), 6)
        tidy: list[list[float]] = (np.round(grams, decimals) + 0.0).tolist()
        return tidy


def best_deliveries(arrays: PlantArrays, batches: Sequence[Batch]) -> Deliveries:
    """The same for the same batches, however they were found. They may overfill days and stores."""
    plain = arrays.with_previous(None)
    model = LengthModel(plain, arrays.index_batches(batches), Clock(math.inf), steered=False)
    model.allow_overtime()
    if not model.deliver():
        model.allow_overflow()
        if not model.deliver():
            raise InputError("the plant's values are too far apart for its deliveries to be found")
    return Deliveries(arrays, batches, model.result()[1])
