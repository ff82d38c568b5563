"""The best plan for one weighted total: a proof with one objective."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.proof import Proof
from aghm_jax.exact.region import Region
from aghm_jax.exact.relaxation import relax
from aghm_jax.model.instance import Instance


class Optimum(NamedTuple):
    selection: np.ndarray | None
    proved: bool  # to be the best; or, with no selection, that there is none
    work: float


def optimum(
    instance: Instance, known: np.ndarray, must_stop: Callable[[], object], allowance: float, least_cost: bool = False
) -> Optimum:
    """`instance` has one objective. The `known` selections need not be feasible."""
    region = Region(instance, relax(instance, must_stop, allowance), least_cost, must_stop)
    region.learn(known[instance.feasible(known)])
    proved = Proof(region, 1).advance(allowance) is None or not region.open.corners
    return Optimum(next(iter(region.selections), None), proved, region.work)
