"""Work out what a report says beyond its front: what the plan breaks, and what each left-out item would cost."""

import contextlib
import datetime
from collections.abc import Callable

import numpy as np

from aghm_jax.files.atomic import write_sealed
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.budgets import breaches
from aghm_jax.planning.describing.variants import variant_of
from aghm_jax.planning.questions.explanation import reversals
from aghm_jax.planning.questions.inquiry import Inquiry
from aghm_jax.planning.report.contents import Report, Signed
from aghm_jax.planning.report.document import html_of
from aghm_jax.sheets.language.stored import problem_of_result
from aghm_jax.solver.finishing.finish import front_of_plan

SUFFIX = ".html"
USUAL_TITLE = "The chosen plan"
_SECONDS = 60.0  # for the left-out items, unless the caller's clock has a limit
_MOST_REVERSED = 500


def report_of(
    front: Front,
    holder: Front,
    point: int,
    title: str | None = None,
    clock: Clock | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Report:
    """Return the report on the `holder`'s plan, dated today. Today's plan, if there is one, counts as signed."""
    today = datetime.date.today()
    report = Report(front, holder, point, title or USUAL_TITLE, f"{today.day} {today:%B %Y}")
    problem = None
    with contextlib.suppress(InputError):  # a result of format 1 has no numbers to work with
        problem = problem_of_result(front)
    if problem is None:
        return report
    report = report._replace(breaches=breaches(problem, holder, point), signed=_today_as_signed(front, problem))
    if report.breaches:
        return report
    limit = clock.left if clock and np.isfinite(clock.left) else _SECONDS
    inquiry = Inquiry(problem, front, holder.lines[point], None, Clock(limit, clock), progress)
    left_out = np.flatnonzero(~holder.solutions[point]).tolist()
    return report._replace(reversals=list(reversals(inquiry, left_out[:_MOST_REVERSED])))


def is_report(path: PathLike) -> bool:
    return str(path).lower().endswith(SUFFIX)


def save_report(report: Report, path: PathLike) -> None:
    write_sealed(path, [html_of(report)])


def _today_as_signed(front: Front, problem: Problem) -> Signed | None:
    if problem.labels.current is None:
        return None
    holder = front_of_plan(problem, np.array(problem.labels.current))
    sheet = (front.today or {}).get("sheet")
    faults = [*(sheet["losses"] if sheet else ()), *breaches(problem, holder, 0)]
    return Signed(variant_of("The earlier plan", holder, 0), faults, sheet)
