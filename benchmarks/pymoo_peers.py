"""pymoo on any problem that a table states. It gets our rows as constraints, and a repair for the first limit."""

import time
from collections.abc import Callable

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.util.ref_dirs import get_reference_directions
from scipy.sparse import csr_array

import aghm_jax as aghm

_PARTITIONS = {2: 99, 3: 13, 4: 7, 5: 5, 6: 4}  # about 100 directions


class _Scored(Problem):
    def __init__(self, score: Callable, variables: int, goals: int) -> None:
        super().__init__(n_var=variables, n_obj=goals, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.score = score

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        gains, out["G"] = self.score(x.astype(bool))
        out["F"] = -gains


class _Unpacking(Repair):
    def __init__(self, free: np.ndarray, weights: np.ndarray, capacity: float) -> None:
        super().__init__()
        self.free, self.weights, self.capacity, self.random = free, weights, capacity, np.random.default_rng(0)

    def _do(self, problem: Problem, x: np.ndarray, **kwargs: object) -> np.ndarray:
        x, order = x.astype(bool) & self.free, self.random.permutation(len(self.free))
        x[:, order] &= (x[:, order] * self.weights[order]).cumsum(1) <= self.capacity
        return x


def evolved(problem: "aghm.Knapsack", seconds: float, third: bool, population: int = 100) -> tuple[np.ndarray, int]:
    """NSGA-III if `third`, else NSGA-II: the gains of its last feasible members, and its number of evaluations."""
    record = problem._record
    instance, rows, goals = record.instance, record.instance.rows, len(record.goals)
    count = len(instance.free)
    matrix = csr_array((rows.factors / rows.largest[rows.owners], (rows.owners, rows.variables)), (len(rows), count))

    def score(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        excess = np.maximum(x @ matrix.T - rows.bounds / np.maximum(rows.largest, 1) - 1e-9, 0).sum(1)
        if record.is_linear:
            return x @ instance.profits.astype(float), excess
        lines = record.lines(x)
        for rule in (rule for rule in record.labels.rules if not rule.linear):
            beyond = (rule.tightest(lines) - float(rule.bound)) * (-1 if ">" in rule.sense else 1)
            excess += np.maximum(np.nan_to_num(beyond), 0)
        return record.totals(x)[1].astype(float) * record.labels.signs, excess

    limited = bool(record.labels.limits) and len(instance.capacities) > 0 and instance.weights[:, 0].min() >= 0
    weights, capacity = (instance.weights[:, 0], instance.capacities[0]) if limited else (np.zeros(count), 0)
    random = np.random.default_rng(0)
    options = {
        "sampling": random.random((population, count)) < random.random((population, 1)) ** 2,
        "crossover": UniformCrossover(),
        "mutation": BitflipMutation(prob_var=1 / count),
        "repair": _Unpacking(instance.free, weights, capacity),
        "eliminate_duplicates": False,
    }
    if third:
        algorithm = NSGA3(get_reference_directions("das-dennis", goals, n_partitions=_PARTITIONS[goals]), **options)
    else:
        algorithm = NSGA2(population, **options)
    algorithm.setup(_Scored(score, count, goals), termination=("n_gen", 10**9), seed=0)
    deadline = time.perf_counter() + seconds
    while algorithm.pop is None or time.perf_counter() < deadline:
        algorithm.next()
    members = algorithm.pop.get("X")[algorithm.pop.get("G")[:, 0] <= 0].astype(bool)
    gains = record.totals(members)[1].astype(float) * record.labels.signs if len(members) else np.zeros((0, goals))
    return gains, algorithm.evaluator.n_eval
