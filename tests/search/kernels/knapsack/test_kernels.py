import itertools

import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.search.bundles.kicks import kick
from aghm_jax.search.bundles.search import Bundles
from aghm_jax.search.bundles.tables import BUNDLES, RANK_OFFSET, RANKS, SIDE_LENGTHS, bundle_table
from aghm_jax.search.bundles.widening import Jobs
from aghm_jax.search.generation.local_search import Wish
from aghm_jax.search.kernels.arrays.bits import pack, unpack
from aghm_jax.search.kernels.genetic.glover import diversify
from aghm_jax.search.kernels.knapsack.greedy import first_population, greedy
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.swaps.neighbourhoods import neighbourhood_of
from tests.oracles import all_selections, draws, front_of, knapsack, ruled_table


def model_of(problem):
    return jax.device_put(
        KnapsackModel.of(problem._record.instance, problem.item_count, relax(problem._record.instance))
    )


def bundles_of(problem):
    return jax.device_put(Bundles.prepared(Wish(problem._record, relax(problem._record.instance)), None))


def repaired(model, count, seed=0):
    before = np.random.default_rng(seed).random((count, model.width)) < np.linspace(0.1, 1, count)[:, None]
    return before, np.asarray(jax.jit(KnapsackModel.repair)(model, before))


def ratios(problem):
    weights = problem.weights
    return problem.profits / (weights if weights.shape[1] < 3 else (weights / problem.capacities).sum(1, keepdims=True))


def ruled(seed):
    table, options, allowed = ruled_table(seed, 40)
    return aghm.Knapsack.from_table(table, **options), allowed


@pytest.mark.parametrize(("items", "constraints"), [(64, 1), (50, 2), (50, 4), (600, 1)])
def test_repair_removes_the_least_gamma_first(items, constraints):
    problem = knapsack(0, items, constraints=constraints, high=10**5, tightness=0.3)
    before, after = repaired(model_of(problem), 20)
    weights, capacities, expected = problem.weights, problem.capacities, before[:, :items].copy()
    for x in expected:
        for item in np.argsort(ratios(problem).max(1)):
            x[item] &= (x @ weights <= capacities).all()
    assert (after[:, :items] == expected).all()
    assert not after[:, items:].any()


@pytest.mark.parametrize("constraints", [1, 2, 4])
def test_greedy_stops_at_the_first_item_that_does_not_fit(constraints):
    problem = knapsack(1, constraints=constraints, high=10**5)
    order = np.argsort(-ratios(problem) @ [0.3, 0.7])
    expected = order[(problem.weights[order].cumsum(0) <= problem.capacities).all(1)]
    assert np.flatnonzero(greedy(np.float32([0.3, 0.7]), model_of(problem).items)).tolist() == sorted(expected)


def test_the_first_population_has_each_greedy_packing_once():
    items = model_of(knapsack(2)).items
    packings = jax.vmap(greedy, (0, None))(np.linspace([0, 1], [1, 0], 30, dtype=np.float32), items)
    distinct = list(dict.fromkeys(map(tuple, packings.tolist())))
    population = list(map(tuple, jax.jit(first_population, static_argnums=1)(draws(0), 30, items).tolist()))
    assert population[: len(distinct)] == distinct
    seed = np.array(population[len(distinct) + 1])  # Glover's second vector is the seed itself
    assert tuple(seed) in distinct
    assert (np.array(population[len(distinct) :]) == diversify(seed, np.arange(30 - len(distinct)))).all()


@pytest.mark.parametrize("linked", [False, True])
def test_swaps_match_a_loop_and_pruning_loses_nothing(linked):
    problem = ruled(0)[0] if linked else knapsack(3, high=9)
    model, instance = model_of(problem), problem._record.instance
    x = repaired(model, 3)[1][1]
    neighbours = np.array(
        [x ^ np.isin(np.arange(64), pair) for pair in itertools.product(np.flatnonzero(x), np.flatnonzero(~x[:40]))]
    )
    expected = neighbours[instance.feasible(neighbours[:, :40]), :40] @ instance.profits

    @jax.jit
    def scored(parents):
        drops, adds = neighbourhood_of(model).sides(parents)
        found = neighbourhood_of(model).score(
            parents, np.arange(64)[None], np.arange(64)[None], drops[:, :, None] & adds[:, None]
        )
        return found.points.T, found.valid, unpack(found.build(np.arange(64 * 64)))

    points, valid, built = map(np.asarray, scored(pack(x[None])))
    assert front_of(points[valid]) == front_of(expected)
    assert valid.sum() == len(expected) if linked else valid.sum() < len(expected)
    assert instance.feasible(built[valid, :40]).all()
    assert (built[valid, :40] @ instance.profits == points[valid]).all()


def test_bundles_are_distinct_and_cheapest_first():
    masks, further = bundle_table().reshape(2, len(SIDE_LENGTHS), BUNDLES)
    costs = (masks[-1, :, None] >> np.arange(32) & 1) @ (np.arange(32) + RANK_OFFSET) + np.where(
        further[-1] < RANKS, further[-1] + RANK_OFFSET, 0
    )
    assert costs[0] == 0
    assert (np.diff(costs) >= 0).all()
    assert len(set(zip(masks[-1], further[-1], strict=True))) == BUNDLES
    assert set(masks[SIDE_LENGTHS.index(10)]) == set(range(1024))


@jax.jit
def expanded(bundles, model, parents, family, tiles):
    found = bundles.expand(
        model, draws(0), Jobs(pack(parents), family, tiles, lambda points: 1e6 + points.sum(0).astype(np.float32))
    )
    return found.points.T, found.valid, unpack(found.build(np.arange(len(found.valid))))


@pytest.mark.parametrize("family", [0, 1])
@pytest.mark.parametrize("linked", [False, True])
def test_every_bundle_winner_is_feasible_and_rightly_scored(linked, family):
    problem = ruled(1)[0] if linked else knapsack(4, 60, constraints=2, low=-20, tightness=0.25)
    model, instance = model_of(problem), problem._record.instance
    tiles = np.int32([0, 1, 2, 3, 9, 50, 101, 4000])
    points, valid, built = map(np.asarray, expanded(bundles_of(problem), model, repaired(model, 8)[1], family, tiles))
    built = built[valid, : problem.item_count]
    assert len(np.unique(built, axis=0)) > 100
    assert instance.feasible(built).all()
    assert (built @ instance.profits == points[valid]).all()


def test_each_drop_bundle_gets_the_best_add_bundle_that_fits():
    problem = knapsack(5, 14, objectives=1, tightness=0.6)
    x, everything = np.arange(64) < 7, all_selections(14)
    points, valid, built = map(np.asarray, expanded(bundles_of(problem), model_of(problem), x[None], 0, np.int32([0])))
    fitting = everything[(everything @ problem.weights <= problem.capacities).all(1)]
    for point, selection in zip(points[valid], built[valid], strict=True):
        assert point == (fitting[(fitting[:, :7] == selection[:7]).all(1)] @ problem.profits).max()
    assert len(np.unique(built[valid, :7], axis=0)) == len(np.unique(fitting[:, :7], axis=0))


@pytest.mark.parametrize("seed", range(2))
def test_repair_and_kicks_keep_the_rules(seed):
    problem, allowed = ruled(seed)
    model, random = model_of(problem), np.random.default_rng(seed)
    population = repaired(model, 50)[1]
    assert allowed(population[:, :40]).all()
    assert not population[:, 40:].any()
    assert (jax.jit(KnapsackModel.repair)(model, population) == population).all()
    chances = random.normal(size=(50, 64)).astype(np.float32), np.ones((50, 64), bool), draws(seed)
    kicked = np.asarray(jax.jit(kick)(population, *chances, model.items, model.links))[:, :40]
    assert (kicked != population[:, :40]).any(1).mean() > 0.8
    assert problem._record.instance.short.hold(kicked).all()


def test_a_kick_spends_no_spare_capacity_on_items_that_only_cost():
    table = {"name": [f"n{item}" for item in range(40)], "gain": [1] + [0] * 39, "cost": [0] + [1] * 39}
    table["needs"] = ["n1"] + [""] * 39
    model = model_of(aghm.Knapsack.from_table(table, maximize="gain", minimize="cost", needs="needs"))
    nothing, reduced = np.zeros((50, 64), bool), np.full((50, 64), -1, np.float32)
    sizes = np.asarray(jax.jit(kick)(nothing, reduced, nothing, draws(0), model.items, model.links)).sum(1)
    assert 1 <= sizes.max() <= 2  # the item, and what it needs
