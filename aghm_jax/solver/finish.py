"""From the selections that a search ended with to a `Front`. Totals are worked out afresh, in exact numbers."""

import numpy as np

from aghm_jax.exact.bound import gap_bound, utility_error_bound
from aghm_jax.model.errors import InputError
from aghm_jax.model.front import Front, front_order
from aghm_jax.model.labels import Labels, Objective
from aghm_jax.model.outcome import Outcome
from aghm_jax.model.points import spread
from aghm_jax.model.problem import AnyProblem, Problem
from aghm_jax.model.relaxations import Relaxations


def finish(
    outcome: Outcome, problem: AnyProblem, relaxations: Relaxations | None, *, seed: int | None, most: int, asked: bool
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
    order = front_order(units, labels)
    thinned = outcome.thinned or len(order) > most
    order = order[spread(units[order] * labels.signs, most)]
    if thinned:
        notes += ("The front was thinned evenly to fit the archive; raise archive_limit to keep more of it.",)
    obstacle = (
        "only knapsacks can be proved"
        if not isinstance(problem, Problem)
        else "the values had to be rounded" * problem.rounded
    )
    if obstacle and (asked or outcome.complete):
        notes += (f"Not proved: {obstacle}.",)
    complete = outcome.complete and not thinned
    bound = gap = 0.0 if complete else None
    selections, quantities = selections[order], None
    if not complete and isinstance(problem, Problem) and relaxations is not None:
        base = problem.instance.base
        points = units[order] * labels.signs - base
        bound = utility_error_bound(points, base - problem.origins, relaxations)
        gap = gap_bound(points, problem.instance.worst, relaxations, None if thinned else outcome.doubts)
    if isinstance(problem, Problem):
        quantities = problem.variables.quantities(selections) if problem.variables.pieces else None
    return Front(
        objectives=objectives[order],
        solutions=np.ascontiguousarray(selections[:, : problem.item_count]),
        units=quantities,
        used=used[order],
        stop_reason=outcome.stop_reason,
        proved=complete and not obstacle,
        gap_bound=None if obstacle else gap,
        error_bound=bound,
        thinned=thinned,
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
