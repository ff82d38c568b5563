"""Large sparse tables: the whole command with no cache, its peers, what each part brings, and how it scales."""

import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import jax
import numpy as np

import aghm_jax as aghm
from aghm_jax.model.run.machine import cores
from benchmarks.common import (
    INSTANCES,
    OUTPUT,
    Targets,
    cases,
    command_peak,
    import_seconds,
    in_new_process,
    output,
    problem_of,
    run_parts,
    sized,
    table,
    timed,
)
from benchmarks.figures import cell, figure

EXAMPLE = ("example",)
PAIRED = sized(("cut-G55", "cut-G70", "cut-G81", "stores-20000", "network-10000"), ())
RECORDS = sized(("cut-G55", "cut-G70", "cut-G81"), ())
SECONDS = 15


@cache
def made(kind: str, items: int, seed: int) -> tuple[str, ...]:
    """The words that state a table from maps.py, which lies beside the instances."""
    line = [sys.executable, INSTANCES.parent / "maps.py", OUTPUT / "maps", kind, str(items), str(seed)]
    entry = json.loads(subprocess.run(line, check=True, capture_output=True).stdout)
    return str(OUTPUT / "maps" / entry["file"]), *shlex.split(entry["flags"])


def case(name: str) -> tuple[list[str], dict[str, Any]]:
    words, entry = cases("sparse")[name]
    return list(made(*entry["made"])) if "made" in entry else words, entry


def run(words: list[str], *more: object) -> tuple[np.ndarray, float, float]:
    """The objectives, seconds and peak MB of the whole command."""
    path = output("sparse.json")
    seconds, peak = command_peak("solve", *words, *more, "--no-cache", "-o", path)
    return np.array([plan["objectives"] for plan in json.loads(path.read_text())["solutions"]], float), seconds, peak


def tables(targets: Targets) -> None:
    rows = []
    for name in cases("sparse"):
        words, entry = case(name)
        limit = entry.get("seconds", SECONDS)
        points, seconds, peak = run(words, "--time-limit", limit)
        rows.append([name, limit, cell(entry, points), seconds, round(peak)])
        targets.at_most(f"{name}: percent short", figure(entry, points), entry.get("within", 0))
        targets.at_most(f"{name}: seconds", seconds, 1.1 * limit + 1)
        targets.at_most(f"{name}: peak MB", peak, 2000)
    table("With a time limit", ["table", "limit", "percent short", "seconds", "peak MB"], rows)


def unlimited(targets: Targets) -> None:
    rows = []
    for name in sized(("stores-20000", "cut-G81", "cover-5000"), EXAMPLE):
        words, entry = case(name)
        points, seconds, _ = run(words)
        imports = seconds / import_seconds()
        rows.append([name, cell(entry, points), seconds, imports])
        targets.at_most(f"{name}: percent short with no limit", figure(entry, points), 0.03)
        targets.at_most(f"{name}: seconds over import jax", imports, 20)
    table("With no limit", ["table", "percent short", "seconds", "times import jax"], rows)


def annealer(targets: Targets) -> None:
    rows = []
    for name in PAIRED:
        words, entry = case(name)
        ours = run(words, "--time-limit", 6)[0]
        with ThreadPoolExecutor(cores()) as pool:
            runs = pool.map(partial(in_new_process, "sparse_peers", "annealed", words, 60), range(cores()))
            theirs = np.array([[max(value for value, _ in runs)]])
        rows.append([name, figure(entry, ours), figure(entry, theirs)])
        print(rows[-1], file=sys.stderr)
    table("Percent short", ["table", "our whole command, 6 s", "the annealer, 60 s on each core"], rows)
    if rows:
        targets.at_least("share of tables on which we pass it", np.mean([row[1] <= row[2] for row in rows]), 0.51)


def solvers(_: Targets) -> None:
    rows = []
    for name in sized(("cut-G70", "stores-20000", "turbines-10000", "cover-5000"), ()):
        words, entry = case(name)
        theirs = [in_new_process("hard_peers", "points", peer, words, SECONDS)[0] for peer in ("HiGHS", "CP-SAT")]
        rows.append([name, *(cell(entry, points) for points in theirs)])
    table(f"Percent short after {SECONDS} s of solving", ["table", "HiGHS", "CP-SAT"], rows)


def front(targets: Targets) -> None:
    """Value against cost in one run, beside a run for each of three budgets."""
    rows = []
    for name in sized(("stores-20000",), ()):
        words = case(name)[0]
        unlimited_words = words[: words.index("--limit")]
        points = run(unlimited_words, "--minimize", "cost", "--time-limit", 20)[0]
        ranges = np.ptp(points, axis=0)
        for budget in (points[:, 1].max() * np.array([0.25, 0.5, 0.75])).astype(int):
            best = run(unlimited_words, "--limit", f"cost={budget}", "--time-limit", 9)[0][0, 0]
            distance = 100 * np.maximum((best - points[:, 0]) / ranges[0], (points[:, 1] - budget) / ranges[1]).min()
            within = 100 * (best - points[points[:, 1] <= budget, 0].max()) / ranges[0]
            rows.append([name, f"{budget:,}", distance, within])
            targets.at_most(f"{name}, budget {budget:,}: percent of the range", distance, 0.15)
    table("Percent of the range", ["table", "budget", "to the nearest plan", "to the best within the budget"], rows)


def ablation(_: Targets) -> None:
    variants = {"sweeps alone": {"genetic": False}, "with its own past": {"crossover_rate": 0.0}, "and the others": {}}
    rows = []
    for name in sized(("cut-G81", "turbines-10000", "cover-5000"), EXAMPLE):
        words, entry = case(name)
        problem = problem_of(words)
        configs = [aghm.Config(sweeps=True, population=32, **own) for own in variants.values()]
        runs = [aghm.solve(problem, config, time_limit=sized(5, 0.1)) for config in sized(configs, configs[-1:])]
        rows.append([name, *(cell(entry, own.objectives) for own in runs)])
    table("Percent short after 5 s, once compiled", ["table", *variants], rows)


def step_seconds(words: list[str]) -> list[float]:
    """The seconds of reading a table, and of one compiled `step`."""
    problem, reading = timed(partial(problem_of, words))
    config = aghm.Config(sweeps=True, population=32)
    with jax.enable_x64():  # the larger tables' totals need it
        state = aghm.init(jax.random.key(0), problem, config)
        step = jax.jit(aghm.step).lower(state, problem, config).compile()
        state = jax.block_until_ready(step(state, problem, config))
        return [reading, timed(lambda: jax.block_until_ready(step(state, problem, config)))[1]]


def scale(targets: Targets) -> None:
    rows = []
    for items in sized((10_000, 100_000, 1_000_000), (0,)):
        words = list(made("stores", items, 2)) if items else case("example")[0]
        (reading, generation), peak = in_new_process("sparse", "step_seconds", words)
        rows.append([f"{items:,}", reading, generation, round(peak)])
    table("Stores, with five pairs for each item", ["items", "reading, s", "a generation, s", "peak MB"], rows)
    for smaller, larger in zip(rows, rows[1:], strict=False):  # noqa: RUF007
        targets.at_most(f"{larger[0]} items: a generation, over a tenth's", larger[2] / smaller[2], 12)
        targets.at_most(f"{larger[0]} items: memory, over a tenth's", larger[3] / smaller[3], 12)


def records(_: Targets) -> None:
    rows = [[name, round(run(case(name)[0], "--time-limit", 60)[0][0, 0]), case(name)[1]["best"]] for name in RECORDS]
    table("The whole command, 60 s", ["table", "ours", "the record"], rows)


if __name__ == "__main__":
    parts = (tables, unlimited, annealer, solvers, front, ablation, scale, records)
    run_parts({part.__name__: part for part in parts})
