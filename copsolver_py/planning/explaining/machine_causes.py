"""Why a late line's film does not get through its presses and bag machines in time.

The line's last needed gram is followed from step to step; each step takes its film in the order in
which it came. Times are minutes after the midnight that begins day 1.
"""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from copsolver_py.planning.explaining.film_on_its_way import FilmOnItsWay
from copsolver_py.planning.explaining.outages import Outages
from copsolver_py.planning.explaining.timelines import Routes, Span, Station, Timeline
from copsolver_py.planning.explaining.wording import format_lanes
from copsolver_py.planning.model.result import Cause, Fulfilment, Holdup, Plan
from copsolver_py.planning.rules.film_flow import Curve, opening_film, opening_time
from copsolver_py.planning.rules.shop_floor import ShopFloor

_ROUNDING = 1e-4  # Grams.
_SMALL_SHARE = 0.1  # Of the film that a step lacks.
_NEXT_TO_NOTHING = 0.001  # As a share of a line.
_ = str  # Marks a text for the catalogues. `word_cause` translates it.
_NEW_DATE = _("Add hours, or agree a new date.")
_STOPPED = _("Stopped: {machine_outages}.")
_IDLE = _("There is idle time for its film on {idle}.")
_TOO_LITTLE_TIME = _("From {since} to {until}, there is too little time on {machines} ({step}).")

Work = tuple[tuple[str, int], ...]


class _Leg(NamedTuple):
    """One step, such as printing, that the last gram needed to complete a late line must pass.

    Times are minutes after the midnight that begins day 1.

    Attributes:
        gram: How many grams of the product's film the step must take to get to that gram.
        limit: By when it must do so, if all later steps take the gram as soon as they are open.
        latest: The last time up to `limit` at which one of its machines works.
        lacking: The grams of those that it has not taken by then.
    """

    step: str
    stations: list[Station]
    gram: float
    limit: float
    latest: float
    lacking: float


class _Trail(NamedTuple):
    """The steps and deadlines that the last gram needed to complete a late line must meet.

    Attributes:
        legs: The steps that it has still to pass when day 1 begins, in order.
        extruded: How many grams the extruders must make to get to it; 0 if it was there before.
        ready_by: By when it must be ready for the first of those steps, or else for the truck.
    """

    legs: list[_Leg]
    extruded: float
    ready_by: float


def _find_longest_closed(trail: _Trail) -> _Leg | None:
    """Return the step whose machines stop working the longest before the step's deadline.

    `trail` has the steps that a late line's film must pass. Return None if none stops early.
    """
    closed = [leg for leg in trail.legs if leg.latest < leg.limit]
    return max(closed, key=lambda leg: leg.limit - leg.latest, default=None)


def _start_of(job: tuple[Span, str]) -> int:
    """Return when a batch or an operation begins, given its span of time and its products."""
    (start, _end), _products = job
    return start


class MachineCauses:
    """Explains late lines whose film is held up at presses or bag machines.

    `floor` has only the overtime that the plan books, and `offered` all that it could.
    """

    def __init__(
        self, floor: ShopFloor, plan: Plan, film: FilmOnItsWay, outages: Outages, offered: ShopFloor
    ) -> None:
        self._floor, self._film, self._outages, self._offered = floor, film, outages, offered
        self._routes = Routes(floor)
        self._offered_routes = self._routes if offered is floor else Routes(offered)
        self._jobs = defaultdict[str, list[tuple[Span, str]]](list)
        self._products_of = {format_lanes(b.products): b.products for b in plan.batches}
        for batch in plan.batches:
            opens = opening_time(floor.shifts[batch.extruder][batch.day - 1], batch.day)
            span = opens + batch.start, opens + (batch.end or 0)
            self._jobs[batch.extruder].append((span, format_lanes(batch.products)))
        for one in plan.operations:
            opens = opening_time(floor.finishing.shifts[one.machine][one.day - 1], one.day)
            span = opens + one.start, opens + (one.end or 0)
            self._jobs[one.machine].append((span, one.product))
        all_shifts = floor.shifts | floor.finishing.shifts
        busy = {name: [span for span, _ in self._jobs[name]] for name in all_shifts}
        self._idle = {
            name: Timeline([shift.usual for shift in shifts], busy[name])
            for name, shifts in all_shifts.items()
        }
        self._unused = cache(lambda name: Timeline(offered.finishing.shifts[name], busy[name]))
        self._trails: dict[int, _Trail] = {}
        self._ready = cache(lambda name, step: film.flow.ready(floor.products[name], step))
        self._taken = cache(lambda name, step: film.flow.taken(floor.products[name], step))

    def film_deadline(self, line: Fulfilment) -> int:
        """Return the latest time at which film can leave an extruder for a line to ship on time.

        The time is in minutes after the midnight that begins day 1.
        """
        wait = min((s.wait for s in self._routes.stations(line.product, None)), default=0)
        return max(round(self._follow(line).ready_by) - wait, 0)

    def sum_work(self, names: list[str], since: float, until: float) -> Work:
        """Sum the minutes that the named extruders or machines spend on each product in a period.

        Return pairs of a product, or an extruder's lanes, and its minutes with set-ups, the most
        first. `since` and `until` are minutes after the midnight that begins day 1.
        """
        minutes: defaultdict[str, float] = defaultdict(float)
        for name in names:
            hours = self._routes.hours[name]
            for (start, end), job in self._jobs[name]:
                if start < until and end > since:
                    minutes[job] += hours.minutes_between(max(start, since), min(end, until))
        whole = Counter({job: round(total) for job, total in minutes.items()})
        return tuple((+whole).most_common())

    def price_steps(self, line: Fulfilment, grams: float) -> float:
        """Return the least that a line's unfinished steps would cost for `grams` more of goods.

        A step's set-up counts only if none of its machines runs the product or has it loaded.
        """
        finishing, product = self._floor.finishing, self._floor.products[line.product]
        film = grams / float(1 - product.scrap)

        def price(station: Station) -> float:
            machine = finishing.machines[station.name]
            running = float(machine.cost_per_minute) / station.rate
            is_set_up = machine.loaded == product.name or self._runs(station, product.name)
            setup = 0.0 if is_set_up else float(machine.setup_cost)
            return setup + film * (running + finishing.gram_cost(machine, product))

        legs = [leg for leg in self._follow(line).legs if self._time_taken(line, leg) == math.inf]
        return sum(min(map(price, leg.stations), default=0.0) for leg in legs)

    def find_obstacle(self, line: Fulfilment) -> Cause | None:
        """Return a late line's cause if no plan could finish enough film in time, or None."""
        if self._find_too_little(line) is None:
            return None
        trail = self._follow(line)
        if closed := self._find_closed_step(line, trail):
            return self._add_remedy(line, closed, _NEW_DATE)
        cause = Cause(_("due too soon"))
        arrivals = self._list_arrivals(line, trail, self._earliest_film(line))
        alone = trail._replace(legs=[leg._replace(lacking=leg.gram) for leg in trail.legs])
        if leg := self._find_fullest(line, alone, arrivals, self._count_all_grams):
            holdup = self._describe(line, leg, arrivals[leg.step])._replace(work=())
            stopped = (_STOPPED,) if holdup.outages else ()
            cause = cause._replace(sentences=(*stopped, _TOO_LITTLE_TIME), holdup=holdup)
        return self._add_remedy(line, cause, _NEW_DATE)

    def blame_full_step(self, line: Fulfilment, extruded: float) -> Cause | None:
        """Return a late line's cause if extruding more would not help, as its machines lack time.

        Otherwise return None. `extruded` is the earliest time at which more film could be made. The
        caller adds the advice.
        """
        trail = self._follow(line)
        wait = min(station.wait for station in self._routes.stations(line.product, None))
        ready = max(extruded + wait, self._earliest_film(line))
        arrivals = self._list_arrivals(line, trail, ready)
        leg = self._find_fullest(line, trail, arrivals, self._count_idle_grams)
        if leg:
            cause = self._blame_step(line, leg, arrivals[leg.step])
        elif trail.ready_by <= ready and (leg := _find_longest_closed(trail)):
            cause = self._blame_closing(leg)
        else:
            return None
        return cause._replace(sentences=(_("More film would only wait."), *cause.sentences))

    def explain_wait(self, line: Fulfilment, gain: float, remedy: str) -> Cause:
        """Say why a line is late though its film is extruded by its due day.

        `gain` is what the line would earn and save by being on time. `remedy` is the advice for a
        line that other work has been put ahead of.
        """
        trail = self._follow(line)
        film = self._ready(line.product, trail.legs[0].step if trail.legs else None)
        last = film.time_of(film.opening + trail.extruded) or 0.0
        if closed := self._find_closed_step(line, trail):
            return self._add_remedy(line, closed, _NEW_DATE)
        if not trail.legs or (trail.extruded and last > trail.ready_by):
            cause = self._blame_extruder(line, trail, film, last)
            lacking = film.opening + trail.extruded - float(film.grams_by(trail.ready_by))
            if unused := self._find_idle_extruders(line, lacking):
                cause = cause._replace(sentences=(*cause.sentences, _IDLE), idle=unused)
                remedy = _("Add a batch there, or plan again with --change-cost 0.")
            return self._add_remedy(line, cause, remedy)

        first = self._first_ready(line, trail.legs[0]) if trail.extruded else 0.0
        arrivals = self._list_arrivals(line, trail, first)
        leg = self._find_fullest(line, trail, arrivals, self._count_idle_grams)
        if leg:
            since = arrivals[leg.step]
        else:
            leg = max(trail.legs, key=lambda leg: self._measure_wait(line, leg))
            since = min(self._first_ready(line, leg), leg.latest)
            leg = leg._replace(latest=min(leg.latest, self._time_taken(line, leg)))
            idle = self._count_idle_grams(line, leg, since)
            if idle >= (leg.lacking or self._film.count_wanted(line)):
                return self._blame_plan(line, leg, since, gain)
        cause = self._blame_step(line, leg, since)
        assert cause.holdup
        if not (cause.holdup.work or cause.holdup.outages):
            remedy = _NEW_DATE
            if trail.extruded and first > self._earliest_film(line):
                late = self._blame_extruder(line, trail, film, last, first)
                sentences = (*late.sentences, *cause.sentences)
                cause = late._replace(sentences=sentences, holdup=cause.holdup)
                remedy = _("Extrude it sooner, or add hours.")
        return self._add_remedy(line, cause, remedy)

    def add_overtime(self, line: Fulfilment, cause: Cause, gain: float) -> Cause:
        """Add to a late line's cause that its step has overtime which the plan does not buy.

        The cause stays as it is unless that overtime would let the step catch up. `gain` is what
        the line would earn and save by being on time.
        """
        holdup = cause.holdup
        if not (holdup and self._offered.plant.overtime) or self._find_too_little(line) is not None:
            return cause
        legs = self._trace_back(line, self._offered_routes).legs
        leg = next((leg for leg in legs if leg.step == holdup.step), None)
        if leg is None or (overtime := self._price_overtime(line, leg, holdup.since)) is None:
            return cause
        *facts, remedy = cause.sentences
        price = overtime + self.price_steps(line, line.quantity - sum(line.delivered))
        if price <= gain:
            text = _("There is overtime on offer on {machines}, which this plan does not buy.")
            return cause._replace(sentences=(*facts, text, remedy), is_choice=True)
        text = _("Overtime on {machines} would cost {machine_price} in all, and gain only {gain}.")
        return cause._replace(
            label=_("overtime would not pay: {step}"),
            sentences=(*facts, text, _("Raise its late_cost, or agree a new date.")),
            money={**cause.money, "machine_price": price, "gain": gain},
            is_choice=True,
        )

    def _price_overtime(self, line: Fulfilment, leg: _Leg, since: float) -> float | None:
        """Return the cost of the further overtime with which the step `leg` could catch up.

        The time counts from `since`. Return None if it needs none, or if too little is on offer.
        """
        left = leg.lacking - self._count_idle_grams(line, leg, since)
        if left <= 0:
            return None
        offers = []
        for station in leg.stations:
            shifts = self._offered.finishing.shifts[station.name][: line.due]
            for day, shift in enumerate(shifts, 1):
                closes = opening_time(shift, day) + shift.length
                period = max(closes - shift.overtime_length, since), min(closes, leg.latest)
                minutes = self._unused(station.name).minutes_between(*period)
                offers.append((shift.overtime_cost / station.rate, minutes * station.rate))
        price = 0.0
        for price_a_gram, grams in sorted(offers):
            price += price_a_gram * min(grams, left)
            if (left := left - grams) <= 0:
                return price
        return None

    def _follow(self, line: Fulfilment) -> _Trail:
        """Return the steps and deadlines for the last gram that a late line needs, with caching."""
        if id(line) not in self._trails:
            self._trails[id(line)] = self._trace_back(line, self._routes)
        return self._trails[id(line)]

    def _trace_back(self, line: Fulfilment, routes: Routes) -> _Trail:
        """Work out each step's deadline for the last gram that a late line needs.

        The steps are followed backwards from the shipping time, as far as the extruder if need be.
        `routes` has the hours that count.
        """
        product = self._floor.products[line.product]
        limit: float = self._floor.finishing.truck_time(line.due)
        goods = self._ready(product.name, None)
        gram = self._film.count_wanted(line) / float(1 - product.scrap) - _ROUNDING
        gram = max(gram, _ROUNDING) + float(goods.grams_by(limit)) - goods.opening
        legs: list[_Leg] = []
        for step in reversed(product.steps):
            stations = routes.stations(product.name, step)
            latest = max((s.hours.last_moment(limit - s.wait) for s in stations), default=0.0)
            limit -= min((station.wait for station in stations), default=0)
            lacking = max(gram - float(self._taken(product.name, step).grams_by(latest)), 0)
            legs.insert(0, _Leg(step, stations, gram, max(limit, 0), latest, lacking))
            gram, limit = gram - opening_film(product, step), latest
            if gram <= 0:
                break
        return _Trail(legs, max(gram, 0), limit)

    def _earliest_film(self, line: Fulfilment) -> float:
        """Return how soon any plan could have new film of a line's product ready."""
        return self._routes.earliest_output(line.product, None, 0)

    def _first_ready(self, line: Fulfilment, leg: _Leg) -> float:
        """Return when the first of a line's film is ready for a step; infinity if it never is."""
        film = line.enough / float(1 - self._floor.products[line.product].scrap)
        first = max(leg.gram - max(film, leg.lacking), 0) + 2 * _ROUNDING
        time = self._ready(line.product, leg.step).time_of(first)
        return math.inf if time is None else math.floor(time)

    def _time_taken(self, line: Fulfilment, leg: _Leg) -> float:
        """Return when the step `leg` takes the last gram that a line needs; infinity if never."""
        time = self._taken(line.product, leg.step).time_of(leg.gram)
        return math.inf if time is None else time

    def _measure_wait(self, line: Fulfilment, leg: _Leg) -> tuple[bool, float]:
        """Return a sort key for how badly the step `leg` delays the last gram that a line needs.

        The key is whether that gram arrives in time but is never taken, and then the working
        minutes for which it waits.
        """
        ready = self._ready(line.product, leg.step).time_of(leg.gram)
        if ready is None or ready > leg.latest:
            return False, -1.0
        taken = self._time_taken(line, leg)
        until = min(taken, leg.latest)
        waits = (station.hours.minutes_between(ready, until) for station in leg.stations)
        return taken == math.inf, max(waits, default=0.0)

    def _list_arrivals(self, line: Fulfilment, trail: _Trail, ready: float) -> dict[str, float]:
        """Return, by step, the earliest time at which a line's film could reach that step.

        `ready` is the time at which the film is ready for the first step of `trail`.
        """
        arrivals = {}
        for leg in trail.legs:
            arrivals[leg.step] = min(ready, self._first_ready(line, leg))
            ready = self._routes.earliest_output(line.product, leg.step, arrivals[leg.step])
        return arrivals

    def _runs(self, station: Station, product: str) -> bool:
        """Whether the plan has any operation of the named product on a machine."""
        return any(job == product for _span, job in self._jobs[station.name])

    def _count_idle_grams(self, line: Fulfilment, leg: _Leg, since: float) -> float:
        """Count the grams of a late line's film that the step `leg` could do in its idle time.

        The time counts from `since` to the step's deadline. Counting stops once the grams cover
        what the step is behind by or, if it is not behind, what the line lacks.
        """
        product = self._floor.products[line.product]
        enough = leg.lacking or self._film.count_wanted(line)
        grams = 0.0
        for station in leg.stations:
            idle = self._idle[station.name]
            minutes = idle.minutes_between(since, leg.latest)
            if not minutes:
                continue
            machine = self._floor.finishing.machines[station.name]
            jobs = self._jobs[station.name]
            before, during = (
                bisect_left(jobs, time, key=_start_of) for time in (since, leg.latest)
            )
            (_start, free_since), loaded = jobs[before - 1] if before else ((0, 0), machine.loaded)
            if product.name not in (loaded, *(job for _span, job in jobs[before:during])):
                setup = machine.setup_minutes + machine.minutes_per_ink * product.inks
                minutes = min(minutes, idle.minutes_between(free_since, leg.latest) - setup)
            grams += station.rate * max(minutes, 0)
            if grams >= enough:
                break
        return grams

    def _count_all_grams(self, _line: Fulfilment, leg: _Leg, since: float) -> float:
        """Count the grams that the step `leg` could do from `since` to its deadline, if free."""
        return sum(s.rate * s.hours.minutes_between(since, leg.latest) for s in leg.stations)

    def _find_fullest(
        self,
        line: Fulfilment,
        trail: _Trail,
        arrivals: dict[str, float],
        count_grams: Callable[[Fulfilment, _Leg, float], float],
    ) -> _Leg | None:
        """Find the step of a late line that can catch up the smallest share of what it is behind.

        Return None if every step can catch up. `arrivals` says when film could reach each step, and
        `count_grams` how many grams a step can do from then on.
        """
        shares = [
            (count_grams(line, leg, arrivals[leg.step]) / leg.lacking, place)
            for place, leg in enumerate(trail.legs)
            if leg.lacking and arrivals[leg.step] < leg.latest
        ]
        share, place = min(shares, default=(1.0, 0))
        return trail.legs[place] if share < 1 else None

    def _describe(self, line: Fulfilment, leg: _Leg, since: float) -> Holdup:
        """Return the other work and the outages of a step's machines while a line needs them."""
        names = [station.name for station in leg.stations]
        work = self.sum_work(names, since, leg.latest)
        outages = self._outages.list_between(names, since, leg.limit)
        rates = {station.name: station.rate for station in leg.stations}
        if sum(o.minutes * rates[o.extruder] for o in outages) < _SMALL_SHARE * leg.lacking:
            outages = ()
        others = tuple(job for job in work if job[0] != line.product)
        return Holdup(leg.step, tuple(names), round(since), round(leg.latest), others, outages)

    def _blame_step(self, line: Fulfilment, leg: _Leg, since: float) -> Cause:
        """Return a late line's cause that says what the step `leg` spent its time on from `since`.

        The caller adds the advice.
        """
        holdup = self._describe(line, leg, since)
        label = _("too little time: {step}")
        text = _TOO_LITTLE_TIME
        if holdup.work:
            label = _("machines full: {step}")
            text = _("From {since} to {until}, time on {machines} ({step}) went to {machine_work}.")
        rates = {station.name: station.rate for station in leg.stations}
        if holdup.outages:
            if sum(o.minutes * rates[o.extruder] for o in holdup.outages) >= leg.lacking:
                label = _("machine stopped: {step}")
            return Cause(label, (_STOPPED, text), holdup=holdup, is_choice=bool(holdup.work))
        return Cause(label, (text,), holdup=holdup, is_choice=bool(holdup.work))

    def _blame_closing(self, leg: _Leg) -> Cause:
        """Return a late line's cause: the machines of the step `leg` close before its deadline.

        The caller adds the advice.
        """
        names = [station.name for station in leg.stations]
        outages = self._outages.list_between(names, leg.latest, leg.limit)
        holdup = Holdup(leg.step, tuple(names), round(leg.latest), round(leg.limit), (), outages)
        text = _("From {since} to {until}, there are no working hours on {machines} ({step}).")
        if outages:
            return Cause(_("machine stopped: {step}"), (_STOPPED, text), holdup=holdup)
        return Cause(_("machine closed: {step}"), (text,), holdup=holdup)

    def _find_closed_step(self, line: Fulfilment, trail: _Trail) -> Cause | None:
        """Return a late line's cause if a step is closed from its film's arrival to its deadline.

        Otherwise return None. The caller adds the advice.
        """
        ready = self._earliest_film(line) if trail.extruded else 0.0
        limit: float = self._floor.finishing.truck_time(line.due)
        limits = []
        for leg in reversed(trail.legs):
            limit -= min((station.wait for station in leg.stations), default=0)
            limits.append(limit)
        for leg, limit in zip(trail.legs, reversed(limits), strict=True):
            latest = max((s.hours.last_moment(limit) for s in leg.stations), default=0.0)
            if latest <= ready < limit:
                return self._blame_closing(leg._replace(limit=limit, latest=latest))
            ready = self._routes.earliest_output(line.product, leg.step, ready)
        return None

    def _blame_extruder(
        self, line: Fulfilment, trail: _Trail, film: Curve, last: float, first: float | None = None
    ) -> Cause:
        """Return a late line's cause: its film is extruded too late to pass its steps in time.

        `film` is the running total of grams ready for the first step, and `last` the time when the
        line's last needed gram is ready. `first`, the time when its first gram is ready, is given
        only if that is what is too late. The caller adds the advice.
        """
        ready = last if first is None else first
        stream = min(film.streams, key=lambda s: max(s.start - ready, ready - s.end))
        wait = self._floor.extruders[stream.station].wait_minutes
        times = {"extruded": round(ready) - wait, "deadline": self.film_deadline(line)}
        sentences = [_("Its film begins to come off the extruder only at {extruded}.")]
        cause = Cause(_("extruded too late"))
        if first is None:
            sentences = [
                _(
                    "The last of its film comes off the extruder at {extruded}. To be on the "
                    "truck, it had to by {deadline}."
                )
            ]
            leg = _find_longest_closed(trail)
            if leg and leg.limit - leg.latest >= last - trail.ready_by:
                closing = self._blame_closing(leg)
                is_stopped = closing.holdup and closing.holdup.outages
                cause = closing if is_stopped else closing._replace(label=cause.label)
        names = [station.name for station in self._routes.stations(line.product, None)]
        until = min(times.values())
        work = self.sum_work(names, 0, until)
        work = tuple(job for job in work if line.product not in self._products_of[job[0]])
        if outages := self._outages.list_between(names, 0, until):
            sentences.append(_("Stopped: {outages}."))
        if work:
            sentences.append(_("Before that, time on {extruders} went to {work}."))
        return cause._replace(
            sentences=(*sentences, *cause.sentences),
            times=times,
            work=work,
            outages=outages,
            is_choice=True,
        )

    def _find_idle_extruders(self, line: Fulfilment, grams: float) -> tuple[str, ...]:
        """Name the extruders that do no work before a line's film is due, and could make `grams`.

        One that does some is not named, since its gaps may be too short for the set-ups.
        """
        deadline, names = self.film_deadline(line), []
        for station in self._routes.stations(line.product, None):
            minutes = self._idle[station.name].minutes_by(deadline)
            is_unused = minutes >= station.hours.minutes_by(deadline)
            if is_unused and (minutes - station.first_setup) * station.rate >= grams:
                names.append(station.name)
        return tuple(names)

    def _blame_plan(self, line: Fulfilment, leg: _Leg, since: float, gain: float) -> Cause:
        """Return a late line's cause: its film waits at the step `leg`, which has idle time.

        The wait begins at the time `since`. `gain` is what the line would earn and save by being on
        time; the cause says so if finishing it would cost more.
        """
        names = tuple(station.name for station in leg.stations)
        holdup = Holdup(leg.step, names, round(since), round(leg.latest))
        text = _(
            "Its film waits for {step}, though there is idle time on {machines} between {since} "
            "and {until}."
        )
        cause = Cause(_("machine time unused: {step}"), (text,), holdup=holdup, is_choice=True)
        if self._time_taken(line, leg) < math.inf:
            return self._add_remedy(line, cause, _("Run it sooner there, or plan again."))
        cause = cause._replace(label=_("left unfinished: {step}"))
        price = self.price_steps(line, line.quantity - sum(line.delivered))
        if price <= gain:
            return self._add_remedy(line, cause, _("Add an operation, or plan again."))
        text = _("Finishing it would cost {price}, and gain only {gain}.")
        money = {"price": price, "gain": gain}
        cause = cause._replace(sentences=(*cause.sentences, text), money=money)
        return self._add_remedy(line, cause, _("Raise its late_cost, or agree a new date."))

    def _find_too_little(self, line: Fulfilment) -> float | None:
        """Return the most grams that any plan could finish by a line's shipping time, if too few.

        Return None if they would complete the line.
        """
        most = float(self._offered_routes.most_goods(line.product)[line.due - 1])
        return most if most < line.enough else None

    def _add_remedy(self, line: Fulfilment, cause: Cause, remedy: str) -> Cause:
        """Return a late line's cause with the advice `remedy` as its last sentence.

        If no plan could have the line on time, the advice is to add hours or agree a new date
        instead. A sentence is also added if the plan leaves some of the line's film unfinished.
        """
        sentences, grams = list(cause.sentences), dict(cause.grams)
        unfinished = self._film.by_day(line.product)[-1]
        unfinished = min(unfinished, line.quantity - sum(line.delivered))
        if line.reason == "no_machine_time" and not line.completed and unfinished > _ROUNDING:
            sentences.append(_("The plan leaves {unfinished} of it unfinished."))
            grams["unfinished"] = unfinished
        most = self._find_too_little(line)
        if most is not None:
            text = _("Even with no other work, only {most} could be on its truck.")
            if most < _NEXT_TO_NOTHING * line.quantity:
                text = _("No plan could have it on its truck.")
            sentences.append(text)
            grams["most"], remedy = most, _NEW_DATE
        is_choice = cause.is_choice and most is None
        return cause._replace(sentences=(*sentences, remedy), grams=grams, is_choice=is_choice)
