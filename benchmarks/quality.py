"""How much of the exact front the search finds, with no proof: medians of five seeds."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.optimize import linprog

import aghm_jax as aghm
from aghm_jax.model.geometry import lattice
from benchmarks.common import (
    INSTANCES,
    TUYTTENS,
    ZITZLER_THIELE,
    Targets,
    cases,
    instance,
    problem_of,
    run_parts,
    sized,
    table,
    timed,
)
from benchmarks.kinds import KINDS
from benchmarks.overview import distance
from benchmarks.paper import ERRORS, PUBLISHED_MEAN_ERRORS
from benchmarks.planners import planner
from benchmarks.reference import stored_front

SEEDS = range(sized(5, 1))
PROBLEMS_PER_KIND = sized(3, 1)
LONG_LIMIT = sized(120, 0.2)
THREE = "zitzler-thiele/knapsack.250.3"


def beyond_the_relaxation(problem: "aghm.Knapsack", front: np.ndarray) -> int:
    """How many reference points cannot be feasible, by SciPy alone and a few directions."""
    objectives, outside = front.shape[1], np.zeros(len(front), bool)
    for direction in lattice.directions(objectives, lattice.resolution_for(objectives, 100 if objectives == 3 else 6)):
        best = -linprog(-problem.profits @ direction, problem.weights.T, problem.capacities, bounds=(0, 1)).fun
        outside |= front @ direction > best + 1e-6 * abs(best) + 1e-6
    return int(outside.sum())


def measure(
    problem: "aghm.Knapsack", front: np.ndarray, time_limit: float | None = None, seeds: Sequence[int] = SEEDS
) -> dict[str, float]:
    runs, unreachable = [], beyond_the_relaxation(problem, front)
    if unreachable:
        print(f"At least {unreachable:,} of {len(front):,} reference points lie beyond the LP bound.")
    aghm.solve(problem, aghm.Config(generations=0))
    for seed in seeds:
        result, seconds = timed(lambda seed=seed: aghm.solve(problem, seed=seed, time_limit=time_limit, prove=False))
        runs.append(aghm.evaluate(result, front) | {"seconds": seconds, "bound": result.error_bound})
        assert unreachable or runs[-1]["e_max"] <= result.error_bound + 1e-9, "the bound is below the true error"
    return {key: float(np.median([run[key] for run in runs])) for key in runs[0]} | {"front": len(front)}


def show(title: str, scores: dict[str, dict[str, float]]) -> None:
    rows = [
        [
            name.split("/")[-1],
            row["front"],
            int(row["points"]),
            f"{row['exact_share']:.2%}",
            f"{row['hypervolume_ratio']:.5f}",
            row["bound"],
            row["seconds"],
        ]
        for name, row in scores.items()
    ]
    table(title, ["instance", "front", "found", "exact share", "hypervolume", "certified error %", "seconds"], rows)


def published(targets: Targets) -> None:
    others = [*ZITZLER_THIELE, *sorted(f"mobkp/{path.name}" for path in INSTANCES.glob("mobkp/*.in"))]
    ours, others = sized((TUYTTENS, others), (TUYTTENS[:1], others[:1]))
    scores = {name: measure(*instance(name)) for name in [*ours, *others]}
    show("Published instances", scores)
    ten = [scores[name] for name in ours]
    targets.at_least(
        "tuyttens: exact share", sum(row["exact_points"] for row in ten) / sum(row["front"] for row in ten), 0.999
    )
    for error in ERRORS:
        targets.at_most(f"tuyttens: mean {error}", np.mean([row[error] for row in ten]), PUBLISHED_MEAN_ERRORS[error])
    for name in others:
        targets.at_least(f"{name}: exact share", scores[name]["exact_share"], 0.99)


def long_runs(targets: Targets, names: Sequence[str]) -> None:
    scores = {name: measure(*instance(name), LONG_LIMIT, seeds=SEEDS[:1] if name == THREE else SEEDS) for name in names}
    show(f"With a time limit of {LONG_LIMIT} s", scores)
    for name, row in scores.items():
        if name == THREE:
            targets.at_least(f"{name}: hypervolume over the reference set's", row["hypervolume_ratio"], 1)
        else:
            targets.at_least(f"{name}: exact share", row["exact_share"], 0.999)
    targets.at_most("longest median run, seconds", max(row["seconds"] for row in scores.values()), LONG_LIMIT + 1)


def hard_kinds(targets: Targets) -> None:
    rows = []
    for kind in sized(KINDS, ["strongly correlated"]):
        scores = []
        for number in range(PROBLEMS_PER_KIND):
            case = KINDS[kind](np.random.default_rng(number))
            scores.append(measure(case.problem(), stored_front(kind, number)))
        found, whole = (sum(row[key] for row in scores) for key in ("exact_points", "front"))
        rows.append(
            [
                kind,
                len(case.profits),
                whole,
                f"{found / whole:.2%}",
                float(np.median([row["seconds"] for row in scores])),
            ]
        )
        ruled = case.groups is not None or case.needs or case.max_items
        targets.at_least(f"{kind}: exact share", found / whole, 0.95 if ruled else 0.99)
    table(
        f"Generated kinds, {PROBLEMS_PER_KIND} problems each",
        ["kind", "items", "exact points", "found", "seconds"],
        rows,
    )


def linked(targets: Targets) -> None:
    """Tables whose links join most items. A generated one's front is proved first."""
    rows, stated = [], sized(cases("planners"), {})
    fronts = {name: (problem_of(stated[name][0]), stated[name][1]["front"]) for name in stated if name.endswith("-200")}
    for kind in sized(("reserve", "customers"), ()):
        problem = planner(kind, 200)
        fronts[f"generated {kind}"] = problem, aghm.solve(problem, prove=True).objectives
    for name, (problem, front) in fronts.items():
        aghm.solve(problem, aghm.Config(generations=0))
        runs = [timed(partial(aghm.solve, problem, seed=seed, prove=False)) for seed in range(3)]
        share = float(np.median([aghm.evaluate(result, front)["exact_share"] for result, _ in runs]))
        rows.append([name, len(front), f"{share:.1%}", float(np.median([seconds for _, seconds in runs]))])
        targets.at_least(f"{name}: exact share", share, 0.97)
    table("Linked tables, medians of three seeds", ["table", "exact points", "found", "seconds"], rows)
    for words, entry in sized([cases("real").get("nrp-g4")], []):
        result = aghm.solve(problem_of(words), prove=False, time_limit=20)
        gains, probes = (np.array(own, float) * result._labels.signs for own in (result.objectives, entry["probes"]))
        targets.at_most("nrp-g4: distance to the probes, %", distance(probes, gains, np.ptp(gains, axis=0)), 0.1)


if __name__ == "__main__":
    run_parts(
        {
            "published": published,
            "kinds": hard_kinds,
            "linked": linked,
            "long": partial(long_runs, names=ZITZLER_THIELE[2:]),
            "three": partial(long_runs, names=[THREE]),
        }
    )
