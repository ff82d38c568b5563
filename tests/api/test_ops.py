"""The public kernels, against plain NumPy."""

import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax import ops
from benchmarks.small_tables import problem_of_kind
from tests.oracles import all_selections, dominates, knapsack, ruled_table

KEY = jax.random.key(0)


def plain_ranks(points):
    ranks, left = np.zeros(len(points), int), set(range(len(points)))
    while left:
        left = {one for one in left if any(dominates(points[other], points[one]) for other in left)}
        ranks[list(left)] += 1
    return ranks


def plain_crowding(points, ranks):
    distances = np.zeros(len(points))
    for rank in set(ranks):
        for column in points.T:
            members = np.flatnonzero(ranks == rank)
            members = members[np.argsort(column[members])]
            distances[members[1:-1]] += (column[members[2:]] - column[members[:-2]]) / (np.ptp(column[members]) or 1)
            distances[members[[0, -1]]] = np.inf
    return distances


@pytest.mark.parametrize(("goals", "kind"), [(1, "i4"), (2, "f4"), (3, "u4")])
def test_dominance_and_ranks(goals, kind):
    batch = np.random.default_rng(0).integers(0, 6, (2, 40, goals)).astype(kind)
    batch[:, 0] = -np.inf if kind == "f4" else np.iinfo(kind).max
    for points, matrix, ranks in zip(
        batch, *jax.jit(jax.vmap(lambda points: (ops.dominance_matrix(points), ops.ranks(points))))(batch), strict=True
    ):
        assert matrix.tolist() == [[dominates(one, other) for other in points] for one in points]
        assert ranks.tolist() == plain_ranks(points).tolist()


def test_crowding_within_any_groups():
    points = np.random.default_rng(0).random((50, 2), np.float32)
    for ranks in (plain_ranks(points), np.zeros(50, int)):
        assert np.asarray(ops.crowding(points, ranks)) == pytest.approx(plain_crowding(points, ranks), rel=1e-4)


def test_selections_follow_fitness():
    shares = np.bincount(ops.roulette(KEY, np.array([1.0, 0, 3, 4]), 20_000), minlength=4) / 20_000
    assert shares == pytest.approx([0.125, 0, 0.375, 0.5], abs=0.015) and shares[1] == 0
    shares = np.bincount(ops.tournament(jax.random.PRNGKey(1), np.array([1.0, 3, 2]), 20_000)) / 20_000
    assert shares == pytest.approx([1 / 9, 5 / 9, 3 / 9], abs=0.015)


def test_crossovers_and_mutation():
    zeros = np.zeros((2000, 37), bool)
    one, other = map(np.asarray, ops.two_point_crossover(KEY, zeros, ~zeros))
    assert (one != other).all() and set(np.diff(one, prepend=False, append=False).sum(1)) == {2}
    one, other = map(np.asarray, ops.uniform_crossover(KEY, zeros, ~zeros))
    assert (one != other).all() and one.mean(0) == pytest.approx(0.5, abs=0.05)
    flipped = jax.jit(jax.vmap(ops.mutate, (None, None, 0)))(KEY, zeros, np.array([0, 0.1, 1]))
    assert flipped.mean((1, 2)).tolist() == pytest.approx([0, 0.1, 1], abs=0.005)


def test_a_tables_points_repairs_and_swaps():
    table, options, allowed = ruled_table(1, 12)
    table["a"] = table["a"] / 4
    problem, members = aghm.Knapsack.from_table(table, **options, require="p3"), all_selections(12)
    gains, kept = np.column_stack([table["a"], -table["b"]]), allowed(members) & members[:, 3]
    assert np.asarray(jax.jit(ops.objectives)(problem, members)) == pytest.approx(members @ gains)
    assert (ops.feasible(problem, members) == kept).all()
    repaired = np.asarray(ops.repair(problem, members))
    assert (allowed(repaired) & repaired[:, 3]).all() and (repaired[kept] == members[kept]).all()

    some = members[kept][::7]
    for member, points, permitted in zip(some, *jax.vmap(ops.drop_add, (None, 0))(problem, some), strict=True):
        swapped = member & ~np.eye(12, dtype=bool)[:, None] | np.eye(12, dtype=bool)
        expected = member[:, None] & ~member & kept[swapped @ (1 << np.arange(12))]
        assert (permitted == expected).all()
        assert np.asarray(points)[expected] == pytest.approx((swapped @ gains)[expected])


@pytest.mark.parametrize("kind", ["pairs", "fairness", "scenarios"])
def test_points_of_goals_that_are_not_totals(kind):
    problem = problem_of_kind(kind)
    result = aghm.solve(problem)
    signs = problem._record.labels.signs
    assert np.asarray(ops.objectives(problem, result.solutions)) == pytest.approx(result.objectives * signs, rel=1e-5)
    points, allowed = ops.drop_add(problem, result.solutions[-1])
    assert ops.feasible(problem, result.solutions).all() and allowed.any()
    assert not any(dominates(point - 1e-3, best) for point in points[allowed] for best in result.objectives * signs)


def test_problems_of_one_width_and_other_lengths_are_told_apart_under_jit():
    count = jax.jit(lambda problem: np.zeros(problem.bit_count))
    outer = jax.jit(lambda problem: count(problem))
    assert len(count(knapsack(0, 40))) == len(outer(knapsack(1, 40))) == 40
    assert len(outer(knapsack(0, 44))) == len(count(knapsack(0, 44))) == 44


def test_the_equality_of_two_structures_does_not_depend_on_what_was_traced():
    def equalities():
        return [jax.tree.structure(problem) == jax.tree.structure(problems[0]) for problem in problems]

    problems = [knapsack(0, 40), knapsack(1, 40), knapsack(0, 44)]
    assert equalities() == [True, True, False]
    jax.jit(lambda problem: np.zeros(problem.bit_count))(problems[0])
    assert equalities() == [True, True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ops.ranks(np.zeros(3)), r"shape \(n, goals\)"),
        (lambda: ops.crowding(np.zeros((3, 2)), np.zeros(2, int)), "3 whole numbers"),
        (lambda: ops.roulette(KEY, np.ones((2, 2)), 1), "one number for each"),
        (lambda: ops.roulette(jax.random.split(KEY), np.ones(2), 1), "one key"),
        (lambda: ops.two_point_crossover(KEY, np.zeros((2, 3), bool), np.zeros((2, 4), bool)), "one shape"),
        (lambda: ops.mutate(KEY, np.zeros((2, 3)), 0.1), "must be boolean"),
        (lambda: ops.mutate(KEY, np.zeros((2, 3), bool), 2), "probability"),
        (lambda: jax.jit(ops.objectives)(knapsack(0), np.zeros((2, 64), bool)), "40 columns"),
        (lambda: ops.objectives(knapsack(0, high=10**9), np.zeros((2, 40), bool)), "enable_x64"),
        (lambda: ops.drop_add(knapsack(0), np.zeros((2, 40), bool)), "one boolean vector"),
    ],
)
def test_a_wrong_shape_is_named(call, message):
    with pytest.raises(aghm.InputError, match=message):
        call()
