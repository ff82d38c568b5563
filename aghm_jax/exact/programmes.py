"""Batches of open corners for one of the two integer solvers, and what the rest of them would cost."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from aghm_jax.exact.branching import Branching
from aghm_jax.exact.corner_solver import CornerSolver
from aghm_jax.exact.corners import nearest
from aghm_jax.exact.highs import MOST_NODES
from aghm_jax.exact.ledger import Ledger

_MEMORY = 0.5  # the weight of earlier batches in the forecast


class Programmes:
    def __init__(self, ledger: Ledger, make: Callable[[], Branching | CornerSolver]) -> None:
        self._ledger, self._make, self._growth = ledger, make, 1
        self.work, self.stalled = 0.0, False  # stalled: the solver's answers fail the check in integers
        self.losing_ground = False  # the last batch opened more corners than it closed
        self._recent_work = self._recent_progress = 0.0

    @property
    def foreseen(self) -> float:
        if self.stalled or not self.work:
            return math.inf
        return len(self._ledger.open.targets) * self._recent_work / max(self._recent_progress, 0.25)

    @cached_property
    def _solver(self) -> Branching | CornerSolver:
        return self._make()

    def run(self, allowance: float, count: int) -> None:
        """`count` tasks, spread over the front. The cheapest selections wait until the points are certain."""
        ledger, solver = self._ledger, self._solver
        targets, corners = ledger.open
        targets = targets[: corners or None]
        owners = nearest(ledger.relaxations.bounds, ledger.relaxations.directions, targets)[0] * (targets.shape[1] > 2)
        # While the front is sparse, neighbours have little in common.
        share = min(solver.share, max(len(targets) // 8, 1))
        runs = np.array_split(targets[np.lexsort([targets[:, 0], owners])], -(-len(targets) // share))
        chosen = [runs[index] for index in np.unique(((np.arange(count) + 0.5) * len(runs) / count).astype(int))]
        costs = dict(zip(map(np.ndarray.tobytes, ledger.known.points), ledger.known.costs.tolist(), strict=True))
        nodes = min(solver.nodes_per_corner * share * self._growth, MOST_NODES)
        tasks = [
            partial(solver.close, run, None if corners else np.array([costs[point.tobytes()] for point in run]), nodes)
            for run in chosen
        ]
        verdicts = list(ledger.each(tasks, allowance, solver.threaded))
        closed = [target for verdict in verdicts for target in verdict.closed]
        if corners:
            ledger.empty += closed
        else:
            ledger.cheapest.update(map(np.ndarray.tobytes, closed))
        found = [selection for verdict in verdicts for selection in verdict.selections]
        ledger.learn(np.array(found, bool).reshape(-1, len(ledger.instance.free)))
        self.losing_ground = ledger.open.corners > corners

        work, fruitless = (
            sum(verdict.work for verdict in verdicts),
            sum(not (v.closed or v.selections) for v in verdicts),
        )
        self.work += work + 1e-9
        self._recent_work = _MEMORY * self._recent_work + work
        self._recent_progress = _MEMORY * self._recent_progress + sum(
            len(v.closed) or len(v.selections) / 2 for v in verdicts
        )
        if 3 * fruitless > len(verdicts):
            self._growth *= 2
        self.stalled = nodes == MOST_NODES and 0 < fruitless == len(verdicts) and not ledger.must_stop()
