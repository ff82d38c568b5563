"""Integer solvers and an annealer on the hard tables, with both cores and their own default settings.

Each call runs in a process of its own, since OR-Tools and highspy clash in one. With several goals, the time is shared
by weighted sums, and every plan that the solver reports on the way is kept. A pair becomes a variable of its own.
"""

import time

import numpy as np
from scipy import sparse

from aghm_jax.cli import arguments, commands
from aghm_jax.model.geometry import lattice
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.run.machine import cores
from aghm_jax.model.statement.problem import Problem

_DIRECTIONS = 5


def _linearised(problem: Problem) -> tuple[Rows, np.ndarray, np.ndarray]:
    """The rows, the mask of free variables and the profits, with a variable for each pair that counts."""
    instance, count = problem.instance, problem.bit_count
    if problem.is_linear:
        return instance.rows, instance.free, instance.profits
    own = instance.profits.copy()
    parts = []
    for index, (goal, sign) in enumerate(zip(problem.goals, problem.labels.signs, strict=True)):
        pairs = goal.whole.pairs
        ends = np.sort([pairs.firsts, pairs.seconds], axis=0)
        parts.append(sparse.csr_array((sign * pairs.units, tuple(ends)), (count, count)))
        own[:, index] += parts[-1].diagonal()
    ones, others = sparse.triu(sum(map(abs, parts)), 1).nonzero()
    between = np.column_stack([part[ones, others] for part in parts])
    rows = []
    for pair, (one, other, amounts) in enumerate(
        zip(ones.tolist(), others.tolist(), between.tolist(), strict=True), count
    ):
        if max(amounts) > 0:
            rows += [Row((pair, one), (1, -1), 0), Row((pair, other), (1, -1), 0)]
        if min(amounts) < 0:
            rows.append(Row((one, other, pair), (1, 1, -1), 1))
    return instance.rows + Rows.of(rows), np.append(instance.free, np.ones(len(ones), bool)), np.vstack([own, between])


def _cp_sat(rows: Rows, free: np.ndarray, gains: np.ndarray, seconds: float) -> list[list[int]]:
    from ortools.sat.python import cp_model

    model, found = cp_model.CpModel(), []
    x = [model.new_int_var(0, int(own), "") for own in free]
    for row in range(len(rows)):
        variables, factors = rows[row]
        load = cp_model.LinearExpr.weighted_sum([x[index] for index in variables], factors.tolist())
        model.add(load <= int(rows.bounds[row]))
    model.maximize(cp_model.LinearExpr.weighted_sum(x, gains.tolist()))

    class Keeper(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.append(list(self.response_proto.solution))

    solver = cp_model.CpSolver()
    # Its neighbourhood searches run only with eight workers or more, and are its best on these tables.
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = max(cores(), 8), seconds
    solver.solve(model, Keeper())
    return found


def _highs(rows: Rows, free: np.ndarray, gains: np.ndarray, seconds: float) -> list[list[float]]:
    from aghm_jax.exact.bounds.highs import Programme

    solver, found = Programme(rows, np.zeros(len(free)), free, whole=True)._highs, []
    solver.changeColsCost(len(free), np.arange(len(free), dtype=np.int32), -gains.astype(float))
    solver.setOptionValue("time_limit", seconds)
    solver.cbMipSolution.subscribe(lambda event: found.append(list(event.data_out.mip_solution)))
    solver.run()
    return found


def _annealed(problem: Problem, seconds: float) -> list[np.ndarray]:
    """Reads of 10,000 sweeps, for as long as the time lasts. Only for one goal over pairs, with no rule."""
    from dwave.samplers import SimulatedAnnealingSampler

    matrix = problem.goals[0].whole.pairs.square + np.diag(problem.instance.profits[:, 0])
    losses = {(int(one), int(other)): -float(matrix[one, other]) for one, other in np.argwhere(matrix)}
    deadline = time.perf_counter() + seconds
    samples = SimulatedAnnealingSampler().sample_qubo(
        losses, num_reads=2000, num_sweeps=10_000, seed=0, interrupt_function=lambda: time.perf_counter() > deadline
    )
    return [np.array([sample.get(item, 0) for item in range(len(matrix))]) for sample in samples.samples()]


def points(peer: str, words: list[str], seconds: float) -> list[list[float]]:
    """The objectives of every feasible plan that the peer finds. Building its model is off its clock."""
    problem = commands.job_of(arguments.parser().parse_args(["solve", *words])).problem
    instance, goals, found = problem.instance, len(problem.goals), []
    if peer == "annealer":
        found = _annealed(problem, seconds)
    else:
        rows, free, profits = _linearised(problem)
        directions = lattice.directions(goals, lattice.resolution_for(goals, _DIRECTIONS))
        spans = np.maximum(np.abs(profits).sum(0), 1)
        for direction in directions:
            weights = (
                np.round((100 * direction + 1) * spans.max() / spans).astype(int) if goals > 1 else np.ones(1, int)
            )
            solve = {"CP-SAT": _cp_sat, "HiGHS": _highs}[peer]
            found += solve(rows, free, profits @ weights, seconds / len(directions))
    selections = np.array([own[: problem.bit_count] for own in found]).reshape(-1, problem.bit_count) > 0.5
    selections = selections[instance.feasible(selections)] | instance.forced
    return problem.totals(selections)[1].astype(float).tolist() if len(selections) else []
