import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import aghm_jax as aghm
from tests.oracles import all_selections, front_of, knapsack, ruled_front, ruled_table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [3, np.nan]], [1, 1], 1), r"profits\[1, 1\]: NaN is not a finite"),
        (([[1, 2]], [1], -np.inf), r"capacities\[0\]: -inf"),
        (([[1, 2], [3, "x"]], [1, 1], 1), r"profits\[1, 1\]: 'x' is not a number"),
        (([[1, 2], [3]], [1, 1], 1), r"profits\[1\] has 1 value"),
        (([[1, 2], [3, 4]], [1], 1), "2 rows but weights has 1"),
        (([[1, 2]], [[1, 1]], [1]), "2 column.* 1 value"),
        (([[1, 2]], [1]), "together"),
        (([], [], 1), "number of items is 0"),
        ((np.ones((1, 17)), [1], 1), "objectives is 17"),
        ((np.broadcast_to(1, (10**9, 2)), [1], 1), "items is 1,000,000,000"),
        ((np.ones((2, 2, 2)), [1, 1], 1), "two dimensions"),
        (([[2**62, 1], [2**62, 1]], [1, 1], 2), "objective 1: the total passes"),
    ],
)
def test_bad_arrays_are_refused_by_place(arguments, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.Knapsack(*arguments)


@pytest.mark.parametrize(
    "setting",
    [{"population": 1}, {"population": 2.5}, {"generations": -1}, {"mutation_rate": np.nan}, {"crossover_rate": 2},
     {"neighbourhood": "x"}, {"genetic": False, "local_search": False}, {"local_search": "no"}],
)  # fmt: skip
def test_impossible_settings_are_named(setting):
    with pytest.raises(aghm.InputError, match=next(iter(setting))):
        aghm.Config(**setting)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time limit"),
        ({"device": "abacus"}, "`device`"),
        ({"start": "x"}, "Result"),
    ],
)
def test_impossible_options_are_named(option, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.solve(knapsack(0), **option)


@pytest.mark.parametrize("kind", [float, np.float32, Decimal])
def test_a_tenth_and_two_tenths_fit_three_tenths(kind):
    result = aghm.solve(aghm.Knapsack([[1, 2], [2, 1]], [kind("0.1"), kind("0.2")], kind("0.3")))
    assert (result.objectives.tolist(), result.used.tolist(), result.notes) == ([[3, 3]], [[0.3]], ())


def test_cents_in_the_billions_stay_exact():
    money = [4_000_000_000.01, 5_000_000_000.02]
    assert aghm.solve(aghm.Knapsack(money, money, 9_000_000_000.03)).objectives.tolist() == [[9_000_000_000.03]]
    assert aghm.solve(aghm.Knapsack(money, money, 9_000_000_000.02)).objectives.tolist() == [[5_000_000_000.02]]


def test_totals_beyond_a_float_are_not_rounded():
    assert aghm.solve(aghm.Knapsack([[2**58, 1], [2**58 + 1, 0]], [1, 1], 1)).objectives.tolist() == [
        [2**58, 1],
        [2**58 + 1, 0],
    ]
    assert aghm.solve(aghm.Knapsack([[2**58, 0.5], [1, 0.25]])).objectives.tolist() == [[2**58 + 1, Decimal("0.75")]]


@pytest.mark.parametrize("seed", range(10))
def test_arbitrary_floats_state_their_precision_and_stay_feasible(seed):
    random = np.random.default_rng(seed)
    profits, weights = random.random((10, 2)) * 10.0 ** (9 * seed - 44), random.random(10) ** 9
    capacity = np.nextafter(weights[:5].sum(), 0)
    result = aghm.solve(aghm.Knapsack(profits, weights, capacity), prove=True)
    assert "rounded" in result.notes[0]
    assert not result.proved
    assert all(sum(Fraction(str(weight)) for weight in weights[x]) <= Fraction(str(capacity)) for x in result.solutions)
    np.testing.assert_allclose(
        result.objectives,
        result.solutions @ profits,
        rtol=0,
        atol=6 * result._labels.objectives[0].precision + 6 * result._labels.objectives[1].precision,
    )
    assert result.objectives.dtype == float


def test_an_item_that_cannot_fit_costs_the_others_no_precision():
    result = aghm.solve(aghm.Knapsack([1, 2, 99], [0.1, 0.2, 1e300], 0.3))
    assert (result.objectives.tolist(), result.notes) == ([[3]], ())


@pytest.mark.parametrize("seed", range(40))
def test_rules_match_brute_force(seed):
    table, options, allowed = ruled_table(seed, 10)
    most, required = 2 + seed % 4, 1 + seed % 9

    def also_counted(x):
        return allowed(x) & (x.sum(1) <= most) & x[:, required]

    options |= {"max_items": most, "require": f"p{required}"}
    if not also_counted(all_selections(10)).any():
        with pytest.raises(aghm.InputError, match="required"):
            aghm.Knapsack.from_table(table, **options)
        return
    result = aghm.solve(aghm.Knapsack.from_table(table, **options))
    assert also_counted(result.solutions).all()
    assert result.objectives.tolist() == ruled_front(table, also_counted)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"require": "oak", "exclude": "oak"}, "'oak' is both required"),
        ({"require": "elm", "exclude": "oak", "needs": "after"}, "'oak' is excluded, but the required 'elm' needs it"),
        ({"require": ["oak", "ash"], "one_per": "site"}, "'oak', 'ash' are required.* only one of site 'hill'"),
        ({"require": ["oak", "ash"], "max_items": 1}, "pass `max_items` 1"),
        (
            {"require": "elm", "needs": "after", "limit": {"cost": 4}},
            r"\('oak', 'elm'\) together pass the limit cost=4",
        ),
        ({"require": "yew"}, "`require`: there is no item named 'yew'"),
        ({"needs": "site"}, "Rows 0, 2, column site: there is no item named 'hill'"),
        ({"minimize": "a"}, "twice as an objective"),
    ],
)
def test_contradictions_are_refused_by_name(rules, message):
    table = {
        "name": ["oak", "elm", "ash"],
        "a": [1, 2, 4],
        "cost": [2, 3, 4],
        "site": ["hill", "", "hill"],
        "after": ["", "oak", None],
    }
    with pytest.raises(aghm.InputError, match=message):
        aghm.Knapsack.from_table(table, maximize="a", **rules)


def test_no_limit_keeps_every_trade_off():
    profits = np.random.default_rng(0).integers(-9, 9, (8, 3))
    assert aghm.solve(aghm.Knapsack(profits)).objectives.tolist() == front_of(all_selections(8) @ profits)


def test_importing_changes_no_jax_setting():
    code = "import jax; before = dict(jax.config.values); "
    code += "from aghm_jax import *; assert before.items() <= jax.config.values.items()"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("long", [Decimal("0.12345678901234567890123"), 2**70 + 1])
def test_a_weight_too_long_for_a_matrix_is_refused_by_its_place(long):
    weights = [[1] * 101, [1] * 101]
    weights[1][7] = long
    with pytest.raises(aghm.InputError, match=r"weights\[1, 7\].* more digits"):
        aghm.Knapsack([1, 2], weights, [1] * 101)
