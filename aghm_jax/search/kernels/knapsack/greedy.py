"""The first population: greedy packings over weight vectors (the paper's Algorithm 3), then Glover's vectors."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from aghm_jax.model.geometry import lattice
from aghm_jax.search.kernels.arrays.bits import SetBits, pack
from aghm_jax.search.kernels.arrays.draws import Draws, mix
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.genetic.glover import diversify
from aghm_jax.search.kernels.knapsack.data import Items

_MOST_DIRECTIONS = 1024  # finer grids mostly repeat packings


def greedy(direction: Float[Array, " objectives"], items: Items) -> Bool[Array, " width"]:
    """Pack by falling weighted ratio, up to the first item that does not fit."""
    scores = jnp.sum(direction[:, None] * items.ratios, axis=0)
    order = jnp.argsort(-scores)
    loads = jnp.cumsum(take(items.weights, (slice(None), order)), axis=1, dtype=items.weights.dtype)
    fits = jnp.all(loads <= items.capacities[:, None], axis=0)
    return jnp.zeros_like(fits).at[order].set(fits, unique_indices=True) & (scores >= 0) & items.free


def first_population(draws: Draws, size: int, items: Items) -> Bool[Array, "size width"]:
    """Return the paper's first population, which is not yet repaired."""
    objectives = len(items.ratios)
    grid = lattice.directions(objectives, lattice.resolution_for(objectives, min(size, _MOST_DIRECTIONS)))[:size]
    batch = len(grid) if len(grid) * items.weights.size <= 1 << 22 else 8
    packings = lax.map(lambda direction: greedy(direction, items), jnp.asarray(grid, jnp.float32), batch_size=batch)
    distinct = SetBits.of(_first_occurrences(packings))
    slots = span(size)
    chosen = jnp.minimum(distinct.find(jnp.minimum(slots, len(grid))), len(grid) - 1)
    seed = packings[draws.below(len(grid))]
    fillers = diversify(seed, jnp.maximum(slots - distinct.total, 0))
    return jnp.where((slots < distinct.total)[:, None], take(packings, chosen), fillers)


def _first_occurrences(selections: Array) -> Array:
    words = pack(selections)
    hashes = jnp.sum(mix(words ^ mix(jnp.arange(words.shape[1], dtype=jnp.uint32))), axis=1, dtype=jnp.uint32)
    index = span(len(words))
    return ~jnp.any((hashes == hashes[:, None]) & (index < index[:, None]), axis=1)
