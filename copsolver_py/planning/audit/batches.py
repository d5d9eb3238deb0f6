"""Rules 1 to 5: each batch, and each extruder's days."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from itertools import groupby, product
from math import isclose

from copsolver_py.errors import counted, quoted
from copsolver_py.planning.audit.wording import day_name
from copsolver_py.planning.model.checks import WEEKDAYS, canonical
from copsolver_py.planning.model.items import FILM_KEYS, Extruder, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.violation import Violation


def foreign_batches(plant: Plant, batches: Sequence[Batch]) -> Iterator[Violation]:
    """Those that cannot be judged by the rules at all."""
    extruders, products = ({i.name for i in items} for items in (plant.extruders, plant.products))

    @cache
    def named(noun: str, name: str) -> str:
        near = get_close_matches(name[:100], extruders if noun == "extruder" else products, 1, 0.8)
        return f"{noun} {quoted(name)}" + (f" (the nearest is {quoted(near[0])})" if near else "")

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
    """Attributes: `violations`; `money`, the costs; and `made`, the grams by product and day."""

    def __init__(self, plant: Plant, batches: Sequence[Batch]) -> None:
        self._plant, self._batches = plant, batches
        self._products = {item.name: item for item in plant.products}
        self._heaviest = {
            _film(item): item.weight for item in sorted(plant.products, key=lambda p: p.weight)
        }
        self._entries = {
            (c.of, _plain(c.from_), _plain(c.to), c.extruder): (place, c)
            for place, c in enumerate(plant.changeovers)
        }
        self.violations: list[Violation] = []
        self.money: list[float] = []
        self.made: defaultdict[tuple[str, int], float] = defaultdict(float)
        order = sorted(range(len(batches)), key=lambda i: (batches[i].day, batches[i].start))
        for extruder in plant.extruders:
            self._line(extruder, [i for i in order if batches[i].extruder == extruder.name])

    def _line(self, extruder: Extruder, indices: list[int]) -> None:
        previous = extruder.loaded
        for day, of_day in groupby(indices, key=lambda index: self._batches[index].day):
            when, has = day_name(self._plant, day), self._minutes(extruder, day)
            free, setups, first_over = 0, 0, None
            for index in of_day:
                batch = self._batches[index]
                where = f"a batch on {extruder.name} on {when}"
                setup = self._setup(extruder, previous, batch.products)
                faults = [*self._lanes(extruder, batch), *self._length(extruder, batch)]
                if batch.setup not in (None, setup):
                    faults.append(("setup", f"needs {setup} minutes of set-up, not {batch.setup}"))
                if batch.date not in (None, self._plant.date_of(day)):
                    faults.append(("shape", f"is dated {batch.date}"))
                if batch.start < free:
                    faults.append(("time", f"starts at minute {batch.start}, before {free}"))
                self.violations += [Violation(r, f"{where} {text}", index) for r, text in faults]
                previous, free = batch.products, max(free, batch.start + setup + batch.minutes)
                setups += setup
                if free > has and first_over is None:
                    first_over = index
            if first_over is not None:
                message = f"{extruder.name} needs {free:,} minutes on {when} and has {has:,}"
                message += f"; set-ups take {setups:,} of them" if setups and has else ""
                self.violations.append(Violation("time", message, first_over))

    def _lanes(self, extruder: Extruder, batch: Batch) -> Iterator[tuple[str, str]]:
        lanes = [self._products[name] for name in batch.products]
        for key, values in zip(FILM_KEYS, zip(*map(_film, lanes), strict=True), strict=True):
            if len(kinds := dict.fromkeys(values)) > 1:
                shown = " and ".join("none given" if v is None else str(v) for v in kinds)
                yield "mix", f"has more than one {key}: {shown}"
        if extruder.materials is not None:
            allowed = set(map(canonical, extruder.materials))
            for material in sorted({canonical(lane.material) for lane in lanes} - allowed):
                yield "material", f"is of {material}, which {extruder.name} may not run"
        if (width := sum(Fraction(lane.width) for lane in lanes)) > Fraction(extruder.width):
            yield "width", f"is {float(width)} m wide; {extruder.width} m would fit"
        for name, taken in Counter(batch.products).items():
            if taken > (most := self._products[name].max_lanes):
                yield "lanes", f"has {counted(taken, 'lane')} of {name}; the most is {most}"

    def _length(self, extruder: Extruder, batch: Batch) -> Iterator[tuple[str, str]]:
        lanes = [self._products[name] for name in batch.products]
        speed = Fraction(extruder.speed)
        hourly = speed * 60 * Fraction(extruder.width) * Fraction(self._heaviest[_film(lanes[0])])
        if extruder.max_output is not None and hourly > extruder.max_output:
            speed *= Fraction(extruder.max_output) / hourly
        metres = float(speed * batch.minutes)
        for lane in lanes:
            self.made[lane.name, batch.day] += float(lane.weight * lane.width) * metres
        self.money.append(-float(extruder.cost_per_minute * batch.minutes))
        if batch.minutes < (least := max(1, extruder.min_batch_minutes)):
            yield "run", f"runs {batch.minutes} minutes; the least is {least}"
        if batch.metres is not None and not isclose(batch.metres, metres, abs_tol=1e-3):
            yield "production", f"makes {metres:,.3f} m, not {batch.metres:,.3f}"

    def _setup(self, extruder: Extruder, previous: Sequence[str], lanes: Sequence[str]) -> int:
        """Its minutes. Its costs go to `money`."""
        if extruder.keeps_setup and Counter(previous) == Counter(lanes):
            return 0
        minutes = extruder.setup_minutes
        self.money.append(-float(extruder.setup_cost))
        if previous:
            old, new = (_film(self._products[names[0]]) for names in (previous, lanes))
            for key, before, after in zip(FILM_KEYS, old, new, strict=True):
                asked = product([key], {before, None}, {after, None}, (extruder.name, None))
                matches = [self._entries[entry] for entry in asked if entry in self._entries]
                if before != after and matches:
                    _, last = max(matches, key=lambda match: match[0])
                    minutes += last.minutes
                    self.money.append(-float(last.cost))
        return minutes

    def _minutes(self, extruder: Extruder, day: int) -> int:
        date = self._plant.date_of(day)
        names = (day, date, date and WEEKDAYS[date.weekday()])
        for entry in reversed(self._plant.calendar):
            if entry.day in names and entry.extruder in (None, extruder.name):
                return entry.minutes
        return extruder.minutes[day - 1]


def _plain(value: object) -> object:
    return canonical(value) if isinstance(value, str) else value


def _film(item: Product) -> tuple[object, ...]:
    return tuple(_plain(getattr(item, key)) for key in FILM_KEYS)
