"""The whole test of a device, in eight minutes: its answers, its speed beside the CPU's, and its best population.

It needs only the package's own dependencies. Each row goes to the screen and to benchmarks/output/accelerator.md as
soon as it is known. Every part has a share of the time, and leaves out the rows that it has no time for.
"""

import json
import math
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import jax
import numpy as np

import aghm_jax as aghm
from aghm_jax.api.arrays import relaxations_of
from aghm_jax.model.errors import TooLargeError
from aghm_jax.model.run import background
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import FULL_HISTORY, Job
from aghm_jax.model.run.machine import cores
from aghm_jax.model.run.outcome import Trace
from aghm_jax.model.settings import Settings
from aghm_jax.search.runtime.search import Search
from benchmarks import device_checks
from benchmarks.common import (
    INSTANCES,
    ROOT,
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
from benchmarks.figures import cell, figure, is_reached

# Each part's share of the eight minutes. The rest is for last slow rows.
SECONDS = {"checks": 100, "generations": 50, "hard": 60, "sparse": 110, "populations": 50, "commands": 50}
SOONER = 20  # the target: so many times sooner than two CPU cores, once compiled
REPORT = "accelerator.md"
_AT_ONCE = 8  # searches that compile side by side; more would push each other out of the cache of programs
_TRIES = (0.1, 0.5, 2.0, 6.0)  # seconds; a longer run repeats a shorter one, so the first that is enough serves
_SLOWEST_GENERATION = 5.0  # seconds; a population that would take longer is not tried
_POPULATION_TABLES = ("mkp-10x250", "sukp-300", "conflicts-500", "cut-G14", "gap-d10100")
_NO_TIME = "no time"
_TIMING = ["members", "compiling, s", "seconds", "generations", "percent short, or found"]


class Run(NamedTuple):
    """A search of a table, on JAX's default device."""

    table: str
    population: int | None = None  # None: the device's default
    folder: str = "hard"  # the walks search its tables, and the sweeps those of "sparse"


class Timing(NamedTuple):
    """How soon a run reached its table's figure."""

    members: int
    compiling: float  # seconds, beside the others of its wave
    seconds: float  # infinity if it never did
    generations: int
    figure: float

    @property
    def cells(self) -> list[object]:
        seconds = "not reached" if self.seconds == math.inf else self.seconds
        return [f"{self.members:,}", self.compiling, seconds, self.generations, self.figure]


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


def timings(runs: list[Run], clock: Clock) -> Iterator[tuple[Run, Timing | None]]:
    """Give each run's timing, or None once the time is up. They compile side by side, and are timed one by one."""
    at_once = min(cores(), _AT_ONCE)
    for first in range(0, len(runs), at_once):
        wave = runs[first : first + at_once]
        if not clock.reason_to_stop():
            with ThreadPoolExecutor(at_once) as pool:
                compiled = list(pool.map(lambda run: timed(partial(search_of, run, 1e-3)), wave))
        for place, run in enumerate(wave):
            if clock.reason_to_stop():
                yield run, None
                continue
            search, compiling = compiled[place]
            compiling += timed(partial(traced, search))[1]  # a GPU loads a program when it first runs
            yield run, Timing(search.population, compiling, *time_to_figure(run, clock))


def runs_of(folder: str) -> list[Run]:
    return [Run(table, folder=folder) for table, (_, entry) in cases(folder).items() if "made" not in entry]


def has_tables(folder: str) -> bool:
    if sized(not (INSTANCES / folder).is_dir(), False):
        say(f"\n{INSTANCES / folder} is missing, so its tables are left out. AGHM_INSTANCES names the folder.")
        return False
    return True


def print_timings(folders: Sequence[str]) -> None:
    clock = Clock(SECONDS["hard"] + SECONDS["sparse"])
    runs = [run for folder in folders for run in runs_of(folder)]
    print(json.dumps({run.table: timing for run, timing in timings(runs, clock) if timing}))


def on_two_cores() -> dict[str, Timing]:
    """Each table's timing, by a process that has two cores and no accelerator."""
    folders = [name for name in ("hard", "sparse") if name in (sys.argv[1:] or SECONDS) and (INSTANCES / name).is_dir()]
    if jax.default_backend() == "cpu" or not folders:
        return {}
    code = "import os; os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-2:]); "
    code += f"from benchmarks import accelerator; accelerator.print_timings({folders})"
    environment = os.environ | {"JAX_PLATFORMS": "cpu"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment)
    return {table: Timing(*timing) for table, timing in json.loads(printed).items()}


def tables_of(folder: str, on_cpu: Callable[[], dict[str, Timing]], targets: Targets) -> None:
    if not has_tables(folder):
        return
    begin_table(f"Time to each {folder} table's figure on the {jax.default_backend()}", ["table", *_TIMING])
    found = {}
    for run, timing in timings(runs_of(folder), Clock(SECONDS[folder])):
        say(row_of([run.table, *(timing.cells if timing else [_NO_TIME])]))
        found[run.table] = timing
    both = [(table, own, on_cpu()[table]) for table, own in found.items() if own and table in on_cpu()]
    if not both:
        return
    begin_table("The same on two CPU cores", ["table", *_TIMING, "times sooner, at least"])
    ratios = [min(cpu.seconds, _TRIES[-1]) / own.seconds for _, own, cpu in both]
    for (table, _, cpu), ratio in zip(both, ratios, strict=True):
        say(row_of([table, *cpu.cells, ratio]))
    targets.at_least(f"{folder}: median of times sooner than two CPU cores", statistics.median(ratios), SOONER)


def populations(_: Targets) -> None:
    if not has_tables("hard"):
        return
    sizes = sized((32, 128, 512, 2048) if jax.default_backend() == "cpu" else (512, 2048, 8192, 32768), (100,))
    tables = sized(_POPULATION_TABLES, cases("hard"))
    begin_table("Time to the figure, by population", ["table", *_TIMING])
    seconds = {}
    for run, timing in timings([Run(table, size) for table in tables for size in sizes], Clock(SECONDS["populations"])):
        say(row_of([run.table, *(timing.cells if timing else [_NO_TIME])]))
        if timing:
            seconds[run] = min(timing.seconds, 2 * _TRIES[-1])

    begin_table("Geometric mean of those seconds; a miss counts as twice the longest try", ["members", "seconds"])
    whole = [table for table in tables if all(Run(table, size) in seconds for size in sizes)]
    means = {}
    for size in sizes if whole else ():
        means[size] = statistics.geometric_mean(seconds[Run(table, size)] for table in whole)
        say(row_of([f"{size:,}", means[size]]))
    if means:
        say(f"\nOn these {len(whole)} tables, {min(means, key=means.get):,} members reach the figures soonest.")


def commands(targets: Targets) -> None:
    if not has_tables("hard"):
        return
    clock = Clock(SECONDS["commands"])
    at_once = min(max(cores() // 2, 1), _AT_ONCE)
    environment = os.environ | {"AGHM_NO_CACHE": "1", "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}

    def solved(table: str) -> list[object]:
        if clock.reason_to_stop():
            return [_NO_TIME]
        words, entry = cases("hard")[table]
        path = output(f"accelerator-{table}.json")
        path.unlink(missing_ok=True)
        line = [sys.executable, "-m", "aghm_jax", "solve", *words, "-o", str(path)]
        run, seconds = timed(lambda: subprocess.run(line, capture_output=True, text=True, env=environment))
        if run.returncode:
            return [f"FAILED: {' '.join(run.stderr.split())[-200:]}"]
        result = aghm.load(path)
        return [result.device, seconds, result.generations, cell(entry, result.objectives)]

    title = f"A plain `aghm solve` of each hard table, with no cache, {at_once} at a time"
    begin_table(title, ["table", "device", "seconds", "generations", "percent short, or found"])
    ran = 0
    with ThreadPoolExecutor(at_once) as pool:
        for table, cells in zip(cases("hard"), pool.map(solved, cases("hard")), strict=True):
            say(row_of([table, *cells]))
            ran += len(cells) > 1
    targets.at_least("commands that ran", ran, len(cases("hard")))


if __name__ == "__main__":
    output(REPORT).write_text("")
    say(f"{jax.devices()[0].device_kind}, beside {cores()} CPU cores, with JAX {jax.__version__}")
    if jax.default_backend() == "cpu":
        say("JAX finds no accelerator, so only the CPU is measured. Install the cuda or tpu extra.")
    on_cpu = background.begin(on_two_cores).result
    if cores() < _AT_ONCE:  # or the two would take each other's cores
        on_cpu()
    folders = {folder: partial(tables_of, folder, on_cpu) for folder in ("hard", "sparse")}
    parts = {"checks": checks, "generations": generations, **folders, "populations": populations, "commands": commands}
    run_parts(parts, say)
