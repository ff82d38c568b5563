import re

import jax
import numpy as np
import pytest
from jax import export, lax
from jax.extend import core

import aghm_jax as aghm
from aghm_jax.api.pure import algorithm_for
from aghm_jax.search.generation import beginning, step
from aghm_jax.search.generation.state import Parameters
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.runtime.devices.placement import layout_for
from aghm_jax.search.swaps import paths
from benchmarks.trips import accelerator_branches, counting
from tests.oracles import assert_sound, draws, front_of, knapsack, ruled_table


def test_init_and_step_under_jit_vmap_and_scan_equal_solve(compilations):
    @jax.jit
    def run(keys, problem, config):
        def one(key):
            return lax.scan(
                lambda state, _: (aghm.step(state, problem, config), None), aghm.init(key, problem, config), length=6
            )[0]

        return jax.vmap(one)(keys)

    problem, config = knapsack(0), aghm.Config(local_search=False, generations=6)
    with jax.numpy_dtype_promotion("strict"):
        keys = jax.vmap(jax.random.key)(np.arange(2))
        states = run(keys, problem, config)
        with compilations() as events:
            run(keys, knapsack(1), aghm.Config(local_search=False, mutation_rate=0.3))
    assert not events
    assert states.population.dtype == bool
    for seed in range(2):
        result = aghm.result_of(jax.tree.map(lambda leaf, seed=seed: leaf[seed], states), problem)
        assert_sound(result, problem)
        assert (result.solutions == aghm.solve(problem, config, seed=seed).solutions).all()
    with pytest.raises(aghm.InputError, match="one state"):
        aghm.result_of(states, problem)


def test_large_totals_ask_for_64_bits_instead_of_wrapping():
    with pytest.raises(aghm.InputError, match="enable_x64"):
        aghm.init(jax.random.key(0), knapsack(0, high=10**9), aghm.Config())


@pytest.mark.parametrize("preset", ["default", "paper", "rules", "wide"])
def test_the_whole_step_lowers_for_accelerators(preset):
    table, options, _ = ruled_table(0, 40)
    problem = (
        aghm.Knapsack.from_table(table, **options)
        if preset == "rules"
        else knapsack(0, high=10**12 if preset == "wide" else 100)
    )
    config = aghm.Config.paper(problem) if preset == "paper" else aghm.Config()
    with jax.enable_x64(preset == "wide"), jax.numpy_dtype_promotion("strict"):
        algorithm = algorithm_for(problem, config)

        @jax.jit
        def whole(key, arrays):
            traced = jax.tree.unflatten(jax.tree.structure(algorithm), arrays)
            return jax.tree.leaves(step.step(beginning.init(key, traced, 1024), traced, layout_for("gpu")))

        text = export.export(whole, platforms=["cuda", "tpu"])(
            np.zeros(2, np.uint32), jax.tree.leaves(algorithm)
        ).mlir_module()
    assert "stablehlo.while" in text
    assert not re.search(r"callback|stablehlo\.(send|recv|infeed|outfeed)|xb?f16", text)
    products = re.findall(r"stablehlo\.(?:dot_general|dot|convolution) .*", text)
    assert products
    for product in products:
        assert re.search(r"xi8>\) -> tensor<[\dx]*i32>", product) or "HIGHEST, HIGHEST" in product, product


def test_the_swap_search_ends_where_no_swap_improves():
    problem = knapsack(0, 24)
    model = KnapsackModel.of(problem._record.instance, 24)
    start = np.asarray(model.repair(np.arange(64)[None] < 12))

    @jax.jit
    def search(model, settings):
        found = archives.absorb(archives.empty(4096, 2, 2, np.int32, True), start, model.evaluate(start))
        found, _ = paths.search(draws(0), found, model, settings, True, np.inf)
        children, points = np.tile(start, (50, 1)), np.zeros((2, 50), np.int32)
        return found, paths.reinsert(draws(1), children, points, np.arange(50) >= 48, found)

    found, (children, points) = jax.device_get(
        search(model, Parameters.of(aghm.Config.paper(problem, swap_rounds=1000)))
    )
    members = np.unpackbits(found.words[found.alive].view(np.uint8), 1, 24, "little").astype(bool)
    neighbours = np.array(
        [
            x ^ np.isin(range(24), (out, into))
            for x in members
            for out in np.flatnonzero(x)
            for into in np.flatnonzero(~x)
        ]
    )
    neighbours = neighbours[(neighbours @ problem.weights <= problem.capacities).all(1)]
    front = sorted((members @ problem.profits).tolist())
    assert len(front) > 2
    assert front_of(np.vstack([members, neighbours]) @ problem.profits) == front
    replaced = points.any(0)
    assert replaced[48:].all()
    assert sorted(points.T[replaced].tolist()) == sorted((children[replaced, :24] @ problem.profits).tolist()) == front


def test_the_accelerators_branches_give_the_cpus_generation():
    problem, config = knapsack(0, objectives=3), aghm.Config(population=1100, local_search=False)
    state, algorithm = aghm.init(jax.random.key(0), problem, config), algorithm_for(problem, config)
    with accelerator_branches():
        there, (waiting, fixed) = counting(lambda state: step.step(state, algorithm))(state)
    here = aghm.step(state, problem, config)
    assert (there.population == here.population).all()
    assert aghm.result_of(there, problem).objectives.tolist() == aghm.result_of(here, problem).objectives.tolist()
    assert 0 < waiting < 30 and 0 < fixed < 30


@pytest.mark.parametrize("settings", [{}, {"neighbourhood": "swaps"}], ids=["bundles", "swaps"])
def test_vmapped_loops_do_not_select_over_the_archive(settings):
    problem, config = knapsack(0), aghm.Config(**settings)
    states = jax.eval_shape(jax.vmap(lambda key: aghm.init(key, problem, config)), np.zeros((5, 2), np.uint32))

    def loops(program):
        for equation in program.eqns:
            yield from [equation] * (equation.primitive.name == "while")
            for inner in core.jaxprs_in_params(equation.params):
                yield from loops(inner)

    found = list(loops(jax.make_jaxpr(jax.vmap(lambda state: aghm.step(state, problem, config)))(states).jaxpr))
    per_lane = [loop for loop in found if loop.params["cond_jaxpr"].out_avals[0].shape]
    assert len(per_lane) < len(found)
    assert max((value.aval.size for loop in per_lane for value in loop.outvars), default=0) < 5 * 16384
