"""The stages of a linear problem whose user has asked for the search, or for the whole front."""

from dataclasses import replace

from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.text import Text
from aghm_jax.solver.feasibility import searchable, with_best_ends
from aghm_jax.solver.finishing.shortlist import affordable_plans
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.proving import Prover
from aghm_jax.solver.run import Outcomes, Run
from aghm_jax.solver.searching import search, search_or_starts


def search_then_prove(run: Run) -> Outcomes:
    """Run the search with the job's settings. If a proof was asked for, it then completes each seed's front."""
    job = run.job
    starts = searchable(run.problem, run.relaxations, run.clock)
    if job.wanted_plans or job.gap:
        starts = with_best_ends(run.problem, starts, run.clock)
    outcomes = search(job, starts, run.clock, run.progress)
    if not job.prove:
        return outcomes
    completed = []
    for outcome in outcomes:
        prover = Prover(run)
        prover.complete(outcome)
        completed.append(prover.outcome(outcome))
    return completed


def prove_around_the_search(run: Run) -> Outcomes:
    """Try the proof alone. If its end is not in sight, search, and let the proof complete what that finds."""
    prover = Prover(run)
    if prover.attempt(POLICY.trial_before_the_search, POLICY.share_before_the_search):
        return [prover.outcome()]
    prover.region.learn(run.greedy_plans)
    starts = searchable(run.problem, run.relaxations, run.clock, prover.known_plans(affordable_plans(run.job)))
    searched = search_or_starts(run, starts, lambda so_far: prover.complete(so_far, POLICY.share_within_the_search))
    prover.complete(searched)
    return [_quick_to_write(run, prover, searched)]


def _quick_to_write(run: Run, prover: Prover, searched: Outcome) -> Outcome:
    """Return a proof's outcome. If it was cut short with gigabytes of plans, the run now asks for fewer of them."""
    job = run.job
    most = affordable_plans(job)
    found = len(prover.region.known.points)
    is_left_to_us = job.plans is None and job.gap is None
    is_cut_short = not prover.is_proved and (job.time_limit is not None or run.clock.interrupted)
    if not (is_cut_short and is_left_to_us and most < min(found, job.settings.archive_limit)):
        return prover.outcome(searched)
    run.job = replace(job, plans=most)
    outcome = prover.outcome(searched, most)
    note = Text(
        "These plans stand for the {:,} that were found, which would take long to write. {plans:all} keeps more.", found
    )
    return replace(outcome, notes=(*outcome.notes, note))
