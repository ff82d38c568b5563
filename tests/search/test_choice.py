"""Every search with every operator of a user's, under a budget, and a search of one's own."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax import ops
from aghm_jax.api.pure import algorithm_for
from aghm_jax.search import choice
from aghm_jax.search.generation.local_search import LocalSearch
from benchmarks.small_tables import problem_of_kind
from tests.oracles import all_selections, assert_sound, brute_force, front_of, knapsack
from tests.search.sweeps.test_sweeps import web

KEY = jax.random.key(0)
AMOUNTS = np.random.default_rng(0).integers(-20, 50, (10, 2))
SEARCHES = {
    "walks": (knapsack(0, 10), {"walks": True}),
    "bundles": (knapsack(0, 10), {}),
    "swaps": (knapsack(0, 10), {"neighbourhood": "swaps"}),
    "flips": (aghm.BinaryProblem(lambda bits: bits @ AMOUNTS, 10), {}),
}
OPERATORS = {
    "fitness": lambda points: ops.fitness(points),
    "select": ops.tournament,
    "crossover": ops.uniform_crossover,
    "mutate": lambda key, members: ops.mutate(key, members, 0.3),
    "survive": lambda key, points, count: jax.lax.top_k(jax.random.uniform(key, (len(points),)), count)[1],
}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_stays_with_all_the_operators_and_finds_the_front(name):
    problem, settings = SEARCHES[name]
    config = aghm.Config(**settings, **OPERATORS, children=70, generations=60)
    assert algorithm_for(problem, config).search.name == name
    exact = front_of(all_selections(10) @ AMOUNTS) if name == "flips" else brute_force(problem)
    assert aghm.solve(problem, config).objectives.tolist() == exact


@pytest.mark.parametrize("search", ["walks", "sweeps"])
def test_each_operator_decides_its_step(search):
    problem = knapsack(0, 60, objectives=1, constraints=6) if search == "walks" else web(600, 6)[0]

    def population(**operators):
        config = aghm.Config(**{search: True}, population=100 if search == "walks" else 8, **operators)
        state = aghm.init(KEY, problem, config)
        return aghm.step(aghm.step(state, problem, config), problem, config).population.tolist()

    usual = population()
    own = OPERATORS | {"improve": OPERATORS["mutate"]}
    assert [name for name, operator in own.items() if population(**{name: operator}) == usual] == []


def test_the_sweeps_stay_with_all_the_operators():
    problem = knapsack(0, 10, objectives=1)
    config = aghm.Config(sweeps=True, **OPERATORS, children=70, generations=20)
    assert algorithm_for(problem, config).search.name == "sweeps"
    result = aghm.solve(problem, config)
    assert_sound(result, problem)
    assert result.objectives[0, 0] >= 0.99 * brute_force(problem)[0][0]  # a price can hide a small knapsack's best


def test_a_users_selection_keeps_the_walks_as_the_default():
    problem = problem_of_kind("pairs")
    config = aghm.Config(select=ops.tournament, generations=15)
    assert algorithm_for(problem, config).search.name == "walks"
    assert aghm.solve(problem, config).objectives.tolist() == aghm.solve(problem).objectives.tolist()


@pytest.mark.parametrize("name", ["walks", "bundles", "swaps"])
def test_under_a_budget_as_many_neighbours_as_items_are_one_evaluation(name):
    problem = knapsack(0, 50)
    free = aghm.solve(problem, aghm.Config(**SEARCHES[name][1], generations=4))
    assert free.evaluations == 500 and free.neighbours > 0
    for budget in (520, 5000):
        result = aghm.solve(problem, aghm.Config(**SEARCHES[name][1]), evaluations=budget)
        in_full = min(100 * (result.generations + 1), budget - result.neighbours / 50)
        assert result.evaluations == budget and result.neighbours > 0
        assert in_full > 100 * result.generations and in_full + result.neighbours / 50 >= budget - result.generations
        assert_sound(result, problem)


@pytest.mark.parametrize("name", ["walks", "bundles"])
def test_a_search_finds_nothing_with_neighbours_that_it_cannot_afford(name):
    problem, config = knapsack(0, 50), aghm.Config(**SEARCHES[name][1])
    sizes = [aghm.evaluate(aghm.solve(problem, config, evaluations=budget))["hypervolume"] for budget in (200, 2000)]
    assert aghm.solve(problem, config, evaluations=200).neighbours == 0 and sizes[0] < sizes[1]


def test_a_new_search_is_one_class_and_one_line(monkeypatch):
    @jax.tree_util.register_dataclass
    @dataclass(frozen=True)
    class Filling(LocalSearch):
        """Add every item, and repair; count the generations."""

        name = "filling"

        @classmethod
        def suits(cls, problem, relaxations):
            return True

        def init(self, population, is_evaluated):
            return jnp.int32(0)

        def step(self, draws, now, brood):
            filled = now.model.repair(jnp.ones_like(brood.genes))
            state = now.state._replace(search=now.state.search + 1)
            return state, brood._replace(genes=filled, points=now.model.evaluate(filled))

    monkeypatch.setattr(choice, "KINDS", (Filling, *choice.KINDS))
    problem, config = knapsack(3), aghm.Config(generations=1)
    state = aghm.step(aghm.init(KEY, problem, config), problem, config)
    assert state.search == 1 and (state.population[:, :40] == ops.repair(problem, np.ones((1, 40), bool))).all()
    assert aghm.solve(problem, config).solutions.tolist() == aghm.result_of(state, problem).solutions.tolist()
