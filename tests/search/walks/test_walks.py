"""The walks as the local search of `step`."""

import re
import warnings
from dataclasses import fields
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from jax import export

import aghm_jax as aghm
from aghm_jax.api.pure import algorithm_for
from aghm_jax.model.settings import OPERATORS
from aghm_jax.search.generation import step
from aghm_jax.search.generation.state import Layout
from aghm_jax.search.kernels.arrays.xla import only_for
from aghm_jax.search.walks.search import Walks
from benchmarks.small_tables import KINDS, problem_of_kind
from tests.oracles import assert_same, knapsack

WALKS = {"walks": True}


def many_limits(seed=0):
    return knapsack(seed, 60, objectives=1, constraints=6, tightness=0.3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_walks_find_the_proved_front(kind):
    problem = problem_of_kind(kind)
    proved = aghm.solve(problem)
    walked = aghm.solve(problem, aghm.Config(**WALKS, generations=15))
    assert proved.proved and not walked.proved
    assert walked.objectives.tolist() == proved.objectives.tolist()


def test_the_walks_are_the_default_for_one_goal_or_a_weak_lp_or_pairs():
    def searches(problem):
        return algorithm_for(problem, aghm.Config()).search.name

    names = [f"n{node}" for node in range(15)]
    ring = {"name": names, "a": [5] * 15, "b": [4] * 15, "rivals": [*names[1:], names[0]]}
    assert searches(many_limits()) == searches(problem_of_kind("pairs")) == searches(problem_of_kind("fairness"))
    assert searches(many_limits()) == "walks"
    assert searches(aghm.Knapsack.from_table(ring, maximize=["a", "b"], conflicts="rivals")) == "walks"
    assert (
        searches(knapsack(0))
        == searches(problem_of_kind("links"))
        == searches(problem_of_kind("scenarios"))
        == "bundles"
    )


def test_a_function_cannot_be_walked():
    with pytest.raises(aghm.InputError, match="cannot be used here: a BinaryProblem"):
        aghm.solve(aghm.BinaryProblem(lambda bits: bits.sum(), 8), aghm.Config(**WALKS))


def test_your_own_loop_and_a_resumed_run_equal_solve(tmp_path):
    problem, path = many_limits(), tmp_path / "run.zip"
    whole = aghm.solve(problem, aghm.Config(generations=4), seed=3)
    aghm.solve(problem, aghm.Config(generations=2), seed=3, checkpoint=path)
    assert_same(aghm.solve(problem, aghm.Config(generations=4), seed=3, checkpoint=path), whole)

    @jax.jit
    @jax.vmap
    def run(key):
        state = aghm.init(key, problem, aghm.Config())
        return jax.lax.fori_loop(0, 4, lambda _, state: aghm.step(state, problem, aghm.Config()), state)

    with jax.numpy_dtype_promotion("strict"):
        states = run(jax.vmap(jax.random.key)(np.array([2, 3])))
    assert (states.population[0] != states.population[1]).any()
    assert_same(aghm.result_of(jax.tree.map(lambda leaf: leaf[1], states), problem), whole)


def test_islands_and_earlier_plans_join_the_walks():
    problem = many_limits()
    best = aghm.solve(problem)
    for options in ({"islands": 2}, {"start": best}):
        assert aghm.solve(problem, aghm.Config(generations=10), **options).objectives == best.objectives


def test_walking_in_batches_changes_nothing():
    problem, config = many_limits(), aghm.Config(population=70)
    state, algorithm = aghm.init(jax.random.key(0), problem, config), algorithm_for(problem, config)
    batched = jax.jit(step.step, static_argnums=2)(state, algorithm, Layout(walkers=16))
    assert (batched.population == aghm.step(state, problem, config).population).all()


def test_no_loop_of_a_generation_with_one_goal_waits_for_the_host():
    problem, config = problem_of_kind("slots"), aghm.Config(population=4096)
    state = jax.eval_shape(lambda: aghm.init(jax.random.key(0), problem, config))
    program = str(jax.make_jaxpr(lambda state: aghm.step(state, problem, config))(state))
    assert "scan[" in program and "while[" not in program


@pytest.mark.parametrize("kind", ["counting rows", "pairs", "fairness", "peaks", "scenarios"])
@pytest.mark.parametrize("search", ["walks", "bundles"])
def test_every_kind_of_search_lowers_for_accelerators_at_full_precision(kind, search):
    problem, config = problem_of_kind(kind), aghm.Config(walks=search == "walks")

    @jax.jit
    def whole(key):
        return jax.tree.leaves(aghm.step(aghm.init(key, problem, config), problem, config))

    with jax.enable_x64():
        key = np.zeros(2, np.uint32)
        on_gpu, on_tpu = (export.export(whole, platforms=[platform])(key).mlir_module() for platform in ("cuda", "tpu"))
    text = on_gpu + on_tpu
    assert not re.search(r"callback|xf16", text)
    assert not re.search(r"bitcast_convert .*\(tensor<[\dx]*f64>\)", on_tpu), "a TPU refuses this"
    for product in re.findall(r"stablehlo\.dot_general .*", text):
        is_exact = re.search(r"xi8>\) -> tensor<[\dx]*i32>|xbf16>\) -> tensor<[\dx]*f32>", product)
        assert is_exact or "HIGHEST, HIGHEST" in product, product
    assert "bf16" not in text or kind in ("counting rows", "peaks"), "only `product_with_signs` may use them"


def test_every_setting_changes_the_walks():
    one_goal = many_limits()

    def population(problem=one_goal, **changes):
        config = aghm.Config(**changes)
        state = aghm.init(jax.random.key(0), problem, config)
        for _ in range(3):
            state = aghm.step(state, problem, config)
        return np.asarray(state.population).tolist()

    changes = {
        "population": 50, "elites": 0, "crossover_rate": 0.1, "mutation_rate": 0.2, "genetic": False,
        "local_search": False, "neighbourhood": "swaps", "walks": False, "sweeps": True, "random_start": True,
    }  # fmt: skip
    # These only say where `solve` stops, and what it returns.
    ending = {"generations", "evaluations", "archive_limit"}
    assert {field.name for field in fields(aghm.Config)} == {
        *changes,
        *ending,
        *OPERATORS,  # which have tests of their own, with `children`
        "children",
        "swap_period",
        "swap_paths",
        "swap_rounds",
    }
    usual = population()
    assert [name for name, value in changes.items() if population(**{name: value}) == usual] == []
    assert population(knapsack(0), walks=True, swap_period=1) != population(knapsack(0), walks=True)
    assert aghm.Config(swap_paths=2).request.beside == aghm.Config(swap_rounds=2).request.beside == ("swaps",)


def test_a_setting_that_another_turns_off_is_named():
    with pytest.warns(UserWarning, match="crossover_rate has no effect with genetic=False"):
        aghm.Config(genetic=False, crossover_rate=0.5)
    with warnings.catch_warnings(action="error"):
        aghm.Config.paper(knapsack(0), local_search=False)


def test_an_accelerator_gets_more_members_than_a_cpu():
    def population_for(platform, size):
        walking = SimpleNamespace(landscape=SimpleNamespace(size=size), steps=100, work=100 * size * 2e-9)
        return Walks(walking).population_for(platform)

    assert [population_for("cpu", size) for size in (64, 512, 4096)] == [256, 100, 100]
    assert [population_for("gpu", size) for size in (64, 512, 4096)] == [32768, 4096, 1024]


@pytest.mark.parametrize("kind", ["plain", "groups", "counting rows"])
def test_on_a_gpu_a_generation_has_no_more_operations_for_more_limits(kind):
    def operations(limits):
        random = np.random.default_rng(0)
        names = [f"n{item}" for item in range(40)]
        table = {f"w{limit}": random.integers(1, 99, 40) for limit in range(limits)}
        options = {"maximize": "value", "limit": dict.fromkeys(table, 500)}
        table |= {"name": names, "value": random.integers(1, 99, 40), "group": [f"g{item // 4}" for item in range(40)]}
        table["any"] = [""] * 36 + ["n1; n7", "n2; n9", "n3; n30", "n4; n5"]
        options |= {"groups": {"one_per": "group"}, "counting rows": {"when_any": "any"}}.get(kind, {})
        problem, config = aghm.Knapsack.from_table(table, **options), aghm.Config(**WALKS)
        with only_for("gpu"):
            program = jax.make_jaxpr(lambda key: aghm.step(aghm.init(key, problem, config), problem, config))
            return str(program(jax.random.key(0))).count(" = ")

    assert abs(operations(30) - operations(3)) < 27
