"""What each command does."""

import contextlib
import importlib.util
import json
import sys
import tempfile
import time
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aghm_jax.cli import reports
from aghm_jax.cli.outputs import check_outputs, check_replaceable
from aghm_jax.files.atomic import encoded, write_sealed
from aghm_jax.files.problems.benchmark import voptlib_lines
from aghm_jax.files.problems.reading import files_named, read_problem
from aghm_jax.files.results import loading
from aghm_jax.files.results.json_form import json_pieces
from aghm_jax.model import indicators, limits
from aghm_jax.model.builders.random_problem import random_knapsack
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.model.run.front import Front, merge
from aghm_jax.model.run.job import FULL_HISTORY, Job, check_cluster
from aghm_jax.model.settings import Settings, check_count, paper_settings
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning import outputs
from aghm_jax.planning.describing.tabulation import plain_notes
from aghm_jax.planning.pictures.fronts import plot
from aghm_jax.search.runtime.compiling import compile_cache
from aghm_jax.solver import pipeline
from aghm_jax.solver.finishing.shortlist import merged_shortlist

_START_SECONDS = 0.3  # of Python and NumPy


def app(arguments: Namespace) -> None:
    check_count("--port", arguments.port, 0, 65535)
    if missing := [name for name in ("starlette", "uvicorn") if importlib.util.find_spec(name) is None]:
        raise InputError(
            f'The app needs {" and ".join(missing)}. In a clone, run: pip install ".[app]". Otherwise: pip '
            f"install {' '.join(missing)}"
        )
    from aghm_jax.app.server import serve  # noqa: PLC0415 - needs the extra

    serve(arguments.file, arguments.port, not arguments.no_browser, _plan_files())


def is_plan_file(path: str) -> bool:
    return path.lower().endswith(".toml")


def _plan_files() -> Any:
    from aghm_jax.cli import plans  # noqa: PLC0415 - most commands need no TOML

    return plans


def planned(arguments: Namespace, suffixes: Sequence[str]) -> Namespace:
    """Return the arguments with a plan file's flags, and with the outputs checked."""
    inputs = [arguments.file]
    if is_plan_file(arguments.file):
        arguments, notes = _plan_files().with_plan(arguments)
        say(notes)
    sources = [source for _, source in (*(arguments.pairs or ()), *(arguments.scenarios or ()))]
    sources += filter(None, [*(arguments.with_tables or ()), arguments.current, arguments.start])
    inputs += map(str, files_named(arguments.file, sources))
    for path in filter(None, [arguments.start, arguments.file if arguments.command == "sweep" else None]):
        with contextlib.suppress(InputError):
            inputs += inputs_of_result(path, loading.load(path))
    check_outputs(arguments, suffixes, inputs)
    return arguments


def inputs_of_result(path: str, result: Front) -> list[str]:
    return [path, *map(str, outputs.inputs_of(result, [Path(path).parent]))]


def say_reading(problem: Problem) -> None:
    """Print how the table was read, with its notes and doubts."""
    for line in problem.reading:
        print(reports.printable(line), file=sys.stderr)
    advised = {remark.statement: remark.sentence for remark in problem.remarks}
    doubted = {doubt.statement: doubt.sentence for doubt in problem.labels.doubts}
    for note in problem.notes:
        line = f"Doubt: {doubted[note]}" if note in doubted else f"Note: {advised.get(note, note)}"
        print(reports.printable(line), file=sys.stderr)


def solve(arguments: Namespace) -> None:
    began = time.monotonic()
    arguments = planned(arguments, outputs.FRONT_SUFFIXES)
    job = job_of(arguments)
    written = arguments.output or []
    cluster = arguments.coordinator, arguments.processes, arguments.process_id
    joins = any(part is not None for part in cluster)
    if joins:
        check_cluster(*cluster)
        if len(job.lanes) == 1:
            raise InputError("Several processes need work to share: give --seeds or --islands.")
    compile_cache.configure(not arguments.no_cache)
    if joins:
        from aghm_jax.search.runtime.devices.hosts import connect  # noqa: PLC0415 - loads JAX

        connect(*cluster)
    assert isinstance(job.problem, Problem)
    say_reading(job.problem)
    if arguments.save_plan:
        _plan_files().save_plan(arguments, arguments.save_plan)
    runs = pipeline.solve(job, time.monotonic() - began + _START_SECONDS)
    result = runs[0] if arguments.seeds is None else merged_shortlist(merge(runs), job.wanted_plans)
    if job.problem.labels.current is not None:
        from aghm_jax.planning.questions.today import with_today  # noqa: PLC0415 - loads the questions

        result = with_today(result, job.problem, job.time_limit and job.time_limit / 10)
    say([note for note in plain_notes(result) if note not in job.problem.notes])
    with _rescuing(result):
        for path in written:
            if path == "-":
                sys.stdout.buffer.writelines(encoded(json_pieces(result)))
            else:
                outputs.save_front(result, path)
        for path in arguments.plot or ():
            plot(result, path)
    print(reports.summary(result, saved=bool(written)), file=sys.stderr if "-" in written else sys.stdout)


def say(notes: Iterable[object]) -> None:
    for note in notes:
        print(f"Note: {reports.printable(note)}", file=sys.stderr)


@contextlib.contextmanager
def notices_as_notes() -> Iterator[None]:
    """Print each `Notice` that is raised inside as a note, and not as a Python warning."""
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *more, **named: (
            say(message.args) if isinstance(message, Notice) else show(message, *more, **named)
        )  # type: ignore[assignment]
        yield


@contextlib.contextmanager
def _rescuing(result: Front) -> Iterator[None]:
    """Keep the result in the temporary folder if writing fails, so that a full disk does not lose it."""
    try:
        yield
    except InputError as error:
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(prefix="aghm-front-", suffix=".json", delete=False) as file:
                file.writelines(encoded(json_pieces(result)))
            raise InputError(error.text, f"The front is kept in {file.name}.") from None
        raise


def problem_of(arguments: Namespace) -> Problem:
    """Return the problem that a file and its flags state."""
    table = {name: getattr(arguments, name) for name in TABLE_OPTIONS if getattr(arguments, name) is not None}
    return read_problem(arguments.file, encoding=arguments.encoding, **table)


def job_of(arguments: Namespace, problem: Problem | None = None) -> Job:
    """Return the job that the flags ask for. The problem is read from the file, unless it is given."""
    problem = problem or problem_of(arguments)
    changes = {name: getattr(arguments, name) for name in ("population", "generations", "evaluations", "archive_limit")}
    preset = Settings(**paper_settings(problem.item_count) if arguments.preset == "paper" else {})
    if arguments.seeds is not None:
        check_count("--seeds", arguments.seeds, 1, limits.SEEDS)
    return Job(
        problem=problem,
        settings=replace(preset, **{name: value for name, value in changes.items() if value is not None}),
        seeds=(arguments.seed or 0,) if arguments.seeds is None else tuple(range(arguments.seeds)),
        time_limit=arguments.time_limit,
        prove=arguments.prove,
        plans=arguments.plans,
        gap=arguments.gap,
        checkpoint=arguments.checkpoint,
        start=None if arguments.start is None else loading.load(arguments.start),
        device=arguments.device,
        islands=1 if arguments.islands is None else arguments.islands,
        progress=sys.stderr.isatty(),
        searching=arguments.seeds is not None or any(value is not None for value in changes.values()),
        history=FULL_HISTORY if arguments.history else None,
        sized=arguments.population is not None or arguments.preset == "paper",
    )


def evaluate(arguments: Namespace) -> None:
    result = loading.load(arguments.result)
    reference = None if arguments.reference is None else loading.read_front(arguments.reference)
    values = indicators.evaluate(result, reference, arguments.reference_point)
    spread = indicators.spread_over_runs(result, reference, arguments.reference_point) if result.runs else None
    if arguments.json:
        print(
            json.dumps(
                values
                | {"error_bound_percent": result.error_bound, "gap_bound_percent": result.gap_bound}
                | ({"runs": spread} if spread else {})
            )
        )
    else:
        print(reports.evaluation(result, values, spread, against_merged=reference is None))


def generate(arguments: Namespace) -> None:
    lines = voptlib_lines(random_knapsack(arguments.items, arguments.objectives, arguments.constraints, arguments.seed))
    if arguments.output in (None, "-"):
        sys.stdout.writelines(lines)
    else:
        check_replaceable([arguments.output], [], arguments.force)
        write_sealed(arguments.output, lines)
