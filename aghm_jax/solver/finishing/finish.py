"""From the selections that a method ended with to a `Front`. Totals are worked out afresh, in exact numbers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import ROUNDED, ROUNDED_AND_COMPLETE, THINNED_TO_FIT, Front, front_order
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.solver.finishing.certificate import Certificate, linear_certificate, plain_certificate
from aghm_jax.solver.finishing.checking import allowed_selections, emptiness_notes, function_points
from aghm_jax.solver.finishing.shortlist import Quota


def finish(
    outcome: Outcome,
    problem: AnyProblem,
    relaxations: Relaxations | None,
    quota: Quota,
    clock: Clock,
    *,
    seed: int | None,
    asked: bool,
) -> Front:
    """Return the checked, bounded and sorted front of an outcome. `asked` says that the user asked for a proof."""
    if isinstance(problem, Problem):
        labels = problem.labels
        notes = (*problem.notes, *emptiness_notes(problem, outcome), *outcome.notes)
        selections = allowed_selections(problem, outcome)
        units, objectives, used = problem.totals(selections)
        if problem.variables.estimates and (problem.variables.with_true_estimates(selections) != selections).any():
            # Some plans are better than they seemed, so the ranges that a gap bound is a share of may have changed.
            quota = quota._replace(plans=quota.plans or len(selections)) if outcome.gap is not None else quota
            outcome = replace(outcome, gap=None)
    else:
        points = function_points(problem, outcome)
        labels = problem.labels(points.shape[1])
        notes = outcome.notes
        if outcome.failures:
            notes += (f"{outcome.failures:,} of the {outcome.evaluations:,} evaluations failed, and were passed over.",)
        selections = outcome.selections
        units = objectives = points * labels.signs
        used = np.empty((len(points), 0), np.int64)

    order = front_order(units, labels)
    if isinstance(problem, Problem) and problem.is_linear and relaxations is not None:
        points = units[order] * labels.signs - problem.instance.base
        certificate = linear_certificate(points, outcome, problem, relaxations, quota, clock)
    else:
        certificate = plain_certificate(objectives[order].astype(float) * labels.signs, outcome, quota, clock)
    is_thinned = outcome.thinned or len(certificate.rows) < len(order)
    is_provable = isinstance(problem, Problem) and not problem.rounded
    order = order[certificate.rows]

    notes += tuple(_thinning_notes(outcome, quota, certificate, is_thinned, len(units)))
    notes += tuple(_proof_notes(outcome, problem, asked))
    return Front(
        objectives=objectives[order],
        used=used[order],
        **_plans(problem, selections[order]),
        stop_reason=outcome.stop_reason,
        proved=outcome.complete and is_provable and not is_thinned,
        gap_bound=None if certificate.gap is None else float(100 * certificate.gap),
        error_bound=certificate.error,
        thinned=is_thinned,
        seed=seed,
        generations=outcome.generations,
        device=outcome.device,
        notes=notes,
        evaluations=outcome.evaluations,
        neighbours=outcome.neighbours,
        failures=outcome.failures,
        reference_point=outcome.reference_point,
        labels=labels,
    )


def front_of_plan(problem: Problem, lines: np.ndarray) -> Front:
    """Return a front that has just this plan, whether or not it keeps the rules. Nothing is claimed of it."""
    return front_of_selections(problem, problem.variables.selections(lines[None]))


def front_of_selections(problem: Problem, selections: np.ndarray) -> Front:
    """Return the front of these selections, which hold the required items too. Nothing is claimed of it."""
    units, objectives, used = problem.totals(selections)
    order = front_order(units, problem.labels)
    return Front(
        objectives=objectives[order],
        used=used[order],
        **_plans(problem, selections[order]),
        stop_reason="converged",
        notes=problem.notes,
        labels=problem.labels,
    )


def _plans(problem: AnyProblem, selections: np.ndarray) -> dict[str, Any]:
    """Return the members of a `Front` that say what each plan has."""
    if not isinstance(problem, Problem):
        return {"solutions": np.ascontiguousarray(selections, bool)}
    lines = problem.lines(selections)
    slots = problem.labels.slots
    quantities, taken = (lines, None) if slots is None else slots.collapsed(lines)
    fresh = None
    if problem.fresh_draws is not None:
        goals = [goal.values(lines).floats() for goal in problem.fresh_draws.shown.goals]
        rules = [rule.tightest(lines) for rule in problem.fresh_draws.shown.rules]
        fresh = np.column_stack([*goals, *rules])
    return {
        "solutions": np.ascontiguousarray(quantities, bool),
        "units": None if quantities.dtype == bool else quantities,
        "taken": taken,
        "fresh": fresh,
    }


def _thinning_notes(
    outcome: Outcome, quota: Quota, certificate: Certificate, is_thinned: bool, found: int
) -> Iterator[str]:
    if is_thinned and outcome.gap is None and not (quota.plans or quota.gap or quota.keeps_all):
        yield THINNED_TO_FIT
    if is_thinned and outcome.complete:
        yield f"These {len(certificate.rows):,} plans are on the front, which was proved to have {found:,}."
    if quota.gap and certificate.gap and certificate.gap > quota.gap:
        yield f"A gap of {100 * quota.gap:g}% could not be certified. Only a proof gives the whole front."


def _proof_notes(outcome: Outcome, problem: AnyProblem, asked: bool) -> Iterator[str]:
    if not isinstance(problem, Problem):
        if asked:
            yield "Not proved: only knapsacks can be proved."
    elif problem.rounded and outcome.complete:
        yield ROUNDED_AND_COMPLETE
    elif problem.rounded and asked:
        yield ROUNDED
    elif not (problem.is_linear or outcome.complete):
        yield "Not proved: with goals or rules that are not totals, there is no bound on what may be missing."
