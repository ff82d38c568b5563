"""Overviews of fronts that are too large to list, beside two peers that get the same time."""

import contextlib
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from aghm_jax.exact.bounds.highs import Programme
from aghm_jax.model.geometry.corners import corners_of
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.linear.rows import Rows
from benchmarks.common import (
    Targets,
    cases,
    command_peak,
    import_seconds,
    output,
    problem_of,
    run_parts,
    sized,
    table,
    timed,
    written,
)
from benchmarks.pymoo_peers import evolved

DISTANCES, GAPS = {2: 0.1, 3: 2, 4: 5, 5: 8, 6: 11}, {1: 0.02 / 1.5, 2: 0.3, 3: 3, 4: 7, 5: 11, 6: 16}


def highs_loop(problem: "aghm.Knapsack", seconds: float) -> np.ndarray:
    """Each goal's best; then always the corner that is farthest from every point, pushed out along the diagonal."""
    record, deadline = problem._record, time.perf_counter() + seconds
    instance, found, closed = record.instance, [], set()
    rows = instance.rows + Rows.of_columns(-instance.profits, -instance.worst)
    programme = Programme(rows, np.zeros(len(instance.free)), instance.free, whole=True)

    def solve(gains: np.ndarray, floors: np.ndarray) -> None:
        bounds, scaled = np.append(instance.rows.bounds, -floors).astype(float), gains / np.abs(gains).max()
        answer = programme.whole(scaled, bounds, lambda: time.perf_counter() > deadline, mip_rel_gap=1e-3)
        if answer.values is not None and instance.feasible(selection := answer.values[None] > 0.5)[0]:
            found.append(selection[0])

    for gains in instance.profits.T:
        solve(gains.astype(float), instance.worst)
    with contextlib.suppress(StopIteration):
        while found and time.perf_counter() < deadline:
            points = np.array(found) @ instance.profits
            ranges, corners = (
                np.maximum(np.ptp(points, axis=0), 1),
                corners_of(points[non_dominated(points)], points.min(0)),
            )
            room = np.where(points[None] >= corners[:, None], points[None] - corners[:, None], np.inf).min(1) / ranges
            corner = next(own for own in map(tuple, corners[np.argsort(-room.min(1))]) if own not in closed)
            closed.add(corner)
            floors = np.array(corner) + ranges * np.nan_to_num(room[(corners == corner).all(1)][0].min(), posinf=0) / 3
            solve(instance.profits @ (1 / ranges), floors)
    selections = np.array(found, bool).reshape(-1, len(instance.free))
    return (
        record.totals(selections)[1].astype(float) * record.labels.signs if found else np.zeros((0, len(instance.base)))
    )


def distance(probes: np.ndarray, points: np.ndarray, ranges: np.ndarray) -> float | str:
    return max(100 * ((probes[:, None] - points) / ranges).max(2).min(1).max(), 0.0) if len(points) else "no plan"


def folder(name: str, slack: float, targets: Targets) -> None:
    rows, yardstick, path = [], import_seconds(), output("overview.json")
    for title, (words, entry) in cases(name).items():
        seconds, peak = command_peak("solve", *words, "--no-cache", "-o", path)
        result, problem = aghm.load(path), problem_of(words)
        gains, goals = unwrapped(result).gains.astype(float), len(result._labels.signs)
        probes = np.array(entry.get("probes", result.objectives), float) * result._labels.signs
        away = partial(distance, probes, ranges=np.ptp(gains, axis=0) if goals > 1 else np.abs(gains[0]))
        peers = [away(highs_loop(problem, seconds)), away(evolved(problem, seconds, True, plans=len(gains))[0])]
        gap = "proved" if result.proved else result.gap_bound
        rows.append([title, goals, f"{len(gains):,}", seconds, gap, away(gains), *peers])
        targets.at_most(f"{title}: seconds over import jax", seconds / yardstick, 6 * slack)
        targets.at_most(f"{title}: peak MB", peak, 1000 * slack)
        targets.at_most(f"{title}: gap bound, %", 0 if result.proved else result.gap_bound, GAPS[goals] * slack)
        targets.at_most(f"{title}: distance, %", away(gains), DISTANCES.get(goals, GAPS[1]) * slack)
    header = ["table", "goals", "plans", "seconds", "gap bound", "distance", "HiGHS loop", "pymoo"]
    table(f"{name}: gaps and distances in percent; import jax takes {yardstick:.2f} s", header, rows)


def sheet(kind: str) -> list[str]:
    """A large generated table, and the words that state its problem."""
    random = np.random.default_rng(0)
    rows = sized({"sites": 2000, "sites, 2 goals": 2000, "needs": 1500, "voters": 7120}.get(kind, 20_000), 24)
    names, cost = [f"item {row}" for row in range(rows)], random.lognormal(7, 1, rows).astype(int) + 1
    goals = ["value", "jobs", "carbon"][: 2 if kind in ("2 goals", "sites, 2 goals", "voters") else 3]
    columns = {"name": names, "cost": cost} | {
        goal: (cost * random.lognormal(0, 0.7, rows)).astype(int) for goal in goals
    }
    flags = [word for goal in goals for word in ("--maximize", goal)]
    if kind.startswith("sites"):
        columns["site"], flags = [f"site {row // 4}" for row in range(rows)], [*flags, "--rule", "count = 1 per site"]
    elif kind == "needs":
        columns["needs"] = [names[random.integers(row)] if row and random.random() < 0.7 else "" for row in range(rows)]
        flags += ["--needs", "needs"]
    elif kind == "voters":  # the first rows are projects; `jobs` counts the voters who get one of theirs
        projects, voter = sized(120, 8), np.arange(rows) >= sized(120, 8)
        odds = random.dirichlet(np.ones(projects))
        ballots = [[names[own] for own in random.choice(projects, 3, False, odds)] if own else [] for own in voter]
        cost, flags = cost * ~voter, [*flags, "--when-any", "ballot"]
        columns |= {"cost": cost, "value": columns["value"] * ~voter, "jobs": voter.astype(int), "ballot": ballots}
    return [str(written("large.csv", columns)), *flags, "--limit", f"cost={cost.sum() * 3 // 10}"]


def large(targets: Targets) -> None:
    rows, yardstick, path = [], import_seconds(), output("overview.json")
    for kind in sized(("2 goals", "3 goals", "sites, 2 goals", "sites", "needs", "voters"), ("voters",)):
        seconds, peak = command_peak("solve", *sheet(kind), "--no-cache", "-o", path)
        result = aghm.load(path)
        gap, goals = result.gap_bound or 0.0, result.objectives.shape[1]
        rows.append([kind, f"{result.solutions.shape[1]:,}", goals, seconds, round(peak), gap])
        targets.at_most(f"{kind}: seconds over import jax", seconds / yardstick, 6)
        targets.at_most(f"{kind}: peak MB", peak, 1000)
        targets.at_most(f"{kind}: gap bound, %", gap, GAPS[goals])
    table(f"import jax takes {yardstick:.2f} s", ["kind", "rows", "goals", "seconds", "peak MB", "gap bound"], rows)


def stopping(targets: Targets) -> None:
    wide, rows, limit = cases("wide"), [], sized(5, 0.2)
    tables = {name: wide[name][0] for name in sized(("programme-3x400", "invest-4x100"), wide)}
    for name, words in (tables | sized({"20,000 rows": sheet("3 goals")}, {})).items():
        for more in sized(([], ["--prove"]), ([],)):
            line = [sys.executable, "-m", "aghm_jax", "solve", *words, *more, "-o", output("stopped.json")]
            limited = timed(partial(subprocess.run, [*line, "--time-limit", str(limit)], capture_output=True))[1]
            with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
                time.sleep(limit * (3 if more else 0.4))
                run.send_signal(signal.SIGINT)
                rows.append([" ".join([name, *more]), limited, timed(run.wait)[1]])
            targets.at_most(f"{rows[-1][0]}: seconds after Ctrl-C", rows[-1][2], 3)
            targets.at_most(f"{rows[-1][0]}: seconds over the limit", limited / limit, 1.1)
    table("Stopping", ["table", f"seconds with a limit of {limit}", "seconds after Ctrl-C"], rows)


if __name__ == "__main__":
    folders = {"wide": partial(folder, "wide", 1.0), "real": partial(folder, "real", 1.5)}
    run_parts(folders | {"large": large, "stopping": stopping})
