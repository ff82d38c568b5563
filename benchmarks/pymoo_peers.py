"""pymoo on any problem that a table states, set up as well as we know how.

It decides only the items: rows that count by themselves are worked out for it. It starts from greedy plans and random
ones, repairs by efficiency, removes duplicates, and is scored on an archive of everything that it evaluated.
"""

import time
from collections.abc import Callable

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.util.ref_dirs import get_reference_directions

import aghm_jax as aghm
from aghm_jax.exact.overview.first_plans import first_plans
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.geometry.thinning import representatives
from aghm_jax.model.linear.derivation import Derivation

_PARTITIONS = {2: 99, 3: 13, 4: 7, 5: 5, 6: 4}  # about 100 directions


class Distinct(DuplicateElimination):
    """By the bits themselves. pymoo's default measures every distance, which would cost it most of its time."""

    def _do(self, members: object, others: object, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if others is None else {own.X.astype(bool).tobytes() for own in others}
        for index, member in enumerate(members):
            key = member.X.astype(bool).tobytes()
            is_duplicate[index] = key in seen
            if others is None:
                seen.add(key)
        return is_duplicate


class _Table:
    """A problem over its items alone."""

    def __init__(self, problem: "aghm.Knapsack") -> None:
        self.record = record = problem._record
        self.instance = instance = record.instance
        self.derivation = Derivation(instance)
        self.items = np.setdiff1d(np.flatnonzero(instance.free), self.derivation.variables)
        self.rows = instance.rows.only(instance.defining < 0)
        self.matrix = self.rows.matrix(len(instance.free))

    def selections(self, x: np.ndarray) -> np.ndarray:
        selections = np.zeros((len(x), len(self.instance.free)), bool)
        selections[:, self.items] = x
        return self.derivation.completed(selections)

    def score(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gains, and how far the rules are broken."""
        record, selections = self.record, self.selections(x)
        loads = (self.matrix @ selections.T.astype(float)).T
        excess = (np.maximum(loads - self.rows.bounds, 0) / self.rows.largest).sum(1)
        selections |= self.instance.forced
        for rule in (rule for rule in record.labels.rules if not rule.linear):
            beyond = (rule.tightest(record.lines(selections)) - float(rule.bound)) * (-1 if ">" in rule.sense else 1)
            excess += np.maximum(np.nan_to_num(beyond), 0)
        return record.totals(selections)[1].astype(float) * record.labels.signs, excess


class Archived(Problem):
    def __init__(self, score: Callable, variables: int, goals: int) -> None:
        super().__init__(n_var=variables, n_obj=goals, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.score, self.seen = score, [np.zeros((0, goals))]

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        gains, excess = self.score(x.astype(bool))
        self.seen.append(gains[excess <= 0])
        out["F"], out["G"] = -gains, excess


class _ByEfficiency(Repair):
    """Keep the most efficient items, in a direction drawn for each batch, that fit the limits and one-of rules."""

    def __init__(self, table: _Table) -> None:
        super().__init__()
        self.table, self.random = table, np.random.default_rng(0)
        instance, items = table.instance, table.items
        self.ceilings = np.flatnonzero((instance.weights >= 0).all(0) & instance.weights.any(0))
        empty = np.zeros((1, len(instance.free)), bool)

        def carried(column: np.ndarray) -> np.ndarray:
            return column + table.derivation.carried(empty, column[None])[0] if table.derivation.size else column

        self.gains = np.column_stack([carried(column / 1.0) for column in instance.profits.T])[items] / instance.spans
        self.costs = carried(instance.shares.sum(1))[items] + 1e-9
        self.rivals = None
        if instance.links.groups:
            self.rivals = np.zeros((len(instance.free),) * 2, bool)
            for group in instance.links.groups:
                self.rivals[np.ix_(group, group)] = True
            self.rivals = self.rivals[np.ix_(items, items)]

    def _do(self, problem: Problem, x: np.ndarray, **kwargs: object) -> np.ndarray:
        instance, x = self.table.instance, x.astype(bool)
        efficiency = self.gains @ self.random.dirichlet(np.ones(self.gains.shape[1])) / self.costs
        order = np.argsort(-efficiency * self.random.lognormal(0, 0.1, len(efficiency)))
        if self.rivals is not None:
            blocked = np.zeros_like(x)
            for item in order[x.any(0)[order]]:
                x[:, item] &= ~blocked[:, item]
                blocked[x[:, item]] |= self.rivals[item]
        places, weights = np.argsort(order), instance.weights[:, self.ceilings].astype(float)
        kept = np.zeros(len(x), int)
        for stride in 1 << np.arange(len(order).bit_length())[::-1]:
            loads = self.table.selections(x & (places < (kept + stride)[:, None])) @ weights
            kept += stride * (loads <= instance.capacities[self.ceilings]).all(1)
        return x & (places < kept[:, None])


def evolved(
    problem: "aghm.Knapsack", seconds: float, third: bool, population: int = 100, plans: int | None = None
) -> tuple[np.ndarray, int]:
    """The gains of the archive, or of its best spread `plans`; and the number of evaluations.

    One goal gets pymoo's GA. Several get NSGA-III if `third`, else NSGA-II. Keeping the archive is off its clock.
    """
    table, random = _Table(problem), np.random.default_rng(0)
    count, goals = len(table.items), len(table.record.goals)
    starts = random.random((population, count)) < random.random((population, 1)) ** 2
    greedy = first_plans(table.record)[: population // 2, table.items]
    starts[: len(greedy)] = greedy
    options = {
        "sampling": starts,
        "crossover": UniformCrossover(),
        "mutation": BitflipMutation(prob_var=1 / count),
        "repair": _ByEfficiency(table),
        "eliminate_duplicates": Distinct(),
    }
    if goals == 1:
        algorithm = GA(population, **options)
    elif third:
        algorithm = NSGA3(get_reference_directions("das-dennis", goals, n_partitions=_PARTITIONS[goals]), **options)
    else:
        algorithm = NSGA2(population, **options)
    archived = Archived(table.score, count, goals)
    algorithm.setup(archived, termination=("n_gen", 10**9), seed=0)
    deadline = time.perf_counter() + seconds
    while algorithm.pop is None or (time.perf_counter() < deadline and algorithm.has_next()):
        algorithm.next()
    gains = np.vstack(archived.seen)
    gains = gains[non_dominated(gains)]
    return gains[representatives(gains, plans)] if plans and len(gains) else gains, algorithm.evaluator.n_eval
