from decimal import Decimal

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py import (
    InfeasibleWarning,
    InputError,
    Instance,
    Limit,
    Solution,
    audit,
    generate,
    max_times,
    solve,
)
from tests.support import PAPER, SPARE_DEMAND, fits, instances


def highs_time(instance):
    """Return the optimal time that HiGHS finds for the paper's integer model.

    The model is written here, so that it owes nothing to the package.
    """
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    time = highs.addIntegral(ub=instance.time_limit)
    shipped, kept = [], []
    for i in range(len(instance)):
        sold = highs.addIntegral(ub=int(instance.demand[i]))
        shipped.append(highs.addIntegral(ub=int(instance.outlet_limit[i])))
        kept.append(highs.addIntegral(ub=int(instance.factory_limit[i])))
        highs.addConstr(sold + shipped[i] + kept[i] == int(instance.rate[i]) * time)
    highs.addConstr(highs.qsum(shipped) <= instance.outlet_total)
    highs.addConstr(highs.qsum(kept) <= instance.factory_total)
    highs.maximize(time)
    return round(highs.val(time))


def test_the_papers_example_gets_its_time_and_split():
    solution = solve(PAPER)
    assert solution.time == 55
    assert solution.production.tolist() == [3300, 2200]
    assert solution.delivered.tolist() == [1000, 500]
    assert solution.to_outlets.tolist() == [400, 600]
    assert solution.stocked.tolist() == [1900, 1100]


@given(instances() | instances(most_products=3, largest=12, places=1))
def test_the_time_is_feasible_by_brute_force_and_one_minute_more_is_not(instance):
    solution = solve(instance)
    assert fits(instance, solution.time)
    assert not fits(instance, solution.time + 1)
    assert audit(instance, solution) == []
    assert solution.time <= solution.published_time


@given(instances(most_products=12, largest=900, longest=500))
def test_highs_finds_the_same_time(instance):
    assert solve(instance).time == highs_time(instance)


@given(instances(largest=10**18, longest=10**18) | instances(largest=10**18, places=25))
def test_huge_and_tiny_values_are_exact(instance):
    solution = solve(instance)
    assert audit(instance, solution) == []
    nothing = np.zeros(len(instance), int)
    longer = audit(instance, Solution(solution.time + 1, nothing, nothing, nothing, nothing))
    conditions = {v.rule for v in longer} - {"production"}
    assert conditions == {limit.limit for limit in solution.limited_by} != set()


def test_sums_past_64_bits_do_not_wrap():
    big = [10**18] * 20
    solution = solve(Instance([10**9] * 20, big, big, big, 10**18, 10**18, 10**18))
    assert solution.time == 11 * 10**8  # (20 demands + 2 totals) / 20 rates
    assert sum(solution.to_outlets.tolist()) == sum(solution.stocked.tolist()) == 10**18


def test_the_published_method_warns_when_it_is_infeasible():
    with pytest.warns(InfeasibleWarning, match="T = 60.*500 in a factory that holds 100.*T = 20"):
        assert solve(SPARE_DEMAND, method="published").time == 60
    assert (solve(SPARE_DEMAND).time, solve(SPARE_DEMAND).published_time) == (20, 60)


def test_a_fraction_of_a_unit_can_make_the_published_method_infeasible():
    instance = Instance([0.5, 0], [0, 9], [1, 0], [0, 0], 0, 0, 1)
    with pytest.warns(InfeasibleWarning, match="combined_storage"):
        assert solve(instance, method="published").time == 1


def test_the_published_method_is_wrong_on_14_of_copsolvers_three_product_seeds():
    solutions = [solve(generate(3, seed)) for seed in range(1000) if seed != 212]
    assert sum(s.time != s.published_time for s in solutions) == 14


@pytest.mark.parametrize("rate", [0.1, "0.1", Decimal("0.10"), np.float32(0.1)])
def test_a_rate_of_one_tenth_is_exact(rate):
    assert solve(Instance([rate], [3], [0], [0], 0, 0, 100)).time == 30


def test_a_rate_counts_to_its_last_digit():
    assert solve(Instance([33.333333333333336], [100], [0], [0], 0, 0, 9)).time == 2


def test_a_rate_of_zero_limits_nothing():
    assert solve(Instance([0, 10], [0, 50], [0, 0], [0, 0], 0, 0, 100)).time == 5
    assert solve(Instance([0], [0], [0], [0], 0, 0, 77)).time == 77


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="exact or published"):
        solve(PAPER, method="fast")


def test_every_failing_condition_is_listed_in_order_with_its_shortfall_rounded_up():
    instance = Instance([1, "2.5"], [9, 0], [0, 5], [0, 5], 5, 5, 4, names=["A", "B"])
    assert solve(instance).limited_by == [
        Limit("time_limit", 1),
        Limit("product", 3, "B", 1),
        Limit("combined_storage", 3),
        Limit("outlet_total", 3),
        Limit("factory_total", 3),
    ]


def test_limited_by_describes_the_optimum_under_either_method():
    with pytest.warns(InfeasibleWarning):
        assert solve(SPARE_DEMAND, "published").limited_by == [Limit("combined_storage", 10)]


@given(st.lists(instances() | instances(places=2) | instances(largest=10**18), min_size=1))
def test_max_times_agrees_with_solve(batches):
    def padded(field):
        return [[*getattr(b, field).tolist(), *[0] * (5 - len(b))] for b in batches]

    lists = map(padded, ("rate", "demand", "outlet_limit", "factory_limit"))
    totals = zip(*((b.outlet_total, b.factory_total, b.time_limit) for b in batches), strict=True)
    assert max_times(*lists, *totals).tolist() == [solve(batch).time for batch in batches]


def test_max_times_broadcasts_and_takes_floats_as_typed():
    rate = np.array([[60, 40], [0.1, 0], [0, 0]])
    times = max_times(rate, [1000, 500], 600, [3000, 2000], 1000, 3000, 10**6)
    assert times.tolist() == [55, 46000, 10**6]
    assert max_times(np.zeros((0, 2)), 0, 0, 0, 0, 0, 0).tolist() == []


@pytest.mark.parametrize(
    ("rate", "demand", "message"),
    [([1, 2], 1, "one row"), ([[1, 2]], [1, 2, 3], "demand has shape"), ([[-1]], 1, "negative")],
)
def test_max_times_refuses_bad_arrays(rate, demand, message):
    with pytest.raises(InputError, match=message):
        max_times(rate, demand, 1, 1, 1, 1, 1)
