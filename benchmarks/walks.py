"""The walks once compiled: what a move costs, what the genetic half brings, and what more members buy."""

from dataclasses import replace
from functools import cache
from typing import Any

import jax
import numpy as np
from matplotlib.figure import Figure

import aghm_jax as aghm
from aghm_jax.api.pure import algorithm_for
from benchmarks.common import Targets, cases, output, problem_of, run_parts, sized, table, timed
from benchmarks.figures import figure

ONE_GOAL = sized(
    (
        "mkp-10x250", "mkp-30x500", "sukp-100", "sukp-300", "conflicts-500", "qkp-300-50-1", "gap-d10100", "cut-G14",
    ),
    ("example",),
)  # fmt: skip
TINY = {"population": 100}  # which the tests have compiled already


@cache
def stated(name: str) -> "aghm.Knapsack":
    return problem_of(cases("hard")[name][0])


def shortfall(name: str, seeds: int, **settings: object) -> float:
    """The mean over the seeds of the percent short, or of the percent of the front that is missing."""
    entry, config = cases("hard")[name][1], aghm.Config(walks=True, **settings | sized({}, TINY))
    runs = [aghm.solve(stated(name), config, seed=seed) for seed in range(sized(seeds, 1))]
    values = [figure(entry, run.objectives.astype(float)) for run in runs]
    return 100 - float(np.mean(values)) if "front" in entry else float(np.mean(values))


def move_nanoseconds(name: str, population: int, device: str | None = None) -> float:
    """A generation's whole time, breeding and archive included, over the moves that its walks score."""
    problem, config = stated(name), aghm.Config(walks=True, **{"population": population} | sized({}, TINY))
    walking = algorithm_for(problem, config).search.walking
    generations = sized(max(round(0.5 / walking.work / population), 2), 1)
    none, some = (replace(config, generations=count) for count in (0, generations))
    _, idle, busy = (timed(lambda own=own: aghm.solve(problem, own, device=device))[1] for own in (none, none, some))
    return 1e9 * (busy - idle) / (generations * population * walking.steps * int(walking.landscape.used))


def moves(_: Targets) -> None:
    rows = [[name, move_nanoseconds(name, 256)] for name in ONE_GOAL]
    table(f"Scoring one move, with 256 members on the {jax.default_backend()}", ["table", "nanoseconds"], rows)


def ablation(targets: Targets) -> None:
    variants = {"everything": {}, "no crossover": {"crossover_rate": 0.0}, "restarts": {"genetic": False}}
    rows = [
        [name, *(shortfall(name, 5, generations=20, **own) for own in variants.values())]
        for name in (*ONE_GOAL, *sized(("2mis200-1000A",), ()))
    ]
    table("Percent short after 20 generations of 100 walks, mean of 5 seeds", ["table", *variants], rows)
    targets.at_most("tables on which restarts do better", sum(row[3] < row[1] for row in rows), 0)


def members(targets: Targets) -> None:
    rows = [
        [name, shortfall(name, 3, population=32, generations=64), shortfall(name, 3, population=2048, generations=8)]
        for name in ONE_GOAL
    ]
    table("Percent short, mean of 3 seeds", ["table", "32 members, 64 generations", "2,048 members, 8"], rows)
    targets.at_least("share of tables on which 2,048 do as well", np.mean([row[2] <= row[1] for row in rows]), 0.51)


def rivals(_: Targets) -> None:
    """Where the walks could take the bundles' place: on measures, and under links."""
    tables = {"nonlinear": ("scenarios-150", "fair-150", "variance-225"), "planners": ("customers-200", "lineup-300")}
    rows = []
    for folder, names in sized(tables, {"planners": ("example",)}).items():
        for name in names:
            words, entry = cases(folder)[name]
            problem = problem_of(words)
            runs = [aghm.solve(problem, aghm.Config(walks=own), time_limit=sized(3, 0.1)) for own in (False, True)]
            rows.append([name, *(share_matched(problem, entry, run) for run in runs)])
    table("Percent of the known front that is matched or beaten in 3 s", ["table", "bundles", "walks"], rows)


def share_matched(problem: "aghm.Knapsack", entry: dict[str, Any], run: "aghm.Result") -> float:
    signs = problem._record.labels.signs
    found = run.objectives.astype(float) * signs
    known = np.array(entry.get("front", run.objectives), float) * signs
    return 100 * float(np.mean([(found >= point - 1e-6).all(1).any() for point in known]))


def curves(_: Targets) -> None:
    """One run for each population, resumed from its checkpoint to read it at each power of two."""
    names, path = sized(("mkp-10x250", "mkp-30x500", "cut-G14"), ONE_GOAL), output("walks.zip")
    picture, rows = Figure(figsize=(10.5, 3.5), dpi=100, layout="constrained"), []
    for name, axes in zip(names, picture.subplots(1, 3), strict=False):
        for size, doublings in sized(((32, 7), (256, 6), (2048, 5), (32768, 3)), ((100, 1),)):
            path.unlink(missing_ok=True)
            lengths = [1 << power for power in range(doublings)]
            configs = [aghm.Config(population=size, generations=length) for length in lengths]
            runs = [aghm.solve(stated(name), config, checkpoint=path) for config in configs]
            short = [figure(cases("hard")[name][1], run.objectives.astype(float)) for run in runs]
            axes.plot(lengths, short, "o-", label=f"{size:,} members")
            rows.append([name, f"{size:,}", *short])
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=name, xlabel="generations", ylabel="percent short of the best known", ylim=(0, None))
    picture.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    picture.savefig(output("members.png"))
    table("Percent short after so many generations", ["table", "members", *(1 << power for power in range(7))], rows)


if __name__ == "__main__":
    run_parts({"moves": moves, "ablation": ablation, "members": members, "rivals": rivals, "curves": curves})
