import numpy as np
import pytest

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.bounds.utility_error import utility_error_bound
from aghm_jax.model.geometry import lattice
from aghm_jax.model.geometry.points import non_dominated, spread
from tests.oracles import all_selections, brute_force, front_of, knapsack


@pytest.mark.parametrize(("objectives", "steps"), [(2, 5), (3, 4), (4, 3), (6, 2)])
def test_cells_tile_the_simplex(objectives, steps):
    corners = lattice.directions(objectives, steps)[lattice.cells(objectives, steps)]
    for direction in np.random.default_rng(0).dirichlet(np.ones(objectives), 30):
        assert ((direction @ np.linalg.inv(corners)).min(1) > 0).sum() == 1


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_is_never_below_the_true_error(seed):
    random, objectives = np.random.default_rng(seed), 1 + seed % 4
    problem = knapsack(
        seed, 12, objectives, 2 if seed in (5, 6) else 1, low=[1, -150][seed // 8], tightness=[0.4, 0.9][seed % 3 == 0]
    )
    front, origins = np.array(brute_force(problem)), problem._record.origins
    weights = np.vstack([random.dirichlet(np.full(objectives, 0.5), 3000), np.eye(objectives)])
    best = (weights @ (front - origins).T).max(1)
    for reason in (None, "time limit"):
        relaxations = relax(problem._record.instance, lambda reason=reason: reason)
        for size in (1, 3, len(front)):
            found = random.permutation(front)[:size]
            true = 100 * np.max((best - (weights @ (found - origins).T).max(1)) / np.maximum(best, 1e-9))
            bound = utility_error_bound(found, -origins, relaxations)
            assert true > 100 if bound is None else true <= bound <= 100


def test_the_bound_is_tight_on_a_large_problem():
    instance = knapsack(0, 3000)._record.instance
    relaxations = relax(instance)
    assert utility_error_bound(relaxations.starts @ instance.profits, np.zeros(2, int), relaxations) < 0.1


def test_dominance_is_exact_beyond_floats():
    points = 2**59 + all_selections(3).astype(int) @ [[1, 0], [0, 1], [1, -1]]
    assert sorted(points[non_dominated(points)].tolist()) == front_of(points)


def test_thinning_is_even_where_points_crowd():
    along = np.unique(np.concatenate([np.arange(5000), np.arange(0, 100_001, 100)]))
    kept = along[spread(np.column_stack([along, -along]), 50)]
    assert (len(kept), kept[0], kept[-1]) == (50, 0, 100_000)
    assert np.diff(kept).max() < 8000
