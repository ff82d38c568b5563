import jax
import numpy as np
import pytest

from aghm_jax.search.kernels.pareto.crowding import crowding_of_sorted
from aghm_jax.search.kernels.pareto.dominance import dominance_matrix, undominated
from aghm_jax.search.kernels.pareto.ranks import by_blocks, by_chains, by_sweep
from aghm_jax.search.kernels.pareto.slicing import one_per_slice, slice_ends
from tests.oracles import dominates, draws, front_of


def sorted_points(count, objectives, spread):
    points = np.random.default_rng(count).integers(-spread, spread, (count, objectives)).astype(np.int32)
    return points[np.lexsort(points.T[::-1])[::-1]]


def peeled_ranks(points):
    beaten = (points >= points[:, None]).all(2) & (points > points[:, None]).any(2)
    ranks = np.full(len(points), -1)
    while (left := ranks < 0).any():
        ranks[left & ~beaten[:, left].any(1)] = ranks.max() + 1
    return ranks


def test_dominance_matrix_and_undominated():
    points, valid = sorted_points(40, 3, 2), np.arange(40) % 5 > 0
    assert dominance_matrix(points.T).tolist() == [[dominates(b, a) for b in points] for a in points]
    assert sorted(points[np.asarray(undominated(points.T, valid))].tolist()) == front_of(points[valid])


@pytest.mark.parametrize(
    ("method", "count", "objectives", "spread"),
    [
        (by_sweep, 256, 2, 9),
        (by_sweep, 300, 2, 999),
        (by_sweep, 64, 1, 999),
        (by_blocks, 300, 2, 9),
        (by_blocks, 60, 1, 9),
        (by_blocks, 2300, 3, 12),
        (by_chains, 300, 1, 999),
        (by_chains, 256, 2, 9),
        (by_chains, 900, 3, 12),
    ],
)
def test_ranks_match_peeling(method, count, objectives, spread):
    points = sorted_points(count, objectives, spread)
    assert jax.jit(method)(points.T).tolist() == peeled_ranks(points).tolist()


@pytest.mark.parametrize("objectives", [2, 3])
def test_crowding_matches_the_definition(objectives):
    points = sorted_points(80, objectives, 10**6)
    ranks, expected = peeled_ranks(points).astype(np.int32), np.zeros(80)
    for rank in set(ranks):
        for values in points.T:
            order = sorted(np.flatnonzero(ranks == rank), key=values.__getitem__)
            expected[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / max(np.ptp(values[order]), 1)
            expected[[order[0], order[-1]]] = np.inf
    np.testing.assert_allclose(jax.jit(crowding_of_sorted)(points.T, ranks), expected, rtol=1e-5)


def test_a_rank_of_equal_points_gives_no_nan():
    assert crowding_of_sorted(np.ones((2, 4), np.int32), np.zeros(4, np.int32)).tolist() == [np.inf, 0, 0, np.inf]


def test_the_papers_eight_members_in_three_slices():
    assert slice_ends(np.int32(8), 3).tolist() == [3, 5, 8]
    first = np.array([50, 10, 99, 80, 20, 40, 70, 30, 60], np.int32)
    choose = jax.jit(lambda stream: one_per_slice(stream, np.stack([first, -first]), first != 99, 3)[0])
    chosen = np.array([first[choose(draws(seed))] for seed in range(40)])
    assert [set(column) for column in chosen.T] == [{10, 20, 30}, {40, 50}, {60, 70, 80}]


def test_few_members_are_all_kept():
    points = np.arange(12, dtype=np.int32).reshape(3, 4)
    kept, real = one_per_slice(draws(0), points, np.array([True, False, True, False]), 3)
    assert sorted(kept[real].tolist()) == [0, 2]
