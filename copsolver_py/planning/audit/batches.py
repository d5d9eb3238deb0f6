"""Rules 1 to 5: each batch, and each extruder's days."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise, product
from math import isclose

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import counted, quoted
from copsolver_py.planning.audit.days import ROUND_THE_CLOCK, Days, amount
from copsolver_py.planning.model.items import FILM_KEYS, Extruder, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.model.schema.checks import canonical, nearest
from copsolver_py.violation import Violation


def foreign_batches(plant: Plant, batches: Sequence[Batch]) -> Iterator[Violation]:
    """Those that cannot be judged by the rules at all."""
    extruders, products = ({i.name for i in items} for items in (plant.extruders, plant.products))

    @cache
    def named(noun: str, name: str) -> str:
        near = nearest(name, extruders if noun == "extruder" else products, 0.8)
        return f"{noun} {quoted(name)}" + (f" (the nearest is {quoted(near)})" if near else "")

    for index, batch in enumerate(batches):
        unknown = [("extruder", batch.extruder)] * (batch.extruder not in extruders)
        unknown += [("product", name) for name in batch.products if name not in products]
        if unknown:
            yield Violation("shape", f"the plant has no {named(*unknown[0])}", index)
        elif not batch.products:
            yield Violation("shape", f"a batch on {batch.extruder} has no products", index)
        elif batch.day not in range(1, plant.days + 1):
            days = " to ".join(str(plant.date_of(day) or day) for day in (1, plant.days))
            when = batch.date or f"day {batch.day}"
            message = f"a batch on {batch.extruder} is on {when}, outside the plant's days, {days}"
            yield Violation("shape", message, index)
        elif not (isinstance(batch.minutes, int) and isinstance(batch.start, int)):
            message = f"a batch on {batch.extruder} runs {batch.minutes} minutes from {batch.start}"
            yield Violation("run", f"{message}; minutes must be whole", index)


class BatchAudit:
    """`money` has the terms of each of `ProfitParts`, and `made` the grams by product and day.

    `film` has each lane's batch, product and grams before scrap.
    """

    def __init__(self, plant: Plant, batches: Sequence[Batch]) -> None:
        self._plant, self._batches = plant, batches
        self._extruders = {extruder.name: extruder for extruder in plant.extruders}
        self._products = {item.name: item for item in plant.products}
        self._heaviest = {
            _film(item): item.weight for item in sorted(plant.products, key=lambda p: p.weight)
        }
        self._entries = {
            (c.of, _plain(c.from_), _plain(c.to), c.extruder): (place, c)
            for place, c in enumerate(plant.changeovers)
        }
        self.days, self.capacity = Days(plant), cache(self._capacity)
        self._rates = {
            (r.extruder, r.product): r.output for r in plant.rates if r.output is not None
        }
        self._costs = {(r.extruder, r.product): r.cost for r in plant.rates if r.cost}
        self.violations: list[Violation] = []
        self.money: defaultdict[str, list[float]] = defaultdict(list)
        self.made: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.film: list[tuple[int, str, float]] = []
        lines = defaultdict(list)
        for index in sorted(range(len(batches)), key=lambda i: (batches[i].day, batches[i].start)):
            lines[batches[index].extruder].append(index)
        for extruder in plant.extruders:
            self._line(extruder, lines[extruder.name])
            self.violations += self._runs(extruder, lines[extruder.name])

    def _capacity(self, maker: str, name: str) -> NDArray[np.float64] | None:
        """By each day, grams that it surely could make, and that it could not exceed; or None."""
        extruder, item = self._extruders[maker], self._products[name]
        lane = (self._speed(extruder, item) or 0) * Fraction(item.weight * item.width)
        if not lane or any(self._lanes(extruder, [name])):
            return None
        fit = Fraction(extruder.width) // Fraction(item.width) if extruder.slits else 1
        lanes = min(fit, item.max_lanes)
        setup = max(self._setup(extruder, extruder.loaded, [name])[0], extruder.setup_minutes)
        minutes = np.array([self.days.minutes(maker, day + 1) for day in range(self._plant.days)])
        runs: NDArray[np.float64] = np.array([minutes - setup, minutes], float)
        runs[runs < extruder.min_batch_minutes] = 0
        return np.cumsum(runs * float(lanes * lane) * float(1 - item.scrap), axis=1)

    def largest_lot(self, item: Product) -> float:
        """No extruder's shortest run of one lane makes more."""
        lane, grams = float(item.weight * item.width * (1 - item.scrap)), 0.0
        for extruder in self._plant.extruders:
            rate = lane * float(self._speed(extruder, item) or 0)
            minutes = max(extruder.min_run_minutes, extruder.shortest_batch)
            grams = max(grams, rate * minutes, float(item.min_lot) + rate)
        return grams

    def _line(self, extruder: Extruder, indices: list[int]) -> None:
        previous, last_day, may_idle = extruder.loaded, 0, False
        for day, of_day in groupby(indices, key=lambda index: self._batches[index].day):
            today = list(of_day)
            lanes = [Counter(previous), *(Counter(self._batches[i].products) for i in today)]
            are_kept = [extruder.keeps_setup and old == new for old, new in pairwise(lanes)]
            had_to_stop = any(
                self.days.minutes(extruder.name, earlier) < ROUND_THE_CLOCK
                for earlier in range(max(last_day, 1), day)
            )
            if are_kept[0] and not had_to_stop and (day > last_day + 1 or may_idle):
                self.money["restart_cost"].append(float(extruder.restart_cost))
            spare = self._day(extruder, day, today, previous)
            previous, last_day = self._batches[today[-1]].products, day
            may_idle = spare > 0 and all(are_kept)

    def _runs(self, extruder: Extruder, indices: list[int]) -> Iterator[Violation]:
        """A run is a row of batches with the same lanes, on whatever days."""
        patterns = {index: sorted(self._batches[index].products) for index in indices}
        for place, (lanes, row) in enumerate(groupby(indices, patterns.__getitem__)):
            if place == 0 and lanes == sorted(extruder.loaded):
                continue
            own = list(row)
            minutes = sum(self._batches[index].minutes for index in own)
            where = f"a run on {extruder.name} from {self.days.name(self._batches[own[0]].day)}"
            if minutes < (least := extruder.min_run_minutes):
                message = f"{where} lasts {minutes:,} minutes; min_run_minutes is {least:,}"
                yield Violation("lot", message, own[0])
            for name, count in Counter(lanes).items():
                item = self._products[name]
                speed = item.min_lot and self._speed(extruder, item)
                lane = float(speed or 0) * float(item.weight * item.width * (1 - item.scrap))
                if speed and count * lane * minutes < float(item.min_lot) * (1 - 1e-12):
                    made = amount(self._plant, count * lane * minutes)
                    lot = amount(self._plant, float(item.min_lot))
                    message = f"{where} makes {made} of {item.name}; its min_lot is {lot}"
                    yield Violation("lot", message, own[0])

    def _day(self, extruder: Extruder, day: int, today: list[int], previous: Sequence[str]) -> int:
        """Returns its minutes to spare. Times here count working minutes alone."""
        when, works = self.days.name(day), self.days.works(extruder.name, day)
        has, free, busy, setups, first_over = int(works.sum()), 0, 0, 0, None

        def worked(clock: int) -> int:
            return clock - int((~works[: max(clock, 0)]).sum())

        for index in today:
            batch = self._batches[index]
            where = f"a batch on {extruder.name} on {when}"
            setup, costs = self._setup(extruder, previous, batch.products)
            for part, cost in costs:
                self.money[part].append(cost)
            faults = [*self._lanes(extruder, batch.products), *self._length(extruder, index)]
            if batch.setup not in (None, setup):
                faults.append(("setup", f"needs {setup} minutes of set-up, not {batch.setup}"))
            if batch.date not in (None, self._plant.date_of(day)):
                faults.append(("shape", f"is dated {batch.date}"))
            if worked(batch.start) < free:
                faults.append(("time", f"starts at minute {batch.start}, before {free}"))
            done = worked(batch.start) + setup + batch.minutes
            if batch.end is not None and done <= has:
                # It may stand idle only where a stop interrupts it anyway.
                latest = done if works[batch.start : batch.end].all() else has
                if not done <= worked(batch.end) <= latest:
                    faults.append(("time", f"does not end at minute {batch.end}"))
                done = max(done, min(worked(batch.end), latest))
            self.violations += [Violation(r, f"{where} {text}", index) for r, text in faults]
            previous, free = batch.products, max(free, done)
            busy, setups = busy + setup + batch.minutes, setups + setup
            if free > has and first_over is None:
                first_over = index
        if first_over is not None:
            message = f"{extruder.name} needs {free:,} minutes on {when} and has {has:,}"
            message += f"; set-ups take {setups:,} of them" if setups and has else ""
            message += f". Cut {counted(free - has, 'minute')}" if has else ""
            self.violations.append(Violation("time", message, first_over))
        return has - busy

    def _lanes(self, extruder: Extruder, names: Sequence[str]) -> Iterator[tuple[str, str]]:
        lanes = [self._products[name] for name in names]
        for key, values in zip(FILM_KEYS, zip(*map(_film, lanes), strict=True), strict=True):
            if len(kinds := dict.fromkeys(values)) > 1:
                shown = " and ".join("none given" if v is None else str(v) for v in kinds)
                yield "mix", f"has more than one {key}: {shown}"
        if extruder.materials is not None:
            allowed = set(map(canonical, extruder.materials))
            for material in sorted({canonical(lane.material) for lane in lanes} - allowed):
                yield "material", f"is of {material}, which {extruder.name} may not run"
        for name in dict.fromkeys(names):
            makers = self._products[name].extruders
            if makers is not None and extruder.name not in makers:
                yield "extruder", f"is of {name}, which {extruder.name} may not make"
        if lanes[1:] and not extruder.slits:
            yield "lanes", f"has {len(lanes)} lanes, but {extruder.name} blows one tube at a time"
            return
        if (width := sum(Fraction(lane.width) for lane in lanes)) > Fraction(extruder.width):
            yield "width", f"is {float(width)} m wide; {extruder.width} m would fit"
        for name, taken in Counter(names).items():
            if taken > (most := self._products[name].max_lanes):
                yield "lanes", f"has {counted(taken, 'lane')} of {name}; the most is {most}"

    def _length(self, extruder: Extruder, index: int) -> Iterator[tuple[str, str]]:
        batch = self._batches[index]
        lanes = [self._products[name] for name in batch.products]
        if (speed := self._speed(extruder, lanes[0])) is None:
            yield "rate", f"is of {lanes[0].name}, for which {extruder.name} has no rate"
        metres = float((speed or 0) * batch.minutes)
        for lane in lanes:
            grams = float(lane.weight * lane.width) * metres
            self.film.append((index, lane.name, grams))
            self.made[lane.name, batch.day] += grams * float(1 - lane.scrap)
            if cost := self._costs.get((extruder.name, lane.name)):
                self.money["running_cost"].append(float(cost) * grams)
        self.money["running_cost"].append(float(extruder.cost_per_minute * batch.minutes))
        if batch.minutes < (least := extruder.shortest_batch):
            yield "run", f"runs {batch.minutes} minutes; the least is {least}"
        if batch.metres is not None and not isclose(batch.metres, metres, abs_tol=1e-3):
            yield "production", f"makes {metres:,.3f} m, not {batch.metres:,.3f}"

    def _speed(self, extruder: Extruder, lane: Product) -> Fraction | None:
        top, hourly = extruder.speed, extruder.max_output
        grams = Fraction(lane.width) * Fraction(lane.weight)
        if extruder.slits:
            grams = Fraction(extruder.width) * Fraction(self._heaviest[_film(lane)])
        elif (extruder.name, lane.name) in self._rates:
            top, hourly = None, self._rates[extruder.name, lane.name]
        if hourly is not None and grams and (top is None or Fraction(top) * 60 * grams > hourly):
            return Fraction(hourly) / 60 / grams
        return None if top is None else Fraction(top)

    def _setup(
        self, extruder: Extruder, previous: Sequence[str], lanes: Sequence[str]
    ) -> tuple[int, list[tuple[str, float]]]:
        """Its minutes, and its costs with their parts of the profit."""
        if extruder.keeps_setup and Counter(previous) == Counter(lanes):
            return 0, []
        minutes, costs = extruder.setup_minutes, [("setup_cost", float(extruder.setup_cost))]
        if previous:
            old, new = (_film(self._products[names[0]]) for names in (previous, lanes))
            for key, before, after in zip(FILM_KEYS, old, new, strict=True):
                asked = product([key], {before, None}, {after, None}, (extruder.name, None))
                matches = [self._entries[entry] for entry in asked if entry in self._entries]
                if before != after and matches:
                    _, last = max(matches, key=lambda match: match[0])
                    minutes += last.minutes
                    costs.append(("changeover_cost", float(last.cost)))
        return minutes, costs


def _plain(value: object) -> object:
    return canonical(value) if isinstance(value, str) else value


def _film(item: Product) -> tuple[object, ...]:
    return tuple(_plain(getattr(item, key)) for key in FILM_KEYS)
