"""The door to the JAX search. A run that does not pass it never loads JAX."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.exact.proofs.integer.starts import starting_from
from aghm_jax.model.errors import Notice, TooLargeError
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run import background
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import is_large_and_sparse
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.progress import Progress
from aghm_jax.solver.run import Run


def search(
    job: Job,
    relaxations: Relaxations | None,
    clock: Clock,
    progress: Progress,
    hand_over: Callable[[Outcome], bool] | None = None,
) -> list[Outcome]:
    """Return each seed's outcome of a search that was asked for. Loading and compiling are off the clock.

    But a plain run of a function has no other method, so there they count, for up to half of its time.
    """
    progress.stage("Compiling")
    began = time.monotonic()
    with clock.paused():
        prepared = _prepared(job, relaxations, clock, math.inf)
    if job.is_plain:
        clock.reserve(time.monotonic() - began)
    return prepared.run(progress.searching, hand_over, progress.keep)


def search_in_time(
    job: Job,
    relaxations: Relaxations,
    clock: Clock,
    progress: Progress,
    hand_over: Callable[[Outcome], bool] | None = None,
) -> Outcome | None:
    """Return the outcome of a plain run's search, or None if the run had to stop before that was compiled."""
    if clock.reason_to_stop():
        return None
    progress.stage("Compiling")
    has_an_end = job.time_limit is not None or job.wants_the_whole_front
    loading = background.begin(
        lambda: _prepared(job, relaxations, clock, math.inf if has_an_end else POLICY.search_work)
    )
    if not background.ends_in_time(loading, clock.reason_to_stop):
        return None
    return loading.result().run(progress.searching, hand_over, progress.keep)[0]


def search_or_starts(run: Run, starts: Relaxations, hand_over: Callable[[Outcome], bool] | None = None) -> Outcome:
    """Return what `search_in_time` does; or the starts themselves, if the run had to stop first."""
    searched = search_in_time(run.job, starts, run.clock, run.progress, hand_over)
    return searched or Outcome(starts.starts, None, str(run.clock.reason_to_stop()))


def walks_can_take(problem: Problem) -> bool:
    """Return whether a linear problem is small enough for the walks."""
    from aghm_jax.model.linear.walk_layout import fits_the_walks  # noqa: PLC0415 - SciPy is slow to load

    return fits_the_walks(problem.instance)


def walks_from(known: np.ndarray, run: Run, plans: int | None) -> Outcome | None:
    """Hand a plain run's feasible plans to the walks, or else the sweeps, and return what `search_in_time` does.

    If no population fits the device, there is no outcome, and the run keeps the plans that it has.
    """
    # The LP has been tried and was a poor guide, so the search should not lean on it.
    walking = replace(
        run.job,
        plans=plans,
        start=None,
        gap=None,
        preferred_searches=("walks", "sweeps") if is_large_and_sparse(run.problem) else ("walks",),
    )
    try:
        starts = starting_from(known, run.problem.instance, run.relaxations)
        return search_in_time(walking, starts, run.clock, run.progress)
    except TooLargeError as error:
        warnings.warn(f"The genetic search was left out. {error}", Notice, stacklevel=2)
        return None


def _prepared(job: Job, relaxations: Relaxations | None, clock: Clock, allowance: float) -> Any:
    """Return the job's search, compiled. It stops after `allowance` of work."""
    from aghm_jax.search.runtime.outside import HostSearch  # noqa: PLC0415 - loads JAX
    from aghm_jax.search.runtime.search import Search  # noqa: PLC0415 - loads JAX

    is_outside = not isinstance(job.problem, Problem) and job.problem.host
    return HostSearch(job, clock) if is_outside else Search(job, relaxations, clock, allowance)
