"""Choose a free worker's next task, and keep the population of schedules that tasks start from."""

import math
from random import Random
from statistics import median
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.solver.parameters import POPULATION, STRATEGY
from copsolver_py.planning.solver.sizing.annealing import can_size_runs
from copsolver_py.planning.solver.workers.tasks import Method, Task


class Member(NamedTuple):
    """One of the good schedules that new tasks start from. A higher `fitness` is better."""

    fitness: float
    batches: list[IndexedBatch]


class Strategy:
    """Chooses each worker's next task, by how near each method has come to the profit bound.

    The methods are annealing (one run is a cooling), diving (rounding the LP relaxation step by
    step) and sizing (annealing the order of runs while an LP chooses their lengths).

    Attributes:
        suggestions: The batches of the relaxation's latest solution, which coolings are given.
        moves_a_second: The speed of the latest cooling.
    """

    def __init__(self, arrays: PlantArrays, seed: int) -> None:
        self.suggestions: list[IndexedBatch] = []
        self.moves_a_second = 0.0
        self._arrays = arrays
        # `Random` ignores the sign of a seed.
        self._random = Random(2 * seed if seed >= 0 else 1 - 2 * seed)
        self._population: list[Member] = []  # The fittest first.
        self._best_fitness: dict[Method, float] = {}
        self._may_size = can_size_runs(arrays)
        self._breeding_tasks = 0
        self._breeding_seconds = 0.0  # The time that was left when the first child was bred.
        self._long_coolings = 0

    def admit(self, method: Method, fitness: float, batches: list[IndexedBatch]) -> None:
        """Offer a schedule that `method` found to the population, the set of good schedules kept.

        It competes by `fitness` with the schedules that are like it, so that the population stays
        diverse.
        """
        self._best_fitness[method] = max(fitness, self._best_fitness.get(method, -math.inf))
        own = {batch.identity for batch in batches}
        least_shared = POPULATION.alike_share * len(own)
        rivals = [
            member
            for member in self._population
            if len(own.intersection(batch.identity for batch in member.batches)) >= least_shared
        ]
        if all(fitness >= rival.fitness for rival in rivals):
            others = [member for member in self._population if member not in rivals]
            members = sorted([Member(fitness, batches), *others], key=lambda one: -one.fitness)
            self._population = members[: POPULATION.size]

    def make_first_dive(self, seconds: float) -> Task | None:
        """Return the task of a first dive, or None if the plant does not suit diving.

        A dive builds a schedule by fixing an LP relaxation's batches step by step. It knows nothing
        of a previous plan, late costs, making ahead or runs' minimum lengths.
        """
        arrays = self._arrays
        seed = self._draw_seed()  # Even without a dive: every later draw depends on it.
        is_blind = (
            arrays.previous
            or arrays.lines.late_cost.any()
            or arrays.plant.make_ahead
            or arrays.has_least_lots.any()
        )
        if is_blind or arrays.demand.size > STRATEGY.most_product_days_to_dive:
            return None
        return Task("dive", 1, seconds, seed)

    def make_first_cooling(self, seconds: float) -> Task:
        """Return the task of a short annealing run, so that there is soon a plan to fall back on.

        If turning a schedule into a plan would take too long for that, it gets all the `seconds`.
        """
        short = STRATEGY.first_cooling_share * seconds
        least = STRATEGY.shortest_first_cooling
        if estimate_solve_seconds(self._arrays) > max(short / 2, least):
            return self._make_cooling(math.inf, max(seconds, least), [])
        moves = STRATEGY.first_moves * self._estimate_batch_count()
        return self._make_cooling(moves, max(short, least), [])

    def choose_round_task(self, bound: float) -> Task:
        """Choose a worker's task for one round: a fixed amount of work, with no time limit.

        `bound` is the best upper bound on the profit, against which the methods are compared.
        """
        if self._should_dive(bound):
            return self._make_dive(math.inf)
        if self._may_size and self._population and self._should_size(bound):
            return self._make_sizing(STRATEGY.round_sizing_moves, math.inf)
        moves = STRATEGY.round_moves * self._estimate_batch_count()
        return self._make_cooling(min(moves, STRATEGY.most_moves_in_round), math.inf, self._breed())

    def choose_timed_task(self, seconds: float, bound: float) -> Task:
        """Choose a worker's next task when the search has so many seconds left.

        `bound` is the best upper bound on the profit, against which the methods are compared.
        """
        if self._should_dive(bound):
            return self._make_dive(seconds)
        batch_count = self._estimate_batch_count()
        if self._may_size and self._population:
            trial = STRATEGY.trial_share * seconds
            if not self._long_coolings:  # To show what annealing can do.
                self._long_coolings += 1
                return self._make_cooling(STRATEGY.founder_moves * batch_count, trial, [])
            if self._should_size(bound):
                was_tried = "size" in self._best_fitness
                return self._make_sizing(
                    STRATEGY.long_sizing_moves, seconds if was_tried else trial
                )
        if self._is_diving_ahead(bound):
            return self._make_cooling(STRATEGY.first_moves * batch_count, seconds, self._breed())
        affordable = self.moves_a_second * seconds / batch_count
        has_time_to_breed = affordable > POPULATION.least_children * STRATEGY.child_moves
        if (self._breeding_tasks or has_time_to_breed) and self._arrays.may_overrun:
            return self._make_breeding_cooling(seconds)
        return self._make_long_cooling(seconds, affordable)

    def _make_breeding_cooling(self, seconds: float) -> Task:
        """Return an annealing task for the genetic phase, with `seconds` left.

        The first such tasks start from nothing, to fill the population of schedules. Later ones
        start from a cross of two of its members.
        """
        batch_count = self._estimate_batch_count()
        self._breeding_tasks += 1
        if self._breeding_tasks <= POPULATION.size:
            return self._make_cooling(STRATEGY.founder_moves * batch_count, seconds, [])
        self._breeding_seconds = max(self._breeding_seconds, seconds)
        if seconds < POPULATION.final_share * self._breeding_seconds:
            del self._population[POPULATION.size // 2 :]
        return self._make_cooling(STRATEGY.child_moves * batch_count, seconds, self._breed())

    def _make_long_cooling(self, seconds: float, affordable: float) -> Task:
        """Return the task of a long annealing run, from nothing or from the best schedule.

        `affordable` is the number of moves for each batch that there is time for.
        """
        self._long_coolings += 1
        moves = math.inf
        if affordable > 1.5 * STRATEGY.long_moves:
            moves = STRATEGY.long_moves * self._estimate_batch_count()
        restarts = affordable > STRATEGY.founder_moves and (
            self._long_coolings <= 2 or self._draw_chance(STRATEGY.restart_chance)
        )
        if self._long_coolings == 1 or restarts:
            return self._make_cooling(moves, seconds, [])
        return self._make_cooling(moves, seconds, self._best_batches)

    def _make_cooling(self, moves: float, seconds: float, start: list[IndexedBatch]) -> Task:
        """Return the task of annealing from the schedule `start`, within `moves` and `seconds`.

        When a previous plan is being revised, it starts from the best schedule instead.
        """
        suggestions = self.suggestions
        if previous := self._arrays.previous:
            start = self._best_batches
            suggestions = [*suggestions, *previous.batches]
            moves = min(moves, STRATEGY.round_moves * self._estimate_batch_count())
        progress = self._random.uniform(*STRATEGY.reheat_progress) if start else 0.0
        seed = self._draw_seed()
        task = Task("anneal", moves, seconds, seed, start, progress, suggestions, self._to_beat)
        return task._replace(best=self._best_batches)

    def _make_sizing(self, moves_per_batch: int, seconds: float) -> Task:
        """Return the task of annealing the best schedule's order of runs, sized by an LP."""
        moves = moves_per_batch * self._estimate_batch_count()
        seed = self._draw_seed()
        return Task("size", moves, seconds, seed, self._best_batches, to_beat=self._to_beat)

    def _make_dive(self, seconds: float) -> Task:
        """Return the task of a dive, from nothing or around a random part of the best schedule.

        A dive builds a schedule by fixing an LP relaxation's batches step by step. The batches that
        waste most width are never kept.
        """
        batches = self._best_batches
        share = self._random.choice(STRATEGY.dive_kept_shares)
        fills = [self._width_share(batch) for batch in batches]
        least_fill = median(fills or [0])
        kept = [
            batch
            for batch, fill in zip(batches, fills, strict=True)
            if fill >= least_fill and self._draw_chance(share)
        ]
        return Task("dive", 1, seconds, self._draw_seed(), kept, to_beat=self._to_beat)

    def _width_share(self, batch: IndexedBatch) -> float:
        """Return the share of its extruder's width that a batch uses. A tube uses all of it."""
        arrays = self._arrays
        if not arrays.slits[batch.extruder]:
            return 1
        width = sum(arrays.product_width[product] for product in batch.lanes)
        return width / arrays.extruder_width[batch.extruder]

    def _breed(self) -> list[IndexedBatch]:
        """Return a cross of two kept schedules, with each film type's batches from one of them.

        A cross would overfill days, which annealing tolerates for a while only in some plants. In
        the others, or while there are not two schedules, the best schedule is returned instead.
        """
        if not self._arrays.may_overrun or len(self._population) < 2:
            return self._best_batches
        ranks = range(len(self._population))
        first = min(self._random.choices(ranks, k=2))
        second = self._random.choice([rank for rank in ranks if rank != first])
        parent_by_film = [
            first if self._draw_chance(POPULATION.first_parent_share) else second
            for _ in self._arrays.films
        ]
        return [
            batch
            for parent in (first, second)
            for batch in self._population[parent].batches
            if parent_by_film[self._arrays.film[batch.lanes[0]]] == parent
        ]

    def _is_diving_ahead(self, bound: float) -> bool:
        """Whether diving has come about as near to the bound as annealing has, or nearer.

        A dive builds a schedule by fixing an LP relaxation's batches step by step.
        """
        dived = self._best_fitness.get("dive", -math.inf)
        annealed = self._best_fitness.get("anneal", -math.inf)
        return dived > -math.inf and bound - dived <= STRATEGY.dive_gap_ratio * (bound - annealed)

    def _should_dive(self, bound: float) -> bool:
        """Decide at random whether the next task is a dive.

        A dive builds a schedule by fixing an LP relaxation's batches step by step. Most tasks are
        dives while diving is about as near to the profit `bound` as annealing, and otherwise none
        is.
        """
        return self._is_diving_ahead(bound) and self._draw_chance(STRATEGY.dive_chance)

    def _should_size(self, bound: float) -> bool:
        """Whether sizing is yet to be tried, or is clearly nearer to the bound than annealing.

        Sizing anneals the order of runs while an LP chooses their lengths.
        """
        sized = self._best_fitness.get("size", bound)
        annealed = self._best_fitness.get("anneal", -math.inf)
        return bound - sized <= STRATEGY.sizing_gap_ratio * (bound - annealed)

    @property
    def _best_batches(self) -> list[IndexedBatch]:
        """The batches of the fittest schedule, or none while the population is empty."""
        return self._population[0].batches if self._population else []

    @property
    def _to_beat(self) -> float:
        """The best schedule's score, which a new one must beat to be worth tuning its lengths."""
        return self._population[0].fitness if self._population else -math.inf

    def _estimate_batch_count(self) -> int:
        """Estimate how many batches a plan has, from the best schedule or else the plant's size."""
        if self._population:
            return max(len(self._best_batches), 10)
        return self._arrays.products + self._arrays.minutes.size

    def _draw_chance(self, chance: float) -> bool:
        """Return True with this probability."""
        return self._random.random() < chance

    def _draw_seed(self) -> int:
        return self._random.getrandbits(31)
