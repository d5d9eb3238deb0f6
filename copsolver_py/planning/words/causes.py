"""Why an order ships late, and what would help. Each sentence says only what the plan shows."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.model.shop_floor import ShopFloor
from copsolver_py.planning.model.slack import Slack
from copsolver_py.planning.words.wording import Wording, lanes

_MOST_NAMED = 3
_SLIVER = 0.1  # Of an order.


class Why(NamedTuple):
    label: str
    sentence: str


def explained(floor: ShopFloor, plan: Plan) -> Plan:
    """With each order's `why`."""
    pairs = zip(plan.orders, causes(floor, plan, Wording(floor)), strict=True)
    return replace(plan, orders=tuple(replace(o, why=w.sentence) if w else o for o, w in pairs))


def causes(floor: ShopFloor, plan: Plan, say: Wording) -> list[Why | None]:
    """One for each of the plan's orders; None for one that is on time."""
    found = _Causes(floor, plan, say)
    costs = (float(floor.backlog_cost(entry)) for entry, _ in floor.orders())
    return [found.of(order, cost) for order, cost in zip(plan.orders, costs, strict=True)]


class _Causes:
    def __init__(self, floor: ShopFloor, plan: Plan, say: Wording) -> None:
        self._floor, self._plan, self._say, self._slack = floor, plan, say, Slack(floor, plan)
        self._most = cache(lambda name: floor.most_by_day(floor.products[name]))
        self._work, self._lanes = cache(self._work_until), cache(lanes)

    def of(self, order: Fulfilment, cost: float) -> Why | None:
        say, product = self._say, self._floor.products[order.product]
        if order.is_on_time:
            return None
        able = self._floor.makers(product.name)
        film = order.reason and (self._bar(order, product) or self._choice(order, product, cost))
        if order.is_overdue:
            overdue = say.text("It was due before the plan's first day.")
            label, rest = film or (say.text("overdue"), say.text("Give the customer its new date."))
            return Why(label, f"{overdue} {rest}")
        soonest = self._floor.hours.after(order.due, product.lead_days) or math.inf
        is_in_stock = product.initial_stock >= order.quantity
        if film and (soonest <= order.customer_due or is_in_stock or not able):
            return film
        return Why(
            say.text("lead days"),
            say.plural(
                "Printing and cutting take {n} working day, and too few are left. "
                "Agree a new date.",
                "Printing and cutting take {n} working days, and too few are left. "
                "Agree a new date.",
                product.lead_days,
            ),
        )

    def _bar(self, order: Fulfilment, product: Product) -> Why | None:
        """What no plan could get round."""
        say, able, day = self._say, self._floor.makers(product.name), self._say.day(order.due)
        if not able:
            sentence = say.text(
                "No extruder can make it. Check its width, material, extruders and rates."
            )
            return Why(say.text("cannot be made"), sentence)
        most = self._most(product.name)[order.due - 1]
        where = {"extruders": self._names(product), "day": day}
        if most <= product.initial_stock:
            if any(self._is_open(maker.extruder, order.due) for maker in able):
                sentence = say.text(
                    "On {extruders}, the changeover from what is loaded fits in no day up to "
                    "{day}. Check the changeovers, or agree a new date.",
                    **where,
                )
                return Why(say.text("changeover too long"), sentence)
            sentence = say.text(
                "Only {extruders} can make it: closed, or open too briefly for a batch, up to "
                "{day}. Add hours, or agree a new date.",
                **where,
            )
            return Why(say.text("extruder closed"), sentence)
        least, room = self._slack.shortest_batch(product.name), self._slack.most_room(order)
        if least > room:
            sentence = say.text(
                "Its shortest batch makes {least}, and its orders and store take only {room}. "
                "Raise factory_limit, or lower min_batch_minutes.",
                least=say.amount(least),
                room=say.amount(room),
            )
            return Why(say.text("store too small"), sentence)
        if order.reason == "too_soon":
            sentence = say.text(
                "Even with nothing else on {extruders}, only {most} could be ready by {day}. "
                "Add hours, or agree a new date.",
                most=say.amount(most),
                **where,
            )
            return Why(say.text("due too soon"), sentence)
        return None

    def _choice(self, order: Fulfilment, product: Product, cost: float) -> Why:
        """Why this plan lets it wait."""
        say, slack, day = self._say, self._slack, self._say.day(order.due)
        owed = [order.quantity - got for got in accumulate(order.delivered)][order.due - 1 :]
        if not cost:
            sentence = say.text("Being late costs it nothing. Give it a backlog_cost.")
            return Why(say.text("free to be late"), sentence)
        if owed[0] < min(self._floor.in_a_minute(product), _SLIVER * order.quantity):
            sentence = say.text(
                "Only {short} is missing, which is less than a minute's run. Run a minute longer.",
                short=say.amount(owed[0]),
            )
            return Why(say.text("a minute short"), sentence)
        wanted = owed[0] - float(self._floor.plant.tolerance) * order.quantity
        spare = slack.could_make(product.name, order.due)
        able = frozenset(maker.extruder.name for maker in self._floor.makers(product.name))
        if sum(spare) < wanted and (work := self._work(able, order.due)):
            sentence = say.text(
                "Up to {day}, the time on {extruders} went to {work}.",
                day=day,
                extruders=self._names(product),
                work=work,
            )
            remedy = say.text("Mark it urgent, or add hours.")
            return self._advised(order, say.text("extruders full"), sentence, remedy)
        if sum(spare) >= wanted and slack.lacks_room(order, wanted - spare[-1]):
            sentence = say.text(
                "There is time to make it by {day}, but the store is too full to hold it. "
                "Raise factory_limit.",
                day=day,
            )
            return Why(say.text("store full"), sentence)
        gain = cost * sum(owed) + float(product.contribution) * owed[-1]
        price = slack.cost_to_make(product.name, order.due, owed[-1])
        if gain < price < math.inf:
            sentence = say.text(
                "A batch for it would cost {price}, with its set-up, and gain only {gain}.",
                price=say.money(price),
                gain=say.money(gain),
            )
            remedy = say.text("Raise its backlog_cost, or mark it urgent.")
            return self._advised(order, say.text("too little margin"), sentence, remedy)
        if sum(spare) >= wanted:
            sentence = say.text(
                "There is idle time for it on {extruders} by {day}, which this plan leaves unused. "
                "Add a batch, or plan again.",
                extruders=self._names(product),
                day=day,
            )
            return Why(say.text("idle time unused"), sentence)
        sentence = say.text(
            "The plan makes too little of it by {day}, and no single cause is known.", day=day
        )
        remedy = say.text("Mark it urgent, or plan again for longer.")
        return self._advised(order, say.text("not known"), sentence, remedy)

    def _advised(self, order: Fulfilment, label: str, sentence: str, remedy: str) -> Why:
        """The `remedy` is for an order that is not urgent yet."""
        last_resort = self._say.text("Add hours, or agree a new date.")
        return Why(label, f"{sentence} {last_resort if order.urgent else remedy}")

    def _is_open(self, extruder: Extruder, last_day: int) -> bool:
        """For long enough to set up and run a batch, if there were no changeover."""
        least = extruder.setup_minutes + max(extruder.min_batch_minutes, 1)
        return any(shift.minutes >= least for shift in self._floor.shifts[extruder.name][:last_day])

    def _names(self, product: Product) -> str:
        return self._first([maker.extruder.name for maker in self._floor.makers(product.name)])

    def _work_until(self, extruders: frozenset[str], day: int) -> str:
        minutes = Counter[str]()
        for batch in self._plan.batches:
            if batch.day <= day and batch.extruder in extruders:
                minutes[self._lanes(batch.products)] += batch.minutes + (batch.setup or 0)
        return self._first(
            [f"{name} ({self._say.hours(m)} h)" for name, m in minutes.most_common()]
        )

    def _first(self, texts: list[str]) -> str:
        shown, rest = ", ".join(texts[:_MOST_NAMED]), len(texts) - _MOST_NAMED
        return self._say.text("{first} and {n} more", first=shown, n=rest) if rest > 0 else shown
