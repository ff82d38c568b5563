"""The front of a tiny problem by trying every selection, which is quicker than compiling a search."""

import numpy as np

from aghm_jax.model.instance import Instance
from aghm_jax.model.points import non_dominated


def is_tiny(instance: Instance) -> bool:
    return int(instance.free.sum()) <= (16 if instance.profits.shape[1] <= 6 else 12) and len(instance.free) <= 2048


def enumerate_front(instance: Instance) -> np.ndarray:
    free = np.flatnonzero(instance.free)
    selections = np.zeros((1 << len(free), len(instance.free)), bool)
    selections[:, free] = np.arange(len(selections))[:, None] >> np.arange(len(free)) & 1
    selections = selections[instance.feasible(selections)]
    return selections[non_dominated(selections[:, free] @ instance.profits[free])]
