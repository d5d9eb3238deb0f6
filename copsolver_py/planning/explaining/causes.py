"""Why an order ships late, and what would help. Each sentence says only what the plan shows."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import accumulate
from operator import add
from typing import NamedTuple

from copsolver_py.planning.explaining.machine_causes import MachineCauses
from copsolver_py.planning.explaining.outages import Outages
from copsolver_py.planning.explaining.shortages import ShortageFinder
from copsolver_py.planning.explaining.spare_capacity import (
    IdleSlot,
    SpareCapacity,
    price_overtime,
    sum_by_day,
)
from copsolver_py.planning.explaining.timelines import find_impossible_step
from copsolver_py.planning.explaining.wording import Wording, format_lanes
from copsolver_py.planning.model.result import Cause, Fulfilment, Holdup, Plan, Shortage
from copsolver_py.planning.rules.lots import find_lot_misfit
from copsolver_py.planning.rules.overtime import build_booked_floor
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SMALL_SHARE = 0.1  # Of a line, or of what it lacks.
_ = str  # Marks a text for the catalogues. `word_cause` translates it.
_NO_RESIN = _("lacks {resins}")
_NOT_BOUGHT = _("overtime not bought")


class Why(NamedTuple):
    """The reason why a line is late, in the reader's language: a short label, and sentences."""

    label: str
    sentences: tuple[str, ...]

    @property
    def sentence(self) -> str:
        """All the sentences, joined into one text."""
        return " ".join(self.sentences)


def explain_late_lines(floor: ShopFloor, plan: Plan) -> Plan:
    """Return the plan with a `cause`, and an English `why`, on each line that is not on time."""
    say = Wording(floor)
    cause_finder = _CauseFinder(floor, plan)
    shortage_finder = ShortageFinder(floor, plan) if plan.resins else None
    lines = []
    for line, (order, _day) in zip(plan.orders, floor.orders(), strict=True):
        if not line.is_on_time:
            costs = _LatenessCosts(float(floor.backlog_cost(order)), float(floor.late_cost(order)))
            cause = cause_finder.find(line, costs)
            if shortage_finder:
                cause = _add_shortages(cause, shortage_finder.find(line))
            line = replace(line, cause=cause, why=word_cause(cause, line, floor, say).sentence)
        lines.append(line)
    return replace(plan, orders=tuple(lines))


def _add_shortages(cause: Cause, shortages: tuple[Shortage, ...]) -> Cause:
    """Return a cause with the resins that its line lacks. None is asked for if there is enough."""
    if cause.label == _NO_RESIN and shortages and all(one.spare_stocks for one in shortages):
        remedy = _("Make less of that stock, or plan again for longer.")
        cause = cause._replace(sentences=(*cause.sentences[:-1], remedy))
    return cause._replace(shortages=shortages)


def word_cause(cause: Cause, line: Fulfilment, floor: ShopFloor, say: Wording) -> Why:
    """Put a late line's cause into the language of `say`, with its figures filled in.

    Return a short label and the sentences that explain why `line` is late.
    """

    def word_work(work: tuple[tuple[str, int], ...]) -> str:
        return say.some([f"{name} ({say.hours(minutes)} h)" for name, minutes in work])

    times = {key: say.moment(1, time) for key, time in cause.times.items()}
    values = {
        # With machines, the extruders' time counts only until film must leave them.
        "day": times.get("deadline", say.day(line.due)),
        "other": line.waits_for,
        "extruders": say.some([maker.extruder.name for maker in floor.makers(line.product)]),
        "idle": say.some(cause.idle),
        "work": word_work(cause.work),
        "outages": say.some([say.outage(outage) for outage in cause.outages]),
        "resins": say.some([shortage.resin for shortage in cause.shortages]),
        **{key: say.amount(grams) for key, grams in cause.grams.items()},
        **{key: say.money(money) for key, money in cause.money.items()},
        **times,
    }
    if holdup := cause.holdup:
        values |= {
            "step": holdup.step,
            "machines": say.some(holdup.machines),
            "since": say.moment(1, holdup.since),
            "until": say.moment(1, holdup.until),
            "machine_work": word_work(holdup.work),
            "machine_outages": say.some([say.outage(outage) for outage in holdup.outages]),
        }
    on_lead_days = _word_lead_days(floor, line, say)
    # Only the cause "lead days" has no sentence of its own, since that one needs a plural.
    on_cause = [say.text(text, **values) for text in cause.sentences] or [on_lead_days]
    on_resins = map(say.shortage, cause.shortages)
    sentences = (*on_resins, *on_cause) if cause.label == _NO_RESIN else (*on_cause, *on_resins)
    # Resin is the label of a line that is never complete: whatever else would only delay it.
    label = _NO_RESIN if cause.shortages and not line.completed else cause.label
    return Why(say.text(label, **values), sentences)


def _word_lead_days(floor: ShopFloor, line: Fulfilment, say: Wording) -> str:
    """Say that too few days are left for the `lead_days` that a line needs before it ships."""
    days = floor.products[line.product].lead_days
    if floor.plant.machines:
        return say.plural(
            "Its lead_days add {n} working day, and too few are left. Agree a new date.",
            "Its lead_days add {n} working days, and too few are left. Agree a new date.",
            days,
        )
    return say.plural(
        "Printing and cutting take {n} working day, and too few are left. Agree a new date.",
        "Printing and cutting take {n} working days, and too few are left. Agree a new date.",
        days,
    )


class _LatenessCosts(NamedTuple):
    """What being late costs one line on each day: for each gram owed, and for the line itself."""

    backlog_cost: float
    late_cost: float


class _Shortfall(NamedTuple):
    """The grams of a line that a plan never makes, and the cost of finishing all that it lacks."""

    never_made: float
    finishing_cost: float

    def price_batch(self, slot: IdleSlot) -> float:
        """Return the cost of making up for it with a batch in `slot`, apart from any overtime."""
        return slot.setup_cost + self.never_made * slot.cost_a_gram + self.finishing_cost


class _Slots:
    """The stretches of idle extruder time in which a product could be made by a due day.

    All the product's lines of that day share them. A least lot is the smallest amount of a product
    that a run may make.

    Attributes:
        every: All the slots.
        long_enough: The slots with time enough for a least lot.
        usable, too_large: Those of them for whose least lot the store has room, and the others.
        usable_by_day: The grams that the usable slots could make on each day.
    """

    def __init__(self, spare: SpareCapacity, product: str, due: int, deadline: int | None) -> None:
        self._spare, self._product, self._due = spare, product, due
        self.every = list(spare.find_idle_slots(product, due, deadline))
        self.long_enough = [slot for slot in self.every if not slot.is_too_short]
        self.usable: list[IdleSlot] = []
        self.too_large: list[IdleSlot] = []
        for slot in self.long_enough:
            has_room = spare.has_room_for_lot(product, due, slot)
            (self.usable if has_room else self.too_large).append(slot)
        self.usable_by_day = sum_by_day(self.usable, due)

    @cached_property
    def grams_in_all(self) -> float:
        """The grams that all the slots could make."""
        return sum(sum_by_day(self.every, self._due))

    @cached_property
    def grams_in_long_enough(self) -> float:
        """The grams that the slots with time enough for a least lot could make."""
        return sum(sum_by_day(self.long_enough, self._due))

    @cached_property
    def _surplus_costs(self) -> list[float]:
        """The cost of what a least lot leaves over, for each usable slot."""
        return [self._spare.price_surplus(self._product, self._due, slot) for slot in self.usable]

    def price_batches(self, more: _Shortfall) -> list[float]:
        """Return the cost of making up a shortfall in each usable slot, with any surplus."""
        return [*map(add, map(more.price_batch, self.usable), self._surplus_costs)]


def _remedy(line: Fulfilment, unless_urgent: str) -> str:
    """Return the advice for a late line: `unless_urgent`, which suggests marking it urgent.

    A line that is urgent already is advised to add hours or agree a new date instead.
    """
    return _("Add hours, or agree a new date.") if line.urgent else unless_urgent


def _advise_higher_cost(line: Fulfilment, costs: _LatenessCosts) -> str:
    """Return the advice for a line that is late since being on time would not pay."""
    if costs.late_cost:
        return _remedy(line, _("Raise its late_cost, or mark it urgent."))
    return _remedy(line, _("Raise its backlog_cost, or mark it urgent."))


def _list_owed(line: Fulfilment) -> list[float]:
    """List the grams that a line lacks at the end of each day, from its due day on."""
    return [line.quantity - got for got in accumulate(line.delivered)][line.due - 1 :]


class _CauseFinder:
    """Finds why each of a plan's lines is late, as English texts with their figures.

    What no plan could do is judged with all the overtime on offer. Idle time is judged without the
    overtime that this plan does not buy.
    """

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor = floor
        self._plan = plan
        self._booked = build_booked_floor(floor, plan)
        self._spare = SpareCapacity(self._booked, plan)
        self._planned = {(line.name, line.product, line.customer_due) for line in plan.orders}
        self._work_until = cache(self._sum_work_until)
        self._slots = cache(_Slots)
        self._lanes_text = cache(format_lanes)
        self._lot_misfit = cache(partial(find_lot_misfit, floor))

    @cached_property
    def _spare_with_overtime(self) -> SpareCapacity:
        """The time that the plan leaves unused, with the overtime that it does not buy."""
        return SpareCapacity(self._floor, self._plan)

    @cached_property
    def _outages(self) -> Outages:
        """The time that the extruders and machines lose against their usual hours."""
        return Outages(self._floor)

    @cached_property
    def _machines(self) -> MachineCauses | None:
        """The finder of causes that lie with presses and bag machines; None if there are none."""
        if not self._floor.plant.machines:
            return None
        return MachineCauses(self._booked, self._plan, self._spare.film, self._outages, self._floor)

    def find(self, line: Fulfilment, costs: _LatenessCosts) -> Cause:
        """Find the cause of a line that is not on time. Its resin shortages are not filled in."""
        if line.waits_for:
            return self._blame_whole_order(line)
        film_cause = self._explain_late_film(line, costs) if line.reason else None
        if line.is_overdue:
            cause = film_cause or Cause(_("overdue"), (_("Give the customer its new date."),))
            overdue = _("It was due before the plan's first day.")
            if line.customer_due >= 1:
                overdue = _("Its last shipping day was before the plan's first day.")
            return cause._replace(sentences=(overdue, *cause.sentences))
        product = self._floor.products[line.product]
        is_made = product.opening_stock >= line.quantity and not product.steps
        film_day = 0 if is_made else line.due
        soonest = self._floor.hours.add_working_days(film_day, product.lead_days)
        lead_days_fit = soonest is not None and soonest <= line.customer_due
        is_in_stock = product.initial_stock >= line.quantity
        if film_cause and (lead_days_fit or is_in_stock or line.reason == "cannot_be_made"):
            return film_cause
        return Cause(_("lead days"))

    def _blame_whole_order(self, line: Fulfilment) -> Cause:
        """Return the cause of a line that waits for another line of its order."""
        text = _("Its order leaves whole, and waits for {other}.")
        remedy = _("Hasten that line, or agree to ship in parts.")
        if (line.name, line.waits_for, line.customer_due) not in self._planned:
            remedy = _("That line is due after the last day. Plan more days.")
        return Cause(_("waits for its order"), (text, remedy))

    def _explain_late_film(self, line: Fulfilment, costs: _LatenessCosts) -> Cause:
        """Find why a line's film is late: an obstacle to every plan, or a choice of this plan."""
        machines = self._machines
        if machines and line.reason == "no_machine_time":
            remedy = _remedy(line, _("Mark it urgent, or add hours."))
            gain = self._price_lateness(line, costs)
            return machines.add_overtime(line, machines.explain_wait(line, gain, remedy), gain)
        if obstacle := self._find_obstacle(line):
            return obstacle
        choice = self._explain_choice(line, costs)
        if line.reason != "no_resin":
            if machines:
                choice = self._add_machines(machines, line, choice)
                choice = machines.add_overtime(line, choice, self._price_lateness(line, costs))
            return choice._replace(is_choice=True)
        remedy = _("Get the resin in time, or agree a new date.")
        if choice.work:
            text = _("Nor is there enough idle time for it on {extruders}.")
            return Cause(_NO_RESIN, (text, remedy))
        return Cause(_NO_RESIN, (remedy,))

    def _add_machines(self, machines: MachineCauses, line: Fulfilment, choice: Cause) -> Cause:
        """Revise the cause of a late line in the light of its presses and bag machines.

        `choice` is the cause found by looking at the extruders alone. If the machines have no time
        for more film, that replaces it or is added to it.
        """
        deadline = machines.film_deadline(line)
        opens = (
            0 if choice.work else self._spare.find_first_opening(line.product, line.due, deadline)
        )
        full = machines.blame_full_step(line, opens)
        if full and not choice.work:
            remedy = _remedy(line, _("Mark it urgent, or add hours."))
            return full._replace(sentences=(*full.sentences, remedy))
        text = _("To be on the truck, its film must come off the extruder by {deadline}.")
        choice = choice._replace(sentences=(text, *choice.sentences), times={"deadline": deadline})
        if not full:
            return choice
        *facts, remedy = choice.sentences
        if choice.label == _NOT_BOUGHT:  # Another batch alone would not help.
            choice = choice._replace(label=full.label)
            remedy = _remedy(line, _("Mark it urgent, or add hours."))
        return choice._replace(sentences=(*facts, *full.sentences, remedy), holdup=full.holdup)

    def _price_lateness(self, line: Fulfilment, costs: _LatenessCosts) -> float:
        """Return what a line would save and earn if it were complete on its due day."""
        owed = _list_owed(line)
        contribution = float(self._floor.products[line.product].contribution)
        days_late = (line.completed or self._floor.plant.days + 1) - line.due
        gain = costs.backlog_cost * sum(owed) + contribution * owed[-1]
        return gain + costs.late_cost * days_late

    def _find_obstacle(self, line: Fulfilment) -> Cause | None:
        """Find what would make a line's film late in every plan, if anything does."""
        floor = self._floor
        if line.reason == "cannot_be_made":
            product = floor.products[line.product]
            if step := find_impossible_step(floor, product, math.inf):
                text = _("No machine can do its step {step}. Check its width, inks and rates.")
                return Cause(_("cannot be made"), (text,), holdup=Holdup(step, (), 0, 0))
            text = _("No extruder can make it. Check its width, material, extruders and rates.")
            return Cause(_("cannot be made"), (text,))
        most = floor.most_by_day(line.product)[line.due - 1]
        lacking = line.enough - most
        if most <= float(floor.products[line.product].opening_stock):
            return self._explain_no_batch_fits(line, lacking)
        if cause := self._blame_least_amount(line):
            return cause
        obstacle = self._machines.find_obstacle(line) if self._machines else None
        if obstacle and (obstacle.holdup or line.reason != "too_soon"):
            return obstacle
        if line.reason == "too_soon":
            text = _(
                "Even with nothing else on {extruders}, only {most} could be ready by {day}. "
                "Add hours, or agree a new date."
            )
            cause = Cause(_("due too soon"), (text,), {"most": most})
            return self._add_outages(cause, line, lacking)
        return None

    def _explain_no_batch_fits(self, line: Fulfilment, lacking: float) -> Cause:
        """Say why no batch for a line fits by its due day: a changeover, or closed extruders.

        `lacking` is the grams that the line lacks.
        """
        has_long_enough_day = any(
            shift.minutes >= extruder.setup_minutes + extruder.shortest_batch
            for extruder, _lanes, _rate in self._floor.makers(line.product)
            for shift in self._floor.shifts[extruder.name][: line.due]
        )
        if has_long_enough_day:
            text = _(
                "On {extruders}, the changeover from what is loaded fits in no day up to "
                "{day}. Check the changeovers, or agree a new date."
            )
            return Cause(_("changeover too long"), (text,))
        text = _(
            "Only {extruders} can make it: closed, or open too briefly for a batch, up to "
            "{day}. Add hours, or agree a new date."
        )
        return self._add_outages(Cause(_("extruder closed"), (text,)), line, lacking)

    def _blame_least_amount(self, line: Fulfilment) -> Cause | None:
        """Return a late line's cause if its product cannot be made in a small enough amount.

        Either the shortest batch or the least lot overfills the store, or the least lot takes
        longer than the whole plan. Otherwise return None.
        """
        least = self._spare.smallest_batch(line.product)
        room = self._spare.most_room(line)
        if least > room:
            text = _(
                "Its shortest batch makes {least}, and its orders and store take only {room}. "
                "Raise factory_limit, or lower min_batch_minutes."
            )
            return Cause(_("store too small"), (text,), {"least": least, "room": room})
        miss = self._lot_misfit(line.product)
        if not miss:
            return None
        if miss.extruder:
            text = _(
                "Its least lot takes longer than the whole plan has on {extruders}. "
                "Plan more days, or lower min_lot or min_run_minutes."
            )
            return Cause(_("lot too long"), (text,))
        text = _(
            "Its least lot is {least}, and its orders and store take only {room}. "
            "Raise factory_limit, or lower min_lot or min_run_minutes."
        )
        return Cause(_("store too small"), (text,), {"least": miss.needs, "room": miss.has})

    def _explain_choice(self, line: Fulfilment, costs: _LatenessCosts) -> Cause:
        """Find why this plan lets a line wait, though another plan might have it on time."""
        if not (costs.backlog_cost or costs.late_cost):
            text = _("Being late costs it nothing. Give it a backlog_cost.")
            return Cause(_("free to be late"), (text,))
        coming = self._spare.film.count_coming(line)
        short_when_due = _list_owed(line)[0] - coming
        deadline = self._machines.film_deadline(line) if self._machines else None
        slots = self._slots(self._spare, line.product, line.due, deadline)
        if not coming and self._is_a_minute_short(line, short_when_due, slots.every):
            text = _(
                "Only {short} is missing, which is less than a minute's run. Run a minute longer."
            )
            return Cause(_("a minute short"), (text,), {"short": short_when_due})

        lacking = short_when_due - line.tolerated
        usable_by_day = slots.usable_by_day
        has_time = sum(usable_by_day) >= lacking
        if not has_time:
            cause = self._blame_least_lot(line, lacking, slots)
            cause = cause or self._blame_other_work(line, lacking - sum(usable_by_day))
            if cause := self._blame_overtime(line, costs, lacking, cause) or cause:
                return cause
        elif self._spare.lacks_room(line, made_ahead=lacking - usable_by_day[-1]):
            text = _(
                "There is time to make it by {day}, but the store is too full to hold it. "
                "Raise factory_limit."
            )
            return Cause(_("store full"), (text,))
        if cause := self._blame_cost(line, costs, slots):
            return cause
        if has_time:
            text = _(
                "There is idle time for it on {extruders} by {day}, which this plan leaves unused. "
                "Add a batch, or plan again."
            )
            return Cause(_("idle time unused"), (text,))
        text = _("The plan makes too little of it by {day}, and no single cause is known.")
        remedy = _remedy(line, _("Mark it urgent, or plan again for longer."))
        return Cause(_("not known"), (text, remedy))

    def _is_a_minute_short(self, line: Fulfilment, short: float, idle: list[IdleSlot]) -> bool:
        """Whether a late line lacks so little that one more minute of running would complete it.

        `short` is the grams that it lacks. The answer is no if the product is not made by the due
        day and the `idle` time would need a new run with a minimum.
        """
        in_a_minute = self._floor.fastest_rate(self._floor.products[line.product])
        if short >= min(in_a_minute, _SMALL_SHARE * line.quantity):
            return False
        is_made = any(self._plan.flows[line.product].produced[: line.due])
        return is_made or not any(slot.least_lot for slot in idle)

    def _blame_least_lot(self, line: Fulfilment, lacking: float, slots: _Slots) -> Cause | None:
        """Return a late line's cause if only a run's minimum size keeps it out of idle time.

        Otherwise return None. `lacking` is the grams that the line lacks. The caller must have
        found that `slots.usable` would make less than that.
        """
        if lacking <= slots.grams_in_long_enough:
            text = _(
                "There is time to make it by {day}, but the store is too full for its least lot, "
                "{least}. Raise factory_limit, or lower min_lot or min_run_minutes."
            )
            least = min(slot.least_lot for slot in slots.too_large)
            return Cause(_("store full"), (text,), {"least": least})
        if lacking <= slots.grams_in_all:
            text = _(
                "There is idle time on {extruders} by {day}, but too little in a row for its "
                "least lot, {least}."
            )
            least = min(slot.least_lot for slot in slots.every if slot.is_too_short)
            remedy = _remedy(line, _("Mark it urgent, or add hours."))
            return Cause(_("no time for a lot"), (text, remedy), {"least": least})
        return None

    def _blame_other_work(self, line: Fulfilment, lacking: float) -> Cause | None:
        """Return a cause that names the work on a line's extruders by its due day, if any.

        `lacking` is the grams that the line would lack even with all the idle time.
        """
        extruders = [maker.extruder.name for maker in self._floor.makers(line.product)]
        if self._machines:
            work = self._machines.sum_work(extruders, 0, self._machines.film_deadline(line))
        else:
            work = self._work_until(frozenset(extruders), line.due)
        if not work:
            return None
        text = _("Up to {day}, the time on {extruders} went to {work}.")
        remedy = _remedy(line, _("Mark it urgent, or add hours."))
        cause = Cause(_("extruders full"), (text, remedy), work=work)
        return self._add_outages(cause, line, lacking)

    def _blame_overtime(
        self, line: Fulfilment, costs: _LatenessCosts, lacking: float, other: Cause | None
    ) -> Cause | None:
        """Return a late line's cause if unbought overtime would make the grams it is `lacking`.

        Otherwise return None. `other` says why the usual hours do not suffice, if that is known.
        """
        if not self._floor.plant.overtime or lacking <= 0:
            return None
        deadline = self._machines.film_deadline(line) if self._machines else None
        slots = self._slots(self._spare_with_overtime, line.product, line.due, deadline)
        if (overtime := price_overtime(slots.usable, lacking)) is None:
            return None
        price = overtime + min(slots.price_batches(self._find_shortfall(line)))
        gain = self._price_lateness(line, costs)
        cause = other or Cause("")
        facts = cause.sentences[:-1]  # The last is its advice.
        if price <= gain:
            text = _(
                "There is overtime on offer for it on {extruders} by {day}, which this plan does "
                "not buy."
            )
            sentences = (*facts, text, _("Add a batch, or plan again."))
            return cause._replace(label=_NOT_BOUGHT, sentences=sentences)
        text = _("Making it in overtime would cost {price}, and gain only {gain}.")
        return cause._replace(
            label=_("overtime would not pay"),
            sentences=(*facts, text, _advise_higher_cost(line, costs)),
            money={"price": price, "gain": gain},
        )

    def _find_shortfall(self, line: Fulfilment) -> _Shortfall:
        """Find what is still to be made and finished for a line when the plan ends."""
        never_delivered = _list_owed(line)[-1]
        never_made = max(never_delivered - self._spare.film.by_day(line.product)[-1], 0)
        finishing = self._machines.price_steps(line, never_delivered) if self._machines else 0.0
        return _Shortfall(never_made, finishing)

    def _blame_cost(self, line: Fulfilment, costs: _LatenessCosts, slots: _Slots) -> Cause | None:
        """Return a late line's cause if a batch for it would cost more than it gains, or else None.

        `slots` are the stretches of idle time in which such a batch could run.
        """
        if not slots.usable:
            return None
        gain = self._price_lateness(line, costs)
        more = self._find_shortfall(line)
        prices = slots.price_batches(more)
        price = min(prices)
        if not gain < price < math.inf:
            return None
        cheapest = slots.usable[prices.index(price)]
        remedy = _advise_higher_cost(line, costs)
        money = {"price": price, "gain": gain}
        if more.price_batch(cheapest) <= gain:
            text = _(
                "Its least lot is {least}. With the set-up and what is left over, that would "
                "cost {price}, and gain this line only {gain}."
            )
            grams = {"least": cheapest.least_lot}
            return Cause(_("lot would not pay"), (text, remedy), grams, money)
        text = _("A batch for it would cost {price}, with its set-up, and gain only {gain}.")
        if more.finishing_cost:
            text = _("Making and finishing it would cost {price}, and gain only {gain}.")
        return Cause(_("too little margin"), (text, remedy), {}, money)

    def _add_outages(self, cause: Cause, line: Fulfilment, lacking: float) -> Cause:
        """Return a late line's cause with its extruders' stops added, if those lost enough time.

        The label becomes "extruder stopped" if the time lost up to the due day would have made all
        the grams that the line is `lacking`.
        """
        rates = {maker.extruder.name: maker.rate for maker in self._floor.makers(line.product)}
        outages = tuple(
            outage
            for outage in self._outages.every
            if outage.day <= line.due and outage.extruder in rates
        )
        if self._machines and cause.work:
            outages = self._outages.list_between(rates, 0, self._machines.film_deadline(line))
        lost = sum(outage.minutes * rates[outage.extruder] for outage in outages)
        if not outages or lost < _SMALL_SHARE * lacking:
            return cause
        return cause._replace(
            label=_("extruder stopped") if lost >= lacking else cause.label,
            sentences=(_("Stopped: {outages}."), *cause.sentences),
            outages=outages,
        )

    def _sum_work_until(self, extruders: frozenset[str], day: int) -> tuple[tuple[str, int], ...]:
        """Sum the minutes that the named extruders spend on each set of lanes, up to `day`.

        Return pairs of the lanes' text, such as `2 x A + B`, and the minutes, the most first. The
        minutes include set-ups.
        """
        minutes = Counter[str]()
        for batch in self._plan.batches:
            if batch.day <= day and batch.extruder in extruders:
                minutes[self._lanes_text(batch.products)] += batch.minutes + (batch.setup or 0)
        return tuple(minutes.most_common())
