"""The README's table and picture: exact share and hypervolume against time, on 2KP500-1A."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import aghm_jax as aghm
from benchmarks.common import HEADLINE, in_new_process, instance, output, path_of, sized, table, timed
from benchmarks.peers import pymoo_run, pymoors_run

EXACT_SECONDS = 60
Trace = list[tuple[np.ndarray, float]]  # points, and the seconds taken to get them


def ours(problem: "aghm.Knapsack") -> Trace:
    aghm.solve(problem, prove=False)
    runs = [
        timed(partial(aghm.solve, problem, aghm.Config(generations=count), prove=False))
        for count in (0, 1, 2, 4, 8, None)
    ]
    return [(result.objectives, seconds) for result, seconds in runs]


def proved(problem: "aghm.Knapsack") -> Trace:
    runs = [timed(partial(aghm.solve, problem)) for _ in range(3)]
    assert all(result.proved for result, _ in runs)
    return [(runs[0][0].objectives, sorted(seconds for _, seconds in runs)[1])]


def best_settings(run: Callable[..., tuple[np.ndarray, float]], choices: Iterable[dict], front: np.ndarray) -> Trace:
    """Of several settings, the trace of the one with the most hypervolume after 500 generations."""
    best = max(
        choices, key=lambda choice: aghm.evaluate(run(generations=sized(500, 2), **choice)[0], front)["hypervolume"]
    )
    print(f"{run.func.__name__}: {best}")
    return [run(generations=count, **best) for count in sized((10, 40, 150, 500, 2000), (2,))]


def exact_loop(peer: str) -> Trace:
    (points, times, _), _ = in_new_process(
        "exact_peers", "loop", peer, [str(path_of(HEADLINE))], sized(EXACT_SECONDS, 2)
    )
    return [
        (np.array(points[:count]), times[count - 1])
        for count in np.unique(np.geomspace(1, len(times), 8).round().astype(int))
    ]


def main() -> None:
    problem, front = instance(HEADLINE)
    rates = [{"mutation_rate": rate} for rate in (0.01, 1 / problem.item_count)]
    traces = {
        "aghm-jax, proved": proved(problem),
        "aghm-jax, search alone": ours(problem),
        "pymoo NSGA-II": best_settings(partial(pymoo_run, problem, 200), [*rates, rates[1] | {"unique": True}], front),
        "pymoors NSGA-II": best_settings(partial(pymoors_run, problem, 200), rates, front),
        "CP-SAT loop": exact_loop("CP-SAT"),
        "HiGHS loop": exact_loop("HiGHS"),
    }
    figure, rows = Figure(figsize=(10.5, 3.7), dpi=100, layout="constrained"), []
    fronts, shares, volumes = figure.subplots(1, 3)
    for name, trace in traces.items():
        seconds, scores = [seconds for _, seconds in trace], [aghm.evaluate(points, front) for points, _ in trace]
        fronts.scatter(*trace[-1][0].T, s=3)
        style = {"marker": "."} if len(trace) > 1 else {"marker": "*", "markersize": 14}
        shares.semilogx(seconds, [100 * score["exact_share"] for score in scores], label=name, **style)
        volumes.semilogx(seconds, [score["hypervolume_ratio"] for score in scores], **style)
        rows.append(
            [
                name,
                seconds[-1],
                f"{scores[-1]['exact_points']:,} ({scores[-1]['exact_share']:.0%})",
                f"{scores[-1]['hypervolume_ratio']:.3f}",
            ]
        )
    fronts.set(title="Last fronts", xlabel="profit 1", ylabel="profit 2")
    fronts.locator_params(nbins=5)
    shares.set(title="Share of the exact front, %", xlabel="seconds")
    volumes.set(title="Hypervolume ratio", xlabel="seconds")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(output("compare.png"))
    table(
        f"2KP500-1A, whose front has {len(front):,} points", ["solver", "seconds", "exact points", "hypervolume"], rows
    )


if __name__ == "__main__":
    main()
