"""Tables whose LP is weak: the whole command by default, beside peers that get the same time."""

import signal
import subprocess
import sys
import time
from functools import cache, partial

import moocore
import numpy as np

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from benchmarks.common import (
    Targets,
    cases,
    command_peak,
    command_seconds,
    import_seconds,
    in_new_process,
    medians,
    output,
    problem_of,
    run_parts,
    sized,
    table,
    timed,
)
from benchmarks.figures import cell, figure
from benchmarks.pymoo_peers import evolved

SHARED_COSTS = sized(("sukp-100", "sukp-300", "sukp-500", "coverage-585"), ())


@cache
def default_run(name: str, *more: str) -> tuple[np.ndarray, float, float]:
    """The objectives, seconds and peak MB of the whole command, with no cache."""
    path = output("hard.json")
    seconds, peak = command_peak("solve", *cases("hard")[name][0], *more, "--no-cache", "-o", path)
    return aghm.load(path).objectives.astype(float), seconds, peak


def tables(targets: Targets) -> None:
    rows = []
    runs = [(name, ()) for name in cases("hard")] + [(name, ("--minimize", "cost")) for name in SHARED_COSTS]
    for name, more in runs:
        entry, yardstick, title = cases("hard")[name][1], import_seconds(), " ".join([name, *more])
        points, seconds, peak = default_run(name, *more)
        rows.append([title, cell(entry, points), seconds, seconds / yardstick, round(peak)])
        if "share" in entry:
            targets.at_least(f"{title}: percent of the front", figure(entry, points), 100 * entry["share"])
        else:
            targets.at_most(f"{title}: percent short", figure(entry, points), 0.5 if more else entry.get("within", 0))
        targets.at_most(f"{title}: seconds over import jax", seconds / yardstick, 15)
        targets.at_most(f"{title}: peak MB", peak, 1500)
    table("Default settings, no cache", ["table", "percent short", "seconds", "times import jax", "peak MB"], rows)


def peers(_: Targets) -> None:
    rows = []
    for name, (words, entry) in cases("hard").items():
        (ours, seconds, _), problem = default_run(name), problem_of(words)
        seconds = sized(seconds, 0.1)
        others = ["HiGHS", "CP-SAT", *["annealer"] * (name == "cut-G14")]
        theirs = [in_new_process("hard_peers", "points", peer, words, seconds)[0] for peer in others]
        theirs.insert(2, evolved(problem, seconds, len(problem._record.goals) > 2)[0] * problem._record.labels.signs)
        rows.append([name, seconds, *(cell(entry, points) for points in (ours, *theirs))])
    table("Percent short, in the same time", ["table", "seconds", "ours", "HiGHS", "CP-SAT", "pymoo", "annealer"], rows)


def stopping(targets: Targets) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, and so would its children
    rows, path = [], output("hard.json")
    for name in sized((*SHARED_COSTS, "conflicts-500"), cases("hard")):
        words, entry = cases("hard")[name]
        seconds = command_seconds("solve", *words, "--no-cache", "--time-limit", 3, "-o", path)
        short = figure(entry, aghm.load(path).objectives)
        waits = []
        for delay in sized((1, 2.5, 4), (1,)):
            line = [sys.executable, "-m", "aghm_jax", "solve", *words, "--no-cache", "-o", path]
            with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
                time.sleep(delay)
                run.send_signal(signal.SIGINT)
                waits.append(timed(run.wait)[1])
        rows.append([name, seconds, short, max(waits)])
        targets.at_most(f"{name}: seconds with a limit of 3", seconds, 4.5)
        targets.at_most(f"{name}: percent short with a limit of 3", short, 25)
        targets.at_most(f"{name}: seconds after Ctrl-C", max(waits), 3)
    table("Stopping", ["table", "seconds with a limit of 3", "percent short then", "seconds after Ctrl-C"], rows)


def dense_pairs(targets: Targets) -> None:
    """Two goals, each with an amount from -100 to 100 for four pairs in five, and no limit."""
    random, items = np.random.default_rng(0), sized(1000, 8)
    halves = np.triu(random.integers(-100, 101, (2, items, items)) * (random.random((2, items, items)) < 0.8))
    pairs = {goal: half + np.triu(half, 1).T for goal, half in zip("ab", halves, strict=True)}
    problem = aghm.Knapsack.from_table({"name": [f"n{item}" for item in range(items)]}, maximize=[*pairs], pairs=pairs)
    short, long = (
        unwrapped(aghm.solve(problem, seed=seed, time_limit=seconds)).gains for seed, seconds in enumerate((10, 100))
    )
    volume = partial(moocore.hypervolume, ref=long.min(0) - 1, maximise=True)
    share = volume(short) / volume(np.vstack([short, long]))
    header = ["plans after 10 s, with compiling", "after 100 s", "share of both runs' hypervolume"]
    table("Two goals over dense pairs", header, [[f"{len(short):,}", f"{len(long):,}", f"{share:.4f}"]])
    targets.at_least("dense pairs: share of the long run's hypervolume", share, 0.99)


def first_runs(targets: Targets) -> None:
    """One generation of the walks, as a whole command with no cache."""
    rows = []
    for name in sized(("mkp-10x250", "sukp-100", "qkp-300-50-1", "2mis200-1000A"), cases("hard")):
        flags = sized(["--generations", 1], [])
        command = partial(command_seconds, "solve", *cases("hard")[name][0], *flags, "--no-cache")
        seconds, yardstick = medians(command, import_seconds, rounds=3)
        rows.append([name, seconds, seconds / yardstick])
        targets.at_most(f"{name}: first run over import jax", seconds / yardstick, 3)
    table("The walks' first run", ["table", "seconds", "times import jax"], rows)


if __name__ == "__main__":
    run_parts({"tables": tables, "peers": peers, "stopping": stopping, "pairs": dense_pairs, "first": first_runs})
