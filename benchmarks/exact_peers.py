"""Exact fronts from CP-SAT and from HiGHS, one integer programme a point, on one thread.

Each gets our rows, with what the rules settle already taken out. OR-Tools and highspy clash in one process, so each
loop runs in a process of its own.
"""

import time
from collections.abc import Callable

import numpy as np

from aghm_jax.cli import arguments, commands
from aghm_jax.model.geometry.corners import corners_of
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.linear.instance import Instance

# From floors and seconds to the best selection, None if there is none; raises TimeoutError.
Solver = Callable[[np.ndarray, float], np.ndarray | None]


def cp_sat(instance: Instance, gains: np.ndarray) -> Solver:
    from ortools.sat.python import cp_model

    model, rows = cp_model.CpModel(), instance.rows
    x = [model.new_int_var(0, int(free), "") for free in instance.free]
    for row in range(len(rows)):
        variables, factors = rows[row]
        model.add(
            cp_model.LinearExpr.weighted_sum([x[index] for index in variables], factors.tolist())
            <= int(rows.bounds[row])
        )
    model.maximize(cp_model.LinearExpr.weighted_sum(x, gains.tolist()))

    def solve(floors: np.ndarray, seconds: float) -> np.ndarray | None:
        own, solver = model.clone(), cp_model.CpSolver()
        for column, floor in zip(instance.profits.T, floors, strict=True):
            own.add(cp_model.LinearExpr.weighted_sum(x, column.tolist()) >= int(floor))
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
        status = solver.solve(own)
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            raise TimeoutError
        return np.array([solver.value(variable) for variable in x]) if status == cp_model.OPTIMAL else None

    return solve


def highs(instance: Instance, gains: np.ndarray) -> Solver:
    """With the options that we tuned for our own use, and the model kept between solves."""
    from aghm_jax.exact.bounds.highs import Programme
    from aghm_jax.model.linear.rows import Rows

    rows = instance.rows + Rows.of_columns(-instance.profits, -instance.worst)
    programme = Programme(rows, np.zeros(len(gains)), instance.free, whole=True)

    def solve(floors: np.ndarray, seconds: float) -> np.ndarray | None:
        deadline, bounds = time.perf_counter() + seconds, np.append(instance.rows.bounds, -floors).astype(float)
        answer = programme.whole(gains.astype(float), bounds, lambda: time.perf_counter() > deadline)
        if answer.status == "unfinished":
            raise TimeoutError
        return answer.values.round().astype(int) if answer.status == "optimal" else None

    return solve


def loop(peer: str, words: list[str], seconds: float) -> tuple[list[list[int]], list[float], float | None]:
    """The points in order, when each was found, and when the front was complete, if it was.

    The best first objective at or beyond an open corner, ties going to the sum of the others. With two objectives
    that is the epsilon-constraint method.
    """
    problem = commands.job_of(arguments.parser().parse_args(["solve", *words])).problem
    instance, rest = problem.instance, problem.instance.profits[:, 1:].sum(1)
    solve = {"CP-SAT": cp_sat, "HiGHS": highs}[peer](instance, instance.profits[:, 0] * (np.abs(rest).sum() + 1) + rest)
    points, closed = np.zeros((2, 0, len(instance.worst)), int)
    began, times, whole = time.perf_counter(), [], None
    try:
        while whole is None:
            corners = corners_of(points[non_dominated(points)], instance.worst)
            corners = corners[~(corners[:, None] >= closed).all(2).any(1)]
            if not len(corners):
                whole = time.perf_counter() - began
                continue
            corner = corners[0].copy()
            if (selection := solve(corner, max(began + seconds - time.perf_counter(), 1e-3))) is not None:
                points = np.vstack([points, selection @ instance.profits])
                corner[0] = points[-1, 0] + 1
                times.append(time.perf_counter() - began)
            closed = np.vstack([closed, corner])
            if time.perf_counter() > began + seconds:
                raise TimeoutError
    except TimeoutError:
        pass
    return ((points + instance.base) * problem.labels.signs).tolist(), times, whole
