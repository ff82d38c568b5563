"""Crowding distances (Deb et al. 2000)."""

import chex
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int, Num

from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.ordering import sort_order


def crowding_of_sorted(
    points: Num[Array, "objectives points"], ranks: Int[Array, " points"], true_ranks: bool = True
) -> Float[Array, " points"]:
    """Return each point's crowding distance within its rank: the sum over objectives of the gap between its neighbours,
    over the rank's range.

    The ends get infinity. The points must be in descending lexicographic order. Unless they are
    `true_ranks`, the ranks may be any groups.
    """
    chex.assert_equal_shape([points[0], ranks])
    by_rank = sort_order(ranks[None])
    distances = jnp.zeros(len(ranks), jnp.float32)
    for objective, values in enumerate(points):
        # The first objective is in order already, and within a rank of two objectives so is the second.
        in_order = objective == 0 or (len(points) == 2 and true_ranks)
        order = by_rank if in_order else sort_order(jnp.stack([ranks.astype(values.dtype), values]))
        distances = distances.at[order].add(_gaps(take(values, order), take(ranks, order)), unique_indices=True)
    return distances


def _gaps(values: Array, ranks: Array) -> Array:
    first = ranks != jnp.append(jnp.int32(-1), ranks[:-1])
    last = jnp.roll(first, -1)
    ends = (
        jnp.zeros((len(values), 2), values.dtype)
        .at[ranks]
        .add(jnp.where(jnp.stack([first, last], 1), values[:, None], 0))
    )
    ranges = _distance(*take(ends, ranks).T)
    gaps = _distance(jnp.roll(values, -1), jnp.roll(values, 1))
    return jnp.where(first | last, jnp.inf, jnp.where(ranges > 0, gaps / ranges, 0)).astype(jnp.float32)


def _distance(one: Array, other: Array) -> Array:
    """Return how far apart the values are, as floats. Whole numbers can be further apart than their type holds."""
    distance = jnp.maximum(one, other) - jnp.minimum(one, other)
    if jnp.issubdtype(distance.dtype, jnp.floating):
        return distance
    return lax.bitcast_convert_type(distance, jnp.dtype(f"uint{8 * distance.dtype.itemsize}")).astype(jnp.float32)
