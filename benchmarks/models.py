"""Programmers' models: whole commands beside HiGHS alone, and how quickly each way in loads."""

import json
from functools import partial

import highspy
import numpy as np
from scipy import sparse

import aghm_jax as aghm
from aghm_jax.dimod import Sampler
from benchmarks.common import (
    Targets,
    cases,
    command_seconds,
    medians,
    output,
    problem_of,
    run_parts,
    sized,
    table,
    timed,
)

ENTRIES = sized(1_000_000, 2000)
SMALL_SECONDS = 10


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def highs_with(gains: np.ndarray, matrix: sparse.csr_array, floors: np.ndarray, ceilings: np.ndarray) -> highspy.Highs:
    count = len(gains)
    highs = quiet_highs()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count), -gains)
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    highs.addRows(len(floors), floors, ceilings, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    return highs


def highs_alone(words: list[str], seconds: float) -> tuple[float, float]:
    """The first goal's value and the seconds, with HiGHS's own settings. Its reading is off the clock."""
    problem = problem_of(words)._record
    instance = problem.instance
    rows = instance.rows
    highs = highs_with(instance.profits[:, 0], rows.matrix(problem.bit_count), np.full(len(rows), -np.inf), rows.bounds)
    highs.setOptionValue("time_limit", float(seconds))
    spent = timed(highs.run)[1]
    selection = (np.array(highs.getSolution().col_value) > 0.5) | instance.forced
    return problem.totals(selection[None])[1][0, 0], spent


def solved(words: list[str], *more: object) -> tuple[list[list[float]], bool, float]:
    seconds = command_seconds("solve", *words, *more, "--no-cache", "-o", output("models.json"))
    result = json.loads(output("models.json").read_text())
    return sorted(plan["objectives"] for plan in result["solutions"]), result["proved"], seconds


def linear(targets: Targets) -> None:
    rows = []
    for name, (words, entry) in cases("models").items():
        limit = entry.get("seconds", SMALL_SECONDS)
        points, is_proved, seconds = solved(words, "--time-limit", limit)
        value = points[0][0]
        theirs, their_seconds = highs_alone(words, limit)
        rows.append([name, limit, f"{value:,}", "yes" * is_proved, seconds, f"{theirs:,}", their_seconds])
        targets.at_most(
            f"{name}: percent over", 100 * (value / entry.get("best", value or 1) - 1), entry.get("within", 0)
        )
        targets.at_most(f"{name}: seconds", seconds, 1.1 * limit + 1)
    table("Linear models", ["model", "limit", "ours", "proved", "seconds", "HiGHS", "seconds"], rows)


def small(targets: Targets) -> None:
    rows = []
    for name, (words, entry) in cases("../cases/slow").items():
        points, is_proved, seconds = solved(words)
        is_right = points == sorted(entry.get("front", points))
        rows.append([name, "yes" * is_right, "yes" * is_proved, seconds])
        targets.at_least(f"{name}: right, and proved if asked", is_right and is_proved >= entry.get("proved", 0), 1)
        targets.at_most(f"{name}: seconds", seconds, SMALL_SECONDS)
    table("Small problems, with no time limit", ["problem", "the true front", "proved", "seconds"], rows)


def loading(targets: Targets) -> None:
    random = np.random.default_rng(0)
    count = ENTRIES // 10
    gains = random.integers(1, 99, count)
    rows = []
    for length in (100, 10, 2):
        number = ENTRIES // length
        cells = np.repeat(np.arange(number), length), random.integers(0, count, ENTRIES)
        matrix = sparse.csr_array((random.integers(1, 999, ENTRIES) / 10, cells), (number, count))
        ceilings = np.full(number, 40.0 * length)
        path = output("loading.mps")
        highs_with(gains, matrix, -np.inf * ceilings, ceilings).writeModel(str(path))
        ways = [
            partial(aghm.Knapsack, gains, matrix.T, ceilings),
            partial(aghm.read, path),
            partial(quiet_highs().readModel, str(path)),
        ]
        given, read, theirs = medians(*(lambda way=way: timed(way)[1] for way in ways), rounds=3)
        rows.append([f"{number:,}", given, read, theirs])
        targets.at_most(f"{number:,} rows: a matrix, over HiGHS's reading", given / theirs, 1.5)
        targets.at_most(f"{number:,} rows: a file, over HiGHS's reading", read / theirs, 1.5)
    table(f"Seconds to load {ENTRIES:,} entries", ["rows", "a matrix", "an MPS file", "HiGHS reads that file"], rows)


def many(targets: Targets) -> None:
    random = np.random.default_rng(0)
    gains = random.integers(1, 99, 12)
    matrix = sparse.csr_array(random.integers(1, 9, (8, 12)) * (random.random((8, 12)) < 0.3))
    ceilings = np.full(8, 12.0)
    path = output("small.lp")
    highs_with(gains, matrix, -np.inf * ceilings, ceilings).writeModel(str(path))
    energy = {(one, other): int(random.integers(-9, 9)) for one in range(10) for other in range(one + 1)}
    ways = {
        "a matrix": lambda: aghm.solve(aghm.Knapsack(gains, matrix.T, ceilings)),
        "an LP file": lambda: aghm.solve(aghm.read(path)),
        "dimod": lambda: Sampler().sample_qubo(energy),
    }
    repeats = sized(1000, 2)
    rows = []
    for name, way in ways.items():
        way()
        rows.append([name, 1000 * timed(lambda way=way: [way() for _ in range(repeats)])[1] / repeats])
        targets.at_most(f"{name}: ms for each", rows[-1][1], 10)
    table("A small model, loaded and solved", ["way in", "ms"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (linear, small, loading, many)})
