"""For whoever has a GPU or a TPU: check its fronts against the CPU's, then time populations up to a million."""

import jax

import aghm_jax as aghm
from benchmarks.common import Targets, generated, run_parts, sized, table, timed
from benchmarks.planners import planner
from benchmarks.speed import plain_config

LARGEST_ON_CPU = 100_000


def fronts(targets: Targets) -> None:
    """Devices round and batch differently, so their searches may part ways. Each must reach the proved front."""
    problems = {"2 objectives": generated(sized(200, 40))}
    if sized(True, False):
        problems |= {"3 objectives": generated(40, 3), "rules": planner("options", 80)}
    rows = []
    for name, problem in problems.items():
        proved = aghm.solve(problem, prove=True)
        shares = [
            aghm.evaluate(aghm.solve(problem, device=device), proved)["exact_share"]
            for device in ("cpu", jax.default_backend())
        ]
        rows.append([name, len(proved.objectives), *shares])
        targets.at_least(f"{name}: the device's exact share less the CPU's", shares[1] - shares[0], -0.01)
    table("Share of the proved front", ["problem", "points", "cpu", jax.default_backend()], rows)


def generation_time(problem: "aghm.Knapsack", population: int, device: str) -> float | str:
    generations = max(3, 100_000 // population)
    try:
        runs = [
            lambda count=count: aghm.solve(problem, plain_config(population, count), device=device)
            for count in (0, 0, generations)
        ]
        _, none, some = (timed(run)[1] for run in runs)
    except aghm.InputError:
        return "does not fit"
    return 1000 * (some - none) / generations


def populations(_: Targets) -> None:
    rows, devices = [], list(dict.fromkeys(["cpu", jax.default_backend()]))
    for objectives in sized((2, 3), (2,)):
        problem = generated(sized(500, 40), objectives)
        for size in sized((1000, 10_000, 100_000, 1_000_000), (200,)):
            times = [
                "" if device == "cpu" and size > LARGEST_ON_CPU else generation_time(problem, size, device)
                for device in devices
            ]
            rows.append([objectives, f"{size:,}", *times])
    table("Milliseconds a generation: 500 items, no local search", ["objectives", "population", *devices], rows)


if __name__ == "__main__":
    if jax.default_backend() == "cpu":
        print("JAX finds no accelerator, so only the CPU is measured. Install the cuda or tpu extra into .venv.")
    run_parts({"fronts": fronts, "populations": populations})
