"""Climb from children to a local best, one flip at a time. Pairs make many local bests, far apart."""

import jax.numpy as jnp
from jax import Array

from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.folds import repeat, span, take
from aghm_jax.kernels.knapsack.data import Items
from aghm_jax.kernels.measures.gauges import Gauges
from aghm_jax.kernels.measures.scoring import product

_FLIPS, _TABU = 48, 6


def can_climb(gauges: Gauges) -> bool:
    return bool(len(gauges.pairs)) and all(shape.kind == "total" for shape in gauges.shapes) and not gauges.demands


def climbed(draws: Draws, children: Array, items: Items, gauges: Gauges) -> Array:
    """Each by a tabu search along a random direction, within the long rows. The best selection on the way is kept."""
    (size, width), kind, spans = children.shape, jnp.float32, [shape.totals[0] for shape in gauges.shapes]
    linear = jnp.stack([gauges.features[own.place][:-1, 0] for own in spans]).astype(kind)
    pairs = jnp.stack([gauges.pairs[own.pairs or 0, :-1, :-1] * (own.pairs is not None) for own in spans]).astype(kind)
    scales = gauges.signs.astype(kind) / (
        jnp.abs(linear + pairs.sum(2) / 2).sum(1) + jnp.abs(pairs).sum((1, 2)) / 2 + 1
    )
    directions = -jnp.log1p(-draws.uniform(len(spans), size, 1)) * scales[:, None, None]
    weights = items.weights[:, None, :-1]

    def flip(turn: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        held, slopes, slacks, free_from, height, best = carry
        signs = jnp.where(held, -1, 1).astype(weights.dtype)
        allowed = items.free & (free_from <= turn) & jnp.all(signs * weights <= slacks[:, :, None], axis=0)
        gains = jnp.where(allowed, signs.astype(kind) * slopes, -jnp.inf)
        chosen = gains.argmax(1)
        flipped = (span(width) == chosen[:, None]) & allowed
        sign = jnp.sum(jnp.where(flipped, signs, 0), 1, dtype=weights.dtype)
        slopes += sign[:, None].astype(kind) * (directions * take(pairs, (slice(None), chosen))).sum(0)
        height += jnp.where(sign != 0, gains.max(1), 0)  # above the best so far
        held ^= flipped
        slacks -= sign * take(items.weights, (slice(None), chosen))
        return (
            held,
            slopes,
            slacks,
            jnp.where(flipped, turn + _TABU, free_from),
            jnp.minimum(height, 0),
            jnp.where(height[:, None] > 0, held, best),
        )

    slopes = (directions * (linear[:, None] + product(children.astype(kind), pairs))).sum(0)
    slacks = items.capacities[:, None] - jnp.sum(weights * children.astype(weights.dtype), 2, dtype=weights.dtype)
    start: tuple[Array, ...] = (
        children,
        slopes,
        slacks,
        jnp.zeros((size, width), jnp.int32),
        jnp.zeros(size, kind),
        children,
    )
    return repeat(_FLIPS, flip, start)[-1]
