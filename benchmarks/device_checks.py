"""Whether a device gives exact answers. Each check takes a platform, and raises AssertionError if it does not."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import moocore
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import aghm_jax as aghm
from aghm_jax import ops
from benchmarks.common import sized
from benchmarks.small_tables import KINDS, problem_of_kind

Check = Callable[[str], None]

_ITEMS = 14
_EVERY_PLAN = (np.arange(1 << _ITEMS)[:, None] >> np.arange(_ITEMS) & 1).astype(bool)
# The largest amount of an item. Float32 is exact up to 2^24, and int32 holds less than 2^31.
_SCALES = {"small totals": 100, "totals past 2^24": 1 << 24, "totals past 2^31": 1 << 40}
_SEARCHES = {
    "bundles": {"walks": False},
    "walks": {"walks": True, "generations": 30},
    # These two are too weak to be sure of a whole front, unless they try so many random plans that they meet all.
    "swaps": {"neighbourhood": "swaps", "population": 1000, "mutation_rate": 0.5, "generations": 300},
    "no local search": {"local_search": False, "population": 1000, "mutation_rate": 0.5, "generations": 300},
}


def _knapsack(scale: int, goals: int = 2) -> "aghm.Knapsack":
    amounts = np.random.default_rng(0).integers(scale // 4, scale, (_ITEMS, goals + 2))
    return aghm.Knapsack(amounts[:, :goals], amounts[:, goals:], amounts[:, goals:].sum(0) // 2)


def _fits(problem: "aghm.Knapsack", members: np.ndarray) -> np.ndarray:
    return (members @ problem.weights <= problem.capacities).all(1)


def _front_of(points: np.ndarray) -> np.ndarray:
    """The distinct undominated points, sorted as a result's are."""
    points = np.unique(points, axis=0)
    return points[moocore.is_nondominated(points, maximise=True)]


def _exact_front(problem: "aghm.Knapsack") -> np.ndarray:
    return _front_of(_EVERY_PLAN[_fits(problem, _EVERY_PLAN)] @ problem.profits)


def sorting(goals: int, _: str) -> None:
    points = np.random.default_rng(goals).integers(0, 300, (sized(3000, 60), goals)) + (1 << 30)
    at_least = (points[:, None] >= points).all(2)
    assert_array_equal(ops.dominance_matrix(points), at_least & ~at_least.T)
    assert_array_equal(ops.ranks(points), np.unique(moocore.pareto_rank(-points), return_inverse=True)[1])

    line = np.cumsum(np.random.default_rng(0).integers(1, 9, 50))
    gaps = 2 * (line[2:] - line[:-2]) / np.ptp(line)
    distances = ops.crowding(np.column_stack([line, -line]), np.zeros(50, int))
    assert_allclose(distances, [np.inf, *gaps, np.inf], rtol=1e-5)


def breeding(_: str) -> None:
    key = jax.random.key(0)
    draws = 100_000
    shares = {ops.roulette: [0.1, 0, 0.3, 0.6], ops.tournament: [3 / 16, 1 / 16, 5 / 16, 7 / 16]}
    for select, expected in shares.items():
        chosen = select(key, np.array([1.0, 0, 3, 6]), draws)
        assert_allclose(np.bincount(chosen, minlength=4) / draws, expected, atol=0.01)

    first, second = np.random.default_rng(0).random((2, 500, 200)) < 0.5
    for cross in (ops.two_point_crossover, ops.uniform_crossover):
        one, other = map(np.asarray, cross(key, first, second))
        assert_array_equal(one.astype(int) + other, first.astype(int) + second)
        assert (one != first).any()
    assert_allclose(np.mean(ops.mutate(key, first, 0.1) != first), 0.1, atol=0.005)


def scoring(scale: int, _: str) -> None:
    problem = _knapsack(scale)
    with jax.enable_x64(scale > 1 << 24):
        assert_array_equal(ops.objectives(problem, _EVERY_PLAN), _EVERY_PLAN @ problem.profits)
        assert_array_equal(ops.feasible(problem, _EVERY_PLAN), _fits(problem, _EVERY_PLAN))
        repaired = np.asarray(ops.repair(problem, _EVERY_PLAN))
        member = repaired[-1]
        points, allowed = map(np.asarray, ops.drop_add(problem, member))
    assert _fits(problem, repaired).all()
    assert_array_equal((repaired == _EVERY_PLAN).all(1), _fits(problem, _EVERY_PLAN))

    singles = np.eye(_ITEMS, dtype=bool)
    swapped = (member & ~singles[:, None] | singles).reshape(-1, _ITEMS)
    assert_array_equal(allowed, member[:, None] & ~member & _fits(problem, swapped).reshape(allowed.shape))
    assert_array_equal(points[allowed], swapped[allowed.ravel()] @ problem.profits)


def walking(_: str) -> None:
    problem = _knapsack(_SCALES["totals past 2^24"], goals=1)
    members = _EVERY_PLAN[_fits(problem, _EVERY_PLAN)]
    walked = np.asarray(ops.walk(jax.random.key(0), problem, members, steps=30))
    assert _fits(problem, walked).all()
    assert (walked @ problem.profits >= members @ problem.profits).all()
    assert (walked @ problem.profits).max() == _exact_front(problem)[0, 0]


def search(settings: dict[str, object], scale: int, device: str) -> None:
    problem = _knapsack(scale)
    result = aghm.solve(problem, aghm.Config(**settings), device=device)
    assert_array_equal(result.objectives, _exact_front(problem))


def swept_table(kind: str, device: str) -> None:
    problem = problem_of_kind(kind)
    signs = problem._record.labels.signs
    result = aghm.solve(problem, aghm.Config(sweeps=True, generations=25), device=device)
    assert_array_equal((result.objectives * signs).max(0), (aghm.solve(problem, prove=True).objectives * signs).max(0))


def small_table(kind: str, walks: bool, device: str) -> None:
    problem = problem_of_kind(kind)
    result = aghm.solve(problem, aghm.Config(walks=walks, generations=40), device=device)
    assert_array_equal(result.objectives, aghm.solve(problem, prove=True).objectives)


def float_function(device: str) -> None:
    """Whole numbers of 18 bits: float32 holds their totals exactly, and neither TF32 nor bfloat16 holds even one."""
    amounts = np.random.default_rng(0).integers(1 << 17, 1 << 18, (_ITEMS, 3))
    budget = amounts[:, 2].sum() // 2
    problem = aghm.BinaryProblem(
        lambda bits, data: bits.astype(jnp.float32) @ data[:, :2],
        _ITEMS,
        constraints=lambda bits, data: bits.astype(jnp.float32) @ data[:, 2:] - budget,
        data=amounts.astype(np.float32),
    )
    exact = _front_of(_EVERY_PLAN[_EVERY_PLAN @ amounts[:, 2] <= budget] @ amounts[:, :2])
    assert_array_equal(aghm.solve(problem, aghm.Config(generations=300), device=device).objectives, exact)


def many_seeds(settings: dict[str, object], device: str) -> None:
    problem = _knapsack(_SCALES["small totals"])
    for result in aghm.solve_many(problem, aghm.Config(**settings), seeds=range(sized(32, 2)), device=device):
        assert_array_equal(result.objectives, _exact_front(problem))


def moved_checkpoint(problem: "aghm.Knapsack | aghm.BinaryProblem", config: "aghm.Config", device: str) -> None:
    """The run begins on the CPU, goes on on the device, and ends on the CPU with the front of an unbroken run."""
    with tempfile.TemporaryDirectory() as folder:
        for generations, platform in ((1, "cpu"), (config.generations - 1, device), (config.generations, "cpu")):
            part = replace(config, generations=generations)
            result = aghm.solve(problem, part, device=platform, checkpoint=Path(folder, "run.zip"))
            assert result.generations == generations
    assert_allclose(result.objectives, aghm.solve(problem, config, device="cpu").objectives, rtol=1e-5)


def checks() -> dict[str, Check]:
    """Return every check by its name, with those that tell most first."""
    walks = _SEARCHES["walks"]
    amounts = np.random.default_rng(0).random((10, 2)).astype(np.float32)
    curved = aghm.BinaryProblem(lambda bits: jnp.sin(bits.astype(jnp.float32) @ amounts), 10)
    first: dict[str, Check] = {
        "sorting kernels, 2 goals": partial(sorting, 2),
        "breeding kernels": breeding,
        "scoring kernels, totals past 2^31": partial(scoring, _SCALES["totals past 2^31"]),
        "walks, small totals": partial(search, walks, _SCALES["small totals"]),
        "walks, many seeds": partial(many_seeds, walks),
        "walks, a moved checkpoint": partial(moved_checkpoint, _knapsack(100), aghm.Config(**walks)),
        "a float function": float_function,
    }
    rest: dict[str, Check] = {
        "sorting kernels, 4 goals": partial(sorting, 4),
        "the walk alone": walking,
        **{f"sweeps, {kind}": partial(swept_table, kind) for kind in ("pairs", "counting rows", "limits")},
        "bundles, many seeds": partial(many_seeds, _SEARCHES["bundles"]),
        "a float function, a moved checkpoint": partial(moved_checkpoint, curved, aghm.Config(generations=60)),
    }
    for size, scale in _SCALES.items():
        rest[f"scoring kernels, {size}"] = partial(scoring, scale)
        rest |= {f"{name}, {size}": partial(search, settings, scale) for name, settings in _SEARCHES.items()}
    rest |= {f"walks, {kind}": partial(small_table, kind, True) for kind in KINDS}
    rest |= {f"bundles, {kind}": partial(small_table, kind, False) for kind in ("links", "fairness", "scenarios")}
    return first | sized(rest, {})
