"""Make room in an archive that cannot grow."""

import jax.numpy as jnp
from jax import Array

from aghm_jax.search.kernels.arrays.draws import mix
from aghm_jax.search.kernels.arrays.folds import count, highest, lowest, span, take
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive

_FULL_FROM = 7 / 8  # of the slots
_KEPT = 5 / 8  # at most; the rest is room for several generations


def with_room(archive: Archive) -> Archive:
    """Return the archive tidied and, if it was nearly full of living members, thinned where those are densest."""
    capacity = len(archive.alive)
    is_full = archives.size(archive) > int(_FULL_FROM * capacity)
    # A loop of one trip or none, because under vmap a `cond` would always run.
    alive = repeat(is_full, lambda _, alive: jnp.where(is_full, _spread_members(archive), alive), archive.alive)
    thinned = archive._replace(alive=alive, dropped=archive.dropped + count(archive.alive & ~alive))
    # The dead may stand in for the members that beat them, but not for those thinned out: they must all go.
    return archives.tidy(thinned, is_due=archive.used > int(_FULL_FROM * capacity))


def _spread_members(archive: Archive) -> Array:
    """Return a mask of the newest member in each cell of a grid over the front, and of each goal's best."""
    points = archive.points
    alive = archive.alive
    cells = int(_KEPT * len(alive))
    side = (2 * cells / len(points)) ** (1 / max(len(points) - 1, 1))
    best = jnp.where(alive, points, lowest(points.dtype)).max(1, keepdims=True)
    worst = jnp.where(alive, points, highest(points.dtype)).min(1, keepdims=True)
    places = (points - worst).astype(jnp.float32) / jnp.maximum((best - worst).astype(jnp.float32), 1e-30)
    hashes = jnp.uint32(0)
    for place in jnp.clip(places, 0, 1):
        hashes = mix(hashes + (place * side).astype(jnp.uint32) + jnp.uint32(0x9E3779B9))
    cell = (hashes % jnp.uint32(cells)).astype(jnp.int32)
    slots = span(len(alive))
    newest = jnp.full(cells, -1, jnp.int32).at[cell].max(jnp.where(alive, slots, -1))
    ends = (alive & (points == best)).argmax(1).astype(jnp.int32)
    return alive & ((take(newest, cell) == slots) | jnp.any(slots == ends[:, None], axis=0))
