"""The compiled search on each other kind of problem."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from tests.oracles import (
    SEARCH,
    SHARED,
    all_selections,
    assert_same,
    assert_sound,
    brute_force,
    front_of,
    knapsack,
    needs_shared,
    ruled_front,
    ruled_table,
)  # fmt: skip


@pytest.mark.parametrize("shape", [{"objectives": 1, "high": 10**15}, {"objectives": 4, "constraints": 3}])
def test_other_shapes_match_brute_force(shape):
    for seed in range(2):
        problem = knapsack(seed, 16, **shape)
        result = aghm.solve(problem, **SEARCH)
        assert_sound(result, problem)
        assert result.objectives.tolist() == brute_force(problem)
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize("seed", range(3))
def test_rules_match_brute_force(seed):
    table, options, allowed = ruled_table(seed, 18)
    result = aghm.solve(aghm.Knapsack.from_table(table, **options), **SEARCH)
    assert allowed(result.solutions).all()
    assert result.objectives.tolist() == ruled_front(table, allowed)


@needs_shared
def test_the_paper_preset_on_published_instances():
    shares = []
    for items in (150, 200, 250):
        path = SHARED / f"instances/tuyttens/2KP{items}-1A.dat"
        problem = aghm.read(path)
        result = aghm.solve(problem, aghm.Config.paper(problem))
        assert_sound(result, problem)
        assert (result.stop_reason, result.generations) == ("generations", 150)
        shares.append(aghm.evaluate(result, np.loadtxt(path.with_suffix(".front"), int))["exact_share"])
    assert_same(aghm.solve(problem, aghm.Config.paper(problem)), result)
    assert np.mean(shares) > 0.15


def test_the_papers_population_sizes():
    assert [aghm.Config.paper(knapsack(0, items)).population for items in (100, 101, 250, 500, 501)] == [
        100,
        150,
        150,
        200,
        250,
    ]


PAIRS = np.triu(np.random.default_rng(0).integers(-9, 20, (13, 13)))


def with_synergies(x):
    return jnp.stack([x.astype(int) @ PAIRS @ x.astype(int), -(x * np.arange(13)).sum()]) / 4


def at_most_six(x):
    return x & (jnp.cumsum(x) <= 6)


@pytest.mark.parametrize("config", [aghm.Config(), aghm.Config(neighbourhood="swaps")])
def test_a_users_own_function_matches_brute_force(config, tmp_path):
    selections = all_selections(13)
    expected = front_of(jax.vmap(with_synergies)(selections[selections.sum(1) <= 6]))
    result = aghm.solve(aghm.BinaryProblem(with_synergies, 13, repair=at_most_six), config, checkpoint=tmp_path / "run")
    assert result.objectives.tolist() == jax.vmap(with_synergies)(result.solutions).tolist() == expected
    assert result.solutions.sum(1).max() <= 6
    assert result.error_bound is None
    with pytest.raises(aghm.InputError, match="another problem"):
        aghm.solve(aghm.BinaryProblem(with_synergies, 13), config, checkpoint=tmp_path / "run")


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (aghm.BinaryProblem(lambda x: jnp.ones((2, 2)), 5), r"shape \(2, 2\)"),
        (aghm.BinaryProblem(jnp.sum, 5, repair=lambda x: x[1:]), "vector of 5 bits"),
        (aghm.BinaryProblem(lambda x: jnp.stack([jnp.log(x.sum() - 1.0), -1.0 * x.sum()]), 5), "NaN or an infinity"),
    ],
)
def test_a_bad_function_is_named(problem, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.solve(problem, aghm.Config(local_search=False, generations=1))
