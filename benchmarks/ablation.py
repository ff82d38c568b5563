"""What each half of the algorithm brings: exact share against time."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import aghm_jax as aghm
from benchmarks.common import HEADLINE, instance, output, table, timed
from benchmarks.kinds import KINDS
from benchmarks.reference import stored_front

VARIANTS = {
    "genetic part alone": aghm.Config(local_search=False),
    "genetic and single swaps": aghm.Config(neighbourhood="swaps"),
    "bundles alone": aghm.Config(genetic=False),
    "everything": aghm.Config(),
}
SECONDS = 4
SEEDS = range(3)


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


def main() -> None:
    problems = {"2KP500-1A": instance(HEADLINE), "knapsack.250.2": instance("zitzler-thiele/knapsack.250.2")}
    for kind in ("weakly correlated", "shared prerequisites"):
        problems[kind] = KINDS[kind](np.random.default_rng(0)).problem(), stored_front(kind, 0)
    figure, rows = Figure(figsize=(9, 6), dpi=100, layout="constrained"), []
    for (name, (problem, front)), axes in zip(problems.items(), figure.subplots(2, 2, sharey=True).flat, strict=True):
        rows.append([name])
        for (variant, config), style in zip(VARIANTS.items(), ("s-", "^-", "o-", ".--"), strict=True):
            seconds, shares = curve(problem, front, config).T
            axes.semilogx(seconds, 100 * shares, style, label=variant)
            rows[-1].append(f"{shares[-1]:.1%} at {seconds[-1]:.2g} s")
        axes.set(title=name, xlabel="seconds", ylabel="exact share, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(output("ablation.png"))
    table("Exact share at the end of each curve", ["problem", *VARIANTS], rows)


if __name__ == "__main__":
    main()
