"""Times beside pymoo and pymoors, on 2KP500-1A. Warm unless a row says otherwise."""

import tempfile
from functools import partial

import aghm_jax as aghm
from aghm_jax.runtime import programs
from benchmarks.common import (
    HEADLINE,
    INSTANCES,
    TUYTTENS,
    Targets,
    command_seconds,
    in_new_process,
    instance,
    medians,
    run_parts,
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


def compile_seconds(population: int) -> float:
    return solve_seconds(plain_config(population, 5)) - solve_seconds(plain_config(population, 5))


def generations(targets: Targets) -> None:
    rows = []
    for population, ours, theirs, rounds, goals in (
        (200, 1000, (150, 150), 5, (20, 5)),
        (10_000, 50, (3, 1), 3, (30, 50)),
    ):
        compiling, memory = in_new_process("speed", "compile_seconds", population)
        solve_seconds(plain_config(population, 1))
        peers = list(zip(("pymoo", "pymoors"), theirs, strict=True))
        own, *others = medians(
            partial(generation_seconds, population, ours),
            *(partial(peer_seconds, peer, population, count) for peer, count in peers),
            rounds=rounds,
        )
        rows.append([population, "aghm-jax", 1000 * own, "", compiling, round(memory)])
        for (peer, count), seconds, goal in zip(peers, others, goals, strict=True):
            _, memory = in_new_process("speed", "peer_seconds", peer, population, 1)
            rows.append([population, peer, f"{1000 * seconds / count:,.1f}", seconds / count / own, "", round(memory)])
            targets.at_least(f"population {population}: times faster than {peer}", seconds / count / own, goal)
    header = ["population", "library", "ms a generation", "times ours", "compile, s", "peak MB"]
    table("One generation without local search", header, rows)


def solves(targets: Targets) -> None:
    paper = aghm.Config.paper(instance(HEADLINE)[0])
    assert aghm.solve(instance(HEADLINE)[0], prove=True).proved
    solve_seconds(paper)
    pymoo, default, whole_paper, proof, cold = medians(
        partial(peer_seconds, "pymoo", 200, 150),
        solve_seconds,
        partial(solve_seconds, paper),
        partial(solve_seconds, prove=True),
        partial(command_seconds, "solve", INSTANCES / HEADLINE, "--no-cache"),
    )
    _, memory = in_new_process("speed", "solve_seconds")
    runs = {
        "pymoo NSGA-II, 200 x 150": pymoo,
        "default": default,
        "default, with proof": proof,
        "paper preset": whole_paper,
        f"default, new process with compilation (peak {memory:.0f} MB)": cold,
    }
    table(
        "Whole runs",
        ["run", "seconds", "of pymoo's"],
        [[name, seconds, seconds / pymoo] for name, seconds in runs.items()],
    )
    targets.at_most("default over pymoo", default / pymoo, 0.5)
    targets.at_most("paper preset over pymoo", whole_paper / pymoo, 1)
    targets.at_most("first run over pymoo", cold / pymoo, 5)
    targets.at_most("proof over default", proof / default, 10)


def start_up(targets: Targets) -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, second = (command_seconds("solve", INSTANCES / name, AGHM_CACHE_DIR=cache) for name in TUYTTENS[-2:])
    rows = [["aghm --help", command_seconds("--help")], ["450 items, empty cache", first], ["then 500 items", second]]
    table("Start-up", ["command", "seconds"], rows)
    targets.at_most("second run over first", second / first, 0.5)


def many_seeds(targets: Targets) -> None:
    problem, rows, seeds = instance(HEADLINE)[0], [], range(30)
    for name, config in (("default", aghm.Config()), ("plain genetic", plain_config(200, 150))):
        aghm.solve(problem, config)
        compiled = programs.compiled.cache_info().misses
        together, loop = medians(
            lambda config=config: timed(lambda: aghm.solve_many(problem, config, seeds=seeds))[1],
            lambda config=config: timed(lambda: [aghm.solve(problem, config, seed=seed) for seed in seeds])[1],
            rounds=3,
        )
        rows.append([name, together, loop, programs.compiled.cache_info().misses - compiled])
        targets.at_most(f"{name}: solve_many over a loop", together / loop, 1)
    table("30 seeds", ["preset", "solve_many, s", "loop, s", "programs compiled after one solve"], rows)


if __name__ == "__main__":
    run_parts({"generations": generations, "solves": solves, "start-up": start_up, "seeds": many_seeds})
