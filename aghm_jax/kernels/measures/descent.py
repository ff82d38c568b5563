"""Walk from children, one flip at a time. Pairs make many local bests, far apart."""

import jax.numpy as jnp
from jax import Array

from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.folds import repeat, span, take
from aghm_jax.kernels.knapsack.data import Items
from aghm_jax.kernels.measures.gauges import Gauges
from aghm_jax.kernels.measures.scoring import product
from aghm_jax.kernels.pareto.archive import Archive
from aghm_jax.kernels.pareto.sieve import margin, staircase_of

_FLIPS, _TENURES = 48, 6
_TILT = 0.05  # how much a follower of the front still heeds its direction
_NEW = 64.0  # above every merit


def can_climb(gauges: Gauges) -> bool:
    return bool(len(gauges.pairs)) and all(shape.kind == "total" for shape in gauges.shapes) and not gauges.demands


def climbed(draws: Draws, children: Array, archive: Archive, items: Items, gauges: Gauges) -> Array:
    """Each by a tabu search within the long rows. Some climb along a random direction. The others keep as close to the
    front as they can, and so pass through the plans that are nearly on it.

    Each returns the most promising new neighbour that it saw, or else its best selection.
    """
    (size, width), kind, spans = children.shape, gauges.terms.dtype, [shape.totals[0] for shape in gauges.shapes]
    signs, staircase, held = gauges.signs[:, None, None], staircase_of(archive), children.astype(kind)
    linear = signs * jnp.stack([gauges.features[own.place][None, :-1, 0] for own in spans])
    pairs = signs * jnp.stack([gauges.pairs[own.pairs or 0, :-1, :-1] * (own.pairs is not None) for own in spans])
    sizes = jnp.abs(linear[:, 0] + pairs.sum(2) / 2).sum(1) + jnp.abs(pairs).sum((1, 2)) / 2 + 1
    directions = -jnp.log1p(-draws.branch(0).uniform(len(spans), size, 1)).astype(kind) / sizes[:, None, None]
    weights, follows = items.weights[:, None, :-1], span(size)[:, None] % 2 == 1
    tenures = 3 + draws.branch(1).below(_TENURES, size, 1)

    def flip(turn: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        held, points, slopes, slacks, free_from, record, best = carry
        ways = jnp.where(held, -1, 1).astype(weights.dtype)
        fits = items.free & jnp.all(ways * weights <= slacks[:, :, None], axis=0)
        near = points + ways.astype(kind) * slopes
        heights, clearances = sum(directions * near), near[-1] - staircase.height(near)
        merits = jnp.where(follows, jnp.minimum(clearances, 0) / sizes[-1] + heights * _TILT, heights)
        allowed = fits & (free_from <= turn)
        chosen = jnp.where(allowed, merits, -jnp.inf).argmax(1)
        novelty = margin(archive, staircase, near).astype(kind)
        worths = jnp.where(fits, jnp.where(novelty > 0, _NEW + jnp.minimum(novelty / sizes[-1], 1), merits), -jnp.inf)
        better = worths.max(1, keepdims=True) > record
        best = jnp.where(better, held ^ (span(width) == worths.argmax(1)[:, None]), best)
        flipped = (span(width) == chosen[:, None]) & allowed
        way = jnp.sum(jnp.where(flipped, ways, 0), 1, dtype=weights.dtype)
        return (
            held ^ flipped,
            points + way[:, None].astype(kind) * take(slopes, (slice(None), span(size), chosen))[..., None],
            slopes + way[:, None].astype(kind) * take(pairs, (slice(None), chosen)),
            slacks - way * take(items.weights, (slice(None), chosen)),
            jnp.where(flipped, turn + tenures, free_from),
            jnp.maximum(record, worths.max(1, keepdims=True)),
            best,
        )

    pulls, offsets = product(held, pairs), signs * jnp.stack([gauges.offsets[own.place] for own in spans])[..., None]
    points = offsets + jnp.sum(held * (linear + pulls / 2), 2, keepdims=True)
    slacks = items.capacities[:, None] - jnp.sum(weights * children.astype(weights.dtype), 2, dtype=weights.dtype)
    start: tuple[Array, ...] = (
        children,
        points,
        linear + pulls,
        slacks,
        jnp.zeros((size, width), jnp.int32),
        jnp.full((size, 1), -jnp.inf, kind),
        children,
    )
    return repeat(_FLIPS, flip, start)[-1]
