"""Which of a front's points are returned, and what is certain of them."""

from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.gap import Gap
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.bounds.utility_error import utility_error_bound
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Ceilings, Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.finishing.shortlist import Quota, Shortlister, thinned
from aghm_jax.solver.policy import POLICY


class Certificate(NamedTuple):
    rows: np.ndarray  # the points that are returned
    gap: float | None  # a share
    error: float | None  # in percent


def gap_of(problem: Problem, relaxations: Relaxations, ceilings: Ceilings | None, clock: Clock) -> Gap:
    """Return what bounds the gap of any plans, from a proof's ceilings or else the LP's."""
    if problem.outer is not problem.instance:
        relaxations = relax(problem.outer, clock.reason_to_stop, POLICY.certifying_work)
        ceilings = None
    return Gap(problem.outer, ceilings or Ceilings(relaxations.directions, relaxations.bounds), clock.reason_to_stop)


def linear_certificate(
    points: np.ndarray, outcome: Outcome, problem: Problem, relaxations: Relaxations, quota: Quota, clock: Clock
) -> Certificate:
    """Return the certificate of a linear problem's points, which are in its instance's units."""
    rows = np.arange(len(points))
    gap = outcome.gap
    if gap is None:
        is_whole = outcome.complete and problem.outer is problem.instance
        bounding = None if is_whole else gap_of(problem, relaxations, outcome.ceilings, clock)
        allowance = POLICY.certifying_work if quota.plans or quota.gap or outcome.complete else 0.0
        rows, gap, _ = Shortlister(problem, bounding, points, clock).shortlist(points, quota, allowance)
    if outcome.complete and len(rows) == len(points):
        return Certificate(rows, gap, 0.0)
    error = utility_error_bound(points[rows], problem.instance.base - problem.origins, relaxations)
    return Certificate(rows, gap, error)


def plain_certificate(gains: np.ndarray, outcome: Outcome, quota: Quota, clock: Clock) -> Certificate:
    """Return the certificate of points that no LP bounds: there is one only for a whole front."""
    rows = thinned(gains, quota, clock)
    if outcome.complete and len(rows) == len(gains):
        return Certificate(rows, 0.0, 0.0)
    return Certificate(rows, None, None)
