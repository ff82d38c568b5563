"""The sweeps: their parts against plain NumPy, and whole runs against brute force."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import aghm_jax as aghm
from aghm_jax import ops
from aghm_jax.api.arrays import relaxations_of, search_model
from aghm_jax.api.pure import algorithm_for
from aghm_jax.api.results import unwrapped
from aghm_jax.model import limits
from aghm_jax.search.generation.local_search import Wish
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.xla import only_for
from aghm_jax.search.sweeps import pieces
from aghm_jax.search.sweeps.annealing import Habits, anneal
from aghm_jax.search.sweeps.search import Sweeps
from benchmarks.small_tables import KINDS, problem_of_kind
from tests.oracles import all_selections, knapsack

KEY = jax.random.key(0)
DRAWS = Draws(jnp.array([1, 2], jnp.uint32))
TAKEN = [kind for kind in KINDS if kind not in ("fairness", "peaks", "scenarios")]


def web(items, degree, seed=0, **options):
    """A table with pairs, and customers that count if any of three sites is chosen; and its value in plain NumPy."""
    random = np.random.default_rng(seed)
    names = np.array([f"n{item}" for item in range(items + items // 2)])
    ends = random.integers(0, items, (items * degree // 2, 2))
    amounts = random.integers(-30, 31, len(ends))
    sites = (random.integers(0, items, (items // 2, 1)) + np.arange(3)) % items
    values = np.append(random.integers(-25, 10, items), random.integers(1, 30, len(sites)))
    table = {
        "name": names,
        "value": values,
        "cost": np.append(random.integers(1, 9, items), np.zeros(len(sites), int)),
        "sites": [""] * items + [";".join(names[own]) for own in sites],
    }
    pairs = {"a": names[ends[:, 0]], "b": names[ends[:, 1]], "amount": amounts}
    options = {"maximize": "value + synergy", "when_any": "sites", "totals": "keep"} | options
    problem = aghm.Knapsack.from_table(table, pairs={"synergy": pairs}, repeats="keep", **options)

    def completed(plans):
        return np.hstack([plans[:, :items], plans[:, sites].any(2)])

    def value(plans):
        return completed(plans) @ values + plans[:, ends].all(2) @ amounts

    return problem, completed, value


def graph_of(problem, platform):
    return Sweeps.prepared(
        Wish(problem._record, relaxations_of(problem), platform=platform), search_model(problem)
    ).graph


def padded(plans, problem):
    return np.pad(plans, [(0, 0), (0, search_model(problem).width - plans.shape[1])])


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_each_flips_gain_is_the_plain_one_and_a_blocks_gains_add_up(platform):
    problem, _, value = web(60, 5)
    graph = graph_of(problem, platform)
    plans = np.random.default_rng(1).random((5, 60)) < 0.4

    @jax.jit
    def gains(graph, selections):
        position = graph.position(graph.plans_of(selections))
        worths = graph.worths(jnp.ones((1, 5)) * graph.units, jnp.zeros((0, 5)), 0.0)
        return graph.gathered(lambda block: graph.gains(block, graph.pulls(block, position), worths))

    with only_for(platform):
        found = np.asarray(gains(graph, padded(plans, problem)))
    for block in np.arange(len(found)).reshape(-1, graph.length):
        places = block[graph.is_real[block]]
        flips = np.eye(60, dtype=bool)[graph.variables[places]]
        plain = np.reshape([value(plans | flip) - value(plans & ~flip) for flip in flips], (-1, 5))
        assert found[places].tolist() == plain.tolist()
        assert (value(plans | flips.any(0)) - value(plans & ~flips.any(0))).tolist() == plain.sum(0).tolist()


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_annealing_ends_where_no_flip_gains_and_beats_a_quench(platform):
    problem, _, value = web(80, 4)
    graph = graph_of(problem, platform)
    heat = np.repeat(np.float32([1e-6, 0.25]), 16)

    @jax.jit
    def cooled(graph):
        start = jnp.zeros((len(graph.is_real), 32), jnp.int8)
        habits = Habits(heat, jnp.ones(32), jnp.ones(32))
        return graph.selections_of(anneal(DRAWS, graph, start, jnp.ones((1, 32)), jnp.zeros((0, 32)), habits, 200)[0])

    with only_for(platform):
        plans = np.asarray(cooled(graph))[:, :80]
    assert max((value(plans[:16] ^ flip) - value(plans[:16])).max() for flip in np.eye(80, dtype=bool)) <= 0
    assert value(plans[16:]).min() > value(plans[:16]).max()


def test_partition_crossover_gives_the_best_of_all_mixtures_of_pieces():
    problem, completed, value = web(60, 2)
    random = np.random.default_rng(2)
    first = random.random((12, 60)) < 0.5
    second = first ^ (random.random(first.shape) < 0.2)
    children = np.asarray(ops.partition_crossover(KEY, problem, completed(first), completed(second)))
    assert np.all(ops.feasible(problem, children))
    singles = np.eye(60, dtype=bool)
    for one, other, child in zip(first, second, children, strict=True):
        flips = singles[one != other]
        mixtures = one ^ (all_selections(len(flips)) @ flips)
        worths = value(mixtures).reshape([2] * len(flips))
        touches = np.zeros((len(flips),) * 2, bool)
        for pair in itertools.combinations(range(len(flips)), 2):
            touches[pair] = np.diff(np.diff(worths, axis=pair[0]), axis=pair[1]).any()
        count, labels = connected_components(touches, directed=False)
        best = max(worths[tuple(sides[labels].astype(int))] for sides in all_selections(count))
        assert value(child[None])[0] == best
    assert (value(children) > np.maximum(value(first), value(second))).mean() > 0.7


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_pieces_that_are_too_wide_to_label_count_as_one(platform, monkeypatch):
    monkeypatch.setattr(pieces, "_ROUNDS", 2)
    problem, _, value = web(200, 3)
    graph = graph_of(problem, platform)
    random = np.random.default_rng(3)
    first = random.random((20, 200)) < 0.5
    second = first ^ (random.random(first.shape) < np.linspace(0.1, 0.7, 20)[:, None])

    @jax.jit
    def crossed(graph, *parents):
        found = pieces.pieces_of(graph, *map(graph.plans_of, parents))
        worths = graph.worths(jnp.ones((1, 20)) * graph.units, jnp.zeros((0, 20)), 1.0)
        plans, gains = pieces.offspring(DRAWS, graph, found, worths)
        return graph.selections_of(plans), gains, (found.is_open & (found.first != found.second)).any()

    with only_for(platform):
        children, gains, has_open = map(np.asarray, crossed(graph, padded(first, problem), padded(second, problem)))
    assert has_open and (value(children) - value(first)).tolist() == gains.tolist()
    assert (value(children) >= np.maximum(value(first), value(second))).all()


@pytest.mark.parametrize("kind", TAKEN)
def test_forced_sweeps_keep_every_rule_and_find_each_weighted_sums_best(kind):
    problem = problem_of_kind(kind)
    signs = problem._record.labels.signs
    exact = aghm.solve(problem, prove=True).objectives * signs
    result = aghm.solve(problem, aghm.Config(sweeps=True, population=32, generations=25))
    weights = np.array([[1, 0], [3, 1], [1, 1], [1, 3], [0, 1]])[:, : len(signs)].T
    assert (result.objectives * signs @ weights).max(0).tolist() == (exact @ weights).max(0).tolist()


def test_listed_pairs_with_a_rule_on_them_give_the_best_plan(monkeypatch):
    monkeypatch.setattr(limits, "PAIRED_LINES", 5)
    problem, completed, value = web(12, 5, maximize="value", rules="synergy >= 40", limit={"cost": 40}, require="n0")
    assert algorithm_for(problem, aghm.Config()).search.name == "sweeps"
    plans = completed(all_selections(12))
    is_feasible = np.asarray(ops.feasible(problem, plans))
    own = np.asarray(ops.objectives(problem, plans))[:, 0]
    assert is_feasible.any() and (value(plans) - own)[is_feasible].min() >= 40
    result = aghm.solve(problem, aghm.Config(population=32, generations=20))
    assert result.objectives.tolist() == [[own[is_feasible].max()]]
    assert aghm.solve(problem, prove=True).objectives.tolist() == result.objectives.tolist()
    monkeypatch.setattr(limits, "PAIRS_AS_VARIABLES", 5)
    with pytest.raises(aghm.InputError, match="too large a matrix"):
        aghm.solve(problem, aghm.Config(walks=True))


def test_a_plain_run_of_a_large_table_sweeps_by_itself_and_its_result_opens_whole(tmp_path):
    problem, _, value = web(4000, 4, limit={"cost": 5000})
    result = aghm.solve(problem)
    assert result.generations > 0 and result.used[0, 0] in range(4990, 5001)
    assert result.objectives[:, 0].tolist() == value(result.solutions).tolist()
    assert result.objectives[0, 0] > 1.02 * aghm.solve(problem, time_limit=0.01).objectives[0, 0]
    result.save(tmp_path / "large.json")
    assert unwrapped(aghm.load(tmp_path / "large.json")).labels.objectives == unwrapped(result).labels.objectives
    assert "square" not in vars(problem._record.goals[0].pairs)


def test_sweeps_resume_from_a_checkpoint_and_keep_a_budget(tmp_path):
    problem = web(40, 4, limit={"cost": 60})[0]

    def run(generations, **options):
        return aghm.solve(problem, aghm.Config(sweeps=True, population=8, generations=generations), **options)

    run(2, checkpoint=tmp_path / "run.zip")
    resumed = run(14, checkpoint=tmp_path / "run.zip")
    assert (resumed.solutions.tolist(), resumed.neighbours) == (run(14).solutions.tolist(), run(14).neighbours)
    paid = run(None, evaluations=2000)
    assert paid.evaluations == 2000 and 0 < paid.neighbours / problem.item_count <= 2000


def test_the_public_annealing_works_under_jit_and_vmap():
    problem = knapsack(0, 30, objectives=1, constraints=2)
    members = np.ones((2, 20, 30), bool)
    keys = jax.random.split(KEY)
    annealed = jax.jit(jax.vmap(ops.anneal, (0, None, 0)))(keys, problem, members)
    assert np.all(ops.feasible(problem, annealed[1]))
    values = ops.objectives(problem, annealed[1])
    assert values.max() >= 0.98 * aghm.solve(problem).objectives[0, 0]
    assert (ops.objectives(problem, ops.anneal(KEY, problem, annealed[1], sweeps=2, heat=9)) >= values).all()
    for options, message in (({"sweeps": 0}, "sweeps must"), ({"heat": -1}, "heat must")):
        with pytest.raises(aghm.InputError, match=message):
            ops.anneal(KEY, problem, members[0], **options)
    with pytest.raises(aghm.InputError, match="no other measure"):
        ops.anneal(KEY, problem_of_kind("peaks"), members[0, :, :12])
