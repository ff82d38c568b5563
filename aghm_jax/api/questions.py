"""The meeting's questions. Each returns what its command prints with --json."""

import contextlib
from collections.abc import Iterator
from typing import Any

from aghm_jax.api.config import Config, settings_of
from aghm_jax.api.problems import Knapsack, record_of
from aghm_jax.api.results import Result, unwrapped
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import check_time_limit
from aghm_jax.planning import choice, outputs
from aghm_jax.planning.questions import alternatives as ranking
from aghm_jax.planning.questions import explanation, sweeping
from aghm_jax.planning.questions.inquiry import Inquiry
from aghm_jax.sheets.language.stored import problem_of_result


def explain(
    result: Result,
    point: int | None = None,
    *,
    goal: str | None = None,
    item: Any = None,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Return what reversing each item would cost, and what dropping each rule would gain.

    That is for the plan at `point`, by default the balanced one, and in the `goal`, by default the first. The other
    goals are held.
    """
    with _inquiry(result, point, goal, time_limit) as inquiry:
        return explanation.explain(inquiry, item)


def alternatives(
    result: Result,
    point: int | None = None,
    *,
    count: int = 10,
    goal: str | None = None,
    differ: int = 1,
    within: float | str | None = None,
    max_share: float | str | None = None,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Return the best different plans by the `goal`, with the others held at the plan's.

    The two shares are in percent.
    """
    with _inquiry(result, point, goal, time_limit) as inquiry:
        return ranking.alternatives(inquiry, count, differ, within, max_share)


def sweep(
    problem: Knapsack | Result,
    over: str,
    config: Config | None = None,
    *,
    steps: int = 5,
    seed: int = 0,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Return the front at each value of a limit or a rule's bound: `over` is such as "cost=200k..300k"."""
    record = problem_of_result(unwrapped(problem)) if isinstance(problem, Result) else record_of(problem)
    job = Job(record, settings_of(config), (seed,), time_limit, sized=config is not None)
    return sweeping.answer_of(sweeping.sweep(job, over, steps))


@contextlib.contextmanager
def _inquiry(result: Result, point: int | None, goal: str | None, time_limit: float | None) -> Iterator[Inquiry]:
    check_time_limit(time_limit)
    front = unwrapped(result)
    clock = Clock(time_limit)
    plan = front.lines[choice.pick(front) if point is None else outputs.checked_point(front, point)]
    with clock.catching_interrupts():
        yield Inquiry(problem_of_result(front), front, plan, goal, clock)
