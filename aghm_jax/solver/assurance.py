"""Fronts that rest on drawn scenarios. Each plan that is returned keeps its rules on many other draws too."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aghm_jax.model.errors import NoPlanError, StoppedError
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import ON_DRAWS, Front, merge
from aghm_jax.model.run.job import Job
from aghm_jax.model.statement.fresh_draws import FreshDraws, tightened
from aghm_jax.model.statement.problem import Problem

_ROUNDS = 5
_ROUND_SHARE = 0.6  # of the time that is left
_CHECKED = "Each plan keeps its rules on many fresh draws too, with a margin for their error."


def assured(
    job: Job, problem: Problem, spent: float, within: Clock | None, solve: Callable[[Job, float], list[Front]]
) -> list[Front]:
    """Return the job's fronts, with only the plans that hold on fresh draws.

    Where some do not, the rules are tightened until the draws in hand rule those out, and the job is solved again.
    """
    fresh = problem.fresh_draws
    assert fresh is not None
    if not fresh.checked:
        return [_unproved(front, problem, ON_DRAWS) for front in solve(job, spent)]
    clock = Clock(job.time_limit, within)
    kept: list[list[Front]] = [[] for _ in job.seeds]
    for turn in range(_ROUNDS):
        seconds = job.time_limit and clock.left * (_ROUND_SHARE if turn < _ROUNDS - 1 else 1)
        try:
            fronts = solve(replace(job, time_limit=seconds), 0 if turn else spent)
        except (NoPlanError, StoppedError):
            if not turn:
                raise
            break
        failed = []
        for front, so_far in zip(fronts, kept, strict=False):
            holds = fresh.are_kept(front.lines)
            failed.append(front.lines[~holds])
            so_far += [replace(front.only(np.flatnonzero(holds)), labels=problem.labels)] * bool(holds.any())
        is_cut_short = clock.reason_to_stop() or any(front.stop_reason == "interrupted" for front in fronts)
        if is_cut_short or not any(map(len, failed)):
            break
        assert isinstance(job.problem, Problem)
        if (stricter := _stricter(job.problem, fresh, np.concatenate(failed), turn)) is None:
            break
        job = replace(job, problem=stricter, checkpoint=None)
    if not any(kept):
        rules = " and ".join(dict.fromkeys(problem.labels.rules[place].text for place in fresh.checked))
        raise StoppedError(
            f"No plan was found that keeps {rules} on fresh draws too. Use more draws, or loosen a rule."
        )
    return [_unproved(_as_one(fronts), problem, ON_DRAWS, _CHECKED) for fronts in kept if fronts]


def _stricter(problem: Problem, fresh: FreshDraws, failed: np.ndarray, turn: int) -> Problem | None:
    """Return the problem with rules that the failed plans break; or None if they cannot be made any stricter.

    The later the turn, the further they go beyond those plans.
    """
    rules = list(problem.labels.rules)
    for place, shortfalls in zip(fresh.checked, fresh.shortfalls(failed), strict=True):
        if (shortfalls > 0).any():
            rules[place] = tightened(rules[place], failed[shortfalls > 0], turn**2 / 2)
    if rules == list(problem.labels.rules):
        return None
    return replace(problem.restated(rules=replace(problem.rules, stated=rules)), fresh_draws=fresh)


def _as_one(fronts: list[Front]) -> Front:
    """Return the plans of every round, as the first round's run."""
    first = fronts[0]
    if len(fronts) == 1:
        return first
    return replace(merge(fronts), runs=(), seed=first.seed, history=first.history, stop_reason=first.stop_reason)


def _unproved(front: Front, problem: Problem, *remarks: str) -> Front:
    own = [note for note in front.notes if note not in problem.notes and "proved" not in note]
    return replace(front, proved=False, gap_bound=None, error_bound=None, notes=(*problem.notes, *own, *remarks))
