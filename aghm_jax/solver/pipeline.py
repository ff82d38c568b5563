"""From a job to its fronts: relax, list, search, prove, finish."""

from collections.abc import Callable

from aghm_jax.exact.relaxation import relax
from aghm_jax.files.atomic import check_writable
from aghm_jax.model.clock import Clock
from aghm_jax.model.front import Front
from aghm_jax.model.job import Job
from aghm_jax.model.outcome import Outcome
from aghm_jax.model.problem import Problem
from aghm_jax.model.relaxations import Relaxations
from aghm_jax.solver.feasibility import possible, searchable
from aghm_jax.solver.finish import finish
from aghm_jax.solver.progress import Progress, progress_bar
from aghm_jax.solver.proving import Prover

_RELAXATION_SHARE = 0.4  # of a time limit


def solve(job: Job) -> list[Front]:
    if job.checkpoint is not None:
        check_writable(job.checkpoint)
    clock, problem = Clock(job.time_limit), job.problem
    with clock.catching_interrupts(), progress_bar(job, clock) as progress:
        if not isinstance(problem, Problem):
            relaxations, outcomes = None, _search(job, None, clock, progress)
        else:
            relaxations = possible(problem, _relax(problem, clock), clock)
            way = _list_search_and_prove if job.is_plain else _search_and_prove_if_asked
            outcomes = way(job, problem, relaxations, clock, progress)
        return [
            finish(
                outcome, problem, relaxations, seed=int(seed), most=job.settings.archive_limit, asked=bool(job.prove)
            )
            for outcome, seed in zip(outcomes, job.seeds, strict=True)
        ]


def _relax(problem: Problem, clock: Clock) -> Relaxations:
    with clock.narrowed(_RELAXATION_SHARE):
        return relax(problem.instance, lambda: 0 if clock.interrupted else clock.left)


def _list_search_and_prove(
    job: Job, problem: Problem, relaxations: Relaxations, clock: Clock, progress: Progress
) -> list[Outcome]:
    prover = Prover(job, problem, relaxations, clock, progress)
    if not prover.list_on_host():
        starts = searchable(problem, relaxations, clock, prover.selections)
        prover.conclude(*_search(job, starts, clock, progress, prover.take_over))
    return [prover.outcome()]


def _search_and_prove_if_asked(
    job: Job, problem: Problem, relaxations: Relaxations, clock: Clock, progress: Progress
) -> list[Outcome]:
    outcomes = _search(job, searchable(problem, relaxations, clock), clock, progress)
    for index, outcome in enumerate(outcomes if job.prove else ()):
        prover = Prover(job, problem, relaxations, clock, progress)
        prover.conclude(outcome)
        outcomes[index] = prover.outcome()
    return outcomes


def _search(
    job: Job,
    relaxations: Relaxations | None,
    clock: Clock,
    progress: Progress,
    hand_over: Callable[[Outcome], bool] | None = None,
) -> list[Outcome]:
    progress.stage("Compiling")
    with clock.paused():
        from aghm_jax.runtime.search import Search  # noqa: PLC0415 - loads JAX

        search = Search(job, clock)
    return search.run(relaxations, progress.searching, hand_over)
