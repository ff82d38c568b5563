"""Pairs among many items are a list, which only the sweeps read. Any other method needs a variable for each."""

from dataclasses import fields, replace
from typing import Any

from aghm_jax.files.checkpoint import stored_settings
from aghm_jax.model import limits
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.run.job import Job
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import sweeps_can_take


def in_its_methods_form(job: Job) -> Job:
    """Return the job with its listed pairs as variables, if another method is to run and they are few enough."""
    problem = job.problem
    if not isinstance(problem, Problem) or problem.variables.pieces:
        return job
    pairs = [total.pairs for total in problem.all_totals if total.pairs is not None]
    if not pairs or any(own.fits_a_square or len(own.units) > limits.PAIRS_AS_VARIABLES for own in pairs):
        return job
    stored = stored_settings(job.checkpoint)
    is_another_search = job.settings.request.forced not in (None, "sweeps") or job.settings.sweeps is False
    is_swept = stored.get("sweeps") if stored else sweeps_can_take(problem) and not (job.prove or is_another_search)
    if is_swept:
        return job
    goals = list(zip(_linear(problem.goals), problem.labels.objectives, strict=True))
    linear = problem.restated(goals, rules=replace(problem.rules, stated=_linear(tuple(problem.rules.stated))))
    return replace(job, problem=replace(linear, notes=problem.notes, fresh_draws=problem.fresh_draws))


def _linear(value: Any) -> Any:
    """Return a measure, a rule, or a tuple of those, with every total's pairs as covers."""
    if isinstance(value, Total):
        return value.with_pairs_as_covers()
    if isinstance(value, Part):
        return value._replace(measure=_linear(value.measure))
    if isinstance(value, Rule | Measure):
        members = {field.name: _linear(getattr(value, field.name)) for field in fields(value)}  # type: ignore[arg-type]
        return replace(value, **members)  # type: ignore[type-var]
    return tuple(map(_linear, value)) if isinstance(value, tuple) else value
