"""From the selections that a search ended with to a `Result`. Totals are worked out afresh, in exact numbers."""

from dataclasses import dataclass, replace

import numpy as np

from aghm_jax.errors import InputError
from aghm_jax.exact import proof
from aghm_jax.exact.bound import utility_error_bound
from aghm_jax.exact.fronts import spread
from aghm_jax.exact.relaxation import Relaxations
from aghm_jax.problem import Knapsack, Problem
from aghm_jax.problem.labels import Labels, Objective
from aghm_jax.result import Result, front_order
from aghm_jax.run.clock import Clock


@dataclass(frozen=True)
class Outcome:
    selections: np.ndarray  # without the items that rules force
    points: np.ndarray | None  # as the search saw them; needed only where there is no exact form
    stop_reason: str
    generations: int = 0
    device: str = "cpu"
    thinned: bool = False
    complete: bool = False  # known to be the whole front
    notes: tuple[str, ...] = ()


def proved(outcome: Outcome, problem: Problem, relaxations: Relaxations | None, clock: Clock) -> Outcome:
    """The outcome completed by a proof, or with a note on why there is none."""
    reason = None
    if not isinstance(problem, Knapsack):
        reason = "only knapsacks can be proved"
    elif problem._rounded:
        reason = "the values had to be rounded"
    elif outcome.complete:
        return outcome
    elif problem._instance.profits.shape[1] != 2:
        reason = "the proof covers two objectives"
    else:
        assert relaxations is not None
        selections, reason = proof.complete(problem._instance, relaxations, outcome.selections, clock.reason_to_stop)
        stop_reason = {"interrupted": "interrupted", "out of time": "time limit"}.get(reason or "", outcome.stop_reason)
        outcome = replace(
            outcome, selections=selections, stop_reason=stop_reason, thinned=outcome.thinned and bool(reason)
        )
    notes = (*outcome.notes, f"Not proved: {reason}.") if reason else outcome.notes
    return replace(outcome, complete=reason is None, notes=notes)


def result_from(
    outcome: Outcome, problem: Problem, relaxations: Relaxations | None, *, seed: int | None, most: int, prove: bool
) -> Result:
    selections, notes = outcome.selections, outcome.notes
    if isinstance(problem, Knapsack):
        instance, labels, notes = problem._instance, problem._labels, problem._notes + notes
        if not instance.feasible(selections).all():
            raise RuntimeError("The search returned an infeasible selection. This is a fault in aghm-jax.")
        selections = selections | instance.forced if instance.forced.any() else selections
        units, objectives, used = problem._totals(selections)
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
    complete = outcome.complete and not thinned
    bound = 0.0 if complete else None
    if not complete and isinstance(problem, Knapsack) and relaxations is not None:
        base = problem._instance.base
        bound = utility_error_bound(units[order] * labels.signs - base, base - problem._origins, relaxations)
    return Result(
        objectives=objectives[order],
        solutions=selections[order],
        used=used[order],
        stop_reason=outcome.stop_reason,
        proved=prove and complete,
        error_bound=bound,
        thinned=thinned,
        seed=seed,
        generations=outcome.generations,
        device=outcome.device,
        notes=notes,
        _labels=labels,
    )


def _checked(points: np.ndarray, selections: np.ndarray) -> np.ndarray:
    if points.dtype.kind != "f":
        return points.astype(np.int64)
    for row in np.flatnonzero((points == np.finfo(points.dtype).max).all(1)):
        raise InputError(
            f"objectives gave a NaN or an infinity for the items {np.flatnonzero(selections[row]).tolist()!s:.200}."
        )
    return points.astype(float)
