"""The default run: the whole front if its proof is in sight, else an overview. No JAX."""

import math

from aghm_jax.exact.known import Finds, Known
from aghm_jax.exact.overview.survey import Survey
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.feasibility import some_plans
from aghm_jax.solver.finish import gap_of, wish_of
from aghm_jax.solver.progress import Progress
from aghm_jax.solver.proving import Prover
from aghm_jax.solver.shortlist import CERTIFYING, Shortlister

USUAL_PLANS = 1000
_FIRST_TRIAL, _SECOND_TRIAL = 1.0, 1.0  # of work, that a proof may take without showing that it will end
_EXPLORING, _MOST_ROUNDS, _ROUND_SECONDS, _SMALL_GAP = 0.35, 4, 1.5, 0.0015
_LARGE = 5000  # variables, from which a round affords only a few LPs
_MOST_POINTS_RETRIED = 10_000  # a front that has more after the survey is past the allowance


def prove_or_survey(job: Job, problem: Problem, relaxations: Relaxations, clock: Clock, progress: Progress) -> Outcome:
    prover = Prover(job, problem, relaxations, clock, progress)
    region, wish = prover.region, wish_of(job)
    if wish.gap is None:
        wish = wish._replace(plans=wish.plans or USUAL_PLANS)
    if prover.attempt(_FIRST_TRIAL, share=0.5):
        return prover.outcome()
    if not len(region.known.points):
        region.learn(some_plans(problem, clock))

    progress.stage("Surveying")
    gap = gap_of(problem, relaxations, None, clock)
    survey = Survey(region, gap, wish.plans or USUAL_PLANS, job.seeds[0], clock.reason_to_stop)
    with clock.narrowed(0.4):
        survey.gather()
    # A fuller front narrows every gap, so the proof gets a second look.
    if len(survey.pool.known.points) <= _MOST_POINTS_RETRIED and not clock.reason_to_stop():
        region.join([_as_finds(survey.pool.known, region.least_cost)])
        if prover.attempt(_SECOND_TRIAL, share=0.6):
            return prover.outcome()
        survey.pool.add(_as_finds(region.known, True))
        survey.pool.regrid()

    progress.stage("Bounding")
    found = region.known.points[:0]
    if problem.outer is problem.instance and len(region.known.points) <= _MOST_POINTS_RETRIED:
        gap.know(prover.ceilings)
        found = region.known.points
    shortlister = Shortlister(problem, gap, found, clock)
    # Each bound shows where plans are missing. Rounds go on while it is far above the plans' own spacing.
    usual, previous = wish._replace(plans=wish.plans or USUAL_PLANS, gap=None), math.inf
    rounds = _MOST_ROUNDS if problem.bit_count < _LARGE else 2 + problem.instance.is_plain
    for turn in range(rounds):
        last = clock.left < _ROUND_SECONDS or clock.interrupted or turn == rounds - 1
        known = survey.pool.known
        with clock.narrowed(1 if last else 0.5):
            rows, bound, spacing = shortlister.shortlist(known.points, usual, CERTIFYING if turn else _EXPLORING)
        if last or (turn and bound < 2 * spacing + _SMALL_GAP) or (turn > 1 and bound > 0.9 * previous):
            break
        with clock.narrowed(0.4):
            survey.fill_holes()
        previous = bound
    if wish.gap is not None:
        rows, bound, _ = shortlister.shortlist(known.points, wish, CERTIFYING)
    return Outcome(
        known.only(rows).selections(problem.bit_count),
        None,
        clock.reason_to_stop() or "overview",
        thinned=len(rows) < len(known.points),
        gap=bound,
    )


def _as_finds(known: Known, least_cost: bool) -> Finds:
    return Finds(known.points, known.costs * least_cost, known.packed.__getitem__)
