"""What a free worker should try next, and the population of good schedules that it draws on."""

import math
from random import Random
from statistics import median
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.rounding import seconds_to_solve
from copsolver_py.planning.solver.sizing.annealing import suits
from copsolver_py.planning.solver.workers.tasks import Method, Task

_SEARCHES: tuple[Method, Method] = ("dive", "anneal")
_POPULATION = 8
_MOST_CELLS_TO_DIVE = 1000  # Products x days.
_NEARLY = 1.5  # Diving leads while its gap is at most this many times annealing's.
_DIVES = 0.9  # The share of the tasks that it then gets.
_KEPT_IN_A_DIVE = (0, 0.2, 0.4, 0.6, 0.8)  # Of the best runs. More is faster, and varies less.
_AFRESH = 0.3  # A long cooling starts from nothing: it varies more than one from the best plan.
_FROM_BETTER_PARENT = 0.6  # Of a child's films. More gives better children, and more alike.
_ALIKE = 0.75  # Schedules that share this much of their batches compete for one place.

# Moves for each batch of a plan.
_FIRST_MOVES = 500
_FOUNDER_MOVES = 4000
_CHILD_MOVES = 1500
_LONG_MOVES = 60_000
_ROUND_MOVES = 15_000
_MOST_MOVES_A_ROUND = 1_500_000
_ROUND_SIZINGS, _LONG_SIZINGS = 200, 3000

_TRIAL = 0.1  # Of the time, for annealing and for sizing lots, before one of them gets the rest.
_CLEARLY = 0.98  # Sizing gets it if its gap is at most this share of annealing's.

_FIRST_SHARE, _SHORTEST_FIRST = 0.03, 0.3  # Of the time, and in seconds.
_LAST_SHARE = 0.4  # Of the time, in which only the better half breeds.
_REHEATED = (0.15, 0.55)  # The range of coldness from which an old schedule is cooled again.
_LEAST_CHILDREN = 50  # With time for fewer, one long cooling does better.


class Member(NamedTuple):
    fitness: float
    batches: list[IndexedBatch]


class Strategy:
    def __init__(self, arrays: PlantArrays, seed: int) -> None:
        self._arrays, self._random = arrays, Random(2 * abs(seed) + (seed < 0))
        self._population: list[Member] = []
        self._best: dict[Method, float] = {}
        self._may_size = suits(arrays)
        self._founders = self._long_coolings = 0
        self.suggestions: list[IndexedBatch] = []
        self.moves_a_second = self._longest = 0.0

    def admit(self, method: Method, fitness: float, runs: list[IndexedBatch]) -> None:
        """A schedule competes with those like it, so that the population stays diverse."""
        self._best[method] = max(fitness, self._best.get(method, -math.inf))
        own = {run[:3] for run in runs}
        rivals = [
            member
            for member in self._population
            if len(own.intersection(run[:3] for run in member.batches)) >= _ALIKE * len(own)
        ]
        if all(fitness >= rival.fitness for rival in rivals):
            members = [Member(fitness, runs), *(m for m in self._population if m not in rivals)]
            self._population = sorted(members, key=lambda member: -member.fitness)[:_POPULATION]

    def first_dive(self, seconds: float) -> list[Task]:
        """A dive knows nothing of a previous plan, of late costs, of making ahead or of lots."""
        a = self._arrays
        is_blind = a.previous or a.lines.late_cost.any() or a.plant.make_ahead or a.has_lots.any()
        suits = a.demand.size <= _MOST_CELLS_TO_DIVE and not is_blind
        return [Task("dive", 1, seconds, self._seed())] * suits

    def first_cooling(self, seconds: float) -> Task:
        """A short one, for a plan to fall back on; unless finishing it would cost too much."""
        if seconds_to_solve(self._arrays) > max(_FIRST_SHARE * seconds / 2, _SHORTEST_FIRST):
            return self._cooling(math.inf, max(seconds, _SHORTEST_FIRST), [])
        short = max(_FIRST_SHARE * seconds, _SHORTEST_FIRST)
        return self._cooling(_FIRST_MOVES * self._batches(), short, [])

    def for_a_round(self, bound: float) -> Task:
        if self._should_dive(bound):
            return self._dive(math.inf)
        if self._may_size and self._population and self._should_size(bound):
            return self._sizing(_ROUND_SIZINGS, math.inf)
        moves = min(_ROUND_MOVES * self._batches(), _MOST_MOVES_A_ROUND)
        return self._cooling(moves, math.inf, self._offspring())

    def for_the_time(self, seconds: float, bound: float) -> Task:
        if self._should_dive(bound):
            return self._dive(seconds)
        if self._may_size and self._population:
            if not self._long_coolings:  # To show what annealing can do.
                self._long_coolings += 1
                return self._cooling(_FOUNDER_MOVES * self._batches(), _TRIAL * seconds, [])
            if self._should_size(bound):
                return self._sizing(
                    _LONG_SIZINGS, seconds * (1 if "size" in self._best else _TRIAL)
                )
        batches = self._batches()
        if self._diving_leads(bound):
            return self._cooling(_FIRST_MOVES * batches, seconds, self._offspring())
        affordable = self.moves_a_second * seconds / batches
        breeds = self._founders or affordable > _LEAST_CHILDREN * _CHILD_MOVES
        if breeds and self._arrays.may_run_over:
            self._founders += 1
            if self._founders <= _POPULATION:
                return self._cooling(_FOUNDER_MOVES * batches, seconds, [])
            self._longest = max(self._longest, seconds)
            if seconds < _LAST_SHARE * self._longest:
                del self._population[_POPULATION // 2 :]
            return self._cooling(_CHILD_MOVES * batches, seconds, self._offspring())
        self._long_coolings += 1
        moves = _LONG_MOVES * batches if affordable > 1.5 * _LONG_MOVES else math.inf
        anew = affordable > _FOUNDER_MOVES and (self._long_coolings <= 2 or self._happens(_AFRESH))
        if self._long_coolings == 1 or anew:
            return self._cooling(moves, seconds, [])
        return self._cooling(
            moves, seconds, self._population[0].batches if self._population else []
        )

    def _cooling(self, moves: float, seconds: float, start: list[IndexedBatch]) -> Task:
        suggestions = self.suggestions
        if previous := self._arrays.previous:
            start, suggestions = self._population[0].batches, [*suggestions, *previous.batches]
            moves = min(moves, _ROUND_MOVES * self._batches())
        since = self._random.uniform(*_REHEATED) if start else 0.0
        seed, to_beat = self._seed(), self._to_beat()
        return Task("anneal", moves, seconds, seed, start, since, suggestions, to_beat)

    def _offspring(self) -> list[IndexedBatch]:
        """Each film's batches from one of two parents. Without overtime, they would not fit."""
        if not self._arrays.may_run_over or len(self._population) < 2:
            return self._population[0].batches if self._population else []
        places = range(len(self._population))
        first = min(self._random.choices(places, k=2))
        second = self._random.choice([place for place in places if place != first])
        source = [
            first if self._happens(_FROM_BETTER_PARENT) else second for _ in self._arrays.films
        ]
        return [
            run
            for place in (first, second)
            for run in self._population[place].batches
            if source[self._arrays.film[run.lanes[0]]] == place
        ]

    def _diving_leads(self, bound: float) -> bool:
        """Whether it has come about as near to the bound as annealing has."""
        dived, annealed = (self._best.get(method, -math.inf) for method in _SEARCHES)
        return dived > -math.inf and bound - dived <= _NEARLY * (bound - annealed)

    def _should_dive(self, bound: float) -> bool:
        return self._diving_leads(bound) and self._happens(_DIVES)

    def _should_size(self, bound: float) -> bool:
        """Once as a trial, and then if it has come clearly nearer to the bound than annealing."""
        sized, annealed = self._best.get("size", bound), self._best.get("anneal", -math.inf)
        return bound - sized <= _CLEARLY * (bound - annealed)

    def _sizing(self, moves: int, seconds: float) -> Task:
        start, moves = self._population[0].batches, moves * self._batches()
        return Task("size", moves, seconds, self._seed(), start, to_beat=self._to_beat())

    def _happens(self, share: float) -> bool:
        return self._random.random() < share

    def _dive(self, seconds: float) -> Task:
        """Afresh, or around a part of the best schedule. Its runs with the most trim never stay."""
        a, runs = self._arrays, self._population[0].batches
        share = self._random.choice(_KEPT_IN_A_DIVE)
        used = [
            sum(a.product_width[p] for p in r.lanes) / a.extruder_width[r.extruder]
            if a.slits[r.extruder]
            else 1
            for r in runs
        ]
        least = median(used or [0])
        kept = [
            r for r, full in zip(runs, used, strict=True) if full >= least and self._happens(share)
        ]
        return Task("dive", 1, seconds, self._seed(), kept, to_beat=self._to_beat())

    def _to_beat(self) -> float:
        return self._population[0].fitness if self._population else -math.inf

    def _batches(self) -> int:
        if self._population:
            return max(len(self._population[0].batches), 10)
        return self._arrays.products + self._arrays.minutes.size

    def _seed(self) -> int:
        return self._random.getrandbits(31)
