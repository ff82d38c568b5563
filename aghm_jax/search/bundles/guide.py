"""What the LP relaxations tell the bundles, as padded arrays."""

from typing import NamedTuple

import numpy as np
from jax import Array
from jaxtyping import Float, Int

from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.search.kernels.knapsack.data import padded_width


class Guide(NamedTuple):
    """The LP's solution in each direction: its bound, its prices, and the order in which it likes the items."""

    directions: Float[Array, "objectives directions"]
    bounds: Float[Array, " directions"]
    prices: Float[Array, "directions constraints"]
    orders: Int[Array, "directions width"]  # free items by falling reduced profit, then the rest


def guide_of(instance: Instance, relaxations: Relaxations) -> Guide:
    """Return the relaxations as padded arrays for the device."""
    width = padded_width(len(instance.free))
    reduced = np.where(instance.free, relaxations.reduced, -np.inf)
    reduced = np.pad(reduced, [(0, 0), (0, width - len(instance.free))], constant_values=-np.inf)
    arrays = (
        relaxations.directions.T.astype(np.float32),
        relaxations.bounds.astype(np.float32),
        relaxations.prices.astype(np.float32),
        np.argsort(-reduced, axis=1).astype(np.int32),
    )
    return Guide._make(arrays)
