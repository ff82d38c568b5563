"""Which of the points found are returned, and their gap bound."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.gap import Gap, scales_of
from aghm_jax.model.geometry.points import spread
from aghm_jax.model.geometry.thinning import covering, covering_radius, representatives
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.policy import POLICY

_ATTEMPTS = 5  # more bisection gives fewer plans for a gap, and each takes a bound
_NEAR_ENOUGH = 1.2  # a bound within this factor of the plans' own spacing is not worth more work


class Quota(NamedTuple):
    """With neither `plans` nor `gap`: all that was found, up to `most`."""

    most: int
    plans: int | None = None
    gap: float | None = None  # a share
    keeps_all: bool = False  # the outcome's own notes say why any point is missing


def quota_of(job: Job) -> Quota:
    """Return how many plans the job wants back."""
    return Quota(job.settings.archive_limit, job.wanted_plans, job.gap and float(job.gap) / 100)


def affordable_plans(job: Job) -> int:
    """Return how many of a job's plans can be written in a second or two."""
    return max(int(POLICY.most_plan_cells // job.problem.item_count), POLICY.fewest_plans)


def with_usual_plans(job: Job) -> Job:
    """Return a plain run's job with the usual number of plans, or fewer if they are long."""
    has_one_goal = isinstance(job.problem, Problem) and len(job.problem.goals) == 1
    if not job.is_plain or job.plans is not None or job.gap is not None or has_one_goal:
        return job
    return replace(job, plans=min(affordable_plans(job), POLICY.usual_plans))


class Shortlist(NamedTuple):
    rows: np.ndarray
    gap: float  # a share
    spacing: float  # the same, but only over the points found


def thinned(points: np.ndarray, quota: Quota, clock: Clock, effort: float = 1.0) -> np.ndarray:
    """Return the indices of the points that stand best for all of them, as many as the quota allows."""
    if quota.plans is None:
        return spread(points, quota.most)
    return representatives(points, quota.plans, 0.05 if clock.reason_to_stop() else effort)


def merged_shortlist(front: Front, plans: int | None) -> Front:
    """Return several runs' merged front, thinned again. What is left out widens its gap bound."""
    if plans is None or len(front.objectives) <= plans:
        return front
    points = front.gains.astype(float)
    rows = representatives(points, plans)
    ranges = np.ptp(points[rows], axis=0)
    whole = np.ptp(points, axis=0)
    gap = None
    if front.gap_bound is not None and ranges.all():
        widest = np.max([np.ptp(run.gains.astype(float), axis=0) for run in front.runs] + [whole], axis=0)
        gap = float(front.gap_bound * (widest / ranges).max() + 100 * covering_radius(points, points[rows], ranges))
    return replace(front.only(rows), thinned=True, proved=False, gap_bound=gap, error_bound=None)


class Shortlister:
    """Chooses the points that meet a quota, and bounds their gap."""

    def __init__(self, problem: Problem, gap: Gap | None, found: np.ndarray, clock: Clock) -> None:
        """`found` are the points that the gap's ceilings take as known. With no `gap`, they are the whole front."""
        self._problem = problem
        self._gap = gap
        self._found = found
        self._clock = clock

    def shortlist(self, points: np.ndarray, quota: Quota, allowance: float) -> Shortlist:
        """Return the points that meet the quota, with a gap bound that took about `allowance` of work."""
        if quota.gap is None:
            return self._bounded(
                points,
                thinned(points, quota, self._clock, 1 if allowance >= POLICY.certifying_work else 0.1),
                allowance,
            )
        # The plans' spacing must leave room for what the bound cannot rule out. Bisection finds how much.
        most = quota.plans or quota.most
        goal = quota.gap * (1 - 1e-6)
        low = 0.0
        high = goal
        tried = []
        for attempt in range(_ATTEMPTS):
            radius = high if self._gap is None and not attempt else (low + 2 * high) / 3
            tried.append(self._bounded(points, covering(points, radius, most), allowance / 2, goal))
            if tried[-1].gap <= quota.gap:
                low = radius
            else:
                high = radius if low else radius * 3 / 4
            if low == high or self._clock.reason_to_stop():
                break
        return min(tried, key=lambda shortlist: (max(shortlist.gap, quota.gap or 0), len(shortlist.rows)))

    def _bounded(self, points: np.ndarray, rows: np.ndarray, allowance: float, enough: float = 0.0) -> Shortlist:
        chosen = points[rows]
        instance = self._problem.instance
        scales = scales_of(chosen, instance)
        blur = float((self._problem.blur / scales).max())
        known = points if self._found is points else np.vstack([self._found, points])
        radius = 0.0 if len(chosen) == len(known) else covering_radius(known, chosen, scales) * (1 + 1e-12)
        if self._gap is None:
            return Shortlist(rows, radius + blur, radius)
        enough = max(radius, enough - blur) if enough else radius * _NEAR_ENOUGH
        return Shortlist(rows, self._gap.bound(chosen, allowance, enough) + blur, radius)
