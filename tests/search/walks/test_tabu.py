"""The walk itself, against the same walk in plain NumPy; and as a public operator."""

import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax import ops
from aghm_jax.api.pure import algorithm_for
from aghm_jax.search.kernels.arrays.bits import unpack
from aghm_jax.search.kernels.arrays.draws import mix
from aghm_jax.search.kernels.arrays.xla import best_of_rows, only_for
from aghm_jax.search.walks.choices import GroupedDecisions
from aghm_jax.search.walks.scores import scorer_of
from aghm_jax.search.walks.tabu import Aim, Habits, Walkers, walk
from benchmarks.small_tables import problem_of_kind
from tests.oracles import all_selections, knapsack

KEY = jax.random.key(0)
ITEMS = 24


def plain_walk(x, seed, values, pairs, weights, capacities, steps):
    """Prices are 1/2 of a usual gain at first, and halve or double. Every weight's row is in units of 16."""

    def worth(plans):
        return plans @ values + ((plans @ pairs) * plans).sum(-1) / 2

    singles = np.eye(ITEMS, dtype=bool)
    usual = np.float32(np.abs(worth(x ^ singles) - worth(x)).mean())
    prices = np.full(len(capacities), usual / 2)
    free_from = np.zeros(ITEMS)
    best = None
    for turn in range(steps):
        chance = int(mix(np.uint32((seed + turn * 0x9E3779B9) % 2**32)))
        tie_break = np.arange(ITEMS) ^ chance & 31
        neighbours = x ^ singles
        gains = worth(neighbours) - worth(x)
        excesses = np.maximum(neighbours @ weights - capacities, 0) / 16
        fits = ~excesses.any(1)
        if fits.any():
            found = neighbours[max(np.flatnonzero(fits), key=lambda item: (gains[item], tie_break[item]))]
            best = found if best is None or worth(found) > worth(best) else best
        scores = gains - excesses @ prices
        flipped = max(np.flatnonzero(free_from <= turn), key=lambda item: (scores[item], tie_break[item]))
        prices = prices / 2 if fits.any() else np.where(x @ weights > capacities, prices * 2, prices)
        prices = prices.clip(usual / 1000, usual * 1000)
        free_from[flipped] = turn + 2 + np.floor(4 * (0.25 + (chance >> 16) / 2**16))
        x = neighbours[flipped]
    return x if best is None else best


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_the_walk_is_the_plain_one(platform):
    random = np.random.default_rng(0)
    values = random.integers(1, 9999, ITEMS)
    pairs = np.triu(random.integers(-999, 999, (ITEMS, ITEMS)), 1)
    pairs += pairs.T
    weights = random.integers(10, 23, (ITEMS, 3))
    table = {"name": [f"n{item}" for item in range(ITEMS)], "value": values} | dict(zip("abc", weights.T, strict=True))
    problem = aghm.Knapsack.from_table(
        table, maximize="value + synergy", pairs={"synergy": np.triu(pairs)}, limit=dict.fromkeys("abc", 150)
    )
    model, (search,), _ = algorithm_for(problem, aghm.Config())
    landscape = search.walking.landscape
    starts = random.random((20, ITEMS)) < np.linspace(0.1, 0.9, 20)[:, None]
    held = np.pad(starts, [(0, 0), (0, landscape.size - ITEMS)])
    ones = np.ones(20, np.float32)
    habits = Habits(tenure=4 * ones, price=ones / 2, rate=ones, thrift=0 * ones)
    seeds = np.arange(20, dtype=np.uint32) * 77
    walkers = Walkers(seeds, GroupedDecisions(held, None), Aim(*[ones[:, None]] * 3), habits, np.full(20, 30))

    with only_for(platform):
        found = jax.jit(lambda walkers: walk(walkers, landscape, scorer_of(landscape, model.measures, held), 30))(
            walkers
        )
    expected = [
        plain_walk(x, int(seed), values, pairs, weights, np.full(3, 150), 30)
        for x, seed in zip(starts, seeds, strict=True)
    ]
    assert np.asarray(unpack(found.best))[:, :ITEMS].tolist() == np.array(expected).tolist()


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_the_best_of_a_row_is_exact_at_any_length(platform):
    keys = np.random.default_rng(0).integers(2**30, 2**30 + 50_000, (4, 1 << 17)).astype(np.int32)
    keys[1] *= -1
    tags = np.tile(np.arange(1 << 17, dtype=np.int32) ^ 12345, (4, 1))
    with only_for(platform):
        ((best, tag),) = jax.jit(best_of_rows)([keys], tags)
    assert best.tolist() == keys.max(1).tolist()
    assert tag.tolist() == np.where(keys == keys.max(1, keepdims=True), tags, 0).max(1).tolist()


@pytest.mark.parametrize("kind", ["limits", "equalities", "links", "counting rows", "pairs", "scenarios"])
def test_a_feasible_member_comes_back_feasible_and_no_worse(kind):
    problem = problem_of_kind(kind)
    plans = all_selections(12)
    members = problem._record.variables.selections(plans, with_switches=True)
    members = members[np.asarray(ops.feasible(problem, members))]
    members = members[np.linspace(0, len(members) - 1, 50).astype(int)]
    before = np.asarray(ops.objectives(problem, members))
    weights = np.random.default_rng(0).random(before.shape)
    walked = ops.walk(KEY, problem, members, steps=6, weights=weights)
    rises = ((np.asarray(ops.objectives(problem, walked)) - before) * weights).sum(1)
    assert np.all(ops.feasible(problem, walked)) and rises.min() >= 0 and (rises > 0).mean() > 0.25


def test_the_public_walk_mends_members_and_works_under_jit_and_vmap():
    problem = knapsack(0, 30, objectives=1, constraints=3)
    members = np.ones((2, 20, 30), bool)
    keys = jax.random.split(KEY)
    batched = jax.jit(jax.vmap(lambda key, problem, own: ops.walk(key, problem, own, steps=200), (0, None, 0)))
    walked = batched(keys, problem, members)
    assert (walked[1] == ops.walk(keys[1], problem, members[1], steps=200)).all()
    assert np.all(ops.feasible(problem, walked[1]))
    assert ops.objectives(problem, walked[1]).max() == aghm.solve(problem).objectives[0, 0]
    for options, message in (
        ({"steps": 0}, "steps must"),
        ({"weights": [-1]}, "not negative"),
        ({"weights": [1, 1]}, "shape"),
    ):
        with pytest.raises(aghm.InputError, match=message):
            ops.walk(KEY, problem, members[0], **options)
    with pytest.raises(aghm.InputError, match="BinaryProblem"):
        ops.walk(KEY, aghm.BinaryProblem(lambda bits: bits.sum(), 30), members[0])
