"""An algorithm from outside, as one of a study's configs."""

import hashlib
import inspect
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from aghm_jax.api import ops
from aghm_jax.api.problems import BinaryProblem, Knapsack, record_of
from aghm_jax.model.errors import InputError
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import selections_from
from aghm_jax.model.run.outcome import Outcome, Trace
from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.runtime.told import called, values_of
from aghm_jax.solver.finishing.finish import finish, front_of_selections
from aghm_jax.solver.finishing.history import with_history
from aghm_jax.solver.finishing.shortlist import Quota

_ROLE = "What a Baseline returns"
_PLAIN = (bool, int, float, str, tuple, type(None))  # values whose text says all about them


@dataclass(frozen=True)
class Baseline:
    """Any outside algorithm, as a config of `study`. `run(problem, seed, evaluations)` returns boolean members.

    The study scores them, and keeps the front of those that are feasible. `evaluations` is the study's budget, which
    `run` must keep by itself; it is None if the study has none.
    """

    run: Callable[[Any, int, int | None], Any]

    def __post_init__(self) -> None:
        if not callable(self.run):
            raise InputError(f"A Baseline needs a function run(problem, seed, evaluations), not {self.run!r:.40}.")


def meaning_of(baseline: Baseline) -> str:
    """Return what a study's folder knows a baseline by: its name, and the plain values that it is given or reads."""
    function = baseline.run
    values: list[Any] = []
    while isinstance(function, partial):
        values += [*function.args, *function.keywords.values()]
        function = function.func
    text = getattr(function, "__qualname__", type(function).__name__)
    if inspect.isfunction(function):
        outside = inspect.getclosurevars(function)
        values += [*(function.__defaults__ or ()), *outside.nonlocals.values(), *outside.globals.values()]
        # Unlike the bytecode, these are the same in every release of Python, and a notebook's function has them too.
        values += [*function.__code__.co_names, *function.__code__.co_consts]
    text += repr([value for value in values if isinstance(value, _PLAIN) and " at 0x" not in repr(value)])
    return f"a Baseline with the digest {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def run_of(
    baseline: Baseline,
    problem: Knapsack | BinaryProblem,
    seed: int,
    evaluations: int | None,
    reference_point: Sequence[float],
) -> Front:
    """Run the baseline once, and return its front with a history of one row."""
    began = time.monotonic()
    returned = baseline.run(problem, seed, evaluations)
    seconds = time.monotonic() - began

    members = np.unique(selections_from(_ROLE, returned, record_of(problem)), axis=0)
    if evaluations is not None and len(members) > evaluations:
        raise InputError(f"A Baseline returned {len(members):,} different members from {evaluations:,} evaluations.")
    front = (
        _knapsack_front(problem._record, members)
        if isinstance(problem, Knapsack)
        else _function_front(problem, members)
    )

    spent = evaluations or len(members)
    reason = "generations" if evaluations is None else "evaluations"
    row = (np.array([value]) for value in (0, spent, seconds, len(front.objectives)))
    trace = Trace._make((*row, (front.gains.astype(float),)))
    return with_history(replace(front, seed=seed, evaluations=spent, stop_reason=reason), trace, reference_point)


def _knapsack_front(problem: Problem, members: np.ndarray) -> Front:
    instance = problem.unsettled
    is_feasible = members[:, instance.forced].all(1) & instance.feasible(members & ~instance.forced)
    is_feasible &= problem.keeps_the_rest(problem.lines(members))
    return front_of_selections(problem, _some(members, is_feasible))


def _function_front(problem: BinaryProblem, members: np.ndarray) -> Front:
    if problem.host:
        values, excesses = values_of(problem, members)
        gains = values * problem.labels(values.shape[1]).signs
        is_feasible = excesses <= 0
        if problem.repair is not None:
            is_feasible &= (np.asarray(called(problem, problem.repair, members), bool) == members).all(1)
    else:
        gains = np.asarray(ops.objectives(problem, members))
        is_feasible = np.asarray(ops.feasible(problem, members))
        if not np.isfinite(gains[is_feasible]).all():
            raise InputError("objectives gave a NaN or an infinity for a member that a Baseline returned.")
    outcome = Outcome(_some(members, is_feasible), gains[is_feasible], "evaluations")
    return finish(outcome, problem, None, Quota(len(members), keeps_all=True), Clock(None), seed=None, asked=False)


def _some(members: np.ndarray, is_feasible: np.ndarray) -> np.ndarray:
    if not is_feasible.any():
        raise InputError(f"None of the {len(members):,} members that a Baseline returned is feasible.")
    return members[is_feasible]
