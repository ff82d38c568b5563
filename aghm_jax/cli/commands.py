"""What each command does."""

import json
import os
import sys
from argparse import Namespace
from dataclasses import replace

from aghm_jax.cli import reports
from aghm_jax.cli.arguments import TABLE_OPTIONS
from aghm_jax.decision import choice, measures
from aghm_jax.decision.pictures import check_plot, plot
from aghm_jax.files import results
from aghm_jax.files.atomic import check_suffix, check_writable, encoded, write_text
from aghm_jax.files.benchmark import voptlib_lines
from aghm_jax.files.problems import read_problem
from aghm_jax.files.result_json import json_pieces
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.front import merge
from aghm_jax.model.job import Job, check_cluster
from aghm_jax.model.random_problem import random_knapsack
from aghm_jax.model.settings import Settings, check_count, paper_settings
from aghm_jax.runtime import compile_cache
from aghm_jax.solver import pipeline


def solve(arguments: Namespace) -> None:
    _check_outputs(arguments)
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
    runs = pipeline.solve(job)
    result = runs[0] if arguments.seeds is None else merge(runs)
    for note in result.notes:
        print(f"Note: {reports.printable(note)}", file=sys.stderr)
    if arguments.output == "-":
        sys.stdout.buffer.writelines(encoded(json_pieces(result)))
    elif arguments.output:
        results.save(result, arguments.output)
    for path in arguments.plot:
        plot(result, path)
    print(
        reports.summary(result, saved=bool(arguments.output)),
        file=sys.stderr if arguments.output == "-" else sys.stdout,
    )


def _check_outputs(arguments: Namespace) -> None:
    written = list(arguments.plot)
    if arguments.output not in (None, "-"):
        check_suffix(arguments.output, results.SUFFIXES)
        check_writable(arguments.output)
        written.append(arguments.output)
    for path in arguments.plot:
        check_plot(path)
    paths = [arguments.file, *written, *([arguments.checkpoint] if arguments.checkpoint else [])]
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
        checkpoint=arguments.checkpoint,
        start=None if arguments.start is None else results.load(arguments.start),
        device=arguments.device,
        islands=arguments.islands,
        progress=sys.stderr.isatty(),
        searching=arguments.seeds is not None or any(value is not None for value in changes.values()),
    )


def pick(arguments: Namespace) -> None:
    for flag, pairs in (("--at-least", arguments.at_least), ("--at-most", arguments.at_most)):
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{flag} names a column twice.")
    result = results.load(arguments.result)
    point = choice.pick(result, arguments.weights, dict(arguments.at_least), dict(arguments.at_most))
    asked = arguments.weights or arguments.at_least or arguments.at_most
    print(reports.choice_json(result, point) if arguments.json else reports.choice(result, point, knee=not asked))


def evaluate(arguments: Namespace) -> None:
    result = results.load(arguments.result)
    reference = None if arguments.reference is None else results.read_front(arguments.reference)
    values = measures.evaluate(result, reference)
    spread = measures.spread_over_runs(result, reference) if result.runs else None
    if arguments.json:
        print(json.dumps(values | {"error_bound_percent": result.error_bound} | ({"runs": spread} if spread else {})))
    else:
        print(reports.evaluation(result, values, spread, against_merged=reference is None))


def generate(arguments: Namespace) -> None:
    lines = voptlib_lines(random_knapsack(arguments.items, arguments.objectives, arguments.constraints, arguments.seed))
    if arguments.output in (None, "-"):
        sys.stdout.writelines(lines)
    else:
        write_text(arguments.output, lines)
