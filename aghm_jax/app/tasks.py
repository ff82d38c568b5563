"""What the workers do for the browser. Each task calls what the command of that name calls."""

import base64
import contextlib
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from aghm_jax.app import fronts
from aghm_jax.app.messages import (
    Entry,
    HeldFile,
    Items,
    KeptVariant,
    Message,
    Model,
    SignedVariant,
)
from aghm_jax.app.setup import reading, renewal, setting_up
from aghm_jax.app.storage.store import Store
from aghm_jax.files.atomic import write_text
from aghm_jax.files.problems.reading import sheets_in
from aghm_jax.model.errors import InputError, NoPlanError, StoppedError
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front, merge
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import Settings
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning import outputs, page
from aghm_jax.planning.describing import answers
from aghm_jax.planning.describing.scene import MOST_MARKS
from aghm_jax.planning.describing.tabulation import Tabulation
from aghm_jax.planning.describing.variants import side_by_side, steps_between, variant_of
from aghm_jax.planning.describing.wording import in_plain_words
from aghm_jax.planning.questions import alternatives, explanation, reporting, sweeping
from aghm_jax.planning.questions.inquiry import Inquiry
from aghm_jax.planning.questions.mending import mended
from aghm_jax.planning.questions.today import with_today
from aghm_jax.planning.report.contents import Signed
from aghm_jax.planning.report.document import html_of
from aghm_jax.planning.workbook import workbooks
from aghm_jax.sheets.language.earlier import has_choices, picked_plan
from aghm_jax.sheets.language.stored import problem_of_result
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.versions import Version
from aghm_jax.solver import pipeline
from aghm_jax.solver.finishing.finish import front_of_plan
from aghm_jax.solver.policy import POLICY

# Seconds
_FIRST_PICTURE = 1.2
_LONGER_SEARCH = 30.0
_QUESTION = 60.0
_SHOWN_ROWS = 500


class TaskContext(NamedTuple):
    store: Store
    clock: Clock  # interrupted by a newer request
    send: Callable[[Message], None]

    def report(self, stage: str) -> None:
        self.send({"stage": stage})


# Setting up


def start(call: TaskContext, /, model: Model) -> Message:
    """Return the flags that a newly opened file starts with."""
    return setting_up.first_flags(call.store, model)


def read(call: TaskContext, /, model: Model) -> Message:
    """Return the sheet as the set-up screen shows it."""
    return setting_up.sheet_view(call.store, model)


def renew(call: TaskContext, /, model: Model, entries: Sequence[Entry], file: HeldFile) -> Message:
    """Return the model's entries for a new version of its sheet, and what has changed."""
    return renewal.renewed(call.store, model, entries, file)


def choices(call: TaskContext, /, model: Model, file: HeldFile) -> Message:
    """Return the "items" that are chosen in a plan's workbook or CSV; or None, if the file is no such plan."""
    sheets = []
    with contextlib.suppress(InputError):
        sheets = sheets_in(call.store.content(file), Request(), None)[0]
    if not has_choices(sheets):
        return {"items": None}
    labels = reading.problem_of(call.store, model, strict=False).labels
    return {"items": [item._asdict() for item in picked_plan(sheets, Version.of_labels(labels))[1]]}


# Solving


def solve(call: TaskContext, /, model: Model, plan: Items | None = None) -> Message:
    """Return the model's front, and where the chosen plan stands. A slow one is first sent after a second."""
    key = fronts.key_of(model)
    stored = reading.stored_front(call.store, model)
    if stored is not None and reading.is_as_stored(stored, model) and not stored.labels.amounts:
        return _kept_and_shown(call, key, stored, None, None)  # of format 1, which has no numbers for its items
    problem = reading.problem_of(call.store, model)
    if call.store.front_path(key).exists():
        return _shown(key, fronts.kept(call.store, key), problem, plan)
    if stored is not None and reading.is_as_stored(stored, model):
        return _kept_and_shown(call, key, stored, problem, plan)

    def solved(seconds: float | None) -> Front:
        return with_today(_solved(call, Job(problem, Settings(), (0,), time_limit=seconds)), problem, 1.0)

    try:
        first = solved(_FIRST_PICTURE)
        if first.proved or call.clock.interrupted:
            return _kept_and_shown(call, key, first, problem, plan)
        call.send({"first": _kept_and_shown(call, fronts.key_of(None), first, problem, plan)})
    except StoppedError:
        if call.clock.interrupted:
            raise
    return _kept_and_shown(call, key, solved(None), problem, plan)


def refine(call: TaskContext, /, key: str, floors: Sequence[float | None], plan: Items | None = None) -> Message:
    """Search on from a front, and return it with what was found.

    `floors` has the worst value that is wanted of each goal, if any. With some, just that region is solved afresh.
    """
    front = fronts.kept(call.store, key)
    problem = problem_of_result(front)
    seeds = (secrets.randbelow(1 << 31),)
    region = [
        Rule("the region", "<=" if objective.minimized else ">=", Fraction(str(floor)), (Part("", goal),))
        for objective, goal, floor in zip(problem.labels.objectives, problem.goals, floors, strict=True)
        if floor is not None
    ]
    try:
        if region:
            narrowed = problem.restated(more=region)
            found = _solved(call, Job(narrowed, Settings(), seeds, time_limit=_LONGER_SEARCH))
            found = replace(found, proved=False, gap_bound=None, error_bound=None)  # those are of the region alone
        else:
            # Where the front is too large to prove, more plans are what makes the gap shrink.
            plans = min(max(2 * len(front.objectives), POLICY.usual_plans), MOST_MARKS)
            prove = True if problem.is_linear else None
            job = Job(problem, Settings(), seeds, time_limit=_LONGER_SEARCH, start=front, prove=prove, plans=plans)
            found = _solved(call, job)
    except (NoPlanError, StoppedError):
        return _shown(key, front, problem, plan)
    merged = merge([front, replace(found, labels=front.labels, notes=())])
    return _kept_and_shown(call, key, replace(merged, runs=(), today=front.today), problem, plan)


def hold(call: TaskContext, /, key: str, plan: Items) -> Message:
    """Return where a plan stands beside a front."""
    front = fronts.kept(call.store, key)
    return fronts.held_data(fronts.held(plan, problem_of_result(front), front), front)


def mend(call: TaskContext, /, model: Model, plan: Items) -> Message:
    """Return why a plan does not hold in a model; and if it does not, the nearest plan that does."""
    problem = reading.problem_of(call.store, model)
    earlier = fronts.held(plan, problem)
    if not earlier.faults:
        return {"faults": [], "mended": None}
    key = fronts.key_of(model)
    known = fronts.kept(call.store, key) if call.store.front_path(key).exists() else earlier.holder
    best = mended(Inquiry(problem, known, earlier.holder.lines[0], None, Clock(_QUESTION, call.clock), call.report))
    if best.plan is None:
        return {"faults": earlier.faults, "mended": None}
    before = variant_of("As it is", earlier.holder, 0)
    after = variant_of("Mended", front_of_plan(problem, best.plan), 0)
    return {
        "faults": earlier.faults,
        "mended": fronts.variant_data(after),
        "isFewest": best.proved,
        "steps": steps_between(before, after),
        "table": table_in_words("", side_by_side([before, after], with_items=False)),
    }


# Questions


def explain(call: TaskContext, /, key: str, plan: Items, item: str | None = None, goal: str | None = None) -> Message:
    """Return the explanation of one item; or without one, of all of them and of the rules."""
    inquiry = _inquiry(call, key, plan, goal)
    answer = explanation.explain(inquiry, item)
    for entry in answer["items"]:
        entry.update({name: in_plain_words(entry[name]) for name in entry.keys() & {"obstacle"}})
    for entry in answer["rules"]:
        entry["rule"] = in_plain_words(entry["rule"])
    if item is None:
        return _answer(answer, dict(reversed(answers.explanation_tables(inquiry.labels, answer).items())))
    said = [answers.item_sentence(inquiry.labels, answer["goal"], entry) for entry in answer["items"]]
    return _answer(answer, {}) | {"sentences": said}


def others(call: TaskContext, /, key: str, plan: Items, count: int, differ: int, goal: str | None = None) -> Message:
    """Return the next best plans, each of which differs from the earlier ones in at least `differ` items."""
    inquiry = _inquiry(call, key, plan, goal)
    answer = alternatives.alternatives(inquiry, count, differ, None, None)
    chosen = inquiry.described(inquiry.plan)["items"]
    return _answer(answer, answers.alternatives_tables(inquiry.labels, answer, chosen))


def sweep(call: TaskContext, /, key: str, over: str, steps: int) -> Message:
    """Return the fronts at several values of a limit, as tables and as points for a chart."""
    problem = problem_of_result(fronts.kept(call.store, key))
    job = Job(problem, Settings(), (0,), time_limit=_QUESTION)
    answer = sweeping.answer_of(sweeping.sweep(job, over, steps, call.report, call.clock))
    tables = answers.sweep_tables(problem.labels, answer)
    points = [
        [
            answers.figure(problem.labels, answer["over"], step["limit"]),
            [plan["objectives"] for plan in step["solutions"]],
        ]
        for step in answer["sweep"]
    ]
    return _answer(answer, {title: tables[title] for title in ("Sweep", "Comes in")}) | {"fronts": points}


# What is taken away


def export(call: TaskContext, /, key: str, plan: Items, kind: str) -> Message:
    """Return a workbook, or the stand-alone page."""
    front = outputs.shareable(fronts.kept(call.store, key))
    path = call.store.scratch / f"{secrets.token_hex(8)}.xlsx"
    if kind == "plan":
        chosen = _chosen(front, plan)
        workbooks.write_plan(outputs.shareable(chosen.holder), chosen.point, path)
    elif kind == "front":
        workbooks.write_front(front, path)
    else:
        write_text(path, [page.page_of(front)])
    content = path.read_bytes()
    path.unlink()
    return {"content": base64.b64encode(content).decode()}


def report(
    call: TaskContext,
    /,
    model: Model,
    key: str,
    plan: Items,
    title: str,
    variants: Sequence[KeptVariant],
    signed: SignedVariant | None,
) -> Message:
    """Write the report, and return its address."""
    front = outputs.shareable(fronts.kept(call.store, key))
    chosen = _chosen(front, plan)
    contents = reporting.report_of(front, chosen.holder, chosen.point, title, call.clock, call.report)
    present = [variant for variant in variants if fronts.has_same_files(variant["model"], model)]
    contents = contents._replace(variants=[fronts.variant_from(variant, model) for variant in present])
    if signed is not None:
        today = fronts.held(signed["items"], problem_of_result(front))
        changes = renewal.changes_since(call.store, signed["model"], model)
        if changes is not None and front.labels.sheet:
            titles = {*front.labels.sheet.header, *(title for table in front.labels.tables for title in table.header)}
            changes["cells"] = [cell for cell in changes["cells"] if cell[1] in titles]
        is_same = fronts.has_same_files(signed["model"], model)
        then = None if is_same else fronts.variant_from(signed, model)
        now = variant_of(signed["name"], today.holder, today.point)
        contents = contents._replace(signed=Signed(now, today.faults, changes, then))
    name = secrets.token_hex(32)
    write_text(call.store.report_path(name), [html_of(contents)])
    return {"address": f"report/{name}"}


# By the worker that does them. There are three, so that neither a front nor a question keeps a click waiting.
LANES: dict[str, tuple[Callable[..., Message], ...]] = {
    "solver": (solve, refine),
    "reader": (start, read, renew, choices, hold),
    "helper": (mend, explain, others, sweep, export, report),
}
TASKS = {task.__name__: task for tasks in LANES.values() for task in tasks}


def table_in_words(title: str, table: Tabulation) -> Message:
    """Return the first rows of a table for the screen, with each figure as text."""
    marks = table.affixes
    rows = table.rows[:_SHOWN_ROWS]
    return {
        "title": title,
        "header": table.header,
        "numeric": [not any(isinstance(row[place], str) for row in rows) for place in range(len(table.header))],
        "rows": [
            [
                cell if isinstance(cell, str) else answers.shown(cell, mark)
                for cell, mark in zip(row, marks, strict=False)
            ]
            for row in rows
        ],
        "more": len(table.rows) - len(rows),
    }


def _solved(call: TaskContext, job: Job) -> Front:
    return pipeline.solve(job, within=call.clock, report=call.report)[0]


def _kept_and_shown(call: TaskContext, key: str, front: Front, problem: Problem | None, plan: Items | None) -> Message:
    """Keep a front, and return it for the screen. One that was cut short must not pass for the model's own."""
    if call.clock.interrupted:
        key = fronts.key_of(None)
    fronts.keep(call.store, key, front)
    return _shown(key, front, problem, plan)


def _shown(key: str, front: Front, problem: Problem | None, plan: Items | None) -> Message:
    held = None if plan is None or problem is None else fronts.held_data(fronts.held(plan, problem, front), front)
    return {"key": key, "front": page.data_of(front), "held": held}


def _chosen(front: Front, plan: Items) -> fronts.Held:
    """Return the plan on a front. One that is on it needs no problem, which a result of format 1 cannot give."""
    names = {item["name"] for item in plan}
    if front.taken is None and front.units is None:
        marks = [str(name) in names for name in front.labels.items]
        points = (front.solutions == marks).all(1).nonzero()[0]
        if len(points) and sum(marks) == len(plan):
            return fronts.Held(front, int(points[0]), [])
    return fronts.held(plan, problem_of_result(front), front)


def _inquiry(call: TaskContext, key: str, plan: Items, goal: str | None) -> Inquiry:
    front = fronts.kept(call.store, key)
    problem = problem_of_result(front)
    chosen = fronts.held(plan, problem, front)
    return Inquiry(problem, front, chosen.holder.lines[chosen.point], goal, Clock(_QUESTION, call.clock), call.report)


def _answer(answer: Message, tables: Mapping[str, Tabulation]) -> Message:
    return {"standing": answers.standing(answer), "tables": [table_in_words(*entry) for entry in tables.items()]}
