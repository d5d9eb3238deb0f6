"""The tuning of the search, in one small class for each of its parts.

The code reads the one instance of each class, as in `STRATEGY.round_moves`. The main annealing has
its own tuning in `annealing/`. A plant's size counts in product-days: products times days.
"""

from typing import NamedTuple


class BoundParameters(NamedTuple):
    """Settings of the column generation that gives the Lagrangian bound."""

    smoothing: float = 0.7
    """The weight of the best bound's duals in the blend with the LP's that pricing tries first."""
    gap_for_cuts: float = 1e-3
    """Cuts are sought once the LP's relative gap to its bound is below this."""
    least_gain_from_cuts: float = 2e-5
    """No more cuts are sought once a round of them lowers the LP by no more than this share."""
    small_product_days: int = 1500
    """A relaxation with at most this many products times periods counts as small."""
    cover_days: int = 6
    """The most days of demand that one cover cut spans."""
    cuts_per_product: int = 4
    """The most cover cuts that a product gets in one round."""
    most_films: int = 256
    """With more film types than this, the bound leaves the changeovers out."""
    changeover_rounds: int = 40
    """The most rounds of adding groups of film types to the LP of the changeovers."""
    loop_flows: tuple[float, ...] = (0.01, 0.4, 0.6)
    """Loops that were never entered are sought among the arcs with more flow than each of these."""


class PricingParameters(NamedTuple):
    """Settings of the knapsack search for new batches in column generation.

    A knapsack measures an extruder's width in integer units, called cells.
    """

    total_cells: int = 200_000
    """The cells that all knapsacks share, so that with few knapsacks each may be finer."""
    least_cells: int = 1000
    """A knapsack may have this many cells, however many knapsacks there are."""
    most_cells: int = 20_000
    """No knapsack has more cells than this."""
    lanes_in_table: int = 400
    """The most lanes that a knapsack's table holds. The worth of any others is only bounded."""
    films_per_day: int = 3
    """Each extruder and day gives a column for at most this many film types at a time."""
    enough_columns: int = 12
    """Pricing is repeated with the products not yet used until it has this many columns."""


class ExactParameters(NamedTuple):
    """Settings of the integer model, which proves the optimum of a tiny plant."""

    most_batches: int = 1200
    """A plant with more possible batches than this gets no integer model."""
    most_arcs: int = 4000
    """A plant whose walks over patterns have more arcs than this gets no integer model."""
    cover_days: int = 3
    """The most days of demand that one cover cut spans."""


class DiveParameters(NamedTuple):
    """Settings of a dive, which builds a schedule by fixing an LP's batches step by step."""

    first_pricings: int = 400
    """The most rounds of pricing before the first step."""
    pricings: int = 25
    """The most rounds of pricing after each step."""
    trials: int = 8
    """The most batches that strong diving tries in one step."""
    steps: int = 25
    """Where set-ups cost something, about this many steps fix all batches."""
    least_weight: float = 0.8
    """Batches are ranked with random weights from this to 1, so chance decides among near ties."""


class SizingParameters(NamedTuple):
    """Settings of the annealing over sequences of runs, whose lengths an LP chooses."""

    most_product_days: int = 1500
    """A larger plant's LP is too slow for sizing."""
    first_temperature: float = 1.5
    """The temperature at the start, in units of what one more batch costs."""
    last_temperature: float = 0.05
    """The temperature at the end, in the same units."""
    relocation_days: tuple[int, ...] = (-2, -1, -1, 0, 0, 1, 1, 2)
    """A relocated run's start moves by a number of days drawn from these."""
    most_shifted: int = 4
    """The most neighbouring runs that one move shifts by a day."""
    resume_chance: float = 0.3
    """The chance that the run before an inserted one goes on again after it."""
    move_up_chance: float = 0.4
    """The chance that the run after a removed one starts on the removed one's day."""


class StrategyParameters(NamedTuple):
    """Settings for choosing a worker's next task. Moves count for each batch of a plan."""

    first_moves: int = 500
    """The moves of a quick cooling: the first of all, and any made while diving leads."""
    founder_moves: int = 4000
    """The moves of a cooling that founds the population."""
    child_moves: int = 1500
    """The moves of a cooling from a child of two schedules."""
    long_moves: int = 60_000
    """The moves of a long cooling."""
    round_moves: int = 15_000
    """The moves of a cooling in one round, and the most in any cooling of a revision."""
    most_moves_in_round: int = 1_500_000
    """The most moves of a round's cooling, for all batches together."""
    round_sizing_moves: int = 200
    """The moves of sizing in one round."""
    long_sizing_moves: int = 3000
    """The moves of sizing when the clock sets the limit."""
    first_cooling_share: float = 0.03
    """The share of the time that the first cooling gets."""
    shortest_first_cooling: float = 0.3
    """The first cooling gets at least this many seconds."""
    restart_chance: float = 0.3
    """The chance that a long cooling starts from nothing, and so varies more than from the best."""
    reheat_progress: tuple[float, float] = (0.15, 0.55)
    """An old schedule is cooled again from a progress in this range, where 0 is hot and 1 cold."""
    most_product_days_to_dive: int = 1000
    """A larger plant gets no dive."""
    dive_gap_ratio: float = 1.5
    """Diving leads while its gap to the bound is at most this many times annealing's."""
    dive_chance: float = 0.9
    """The share of the tasks that diving gets while it leads."""
    dive_kept_shares: tuple[float, ...] = (0, 0.2, 0.4, 0.6, 0.8)
    """A dive keeps one of these shares of the fullest batches. More is faster, and varies less."""
    trial_share: float = 0.1
    """The share of the time that annealing and sizing each get, before one gets the rest."""
    sizing_gap_ratio: float = 0.98
    """Sizing gets the rest if its gap to the bound is at most this share of annealing's."""


class PopulationParameters(NamedTuple):
    """Settings of the population of good schedules, and of breeding from it."""

    size: int = 8
    """The most schedules that are kept."""
    alike_share: float = 0.75
    """Schedules that have this share of their batches in common compete for one place."""
    first_parent_share: float = 0.6
    """The share of film types from the favoured parent. More gives better children, more alike."""
    final_share: float = 0.4
    """In this last share of the time, only the better half breeds."""
    least_children: int = 50
    """Breeding needs time for more children than this, or else one long cooling does better."""


class WorkerParameters(NamedTuple):
    """Settings of the effort that a worker spends within a task."""

    round_pricings: int = 60
    """The rounds of pricing in one round of proving."""
    round_integer_work: int = 10_000
    """The work on the integer model in one round of proving, as `highs.Limit` counts it."""
    base_integer_work: int = 60_000
    """The work that the integer model gets once, beside that for each round."""
    challenge_moves: int = 500
    """The moves of the cooling that tests a proof, for each product and each extruder's day."""
    long_batch_minutes: int = 20
    """Lengths are polished only if the batches are longer than this on average."""
    solves_to_finish: int = 2
    """The time kept back to turn a schedule into a plan, in solutions of the LP."""
    solves_to_polish: int = 6
    """The time kept back to polish that plan's lengths, in solutions of the LP."""
    most_polish_share: float = 0.04
    """The largest share of a cooling's time that is kept back for polishing."""


class OvertimeParameters(NamedTuple):
    """Settings of the short annealing runs that follow a long one, to try more or less overtime."""

    share: float = 0.25
    """Their share of the task's time. With rounds, they add this share to its moves."""
    unused_share: float = 0.06
    """Their share of the time once the best schedule is known to take no overtime."""
    trials: int = 6
    """The most such runs."""
    least_solves: int = 6
    """Each gets at least the time for so many solutions of the LP."""
    opened_shares: tuple[float, ...] = (1.0, 0.5, 0.25)
    """In turn, the share of the extruders' days whose whole overtime a run may use."""
    closed_share: float = 0.15
    """The share of the days whose booked overtime a run must do without."""
    progress: float = 0.6
    """The point of the cooling at which each begins, where 0 is hot and 1 cold."""


class CoordinatorParameters(NamedTuple):
    """Settings for sharing out the time among the tasks."""

    first_dive_share: float = 0.25
    """The largest share of the time that the first dive takes."""
    proving_share: float = 0.6
    """The largest share of the time that the first worker spends on proving."""
    proving_share_alone: float = 0.25
    """The largest share of the time for proving if there is only one worker."""
    poll_seconds: float = 0.1
    """The longest wait for a report, and the shortest time between two reports of progress."""
    shortest_task_seconds: float = 0.1
    """No task begins with less time left than this, beside the time for its LPs."""
    start_up_seconds: float = 1.0
    """The time that is allowed for a worker's process to start."""
    seconds_after_compiling: float = 5.0
    """After compiling, the search gets at least this long, or half of its time if that is less."""
    hand_in_seconds: float = 3.0
    """The time that workers have to hand in their plans, when they are late or hurried."""
    hung_seconds: float = 8.0
    """A worker that has been still for this long at the end has hung, and was not merely late."""


class PoolParameters(NamedTuple):
    """Settings for noticing that a search worker hangs, and for shutting the workers down."""

    pulse_seconds: float = 0.5
    """A worker's process says this often that it is still at work."""
    sign_of_work_seconds: float = 0.05
    """A worker counts as at work whenever it has used this much more of the processor's time."""
    longest_silence_seconds: float = 30.0
    """A worker that has a task and shows no sign of work for this long has failed."""
    join_seconds: float = 1.0
    """The longest wait for each thread to end when the pool closes."""


class PruningParameters(NamedTuple):
    """Settings for removing needless batches and output from a plan."""

    seconds_per_step: float = 1.0
    """Each of the two steps gets this many seconds' worth of trials, counted to be repeatable."""
    trials_per_solve: int = 10
    """Cutting a surplus needs no LP, and is about this many times quicker than solving one."""
    negligible_share: float = 0.02
    """If no more than this share of a batch is needed, that is some other order's rounding."""


class RevisionParameters(NamedTuple):
    """Settings for how strongly replanning is penalised for changing the previous plan.

    Penalties are multiples of what one more batch costs: its set-up, a usual changeover, and their
    time.
    """

    change_cost: float = 0.5
    """The cost of changing a prepared batch. More adds set-ups, and steadies no month's plans."""
    promise_cost: float = 1.0
    """The cost of making a line late that the previous plan had on time."""
    kept_date_cost: float = 30.0
    """The same where every date can be kept. All that other lines could gain is added to it."""
    free_after_days: int = 7
    """A batch that is this many days ahead changes at no cost."""
    fading_power: int = 3
    """The power by which the cost of a change falls until then."""


BOUND = BoundParameters()
PRICING = PricingParameters()
EXACT = ExactParameters()
DIVE = DiveParameters()
SIZING = SizingParameters()
STRATEGY = StrategyParameters()
POPULATION = PopulationParameters()
WORKER = WorkerParameters()
OVERTIME = OvertimeParameters()
COORDINATOR = CoordinatorParameters()
POOL = PoolParameters()
PRUNING = PruningParameters()
REVISION = RevisionParameters()
