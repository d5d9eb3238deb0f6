"""A plan as plan.xlsx: its batches, its orders and its stock."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from copsolver_py.io.workbooks.listings import DATE, Cell, Column, Line, Listing
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.shop_floor import ShopFloor
from copsolver_py.planning.reports import indicators, wording, work_orders

_WHOLE = "#,##0"


def write(plant: Plant, plan: Plan) -> Iterator[bytes]:
    book = _Book(ShopFloor(plant), plan)
    sheets = {"batches": book.batches(), "orders": book.orders(), "stock": book.stock()}
    return write_workbook(sheets | ({"past": book.past()} if plan.past else {}))


class _Book:
    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plant, self._plan = floor, floor.plant, plan
        self._unit, self._say = floor.plant.unit, wording.Wording(floor)
        self._amounts = f"{_WHOLE}.{'0' * wording.DECIMALS[self._unit]}".rstrip(".")

    def batches(self) -> Listing:
        """The main columns define the plan. No other may have a heading that resembles theirs."""
        dated = self._plant.start is not None
        clock = "ddd hh:mm" if dated else "hh:mm" if self._say.has_clock else _WHOLE
        derived = {
            "film": "@",
            "begins": clock,
            "ends": clock,
            "set-up (min)": _WHOLE,
            "changeover": "@",
            "metres": _WHOLE,
            f"output ({self._unit})": self._amounts,
            "serves": "@",
        }
        columns = [
            Column("extruder"),
            Column("day", "0"),
            *([Column("date", DATE)] if dated else []),
            Column("minutes", "0"),
            Column("products"),
            Column("locked"),
            *(Column(heading, shows, main=False) for heading, shows in derived.items()),
        ]
        lines, previous = [], None
        for step in work_orders.steps(self._floor, self._plan):
            batch, setup = step.batch, step.setup
            uses = (wording.use(self._plan, peg.use) for n in step.lanes for peg in n.serves)
            cells: list[Cell] = [
                batch.extruder,
                batch.day,
                *([self._day(batch.day)] if dated else []),
                batch.minutes,
                " + ".join(batch.products),
                "yes" if batch.locked else None,
                wording.film(step.lanes[0].product),
                self._time(batch.day, step.begins),
                self._time(batch.day, step.ends),
                setup.minutes,
                "set-up kept" if setup.is_kept else "; ".join(map(wording.change, setup.changes)),
                round(step.metres, 3),
                self._amount(step.grams),
                ", ".join(dict.fromkeys(uses)),
            ]
            lines.append(Line(cells, starts_group=previous != (batch.extruder, batch.day)))
            previous = batch.extruder, batch.day
        return Listing(columns, lines, unprinted=1)

    def past(self) -> Listing:
        """So that the workbook alone says what the extruders had loaded."""
        columns = [Column("extruder"), Column("date", DATE), Column("minutes", "0")]
        lines = [
            Line([batch.extruder, batch.date, batch.minutes, " + ".join(batch.products)])
            for batch in self._plan.past
        ]
        return Listing([*columns, Column("products")], lines)

    def orders(self) -> Listing:
        days = DATE if self._plant.start else '"Day "0'
        columns = [
            *map(Column, ("order", "customer", "product")),
            Column(f"quantity ({self._unit})", self._amounts),
            Column("due", days),
            Column("complete", days),
            Column("status"),
            Column(f"short when due ({self._unit})", self._amounts),
            Column(f"short at the end ({self._unit})", self._amounts),
            Column("reason"),
        ]
        lines = []
        for standing in indicators.standings(self._floor, self._plan):
            order = standing.order
            cells: list[Cell] = [
                *(order.name, order.customer, order.product, self._amount(order.quantity)),
                self._day(standing.promised),
                order.completed and self._day(order.completed),
                wording.status(standing),
                self._amount(standing.short_when_due) or None,
                self._amount(standing.short_at_end) or None,
                order.reason and wording.EXPLANATIONS[order.reason],
            ]
            lines.append(Line(cells, warns=standing.is_late))
        return Listing(columns, lines)

    def stock(self) -> Listing:
        """Stock is the day before's, plus what is made, less what is delivered or sent out."""
        amounts = f'{self._amounts};-{self._amounts};"-"'
        days = (self._plant.date_of(day) or f"day {day}" for day in range(1, self._plant.days + 1))
        columns = [Column("product"), Column(f"flow ({self._unit})"), Column("opening", amounts)]
        columns += [Column(day, amounts) for day in days]
        lines = []
        for name, flow in self._plan.flows.items():
            opening = self._amount(float(self._floor.products[name].initial_stock))
            series = {
                "made": flow.produced,
                "delivered": flow.delivered,
                "to outlets": tuple(map(sum, zip(*flow.outlets.values(), strict=True))),
                "in stock": flow.stock,
                "owed": flow.backlog,
            }
            for label, grams in series.items():
                if label in ("to outlets", "owed") and sum(grams) < indicators.LEAST_GRAMS:
                    continue
                cells: list[Cell] = [name, label, opening if label == "in stock" else None]
                cells += map(self._amount, grams)
                lines.append(Line(cells, starts_group=label == "made", warns=label == "owed"))
        return Listing(columns, lines)

    def _amount(self, grams: float) -> float:
        return round(grams, 2) / GRAMS_IN[self._unit] or 0.0

    def _day(self, day: int) -> Cell:
        return self._plant.date_of(day) or day

    def _time(self, day: int, minute: int) -> Cell:
        if date := self._plant.date_of(day):
            return datetime.combine(date, time()) + timedelta(minutes=minute)
        return minute / work_orders.DAY if self._say.has_clock else minute
