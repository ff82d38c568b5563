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
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import is_large_and_sparse, sweeps_suit
from aghm_jax.solver.feasibility import some_plans
from aghm_jax.solver.finishing.shortlist import quota_of, thinned
from aghm_jax.solver.plain_run import USUAL_PLANS
from aghm_jax.solver.progress import Progress
from aghm_jax.solver.searching import search, search_in_time

_LOOK = 0.3  # of work for the LP, to see whether it can guide the run; one LP may take three times that
_LOOKING_SHARE = 0.15  # of a time limit
_SMALL_LP = 120_000  # entries
_BOUNDING = 10.0  # of work for the LPs beside a search that has no time limit
_GENERATION_SECONDS = 3e-5  # for each item, with its preparation
_FEWEST_PLANS = 50
_MOST_CELLS = 5e7  # plans x items: each chosen item is named in the result
LONG_PLANS = _MOST_CELLS / USUAL_PLANS  # items, past which even the usual number of plans would take long to write


def starts_for_sweeps(problem: Problem, clock: Clock) -> Relaxations | None:
    """Return rough relaxations with feasible starts, if the sweeps suit the problem."""
    if not is_large_and_sparse(problem) or (not problem.is_linear and has_a_listable_front(problem)):
        return None
    with clock.narrowed(_LOOKING_SHARE):
        relaxations = relax(problem.instance, clock.reason_to_stop, _LOOK if problem.is_linear else 0)
    if not sweeps_suit(problem, relaxations):
        return None
    known = relaxations.starts[relaxations.feasible]
    if len(known) == len(relaxations.starts):
        return relaxations
    known = known if len(known) else first_plans(problem)
    return starting_from(known if len(known) else some_plans(problem, clock), problem.instance, relaxations)


def may_sweep(job: Job, problem: Problem) -> bool:
    """Return whether the job leaves the sweeps open, and asks for nothing that only an exact method gives."""
    request = job.settings.request
    stored = stored_settings(job.checkpoint)
    is_open = request.forced in (None, "sweeps") and "sweeps" not in request.barred
    wants_a_proof = problem.is_linear and (job.prove or job.plans == "all")
    return is_open and not wants_a_proof and bool(stored.get("sweeps") or not stored)


def with_usual_plans(job: Job) -> Job:
    """Return a plain run's job with a number of plans that can be written in a second or two."""
    has_one_goal = isinstance(job.problem, Problem) and len(job.problem.goals) == 1
    if not job.is_plain or job.plans is not None or job.gap is not None or has_one_goal:
        return job
    return replace(job, plans=int(np.clip(_MOST_CELLS // job.problem.item_count, _FEWEST_PLANS, USUAL_PLANS)))


def swept(
    job: Job, problem: Problem, starts: Relaxations, clock: Clock, progress: Progress
) -> tuple[list[Outcome], Relaxations]:
    """Return each seed's outcome, and the relaxations that bound them. A plain run's LPs get a second core."""
    if not job.is_plain:
        return search(job, starts, clock, progress), starts
    bounding = None
    # With no time limit the run waits for its LPs, so it goes on with them only if they should end soon.
    may_end = job.time_limit is not None or bool(starts.fractions) or len(problem.instance.rows.factors) <= _SMALL_LP
    if problem.is_linear and may_end and len(starts.fractions) < len(starts.directions):
        work = job.time_limit or _BOUNDING
        bounding = background.begin(lambda: relax(problem.instance, clock.reason_to_stop, work))
    # A generation cannot be cut short.
    has_time = clock.left > _GENERATION_SECONDS * problem.item_count
    outcome = search_in_time(job, starts, clock, progress) if has_time else None
    if outcome is None or not outcome.generations:
        plans = np.concatenate([starts.starts[:1], first_plans(problem)])
        outcome = Outcome(plans, None, clock.reason_to_stop() or "time limit")
    elif job.wanted_plans and outcome.points is not None:  # checking every plan in exact numbers would take long
        rows = thinned(outcome.points.astype(float), quota_of(job), clock)
        is_thinned = outcome.thinned or len(rows) < len(outcome.points)
        outcome = replace(outcome, selections=outcome.selections[rows], points=None, thinned=is_thinned)
    if bounding is not None and background.ends_in_time(bounding, clock.reason_to_stop):
        starts = bounding.result()
    return [outcome], starts
