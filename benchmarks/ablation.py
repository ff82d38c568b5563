"""What each half of the algorithm brings: exact share against time."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import aghm_jax as aghm
from benchmarks.common import HEADLINE, ZITZLER_THIELE, Targets, instance, output, run_parts, sized, table, timed
from benchmarks.kinds import KINDS
from benchmarks.planners import planner
from benchmarks.reference import stored_front

VARIANTS = {
    "genetic part alone": aghm.Config(local_search=False),
    "genetic and single swaps": aghm.Config(neighbourhood="swaps"),
    "bundles alone": aghm.Config(genetic=False),
    "everything": aghm.Config(),
}
SECONDS = sized(4, 0.02)
SEEDS = range(sized(3, 1))


def curve(problem: "aghm.Knapsack", front: np.ndarray, config: "aghm.Config") -> np.ndarray:
    """Median (seconds, exact share) of whole solves of 1, 4, 16, ... generations."""
    aghm.solve(problem, replace(config, generations=0))
    points = []
    while not points or (points[-1][0] < SECONDS / 2 and points[-1][1] < 1):
        length = replace(config, generations=4 ** len(points))
        runs = [
            timed(lambda seed=seed, length=length: aghm.solve(problem, length, seed=seed, time_limit=SECONDS))
            for seed in SEEDS
        ]
        points.append(
            np.median([(seconds, aghm.evaluate(result, front)["exact_share"]) for result, seconds in runs], 0)
        )
    return np.array(points)


def curves(_: Targets) -> None:
    problems = {
        name.split("/")[-1].removesuffix(".dat"): instance(name)
        for name in sized((HEADLINE, ZITZLER_THIELE[1]), (HEADLINE,))
    }
    for kind in sized(("weakly correlated", "shared prerequisites"), ()):
        problems[kind] = KINDS[kind](np.random.default_rng(0)).problem(), stored_front(kind, 0)
    figure, rows = Figure(figsize=(9, 6), dpi=100, layout="constrained"), []
    for (name, (problem, front)), axes in zip(problems.items(), figure.subplots(2, 2, sharey=True).flat, strict=False):
        rows.append([name])
        for (variant, config), style in zip(VARIANTS.items(), ("s-", "^-", "o-", ".--"), strict=True):
            seconds, shares = curve(problem, front, config).T
            axes.semilogx(seconds, 100 * shares, style, label=variant)
            rows[-1].append(f"{shares[-1]:.1%} at {seconds[-1]:.2g} s")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlim=(0.003, 10))
        axes.set(title=name, xlabel="seconds", ylabel="exact share, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(output("ablation.png"))
    table("Exact share at the end of each curve", ["problem", *VARIANTS], rows)


def rules(targets: Targets) -> None:
    """Hypervolume counts from the worst values that either variant found, and is over that of their merged front."""
    rows = []
    for kind in sized(("portfolio", "lineup", "options", "city"), ("city",)):
        problem, variants = planner(kind, sized(1200, 40)), list(VARIANTS.values())[sized(2, 3) :]
        results = [aghm.solve(problem, replace(config, generations=20)) for config in variants]
        seconds = timed(partial(aghm.solve, problem, aghm.Config(generations=20)))[1]
        gains = [result.objectives * result._labels.signs for result in results]
        gains = [own - np.vstack(gains).min(0) + 1 for own in gains]
        volumes = [aghm.evaluate(own, np.vstack(gains))["hypervolume_ratio"] for own in gains]
        cells = [f"{len(own):,} ({volume:.4f})" for own, volume in zip(gains, volumes, strict=True)]
        rows.append([kind, cells[0], cells[-1], results[-1].gap_bound, seconds])
        targets.at_least(f"{kind}: points after 20 generations", len(results[-1].objectives), 30)
    header = ["kind", "bundles alone: points (hypervolume)", "everything", "its gap bound, %", "its seconds"]
    table("1,200 items with rules, 20 generations", header, rows)


if __name__ == "__main__":
    run_parts({"curves": curves, "rules": rules})
