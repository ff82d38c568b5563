"""Branch and bound for several neighbouring corners at once. They share one tree, and one LP often closes them all.

A node's LP pushes one corner outwards as far as it can. Its duals only suggest prices: each bound is the Lagrangian
value at those prices, with a margin for rounding, so nothing rests on the solver's tolerances.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.corner_solver import Verdict
from aghm_jax.exact.highs import Programme
from aghm_jax.exact.relaxation import SAFETY
from aghm_jax.model.instance import Instance
from aghm_jax.model.points import non_dominated
from aghm_jax.model.rows import Rows

_WHOLE = 1e-6


class _Cut(NamedTuple):
    """How a node came from its parent, to learn what branching on a variable gains."""

    variable: int
    side: int
    distance: float
    reach: float
    target: np.ndarray


class _Node(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray
    targets: np.ndarray  # floors for the objectives, and for the negated use of the first row
    seen: int  # finds already taken out of the targets
    cut: _Cut | None


class Branching:
    """Not for threads: each tree starts from the last one's basis and estimates."""

    share, threaded, nodes_per_corner = 10, False, 25

    def __init__(self, instance: Instance, ranges: np.ndarray, must_stop: Callable[[], object]) -> None:
        """`ranges` are about the front's, and set the way in which corners are pushed."""
        self._instance, self._must_stop, count = instance, must_stop, len(instance.free)
        self._values = np.column_stack([instance.profits, -instance.weights[:, 0]])
        self._least = np.minimum(self._values, 0).sum(0)
        self._rows = rows = instance.rows + Rows.of_columns(-self._values, -self._least)
        self._first_floor = len(instance.rows)
        self._scales = np.ones(len(rows))
        np.maximum.at(self._scales, rows.owners, np.abs(rows.factors))
        self._sizes = 2 * np.bincount(rows.owners, np.abs(rows.factors), len(rows)) + np.abs(rows.bounds) + 1
        scaled = replace(rows, factors=rows.factors / self._scales[rows.owners], bounds=rows.bounds / self._scales)
        self._programme = Programme(scaled, np.zeros(count), instance.free)
        floors = np.arange(self._first_floor, len(rows) - 1)
        self._programme.push_along(floors, np.maximum(ranges, 1) / 100 / self._scales[floors])
        degrees = np.bincount(instance.short.variables, minlength=count) + 1.0
        self._priors = degrees / degrees.mean()
        self._falls, self._trials = np.zeros((2, 2, count))

    def close(self, targets: np.ndarray, costs: np.ndarray | None, nodes: int) -> Verdict:
        """Find all that is at or beyond these corners; or, with `costs`, whatever reaches these points for less."""
        floors = np.column_stack([targets, np.full(len(targets), self._least[-1]) if costs is None else 1 - costs])
        self._axes = np.arange(targets.shape[1]) if costs is None else np.array([targets.shape[1]])
        self._found: list[np.ndarray] = []
        self._totals: list[np.ndarray] = []
        self._solves = self._pivots = 0
        stack = [_Node(np.zeros(len(self._values)), self._instance.free.astype(float), floors, 0, None)]
        while stack and self._solves < nodes and not self._must_stop():
            stack += self._children(stack.pop())
        size = len(self._rows.factors) + len(self._values)
        work = self._solves * (4e-4 + size * 2e-7) + self._pivots * size**0.75 * 1e-7
        return Verdict(self._found, [] if stack else list(targets), work)

    def _children(self, node: _Node) -> list[_Node]:
        lower, upper, targets, seen, cut = node
        self._programme.confine(lower, upper)
        while True:
            for totals in self._totals[seen:]:
                targets = self._without(targets, totals)
            seen = len(self._totals)
            if not len(targets):
                return []
            if cut is not None and not (targets == cut.target).all(1).any():
                cut = None
            target = targets[len(targets) // 2] if cut is None else cut.target
            values, reach, prices = self._solve(target)
            if cut is not None and values is not None:
                self._falls[cut.side, cut.variable] += max(cut.reach - reach, 0) / cut.distance
                self._trials[cut.side, cut.variable] += 1
            cut = None
            reduced = -self._rows.priced(prices[None], len(lower))[0]
            own, floors = np.split(prices, [self._first_floor])
            bound = own @ self._rows.bounds[: len(own)] + np.maximum(reduced * lower, reduced * upper).sum()
            gaps = bound + SAFETY * (prices @ self._sizes) - targets @ floors
            survives, targets = gaps[(targets == target).all(1)].max() >= 0, targets[gaps >= 0]
            if not survives:
                continue
            settled = bool((lower == upper).all())
            if settled or values is None:
                values = lower
            fractions = np.minimum(values, 1 - values) * (lower < upper)
            if fractions.max() < _WHOLE and self._offer(values > 0.5, targets):
                continue
            if settled:
                return []
            # A variable whose flip costs more than any target can spare stays as it is.
            fixed = (np.abs(reduced) > gaps.max()) & (lower < upper)
            lower, upper = np.where(fixed & (reduced > 0), 1.0, lower), np.where(fixed & (reduced < 0), 0.0, upper)
            return self._split(_Node(lower, upper, targets, seen, None), values, reach, target)

    def _solve(self, target: np.ndarray) -> tuple[np.ndarray | None, float, np.ndarray]:
        floors = np.arange(self._first_floor, len(self._rows))
        values, reach, duals, pivots = self._programme.pushed(floors, -target / self._scales[floors])
        self._solves, self._pivots = self._solves + 1, self._pivots + pivots
        return values, reach, duals / self._scales

    def _offer(self, selection: np.ndarray, targets: np.ndarray) -> bool:
        totals = selection @ self._values
        if useful := bool((totals >= targets).all(1).any() and self._instance.feasible(selection[None])[0]):
            self._found.append(selection)
            self._totals.append(totals)
        return useful

    def _without(self, targets: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """Each target that the find reaches gives way to those just beyond the find."""
        reached = (targets <= totals).all(1)
        if not reached.any():
            return targets
        raised, axes = targets[reached].repeat(len(self._axes), 0), np.tile(self._axes, reached.sum())
        raised[np.arange(len(raised)), axes] = totals[axes] + 1
        targets = np.vstack([targets[~reached], raised[non_dominated(-raised[:, :-1]) if len(self._axes) > 1 else ...]])
        return targets[np.argsort(targets[:, 0], kind="stable")]

    def _split(self, node: _Node, values: np.ndarray, reach: float, target: np.ndarray) -> list[_Node]:
        """On the variable that has lowered the LP most on both sides. The likelier child is last, so taken first."""
        free = node.lower < node.upper
        if not free.any():
            return [node]
        usual = self._falls.sum(1, keepdims=True) / np.maximum(self._trials.sum(1, keepdims=True), 1) + 1e-6
        distances = np.maximum([values, 1 - values], _WHOLE)
        falls = (
            np.where(self._trials > 0, self._falls / np.maximum(self._trials, 1), usual * self._priors) + 1e-7
        ) * distances
        variable = int(np.where(free, falls[0] * falls[1] * np.where(distances.min(0) > _WHOLE, 1, 1e-30), -1).argmax())
        children = []
        for side in (0, 1) if falls[1, variable] < falls[0, variable] else (1, 0):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[variable] = upper[variable] = side
            cut = (
                _Cut(variable, side, distances[side, variable], reach, target)
                if distances[side, variable] > _WHOLE
                else None
            )
            children.append(node._replace(lower=lower, upper=upper, cut=cut))
        return children
