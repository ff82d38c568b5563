"""Large populations and large problems. Each runs in a process of its own, to measure its peak memory."""

from unittest import mock

import numpy as np

import aghm_jax as aghm
from aghm_jax.search.kernels.pareto import ranks
from aghm_jax.search.runtime.compiling import programs
from benchmarks.common import Targets, generated, in_new_process, medians, run_parts, sized, table, timed
from benchmarks.speed import plain_config


def generation_times(objectives: int, populations: list[int], generations: int) -> list[float]:
    problem = generated(sized(500, 40), objectives)

    def seconds(population: int, count: int) -> float:
        return timed(lambda: aghm.solve(problem, plain_config(population, count)))[1]

    for population in populations:
        seconds(population, 0)
    runs = [lambda size=size: (seconds(size, generations) - seconds(size, 0)) / generations for size in populations]
    return medians(*runs, rounds=3)


def with_local_search(objectives: int) -> float:
    problem = generated(sized(500, 40), objectives)
    return len(aghm.solve(problem, aghm.Config(population=sized(100_000, 100), generations=3)).objectives)


def populations(targets: Targets) -> None:
    rows = []
    for objectives, generations in sized(((2, 20), (3, 3)), ((2, 20),)):
        (small, large), memory = in_new_process(
            "scale", "generation_times", objectives, sized([10_000, 100_000], [200, 200]), generations
        )
        _, searching = in_new_process("scale", "with_local_search", objectives)
        rows.append([objectives, small, large, large / small, round(memory), round(searching)])
        targets.at_most(f"{objectives} objectives, population 100,000: peak MB", max(memory, searching), 2000)
    targets.at_most("2 objectives: time of 100,000 over 10,000", rows[0][3], 15)
    header = ["objectives", "10,000: s a generation", "100,000", "ratio", "peak MB", "peak MB with local search"]
    table("Large populations, 500 items", header, rows)


def deep_ranks(targets: Targets) -> None:
    """Does it matter that a large population ranks only its leaders exactly?"""
    problem, config, fronts = generated(sized(100, 40), 3), plain_config(sized(30_000, 200), 20), {}
    for name, exact_up_to in (("leaders", ranks.EXACT_UP_TO), ("everyone", 10**9)):
        with mock.patch.object(ranks, "EXACT_UP_TO", exact_up_to):
            if sized(True, False):
                programs.compiled.cache_clear()
            fronts[name] = [aghm.solve(problem, config, seed=seed).objectives for seed in range(3)]
    merged = np.vstack([front for own in fronts.values() for front in own])
    volumes = [
        np.median([aghm.evaluate(front, merged)["hypervolume_ratio"] for front in own]) for own in fronts.values()
    ]
    table("Hypervolume when these are ranked exactly", list(fronts), [[f"{volume:.4f}" for volume in volumes]])
    targets.at_least("leaders over everyone", volumes[0] / volumes[1], 0.995)


def large_problem(items: int, limit: float) -> dict[str, float]:
    problem = generated(items)
    aghm.solve(problem, aghm.Config(generations=1))
    result, seconds = timed(lambda: aghm.solve(problem, time_limit=limit, prove=False))
    gaps = np.abs(np.diff(result.objectives, axis=0)) / np.ptp(result.objectives, axis=0)
    return {
        "points": len(result.objectives),
        "certified error %": result.error_bound,
        "widest gap, % of range": 100 * gaps.max(),
        "seconds": seconds,
    }


def items(targets: Targets) -> None:
    figures, memory = in_new_process("scale", "large_problem", *sized((5000, 60), (40, 0.2)))
    table("5,000 items with a limit of 60 s", [*figures, "peak MB"], [[*figures.values(), round(memory)]])
    targets.at_most("5,000 items: certified error, %", figures["certified error %"], 0.01)
    targets.at_most("5,000 items: peak MB", memory, 2000)
    targets.at_most("5,000 items: seconds", figures["seconds"], 61)


if __name__ == "__main__":
    run_parts({"populations": populations, "ranks": deep_ranks, "items": items})
