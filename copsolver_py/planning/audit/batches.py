"""Check each batch, each run and each extruder's days: rules 1 to 5 of docs/planning.md."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise
from math import isclose

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import counted, quoted
from copsolver_py.planning.audit.days import ROUND_THE_CLOCK, Calendar, Span, date_of, format_grams
from copsolver_py.planning.audit.names import normalise_name, normalise_value
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.model.schema.checks import nearest
from copsolver_py.violation import Violation

_FILM_KEYS = ("material", "color", "thickness")

_BatchFault = tuple[str, str]
"""The name of a broken rule, and the end of a sentence that begins by naming the batch."""


def describe_unknown_name(noun: str, name: str, known: set[str]) -> str:
    """Return words such as `product 'Bga' (the nearest is 'Bag')`, with one of `known` if near."""
    near = nearest(name, known, 0.8)
    return f"{noun} {quoted(name)}" + (f" (the nearest is {quoted(near)})" if near else "")


def find_malformed_batches(plant: Plant, batches: Sequence[Batch]) -> Iterator[Violation]:
    """Yield a violation for each batch that is too malformed to be judged by the rules.

    Such a batch has an unknown name, no products, a day outside the plan, or part of a minute.
    """
    extruders = {extruder.name for extruder in plant.extruders}
    products = {product.name for product in plant.products}

    @cache
    def describe(noun: str, name: str) -> str:
        """Quote an unknown extruder's or product's name, with a known one that is much like it."""
        return describe_unknown_name(noun, name, extruders if noun == "extruder" else products)

    for index, batch in enumerate(batches):
        if batch.extruder not in extruders:
            message = f"the plant has no {describe('extruder', batch.extruder)}"
            yield Violation("shape", message, index)
        elif unknown := [name for name in batch.products if name not in products]:
            yield Violation("shape", f"the plant has no {describe('product', unknown[0])}", index)
        elif not batch.products:
            yield Violation("shape", f"a batch on {batch.extruder} has no products", index)
        elif batch.day not in range(1, plant.days + 1):
            days = " to ".join(str(date_of(plant, day) or day) for day in (1, plant.days))
            when = batch.date or f"day {batch.day}"
            message = f"a batch on {batch.extruder} is on {when}, outside the plant's days, {days}"
            yield Violation("shape", message, index)
        elif not (isinstance(batch.minutes, int) and isinstance(batch.start, int)):
            message = f"a batch on {batch.extruder} runs {batch.minutes} minutes from {batch.start}"
            yield Violation("run", f"{message}; minutes must be whole", index)


class BatchAudit:
    """Checks well-formed batches against the rules, and adds up what they make and cost.

    `past` has the batches from before day 1, which say what an extruder has loaded.

    Attributes:
        violations: The rules that the batches break.
        money: For each field of `ProfitParts`, the terms that add up to it.
        made: The grams after scrap, by product and day.
        film: For each lane, its batch's index, its product, and its grams before scrap.
        overtime: The minutes of overtime that the batches take, by extruder and day.
        capacity: The method `_capacity`, cached.
    """

    def __init__(self, plant: Plant, batches: Sequence[Batch], past: Sequence[Batch] = ()) -> None:
        self._plant = plant
        self._batches = batches
        self._extruders = {extruder.name: extruder for extruder in plant.extruders}
        self._products = {product.name: product for product in plant.products}
        by_weight = sorted(plant.products, key=lambda product: product.weight)
        self._heaviest = {_film_type(product): product.weight for product in by_weight}
        self._changeovers = {
            (row.of, normalise_value(row.from_), normalise_value(row.to), row.extruder): (
                place,
                row,
            )
            for place, row in enumerate(plant.changeovers)
            if row.machine is None
        }
        self._outputs = {
            (rate.extruder, rate.product): rate.output
            for rate in plant.rates
            if rate.output is not None
        }
        self._film_costs = {
            (rate.extruder, rate.product): rate.cost for rate in plant.rates if rate.cost
        }
        last_lanes = {batch.extruder: batch.products for batch in past}
        self._loaded = {
            name: self._loaded_lanes(extruder, last_lanes.get(name, ()))
            for name, extruder in self._extruders.items()
        }
        self.calendar = Calendar(plant)
        self.capacity = cache(self._capacity)
        self.violations: list[Violation] = []
        self.money: defaultdict[str, list[float]] = defaultdict(list)
        self.made: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.film: list[tuple[int, str, float]] = []
        self.overtime = Counter[tuple[str, int]]()
        self._setups: dict[int, int] = {}  # The minutes that each batch needs, by its place.
        sequences = defaultdict(list)
        for index in sorted(range(len(batches)), key=lambda i: (batches[i].day, batches[i].start)):
            sequences[batches[index].extruder].append(index)
        for extruder in plant.extruders:
            self._check_sequence(extruder, sequences[extruder.name])
            self.violations += self._check_runs(extruder, sequences[extruder.name])

    def running_spans(self, index: int) -> list[Span]:
        """Return the stretches of clock time in which the batch at `index` puts out film.

        If its `end` leaves it time to spare, it stands idle after the last stop that it spans.
        """
        batch = self._batches[index]
        shift = self.calendar.extruder_shift(batch.extruder, batch.day)
        first = shift.count_worked(batch.start) + self._setups[index]
        last = first + batch.minutes
        end = batch.start if batch.end is None else batch.end
        stops = [begin for begin, _ in shift.stops if batch.start < begin < end]
        if not stops or (idle := shift.count_worked(end) - last) <= 0:
            return shift.find_spans(first, last)
        pause = min(max(shift.count_worked(stops[-1]), first), last)
        return [*shift.find_spans(first, pause), *shift.find_spans(pause + idle, last + idle)]

    def _loaded_lanes(self, extruder: Extruder, last_lanes: Sequence[str]) -> Sequence[str]:
        """Return the lanes that the extruder runs just before day 1.

        They are its `loaded`, or else `last_lanes`, those of its last past batch. These count only
        if they are the plant's products, of one film type, and no more than one without slitting.
        """
        if extruder.loaded or (len(last_lanes) > 1 and not extruder.slits):
            return extruder.loaded
        if any(name not in self._products for name in last_lanes):
            return ()
        film_types = {_film_type(self._products[name]) for name in last_lanes}
        return last_lanes if len(film_types) == 1 else ()

    def _capacity(self, extruder_name: str, product_name: str) -> NDArray[np.float64] | None:
        """Return two bounds on the grams of a product that an extruder could make by each day.

        Row 0 has what the extruder surely could make, and row 1 what it could not exceed. The
        result is None if the extruder cannot make the product.
        """
        extruder, product = self._extruders[extruder_name], self._products[product_name]
        lane_rate = (self._speed(extruder, product) or 0) * Fraction(product.weight * product.width)
        if not lane_rate or any(self._check_lanes(extruder, [product_name])):
            return None
        fit = Fraction(extruder.width) // Fraction(product.width) if extruder.slits else 1
        lanes = min(fit, product.max_lanes)
        first_setup, _ = self._setup(extruder, self._loaded[extruder_name], [product_name])
        setup = max(first_setup, extruder.setup_minutes)
        days = range(1, self._plant.days + 1)
        minutes = np.array([self.calendar.working_minutes(extruder_name, day) for day in days])
        lengths: NDArray[np.float64] = np.array([minutes - setup, minutes], float)
        lengths[lengths < extruder.min_batch_minutes] = 0
        return np.cumsum(lengths * float(lanes * lane_rate) * float(1 - product.scrap), axis=1)

    def largest_least_lot(self, product: Product) -> float:
        """Return an upper bound on the grams in the product's shortest allowed one-lane run.

        The bound holds on every extruder.
        """
        grams_a_metre = float(product.weight * product.width * (1 - product.scrap))
        grams = 0.0
        for extruder in self._plant.extruders:
            rate = grams_a_metre * float(self._speed(extruder, product) or 0)
            minutes = max(extruder.min_run_minutes, _shortest_batch(extruder))
            grams = max(grams, rate * minutes, float(product.min_lot) + rate)
        return grams

    def _check_sequence(self, extruder: Extruder, indices: list[int]) -> None:
        """Check an extruder's batches day by day, and charge its restarts.

        `indices` are the batches' places, in the order in which they run.
        """
        previous = self._loaded[extruder.name]
        last_day = 0
        ended_early = False
        for day, of_day in groupby(indices, key=lambda index: self._batches[index].day):
            today = list(of_day)
            lanes = [Counter(previous), *(Counter(self._batches[i].products) for i in today)]
            keeps_setup = [extruder.keeps_setup and old == new for old, new in pairwise(lanes)]
            had_to_stop = any(
                self.calendar.usual_minutes(extruder.name, earlier) < ROUND_THE_CLOCK
                for earlier in range(max(last_day, 1), day)
            )
            if keeps_setup[0] and not had_to_stop and (day > last_day + 1 or ended_early):
                self.money["restart_cost"].append(float(extruder.restart_cost))
            spare_minutes = self._check_day(extruder, day, today, previous)
            previous = self._batches[today[-1]].products
            last_day = day
            ended_early = spare_minutes > 0 and all(keeps_setup)

    def _check_runs(self, extruder: Extruder, indices: list[int]) -> Iterator[Violation]:
        """Report an extruder's runs that fall short of `min_run_minutes` or of a `min_lot`.

        A run is batches in a row with the same lanes, on whatever days. One that continues what is
        loaded has no minimum.
        """
        lanes_of = {index: sorted(self._batches[index].products) for index in indices}
        for place, (lanes, group) in enumerate(groupby(indices, lanes_of.__getitem__)):
            if place == 0 and lanes == sorted(self._loaded[extruder.name]):
                continue
            run = list(group)
            minutes = sum(self._batches[index].minutes for index in run)
            first_day = self.calendar.day_name(self._batches[run[0]].day)
            where = f"a run on {extruder.name} from {first_day}"
            if minutes < (least := extruder.min_run_minutes):
                message = f"{where} lasts {minutes:,} minutes; min_run_minutes is {least:,}"
                yield Violation("lot", message, run[0])
            for name, count in Counter(lanes).items():
                product = self._products[name]
                if not product.min_lot or not (speed := self._speed(extruder, product)):
                    continue
                grams_a_metre = float(product.weight * product.width * (1 - product.scrap))
                grams = count * (float(speed) * grams_a_metre) * minutes
                if grams < float(product.min_lot) * (1 - 1e-12):
                    made = format_grams(self._plant, grams)
                    min_lot = format_grams(self._plant, float(product.min_lot))
                    message = f"{where} makes {made} of {name}; its min_lot is {min_lot}"
                    yield Violation("lot", message, run[0])

    def _check_day(
        self, extruder: Extruder, day: int, today: list[int], previous: Sequence[str]
    ) -> int:
        """Check and cost an extruder's batches of one day, and return its minutes to spare.

        `today` has the batches' places, and `previous` the lanes that ran before them. Times here
        count working minutes alone.
        """
        when = self.calendar.day_name(day)
        shift = self.calendar.extruder_shift(extruder.name, day)
        works, available, worked_by = shift.works, shift.working_minutes, shift.count_worked
        free_from = busy = setups = 0
        first_overrun = None
        for index in today:
            batch = self._batches[index]
            where = f"a batch on {extruder.name} on {when}"
            setup, costs = self._setup(extruder, previous, batch.products)
            self._setups[index] = setup
            for part, cost in costs:
                self.money[part].append(cost)
            faults = [
                *self._check_lanes(extruder, batch.products),
                *self._check_and_record_output(extruder, index),
            ]
            if batch.setup not in (None, setup):
                faults.append(("setup", f"needs {setup} minutes of set-up, not {batch.setup}"))
            if batch.date not in (None, date_of(self._plant, day)):
                faults.append(("shape", f"is dated {batch.date}"))
            if worked_by(batch.start) < free_from:
                faults.append(("time", f"starts at minute {batch.start}, before {free_from}"))
            done = worked_by(batch.start) + setup + batch.minutes
            if batch.end is not None and done <= available:
                # A batch may stand idle only where a stop interrupts it anyway.
                latest = done if works[batch.start : batch.end].all() else available
                if not done <= worked_by(batch.end) <= latest:
                    faults.append(("time", f"does not end at minute {batch.end}"))
                done = max(done, min(worked_by(batch.end), latest))
            self.violations += [Violation(rule, f"{where} {text}", index) for rule, text in faults]
            previous = batch.products
            free_from = max(free_from, done)
            busy += setup + batch.minutes
            setups += setup
            if free_from > available and first_overrun is None:
                first_overrun = index
        if first_overrun is not None:
            message = f"{extruder.name} needs {free_from:,} minutes on {when} and has {available:,}"
            if available:
                if offered := available - shift.usual_minutes:
                    message += f", with {offered:,} of overtime"
                if setups:
                    message += f"; set-ups take {setups:,} of them"
                message += f". Cut {counted(free_from - available, 'minute')}"
            self.violations.append(Violation("time", message, first_overrun))
        elif free_from > max(busy, shift.usual_minutes):
            message = f"{extruder.name} stands idle on {when}, and then works in overtime"
            self.violations.append(Violation("time", message, today[-1]))
        self.overtime[extruder.name, day] = shift.count_overtime(0, busy)
        return available - busy

    def _check_lanes(self, extruder: Extruder, names: Sequence[str]) -> Iterator[_BatchFault]:
        """Yield (rule, message) for each reason why these products may not share the extruder."""
        lanes = [self._products[name] for name in names]
        values_by_key = zip(*map(_film_type, lanes), strict=True)
        for key, values in zip(_FILM_KEYS, values_by_key, strict=True):
            if len(distinct := dict.fromkeys(values)) > 1:
                shown = " and ".join("none given" if v is None else str(v) for v in distinct)
                yield "mix", f"has more than one {key}: {shown}"
        if extruder.materials is not None:
            allowed = set(map(normalise_name, extruder.materials))
            for material in sorted({normalise_name(lane.material) for lane in lanes} - allowed):
                yield "material", f"is of {material}, which {extruder.name} may not run"
        for name in dict.fromkeys(names):
            makers = self._products[name].extruders
            if makers is not None and extruder.name not in makers:
                yield "extruder", f"is of {name}, which {extruder.name} may not make"
        if len(lanes) > 1 and not extruder.slits:
            yield "lanes", f"has {len(lanes)} lanes, but {extruder.name} blows one tube at a time"
            return
        if (width := sum(Fraction(lane.width) for lane in lanes)) > Fraction(extruder.width):
            yield "width", f"is {float(width)} m wide; {extruder.width} m would fit"
        for name, taken in Counter(names).items():
            if taken > (most := self._products[name].max_lanes):
                yield "lanes", f"has {counted(taken, 'lane')} of {name}; the most is {most}"

    def _check_and_record_output(self, extruder: Extruder, index: int) -> Iterator[_BatchFault]:
        """Record a batch's film, goods and running cost, and yield its faults.

        Each is a (rule, message) pair about the rate, minutes or metres of the batch at `index`.
        """
        batch = self._batches[index]
        lanes = [self._products[name] for name in batch.products]
        if (speed := self._speed(extruder, lanes[0])) is None:
            yield "rate", f"is of {lanes[0].name}, for which {extruder.name} has no rate"
        metres = float((speed or 0) * batch.minutes)
        for lane in lanes:
            grams = float(lane.weight * lane.width) * metres
            self.film.append((index, lane.name, grams))
            self.made[lane.name, batch.day] += grams * float(1 - lane.scrap)
            if cost := self._film_costs.get((extruder.name, lane.name)):
                self.money["running_cost"].append(float(cost) * grams)
        self.money["running_cost"].append(float(extruder.cost_per_minute * batch.minutes))
        if batch.minutes < (least := _shortest_batch(extruder)):
            yield "run", f"runs {batch.minutes} minutes; the least is {least}"
        if batch.metres is not None and not isclose(batch.metres, metres, abs_tol=1e-3):
            yield "production", f"makes {metres:,.3f} m, not {batch.metres:,.3f}"

    def _speed(self, extruder: Extruder, product: Product) -> Fraction | None:
        """Return the metres a minute at which the extruder runs a product, or None if not given."""
        top, hourly = extruder.speed, extruder.max_output
        grams_a_metre = Fraction(product.width) * Fraction(product.weight)
        if extruder.slits:
            grams_a_metre = Fraction(extruder.width) * Fraction(self._heaviest[_film_type(product)])
        elif (extruder.name, product.name) in self._outputs:
            top, hourly = None, self._outputs[extruder.name, product.name]
        if (
            hourly is not None
            and grams_a_metre
            and (top is None or Fraction(top) * 60 * grams_a_metre > hourly)
        ):
            return Fraction(hourly) / 60 / grams_a_metre
        return None if top is None else Fraction(top)

    def _setup(
        self, extruder: Extruder, previous: Sequence[str], lanes: Sequence[str]
    ) -> tuple[int, list[tuple[str, float]]]:
        """Return the minutes and the costs of setting up `lanes` after the lanes `previous`.

        Changeovers are included. Each cost comes with the name of its field in `ProfitParts`.
        """
        if extruder.keeps_setup and Counter(previous) == Counter(lanes):
            return 0, []
        minutes = extruder.setup_minutes
        costs = [("setup_cost", float(extruder.setup_cost))]
        if not previous:
            return minutes, costs
        old, new = (_film_type(self._products[names[0]]) for names in (previous, lanes))
        for key, before, after in zip(_FILM_KEYS, old, new, strict=True):
            if before == after:
                continue
            matches = [
                self._changeovers[key, from_, to, whose]
                for from_ in (before, None)
                for to in (after, None)
                for whose in (extruder.name, None)
                if (key, from_, to, whose) in self._changeovers
            ]
            if matches:
                _, last = max(matches, key=lambda match: match[0])
                minutes += last.minutes
                costs.append(("changeover_cost", float(last.cost)))
        return minutes, costs


def _film_type(product: Product) -> tuple[object, ...]:
    """Return the product's material, colour and thickness, in the form that is compared."""
    return tuple(normalise_value(getattr(product, key)) for key in _FILM_KEYS)


def _shortest_batch(extruder: Extruder) -> int:
    """Return the fewest minutes that a batch may run on the extruder."""
    return max(extruder.min_batch_minutes, 1)
