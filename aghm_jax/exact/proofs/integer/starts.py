"""Feasible selections to begin from, where rounding the LP down gives none."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.exact.bounds.highs import MOST_NODES
from aghm_jax.exact.proofs.integer.branch_and_bound import BranchAndBound
from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.model.geometry.points import best_along, spread
from aghm_jax.model.linear.instance import Instance, exact_totals
from aghm_jax.model.linear.relaxations import Relaxations

_DIRECTIONS = 9  # more give the search better starts, and each takes an integer programme
_ROUGHLY: dict[str, Any] = {"mip_rel_gap": 0.02, "mip_max_nodes": 200}
_ANY: dict[str, Any] = {"mip_heuristic_run_feasibility_jump": True, "mip_heuristic_effort": 0.05}


def any_selection(
    instance: Instance, must_stop: Callable[[], object], nodes: int = MOST_NODES
) -> tuple[np.ndarray, bool]:
    """Return one feasible selection or none, and whether there is certainly none."""
    count = len(instance.free)
    answer = Milp(instance.rows, instance.free, must_stop).solve(np.zeros(count), mip_max_nodes=nodes, **_ANY)
    found = [] if answer.selection is None else [answer.selection]
    impossible = answer.status == "infeasible"
    if not (found or impossible):
        bare = Instance.of_rows(instance.rows, instance.free)
        found, closed, _ = BranchAndBound(bare, np.ones(1), must_stop).close(bare.worst[None], None, nodes)
        impossible = bool(closed) and not found
    return np.array(found[:1], bool).reshape(-1, count), impossible


def rough_optima(instance: Instance, relaxations: Relaxations, must_stop: Callable[[], object]) -> np.ndarray:
    """Return selections from integer programmes in a few of the directions that lack a start, solved only roughly."""
    lacking = relaxations.directions[~relaxations.feasible]
    milp = Milp(instance.rows, instance.free, must_stop)
    found = []
    for direction in lacking[spread(lacking, _DIRECTIONS)]:
        gains = instance.profits @ direction
        if not must_stop():
            found.append(milp.solve(gains / max(np.abs(gains).max(), 1e-300), **_ROUGHLY).selection)
    return np.array([selection for selection in found if selection is not None], bool).reshape(-1, len(instance.free))


def starting_from(selections: np.ndarray, instance: Instance, relaxations: Relaxations) -> Relaxations:
    """Return the relaxations with each direction starting from the best of these feasible selections.

    There must be some.
    """
    best = best_along(relaxations.directions, exact_totals(selections, instance.profits).astype(float))
    return replace(relaxations, starts=selections[best], feasible=np.ones(len(best), bool))
