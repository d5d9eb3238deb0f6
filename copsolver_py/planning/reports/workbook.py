"""A plan as plan.xlsx: its batches, its orders, its stock and the material that it needs."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from copsolver_py.io.workbooks.listings import Cell, Column, Line, Listing
from copsolver_py.io.workbooks.writer import TEXT, write_workbook
from copsolver_py.planning.explaining.wording import DECIMALS, Wording
from copsolver_py.planning.model.hours import DAY
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.reports import indicators, purchasing, work_orders
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor

_WHOLE = "#,##0"


def write(floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    book = _Book(floor, plan)
    _, batches = book.say.text, book.batches()
    sheets = {_("batches"): batches, _("orders"): book.orders(), _("stock"): book.stock()}
    sheets[_("materials")] = book.materials()
    if needs := purchasing.needs(floor, plan):
        sheets |= {_("purchasing"): book.purchases(needs), _("resin by day"): book.balances(needs)}
    sheets |= {_("summary"): book.summary()} if plan.orders else {}
    sheets |= {_("past"): book.past()} if plan.past else {}
    return write_workbook(sheets | {_("issued"): book.issued(batches)})


class _Book:
    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plant, self._plan = floor, floor.plant, plan
        self._unit, self.say = floor.plant.unit, Wording(floor, floor.plant.language)
        self._amounts = f"{_WHOLE}.{'0' * DECIMALS[self._unit]}".rstrip(".")
        self._dates = self.say.text("ddd d mmm yyyy")
        numbered = f'"{self.say.text("Day {n}", n="")}"0'
        self._any_day = self._dates if floor.plant.start else numbered

    def batches(self) -> Listing:
        """The main columns define the plan. No other may have a heading that resembles theirs."""
        say, _, dated = self.say, self.say.text, self._plant.start is not None
        clock = _("ddd hh:mm") if dated else "hh:mm" if say.has_clock else _WHOLE
        derived = {
            _("film"): TEXT,
            _("begins"): clock,
            _("ends"): clock,
            f"{_('set-up')} (min)": _WHOLE,
            _("changeover"): TEXT,
            _("metres"): _WHOLE,
            f"{_('output')} ({self._unit})": self._amounts,
            _("serves"): TEXT,
        }
        columns = [
            Column(_("extruder")),
            Column(_("day"), "0"),
            *([Column(_("date"), self._dates)] if dated else []),
            Column(_("minutes"), "0"),
            Column(_("products")),
            Column(_("locked")),
            *(Column(heading, shows, main=False) for heading, shows in derived.items()),
        ]
        lines, previous = [], None
        for step in work_orders.steps(self._floor, self._plan):
            batch, setup = step.batch, step.setup
            uses = (peg.use.name(self._plan, say) for n in step.lanes for peg in n.serves)
            cells: list[Cell] = [
                batch.extruder,
                batch.day,
                *([self._day(batch.day)] if dated else []),
                batch.minutes,
                " + ".join(batch.products),
                _("yes") if batch.locked else None,
                say.film(step.lanes[0].product),
                self._time(batch.day, step.begins),
                self._time(batch.day, step.ends),
                setup.minutes,
                _("set-up kept") if setup.is_kept else "; ".join(map(say.change, setup.changes)),
                round(step.metres, 3),
                self._amount(step.grams),
                ", ".join(dict.fromkeys(uses)),
            ]
            lines.append(Line(cells, starts_group=previous != (batch.extruder, batch.day)))
            previous = batch.extruder, batch.day
        return Listing(columns, lines, unprinted=1)

    def issued(self, batches: Listing) -> Listing:
        """A hidden copy of the computed columns, by which an edit to them is noticed."""
        first = sum(column.main for column in batches.columns)
        columns = [Column(self.say.text("profit"), "0.00"), *batches.columns[first:]]
        lines = [Line([self._plan.profit, *line.cells[first:]]) for line in batches.lines]
        return Listing(columns, lines, is_hidden=True)

    def past(self) -> Listing:
        """So that the workbook alone says what the extruders had loaded."""
        _ = self.say.text
        columns = [Column(_("extruder")), Column(_("date"), self._dates), Column(_("minutes"), "0")]
        lines = [
            Line([batch.extruder, batch.date, batch.minutes, " + ".join(batch.products)])
            for batch in self._plan.past
        ]
        return Listing([*columns, Column(_("products"))], lines)

    def orders(self) -> Listing:
        _, unit = self.say.text, self._unit
        days = self._any_day
        columns = [
            *map(Column, (_("order"), _("customer"), _("product"))),
            Column(f"{_('quantity')} ({unit})", self._amounts),
            Column(_("due"), days),
            Column(_("ships"), days),
            Column(_("status")),
            Column(f"{_('short when due')} ({unit})", self._amounts),
            Column(f"{_('short at the end')} ({unit})", self._amounts),
            Column(_("urgent")),
            Column(_("complete"), days),
            Column(_("reason")),
        ]
        lines = []
        for order, when_due, at_end, why in indicators.standings(self._floor, self._plan, self.say):
            cells: list[Cell] = [
                *(order.name, order.customer, order.product, self._amount(order.quantity)),
                self._day(order.customer_due),
                order.ships and self._day(order.ships),
                self.say.status(order),
                self._amount(when_due) or None,
                self._amount(at_end) or None,
                _("yes") if order.urgent else None,
                order.completed and self._day(order.completed),
                why.sentence if why else None,
            ]
            lines.append(Line(cells, warns=bool(why)))
        return Listing(columns, lines)

    def summary(self) -> Listing:
        """Apart from the orders, so that each row of those stays a line to sort and filter."""
        punctuality = Punctuality(self._floor, self._plan, self.say)
        sentences = punctuality.headline(), *punctuality.notes()
        return Listing([Column(self.say.text("summary"))], [Line([text]) for text in sentences])

    def stock(self) -> Listing:
        """Stock is the day before's, plus what is made, less what is delivered or sent out."""
        _, days, lines = self.say.text, self._days(), []
        for name, flow in indicators.levels(self._floor, self._plan).items():
            opening = self._amount(float(self._floor.products[name].opening_stock))
            sent = tuple(map(sum, zip(*flow.outlets.values(), strict=True)))
            series = [(_("made"), flow.produced), (_("delivered"), flow.delivered)]
            series += [(_("to outlets"), sent)] * (sum(sent) >= LEAST_GRAMS)
            series.append((_("in stock"), flow.stock))
            series += [(_("owed"), flow.backlog)] * any(flow.backlog)
            for label, grams in series:
                cells: list[Cell] = [name, label, opening if label == _("in stock") else None]
                cells += map(self._amount, grams)
                lines.append(Line(cells, starts_group=label == _("made"), warns=label == _("owed")))
        columns = [Column(_("product")), Column(f"{_('flow')} ({self._unit})")]
        return Listing([*columns, Column(_("opening"), days[0].shows), *days], lines)

    def materials(self) -> Listing:
        _, days = self.say.text, self._days()
        columns = [Column(_("material")), Column(f"{_('in all')} ({self._unit})", self._amounts)]
        note = self.say.resin_note()
        lines = [
            Line([name, *map(self._amount, (sum(grams), *grams))])
            for name, grams in self._plan.materials.items()
        ]
        return Listing([*columns, *days], [*lines, Line([note, *[None] * (len(days) + 1)], True)])

    def purchases(self, needs: list[purchasing.Need]) -> Listing:
        _, lines = self.say.text, []
        for need in needs:
            buy, advice = need.to_buy, " ".join(need.advice(self.say))
            cells: list[Cell] = [need.resin]
            cells += map(self._amount, (need.on_hand, need.coming, need.needed))
            cells += [self._amount(buy.grams), self._day(buy.day)] if buy else [None, None]
            lines.append(Line([*cells, advice or _("Enough")], warns=bool(advice)))
        amounts = self._weighed(_("on hand"), _("coming"), _("needed"), _("to buy"))
        rest = Column(_("buy by"), self._any_day), Column(_("status"))
        return Listing([Column(_("resin")), *amounts, *rest], lines)

    def balances(self, needs: list[purchasing.Need]) -> Listing:
        _ = self.say.text
        lines = [
            Line(
                [need.resin, self._day(day), *map(self._amount, grams)],
                starts_group=place == 0,
                warns=grams[-1] <= -LEAST_GRAMS,
            )
            for need in needs
            for place, (day, *grams) in enumerate(need.movements)
        ]
        amounts = self._weighed(_("coming"), _("needed"), _("balance"))
        return Listing([Column(_("resin")), Column(_("day"), self._any_day), *amounts], lines)

    def _weighed(self, *headings: str) -> list[Column]:
        return [Column(f"{heading} ({self._unit})", self._amounts) for heading in headings]

    def _days(self) -> list[Column]:
        amounts, plant = f'{self._amounts};-{self._amounts};"-"', self._plant
        days = (plant.date_of(day) or self.say.day(day).lower() for day in range(1, plant.days + 1))
        return [Column(day, amounts, date_shows=self.say.text("ddd d mmm")) for day in days]

    def _amount(self, grams: float) -> float:
        return round(grams, 2) / GRAMS_IN[self._unit] or 0.0

    def _day(self, day: int) -> Cell:
        return self._plant.date_of(day) or day

    def _time(self, day: int, minute: int) -> Cell:
        if date := self._plant.date_of(day):
            return datetime.combine(date, time()) + timedelta(minutes=minute)
        return minute / DAY if self.say.has_clock else minute
