"""Why an order ships late, and what would help. Each sentence says only what the plan shows."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.explaining.outages import outages
from copsolver_py.planning.explaining.shortages import Shortages
from copsolver_py.planning.explaining.spare_capacity import Slack, could_make
from copsolver_py.planning.explaining.wording import Wording, lanes
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import Cause, Fulfilment, Outage, Plan
from copsolver_py.planning.rules.lots import misfit
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SLIVER = 0.1  # Of an order.
_ = str  # Marks a text for the catalogues. `worded` translates it.
_NO_RESIN = _("lacks {resins}")


class Why(NamedTuple):
    label: str
    sentences: tuple[str, ...]

    @property
    def sentence(self) -> str:
        return " ".join(self.sentences)


def explained(floor: ShopFloor, plan: Plan) -> Plan:
    """With each late order's `cause` and `why`."""
    causes, say, orders = _Causes(floor, plan), Wording(floor), []
    shortages = Shortages(floor, plan) if plan.resins else None
    for order, (entry, _day) in zip(plan.orders, floor.orders(), strict=True):
        if not order.is_on_time:
            cause = causes.of(
                order, float(floor.backlog_cost(entry)), float(floor.late_cost(entry))
            )
            cause = cause._replace(shortages=shortages.of(order) if shortages else ())
            order = replace(order, cause=cause, why=worded(cause, order, floor, say).sentence)
        orders.append(order)
    return replace(plan, orders=tuple(orders))


def worded(cause: Cause, order: Fulfilment, floor: ShopFloor, say: Wording) -> Why:
    able, work = floor.makers(order.product), cause.work
    values = {
        "day": say.day(order.due),
        "other": order.waits_for,
        "extruders": say.some([maker.extruder.name for maker in able]),
        "work": say.some([f"{name} ({say.hours(minutes)} h)" for name, minutes in work]),
        "outages": say.some([say.outage(outage) for outage in cause.outages]),
        "resins": say.some([shortage.resin for shortage in cause.shortages]),
        **{key: say.amount(grams) for key, grams in cause.grams.items()},
        **{key: say.money(money) for key, money in cause.money.items()},
    }
    lead_days = say.plural(
        "Printing and cutting take {n} working day, and too few are left. Agree a new date.",
        "Printing and cutting take {n} working days, and too few are left. Agree a new date.",
        floor.products[order.product].lead_days,
    )
    own = [say.text(text, **values) for text in cause.sentences] or [lead_days]
    resins = map(say.shortage, cause.shortages)
    parts = (*resins, *own) if cause.label == _NO_RESIN else (*own, *resins)
    is_starved = cause.shortages and not order.completed  # Whatever else would only delay it.
    return Why(say.text(_NO_RESIN if is_starved else cause.label, **values), parts)


class _Causes:
    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plan, self._slack = floor, plan, Slack(floor, plan)
        self._work, self._lanes = cache(self._work_until), cache(lanes)
        self._planned = {(o.name, o.product, o.customer_due) for o in plan.orders}
        self._outages, self._misfit = cache(self._noted_first), cache(partial(misfit, floor))

    def of(self, order: Fulfilment, cost: float, late_cost: float) -> Cause:
        if order.waits_for:
            held = _("Its order leaves whole, and waits for {other}.")
            remedy = _("Hasten that line, or agree to ship in parts.")
            if (order.name, order.waits_for, order.customer_due) not in self._planned:
                remedy = _("That line is due after the last day. Plan more days.")
            return Cause(_("waits for its order"), (held, remedy))
        product, able = self._floor.products[order.product], self._floor.makers(order.product)
        film = order.reason and (
            self._bar(order, product)
            or self._choice(order, product, cost, late_cost)._replace(is_choice=True)
        )
        if film and film.is_choice and order.reason == "no_resin":
            busy = (_("Nor is there enough idle time for it on {extruders}."),) * bool(film.work)
            film = Cause(_NO_RESIN, (*busy, _("Get the resin in time, or agree a new date.")))
        if order.is_overdue:
            cause = film or Cause(_("overdue"), (_("Give the customer its new date."),))
            overdue = _("It was due before the plan's first day.")
            if order.customer_due >= 1:
                overdue = _("Its last shipping day was before the plan's first day.")
            return cause._replace(sentences=(overdue, *cause.sentences))
        extruded = 0 if product.opening_stock >= order.quantity else order.due
        soonest = self._floor.hours.after(extruded, product.lead_days) or math.inf
        is_in_stock = product.initial_stock >= order.quantity
        if film and (soonest <= order.customer_due or is_in_stock or not able):
            return film
        return Cause(_("lead days"))

    def _bar(self, order: Fulfilment, product: Product) -> Cause | None:
        """What no plan could get round."""
        if not (able := self._floor.makers(product.name)):
            text = _("No extruder can make it. Check its width, material, extruders and rates.")
            return Cause(_("cannot be made"), (text,))
        most = self._floor.most_by_day(product.name)[order.due - 1]
        lacking = float(1 - self._floor.plant.tolerance) * order.quantity - most
        if most <= float(product.opening_stock):
            if any(
                shift.minutes >= extruder.setup_minutes + extruder.shortest_batch
                for extruder, _lanes, _rate in able
                for shift in self._floor.shifts[extruder.name][: order.due]
            ):
                text = _(
                    "On {extruders}, the changeover from what is loaded fits in no day up to "
                    "{day}. Check the changeovers, or agree a new date."
                )
                return Cause(_("changeover too long"), (text,))
            text = _(
                "Only {extruders} can make it: closed, or open too briefly for a batch, up to "
                "{day}. Add hours, or agree a new date."
            )
            return self._with_outages(Cause(_("extruder closed"), (text,)), order, lacking)
        least, room = self._slack.shortest_batch(product.name), self._slack.most_room(order)
        if least > room:
            text = _(
                "Its shortest batch makes {least}, and its orders and store take only {room}. "
                "Raise factory_limit, or lower min_batch_minutes."
            )
            return Cause(_("store too small"), (text,), {"least": least, "room": room})
        if (miss := self._misfit(product.name)) and miss.extruder:
            text = _(
                "Its least lot takes longer than the whole plan has on {extruders}. "
                "Plan more days, or lower min_lot or min_run_minutes."
            )
            return Cause(_("lot too long"), (text,))
        if miss:
            text = _(
                "Its least lot is {least}, and its orders and store take only {room}. "
                "Raise factory_limit, or lower min_lot or min_run_minutes."
            )
            return Cause(_("store too small"), (text,), {"least": miss.needs, "room": miss.has})
        if order.reason == "too_soon":
            text = _(
                "Even with nothing else on {extruders}, only {most} could be ready by {day}. "
                "Add hours, or agree a new date."
            )
            cause = Cause(_("due too soon"), (text,), {"most": most})
            return self._with_outages(cause, order, lacking)
        return None

    def _choice(self, order: Fulfilment, product: Product, cost: float, late_cost: float) -> Cause:
        """Why this plan lets it wait."""
        slack, last_resort = self._slack, order.urgent and _("Add hours, or agree a new date.")
        owed = [order.quantity - got for got in accumulate(order.delivered)][order.due - 1 :]
        if not (cost or late_cost):
            text = _("Being late costs it nothing. Give it a backlog_cost.")
            return Cause(_("free to be late"), (text,))
        idle = list(slack.openings(product.name, order.due))
        is_sliver = owed[0] < min(self._floor.in_a_minute(product), _SLIVER * order.quantity)
        is_made = any(self._plan.flows[product.name].produced[: order.due])
        if is_sliver and (is_made or not any(opening.lot for opening in idle)):
            text = _(
                "Only {short} is missing, which is less than a minute's run. Run a minute longer."
            )
            return Cause(_("a minute short"), (text,), {"short": owed[0]})
        wanted = owed[0] - float(self._floor.plant.tolerance) * order.quantity
        long_enough = [opening for opening in idle if not opening.is_too_short]
        usable = [opening for opening in long_enough if slack.holds_lot(order, opening)]
        in_all, in_runs, spare = (could_make(o, order.due) for o in (idle, long_enough, usable))
        if sum(spare) < wanted <= sum(in_runs):
            text = _(
                "There is time to make it by {day}, but the store is too full for its least lot, "
                "{least}. Raise factory_limit, or lower min_lot or min_run_minutes."
            )
            least = min(opening.lot for opening in long_enough if opening not in usable)
            return Cause(_("store full"), (text,), {"least": least})
        if sum(spare) < wanted <= sum(in_all):
            text = _(
                "There is idle time on {extruders} by {day}, but too little in a row for its "
                "least lot, {least}."
            )
            least = min(opening.lot for opening in idle if opening.is_too_short)
            remedy = last_resort or _("Mark it urgent, or add hours.")
            return Cause(_("no time for a lot"), (text, remedy), {"least": least})
        able = frozenset(maker.extruder.name for maker in self._floor.makers(product.name))
        if sum(spare) < wanted and (work := self._work(able, order.due)):
            text = _("Up to {day}, the time on {extruders} went to {work}.")
            remedy = last_resort or _("Mark it urgent, or add hours.")
            cause = Cause(_("extruders full"), (text, remedy), work=work)
            return self._with_outages(cause, order, wanted - sum(spare))
        if sum(spare) >= wanted and slack.lacks_room(order, wanted - spare[-1]):
            text = _(
                "There is time to make it by {day}, but the store is too full to hold it. "
                "Raise factory_limit."
            )
            return Cause(_("store full"), (text,))
        gain = cost * sum(owed) + float(product.contribution) * owed[-1]
        gain += late_cost * ((order.completed or self._floor.plant.days + 1) - order.due)
        batches = (
            (o.setup_cost + owed[-1] * o.cost_a_gram, slack.cost_of_rest(order, o), o.lot)
            for o in usable
        )
        bare, rest, lot = min(batches, key=lambda b: b[0] + b[1], default=(math.inf, 0.0, 0.0))
        if gain < (price := bare + rest) < math.inf:
            remedy = last_resort or (
                _("Raise its late_cost, or mark it urgent.")
                if late_cost
                else _("Raise its backlog_cost, or mark it urgent.")
            )
            money = {"price": price, "gain": gain}
            if bare <= gain:
                text = _(
                    "Its least lot is {least}. With the set-up and what is left over, that would "
                    "cost {price}, and gain this line only {gain}."
                )
                return Cause(_("lot would not pay"), (text, remedy), {"least": lot}, money)
            text = _("A batch for it would cost {price}, with its set-up, and gain only {gain}.")
            return Cause(_("too little margin"), (text, remedy), {}, money)
        if sum(spare) >= wanted:
            text = _(
                "There is idle time for it on {extruders} by {day}, which this plan leaves unused. "
                "Add a batch, or plan again."
            )
            return Cause(_("idle time unused"), (text,))
        text = _("The plan makes too little of it by {day}, and no single cause is known.")
        remedy = last_resort or _("Mark it urgent, or plan again for longer.")
        return Cause(_("not known"), (text, remedy))

    def _with_outages(self, cause: Cause, order: Fulfilment, lacking: float) -> Cause:
        """They are the cause if their time would have made the grams that are `lacking`."""
        rates = {maker.extruder.name: maker.rate for maker in self._floor.makers(order.product)}
        found = tuple(o for o in self._outages() if o.day <= order.due and o.extruder in rates)
        lost = sum(outage.minutes * rates[outage.extruder] for outage in found)
        if not found or lost < _SLIVER * lacking:
            return cause
        return cause._replace(
            label=_("extruder stopped") if lost >= lacking else cause.label,
            sentences=(_("Stopped: {outages}."), *cause.sentences),
            outages=found,
        )

    def _noted_first(self) -> list[Outage]:
        gone = Language(self._floor.plant.language).text("Before this plan")
        return sorted(outages(self._floor, gone), key=lambda o: (not o.note, o.day))

    def _work_until(self, extruders: frozenset[str], day: int) -> tuple[tuple[str, int], ...]:
        minutes = Counter[str]()
        for batch in self._plan.batches:
            if batch.day <= day and batch.extruder in extruders:
                minutes[self._lanes(batch.products)] += batch.minutes + (batch.setup or 0)
        return tuple(minutes.most_common())
