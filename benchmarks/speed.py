"""Times beside pymoo and pymoors, on 2KP500-1A. Warm unless a row says otherwise."""

import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax

import aghm_jax as aghm
from aghm_jax.search.runtime.compiling import programs
from benchmarks.common import (
    HEADLINE,
    ROOT,
    TUYTTENS,
    Targets,
    cases,
    command_seconds,
    import_seconds,
    in_new_process,
    instance,
    medians,
    path_of,
    run_parts,
    sized,
    table,
    timed,
)  # fmt: skip


def solve_seconds(config: "aghm.Config | None" = None, **options: object) -> float:
    problem, _ = instance(HEADLINE)
    return timed(lambda: aghm.solve(problem, config, **options))[1]


def peer_seconds(peer: str, population: int, generations: int) -> float:
    from benchmarks import peers

    return getattr(peers, f"{peer}_run")(instance(HEADLINE)[0], population, generations)[1]


def plain_config(population: int, generations: int) -> "aghm.Config":
    return aghm.Config(population=population, generations=generations, mutation_rate=0.01, local_search=False)


def generation_seconds(population: int, generations: int) -> float:
    """Like the peers', without the first population; with the archive and the host loop."""
    return (
        solve_seconds(plain_config(population, generations)) - solve_seconds(plain_config(population, 0))
    ) / generations


def own_loop(population: int, generations: int) -> Callable[[], Any]:
    """`step` in a `fori_loop` under plain `jax.jit`, with no compiler options."""
    problem, config = instance(HEADLINE)[0], plain_config(population, generations)
    run = jax.jit(
        lambda state: jax.lax.fori_loop(0, generations, lambda _, now: aghm.step(now, problem, config), state)
    )
    state = run(aghm.init(jax.random.key(0), problem, config))
    return lambda: jax.block_until_ready(run(state))


def compile_seconds(population: int) -> float:
    return solve_seconds(plain_config(population, 5)) - solve_seconds(plain_config(population, 5))


def generations(targets: Targets) -> None:
    rows = []
    races = (200, 1000, (60, 150), 5, (20, 5)), (10_000, 30, (2, 1), 3, (30, 50))
    for population, ours, theirs, rounds, goals in sized(races, [(200, 20, (1, 1), 1, (20, 5))]):
        compiling, memory = in_new_process("speed", "compile_seconds", population)
        solve_seconds(plain_config(population, 1))
        peers = list(zip(("pymoo", "pymoors"), theirs, strict=True))
        loop = own_loop(population, ours)
        own, jitted, *others = medians(
            partial(generation_seconds, population, ours),
            lambda loop=loop, ours=ours: timed(loop)[1] / ours,
            *(partial(peer_seconds, peer, population, count) for peer, count in peers),
            rounds=rounds,
        )
        rows.append([population, "aghm-jax, solve", 1000 * own, "", compiling, round(memory)])
        rows.append([population, "aghm-jax, your own jit", 1000 * jitted, jitted / own, "", ""])
        targets.at_least(
            f"population {population}: own jit, times faster than pymoo", others[0] / theirs[0] / jitted, goals[0]
        )
        for (peer, count), seconds, goal in zip(peers, others, goals, strict=True):
            _, memory = in_new_process("speed", "peer_seconds", peer, population, 1)
            rows.append([population, peer, f"{1000 * seconds / count:,.1f}", seconds / count / own, "", round(memory)])
            targets.at_least(f"population {population}: times faster than {peer}", seconds / count / own, goal)
    header = ["population", "library", "ms a generation", "times solve's", "compile, s", "peak MB"]
    table("One generation without local search", header, rows)


def solves(targets: Targets) -> None:
    paper = aghm.Config.paper(instance(HEADLINE)[0])
    assert aghm.solve(instance(HEADLINE)[0]).proved
    solve_seconds(paper), solve_seconds(prove=False)
    command = partial(command_seconds, "solve", path_of(HEADLINE), "--no-cache")
    runs = {
        "pymoo NSGA-II, 200 x 150": (partial(peer_seconds, "pymoo", 200, sized(150, 2)), None),
        "default, proved": (solve_seconds, 0.15),
        "default, proved, whole command": (command, 5),
        "search alone": (partial(solve_seconds, prove=False), 0.5),
        "paper preset": (partial(solve_seconds, paper), 1),
    }
    times = medians(*(run for run, _ in runs.values()), rounds=7)
    table(
        "Whole runs",
        ["run", "seconds", "of pymoo's"],
        [[name, own, own / times[0]] for name, own in zip(runs, times, strict=True)],
    )
    for (name, (_, goal)), seconds in zip(runs.items(), times, strict=True):
        if goal:
            targets.at_most(f"{name} over pymoo", seconds / times[0], goal)


def start_up(targets: Targets) -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, second = (
            command_seconds("solve", path_of(name), *sized(["--no-prove"], []), AGHM_CACHE_DIR=cache)
            for name in TUYTTENS[-2:]
        )
    rows = [["aghm --help", command_seconds("--help")], ["450 items, empty cache", first], ["then 500 items", second]]
    table("Start-up of the search", ["command", "seconds"], rows)
    targets.at_most("second run over first", second / first, 0.5)


def first_runs(targets: Targets) -> None:
    """With no cache. Pairs and scenarios never run dry, so they get ten generations."""
    runs, rows = {"2KP500-1A": ([path_of(HEADLINE)], 3)}, []
    for folder, name in sized(
        (("planners", "release-120"), ("nonlinear", "variance-225"), ("nonlinear", "scenarios-150")), ()
    ):
        runs[name] = [*cases(folder)[name][0], *["--generations", 10] * (folder == "nonlinear")], 4.5
    for name, (words, most) in runs.items():
        command = partial(command_seconds, "solve", *words, "--no-cache", *sized(["--no-prove"], []))
        seconds, yardstick = medians(command, import_seconds, rounds=3)
        rows.append([name, seconds, seconds / yardstick])
        targets.at_most(f"{name}: first run over import jax", seconds / yardstick, most)
    table("The search's first run", ["problem", "seconds", "times import jax"], rows)


def first_and_warm() -> list[Any]:
    config, problem = aghm.Config(generations=30), instance(HEADLINE)[0]
    times = [timed(lambda: aghm.solve(problem, config))[1] for _ in range(6)]
    return [jax.__version__, times[0], statistics.median(times[1:])]


def newest_jax(targets: Targets) -> None:
    """scripts/newest makes the second environment."""
    pythons = sys.executable, os.environ.get("AGHM_NEWEST_PYTHON", str(ROOT / ".venv-newest/bin/python"))
    if sized(not Path(pythons[1]).exists(), False):
        print("The newest JAX is not compared. Run scripts/newest first.")
        return
    rounds = [
        [in_new_process("speed", "first_and_warm", python=python)[0] for python in pythons] for _ in range(sized(3, 1))
    ]
    rows = [
        [runs[0][0], *(statistics.median(run[column] for run in runs) for column in (1, 2))]
        for runs in zip(*rounds, strict=True)
    ]
    table("30 generations of the search", ["JAX", "first run, s", "warm, s"], rows)
    for column, name in ((1, "first run"), (2, "warm")):
        targets.at_most(f"newest JAX over this one: {name}", rows[1][column] / rows[0][column], 1.3)


def many_seeds(targets: Targets) -> None:
    problem, rows, seeds = instance(HEADLINE)[0], [], range(sized(30, 2))
    for name, config in (("default", aghm.Config()), ("plain genetic", plain_config(200, 150))):
        aghm.solve(problem, config, prove=False)
        compiled = programs.compiled.cache_info().misses
        together, loop = medians(
            lambda config=config: timed(lambda: aghm.solve_many(problem, config, seeds=seeds))[1],
            lambda config=config: timed(
                lambda: [aghm.solve(problem, config, seed=seed, prove=False) for seed in seeds]
            )[1],
            rounds=3,
        )
        rows.append([name, together, loop, programs.compiled.cache_info().misses - compiled])
        targets.at_most(f"{name}: solve_many over a loop", together / loop, 1)
    table("30 seeds", ["preset", "solve_many, s", "loop, s", "programs compiled after one solve"], rows)


if __name__ == "__main__":
    run_parts(
        {
            "generations": generations,
            "solves": solves,
            "start-up": start_up,
            "first": first_runs,
            "seeds": many_seeds,
            "newest": newest_jax,
        }
    )
