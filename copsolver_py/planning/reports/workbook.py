"""A plan as plan.xlsx: its batches and operations, its orders, its stock and its materials."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

import numpy as np

from copsolver_py.io.workbooks.listings import Cell, Column, Listing, ListingRow
from copsolver_py.io.workbooks.writer import TEXT, write_workbook
from copsolver_py.planning.explaining.wording import DECIMALS, Wording
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import LEAST_GRAMS, Operation, Plan
from copsolver_py.planning.reports import indicators, overtime, purchasing, work_orders
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor

_WHOLE_NUMBER = "#,##0"


def write(floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """Yield the bytes of plan.xlsx, in the plant's language."""
    say = Wording(floor, floor.plant.language)
    _ = say.text
    builder = _SheetBuilder(floor, plan, say)
    batches = builder.list_batches()
    sheets = {_("batches"): batches}
    if floor.plant.machines:
        sheets[_("operations")] = builder.list_operations()
    sheets |= {
        _("orders"): builder.list_orders(),
        _("stock"): builder.list_stock(),
        _("materials"): builder.list_materials(),
    }
    if resin_needs := purchasing.find_resin_needs(floor, plan):
        sheets[_("purchasing")] = builder.list_purchases(resin_needs)
        sheets[_("resin by day")] = builder.list_resin_days(resin_needs)
    if plan.overtime:
        sheets[_("overtime")] = builder.list_overtime()
    if plan.quotes:
        sheets[_("quotes")] = builder.list_quotes()
    if plan.orders:
        sheets[_("summary")] = builder.list_summary()
    if plan.past:
        sheets[_("past")] = builder.list_past()
    if plan.past_operations:
        sheets[_("past operations")] = builder.list_past_operations()
    if plan.rolls:
        sheets[_("rolls")] = builder.list_rolls()
    sheets[_("issued")] = builder.list_issued(batches)
    if floor.plant.machines:
        sheets[_("issued operations")] = builder.list_issued(sheets[_("operations")])
    return write_workbook(sheets)


class _SheetBuilder:
    """Builds the columns and rows of each sheet of plan.xlsx."""

    def __init__(self, floor: ShopFloor, plan: Plan, say: Wording) -> None:
        self._floor = floor
        self._plant = floor.plant
        self._plan = plan
        self._say = say
        self._unit = floor.plant.unit
        self._amount_format = f"{_WHOLE_NUMBER}.{'0' * DECIMALS[self._unit]}".rstrip(".")
        self._date_format = say.text("ddd d mmm yyyy")
        day_number_format = f'"{say.text("Day {n}", n="")}"0'
        self._day_format = self._date_format if floor.plant.start else day_number_format

    def list_batches(self) -> Listing:
        """Build the sheet of batches, which a planner may edit and have read back."""
        rows = []
        previous_group = None
        for timed in work_orders.build_timed_batches(self._floor, self._plan):
            group = timed.batch.extruder, timed.batch.day
            rows.append(ListingRow(self._batch_cells(timed), starts_group=group != previous_group))
            previous_group = group
        return Listing(self._batch_columns(), rows, unprinted=1)

    def _batch_columns(self) -> list[Column]:
        """Return the columns of the sheet of batches: the editable ones, then the computed ones.

        Only the editable columns are read back, so no computed one may have a heading like theirs.
        """
        _ = self._say.text
        if self._plant.start:
            clock = _("ddd hh:mm")
        else:
            clock = "hh:mm" if self._say.has_clock else _WHOLE_NUMBER
        derived = {
            _("film"): TEXT,
            _("begins"): clock,
            _("ends"): clock,
            f"{_('set-up')} (min)": _WHOLE_NUMBER,
            _("changeover"): TEXT,
            _("metres"): _WHOLE_NUMBER,
            f"{_('output')} ({self._unit})": self._amount_format,
            _("serves"): TEXT,
        }
        columns = [Column(_("extruder")), Column(_("day"), "0")]
        if self._plant.start:
            columns.append(Column(_("date"), self._date_format))
        columns += [Column(_("minutes"), "0"), Column(_("products")), Column(_("locked"))]
        columns += [Column(heading, shows, main=False) for heading, shows in derived.items()]
        return columns

    def _batch_cells(self, timed: work_orders.TimedBatch) -> list[Cell]:
        """Return one batch's row, in the order of `_batch_columns`."""
        say = self._say
        _ = say.text
        batch, setup = timed.batch, timed.setup
        uses = (peg.use.name(self._plan, say) for lanes in timed.lanes for peg in lanes.serves)
        cells: list[Cell] = [batch.extruder, batch.day]
        if self._plant.start:
            cells.append(self._day_cell(batch.day))
        cells += [
            batch.minutes,
            " + ".join(batch.products),
            _("yes") if batch.locked else None,
            say.film(timed.lanes[0].product),
            self._time_cell(batch.day, timed.begins),
            self._time_cell(batch.day, timed.ends),
            setup.minutes,
            _("set-up kept") if setup.is_kept else "; ".join(map(say.change, setup.changes)),
            round(timed.metres, 3),
            self._in_unit(timed.grams),
            ", ".join(dict.fromkeys(uses)),
        ]
        return cells

    def list_operations(self) -> Listing:
        """Build the sheet of the machines' operations, which a planner may edit and have read back.

        A quantity is shown rounded but keeps its digits: it is often all the film that is there.
        """
        say = self._say
        _ = say.text
        columns = [
            Column(_("machine")),
            Column(_("day"), "0"),
            Column(_("date"), self._date_format),
            Column(_("begins")),
            Column(_("minutes"), "0"),
            Column(_("product")),
            *self._amount_columns(_("quantity")),
            Column(_("locked")),
            Column(_("step"), main=False),
            Column(f"{_('set-up')} (min)", _WHOLE_NUMBER, main=False),
            Column(_("ends"), main=False),
        ]
        rows = []
        previous_group = None
        for one in self._plan.operations:
            cells: list[Cell] = [
                one.machine,
                one.day,
                self._day_cell(one.day),
                self._machine_time_cell(one, one.start),
                one.minutes,
                one.product,
                one.quantity / GRAMS_IN[self._unit],
                _("yes") if one.locked else None,
                one.step,
                one.setup,
                self._machine_time_cell(one, one.end or 0),
            ]
            group = one.machine, one.day
            rows.append(ListingRow(cells, starts_group=group != previous_group))
            previous_group = group
        return Listing(columns, rows)

    def _machine_time_cell(self, operation: Operation, minutes: int) -> str:
        """Return, as text, the time of day that is `minutes` after an operation's machine opens.

        The text has no date, so that it stays valid if its row is moved to another day. Only a time
        that is a day or more after the opening gets one.
        """
        shift = self._floor.finishing.shifts[operation.machine][operation.day - 1]
        assert operation.date is not None
        moment = datetime.combine(operation.date, shift.opens) + timedelta(minutes=minutes)
        needs_date = minutes >= MINUTES_IN_DAY and shift.length > MINUTES_IN_DAY
        return f"{moment:%Y-%m-%d %H:%M}" if needs_date else f"{moment:%H:%M}"

    def list_past_operations(self) -> Listing:
        """Build the sheet of each machine's last operation before day 1, to show what is loaded."""
        _ = self._say.text
        columns = [
            Column(_("machine")),
            Column(_("date"), self._date_format),
            Column(_("minutes"), "0"),
            Column(_("product")),
            *self._amount_columns(_("quantity")),
        ]
        rows = [
            ListingRow([op.machine, op.date, op.minutes, op.product, self._in_unit(op.quantity)])
            for op in self._plan.past_operations
        ]
        return Listing(columns, rows)

    def list_issued(self, work: Listing) -> Listing:
        """Build a hidden copy of the computed columns of the sheet `work`, with the plan's profit.

        When the workbook is read back, the copy shows whether someone has edited those columns.
        """
        first = sum(column.main for column in work.columns)
        columns = [Column(self._say.text("profit"), "0.00"), *work.columns[first:]]
        rows = [ListingRow([self._plan.profit, *row.cells[first:]]) for row in work.lines]
        return Listing(columns, rows, is_hidden=True)

    def list_past(self) -> Listing:
        """Build the sheet of each extruder's last batch before day 1.

        With it, the workbook alone says what the extruders had loaded.
        """
        _ = self._say.text
        columns = [
            Column(_("extruder")),
            Column(_("date"), self._date_format),
            Column(_("minutes"), "0"),
            Column(_("products")),
        ]
        rows = [
            ListingRow([batch.extruder, batch.date, batch.minutes, " + ".join(batch.products)])
            for batch in self._plan.past
        ]
        return Listing(columns, rows)

    def list_orders(self) -> Listing:
        """Build the sheet with a row for each line of an order: when it ships, and why if late."""
        say = self._say
        _ = say.text
        columns = [
            *map(Column, (_("order"), _("customer"), _("product"))),
            *self._amount_columns(_("quantity")),
            Column(_("due"), self._day_format),
            Column(_("ships"), self._day_format),
            Column(_("status")),
            *self._amount_columns(_("short when due"), _("short at the end")),
            Column(_("urgent")),
            Column(_("complete"), self._day_format),
            Column(_("reason")),
            Column(_("as sold")),
        ]
        rows = []
        for line, when_due, at_end, why in indicators.list_standings(self._floor, self._plan, say):
            cells: list[Cell] = [
                line.name,
                line.customer,
                line.product,
                self._in_unit(line.quantity),
                self._day_cell(line.customer_due),
                line.ships and self._day_cell(line.ships),
                say.status(line),
                self._in_unit(when_due) or None,
                self._in_unit(at_end) or None,
                _("yes") if line.urgent else None,
                line.completed and self._day_cell(line.completed),
                why.sentence if why else None,
                say.sales_units(line.product, line.quantity) or None,
            ]
            rows.append(ListingRow(cells, warns=bool(why)))
        return Listing(columns, rows)

    def list_overtime(self) -> Listing:
        """Build the sheet of the overtime to book, with the lines that it saves."""
        say = self._say
        _ = say.text
        columns = [Column(_("machine")), Column(_("date"), self._day_format), Column(_("time"))]
        columns += [Column(_("paid minutes"), "0"), Column(_("cost"), "0.00"), Column(_("saves"))]
        advice, rows = overtime.advise_on_overtime(self._floor, self._plan), []
        for row in advice.rows if advice else ():
            booking = row.booking
            cells: list[Cell] = [booking.machine, self._day_cell(booking.day), row.word_times(say)]
            rows.append(
                ListingRow([*cells, booking.minutes, booking.cost, row.word_saved(say, 12)])
            )
        return Listing(columns, rows)

    def list_quotes(self) -> Listing:
        """Build the sheet of the quotes that are held, from which they are read back."""
        _ = self._say.text
        columns = [Column(_("quote")), Column(_("product")), *self._amount_columns(_("quantity"))]
        columns += [Column(_("due"), self._day_format), Column(_("held until"), self._day_format)]
        rows = []
        for line in self._plan.quotes:
            days = (self._day_cell(self._plant.day_of(day)) for day in (line.due, line.until))
            quantity = line.quantity / GRAMS_IN[self._unit]
            rows.append(ListingRow([line.name, line.product, quantity, *days]))
        return Listing(columns, rows)

    def list_rolls(self) -> Listing:
        """Build the sheet of when the opening rolls were made, from which that is read back."""
        _ = self._say.text
        columns = [Column(_("product")), Column(_("extruded on"), self._date_format)]
        rows = [
            ListingRow([rolls.product, rolls.made, rolls.quantity / GRAMS_IN[self._unit]])
            for rolls in self._plan.rolls
        ]
        return Listing([*columns, *self._amount_columns(_("quantity"))], rows)

    def list_summary(self) -> Listing:
        """Build the sheet that says how many orders are on time, and what holds up the rest.

        It is apart from the orders, so that each row of those stays a line to sort and filter.
        """
        punctuality = Punctuality(self._floor, self._plan, self._say)
        sentences = punctuality.headline(), *punctuality.notes()
        return Listing(
            [Column(self._say.text("summary"))], [ListingRow([text]) for text in sentences]
        )

    def list_stock(self) -> Listing:
        """Build the sheet of what is made, delivered, in stock and owed, by product and day.

        Stock is the day before's, plus what is made, less what is delivered or sent out. With
        machines, that holds for the sum of the finished goods and the film that is on its way.
        """
        _ = self._say.text

        def row(name: str, label: str, grams: Sequence[float], opening: Cell = None) -> list[Cell]:
            return [name, label, opening, *map(self._in_unit, grams)]

        rows = []
        goods = indicators.count_goods(self._floor, self._plan)
        for name, flow in indicators.tidy_flows(self._floor, self._plan, goods).items():
            product = self._floor.products[name]
            opening = self._in_unit(float(product.opening_stock))
            sent = [sum(day) for day in zip(*flow.outlets.values(), strict=True)]
            rows.append(ListingRow(row(name, _("made"), flow.produced), starts_group=True))
            rows.append(ListingRow(row(name, _("delivered"), flow.delivered)))
            if sum(sent) >= LEAST_GRAMS:
                rows.append(ListingRow(row(name, _("to outlets"), sent)))
            if self._plant.machines:
                finished = self._in_unit(float(product.initial_stock))
                waiting = self._in_unit(float(product.opening_stock - product.initial_stock))
                film = np.subtract(self._plan.flows[name].stock, goods[name])
                total = film + flow.stock
                rows.append(ListingRow(row(name, _("in stock"), flow.stock, finished)))
                rows.append(ListingRow(row(name, _("film on its way"), film.tolist(), waiting)))
                # Last, since a product's last opening figure is read back as all that it had.
                rows.append(ListingRow(row(name, _("in all"), total.tolist(), opening)))
            else:
                rows.append(ListingRow(row(name, _("in stock"), flow.stock, opening)))
            if any(flow.backlog):
                rows.append(ListingRow(row(name, _("owed"), flow.backlog), warns=True))
        days = self._day_columns()
        columns = [
            Column(_("product")),
            Column(f"{_('flow')} ({self._unit})"),
            Column(_("opening"), days[0].shows),
            *days,
        ]
        return Listing(columns, rows)

    def list_materials(self) -> Listing:
        """Build the sheet of how much film of each material is made on each day."""
        _ = self._say.text
        columns = [Column(_("material")), *self._amount_columns(_("in all")), *self._day_columns()]
        rows = [
            ListingRow([name, self._in_unit(sum(grams)), *map(self._in_unit, grams)])
            for name, grams in self._plan.materials.items()
        ]
        blanks = [None] * (len(columns) - 1)
        rows.append(ListingRow([self._say.resin_note(), *blanks], starts_group=True))
        return Listing(columns, rows)

    def list_purchases(self, resin_needs: list[purchasing.ResinNeed]) -> Listing:
        """Build the sheet that says, for each resin, whether there is enough and what to buy."""
        _ = self._say.text
        rows = []
        for need in resin_needs:
            cells: list[Cell] = [need.resin]
            cells += map(self._in_unit, (need.on_hand, need.coming, need.needed))
            buy = need.to_buy
            cells += [self._in_unit(buy.grams), self._day_cell(buy.day)] if buy else [None, None]
            advice = " ".join(need.advice(self._say))
            rows.append(ListingRow([*cells, advice or _("Enough")], warns=bool(advice)))
        columns = [
            Column(_("resin")),
            *self._amount_columns(_("on hand"), _("coming"), _("needed"), _("to buy")),
            Column(_("buy by"), self._day_format),
            Column(_("status")),
        ]
        return Listing(columns, rows)

    def list_resin_days(self, resin_needs: list[purchasing.ResinNeed]) -> Listing:
        """Build the sheet of each resin's balance in the plan, and of its need, day by day."""
        _ = self._say.text
        rows = []
        for need in resin_needs:
            for place, (day, comes, used, balance, needed, lacking) in enumerate(need.days):
                cells: list[Cell] = [need.resin, self._day_cell(day)]
                cells += map(self._in_unit, (comes, used, balance, needed, lacking))
                rows.append(ListingRow(cells, starts_group=place == 0, warns=lacking > 0))
        headings = _("coming"), _("used"), _("balance"), _("needed"), _("lacking")
        amounts = self._amount_columns(*headings)
        return Listing([Column(_("resin")), Column(_("day"), self._day_format), *amounts], rows)

    def _amount_columns(self, *headings: str) -> list[Column]:
        """Return a column of weights for each heading, with the plant's unit after the heading."""
        return [Column(f"{heading} ({self._unit})", self._amount_format) for heading in headings]

    def _day_columns(self) -> list[Column]:
        """Return a column of weights for each day of the plan, in which 0 shows as a dash."""
        plant, say = self._plant, self._say
        shows = f'{self._amount_format};-{self._amount_format};"-"'
        headings = (plant.date_of(day) or say.day(day).lower() for day in range(1, plant.days + 1))
        return [Column(heading, shows, date_shows=say.text("ddd d mmm")) for heading in headings]

    def _in_unit(self, grams: float) -> float:
        """Convert grams to the plant's unit, with no negative zero."""
        return round(grams, 2) / GRAMS_IN[self._unit] or 0.0

    def _day_cell(self, day: int) -> Cell:
        """Return a day's date, or its number if the plant has no `start`."""
        return self._plant.date_of(day) or day

    def _time_cell(self, day: int, minute: int) -> Cell:
        """Return a minute after a day's midnight as a date and time, if the plant has dates.

        Otherwise it is a spreadsheet's time of day, or a plain minute if the plant has no clock.
        """
        if date := self._plant.date_of(day):
            return datetime.combine(date, time()) + timedelta(minutes=minute)
        return minute / MINUTES_IN_DAY if self._say.has_clock else minute
