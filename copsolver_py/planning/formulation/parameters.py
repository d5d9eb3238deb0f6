"""The tuning of the models that are built on a plant. None of it decides what is valid."""

from typing import NamedTuple


class FormulationParameters(NamedTuple):
    """How demand is pooled, what steers the search, and how much effort the models get.

    Attributes:
        prepared_days: The number of working days for which a shift is taken to have prepared.
        alike_late_costs: Lines whose late costs are within about this factor share a pool.
        most_short_days_for_milp: With machines, a MILP chooses the deliveries of scarce goods,
            as long as their lines are short on at most this many days in all.
        most_late_days_for_milp: A MILP chooses the deliveries only if the lines with a late cost
            can be late on at most this many days in all.
        most_product_days_for_milp: That MILP also needs products times days to be at most this.
        delivery_nodes: That MILP stops after this many branch-and-bound nodes.
        waiting_share: With `make_ahead`, a gram pays this share of its contribution for each day
            that it waits to be made.
        due_day_share: With `make_ahead`, film that is made on a line's due day pays this share of
            what the line has at stake.
        eve_share: Film pays this further share from the last full working day before that.
        least_spread_share: Neither charge is spread over fewer grams than this share of the line.
        quick_bound_prices: The quick bound tries this many prices for the extruders' time.
        most_unwatched_rows: An LP with at most this many rows does not watch for Ctrl-C, since it
            ends before anyone tires of waiting.
    """

    prepared_days: int = 2
    alike_late_costs: int = 4
    most_short_days_for_milp: int = 400
    most_late_days_for_milp: int = 150
    most_product_days_for_milp: int = 2000
    delivery_nodes: int = 200
    waiting_share: float = 0.005
    due_day_share: float = 0.5
    eve_share: float = 0.25
    least_spread_share: float = 0.01
    quick_bound_prices: int = 60
    most_unwatched_rows: int = 1000


class RoundingParameters(NamedTuple):
    """How the batches' lengths are optimised and rounded to whole minutes.

    Attributes:
        batches_per_window: The LP frees at most this many batches' lengths at a time.
        steps: A window's lengths are rounded in about this many steps, with an LP after each.
        most_batches_for_milp: A plan with at most this many batches is rounded by a MILP too.
        milp_nodes: That MILP stops after this many branch-and-bound nodes.
        base_seconds: Making a plan valid is expected to take at least this long.
        cells_per_second: It is expected to take a further second for this many days of products
            and pools.
    """

    batches_per_window: int = 250
    steps: int = 12
    most_batches_for_milp: int = 60
    milp_nodes: int = 100
    base_seconds: float = 0.05
    cells_per_second: int = 30_000


FORMULATION = FormulationParameters()
ROUNDING = RoundingParameters()
