"""Batches of open corners for one of the two integer solvers, and what the rest of them would cost."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from aghm_jax.exact.bounds.highs import MOST_NODES
from aghm_jax.exact.proofs.integer.branch_and_bound import BranchAndBound
from aghm_jax.exact.proofs.integer.corner_milp import CornerMilp
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.corners import nearest
from aghm_jax.model.run import work_rates

_MEMORY = 0.5  # the weight of earlier batches in the forecast


_FIRST_NODES = 300  # that a first batch is expected to take
_FEW_TASKS = 2
_MOST_TASKS = 16
_BATCH_WORK = 0.5  # larger batches find the corners afresh less often, and repeat more work


class Batches:
    """The `Method` that gives open corners to an integer solver, a few at a time."""

    def __init__(self, region: Region, make: Callable[[], BranchAndBound | CornerMilp]) -> None:
        self._region = region
        self._make = make
        self._growth = 1
        self.work = 0.0
        self._step = 0.0
        self._count = _FEW_TASKS
        self._recent_work = self._recent_progress = 0.0

    @property
    def step(self) -> float:
        """The work of the next batch. Before the first it is a guess, which grows with the number of corners."""
        instance = self._region.instance
        points = self._region.known.points
        size = len(instance.rows.factors) + instance.profits.size
        return self._step or (work_rates.FORECAST_NODE + work_rates.FORECAST_NODE_ENTRY * size) * (
            _FIRST_NODES + points.size / 2
        )

    @property
    def forecast(self) -> float:
        if self._step == math.inf or self._recent_progress <= 0:
            return math.inf
        return len(self._region.open.targets) * self._recent_work / self._recent_progress

    @cached_property
    def _solver(self) -> BranchAndBound | CornerMilp:
        return self._make()

    def run(self, allowance: float) -> None:
        """Run a few tasks, spread over the front. The cheapest selections wait until the points are certain."""
        region = self._region
        solver = self._solver
        count = self._count
        targets, corners = region.open
        before = len(targets)
        targets = targets[: corners or None]
        owners = nearest(region.relaxations.bounds, region.relaxations.directions, targets)[0] * (targets.shape[1] > 2)
        # While the front is sparse, neighbours have little in common.
        share = min(solver.share, max(len(targets) // 8, 1))
        runs = np.array_split(targets[np.lexsort([targets[:, 0], owners])], -(-len(targets) // share))
        chosen = [runs[index] for index in np.unique(((np.arange(count) + 0.5) * len(runs) / count).astype(int))]
        costs = dict(zip(map(np.ndarray.tobytes, region.known.points), region.known.costs.tolist(), strict=True))
        nodes = min(solver.nodes_per_corner * share * self._growth, MOST_NODES)
        tasks = [
            partial(solver.close, run, None if corners else np.array([costs[point.tobytes()] for point in run]), nodes)
            for run in chosen
        ]
        verdicts = list(region.each(tasks, allowance, solver.threaded))
        closed = [target for verdict in verdicts for target in verdict.closed]
        if corners:
            region.empty += closed
        else:
            region.cheapest.update(map(np.ndarray.tobytes, closed))
        found = [selection for verdict in verdicts for selection in verdict.selections]
        region.learn(np.array(found, bool).reshape(-1, len(region.instance.free)))

        work = sum(verdict.work for verdict in verdicts)
        fruitless = sum(not (v.closed or v.selections) for v in verdicts)
        self.work += work + 1e-9
        self._recent_work = _MEMORY * self._recent_work + work
        # Finds open new corners, so only the net fall counts.
        self._recent_progress = _MEMORY * self._recent_progress + before - len(region.open.targets)
        if 3 * fruitless > len(verdicts):
            self._growth *= 2
        # A batch grows while it is cheap, since after each one the corners are found afresh.
        each = work / max(len(verdicts), 1) + 1e-9
        self._count = int(np.clip(min(_BATCH_WORK, self.work) / each, _FEW_TASKS, _MOST_TASKS))
        stalled = 0 < fruitless == len(verdicts) and (nodes == MOST_NODES or not solver.can_close)
        self._step = math.inf if stalled and not region.must_stop() else each * self._count
