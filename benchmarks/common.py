"""What the benchmarks share: instances, timing, tables and targets."""

import csv
import importlib
import json
import os
import platform
import re
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import aghm_jax as aghm
from aghm_jax.cli import arguments, commands
from aghm_jax.files.results.loading import read_front
from aghm_jax.model.builders.random_problem import random_knapsack

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = Path(os.environ.get("AGHM_INSTANCES", ROOT.parent / "shared" / "instances"))
OUTPUT = ROOT / "benchmarks" / "output"
TUYTTENS = [f"tuyttens/2KP{items}-1A.dat" for items in range(50, 501, 50)]
ZITZLER_THIELE = [f"zitzler-thiele/knapsack.{items}.2" for items in (100, 250, 500, 750)]
HEADLINE = TUYTTENS[-1]


def sized(full: Any, tiny: Any) -> Any:
    """The tests run every benchmark at a size that measures nothing."""
    return tiny if os.environ.get("AGHM_BENCHMARK_TINY") else full


def generated(items: int, objectives: int = 2) -> "aghm.Knapsack":
    return aghm.Knapsack._wrapping(random_knapsack(items, objectives, 1, seed=0))


def path_of(name: str) -> Path:
    path = sized(INSTANCES / name, ROOT / "tests/stored/problem.dat")
    if not path.exists():
        sys.exit(f"{path} is missing. Set AGHM_INSTANCES to the folder that docs/benchmarks.md describes.")
    return path


def instance(name: str) -> tuple["aghm.Knapsack", np.ndarray]:
    """A problem and its exact, or best known, front."""
    path = path_of(name)
    if sized(False, True):
        return aghm.read(path), aghm.solve(aghm.read(path)).objectives
    beside = (Path(f"{str(path).removesuffix('.dat')}{ending}") for ending in (".front", ".reference"))
    return aghm.read(path), read_front(next((front for front in beside if front.exists()), path))


def cases(folder: str) -> dict[str, tuple[list[str], dict[str, Any]]]:
    """For each table of a folder: the words that state its problem, and its entry in expected.json."""
    if sized(False, True):
        flags = "--maximize Value --minimize Risk --limit Cost=250000"
        return {"example": ([str(ROOT / "examples/projects.csv"), *flags.split()], {})}
    entries = json.loads(path_of(f"{folder}/expected.json").read_text())
    names = [entry["file"].removesuffix(".csv") for entry in entries]
    return {
        name + f" ({names[:index].count(name) + 1})" * (names.count(name) > 1): (
            [str(INSTANCES / folder / entry["file"]), *shlex.split(entry["flags"])],
            entry,
        )
        for index, (name, entry) in enumerate(zip(names, entries, strict=True))
    }


def problem_of(words: Sequence[str]) -> "aghm.Knapsack":
    return aghm.Knapsack._wrapping(commands.job_of(arguments.parser().parse_args(["solve", *words])).problem)


def import_seconds() -> float:
    """The yardstick for whole commands."""
    line = [sys.executable, "-c", sized("import jax", "")]
    return medians(lambda: timed(lambda: subprocess.run(line, check=True))[1], rounds=3)[0]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def medians(*contestants: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each contestant reports its own seconds. They take turns, so that a change in the machine's speed hits all."""
    return [
        statistics.median(times)
        for times in zip(*([run() for run in contestants] for _ in range(sized(rounds, 1))), strict=True)
    ]


def in_new_process(module: str, function: str, *arguments: Any, python: str = sys.executable) -> tuple[Any, float]:
    """A benchmark function's value, and the peak memory in MB of a process that did nothing else."""
    if sized(False, not module.endswith("_peers")):  # compiling afresh would take the tests too long
        return getattr(importlib.import_module(f"benchmarks.{module}"), function)(*arguments), 0.0
    code = f"from benchmarks import common, {module}; common.report({module}.{function}(*{arguments!r}))"
    output = subprocess.run([python, "-c", code], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return tuple(json.loads(output.splitlines()[-1]))


def report(value: Any) -> None:
    # Linux carries ru_maxrss over from the parent process; this figure starts afresh. Elsewhere there is none.
    status = Path("/proc/self/status")
    peaks = [line.split()[1] for line in status.read_text().splitlines() if "VmHWM" in line] if status.exists() else [0]
    print(json.dumps([value, int(peaks[0]) * 1024 / 1e6]))


def command_seconds(*arguments: object, **environment: str) -> float:
    line = [sys.executable, "-m", "aghm_jax", *map(str, arguments)]
    return timed(lambda: subprocess.run(line, check=True, capture_output=True, env=os.environ | environment))[1]


def command_peak(*arguments: object) -> tuple[float, float]:
    """The whole command's seconds, and its peak memory in MB."""
    code = f"from aghm_jax.cli.main import main; assert not main({list(map(str, arguments))})"
    code += "; import pathlib; own = pathlib.Path('/proc/self/status'); print(own.exists() and own.read_text())"
    run, seconds = timed(lambda: subprocess.run([sys.executable, "-c", code], check=True, capture_output=True))
    return seconds, max(map(int, re.findall(rb"VmHWM:\s*(\d+)", run.stdout)), default=0) * 1024 / 1e6


def written(name: str, columns: dict[str, Any]) -> Path:
    with output(name).open("w", newline="") as file:
        cells = (["; ".join(cell) if isinstance(cell, list) else cell for cell in own] for own in columns.values())
        csv.writer(file).writerows([list(columns), *zip(*cells, strict=True)])
    return output(name)


def row_of(cells: Sequence[object]) -> str:
    return "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"


def head_of(title: str, header: Sequence[str]) -> str:
    return f"\n### {title}\n\n{row_of(header)}\n|{'---|' * len(header)}"


def say_now(text: str) -> None:
    print(text, flush=True)


def table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], say: Callable[[str], None] = say_now
) -> None:
    say("\n".join([head_of(title, header), *map(row_of, rows)]))


def output(name: str) -> Path:
    path = OUTPUT / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


class Targets:
    """Collects verdicts; `finish` prints them and exits with 1 if any was missed."""

    def __init__(self) -> None:
        import jax

        self._rows: list[list[object]] = []
        print(f"{platform.machine()}, {os.cpu_count()} cores, JAX {jax.__version__} on {jax.devices()[0].device_kind}")

    def at_least(self, what: str, value: float, target: float) -> None:
        self._rows.append([what, f"{value:.5g}", f"at least {target:g}", "met" if value >= target else "MISSED"])

    def at_most(self, what: str, value: float, target: float) -> None:
        self._rows.append([what, f"{value:.5g}", f"at most {target:g}", "met" if value <= target else "MISSED"])

    def finish(self, say: Callable[[str], None]) -> None:
        table("Targets", ["measure", "value", "target", ""], self._rows, say)
        sys.exit(any(row[-1] != "met" for row in self._rows))


def run_parts(parts: dict[str, Callable[[Targets], None]], say: Callable[[str], None] = say_now) -> None:
    """Run the parts named on the command line, or all."""
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}. The parts are: {', '.join(parts)}.")
    targets = Targets()
    for name in sys.argv[1:] or parts:
        parts[name](targets)
    targets.finish(say)
