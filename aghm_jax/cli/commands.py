"""What each command does."""

import contextlib
import json
import os
import sys
import tempfile
import time
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from aghm_jax.cli import plans, reports
from aghm_jax.cli.arguments import TABLE_OPTIONS
from aghm_jax.decision import choice, measures, outputs
from aghm_jax.decision.pictures import check_plot, plot
from aghm_jax.files import results
from aghm_jax.files.atomic import check_suffix, check_writable, encoded, write_text
from aghm_jax.files.benchmark import voptlib_lines
from aghm_jax.files.problems import read_problem
from aghm_jax.files.result_json import json_pieces
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.front import Front, merge
from aghm_jax.model.job import Job, check_cluster
from aghm_jax.model.problem import Problem
from aghm_jax.model.random_problem import random_knapsack
from aghm_jax.model.settings import Settings, check_count, paper_settings
from aghm_jax.runtime import compile_cache
from aghm_jax.solver import pipeline

_START_SECONDS = 0.3  # of Python and NumPy


def solve(arguments: Namespace) -> None:
    began, inputs = time.monotonic(), [arguments.file]
    if plans.is_plan(arguments.file):
        arguments, notes = plans.with_plan(arguments)
        inputs = [arguments.file, *inputs * (arguments.save_plan is None)]
        _say(notes)
    _check_outputs(arguments, outputs.FRONT_SUFFIXES, [*inputs, arguments.checkpoint, arguments.save_plan])
    if arguments.save_plan:
        check_suffix(arguments.save_plan, (".toml",))
        check_writable(arguments.save_plan)
    job = _job(arguments)
    cluster = arguments.coordinator, arguments.processes, arguments.process_id
    joins = any(part is not None for part in cluster)
    if joins:
        check_cluster(*cluster)
        if len(job.lanes) == 1:
            raise InputError("Several processes need work to share: give --seeds or --islands.")
    compile_cache.configure(not arguments.no_cache)
    if joins:
        from aghm_jax.runtime.hosts import connect  # noqa: PLC0415 - loads JAX

        connect(*cluster)
    assert isinstance(job.problem, Problem)
    for line in job.problem.reading:
        print(reports.printable(line), file=sys.stderr)
    _say(job.problem.notes)
    if arguments.save_plan:
        plans.save_plan(arguments, arguments.save_plan)
    runs = pipeline.solve(job, time.monotonic() - began + _START_SECONDS)
    result = runs[0] if arguments.seeds is None else merge(runs)
    _say([note for note in result.notes if note not in job.problem.notes])
    with _rescuing(result):
        if arguments.output == "-":
            sys.stdout.buffer.writelines(encoded(json_pieces(result)))
        elif arguments.output:
            outputs.save_front(result, arguments.output)
        for path in arguments.plot:
            plot(result, path)
    print(
        reports.summary(result, saved=bool(arguments.output)),
        file=sys.stderr if arguments.output == "-" else sys.stdout,
    )


def _say(notes: Iterable[object]) -> None:
    for note in notes:
        print(f"Note: {reports.printable(note)}", file=sys.stderr)


@contextlib.contextmanager
def notices_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *more, **named: (
            _say([message]) if isinstance(message, Notice) else show(message, *more, **named)
        )  # type: ignore[assignment]
        yield


@contextlib.contextmanager
def _rescuing(result: Front) -> Iterator[None]:
    """A finished solve is not lost to a full disk or a folder that has gone."""
    try:
        yield
    except InputError as error:
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(prefix="aghm-front-", suffix=".json", delete=False) as file:
                file.writelines(encoded(json_pieces(result)))
            raise InputError(f"{error} The front is kept in {file.name}.") from None
        raise


def _check_outputs(arguments: Namespace, suffixes: Sequence[str], others: Sequence[str | None]) -> None:
    written = list(arguments.plot)
    if arguments.output is not None and (arguments.output != "-" or ".json" not in suffixes):
        check_suffix(arguments.output, suffixes)
        check_writable(arguments.output)
        written.append(arguments.output)
    for path in arguments.plot:
        check_plot(path)
    paths = [path for path in (*others, *written) if path]
    real = [os.path.realpath(path) for path in paths]
    for index, path in enumerate(paths):
        if real[index] in real[:index]:
            raise InputError(f"Cannot write {path}: it is also the input, or another output.")


def _job(arguments: Namespace) -> Job:
    table = {name: getattr(arguments, name) for name in TABLE_OPTIONS if getattr(arguments, name) is not None}
    problem = read_problem(arguments.file, encoding=arguments.encoding, **table)
    changes = {name: getattr(arguments, name) for name in ("population", "generations", "archive_limit")}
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
        start=None if arguments.start is None else results.load(arguments.start),
        device=arguments.device,
        islands=1 if arguments.islands is None else arguments.islands,
        progress=sys.stderr.isatty(),
        searching=arguments.seeds is not None or any(value is not None for value in changes.values()),
    )


def pick(arguments: Namespace) -> None:
    for flag, pairs in (("--at-least", arguments.at_least), ("--at-most", arguments.at_most)):
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{flag} names a column twice.")
    result = results.load(arguments.result)
    sheet = result.labels.sheet
    source = sheet.file if sheet and os.path.realpath(sheet.file) != os.path.realpath(arguments.result) else None
    _check_outputs(arguments, outputs.PLAN_SUFFIXES, [arguments.result, source])
    asked = bool(arguments.weights or arguments.at_least or arguments.at_most)
    if arguments.plan is None:
        point = choice.pick(result, arguments.weights, dict(arguments.at_least), dict(arguments.at_most))
    elif asked:
        raise InputError("--plan names one plan, and cannot be combined with weights or thresholds.")
    else:
        check_count("--plan", arguments.plan, 1, len(result.objectives))
        point = arguments.plan - 1
    if arguments.output:
        outputs.save_plan(result, point, arguments.output)
    for path in arguments.plot:
        plot(result, path)
    title = "The best plan" if asked else "The balanced plan" if arguments.plan is None else "This plan"
    print(reports.choice_json(result, point) if arguments.json else reports.choice(result, point, title))


def evaluate(arguments: Namespace) -> None:
    result = results.load(arguments.result)
    reference = None if arguments.reference is None else results.read_front(arguments.reference)
    values = measures.evaluate(result, reference)
    spread = measures.spread_over_runs(result, reference) if result.runs else None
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
        write_text(arguments.output, lines)
