"""The commands that choose a plan and ask about it."""

import contextlib
import itertools
import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from aghm_jax.cli import commands, reports
from aghm_jax.cli.outputs import check_outputs
from aghm_jax.files.atomic import check_suffix, write_text
from aghm_jax.files.ownership import MAKER
from aghm_jax.files.results import loading
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.settings import check_count, check_time_limit
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning import choice, outputs
from aghm_jax.planning.describing import answers
from aghm_jax.planning.describing.tabulation import Tabulation
from aghm_jax.planning.pictures.fronts import PICTURE_SUFFIXES, plot, plot_sweep
from aghm_jax.planning.questions import alternatives as ranking
from aghm_jax.planning.questions import explanation, reporting, sweeping
from aghm_jax.planning.questions.exact_pick import exact_pick
from aghm_jax.planning.questions.inquiry import Inquiry, goal_named
from aghm_jax.planning.questions.ties import settled_items
from aghm_jax.planning.workbook import workbooks
from aghm_jax.search.runtime.compiling import compile_cache
from aghm_jax.sheets.language.stored import problem_of_result
from aghm_jax.sheets.tables.cells import key_of
from aghm_jax.solver.progress import progress_bar

_ANSWER_SUFFIXES = (".xlsx", ".json")


class _Choice(NamedTuple):
    result: Front
    holder: Front  # the result, or the plan that was solved for
    point: int
    clock: Clock


def pick(arguments: Namespace) -> None:
    with _choosing(arguments, (*outputs.PLAN_SUFFIXES, reporting.SUFFIX)) as (result, holder, point, clock):
        settled = settled_items(result, clock)
        for path in filter(reporting.is_report, arguments.output):
            with progress_bar(sys.stderr.isatty(), clock) as progress:
                report = reporting.report_of(result, holder, point, arguments.title, clock, progress.stage)
            reporting.save_report(report, path)
    tables = list(itertools.filterfalse(reporting.is_report, arguments.output))
    for path in tables:
        outputs.save_plan(holder, point, path)
    for path in arguments.plot or ():
        plot(result, path)
    asked = bool(arguments.weights or arguments.at_least or arguments.at_most)
    title = "The best plan" if asked else "The balanced plan" if arguments.plan is None else "This plan"
    print(
        reports.choice_json(result, holder, point, settled)
        if arguments.json
        else reports.choice(result, holder, point, settled, title)
    )


def explain(arguments: Namespace) -> None:
    with _inquiry(arguments) as (inquiry, chosen):
        answer = explanation.explain(inquiry, arguments.item)
    tables = answers.explanation_tables(inquiry.labels, answer)
    lines = [
        answers.item_sentence(inquiry.labels, answer["goal"], entry) for entry in answer["items"] if arguments.item
    ]
    _answered(arguments, chosen, answer, tables, lines or reports.explanation(inquiry.labels, answer, tables))


def alternatives(arguments: Namespace) -> None:
    with _inquiry(arguments) as (inquiry, chosen):
        answer = ranking.alternatives(inquiry, arguments.count, arguments.differ, arguments.within, arguments.max_share)
    tables = answers.alternatives_tables(inquiry.labels, answer, chosen.holder.items(chosen.point))
    lines = reports.tables(tables)
    if answer["proved"] and len(answer["solutions"]) < arguments.count:
        lines.append(f"There are no more than these {len(answer['solutions']):,}.")
    _answered(arguments, chosen, answer, tables, lines)


def sweep(arguments: Namespace) -> None:
    arguments = commands.planned(arguments, _ANSWER_SUFFIXES)
    for flag in ("checkpoint", "coordinator", "save_plan"):
        if getattr(arguments, flag) is not None:
            raise InputError(f"--{flag.replace('_', '-')} is for one run, and a sweep makes several.")
    for path in arguments.plot or ():
        check_suffix(path, PICTURE_SUFFIXES)
    name, low, high = sweeping.parts_of(arguments.over)
    stored = None
    if all(getattr(arguments, option) is None for option in TABLE_OPTIONS):
        with contextlib.suppress(InputError):
            stored = loading.load(arguments.file)
    elif not any(
        key_of(name.partition(", ")[0]) in key_of(text)  # a group's limit begins with its column
        for text in (*(column for column, _ in arguments.limit or ()), *(arguments.rules or ()))
    ):
        if "%" in low + high:
            raise InputError(f"--over {arguments.over}: percentages need a --limit {name}=... to start from.")
        arguments.limit = [*(arguments.limit or ()), (name, low)]
    job = commands.job_of(arguments, None if stored is None else problem_of_result(stored))
    assert isinstance(job.problem, Problem)
    commands.say_reading(job.problem)
    compile_cache.configure(not arguments.no_cache)
    labels = job.problem.labels
    goal = goal_named(job.problem.labels, arguments.goal)
    with progress_bar(sys.stderr.isatty(), Clock(None)) as progress:
        swept = sweeping.sweep(job, arguments.over, arguments.steps, progress.stage)
    answer = sweeping.answer_of(swept, goal)
    tables = answers.sweep_tables(labels, answer)
    written = arguments.output or []
    for path in (path for path in written if path != "-"):
        if path.lower().endswith(".json"):
            _save_answer(answer, path)
        else:
            workbooks.write_sweep(tables, answers.sweep_series(answer), path)
    for path in arguments.plot or ():
        plot_sweep(swept.name, [(step.value, step.front) for step in swept.steps if step.front], path)
    refusals = [
        f"At {answers.shown(step['limit'])}: {step['refusal']}" for step in answer["sweep"] if "refusal" in step
    ]
    lines = [*reports.tables(dict(itertools.islice(tables.items(), 2))), *refusals, answers.standing(answer)]
    print(json.dumps(answer) if arguments.json or "-" in written else "\n".join(map(reports.printable, lines)))


@contextlib.contextmanager
def _choosing(arguments: Namespace, suffixes: Sequence[str]) -> Iterator[_Choice]:
    """Give the result that the command names, and the plan that its flags choose."""
    for flag, pairs in (("--at-least", arguments.at_least), ("--at-most", arguments.at_most)):
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{flag} names a column twice.")
    check_time_limit(arguments.time_limit)
    clock = Clock(arguments.time_limit)
    result = loading.load(arguments.result)
    check_outputs(arguments, suffixes, commands.inputs_of_result(arguments.result, result))
    result = outputs.shareable(result, arguments.keep, arguments.drop_unused)
    wishes = arguments.weights, dict(arguments.at_least), dict(arguments.at_most)
    compile_cache.configure(True)
    with clock.catching_interrupts():
        if arguments.plan is None and arguments.exact:
            yield _Choice(result, exact_pick(result, *wishes, clock), 0, clock)
        elif arguments.plan is None:
            yield _Choice(result, result, choice.pick(result, *wishes), clock)
        elif any(wishes) or arguments.exact:
            raise InputError("--plan names one plan, and cannot be combined with weights, thresholds or --exact.")
        else:
            check_count("--plan", arguments.plan, 1, len(result.objectives))
            yield _Choice(result, result, arguments.plan - 1, clock)


@contextlib.contextmanager
def _inquiry(arguments: Namespace) -> Iterator[tuple[Inquiry, _Choice]]:
    with (
        _choosing(arguments, _ANSWER_SUFFIXES) as chosen,
        progress_bar(sys.stderr.isatty(), chosen.clock, arguments.time_limit) as progress,
    ):
        plan = chosen.holder.lines[chosen.point]
        yield (
            Inquiry(
                problem_of_result(chosen.result), chosen.result, plan, arguments.goal, chosen.clock, progress.stage
            ),
            chosen,
        )


def _save_answer(answer: dict[str, Any], path: str) -> None:
    write_text(path, [json.dumps({"written_by": MAKER} | answer)])


def _answered(
    arguments: Namespace,
    chosen: _Choice,
    answer: dict[str, Any],
    tables: Mapping[str, Tabulation],
    lines: Sequence[str],
) -> None:
    """Write an answer to each of the command's outputs, and print it."""
    for path in (path for path in arguments.output if path != "-"):
        if path.lower().endswith(".json"):
            _save_answer(answer, path)
        else:
            workbooks.write_plan(chosen.holder, chosen.point, path, tables)
    print(
        json.dumps(answer)
        if arguments.json or "-" in arguments.output
        else "\n".join(map(reports.printable, [*lines, answers.standing(answer)]))
    )
