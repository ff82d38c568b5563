"""A plan keeps its chance rule in truth, and not only on the draws that the search saw."""

import numpy as np
import pytest

import aghm_jax as aghm


def case(seed, share, count=12):
    """A problem with even draws; and the true chance that each of some plans keeps its budget, to about 0.1%."""
    random = np.random.default_rng(seed)
    low = random.integers(40, 100, count)
    high = low + random.integers(20, 90, count)
    budget = int((low + high).sum() // 5)
    table = {"name": [f"p{item}" for item in range(count)], "low": low, "high": high}
    table |= {goal: random.integers(10, 99, count) for goal in ("value", "jobs")}
    rule = f"cost <= {budget} in {share}% of scenarios"
    problem = aghm.Knapsack.from_table(
        table, maximize=["value", "jobs"], uncertain={"cost": "low,high"}, rules=rule, draws=100
    )
    draws = random.uniform(low, high, (100_000, count))
    return problem, table, lambda plans: 100 * (draws @ np.transpose(plans) <= budget).mean(0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("share", [90, 100])
def test_each_plan_keeps_its_chance_rule_and_nothing_is_called_proved(seed, share):
    problem, _, chance_of = case(seed, share)
    result = aghm.solve(problem)
    assert chance_of(result.solutions).min() >= share - 0.05
    assert not result.proved and result.gap_bound is None
    assert f"in {share}% of" in result._labels.rules[0].text and result._labels.rules[0].bound == share


def test_the_margin_costs_little():
    ratios = []
    for seed in range(4):
        problem, table, chance_of = case(seed, 90, count=9)
        plans = np.arange(1 << 9)[:, None] >> np.arange(9) & 1
        best = (plans[chance_of(plans) >= 91] @ table["value"]).max()
        ratios.append(aghm.solve(problem).objectives[:, 0].max() / best)
    assert min(ratios) > 0.95


def test_questions_answer_with_plans_that_hold_too():
    problem, table, chance_of = case(3, 90)
    result = aghm.solve(problem)
    others = aghm.alternatives(result, result.pick(), count=8)["solutions"]
    plans = [np.isin(table["name"], plan["items"]) for plan in others]
    exact = result.pick(weights=[1, 3], exact=True)
    assert chance_of([*plans, *exact.solutions]).min() >= 90 and not exact.proved
