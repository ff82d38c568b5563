"""A `BinaryProblem` beside pymoo's NSGA-II at equal evaluations; and a whole study beside the same in pymoo."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import moocore
import numpy as np

import aghm_jax as aghm
from aghm_jax.model.indicators import hypervolume
from aghm_jax.model.run.machine import cores
from benchmarks.common import HEADLINE, ROOT, Targets, command_seconds, output, path_of, run_parts, sized, table, timed

BUDGETS = sized((2000, 10_000, 40_000), (200,))
SEEDS = range(sized(9, 1))
STUDY_SEEDS, STUDY_POPULATION, STUDY_EVALUATIONS = sized((30, 200, 100_000), (2, 100, 300))


def nk_tables(items: int, goals: int, links: int, correlation: float) -> tuple[np.ndarray, np.ndarray]:
    """A ρMNK landscape (Verel and others 2013): each bit's linked bits, and its contributions to each goal."""
    from scipy.special import ndtr

    random = np.random.default_rng(items + links)
    linked = np.array([[bit, *random.choice(np.delete(np.arange(items), bit), links, False)] for bit in range(items)])
    covariance = np.where(np.eye(goals), 1, 2 * np.sin(np.pi * correlation / 6))
    draws = random.multivariate_normal(np.zeros(goals), covariance, (items, 2 << links))
    return linked, ndtr(draws).astype(np.float32)


def nk(bits: Any, data: tuple[Any, Any]) -> Any:
    """For one vector in JAX, or a batch in NumPy."""
    linked, contributions = data
    patterns = (bits[..., linked] * (1 << np.arange(linked.shape[1]))).sum(-1)
    return contributions[np.arange(len(linked)), patterns].mean(-2)


def quadratic_tables(items: int, goals: int) -> np.ndarray:
    random = np.random.default_rng(items)
    shape = goals, items, items
    return (random.integers(-100, 101, shape) * (random.random(shape) < 0.8)).astype(np.float32)


def quadratic(bits: Any, matrices: Any) -> Any:
    """For one vector in JAX, or a batch in NumPy."""
    chosen = bits.astype("f4")
    return ((chosen @ matrices) * chosen).sum(-1).T


def feature_tables(features: int) -> tuple[np.ndarray, np.ndarray]:
    """Samples of four classes: each feature's squared distances from the test samples to the others, and which match.

    A fifth of the features tell the classes apart, a fifth are mixtures of those, and the rest are noise.
    """
    random = np.random.default_rng(features)
    telling = features // 5
    labels = random.integers(4, size=200)
    signal = random.normal(size=(4, telling))[labels] * 1.8 / telling**0.5 + random.normal(size=(200, telling))
    mixtures = signal @ random.normal(size=(telling, telling)) / telling**0.5
    samples = np.hstack([signal, mixtures, random.normal(size=(200, features - 2 * telling))])
    samples = samples[:, random.permutation(features)].T
    distances = (samples[:, :100, None] - samples[:, None, 100:]) ** 2
    return distances.reshape(features, -1).astype(np.float32), labels[:100, None] == labels[100:]


def feature_selection(bits: Any, data: tuple[Any, Any]) -> Any:
    """A nearest neighbour's errors and the number of features, negated. For a vector in JAX or a batch in NumPy."""
    distances, matches = data
    nearest = (bits.astype("f4") @ distances).reshape(*bits.shape[:-1], *matches.shape).argmin(-1)
    errors = (~matches[np.arange(len(matches)), nearest]).sum(-1)
    return -(errors[..., None] * np.array([1, 0]) + bits.sum(-1)[..., None] * np.array([0, 1]))


FUNCTIONS = sized(
    {
        "ρMNK, 64 bits, K = 4, 2 goals": (nk, 64, partial(nk_tables, 64, 2, 4, 0.0)),
        "ρMNK, 128 bits, K = 2, 2 goals, ρ = -0.4": (nk, 128, partial(nk_tables, 128, 2, 2, -0.4)),
        "ρMNK, 64 bits, K = 8, 3 goals, ρ = 0.2": (nk, 64, partial(nk_tables, 64, 3, 8, 0.2)),
        "quadratic, 100 bits, 2 goals": (quadratic, 100, partial(quadratic_tables, 100, 2)),
        "feature selection, 40 features": (feature_selection, 40, partial(feature_tables, 40)),
        "feature selection, 150 features": (feature_selection, 150, partial(feature_tables, 150)),
    },
    {"quadratic": (quadratic, 12, partial(quadratic_tables, 12, 2))},
)


def pymoo_seen(name: str, seed: int) -> np.ndarray:
    """Every point that NSGA-II evaluates, in order. It has uniform crossover, and removes duplicates."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling

    from benchmarks.pymoo_peers import Archived, Distinct

    function, items, tables = FUNCTIONS[name]
    data = tables()
    goals = function(np.zeros((1, items), bool), data).shape[1]
    problem = Archived(lambda x: (function(x, data), np.zeros(len(x))), items, goals)
    operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation(prob_var=1 / items)}
    algorithm = NSGA2(100, sampling=BinaryRandomSampling(), eliminate_duplicates=Distinct(), **operators)
    algorithm.setup(problem, termination=("n_eval", max(BUDGETS)), seed=seed).run()
    return np.vstack(problem.seen)


def on_every_core(function: Callable[[int], Any], seeds: range) -> list[Any]:
    if sized(False, True):
        return list(map(function, seeds))
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        return list(pool.map(function, seeds))


def equal_budgets(targets: Targets) -> None:
    """Hypervolume counts from the mean of random vectors, and is over that of all runs' fronts together."""
    from benchmarks import functions  # whose functions other processes can find by name

    rows = []
    for name, (function, items, tables) in FUNCTIONS.items():
        data, theirs = tables(), on_every_core(partial(functions.pymoo_seen, name), SEEDS)
        problem = aghm.BinaryProblem(function, items, data=data)
        ours = {
            budget: [run.objectives for run in aghm.solve_many(problem, seeds=SEEDS, evaluations=budget)]
            for budget in BUDGETS
        }
        corner = function(np.random.default_rng(0).random((1000, items)) < 0.5, data).mean(0)
        # Not moocore's own: to maximise, its release 0.3.2 negates an array from another process in place.
        volume = partial(hypervolume, origin=corner)
        whole = volume(np.vstack([*ours[max(BUDGETS)], *theirs]))
        rows.append([name])
        for budget in BUDGETS:
            mine = np.median(list(map(volume, ours[budget]))) / whole
            peer = np.median([volume(seen[:budget]) for seen in theirs]) / whole
            rows[-1].append(f"{mine:.3f} ({peer:.3f})")
            targets.at_least(f"{name}, {budget:,} evaluations: hypervolume over pymoo's", mine / peer, 1)
    table(f"Median hypervolume of {len(SEEDS)} seeds: ours (pymoo's)", ["function", *map("{:,}".format, BUDGETS)], rows)


def pymoo_study(path: str, seed: int) -> float:
    """One run's hypervolume. Without duplicate removal, as in ours: that is pymoo's fastest."""
    from benchmarks.peers import pymoo_run

    problem, generations = aghm.read(path), STUDY_EVALUATIONS // STUDY_POPULATION - 1
    points = pymoo_run(problem, STUDY_POPULATION, generations, seed, 1 / problem.item_count, crossover_rate=0.9)[0]
    return float(moocore.hypervolume(points, ref=[0, 0], maximise=True))


def whole_study(targets: Targets) -> None:
    """Both get every core. Ours has no cache, and stores each run with its curve."""
    path, plan = path_of(HEADLINE), output("study.toml")
    shutil.rmtree(output("study-runs"), ignore_errors=True)
    plan.write_text(
        f"seeds = {STUDY_SEEDS}\nevaluations = {STUDY_EVALUATIONS}\n[problems]\nknapsack = '{path}'\n"
        f"[configs.nsga2]\npreset = 'nsga2'\npopulation = {STUDY_POPULATION}\n"
    )
    ours = command_seconds("study", plan, "--no-cache")
    volumes = np.genfromtxt(output("study-runs/table.csv"), delimiter=",", names=True)["hypervolume"]
    code = "from functools import partial; from benchmarks import functions as f; "
    code += f"print(f.np.median(f.on_every_core(partial(f.pymoo_study, '{path}'), range({STUDY_SEEDS}))))"
    run, theirs = timed(
        partial(subprocess.run, [sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True)
    )
    rows = [["aghm study", ours, f"{np.median(volumes):.5g}"], ["pymoo", theirs, f"{float(run.stdout):.5g}"]]
    title = f"{STUDY_SEEDS} seeds of NSGA-II, {STUDY_EVALUATIONS:,} evaluations each"
    table(title, ["command", "seconds", "median hypervolume"], rows)
    targets.at_least("the study: pymoo's seconds over ours", theirs / ours, 20)


if __name__ == "__main__":
    run_parts({"budgets": equal_budgets, "study": whole_study})
