"""From a job to its fronts: relax, list, search, prove, finish."""

from aghm_jax.exact.enumeration import enumerate_front, is_tiny
from aghm_jax.exact.relaxation import relax
from aghm_jax.files.atomic import check_writable
from aghm_jax.model.clock import Clock
from aghm_jax.model.front import Front
from aghm_jax.model.job import Job
from aghm_jax.model.outcome import Outcome
from aghm_jax.model.problem import Problem
from aghm_jax.model.relaxations import Relaxations
from aghm_jax.model.settings import Settings
from aghm_jax.solver.finish import finish
from aghm_jax.solver.progress import progress_bar
from aghm_jax.solver.proving import proved

_RELAXATION_SHARE = 0.4  # of a time limit


def solve(job: Job) -> list[Front]:
    if job.checkpoint is not None:
        check_writable(job.checkpoint)
    clock = Clock(job.time_limit)
    with clock.catching_interrupts():
        relaxations = _relax(job, clock)
        outcomes = _list(job) or _search(job, relaxations, clock)
        if job.prove:
            outcomes = [proved(outcome, job.problem, relaxations, clock) for outcome in outcomes]
        return [
            finish(outcome, job.problem, relaxations, seed=int(seed), most=job.settings.archive_limit, prove=job.prove)
            for outcome, seed in zip(outcomes, job.seeds, strict=True)
        ]


def _relax(job: Job, clock: Clock) -> Relaxations | None:
    if not isinstance(job.problem, Problem) or _needs_no_search(job):
        return None
    reserved = (1 - _RELAXATION_SHARE) * (job.time_limit or 0)
    return relax(job.problem.instance, lambda: 0 if clock.interrupted else clock.left - reserved)


def _list(job: Job) -> list[Outcome]:
    if not isinstance(job.problem, Problem) or not _needs_no_search(job):
        return []
    return [Outcome(enumerate_front(job.problem.instance), None, "converged", complete=True)] * len(job.seeds)


def _search(job: Job, relaxations: Relaxations | None, clock: Clock) -> list[Outcome]:
    with clock.paused():
        from aghm_jax.runtime.search import Search  # noqa: PLC0415 - loads JAX

        search = Search(job, clock)
    with progress_bar(job, clock) as report:
        return search.run(relaxations, report)


def _needs_no_search(job: Job) -> bool:
    """A tiny problem is enumerated, unless the user asks for something that only the search does."""
    plain = job.settings == Settings() and job.checkpoint is None and job.device is None and job.islands == 1
    return plain and isinstance(job.problem, Problem) and is_tiny(job.problem.instance)
