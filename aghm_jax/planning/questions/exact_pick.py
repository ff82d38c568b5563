"""The best of all plans under some weights and thresholds, and not only of those listed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.exact.proofs.optimum import optimum
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.settings import Settings
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning import choice
from aghm_jax.sheets.language.stored import problem_of_result
from aghm_jax.solver import pipeline
from aghm_jax.solver.feasibility import refuse, some_plans
from aghm_jax.solver.finishing.finish import finish
from aghm_jax.solver.finishing.shortlist import Quota
from aghm_jax.solver.policy import POLICY

_LARGEST = 2.0**56  # of the weighted total, in whole numbers


def exact_pick(
    front: Front,
    weights: Sequence[float] | None,
    at_least: Mapping[str, Any] | None,
    at_most: Mapping[str, Any] | None,
    clock: Clock,
) -> Front:
    """Return a front of one plan, which is `proved` if that is proved best."""
    whole = problem_of_result(front)
    split = len(front.labels.objectives)
    thresholds = choice.thresholds_of(front, at_least, at_most)
    rules = [
        Rule(
            threshold.text,
            ">=" if threshold.sign > 0 else "<=",
            threshold.bound,
            (
                Part(
                    "",
                    whole.goals[threshold.place] if threshold.place < split else whole.use_of(threshold.place - split),
                ),
            ),
        )
        for threshold in thresholds
    ]
    problem = whole.restated(more=rules)
    rates = choice.importance_of(front, weights, thresholds) / choice.ranges_of(front)
    if problem.is_linear:
        selection, proved = _best(problem, front, [rates, 1 / choice.ranges_of(front)], clock)
        found = finish(
            Outcome(selection[None], None, "converged"), problem, None, Quota(1), clock, seed=None, asked=False
        )
    else:
        limit = None if clock.limit == np.inf else clock.limit
        (found,) = pipeline.solve(Job(problem, Settings(), (front.seed or 0,), limit, start=front), within=clock)
        gains = found.gains.astype(float)
        proved = found.proved
        found = found.only(np.lexsort([gains @ (1 / choice.ranges_of(front)), gains @ rates])[-1:])
    return replace(
        found,
        labels=front.labels,
        proved=proved and not (problem.rounded or problem.fresh_draws),
        notes=front.notes,
        gap_bound=None,
        error_bound=None,
        thinned=True,
    )


def _best(problem: Problem, front: Front, rates: Sequence[np.ndarray], clock: Clock) -> tuple[np.ndarray, bool]:
    """Return the best selection, and whether that is proved.

    It is best by the first rates; then by the second, losing nothing, so that no other plan dominates it.
    """
    instance = problem.instance
    floors = None
    proved = []
    known = (
        problem.variables.selections(front.lines[np.argsort(front.gains.astype(float) @ rates[0])[-2000:]])
        & instance.free
    )
    units = np.array(
        [
            10.0**scaled.exponent / goal.guide.divisor
            for scaled, goal in zip(problem.profits, problem.goals, strict=True)
        ]
    )
    for goal_rates in rates:
        factors = goal_rates * units / ((goal_rates * units) @ instance.spans or 1) * _LARGEST
        factors = (factors > 0) if np.count_nonzero(factors) == 1 else np.rint(factors).astype(np.int64)
        gains = instance.profits @ factors.astype(np.int64)
        best = optimum(
            instance.restated(gains[:, None], floors),
            known,
            clock.reason_to_stop,
            POLICY.proof_work / (1 if floors is None else 10),
        )
        if best.selection is None and best.proved:
            refuse(problem, clock)
        known = some_plans(problem, clock) if best.selection is None else best.selection[None]
        floors = known[0] @ instance.profits
        proved.append(best.proved)
        if np.count_nonzero(goal_rates) == len(goal_rates):
            break
    return known[0], proved[0]
