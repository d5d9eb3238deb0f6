"""A plant as the mixed-integer program of Fraga and Aquino's preprint, for other solvers.

Variables have the preprint's symbols, and a constraint from an equation has its number.
Each extruder and day has batches of its own, so equation 3 needs no constraint. Items are numbered
from 1. Their names stay out, so that none can be taken for syntax.
"""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn
from copsolver_py.io.milp import Model, Row, Term, Variable
from copsolver_py.planning.inputs.plants import preprint
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor

_USUAL_LANES = 50_000  # The default NB keeps the variables B within this number, or else is 1.

_LEGEND = (
    "Production planning problem in extruders (Fraga and Aquino), in grams and minutes",
    "Indices, from 1 in the plant's order: i product, e extruder, d day, o outlet, b batch,",
    "  f material and colour, k a product's second or later lane",
    "A batch is run, T its minutes, B it has the product, BT = B * T, F it is of that film",
    "P produced, S delivered, Q in stock or, with an o, sent to that outlet, U unmet demand",
    "A constraint c4_... is equation 4. Batches are in order of length",
)

_Sum = list[tuple[Decimal | int, str]]  # Each coefficient, with its variable.


class _Lane(NamedTuple):
    """A lane that a batch may have. `label` is its part of a variable's name, such as `i3_k2`."""

    product: Product
    label: str


def build_model(plant: Plant, batches: int | None, warn: Warn) -> Model:
    """Build the model of a plant, with at most `batches` (NB) for each extruder and day.

    By default there are enough to lose no optimum, unless the model would then be very large. Warn
    if there may be too few. Raise `InputError` if the plant has keys beyond the preprint's.
    """
    preprint.check_keys(plant)
    plant.check_horizon()
    floor = ShopFloor(plant)
    useful = [preprint.count_useful_batches(floor, extruder) for extruder in plant.extruders]
    enough = max(map(max, useful))
    batches = min(_choose_batches(floor, useful, batches), enough)
    verdict = "loses no optimum"
    if batches < enough:
        verdict = f"may lose the optimum; --batches {enough} is sure to keep it"
    remark = f"NB = {batches} for each extruder and day {verdict}"
    if batches < enough:
        warn(remark, None)
    builder = _Builder(floor)
    for e, counts in enumerate(useful, 1):
        builder.add_extruder(e, [min(count, batches) for count in counts])
    builder.add_flows()
    builder.add_shared_limits()
    return Model(
        "extruder_planning",
        (*_LEGEND, remark),
        "profit",
        _format_terms(builder.profit),
        lambda: builder.rows,
        lambda: builder.variables,
    )


def _choose_batches(floor: ShopFloor, useful: list[list[int]], asked: int | None) -> int:
    """Return NB: the number that was `asked` for, or else the most that keep the model small.

    `useful` has the most that are of use, by extruder and day. A model past the limit on size
    raises `InputError`.
    """
    plant = floor.plant
    lanes = [sum(floor.most_lanes(e, p) for p in plant.products) for e in plant.extruders]

    def count_lanes(batches: int) -> int:
        pairs = zip(lanes, useful, strict=True)
        return sum(each * min(count, batches) for each, counts in pairs for count in counts)

    batches = asked or 1
    while not asked and count_lanes(batches) < count_lanes(batches + 1) <= _USUAL_LANES:
        batches += 1
    if (size := count_lanes(batches)) > limits.MAX_MODEL_LANES:
        advice = "; give fewer --batches" if count_lanes(1) <= limits.MAX_MODEL_LANES else ""
        raise InputError(
            f"with NB = {batches} the model has {size:,} variables B; "
            f"the limit is {limits.MAX_MODEL_LANES:,}{advice}"
        )
    return batches


class _Builder:
    """Gathers a plant's variables, constraints and profit (equation 1)."""

    def __init__(self, floor: ShopFloor) -> None:
        self.floor, self.plant = floor, floor.plant
        self.variables: list[Variable] = []
        self.rows: list[Row] = []
        self.profit: _Sum = []
        self._days = range(1, self.plant.days + 1)
        self._films = {film: f for f, film in enumerate(dict.fromkeys(floor.films.values()), 1)}
        self._made: dict[tuple[str, int], _Sum] = {
            (name, d): [] for name in floor.products for d in self._days
        }
        self._stocked: dict[int, _Sum] = {d: [] for d in self._days}
        self._sent: dict[str, _Sum] = {outlet.name: [] for outlet in self.plant.outlets}

    def add_extruder(self, e: int, batches_by_day: list[int]) -> None:
        """Add the batches of the extruder with the number `e`, and its daily capacity (4)."""
        extruder = self.plant.extruders[e - 1]
        lanes = [
            _Lane(product, f"i{i}" if k == 1 else f"i{i}_k{k}")
            for i, product in enumerate(self.plant.products, 1)
            for k in range(1, self.floor.most_lanes(extruder, product) + 1)
        ]
        for d, minutes, count in zip(self._days, extruder.minutes, batches_by_day, strict=True):
            busy: _Sum = []
            for b in range(1, count + 1):
                at = f"b{b}_e{e}_d{d}"
                # The batches before this one are at least as long, and each has a set-up.
                longest = minutes // b - extruder.setup_minutes
                self._add_batch(extruder, at, longest)
                self._add_lanes(extruder, lanes, at, longest, d)
                self._add_films(lanes, at)
                busy += [(1, f"T_{at}"), (extruder.setup_minutes, f"A_{at}")]
                if b > 1:
                    for symbol in "AT":
                        pair: _Sum = [(1, f"{symbol}_{at}"), (-1, f"{symbol}_b{b - 1}_e{e}_d{d}")]
                        self._add_at_most(f"order_{symbol}_{at}", pair)
            self._add_at_most(f"c4_capacity_e{e}_d{d}", busy, minutes)

    def _add_batch(self, extruder: Extruder, at: str, longest: int) -> None:
        """Add whether a batch is run (16) and its minutes (17), with their costs."""
        is_run = self._add_variable(f"A_{at}", 1, is_integer=True)
        time = self._add_variable(f"T_{at}", longest, is_integer=True)
        self.profit += [(-extruder.cost_per_minute, time), (-extruder.setup_cost, is_run)]
        self._add_at_most(f"shortest_{at}", [(extruder.shortest_batch, is_run), (-1, time)])
        self._add_at_most(f"longest_{at}", [(1, time), (-longest, is_run)])

    def _add_lanes(
        self, extruder: Extruder, lanes: list[_Lane], at: str, longest: int, d: int
    ) -> None:
        """Add a batch's lanes (15), their width (13), and the linear form of B * T in (2)."""
        assert extruder.speed is not None  # Every extruder of the preprint slits.
        time, previous = f"T_{at}", None
        for lane in lanes:
            product, where = lane.product, f"{lane.label}_{at}"
            has = self._add_variable(f"B_{where}", 1, is_integer=True)
            runs = self._add_variable(f"BT_{where}")
            self._add_at_most(f"c2_off_{where}", [(1, runs), (-longest, has)])
            self._add_at_most(f"c2_most_{where}", [(1, runs), (-1, time)])
            self._add_at_most(
                f"c2_on_{where}", [(1, time), (-1, runs), (longest, has), (-longest, f"A_{at}")]
            )
            if previous and previous.product is product:
                pair: _Sum = [(1, has), (-1, f"B_{previous.label}_{at}")]
                self._add_at_most(f"order_B_{where}", pair)
            rate = product.weight * product.width * extruder.speed
            self._made[product.name, d].append((-rate, runs))
            previous = lane
        # The second follows from the first, and tightens the relaxation.
        for name, part, whole in (("width", "B", "A"), ("area", "BT", "T")):
            widths: _Sum = [(lane.product.width, f"{part}_{lane.label}_{at}") for lane in lanes]
            self._add_at_most(f"c13_{name}_{at}", [*widths, (-extruder.width, f"{whole}_{at}")])
        chosen: _Sum = [(-1, f"B_{lane.label}_{at}") for lane in lanes]
        self._add_at_most(f"not_empty_{at}", [(1, f"A_{at}"), *chosen])

    def _add_films(self, lanes: list[_Lane], at: str) -> None:
        """Add the linear form of (14): a batch has one film type, and only that type's products."""
        films = [f"F_f{self._films[self.floor.films[lane.product.name]]}_{at}" for lane in lanes]
        for lane, film in zip(lanes, films, strict=True):
            where = f"{lane.label}_{at}"
            self._add_at_most(f"c14_film_{where}", [(1, f"B_{where}"), (-1, film)])
        chosen: _Sum = [
            (1, self._add_variable(film, 1, is_integer=True)) for film in dict.fromkeys(films)
        ]
        self._add_equation(f"c14_one_film_{at}", [*chosen, (-1, f"A_{at}")])

    def add_flows(self) -> None:
        """Add each product's production (2), stock (5 to 7), outlets (9) and backlog (11, 12)."""
        for i, product in enumerate(self.plant.products, 1):
            sent = self._add_outlets(i, product)
            demands = product.demand or (Decimal(0),) * self.plant.days
            for d, demand in zip(self._days, demands, strict=True):
                at = f"i{i}_d{d}"
                made, delivered, unmet = (self._add_variable(f"{s}_{at}") for s in "PSU")
                stock = self._add_variable(f"Q_{at}", product.factory_limit)
                self._stocked[d].append((1, stock))
                self.profit += [
                    (product.contribution, made),
                    (-product.holding_cost, stock),
                    (-product.backlog_cost, unmet),
                ]
                self._add_equation(f"c2_made_{at}", [(1, made), *self._made[product.name, d]])
                balance: _Sum = [(1, stock), (-1, made), (1, delivered), *sent[d]]
                backlog: _Sum = [(1, unmet), (1, delivered)]
                if d > 1:
                    balance.append((-1, f"Q_i{i}_d{d - 1}"))
                    backlog.append((-1, f"U_i{i}_d{d - 1}"))
                self._add_equation(
                    f"c5_stock_{at}", balance, product.initial_stock if d == 1 else 0
                )
                self._add_equation(f"c11_unmet_{at}", backlog, demand)

    def _add_outlets(self, i: int, product: Product) -> dict[int, _Sum]:
        """Add what each outlet gets of a product over all days (9), and return that by day."""
        by_day: dict[int, _Sum] = {d: [] for d in self._days}
        for o, outlet in enumerate(self.plant.outlets, 1):
            if limit := product.outlet_limits.get(outlet.name):
                sent: _Sum = [(1, self._add_variable(f"Q_i{i}_o{o}_d{d}")) for d in self._days]
                self._add_at_most(f"c9_outlet_i{i}_o{o}", sent, limit)
                self._sent[outlet.name] += sent
                for d, term in zip(self._days, sent, strict=True):
                    by_day[d].append(term)
        return by_day

    def add_shared_limits(self) -> None:
        """Add the limits on all products together: each day's stock (8), and each outlet (10)."""
        if self.plant.factory_limit is not None:
            for d, stocked in self._stocked.items():
                self._add_at_most(f"c8_factory_d{d}", stocked, self.plant.factory_limit)
        for o, outlet in enumerate(self.plant.outlets, 1):
            self._add_at_most(f"c10_outlet_o{o}", self._sent[outlet.name], outlet.limit)

    def _add_variable(
        self, name: str, upper: Decimal | int | None = None, *, is_integer: bool = False
    ) -> str:
        """Add a variable that is not negative, and return its name."""
        self.variables.append(Variable(name, None if upper is None else _plain(upper), is_integer))
        return name

    def _add_at_most(self, name: str, terms: _Sum, most: Decimal | int = 0) -> None:
        """Add the constraint that a sum is at most `most`, unless the sum has no terms."""
        if terms:
            self.rows.append(Row(name, _format_terms(terms), False, _plain(most)))

    def _add_equation(self, name: str, terms: _Sum, value: Decimal | int = 0) -> None:
        """Add the constraint that a sum equals `value`."""
        self.rows.append(Row(name, _format_terms(terms), True, _plain(value)))


def _format_terms(terms: Iterable[tuple[Decimal | int, str]]) -> list[Term]:
    """Return the terms with their coefficients as text."""
    return [(f"{_plain(coefficient):+}", variable) for coefficient, variable in terms]


def _plain(value: Decimal | int) -> float:
    """Return a number as a solver will hold it, but as an int if it then prints shorter."""
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
