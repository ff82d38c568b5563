"""Improve one goal by large neighbourhood search: small integer programmes over the variables that the LP doubts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.model.linear.instance import Instance

FEWEST_VARIABLES = 1024  # with fewer, one programme over all of them does as well
_FIRST_CORE = 512  # variables; it starts from the LP alone, and needs room to keep every row
_CORE = 180  # larger cores see more, and fewer of them fit in the allowance
_NOISE = 2.0  # on the logarithm of the reduced costs; more varies the cores, and wastes places on settled variables
_DISPUTED = 0.1  # multiplies the reduced cost of a variable on which the best plan and the LP differ
_ALLOWANCE = 18.0  # of work
_PATIENCE = 10  # cores in a row that bring nothing
_OPTIONS: dict[str, Any] = {
    "mip_max_nodes": 20,
    "mip_rel_gap": 2e-5,
    "mip_heuristic_effort": 0.3,
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_root_reduced_cost": True,
}


def improved_on_cores(
    instance: Instance,
    best: np.ndarray,
    reduced: np.ndarray,
    random: "np.random.Generator",
    must_stop: Callable[[], object],
) -> np.ndarray:
    """Return a selection at least as good as the feasible `best`. `reduced` are the LP's reduced costs."""
    gains = instance.profits[:, 0]
    scaled = gains / np.abs(gains).max() * 1e3
    favoured = instance.free & (reduced > 0)
    certainty = np.where(instance.free, np.abs(reduced), np.inf)
    core = _least(certainty, _FIRST_CORE)
    fixed = favoured & ~core
    work = 0.0
    barren = 0
    while work < _ALLOWANCE and barren < _PATIENCE and not must_stop():
        to_beat = scaled @ best - scaled @ fixed
        milp = Milp(instance.rows.among(core, fixed), core, must_stop)
        answer = milp.solve(scaled * core, objective_bound=-to_beat - 1e-6, **_OPTIONS)
        work += answer.work
        barren += 1
        if answer.selection is not None and (answer.selection | fixed) @ gains > best @ gains:
            best = answer.selection | fixed
            barren = 0
        noise = np.exp(_NOISE * random.normal(size=len(gains)))
        core = _least(certainty * noise * np.where(best == favoured, 1, _DISPUTED), _CORE)
        fixed = best & ~core
    return best


def _least(keys: np.ndarray, count: int) -> np.ndarray:
    """Return a mask of the smallest keys."""
    mask = np.zeros(len(keys), bool)
    mask[np.argsort(keys)[:count]] = True
    return mask
