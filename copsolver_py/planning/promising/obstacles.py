"""Find the days on which no plan could ship an enquiry, and say what stands in the way."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from copsolver_py.planning.evaluation.shipping import shipping_day
from copsolver_py.planning.explaining.timelines import Routes
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.model.enquiry import Enquiry, EnquiryLine, longest_horizon
from copsolver_py.planning.promising.commitments import Commitments
from copsolver_py.planning.rules import resins
from copsolver_py.planning.rules.lots import least_lot, storage_room
from copsolver_py.planning.rules.shop_floor import ShopFloor


def grams_to_complete(floor: ShopFloor, line: EnquiryLine) -> float:
    """Return the fewest grams that complete a line, given the plant's `tolerance`."""
    return float(line.quantity * (1 - floor.plant.tolerance)) - GRAM_TOLERANCE


def find_possible_days(arrays: PlantArrays, line: EnquiryLine, today: int) -> dict[int, int]:
    """Map each day from `today` on when a line could ship, as the only order, to its film's day."""
    floor = arrays.floor
    product = floor.products[line.product]
    (index,) = arrays.pattern([line.product])
    enough = grams_to_complete(floor, line)

    most_grams = _count_most_goods(floor, line.product)
    for use, resin in zip(arrays.resin_use[index], arrays.resin, strict=True):
        if use:
            most_grams = np.minimum(most_grams, float(product.opening_stock) + resin / use)

    last_day = floor.hours.add_working_days(arrays.days, product.lead_days) or arrays.days
    film_days = {
        day: floor.hours.film_due(day, product.lead_days) for day in range(today, last_day + 1)
    }
    return {
        day: film_day
        for day, film_day in film_days.items()
        if film_day <= arrays.days and most_grams[film_day - 1] >= enough
        if shipping_day(floor, product, film_day, floor.hours.ship_by(day), enough) == day
    }


def _count_most_goods(floor: ShopFloor, product: str) -> Floats:
    """Return the most goods of a product that an otherwise idle plant could have by each day."""
    most = np.array(floor.most_by_day(product))
    return np.minimum(most, Routes(floor).most_goods(product)) if floor.plant.machines else most


class Obstacles:
    """Finds what keeps an enquiry from shipping, and says how much of what is lacking.

    Args:
        today: The number of the first day on which anything may ship.
    """

    def __init__(self, commitments: Commitments, enquiry: Enquiry, today: int) -> None:
        self._commitments, self._today = commitments, today
        self._arrays, self.floor = commitments.arrays, commitments.arrays.floor
        quantities = Counter[str]()
        for line in enquiry.lines:
            quantities[line.product] += line.quantity  # type: ignore[assignment]
        self._lines = [EnquiryLine(name, Decimal(grams)) for name, grams in quantities.items()]

    def is_hopeless(self) -> bool:
        """Whether no day can be promised, however long the horizon and the search."""
        say = Wording(self.floor)
        return any(self._list_lasting_causes(say)) or any(self._list_lacking_resins(say, None))

    def explain(self, due: int | None, say: Wording) -> str:
        """Say why the enquiry cannot ship by the day `due`, or on any day if that is None.

        Every lack of resin, of room or of a way to make it is named, since each alone stops it.
        """
        ship_day = max(self.floor.hours.ship_by(due), 1) if due else None
        lacking = dict(self._list_lacking_resins(say, None))
        if ship_day:
            last_day = max(self._find_film_day(line, ship_day) for line in self._lines)
            lacking = (
                dict(self._list_lacking_resins(say, min(last_day, self._arrays.days))) | lacking
            )
        causes = [*self._list_lasting_causes(say), *lacking.values()]
        for explain in (self._explain_too_soon, self._explain_other_work):
            for line in self._lines if not causes else ():
                if cause := explain(line, ship_day, say):
                    causes.append(self._name_line(line, cause))
        if causes:
            return " ".join(causes)
        return say.text("No plan was found that has time for all of it beside the other work.")

    def _list_lasting_causes(self, say: Wording) -> Iterator[str]:
        """Yield each line's cause that waiting does not mend: no way to make it, or no room."""
        for line in self._lines:
            if cause := self._explain_no_way(line, say) or self._explain_lack_of_room(line, say):
                yield self._name_line(line, cause)

    def _name_line(self, line: EnquiryLine, cause: str) -> str:
        """Put a line's product before its cause, if the enquiry has several."""
        return f"{line.product}: {cause}" if len(self._lines) > 1 else cause

    def _count_free_stock(self, line: EnquiryLine, *, is_made: bool = True) -> float:
        """Count the grams of a line's product that no order wants. `is_made` counts batches too."""
        arrays, (product,) = self._arrays, self._arrays.pattern([line.product])
        made = arrays.production(self._commitments.issued.batches)[product].sum() if is_made else 0
        return max(float(arrays.idle_net_stock[product, -1] + made), 0)

    def _count_to_make(self, line: EnquiryLine) -> float:
        """Count the grams that must be made for a line, beside all that is in stock or planned."""
        return max(grams_to_complete(self.floor, line) - self._count_free_stock(line), 0)

    def _find_least_lot(self, line: EnquiryLine) -> float:
        """Return the grams of the least run of a line's product; 0 if one could be lengthened."""
        floor, (product,) = self.floor, self._arrays.pattern([line.product])
        running = [*self._arrays.loaded, *(batch.lanes for batch in self._commitments.owed.batches)]
        if any(product in lanes for lanes in running):
            return 0.0
        lots = (least_lot(floor, maker) for maker in floor.makers(line.product))
        return min((lot.grams if lot else 0.0 for lot in lots), default=0.0)

    def _explain_no_way(self, line: EnquiryLine, say: Wording) -> str | None:
        """Say that no extruder or machine can do a line's product, if its stock is too little."""
        floor, product = self.floor, self.floor.products[line.product]
        if self._count_to_make(line) and not floor.makers(line.product):
            return say.text(
                "No extruder can make it, and {amount} is free in stock. "
                "Check its width, material, extruders and rates.",
                amount=say.amount(self._count_free_stock(line)),
            )
        lacks_goods = _count_most_goods(floor, line.product)[-1] < grams_to_complete(floor, line)
        for step in product.steps if lacks_goods else ():
            if not floor.finishing.able_machines(product, step):
                return say.text(
                    "No machine can do its step {step}. Check its width, inks and rates.", step=step
                )
        return None

    def _list_lacking_resins(self, say: Wording, day: int | None) -> Iterator[tuple[str, str]]:
        """Yield each resin that the orders leave too little of, and a text that says how much.

        That is by a `day`, or ever if it is None.
        """
        arrays, plant = self._arrays, self._arrays.plant
        usage = resins.resin_usage(plant)
        wanted = np.maximum(-arrays.idle_net_stock[:, -1 if day is None else day - 1], 0)
        wanted *= arrays.most_lanes.any(axis=0)
        least, in_full = np.zeros((2, arrays.products))
        has_lot = np.zeros(arrays.products, bool)
        for line in filter(self._count_to_make, self._lines):
            (product,) = arrays.pattern([line.product])
            lot, free = self._find_least_lot(line), self._count_free_stock(line, is_made=False)
            least[product] = max(grams_to_complete(self.floor, line) - free, lot)
            in_full[product] = max(float(line.quantity) - free, lot)
            has_lot[product] = lot > float(line.quantity) - free
        for resin, uses in zip(plant.resins, usage.T, strict=True):
            supplies = (s for s in plant.supplies if s.resin == resin.name)
            coming = (s.quantity for s in supplies if 1 <= plant.day_of(s.day) <= (day or math.inf))
            supply, taken = float(resin.initial_stock + sum(coming)), float(wanted @ uses)
            if least @ uses > max(supply - taken, 0) + GRAM_TOLERANCE:
                needed = float(in_full @ uses)
                amounts = {"needed": needed, "supply": supply, "taken": taken}
                amounts["lacking"] = needed + taken - supply
                words = {name: say.amount(grams) for name, grams in amounts.items()}
                if day is None:
                    first = say.text(
                        "It lacks {lacking} of the resin {resin}.", resin=resin.name, **words
                    )
                else:
                    first = say.text(
                        "It lacks {lacking} of the resin {resin} by {day}.",
                        resin=resin.name,
                        day=say.day(day, True),
                        **words,
                    )
                if uses[has_lot].any():
                    second = say.text("Its least lot takes {needed}.", **words)
                else:
                    second = say.text("It takes {needed}.", **words)
                third = say.text(
                    "Stock and supplies come to {supply}, and the open orders take {taken}.",
                    **words,
                )
                yield resin.name, f"{first} {second} {third}"

    def _explain_lack_of_room(self, line: EnquiryLine, say: Wording) -> str | None:
        """Say that the store is too small for a line or its least lot, or return None."""
        floor, store = self.floor, storage_room(self.floor, line.product)
        makers = floor.makers(line.product)
        if not self._count_to_make(line):
            return None
        most_in_a_day = sum(maker.rate * max(floor.most_minutes(maker)) for maker in makers)
        if store + most_in_a_day < grams_to_complete(floor, line):
            return say.text(
                "The store holds only {amount} of it until it ships. "
                "Raise factory_limit, or ship it in parts.",
                amount=say.amount(store),
            )
        lot, room = self._find_least_lot(line), store + float(line.quantity)
        if lot > room + float(floor.ordered_grams[line.product]):
            return say.text(
                "Its least lot is {lot}, and the order and the store take only {room}. "
                "Raise factory_limit, or lower min_lot or min_run_minutes.",
                lot=say.amount(lot),
                room=say.amount(room),
            )
        return None

    def _find_film_day(self, line: EnquiryLine, ship_day: int | None) -> int:
        """Return the day on which a line's film is due, or the last day if it may ship on any."""
        lead_days = self.floor.products[line.product].lead_days
        return self.floor.hours.film_due(ship_day, lead_days) if ship_day else self._arrays.days

    def _explain_too_soon(
        self, line: EnquiryLine, ship_day: int | None, say: Wording
    ) -> str | None:
        """Say why not even an idle plant could ship a line in time, or return None if it could."""
        arrays, floor = self._arrays, self.floor
        film_day = self._find_film_day(line, ship_day)
        last_day = min(film_day, arrays.days)
        until, enough = say.day(last_day, True), grams_to_complete(floor, line)
        limit = "" if ship_day and film_day <= arrays.days else self._explain_horizon_limit(say)
        makers = floor.makers(line.product)
        if (film := floor.most_by_day(line.product)[last_day - 1]) < enough:
            names = ", ".join(maker.extruder.name for maker in makers)
            return (
                say.text(
                    "Even with nothing else on {names}, "
                    "only {amount} could be extruded or in stock by {day}.",
                    names=names,
                    amount=say.amount(film),
                    day=until,
                )
                + limit
            )
        if (goods := _count_most_goods(floor, line.product)[last_day - 1]) < enough:
            return (
                say.text(
                    "Even with idle machines, only {amount} could be ready by {day}.",
                    amount=say.amount(goods),
                    day=until,
                )
                + limit
            )
        if film_day > arrays.days:
            return (
                say.text("That is after the last day that can be planned, {day}.", day=until)
                + limit
            )
        if ship_day and ship_day not in find_possible_days(arrays, line, self._today):
            return say.text(
                "Its lead_days are {n}, and too few working days are left.",
                n=floor.products[line.product].lead_days,
            )
        lots = [(least_lot(floor, maker), sum(floor.most_minutes(maker))) for maker in makers]
        if lots and all(lot and lot.minutes > minutes for lot, minutes in lots):
            return say.text(
                "Its least lot takes longer than all the time up to {day}. "
                "Lower min_lot or min_run_minutes.",
                day=say.day(arrays.days),
            )
        return None

    def _explain_other_work(
        self, line: EnquiryLine, ship_day: int | None, say: Wording
    ) -> str | None:
        """Say how much of a line the other work leaves no time or room for, or return None."""
        arrays, (product,) = self._arrays, self._arrays.pattern([line.product])
        day, grams = min(self._find_film_day(line, ship_day), arrays.days) - 1, float(line.quantity)
        with_line = arrays.with_more_demand(product, day, grams)
        idle_time = self._commitments.find_idle_time(with_line, self._commitments.owed)
        lacking = -float(idle_time.net_stock()[product, day:].min())
        has_room = idle_time.count_room(product)[day] >= lacking
        lacking = min(lacking - idle_time.add_what_fits(product, lacking, day), grams)
        values = {"amount": say.amount(lacking), "day": say.day(day + 1, True)}
        limit = "" if ship_day else self._explain_horizon_limit(say)
        if lacking > grams - grams_to_complete(self.floor, line):
            if has_room:
                text = say.text("Other work leaves no time for {amount} of it by {day}.", **values)
            else:
                text = say.text(
                    "Other work leaves no store or resin for {amount} of it by {day}.", **values
                )
            return text + limit
        if self.floor.products[line.product].steps:
            return (
                say.text(
                    "The extruders have time for it by {day}, "
                    "but no time was found on the machines.",
                    **values,
                )
                + limit
            )
        return None

    def _explain_horizon_limit(self, say: Wording) -> str:
        """Return a sentence to append on why the plant can have no more days, or "" if it can."""
        plant = self.floor.plant
        if plant.has_lists_by_day:
            return " " + say.text("The plant's lists by day end there; lengthen them and its days.")
        if plant.days == longest_horizon(plant):
            return " " + say.text("No plan can have more days.")
        return ""
