"""Your own operators, budgets and curves, and your own loop."""

import dataclasses
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax import ops
from tests.oracles import ROOT, assert_same, assert_sound, brute_force, front_of, knapsack

pytestmark = pytest.mark.usefixtures("unoptimised")

KEY = jax.random.key(0)
PLAIN = {"local_search": False}


def flip_two_percent(key, members):
    return ops.mutate(key, members, 0.02)


def test_each_operator_gets_unpadded_arrays_and_decides_its_step():
    problem, seen = aghm.Knapsack(np.ones((40, 2), int)), {}
    columns = jnp.arange(40)

    def select(key, fitness, count):
        seen["select"] = (fitness.shape, count, jax.random.uniform(key).shape)
        return jnp.zeros(count, int)

    def crossover(key, first, second):
        seen["crossover"] = (first.shape, second.dtype)
        return jnp.broadcast_to(columns == 1, first.shape)

    config = aghm.Config(
        population=10,
        crossover_rate=1,
        select=select,
        crossover=crossover,
        mutate=lambda key, members: members | (columns == 2),
        improve=lambda key, members: members | (columns == 39),
    )
    state = jax.jit(lambda problem, config: aghm.step(aghm.init(KEY, problem, config), problem, config))(
        problem, config
    )
    assert seen == {"select": ((40,), 10, ()), "crossover": ((5, 40), bool)}
    assert [np.flatnonzero(member).tolist() for member in state.population] == [[1, 2, 39]] * 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mutate": lambda key, members: members[1:]}, r"mutate must return an array of shape \(100, 40\)"),
        ({"select": lambda key, fitness, count: fitness[:count]}, "whole-number indices"),
        ({"mutate": 0.1}, "must be a function"),
        ({"mutate": flip_two_percent, "mutation_rate": 0.3}, "no effect"),
        ({"children": 7}, "only with survive"),
    ],
)
def test_a_bad_operator_is_named(settings, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.solve(knapsack(0), aghm.Config(generations=1, **settings))


def test_operators_go_with_seeds_islands_and_checkpoints(tmp_path):
    problem, path = knapsack(0), tmp_path / "run.zip"
    config = aghm.Config(**PLAIN, generations=6, mutate=flip_two_percent, select=ops.tournament)
    whole = aghm.solve(problem, config, seed=1)
    assert_same(aghm.solve_many(problem, config, seeds=[0, 1])[1], whole)
    aghm.solve(problem, dataclasses.replace(config, generations=3), seed=1, checkpoint=path)
    assert_same(aghm.solve(problem, config, seed=1, checkpoint=path), whole)
    for other in (None, lambda key, members: ops.mutate(key, members, 0.5)):
        with pytest.raises(aghm.InputError, match="a run with mutate"):
            aghm.solve(problem, dataclasses.replace(config, mutate=other), seed=1, checkpoint=path)
    islands = aghm.solve(problem, config, islands=2, evaluations=550)
    assert_sound(islands, problem)
    assert (islands.evaluations, islands.stop_reason) == (550, "evaluations")


def test_the_walks_take_your_crossover_and_mutation():
    problem = knapsack(0, 14, objectives=1, constraints=3)
    config = aghm.Config(generations=5, crossover=ops.two_point_crossover, mutate=flip_two_percent)
    result = aghm.solve(problem, config, evaluations=333)
    assert result.objectives.tolist() == brute_force(problem)
    assert (result.evaluations, result.neighbours) == (333, 133 * 14)


@pytest.mark.parametrize("baseline", [aghm.Config.nsga2, aghm.Config.spea])
def test_a_baseline_finds_a_small_front_from_a_random_start(baseline):
    problem = knapsack(0, 14)
    assert baseline() == baseline()
    assert aghm.solve(problem, baseline(), evaluations=20_000).objectives.tolist() == brute_force(problem)
    state = aghm.init(KEY, knapsack(0), baseline())
    assert len(np.unique(state.population, axis=0)) == 100


def test_nsga2_keeps_the_best_of_parents_and_children():
    problem, config = knapsack(0), aghm.Config.nsga2()
    state = aghm.init(KEY, problem, config)
    for _ in range(5):
        state = aghm.step(state, problem, config)
    points, mask = aghm.front(state)
    assert front_of(ops.objectives(problem, state.population[:, :40])) == sorted(points[mask].tolist())


@pytest.mark.parametrize("budget", [30, 1234])
def test_a_budget_is_spent_exactly_and_has_a_history(budget, tmp_path):
    problem = knapsack(0)
    aghm.solve(problem, aghm.Config(**PLAIN), evaluations=budget, history=True).save(tmp_path / "front.json")
    result = aghm.load(tmp_path / "front.json")
    history = result.history
    assert (result.evaluations, result.neighbours, result.stop_reason) == (budget, 0, "evaluations")
    assert list(history) == ["generation", "evaluations", "seconds", "points", "hypervolume"]
    assert history["evaluations"].tolist() == [*range(100, budget, 100), budget]
    assert history["hypervolume"].is_monotonic_increasing and history["seconds"].is_monotonic_increasing
    assert history.iloc[-1][["points", "hypervolume"]].tolist() == list(aghm.evaluate(result).values())


def test_the_command_takes_a_budget(command):
    command("generate", "--items", 40, "-o", "p.dat")
    assert command("solve", "p.dat", "--evaluations", 250, "--history", "-o", "front.csv")[0] == 0
    result = aghm.load("front.csv")
    assert (result.evaluations, len(result.history)) == (250, 2) and result.neighbours > 0


def test_first_members_can_be_arrays():
    problem, config = knapsack(0), aghm.Config(**PLAIN, generations=0)
    best = aghm.solve(problem)
    state = aghm.init(KEY, problem, config, population=best.solutions)
    assert (state.population[: len(best.solutions), :40] == best.solutions).all()
    started = aghm.solve(problem, config, start=best.solutions.astype(int))
    assert started.objectives.tolist() == aghm.result_of(state, problem).objectives.tolist() == best.objectives.tolist()
    assert started.evaluations == 100 + len(best.solutions)
    with pytest.raises(aghm.InputError, match="row of 40 zeros and ones"):
        aghm.solve(problem, config, start=np.zeros((2, 39)))


def test_front_gives_the_users_points_inside_scan():
    table = {"name": list("abcdefgh"), "value": np.arange(1, 9) / 2, "risk": [3, 1, 4, 1, 5, 9, 2, 6]}
    problem = aghm.Knapsack.from_table(table, maximize="value", minimize="risk", require="c")
    config = aghm.Config(**PLAIN)

    def advance(state, _):
        state = aghm.step(state, problem, config)
        return state, aghm.front(state)

    state, (points, masks) = jax.lax.scan(advance, aghm.init(KEY, problem, config, capacity=512), length=3)
    assert (
        sorted((points[-1][masks[-1]] * np.array([1, -1])).tolist())
        == aghm.result_of(state, problem).objectives.tolist()
    )


def test_a_full_archive_goes_on_admitting_and_never_converges():
    problem, config = knapsack(0, 60, objectives=5), aghm.Config.nsga2()
    step = jax.jit(
        lambda state: jax.lax.fori_loop(0, 150, lambda _, carried: aghm.step(carried, problem, config), state)
    )
    early = step(aghm.init(KEY, problem, config, capacity=512))
    late = step(step(early))
    before, after = (aghm.result_of(state, problem) for state in (early, late))
    assert before.thinned and after.stop_reason == "generations" and "larger capacity" in after.notes[0]
    assert len(after.notes) == 1 and late.archive.accepted > early.archive.accepted + 500
    assert aghm.evaluate(after)["hypervolume"] > aghm.evaluate(before)["hypervolume"]
    assert_sound(after, problem)


def test_problems_and_configs_survive_device_put():
    problem, config = knapsack(0), aghm.Config(**PLAIN, generations=6, crossover_rate=0.7, archive_limit=5000)
    moved_problem, moved_config = jax.device_put((problem, config))
    assert moved_config == config and moved_problem.item_count == 40
    assert_same(aghm.solve(moved_problem, moved_config), aghm.solve(problem, config))
    with pytest.raises(aghm.InputError, match="JAX has changed its arrays"):
        aghm.solve(jax.tree.map(jnp.zeros_like, problem))
    function = jax.device_put(aghm.BinaryProblem(lambda bits, data: bits @ data, 5, data=np.arange(5), names=["sum"]))
    assert aghm.solve(function, config).objectives.tolist() == [[10]]


def test_a_rate_may_be_a_jax_scalar_or_traced():
    problem = knapsack(0)
    assert aghm.Config(mutation_rate=jnp.float32(0.1)) == aghm.Config(mutation_rate=0.1)

    def population(rate):
        config = aghm.Config(**PLAIN, mutation_rate=rate)
        return aghm.step(aghm.init(KEY, problem, config), problem, config).population

    assert (jax.vmap(population)(np.array([0.0, 0.25]))[1] == population(0.25)).all()


def test_your_own_loop_works_under_shard_map_and_set_mesh():
    code = """
import jax, numpy as np, aghm_jax as aghm
from jax.sharding import PartitionSpec as P
from tests.oracles import knapsack
problem, config = knapsack(0), aghm.Config(local_search=False)
def run(key):
    state = aghm.init(key, problem, config)
    return jax.lax.fori_loop(0, 2, lambda _, carried: aghm.step(carried, problem, config), state).population
keys = jax.vmap(jax.random.key)(np.arange(2))
expected = np.array([run(key) for key in keys])
mesh = jax.make_mesh((2,), ("seeds",))
spread = jax.device_put(keys, jax.NamedSharding(mesh, P("seeds")))
mapped = jax.shard_map(lambda shard: run(shard[0])[None], mesh=mesh, in_specs=P("seeds"), out_specs=P("seeds"))
assert (np.array(jax.jit(mapped)(spread)) == expected).all()
batched = jax.shard_map(jax.vmap(run), mesh=mesh, in_specs=P("seeds"), out_specs=P("seeds"))
assert (np.array(jax.jit(batched)(spread)) == expected).all()
with jax.set_mesh(mesh):
    assert (np.array(run(jax.random.key(1))) == expected[1]).all()
    assert (np.array(jax.jit(jax.vmap(run))(spread)) == expected).all()
"""
    settings = {"JAX_NUM_CPU_DEVICES": "2", "JAX_DISABLE_MOST_OPTIMIZATIONS": "1"}  # the second compiles sooner
    settings["XLA_FLAGS"] = ""  # as a user has them
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=os.environ | settings, check=True)


def test_ctrl_c_in_solve_many_warns_and_leaves_out_the_seeds_that_had_not_begun(monkeypatch):
    from aghm_jax.solver.progress import Progress

    def interrupt(self, generation, points):
        self._clock.interrupted |= generation > 2

    monkeypatch.setattr(Progress, "searching", interrupt)
    with pytest.warns(UserWarning, match="had not begun"):
        runs = aghm.solve_many(knapsack(0), aghm.Config(**PLAIN, generations=1000), seeds=range(300))
    assert 0 < len(runs) < 300 and runs[0].stop_reason == "interrupted"
    assert [run.seed for run in runs] == list(range(len(runs)))
