"""Where the listing is weak: one integer programme for each open corner."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.proofs.integer.milp import LARGEST_FACTOR, UNBOUNDED, Milp
from aghm_jax.model.linear.derivation import Derivation
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Rows


class Verdict(NamedTuple):
    selections: list[np.ndarray]
    closed: list[np.ndarray]  # targets at or beyond which nothing better than those is left
    work: float


class CornerMilp:
    """Closes corners with HiGHS, by one integer programme for each."""

    share = 1
    threaded = True
    nodes_per_corner = 100

    def __init__(self, instance: Instance, must_stop: Callable[[], object]) -> None:
        self._instance = instance
        profits = instance.profits
        floors = Rows.of_columns(-profits, np.full(profits.shape[1], UNBOUNDED))
        is_needed = instance.binding.copy()
        is_needed[0] = True
        self._rows = instance.rows.only(is_needed)
        self._derivation = None if is_needed.all() else Derivation(instance)
        self._milp = Milp(self._rows + floors, instance.free, must_stop)
        self.can_close = self._milp.is_trusted
        units = profits // np.maximum(np.gcd.reduce(profits), 1)
        self._lead = int(np.abs(units).max(0).argmin())
        self._trusted = np.abs(units[:, self._lead]).max() <= LARGEST_FACTOR
        self._gains = units[:, self._lead].astype(float)
        if not self._trusted:
            self._gains = (profits / instance.spans).sum(1) * len(profits)

    def close(self, targets: np.ndarray, costs: np.ndarray | None, nodes: int) -> Verdict:
        (target,) = targets
        verdict = self._beyond(target, nodes) if costs is None else self._cheaper(target, int(costs[0]), nodes)
        for selection in verdict.selections if self._derivation else ():  # HiGHS lacks half of their rows
            self._derivation.completed(selection[None])  # type: ignore[union-attr]
        return verdict

    def _beyond(self, corner: np.ndarray, nodes: int) -> Verdict:
        """Return a selection that is at least as good as the corner, or the proof that there is none."""
        status, selection, work = self._milp.solve(self._gains, self._bounds(corner), mip_max_nodes=nodes)
        closed = [corner.copy()] if status == "infeasible" or (status == "optimal" and self._trusted) else []
        if closed and selection is not None:
            closed[0][self._lead] = selection @ self._instance.profits[:, self._lead] + 1
        return Verdict([] if selection is None else [selection], closed, work)

    def _cheaper(self, point: np.ndarray, cost: int, nodes: int) -> Verdict:
        """Return a selection that reaches the point with less of the first row, or the proof that there is none."""
        bounds = self._bounds(point)
        weights = self._instance.weights[:, 0]
        bounds[0] = cost - 1
        status, selection, work = self._milp.solve(-weights / np.abs(weights).max(), bounds, mip_max_nodes=nodes)
        closed = [point] if status == "infeasible" else []
        return Verdict([] if selection is None else [selection], closed, work)

    def _bounds(self, floors: np.ndarray) -> np.ndarray:
        return np.append(self._rows.bounds, -floors)
