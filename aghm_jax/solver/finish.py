"""From the selections that a search ended with to a `Front`. Totals are worked out afresh, in exact numbers."""

from numbers import Integral

import numpy as np

from aghm_jax.exact.overview.gap import Gap
from aghm_jax.exact.relaxation import relax
from aghm_jax.exact.utility_error import utility_error_bound
from aghm_jax.model.clock import Clock
from aghm_jax.model.errors import InputError
from aghm_jax.model.front import Front, front_order
from aghm_jax.model.job import Job
from aghm_jax.model.labels import Labels, Objective
from aghm_jax.model.outcome import Ceilings, Outcome
from aghm_jax.model.problem import AnyProblem, Problem
from aghm_jax.model.relaxations import Relaxations
from aghm_jax.solver.shortlist import CERTIFYING, Shortlister, Wish, thinned


def wish_of(job: Job) -> Wish:
    return Wish(job.settings.archive_limit, job.wanted_plans, job.gap and float(job.gap) / 100)


def gap_of(problem: Problem, relaxations: Relaxations, ceilings: Ceilings | None, clock: Clock) -> Gap:
    if problem.outer is not problem.instance:
        relaxations, ceilings = relax(problem.outer, clock.reason_to_stop, CERTIFYING), None
    return Gap(problem.outer, ceilings or Ceilings(relaxations.directions, relaxations.bounds), clock.reason_to_stop)


def finish(
    outcome: Outcome,
    problem: AnyProblem,
    relaxations: Relaxations | None,
    wish: Wish,
    clock: Clock,
    *,
    seed: int | None,
    asked: bool,
) -> Front:
    """`asked`: the user asked for a proof."""
    selections, notes = outcome.selections, outcome.notes
    if isinstance(problem, Problem):
        instance, labels, notes = problem.instance, problem.labels, problem.notes + notes
        if not instance.feasible(selections).all():
            raise RuntimeError("The search returned an infeasible selection. This is a fault in aghm-jax.")
        selections = selections | instance.forced if instance.forced.any() else selections
        units, objectives, used = problem.totals(selections)
    else:
        assert outcome.points is not None
        units = objectives = _checked(outcome.points, selections)
        goals = tuple(Objective(f"objective {index + 1}") for index in range(objectives.shape[1]))
        labels, used = Labels(goals, (), tuple(range(problem.item_count))), np.empty((len(objectives), 0), np.int64)

    order, gap, error = front_order(units, labels), outcome.gap, None
    if isinstance(problem, Problem) and relaxations is not None:
        points, rows = units[order] * labels.signs - problem.instance.base, np.arange(len(order))
        if gap is None:
            whole = outcome.complete and problem.outer is problem.instance
            bounding = None if whole else gap_of(problem, relaxations, outcome.ceilings, clock)
            allowance = CERTIFYING * bool(wish.plans or wish.gap or outcome.complete)
            rows, gap, _ = Shortlister(problem, bounding, points, clock).shortlist(points, wish, allowance)
        if outcome.complete and len(rows) == len(order):
            error = 0.0
        else:
            error = utility_error_bound(points[rows], problem.instance.base - problem.origins, relaxations)
    else:
        rows = thinned(units[order], wish, clock)

    is_thinned, order = outcome.thinned or len(rows) < len(order), order[rows]
    if is_thinned and outcome.gap is None and not (wish.plans or wish.gap):
        notes += ("The front was thinned evenly to fit the archive; raise archive_limit to keep more of it.",)
    if is_thinned and outcome.complete:
        notes += (f"These {len(order):,} plans are on the front, which was proved to have {len(units):,}.",)
    if wish.gap and gap and gap > wish.gap:
        notes += (f"A gap of {100 * wish.gap:g}% could not be certified. For the whole front, give --prove.",)
    obstacle = (
        "only knapsacks can be proved"
        if not isinstance(problem, Problem)
        else "the values had to be rounded" * problem.rounded
    )
    if obstacle and (asked or outcome.complete):
        notes += (f"Not proved: {obstacle}.",)
    selections, quantities = selections[order], None
    if isinstance(problem, Problem):
        quantities = problem.variables.quantities(selections) if problem.variables.pieces else None
    return Front(
        objectives=objectives[order],
        solutions=np.ascontiguousarray(selections[:, : problem.item_count]),
        units=quantities,
        used=used[order],
        stop_reason=outcome.stop_reason,
        proved=outcome.complete and not is_thinned and not obstacle,
        gap_bound=None if gap is None else float(100 * gap),
        error_bound=error,
        thinned=is_thinned,
        seed=seed,
        generations=outcome.generations,
        device=outcome.device,
        notes=notes,
        labels=labels,
    )


def _checked(points: np.ndarray, selections: np.ndarray) -> np.ndarray:
    if points.dtype.kind != "f":
        return points.astype(np.int64)
    for row in np.flatnonzero((points == np.finfo(points.dtype).max).all(1)):
        raise InputError(
            f"objectives gave a NaN or an infinity for the items {np.flatnonzero(selections[row]).tolist()!s:.200}."
        )
    return points.astype(float)
