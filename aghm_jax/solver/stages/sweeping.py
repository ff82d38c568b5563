"""The run of a large sparse problem. Its LP is slow or says little, so the sweeps answer from the start."""

from dataclasses import replace

import numpy as np

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.overview.first_plans import first_plans
from aghm_jax.exact.proofs.enumeration import has_a_listable_front
from aghm_jax.exact.proofs.integer.starts import starting_from
from aghm_jax.files.checkpoint import stored_settings
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run import background
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import is_large_and_sparse, sweeps_suit
from aghm_jax.solver.feasibility import some_plans
from aghm_jax.solver.finishing.shortlist import quota_of, thinned, with_usual_plans
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.run import Outcomes, Run
from aghm_jax.solver.searching import search, search_in_time


def starts_for_sweeps(problem: Problem, clock: Clock) -> Relaxations | None:
    """Return rough relaxations with feasible starts, if the sweeps suit the problem."""
    if not is_large_and_sparse(problem) or (not problem.is_linear and has_a_listable_front(problem)):
        return None
    with clock.narrowed(POLICY.looking_share):
        relaxations = relax(problem.instance, clock.reason_to_stop, POLICY.looking_work if problem.is_linear else 0)
    if not sweeps_suit(problem, relaxations):
        return None
    known = relaxations.starts[relaxations.feasible]
    if len(known) == len(relaxations.starts):
        return relaxations
    known = known if len(known) else first_plans(problem)
    return starting_from(known if len(known) else some_plans(problem, clock), problem.instance, relaxations)


def is_open(run: Run) -> bool:
    """Return whether the job leaves the sweeps open, and asks for nothing that only an exact method gives."""
    request = run.job.settings.request
    stored = stored_settings(run.job.checkpoint)
    is_allowed = request.forced in (None, "sweeps") and "sweeps" not in request.barred
    resumes_another_search = bool(stored) and not stored.get("sweeps")
    wants_a_proof = run.problem.is_linear and run.job.wants_the_whole_front
    return is_allowed and not resumes_another_search and not wants_a_proof


def sweep_if_suited(run: Run) -> Outcomes | None:
    """Look at the LP briefly, and answer with the sweeps if they suit the problem."""
    starts = starts_for_sweeps(run.problem, run.clock)
    if starts is None:
        return None
    run.relaxations = starts
    run.job = with_usual_plans(run.job)
    if not run.job.is_plain:
        return search(run.job, starts, run.clock, run.progress)
    return [_swept_beside_the_lps(run)]


def _swept_beside_the_lps(run: Run) -> Outcome:
    """Return a plain run's outcome. Its LPs go on meanwhile, on a second core, and bound it if they end in time."""
    job = run.job
    problem = run.problem
    clock = run.clock
    starts = run.relaxations
    bounding = None
    # With no time limit the run waits for its LPs, so it goes on with them only if they should end soon.
    is_small = len(problem.instance.rows.factors) <= POLICY.small_lp_entries
    may_end = job.time_limit is not None or bool(starts.fractions) or is_small
    if problem.is_linear and may_end and len(starts.fractions) < len(starts.directions):
        work = job.time_limit or POLICY.work_beside_the_sweeps
        bounding = background.begin(lambda: relax(problem.instance, clock.reason_to_stop, work))
    has_time = clock.left > POLICY.generation_seconds_per_item * problem.item_count
    outcome = search_in_time(job, starts, clock, run.progress) if has_time else None
    if outcome is None or not outcome.generations:
        plans = np.concatenate([starts.starts[:1], first_plans(problem)])
        outcome = Outcome(plans, None, clock.reason_to_stop() or "time limit")
    elif job.wanted_plans and outcome.points is not None:  # checking every plan in exact numbers would take long
        rows = thinned(outcome.points.astype(float), quota_of(job), clock)
        is_thinned = outcome.thinned or len(rows) < len(outcome.points)
        outcome = replace(outcome, selections=outcome.selections[rows], points=None, thinned=is_thinned)
    if bounding is not None and background.ends_in_time(bounding, clock.reason_to_stop):
        run.relaxations = bounding.result()
    return outcome
