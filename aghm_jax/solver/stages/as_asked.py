"""The stages of a linear problem whose user has asked for the search, or for the whole front."""

from aghm_jax.solver.feasibility import searchable, with_best_ends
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
    starts = searchable(run.problem, run.relaxations, run.clock, prover.region.selections)
    searched = search_or_starts(run, starts, lambda so_far: prover.complete(so_far, POLICY.share_within_the_search))
    prover.complete(searched)
    return [prover.outcome(searched)]
