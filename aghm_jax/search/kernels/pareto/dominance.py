"""Pairwise dominance. Objectives are rows, so that comparisons run along contiguous memory."""

import functools

import chex
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Num

from aghm_jax.search.kernels.arrays.folds import fold, span


def at_least(these: Num[Array, "objectives ..."], those: Num[Array, "objectives ..."]) -> Array:
    """Return whether `these` are at least as good in every objective. The other axes broadcast."""
    return functools.reduce(jnp.logical_and, [a >= b for a, b in zip(these, those, strict=True)], jnp.bool_(True))


def dominance_matrix(
    points: Num[Array, "objectives points"], ties: Array | bool = False
) -> Bool[Array, "points points"]:
    """Return whether point i is dominated by point j, as [i, j]. Where the two are equal, `ties` decides."""
    chex.assert_rank(points, 2)
    rows = points[:, :, None]
    columns = points[:, None, :]
    return at_least(columns, rows) & (~at_least(rows, columns) | ties)


def undominated(points: Num[Array, "objectives points"], valid: Bool[Array, " points"]) -> Bool[Array, " points"]:
    """Return the valid points that no valid point dominates; of equal points, the first."""
    index = span(len(valid))
    return valid & ~fold(jnp.any, dominance_matrix(points, index < index[:, None]) & valid)
