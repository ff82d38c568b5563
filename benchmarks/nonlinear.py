"""Pairs, scenarios and fairness: the search beside pymoo, what its halves bring, and what a population buys."""

from functools import cache, partial

import moocore
import numpy as np

import aghm_jax as aghm
from benchmarks.common import Targets, cases, problem_of, run_parts, sized, table, timed
from benchmarks.pymoo_peers import evolved

SECONDS, PEER_SECONDS = sized((10, 30), (0.05, 0.05))
SHARES, VOLUMES = {"variance-225": 0.97, "cut-3x42": 1.0, "fair-150": 0.95}, {"scenarios-150": 0.993}


@cache
def stated(name: str) -> tuple["aghm.Knapsack", np.ndarray]:
    words, entry = cases("nonlinear")[name]
    problem = problem_of(words)
    return problem, np.array(entry.get("front") or aghm.solve(problem).objectives, float) * problem._record.labels.signs


def scores(gains: np.ndarray, front: np.ndarray) -> tuple[float, float]:
    """The share of the best known points that are matched, and of their hypervolume from their worst values."""
    volume = partial(moocore.hypervolume, ref=front.min(0), maximise=True)
    matched = np.mean([(gains >= point - 1e-6).all(1).any() for point in front])
    return float(matched), volume(gains) / volume(front) if len(gains) else 0.0


def searched(name: str, seconds: float, **settings: object) -> tuple[tuple[float, float], float, "aghm.Result"]:
    problem, front = stated(name)
    options = {"prove": False, "time_limit": seconds} if sized(name != "fair-150", False) else {}
    config = aghm.Config(**sized(settings, {}))
    result, spent = timed(lambda: aghm.solve(problem, config, **options))
    return scores(result.objectives.astype(float) * result._labels.signs, front), spent, result


def quality(targets: Targets) -> None:
    rows = []
    for name in cases("nonlinear"):
        (share, volume), first, result = searched(name, SECONDS)
        peer, sooner = scores(evolved(stated(name)[0], PEER_SECONDS, False)[0], stated(name)[1]), ""
        for generations in () if result.proved else (1, 2, 4, 8, 16, 32, 64):
            (_, reached), spent, _ = searched(name, SECONDS, generations=generations)
            if reached >= peer[1]:
                sooner = PEER_SECONDS / spent
                break
        rows.append([name, f"{share:.1%}", f"{volume:.4f}", first, f"{peer[0]:.1%}", f"{peer[1]:.4f}", sooner])
        if name in SHARES:
            targets.at_least(f"{name}: share of the front", share, SHARES[name])
        if name in VOLUMES:
            targets.at_least(f"{name}: hypervolume", volume, VOLUMES[name])
    header = [
        "table",
        "share",
        "hypervolume",
        "seconds, with compiling",
        "pymoo's share",
        "its hypervolume",
        "times sooner",
    ]
    table("The search beside pymoo's NSGA-II", header, rows)


def ablation(_: Targets) -> None:
    variants = {"everything": {}, "no crossover": {"crossover_rate": 0.0}, "no local search": {"local_search": False}}
    rows = [
        [name, *("{:.1%} ({:.4f})".format(*searched(name, SECONDS / 2, **own)[0]) for own in variants.values())]
        for name in cases("nonlinear")
        if name != "fair-150"
    ]
    table(f"Share (hypervolume) after {SECONDS / 2:g} s", ["table", *variants], rows)


def populations(_: Targets) -> None:
    name, rows = sized("scenarios-150", "example"), []
    for size in sized((100, 1000, 10_000, 100_000), (100,)):
        (_, volume), _, result = searched(name, SECONDS, population=size)
        gains, evaluations = evolved(stated(name)[0], SECONDS, False, size) if size <= 10_000 else (None, "")
        peer = "" if gains is None else f"{scores(gains, stated(name)[1])[1]:.4f}"
        rows.append([f"{size:,}", f"{size * result.generations:,}", f"{volume:.4f}", evaluations, peer])
    table(
        f"{name} after {SECONDS:g} s",
        ["population", "children", "hypervolume", "pymoo's children", "its hypervolume"],
        rows,
    )


if __name__ == "__main__":
    run_parts({"quality": quality, "ablation": ablation, "populations": populations})
