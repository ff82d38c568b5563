import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.search.bundles.moves import linked_moves
from aghm_jax.search.kernels.arrays.bits import unpack
from aghm_jax.search.kernels.knapsack.sparse_rows import NO_KEY, SparseRows, keys_of, variable_of
from aghm_jax.search.models.of_problem import model_of
from benchmarks.planners import PLANNERS
from tests.search.kernels.knapsack.test_kernels import bundles_of, expanded


def random_rows(seed, width=64):
    random = np.random.default_rng(seed)
    members = [random.choice(width, length, replace=False) for length in random.choice([1, 2, 2, 2, 3, 7, 40], 30)]
    return Rows.of([Row(items, random.choice([-3, -1, 1, 2], len(items)), random.integers(0, 4)) for items in members])


@pytest.mark.parametrize("seed", range(2))
def test_slacks_menders_and_breaks_match_dense_arithmetic(seed):
    rows, random = random_rows(seed), np.random.default_rng(seed)
    sparse, dense = SparseRows.of(rows, 64, np.int32), rows.columns(64)
    x, scores = random.random((64, 5)) < 0.5, random.permutation(64).astype(np.float32)[:, None] - 30

    @jax.jit
    def measured(sparse):
        slacks = sparse.slacks(x)
        breaks = sparse.breaks(x, slacks, np.ones(slacks.shape, np.int32))
        return slacks, sparse.menders(x, keys_of(scores)), breaks, sparse.loose(x, slacks)

    slacks, menders, breaks, loose = map(np.asarray, measured(sparse))
    expected = np.minimum(rows.bounds, np.maximum(dense, 0).sum(0))[:, None] - dense.T @ x
    assert (slacks[:30] == expected).all()
    rises = dense[:, :, None] * np.where(x, -1, 1)[:, None]
    best = np.where((rises < 0).any(0), np.where(rises < 0, scores[:, None], -np.inf).argmax(0), -1)
    assert (np.where(menders == NO_KEY, -1, variable_of(menders, 64))[:30] == best).all()
    assert (breaks == (rises > np.maximum(expected, 0)).sum(1)).all()
    assert (loose == (breaks == 0)).all()


def test_a_move_brings_what_it_makes_free():
    table = {
        "name": list("abcxy"),
        "gain": [0, 0, 0, 5, 7],
        "cost": [1, 2, 3, 0, 0],
        "needs": ["", "", "", "a; b", "b"],
    }
    problem = aghm.Knapsack.from_table(table, maximize="gain", minimize="cost", needs="needs")
    model = jax.device_put(model_of(problem._record, relax(problem._record.instance)))
    guide = bundles_of(problem).guide

    @jax.jit
    def flips(packed):
        return unpack(linked_moves(packed, 30, model.items, guide, model.links).flips).reshape(-1, 64)

    for held, expected in (("", {"a", "by", "abxy"}), ("abxy", {"ax", "y", "abxy"})):
        moves = np.asarray(flips(np.pad([name in held for name in "abcxy"], (0, 59))))
        assert {"".join(np.array(list("abcxy"))[move[:5]]) for move in moves} - {""} == expected


def test_mending_follows_a_chain_and_stops_at_what_is_fixed():
    sparse = SparseRows.of(Rows.of([Row((item, item + 1), (1, -1), 0) for item in range(9)]), 64, np.int32)
    x, keys = np.tile(np.arange(64)[:, None] == 0, 2), np.tile(keys_of(np.ones((64, 1))), 2)
    keys[0], keys[5, 1] = NO_KEY, NO_KEY
    mended, slacks = jax.jit(SparseRows.mended, static_argnums=3)(sparse, x, keys, 20)
    assert (mended.sum(0).tolist(), (slacks >= 0).all(0).tolist()) == ([10, 5], [True, False])


def test_only_feasible_selections_score_or_win():
    table, options = PLANNERS["lineup"](np.random.default_rng(0), 60)
    problem = aghm.Knapsack.from_table(table, **options)
    model, instance = (
        jax.device_put(model_of(problem._record, relax(problem._record.instance))),
        problem._record.instance,
    )
    plans = aghm.solve(problem).solutions
    population = np.pad(plans[np.arange(40) % len(plans)], [(0, 0), (0, 4)])
    population[::2] ^= np.arange(64) == np.flatnonzero(instance.free)[:20, None]
    feasible = instance.feasible(population[:, :60])
    points = np.asarray(jax.jit(type(model).evaluate)(model, population)).T
    assert 0 < feasible.sum() < 40
    assert (points[feasible] == population[feasible, :60] @ instance.profits).all()
    assert (points[~feasible] < instance.worst).all()
    parents = np.concatenate([population[feasible][:4], population[~feasible][:4]])
    points, valid, built = map(
        np.asarray, expanded(bundles_of(problem), model, parents, 0, np.arange(8, dtype=np.int32) % 4)
    )
    assert valid.sum() > 20
    assert instance.feasible(built[valid, :60]).all()
    assert (built[valid, :60] @ instance.profits == points[valid]).all()
