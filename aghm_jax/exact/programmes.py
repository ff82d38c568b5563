"""Batches of integer programmes for open corners, and what the rest of them would cost."""

import math
from functools import cached_property, partial

import numpy as np

from aghm_jax.exact.corner_solver import CornerSolver
from aghm_jax.exact.highs import MOST_NODES
from aghm_jax.exact.ledger import Ledger

_FIRST_NODES = 100


class Programmes:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._nodes = ledger, _FIRST_NODES
        self.work, self.decided = 0.0, 0
        self.stalled = False  # the solver's answers fail the check in integers

    @property
    def foreseen(self) -> float:
        if self.stalled:
            return math.inf
        return len(self._ledger.open.targets) * self.work / max(self.decided, 0.25)

    @cached_property
    def _solver(self) -> CornerSolver:
        return CornerSolver(self._ledger.instance, self._ledger.must_stop)

    def run(self, allowance: float, count: int) -> None:
        """For targets spread over the front. The cheapest selections wait until the points are certain."""
        ledger = self._ledger
        targets, corners = ledger.open
        chosen = targets[np.unique(((np.arange(count) + 0.5) * (corners or len(targets)) / count).astype(int))]
        if corners:
            tasks = [partial(self._solver.beyond, corner, self._nodes) for corner in chosen]
        else:
            costs = dict(zip(map(np.ndarray.tobytes, ledger.known.points), ledger.known.costs.tolist(), strict=True))
            tasks = [partial(self._solver.cheaper, point, costs[point.tobytes()], self._nodes) for point in chosen]
        verdicts = list(ledger.each(tasks, allowance, threaded=True))
        for target, verdict in zip(chosen, verdicts, strict=False):
            self.work, self.decided = self.work + verdict.work, self.decided + verdict.decided
            if verdict.empty is not None:
                ledger.empty.append(verdict.empty)
            if not corners and verdict.decided and verdict.selection is None:
                ledger.cheapest.add(target.tobytes())
        if not all(verdict.decided for verdict in verdicts):
            self._nodes = min(self._nodes * 4, MOST_NODES)
        self.stalled = self._nodes == MOST_NODES and not any(verdict.decided for verdict in verdicts)
        found = [verdict.selection for verdict in verdicts if verdict.selection is not None]
        ledger.learn(np.array(found, bool).reshape(-1, len(ledger.instance.free)))
