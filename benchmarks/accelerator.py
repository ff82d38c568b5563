"""The whole test of a device, in eight minutes: its answers, its speed beside the CPU's, and its best population.

It needs only the package's own dependencies. Each row goes to the screen and to benchmarks/output/accelerator.md as
soon as it is known. Every part has a share of the time, and leaves out the rows that it has no time for.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import jax
import numpy as np

import aghm_jax as aghm
from aghm_jax.api.arrays import relaxations_of
from aghm_jax.model.errors import TooLargeError
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import FULL_HISTORY, Job
from aghm_jax.model.run.machine import cores
from aghm_jax.model.run.outcome import Trace
from aghm_jax.model.settings import Settings
from aghm_jax.runtime.search import Search
from benchmarks import device_checks
from benchmarks.common import (
    INSTANCES,
    Targets,
    cases,
    generated,
    head_of,
    output,
    problem_of,
    row_of,
    run_parts,
    sized,
    timed,
)
from benchmarks.figures import figure, is_reached

SECONDS = {
    "checks": 110,
    "generations": 60,
    "hard": 110,
    "sparse": 90,
    "populations": 60,
}  # the other 50 are for a last slow row
SOONER = 20  # the target: so many times sooner than the CPU, once compiled
REPORT = "accelerator.md"
_AT_ONCE = 8  # searches that compile side by side; more would push each other out of the cache of programs
_TRIES = (0.1, 0.5, 2.0, 6.0)  # seconds; a longer run repeats a shorter one, so the first that is enough serves
_SLOWEST_GENERATION = 5.0  # seconds; a population that would take longer is not tried
_POPULATION_TABLES = ("mkp-10x250", "sukp-300", "conflicts-500", "cut-G14", "gap-d10100")
_NO_TIME = "no time"


class Run(NamedTuple):
    """A search of a hard table."""

    table: str
    device: str
    population: int | None = None  # None: the device's default
    folder: str = "hard"  # the walks search its tables, and the sweeps those of "sparse"


def devices() -> list[str]:
    """The accelerator, if there is one, and then the CPU."""
    return list(dict.fromkeys([jax.default_backend(), "cpu"]))


def say(line: str) -> None:
    print(line, flush=True)
    with output(REPORT).open("a") as file:
        print(line, file=file)


def begin_table(title: str, header: Sequence[str]) -> None:
    say(head_of(title, header))


def checks(targets: Targets) -> None:
    clock = Clock(SECONDS["checks"])

    def verdict(check: device_checks.Check) -> str:
        if clock.reason_to_stop():
            return _NO_TIME
        try:
            check(jax.default_backend())
        except Exception as error:  # the other checks must still run
            return f"WRONG: {type(error).__name__}: {' '.join(str(error).split()):.200}"
        return "right"

    begin_table(f"Exact answers on the {jax.default_backend()}", ["check", "verdict"])
    named = device_checks.checks()
    verdicts = []
    with ThreadPoolExecutor(min(cores(), _AT_ONCE)) as pool:
        for name, found in zip(named, pool.map(verdict, named.values()), strict=True):
            say(row_of([name, found]))
            verdicts.append(found)
    targets.at_least("checks that are right", verdicts.count("right"), len(verdicts))


def traced(search: Search) -> Trace:
    (outcome,) = search.run(lambda *_: None, None, lambda *_: None)
    return outcome.trace


def generations(_: Targets) -> None:
    clock = Clock(SECONDS["generations"])
    items = sized(500, 20)
    searches = {
        "no local search, 2 goals": (generated(items, 2), {"local_search": False}),
        "walks, 1 goal": (generated(items, 1), {"walks": True}),
    }
    begin_table(f"One generation, {items} items", ["search", "members", "device", "compiling, s", "generation, ms"])
    slowest = dict.fromkeys(((name, device) for name in searches for device in devices()), 0.0)
    for population in sized((1000, 10_000, 100_000, 1_000_000), (100,)):
        for name, device in slowest:
            problem, settings = searches[name]
            cells: list[object] = [_NO_TIME, ""]
            if not clock.reason_to_stop() and 10 * slowest[name, device] < _SLOWEST_GENERATION:
                config = Settings(population=population, generations=3, **settings)
                job = Job(problem._record, config, (0,), device=device, sized=True, history=FULL_HISTORY)
                try:
                    search, compiling = timed(partial(Search, job, relaxations_of(problem), Clock(None)))
                    slowest[name, device] = float(np.diff(traced(search).seconds).min())
                    cells = [compiling, 1000 * slowest[name, device]]
                except TooLargeError:
                    cells = ["does not fit", ""]
            say(row_of([name, f"{population:,}", device, *cells]))


@cache
def stated(folder: str, table: str) -> "aghm.Knapsack":
    return problem_of(cases(folder)[table][0])


def search_of(run: Run, seconds: float) -> Search:
    problem = stated(run.folder, run.table)
    job = Job(
        problem._record,
        Settings(
            walks=run.folder == "hard", sweeps=run.folder == "sparse", population=run.population or Settings.population
        ),
        (0,),
        device=run.device,
        sized=run.population is not None,
        history=FULL_HISTORY,
        seed_time_limit=seconds,
    )
    return Search(job, relaxations_of(problem), Clock(None))


def time_to_figure(run: Run, clock: Clock) -> tuple[float, int, float]:
    """The seconds to the table's figure, or infinity; the generations until then; and the figure at that point."""
    entry = cases(run.folder)[run.table][1]
    signs = stated(run.folder, run.table)._record.labels.signs
    for seconds in sized(_TRIES, _TRIES[:1]):
        trace = traced(search_of(run, seconds))
        points = trace.finds[0][:0]
        for row, finds in enumerate(trace.finds):
            points = np.vstack([points, finds * signs])
            if len(finds) and is_reached(entry, points):
                return float(trace.seconds[row]), int(trace.generations[row]), figure(entry, points)
        if clock.left < 4 * seconds:
            break
    return math.inf, int(trace.generations[-1]), figure(entry, points)


def timed_runs(runs: list[Run], clock: Clock) -> Iterator[tuple[Run, float]]:
    """Say each run's row, and give its seconds to the figure. They compile side by side, and are timed one by one."""
    at_once = min(cores(), _AT_ONCE)
    for first in range(0, len(runs), at_once):
        wave = runs[first : first + at_once]
        if not clock.reason_to_stop():
            with ThreadPoolExecutor(at_once) as pool:
                members = list(pool.map(lambda run: search_of(run, _TRIES[0]).population, wave))
        for place, run in enumerate(wave):
            if clock.reason_to_stop():
                say(row_of([run.table, run.device, "", _NO_TIME, "", ""]))
                continue
            seconds, generation, value = time_to_figure(run, clock)
            shown = "not reached" if seconds == math.inf else seconds
            say(row_of([run.table, run.device, f"{members[place]:,}", shown, generation, value]))
            yield run, seconds


def has_tables(folder: str, title: str) -> bool:
    """Begin a table of runs, or say why there is none."""
    if sized(not (INSTANCES / folder).is_dir(), False):
        say(f"\n{INSTANCES / folder} is missing, so this is left out: {title}. AGHM_INSTANCES names the folder.")
        return False
    begin_table(title, ["table", "device", "members", "seconds", "generations", "percent short, or found"])
    return True


def tables_of(folder: str, targets: Targets) -> None:
    if not has_tables(folder, f"Time to each {folder} table's figure, once compiled"):
        return
    tables = [table for table, (_, entry) in cases(folder).items() if "made" not in entry]
    runs = [Run(table, device, folder=folder) for table in tables for device in devices()]
    seconds = dict(timed_runs(runs, Clock(SECONDS[folder])))
    ratios = [
        min(seconds[run._replace(device="cpu")], _TRIES[-1]) / own
        for run, own in seconds.items()
        if run.device != "cpu" and run._replace(device="cpu") in seconds
    ]
    if ratios:
        targets.at_least(
            f"{folder}: median of times sooner than {cores()} CPU cores", statistics.median(ratios), SOONER
        )


def populations(_: Targets) -> None:
    if not has_tables("hard", "Time to the figure, by population"):
        return
    device = jax.default_backend()
    sizes = sized((32, 128, 512, 2048) if device == "cpu" else (512, 2048, 8192, 32768), (100,))
    tables = sized(_POPULATION_TABLES, cases("hard"))
    runs = [Run(table, device, size) for table in tables for size in sizes]
    seconds = dict(timed_runs(runs, Clock(SECONDS["populations"])))

    begin_table("Geometric mean of those seconds; a miss counts as twice the longest try", ["members", "seconds"])
    whole = [table for table in tables if all(Run(table, device, size) in seconds for size in sizes)]
    means = {}
    for size in sizes if whole else ():
        times = [min(seconds[Run(table, device, size)], 2 * _TRIES[-1]) for table in whole]
        means[size] = statistics.geometric_mean(times)
        say(row_of([f"{size:,}", means[size]]))
    if means:
        say(f"\nOn these {len(whole)} tables, {min(means, key=means.get):,} members reach the figures soonest.")


if __name__ == "__main__":
    output(REPORT).write_text("")
    say(f"{jax.devices()[0].device_kind}, beside {cores()} CPU cores, with JAX {jax.__version__}")
    if jax.default_backend() == "cpu":
        say("JAX finds no accelerator, so only the CPU is measured. Install the cuda or tpu extra.")
    folders = {folder: partial(tables_of, folder) for folder in ("hard", "sparse")}
    run_parts({"checks": checks, "generations": generations, **folders, "populations": populations}, say)
