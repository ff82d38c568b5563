"""The default run: the whole front if its proof is in sight, else an overview. The walks join in if that is loose."""

import math
from dataclasses import replace

import numpy as np

from aghm_jax.exact.bounds.gap import Gap
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.overview.survey import Survey
from aghm_jax.exact.proofs.known import Finds, Known, finds_of
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import is_large_and_sparse
from aghm_jax.solver.feasibility import possible, some_plans
from aghm_jax.solver.finishing.certificate import gap_of
from aghm_jax.solver.finishing.shortlist import CERTIFYING, Quota, Shortlist, Shortlister, quota_of
from aghm_jax.solver.progress import Progress
from aghm_jax.solver.proving import Prover
from aghm_jax.solver.searching import walks_can_take, walks_from
from aghm_jax.solver.second_opinion import is_left_to_highs

USUAL_PLANS = 1000
_FIRST_TRIAL = 1.0  # of work, that a proof may take without showing that it will end
_LONG_TRIAL = 12.0  # the same, where a tree is small however long its LPs are
_FEW_DECISIONS = 80
_SECOND_TRIAL = 1.0  # the same, with the survey's fuller front
_EXPLORING = 0.35  # of work, for a bound that only shows where plans are missing
# Where a weak LP is all there is, it gets the work that the walks would have had.
_LONG_RELAXATION = 15.0
_LONG_ROUNDING = 8.0
_MOST_ROUNDS = 4  # of bounding and filling; later ones gain little
_ROUND_SECONDS = 1.5  # with less time left, a round is the last
_SMALL_GAP = 0.0015  # so near to twice the spacing, a bound needs no further round
_LARGE = 5000  # variables, from which a round affords only a few LPs
_MOST_POINTS_RETRIED = 10_000  # a front that has more after the survey is past the allowance
# A weak LP with this many split items, or entries, makes a search tree that no allowance of ours gets through.
_HOPELESS_SPLITS = 60
_HOPELESS_ENTRIES = 10_000
# The gap bound leaves real room if it is above this share; with several goals, above so many spacings and a share.
_LONE_ROOM = 0.0005
_ROOMY_SPACINGS = 3
_SHARED_ROOM = 0.01
_VAST_ROOM = 0.1  # in the place of that share: further rounds would not close this, and only keep the walks waiting
_WALKING_SHARE = 0.8  # of the time left; the rest is for the last bound
_BOUNDING_SECONDS = 1.0  # that bound needs no more than this


def prove_or_survey(
    job: Job, problem: Problem, relaxations: Relaxations, first: np.ndarray, clock: Clock, progress: Progress
) -> Outcome:
    """Return a plain run's outcome for a linear problem. `first` are feasible plans, of which there may be none."""
    is_weak = _is_large_and_weak(problem, relaxations)
    is_hopeless = is_weak and walks_can_take(problem)  # rounding or branching would only keep the walks waiting
    rests_on_lps = is_weak and not is_hopeless
    if rests_on_lps:
        with clock.narrowed(0.4):
            relaxations = possible(problem, relax(problem.instance, clock.reason_to_stop, _LONG_RELAXATION), clock)
    prover = Prover(job, problem, relaxations, clock, progress)
    region = prover.region
    quota = quota_of(job)
    if quota.gap is None:
        quota = quota._replace(plans=quota.plans or USUAL_PLANS)
    if prover.attempt(_LONG_TRIAL if _has_few_decisions(problem) else _FIRST_TRIAL, share=0.5):
        return prover.outcome()
    region.learn(first)
    if not len(region.known.points):
        region.learn(some_plans(problem, clock))

    progress.stage("Surveying")
    gap = gap_of(problem, relaxations, None, clock)
    survey = Survey(region, gap, quota.plans or USUAL_PLANS, job.seeds[0], clock.reason_to_stop)
    if rests_on_lps:
        with clock.narrowed(0.5):
            survey.round_levels(_LONG_ROUNDING)
    elif not is_hopeless:
        with clock.narrowed(0.4):
            survey.gather()
    # A fuller front narrows every gap, so the proof gets a second look.
    if not is_weak and len(survey.pool.known.points) <= _MOST_POINTS_RETRIED and not clock.reason_to_stop():
        region.join([_as_finds(survey.pool.known, region.least_cost)])
        if prover.attempt(_SECOND_TRIAL, share=0.6):
            return prover.outcome()
        survey.pool.add(_as_finds(region.known, True))
        survey.pool.regrid()

    progress.stage("Bounding")
    shortlister = _shortlister(problem, prover, gap, clock)
    if is_weak:
        shortlist = shortlister.shortlist(survey.pool.known.points, quota, 0.0)
    else:
        shortlist = _tightened(problem, survey, shortlister, quota, clock)
    outcome = Outcome(first, None, "overview")

    has_room = _leaves_room(shortlist, quota, len(problem.goals)) and not clock.reason_to_stop()
    has_room &= not is_left_to_highs(job, problem)
    # Only the walks and the sweeps count their work. Any other search would need a time limit to end it.
    if has_room and (job.time_limit is not None or walks_can_take(problem) or is_large_and_sparse(problem)):
        known = survey.pool.known.only(shortlist.rows).selections(problem.bit_count)
        with clock.narrowed(max(_WALKING_SHARE, 1 - _BOUNDING_SECONDS / max(clock.left, _BOUNDING_SECONDS))):
            walked = walks_from(known, replace(job, plans=quota.plans), problem, relaxations, clock, progress)
            outcome = replace(outcome, stop_reason=clock.reason_to_stop() or "overview")
        if walked is not None:
            survey.pool.add(finds_of(walked.selections, problem.instance))
            survey.pool.regrid()
            outcome = replace(walked, points=None, stop_reason=_reason_after(walked), notes=(_handed_over(walked),))
        if walked is not None or is_hopeless:
            progress.stage("Bounding")
            shortlist = shortlister.shortlist(survey.pool.known.points, quota, _EXPLORING)
    return replace(
        outcome,
        selections=survey.pool.known.only(shortlist.rows).selections(problem.bit_count),
        stop_reason=clock.reason_to_stop() or outcome.stop_reason,
        thinned=outcome.thinned or len(shortlist.rows) < len(survey.pool.known.points),
        gap=shortlist.gap,
    )


def _has_few_decisions(problem: Problem) -> bool:
    """Return whether a few variables fix all the others, as a ballot's projects do its voters."""
    instance = problem.instance
    derived = sum(bool(instance.free[entry.variable]) for entry in instance.derived)
    decisions = instance.free.sum() - derived
    return bool(decisions <= _FEW_DECISIONS and derived > 4 * decisions)


def _is_large_and_weak(problem: Problem, relaxations: Relaxations) -> bool:
    """Return whether the LP is mostly fractions, and too large to branch on."""
    is_large = relaxations.split_items > _HOPELESS_SPLITS or len(problem.instance.rows.factors) > _HOPELESS_ENTRIES
    return relaxations.is_weak and is_large


def _shortlister(problem: Problem, prover: Prover, gap: Gap, clock: Clock) -> Shortlister:
    """Return a shortlister whose bounds use what the proof has ruled out, where that is quick."""
    found = prover.region.known.points
    if problem.outer is not problem.instance or len(found) > _MOST_POINTS_RETRIED:
        return Shortlister(problem, gap, found[:0], clock)
    gap.know(prover.ceilings)
    return Shortlister(problem, gap, found, clock)


def _tightened(problem: Problem, survey: Survey, shortlister: Shortlister, quota: Quota, clock: Clock) -> Shortlist:
    """Return a shortlist of the survey's pool. Each bound shows where plans are missing, so rounds of bounding and
    filling go on while it is far above the plans' own spacing."""
    usual = quota._replace(plans=quota.plans or USUAL_PLANS, gap=None)
    previous = math.inf
    rounds = _MOST_ROUNDS if problem.bit_count < _LARGE else 2 + problem.instance.is_plain
    for turn in range(rounds):
        last = clock.left < _ROUND_SECONDS or clock.interrupted or turn == rounds - 1
        with clock.narrowed(1 if last else 0.5):
            shortlist = shortlister.shortlist(survey.pool.known.points, usual, CERTIFYING if turn else _EXPLORING)
        is_tight = shortlist.gap < 2 * shortlist.spacing + _SMALL_GAP
        is_beyond_rounding = shortlist.gap > _ROOMY_SPACINGS * shortlist.spacing + _VAST_ROOM
        if last or (turn and (is_tight or is_beyond_rounding)) or (turn > 1 and shortlist.gap > 0.9 * previous):
            break
        with clock.narrowed(0.4):
            survey.fill_holes()
        previous = shortlist.gap
    return shortlist if quota.gap is None else shortlister.shortlist(survey.pool.known.points, quota, CERTIFYING)


def _leaves_room(shortlist: Shortlist, quota: Quota, goals: int) -> bool:
    """Return whether much better plans may exist, beyond what the shortlist's own spacing gives away."""
    if quota.gap is not None and shortlist.gap <= quota.gap:
        return False
    if goals == 1:
        return shortlist.gap > _LONE_ROOM
    return shortlist.gap > _ROOMY_SPACINGS * shortlist.spacing + _SHARED_ROOM


def _reason_after(walked: Outcome) -> str:
    return walked.stop_reason if walked.stop_reason in ("time limit", "interrupted") else "overview"


def _handed_over(walked: Outcome) -> str:
    note = (
        "A proof would have taken too long and better plans could exist, so the genetic search went on for "
        f"{walked.generations:,} generations."
    )
    return note if _reason_after(walked) != "overview" else f"{note} With a time limit it goes on until then."


def _as_finds(known: Known, least_cost: bool) -> Finds:
    return Finds(known.points, known.costs * least_cost, known.packed.__getitem__)
