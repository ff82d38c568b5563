"""How near one of some clashing demands can come to its bound, with the others kept."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.infeasibility.subsets import NODES, SourcedRows
from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.model.linear.rows import Source
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.statement.problem import Problem

_RATIO_TURNS = 12  # of Dinkelbach's method, which mostly ends within four


class Nearest(NamedTuple):
    rule: Rule
    part: Part
    value: float
    is_certain: bool


class NearestFinder:
    """Finds how near each of some clashing demands can come to its bound."""

    def __init__(self, problem: Problem, sourced: SourcedRows, must_stop: Callable[[], object]) -> None:
        self._problem = problem
        self._sourced = sourced
        self._milp = Milp(sourced.rows, sourced.free, must_stop)
        self._is_certain = True

    def nearest(self, source: Source, blamed: Sequence[Source]) -> Nearest | None:
        """Return the source's nearest value with the other blamed ones kept, or None if it measures nothing."""
        if source.measured_by is None:
            return None
        rule, part = self._measured(*source.measured_by)
        if part.measure.quotient is None or rule.sense == "!=":
            return None
        bounds = self._sourced.bounds([other for other in blamed if other != source])
        rows = self._sourced.by_source[source]
        signs = {"<": [1], ">": [-1], "=": [1, -1]}[rule.sense[0]]
        found = []
        # An equation is approached from each side in turn.
        for row in rows:
            sided = bounds.copy()
            others = [other for other in rows if other != row]
            sided[others] = self._sourced.rows.bounds[others]
            found += [self._least(part.measure, float(rule.bound_of(part)), sign, sided) for sign in signs]
        values = [value for value in found if value is not None]
        if not values:
            return None
        return Nearest(
            rule, part, min(values, key=lambda value: abs(value - float(rule.bound_of(part)))), self._is_certain
        )

    def _measured(self, index: int, part: int) -> tuple[Rule, Part]:
        """Return a rule and one of its parts. The limits count as the first rules."""
        limits = self._problem.labels.limits
        if index >= len(limits):
            rule = self._problem.labels.rules[index - len(limits)]
            return rule, rule.parts[part]
        limit = limits[index]
        use = Part("", self._problem.use_of(index))
        return Rule(f"{limit.name} <= {limit.capacity}", "<=", limit.capacity, (use,)), use

    def _least(self, measure: Measure, value: float, sign: int, bounds: np.ndarray) -> float | None:
        """Return the measure where it, times the sign, is least. A ratio takes a few turns (Dinkelbach 1967)."""
        assert measure.quotient is not None
        above, below = map(self._column, measure.quotient)
        best = None
        for _ in range(_RATIO_TURNS if measure.is_fraction else 1):
            gains = -sign * (above - value * below)
            answer = self._milp.solve(gains / max(np.abs(gains).max(), 1e-300) * 1e4, bounds, mip_max_nodes=NODES)
            if answer.selection is None:
                return None
            self._is_certain &= answer.status == "optimal"
            value = float(measure.values(self._problem.lines(answer.selection[None])).floats()[0])
            if np.isnan(value) or value == best:
                break
            best = value
        return best

    def _column(self, total: Total) -> np.ndarray:
        variables = self._problem.variables
        terms = variables.terms(total.averaged)
        return np.bincount(list(terms), list(map(float, terms.values())), variables.count) / total.averaged.divisor
