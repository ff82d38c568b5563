"""`solve`, `solve_many` and `connect`."""

from collections.abc import Iterable
from itertools import islice
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from aghm_jax.api.config import Config, settings_of
from aghm_jax.api.problems import BinaryProblem, Knapsack, record_of
from aghm_jax.api.results import Result, unwrapped, wrapped
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import FULL_HISTORY, Job
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.questions.today import with_today
from aghm_jax.search.runtime.devices import hosts
from aghm_jax.solver import pipeline


def solve(
    problem: Knapsack | BinaryProblem,
    config: Config | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    prove: bool | None = None,
    checkpoint: PathLike | None = None,
    start: Result | ArrayLike | None = None,
    device: str | None = None,
    islands: int = 1,
    progress: bool = False,
    plans: int | Literal["all"] | None = None,
    gap: float | None = None,
    evaluations: int | None = None,
    history: bool = False,
) -> Result:
    """Return the Pareto front of `problem`. Ctrl-C returns the front so far.

    time_limit: seconds. Compiling counts only in a run with the default settings, which returns its first plans if
        the time is too short for that.
    prove: True proves the front however long that takes, and False only searches. By default a run with no
        `config`, `checkpoint`, `device` or `islands` proves it if that takes at most about half a minute of one
        core, and otherwise gives an overview of up to 1,000 plans.
    plans: return this many, chosen to represent the front; or "all" to go for the whole front.
    gap: return about as few plans as certify this gap bound, in percent.
    checkpoint: a file that holds the run's state; if it exists, the run goes on from there.
    start: an earlier result, or a boolean (members, items) array, whose selections are repaired and adopted.
    evaluations: stop the search at this many full evaluations, and never past it.
    history: record how the search's front grows, in `Result.history`.
    device: "cpu", "gpu" or "tpu"; by default the best one present.
    islands: split the search into this many parts, spread over the devices.
    progress: show a bar on standard error.
    """
    return _solved(
        problem,
        config,
        (seed,),
        start,
        evaluations,
        history,
        time_limit=time_limit,
        prove=prove,
        checkpoint=checkpoint,
        device=device,
        islands=islands,
        progress=progress,
        plans=plans,
        gap=gap,
    )[0]


def solve_many(
    problem: Knapsack | BinaryProblem,
    config: Config | None = None,
    *,
    seeds: Iterable[int],
    time_limit: float | None = None,
    prove: bool = False,
    checkpoint: PathLike | None = None,
    start: Result | ArrayLike | None = None,
    device: str | None = None,
    progress: bool = False,
    plans: int | Literal["all"] | None = None,
    gap: float | None = None,
    evaluations: int | None = None,
    history: bool = False,
) -> list[Result]:
    """Return what the search gives for each seed, from one compilation and on every device. All share the time limit.

    Each has its own budget of `evaluations`. After Ctrl-C it warns, and returns only the seeds that had begun.
    """
    return _solved(
        problem,
        config,
        seed_tuple(seeds),
        start,
        evaluations,
        history,
        time_limit=time_limit,
        prove=prove,
        checkpoint=checkpoint,
        device=device,
        progress=progress,
        plans=plans,
        gap=gap,
        searching=True,
    )


def connect(coordinator: str, processes: int, process_id: int, *, timeout: int = hosts.JOINING_SECONDS) -> None:
    """Join `processes` processes into one run. Call it in each, before any other use of JAX.

    Process 0 listens on `coordinator`, as "host:port", and on no other interface.
    """
    hosts.connect(coordinator, processes, process_id, timeout)


def _solved(
    problem: Knapsack | BinaryProblem,
    config: Config | None,
    seeds: tuple[int, ...],
    start: Result | ArrayLike | None,
    evaluations: int | None,
    history: bool,
    **options: Any,
) -> list[Result]:
    """Return a result for each seed, with today's plan beside it if the problem has one."""
    job = Job(
        record_of(problem),
        settings_of(config, evaluations),
        seeds,
        start=start_of(start),
        sized=config is not None,
        history=FULL_HISTORY if history else None,
        **options,
    )
    fronts = pipeline.solve(job)
    return [wrapped(with_today(front, job.problem) if isinstance(job.problem, Problem) else front) for front in fronts]


def start_of(start: Result | ArrayLike | None) -> Front | np.ndarray | None:
    """Return a start as a job takes it. The job checks an array's shape."""
    if start is None:
        return None
    if isinstance(start, Result):
        return unwrapped(start)
    if isinstance(start, str | PurePath) or not isinstance(start, Iterable):
        raise InputError(f"start must be a Result, such as aghm.load gives, or an array, not {type(start).__name__}.")
    try:
        return np.asarray(start)
    except ValueError:
        raise InputError("start must have rows of one length.") from None


def seed_tuple(seeds: Iterable[int]) -> tuple[int, ...]:
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds must list the seeds, as range(30) does; it is {seeds!r}.")
    return tuple(islice(seeds, limits.SEEDS + 1))
