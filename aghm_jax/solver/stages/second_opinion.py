"""HiGHS at its own best, for the models that it suits: one goal, and rows that the searches find hard to keep.

With a time limit it has a core of its own from the start. Without one it follows a run whose bound is loose, for a
counted amount of work, so that the run still repeats.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.exact.bounds.highs import OWN_BEST
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.proofs.integer.milp import LARGEST_FACTOR, Answer, Milp
from aghm_jax.model.errors import StoppedError
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.run import background
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.feasibility import refuse, stopped_with_no_plan
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.run import Outcomes, Run

_BY_HIGHS = "HiGHS found this plan."


def suits_highs(run: Run) -> bool:
    """Return whether a plain run has one linear goal, and many rows beside groups, prerequisites and definitions."""
    job = run.job
    problem = run.problem
    if not (job.is_plain and problem.is_linear and len(problem.goals) == 1) or (job.prove and not job.time_limit):
        return False
    instance = problem.instance
    is_hard = ~instance.links.rows & (True if instance.defines is None else instance.defines < 0)
    return bool(is_hard.sum() >= POLICY.fewest_hard_rows)


def is_left_to_highs(run: Run) -> bool:
    """Return whether the walks should stay out: a generation of theirs would take seconds, and HiGHS's core too."""
    return suits_highs(run) and len(run.problem.instance.short.factors) > POLICY.most_walked_entries


def beside_highs(run: Run, own_methods: Callable[[], Outcomes]) -> Outcomes:
    """Return the better of what our own methods and HiGHS find. A proof by either ends both."""
    job = run.job
    problem = run.problem
    clock = run.clock
    instance = problem.instance
    own_clock = Clock(job.time_limit and clock.left, clock)  # the run narrows its clock as it goes

    def beside() -> Answer | None:
        own_clock.wait(min(POLICY.head_start_seconds, own_clock.left / 10))
        answer = None if own_clock.reason_to_stop() else _asked(problem, own_clock, None, np.inf)
        if answer is not None and answer.status == "optimal":
            clock.end()
        return answer

    asking = background.begin(beside) if job.time_limit else None
    try:
        try:
            (outcome,) = own_methods()
        except StoppedError:
            outcome = Outcome(np.zeros((0, problem.bit_count), bool), None, clock.reason_to_stop() or "overview")
            run.relaxations = relax(instance, clock.reason_to_stop, 0)
        is_near = asking is None and outcome.gap is not None and outcome.gap <= POLICY.near_enough_for_highs
        if outcome.complete or is_near:
            return [outcome]
        ours = outcome.selections[np.argsort(-(outcome.selections @ instance.profits[:, 0]))[:1]]
        answer = asking.result() if asking else _asked(problem, own_clock, next(iter(ours), None), POLICY.highs_work)
        outcome = replace(outcome, stop_reason=own_clock.reason_to_stop() or outcome.stop_reason)
    finally:
        own_clock.end()
    found = ours if answer is None or answer.selection is None else np.vstack([ours, answer.selection])
    if not len(found):
        if answer is not None and answer.status == "infeasible":
            refuse(problem, clock)
        raise stopped_with_no_plan(clock)
    if answer is not None and answer.status == "optimal":
        outcome = replace(outcome, selections=found[-1:], stop_reason="converged", complete=True, thinned=False)
        outcome = replace(outcome, points=None, gap=None, notes=())
    elif (found @ instance.profits[:, 0]).argmax() >= len(ours):
        outcome = replace(outcome, selections=found[-1:], points=None, gap=None, notes=(*outcome.notes, _BY_HIGHS))
    return [outcome]


def _asked(problem: Problem, clock: Clock, start: np.ndarray | None, allowance: float) -> Answer:
    """Return HiGHS's answer. It is "optimal" only if no plan is better, or as good for less of the first limit."""
    instance = problem.instance
    best = _best(instance, clock, start, allowance)
    if best.status != "optimal" or best.selection is None or not problem.labels.limits:
        return best
    as_good = instance.restated(-instance.weights[:, :1], best.selection @ instance.profits)
    cheapest = _best(as_good, clock, best.selection, allowance)
    return cheapest if cheapest.status == "optimal" else best._replace(status="unfinished")


def _best(instance: Instance, clock: Clock, start: np.ndarray | None, allowance: float) -> Answer:
    """Return HiGHS's best plan for the instance's goal. With large factors, its proof is not believed."""
    gains = instance.profits[:, 0] // max(np.gcd.reduce(instance.profits[:, 0]), 1)
    largest = int(np.abs(gains).max())
    is_trusted = largest <= LARGEST_FACTOR
    milp = Milp(instance.rows, instance.free, clock.reason_to_stop)
    options: dict[str, Any] = OWN_BEST | {"start": start, "allowance": allowance, "time_limit": max(clock.left, 0.0)}
    answer = milp.solve(gains / (1 if is_trusted else largest / LARGEST_FACTOR), **options)
    return answer if is_trusted or answer.status != "optimal" else answer._replace(status="unfinished")
