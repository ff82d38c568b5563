"""Branch and bound for several neighbouring corners at once. They share one tree, and one LP often closes them all."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.target_lp import TargetLp
from aghm_jax.exact.proofs.integer.corner_milp import Verdict
from aghm_jax.model.geometry.corners import split_corners
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.run import work_rates

_WHOLE = 1e-6


class _Branch(NamedTuple):
    """How a node came from its parent, to learn what branching on a variable gains."""

    variable: int
    side: int
    distance: float
    advance: float
    target: np.ndarray


class _TreeNode(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray
    targets: np.ndarray  # floors for the objectives, and for the negated use of the first row
    seen: int  # finds already taken out of the targets
    cut: _Branch | None


class BranchAndBound:
    """Closes corners by branching. Each tree starts from the last one's basis, so threads cannot share it."""

    share = 10
    threaded = False
    nodes_per_corner = 25
    can_close = True

    def __init__(self, instance: Instance, ranges: np.ndarray, must_stop: Callable[[], object]) -> None:
        """`ranges` are about the front's, and set the way in which corners are pushed."""
        self._instance = instance
        self._must_stop = must_stop
        count = len(instance.free)
        self._values = np.column_stack([instance.profits, -instance.weights[:, 0]])
        self._least = np.minimum(self._values, 0).sum(0)
        rates = np.append(np.maximum(ranges, 1) / 100, 0)
        self._target_lp = TargetLp(instance.rows, instance.free, self._values, rates, must_stop)
        degrees = np.bincount(instance.short.variables, minlength=count) + 1.0
        self._priors = degrees / degrees.mean()
        self._falls, self._trials = np.zeros((2, 2, count))

    def close(self, targets: np.ndarray, costs: np.ndarray | None, nodes: int) -> Verdict:
        """Find all that is at or beyond these corners; or, with `costs`, whatever reaches these points for less."""
        floors = np.column_stack([targets, np.full(len(targets), self._least[-1]) if costs is None else 1 - costs])
        self._axes = np.arange(targets.shape[1]) if costs is None else np.array([targets.shape[1]])
        self._found: list[np.ndarray] = []
        self._totals: list[np.ndarray] = []
        self._solves = 0
        self._work = 0.0
        stack = [_TreeNode(np.zeros(len(self._values)), self._instance.free.astype(float), floors, 0, None)]
        while stack and self._solves < nodes and not self._must_stop():
            stack += self._children(stack.pop())
        return Verdict(self._found, [] if stack else list(targets), self._work)

    def _children(self, node: _TreeNode) -> list[_TreeNode]:
        """Return a node's children, or none if no target can be reached from it."""
        lower, upper, targets, seen, cut = node
        while True:
            for totals in self._totals[seen:]:
                targets = self._without(targets, totals)
            seen = len(self._totals)
            if not len(targets):
                return []
            if cut is not None and not (targets == cut.target).all(1).any():
                cut = None
            target = targets[len(targets) // 2] if cut is None else cut.target
            values, advance, direction, ceiling, reduced, work, _ = self._target_lp.solve(target, lower, upper)
            self._solves = self._solves + 1
            self._work = self._work + work + work_rates.TREE_NODE
            if cut is not None and values is not None:
                self._falls[cut.side, cut.variable] += max(cut.advance - advance, 0) / cut.distance
                self._trials[cut.side, cut.variable] += 1
            cut = None
            gaps = ceiling - targets @ direction
            survives = gaps[(targets == target).all(1)].max() >= 0
            targets = targets[gaps >= 0]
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
            lower = np.where(fixed & (reduced > 0), 1.0, lower)
            upper = np.where(fixed & (reduced < 0), 0.0, upper)
            return self._split(_TreeNode(lower, upper, targets, seen, None), values, advance, target)

    def _offer(self, selection: np.ndarray, targets: np.ndarray) -> bool:
        totals = selection @ self._values
        if useful := bool((totals >= targets).all(1).any() and self._instance.feasible(selection[None])[0]):
            self._found.append(selection)
            self._totals.append(totals)
        return useful

    def _without(self, targets: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """Return the targets after a find. Each that it reaches gives way to those just beyond it."""
        reached = (targets <= totals).all(1)
        if not reached.any():
            return targets
        raised = split_corners(targets[reached], totals + 1, self._axes)
        if len(self._axes) > 1:
            raised = raised[non_dominated(-raised[:, :-1])]
        targets = np.vstack([targets[~reached], raised])
        return targets[np.argsort(targets[:, 0], kind="stable")]

    def _split(self, node: _TreeNode, values: np.ndarray, advance: float, target: np.ndarray) -> list[_TreeNode]:
        """Return the children from branching on the variable that has lowered the LP most on both sides.

        The likelier child is last, so taken first.
        """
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
            lower = node.lower.copy()
            upper = node.upper.copy()
            lower[variable] = upper[variable] = side
            cut = (
                _Branch(variable, side, distances[side, variable], advance, target)
                if distances[side, variable] > _WHOLE
                else None
            )
            children.append(node._replace(lower=lower, upper=upper, cut=cut))
        return children
