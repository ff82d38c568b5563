"""Check what a method returned, before it becomes a result."""

import numpy as np

from aghm_jax.model.errors import InputError, NoPlanError, StoppedError
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.function_problem import FunctionProblem, broken_below, nothing_feasible
from aghm_jax.model.statement.problem import Problem


def allowed_selections(problem: Problem, outcome: Outcome) -> np.ndarray:
    """Return the outcome's selections that keep every rule, with the forced items.

    The search may end on plans that only come near a rule that is not linear.
    """
    instance = problem.instance
    selections = outcome.selections
    if problem.is_linear and not instance.feasible(selections).all():
        raise RuntimeError("The search returned an infeasible selection. This is a fault in aghm-jax.")
    if instance.forced.any():
        selections = selections | instance.forced
    if problem.is_linear:
        return selections
    is_checked = np.arange(len(selections)) < outcome.checked
    selections = selections[is_checked | instance.feasible(selections & instance.free)]
    selections = selections[problem.keeps_the_rest(problem.lines(selections))]
    if len(selections):
        return selections
    rules = " and ".join(dict.fromkeys(rule.text for rule in problem.labels.rules if not rule.linear)) or "the rules"
    if outcome.complete:
        raise NoPlanError(f"None that keeps the limits and the other rules keeps {rules}.")
    raise StoppedError(
        f"The run stopped ({outcome.stop_reason}) before it had found a plan that keeps {rules}, or shown that "
        "there is none. Allow more time, or loosen a rule."
    )


def emptiness_notes(problem: Problem, outcome: Outcome) -> list[str]:
    """Return a note if only the empty plan is left, unless that is what the goals want."""
    if not outcome.complete or problem.lines(outcome.selections | problem.instance.forced).any():
        return []
    gains = (scaled.units * sign for scaled, sign in zip(problem.profits, problem.labels.signs, strict=True))
    return ["The limits and rules leave only the empty plan."] * any((column > 0).any() for column in gains)


def function_points(problem: FunctionProblem, outcome: Outcome) -> np.ndarray:
    """Return a function's points in 64 bits. Refuse them if none is feasible, or if one is not finite."""
    points = outcome.points
    assert points is not None
    if (problem.constraints is not None or outcome.failures) and (points < broken_below(points.dtype)).all():
        raise nothing_feasible(outcome.stop_reason, outcome.failures)
    if points.dtype.kind != "f":
        return points.astype(np.int64)
    is_marked = (points == np.finfo(points.dtype).max).all(1)
    if is_marked.any():
        items = np.flatnonzero(outcome.selections[is_marked.argmax()]).tolist()
        raise InputError(
            f"objectives gave a NaN or an infinity for the items {items!s:.200}. "
            "To pass over such vectors, give skip_failures=True."
        )
    return points.astype(float)
