"""Problems with slots, proved, beside a CP-SAT loop."""

import numpy as np

import aghm_jax as aghm
from benchmarks.common import Targets, command_seconds, in_new_process, output, run_parts, sized, table, written

PEER_SECONDS = sized(60, 0.1)


def years(random: np.random.Generator, items: int) -> tuple[dict, list[str]]:
    cost = random.integers(10, 200, items)
    needs = [f"item {random.integers(item)}" if item and random.random() < 0.25 else "" for item in range(items)]
    columns = {"cost": cost, "value": (cost * random.uniform(0.8, 4, items)).astype(int), "needs": needs}
    flags = "--maximize value --minimize risk --needs needs --slots year=1,2,3,4"
    return columns | {"risk": random.integers(1, 6, items)}, [
        *flags.split(),
        "--rule",
        f"cost <= {cost.sum() // 10} per year",
    ]


def discounted(random: np.random.Generator, items: int) -> tuple[dict, list[str]]:
    columns, flags = years(random, items)
    return columns, [*flags, "--slot-factor", "value=2:0.9,3:0.8,4:0.7"]


def lineup(random: np.random.Generator, items: int) -> tuple[dict, list[str]]:
    roles = ["PG/G", "SG/G", "SF/F", "PF/F", "C", "PG/SG/G", "SG/SF/G/F", "SF/PF/F", "PF/C/F"]
    salary = random.integers(30, 120, items)
    columns = {
        "salary": salary,
        "points": 4 * salary + random.integers(-60, 90, items),
        "owned": random.integers(1, 40, items),
    }
    flags = "--maximize points --minimize owned --limit salary=500 --slots role"
    return columns | {"role": [f"{roles[item % 9]}/UTIL" for item in range(items)]}, [
        *flags.split(),
        "--rule",
        "count = 1 per role",
    ]


def proofs(targets: Targets) -> None:
    rows, front = [], output("slots.json")
    tables = (years, 60, 0), (years, 60, 1), (years, 60, 2), (discounted, 60, 0), (lineup, 250, 0)
    for kind, items, seed in sized(tables, ((lineup, 12, 0),)):
        columns, flags = kind(np.random.default_rng(seed), items)
        path = written("slots.csv", {"name": [f"item {item}" for item in range(items)]} | columns)
        seconds = command_seconds("solve", path, *flags, "--prove", "--time-limit", 60, "--no-cache", "-o", front)
        (points, _, whole), _ = in_new_process("exact_peers", "loop", "CP-SAT", [str(path), *flags], PEER_SECONDS)
        result = aghm.load(front)
        peer = whole or f"{len(points)} points in {PEER_SECONDS}"
        rows.append(
            [kind.__name__, seed, items, len(result.objectives), "yes" if result.proved else "no", seconds, peer]
        )
        ratio = seconds / (whole or PEER_SECONDS) if result.proved else np.inf
        targets.at_most(f"{kind.__name__} {seed}: our seconds over CP-SAT's", ratio, 0.25)
    table("Slots", ["kind", "seed", "items", "points", "proved", "whole command, s", "CP-SAT, s"], rows)


if __name__ == "__main__":
    run_parts({"proofs": proofs})
