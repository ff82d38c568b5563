"""`solve` and `solve_many`."""

from collections.abc import Iterable
from dataclasses import replace

from aghm_jax.config import Config
from aghm_jax.exact.enumeration import enumerate_front, is_tiny
from aghm_jax.exact.relaxation import relax
from aghm_jax.files.text import PathLike
from aghm_jax.problem import Knapsack, Problem
from aghm_jax.result import Result
from aghm_jax.run.clock import Clock
from aghm_jax.run.job import Job, seed_tuple
from aghm_jax.run.outcome import Outcome, proved, result_from

_RELAXATION_SHARE = 0.4  # of a time limit


def solve(
    problem: Problem,
    config: Config | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    prove: bool = False,
    checkpoint: PathLike | None = None,
    start: Result | None = None,
    device: str | None = None,
    islands: int = 1,
    progress: bool = False,
) -> Result:
    """The Pareto front of `problem`. Ctrl-C returns the front so far.

    time_limit: seconds, not counting the first compilation. The search widens until they are spent.
    prove: complete the front and prove it, for two objectives.
    checkpoint: a file that holds the run's state; if it exists, the run goes on from there.
    start: an earlier result whose selections are repaired and adopted.
    device: "cpu", "gpu" or "tpu"; by default the best one present.
    islands: split the search into this many parts, spread over the devices.
    progress: show a bar on standard error.
    """
    config = Config() if config is None else config
    return run(Job(problem, config, (seed,), time_limit, prove, checkpoint, start, device, islands, progress))[0]


def solve_many(
    problem: Problem,
    config: Config | None = None,
    *,
    seeds: Iterable[int],
    time_limit: float | None = None,
    prove: bool = False,
    checkpoint: PathLike | None = None,
    start: Result | None = None,
    device: str | None = None,
    progress: bool = False,
) -> list[Result]:
    """What `solve` gives for each seed, from one compilation and on every device. All share the time limit."""
    config = Config() if config is None else config
    return run(Job(problem, config, seed_tuple(seeds), time_limit, prove, checkpoint, start, device, 1, progress))


def run(job: Job) -> list[Result]:
    clock, problem = Clock(job.time_limit), job.problem
    relaxations = None

    def finish(outcome: Outcome, seed: int) -> Result:
        if job.prove:
            outcome = proved(outcome, problem, relaxations, clock)
        return result_from(
            outcome, problem, relaxations, seed=int(seed), most=job.config.archive_limit, prove=job.prove
        )

    with clock.catching_interrupts():
        if _needs_no_search(job):
            assert isinstance(problem, Knapsack)
            outcome = Outcome(enumerate_front(problem._instance), None, "converged", complete=True)
            result = finish(outcome, 0)
            return [replace(result, seed=int(seed)) for seed in job.seeds]
        with clock.paused():
            from aghm_jax.run.search import Search  # loads JAX

            search = Search(job, clock)
        if isinstance(problem, Knapsack):
            reserved = (1 - _RELAXATION_SHARE) * (job.time_limit or 0)
            relaxations = relax(problem._instance, lambda: 0 if clock.interrupted else clock.left - reserved)
        return search.run(relaxations, finish)


def _needs_no_search(job: Job) -> bool:
    """A tiny problem is enumerated, unless the user asks for something that only the search does."""
    plain = job.config == Config() and job.checkpoint is None and job.device is None and job.islands == 1
    return plain and isinstance(job.problem, Knapsack) and is_tiny(job.problem._instance)
