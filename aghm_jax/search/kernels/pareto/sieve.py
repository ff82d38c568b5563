"""Cheap filters that spare most candidates the exact comparison with the archive.

The staircase is a grid over all objectives but the last. Each cell holds the best last objective among points
beyond it, so one lookup shows that a candidate is covered. The archive's memory knows the points already compared.
Neither admits anything: what passes still meets the exact test.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Num

from aghm_jax.search.kernels.arrays.folds import count, fold, highest, lowest, suffix_max, take, window
from aghm_jax.search.kernels.arrays.xla import stored
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive, Candidates, over_blocks
from aghm_jax.search.kernels.pareto.memory import slots_of, token_of

_CELLS_PER_AXIS = {2: 8192, 3: 256, 4: 40, 5: 16, 6: 9}  # past six objectives a grid is too coarse to help
_FLOOD = 128  # candidates; more where the grid has more axes, as it is dearer to fill and filters less
_WIDE_FROM = 1 << 17  # candidates in an accelerator's batch
_BATCH_CHUNK = 4096  # inserted at once there


class Staircase(NamedTuple):
    """A grid over all objectives but the last. Each cell holds a last objective that the archive reaches there."""

    table: Num[Array, "*cells"]
    origin: Num[Array, " axes"]
    scale: Float[Array, " axes"]

    def height(self, points: Array) -> Array:
        """Return a last objective that some recorded point reaches while at least matching `points` in the others."""
        return take(self.table.ravel(), self.places(points))

    def places(self, points: Array) -> Array:
        """Return where in the flat table their heights stand."""
        # Among integers, to be above a value less one is to be at least the value.
        below = points[:-1] - 1 if jnp.issubdtype(points.dtype, jnp.integer) else points[:-1]
        return self._flat(self._cells(below), points[-1])

    def marked(self, points: Array, valid: Array) -> "Staircase":
        """Return the staircase with these points recorded in their own cells. `filled` must follow."""
        cells = [cell - 1 for cell in self._cells(points[:-1])]
        for cell in cells:
            valid &= cell >= 0
        place = jnp.where(valid, self._flat(cells, points[-1]), self.table.size)
        return self._replace(table=self.table.ravel().at[place].max(points[-1], mode="drop").reshape(self.table.shape))

    def filled(self) -> "Staircase":
        table = self.table
        for axis in range(table.ndim if table.size > 1 else 0):
            table = suffix_max(table, axis)
        return self._replace(table=table)

    def _cells(self, values: Array) -> list[Array]:
        # Rounding keeps the order of values, and that is all that soundness needs.
        return [
            jnp.clip((value - origin).astype(jnp.float32) * scale, 0, side - 1).astype(jnp.int32)
            for value, origin, scale, side in zip(values, self.origin, self.scale, self.table.shape, strict=True)
        ]

    def _flat(self, cells: list[Array], like: Array) -> Array:
        strides = [math.prod(self.table.shape[axis + 1 :]) for axis in range(len(cells))]
        return sum(
            (cell * stride for cell, stride in zip(cells, strides, strict=True)), jnp.zeros_like(like, jnp.int32)
        )


def staircase_of(archive: Archive) -> Staircase:
    """Return the staircase of the archive's living members, on a grid that fits their range."""
    objectives = len(archive.points)
    dtype = archive.points.dtype
    side = _CELLS_PER_AXIS.get(objectives, 1)

    low = fold(jnp.min, jnp.where(archive.alive, archive.points[:-1], highest(dtype)))
    high = fold(jnp.max, jnp.where(archive.alive, archive.points[:-1], lowest(dtype)))
    reach = jnp.maximum((high - low).astype(jnp.float32), 1e-30)
    scale = side / 1.125 / reach  # a margin on both sides, for candidates beyond today's ends
    origin = low - (reach / 16).astype(dtype)
    if jnp.issubdtype(dtype, jnp.integer):
        scale = jnp.minimum(scale, 1)
        origin = jnp.where(scale == 1, low - ((side - reach) / 2).astype(dtype), origin)

    def mark(first: Array, length: int, staircase: Staircase) -> Staircase:
        return staircase.marked(window(archive.points, first, length), window(archive.alive, first, length))

    blank = Staircase(jnp.full((side,) * (objectives - 1), lowest(dtype)), origin, scale)
    return over_blocks(archive, mark, blank).filled()


def margin(archive: Archive, staircase: Staircase, points: Array) -> Array:
    """Return how far each point rises above the staircase, as a float; zero if it is known to be covered."""
    memory = archive.memory
    assert memory is not None
    # Lookups keep a kernel from being vectorised, so they get one to themselves. That halves the time.
    cells, slots = stored(lambda: (staircase.places(points), slots_of(memory, points)))
    height, remembered = stored(lambda: (take(staircase.table.ravel(), cells), take(memory, slots)))
    new = (points[-1] > height) & (remembered != token_of(points))
    return jnp.where(new, jnp.maximum(points[-1].astype(jnp.float32) - height.astype(jnp.float32), 1e-30), 0)


def offer(archive: Archive, staircase: Staircase, candidates: Candidates) -> tuple[Archive, Staircase, Array]:
    """Insert the candidates that pass the sieve, and say how many passed. Valid candidates must be feasible."""
    points = candidates.points
    fresh = candidates.valid & (margin(archive, staircase, points) > 0)

    def thin_out(carry: tuple[Staircase, Array, Array]) -> tuple[Staircase, Array, Array]:
        staircase = carry[0].marked(points, carry[1]).filled()
        return staircase, carry[1] & (points[-1] >= staircase.height(points)), jnp.bool_(False)

    # In a flood the candidates filter each other first. A loop, because under vmap a `cond` would always run.
    flood = fold(count, fresh) > _FLOOD * 4 ** min(max(len(points) - 2, 0), 2)
    staircase, passed, _ = lax.while_loop(lambda carry: carry[2], thin_out, (staircase, fresh, flood))
    at_once = _BATCH_CHUNK if len(passed) >= _WIDE_FROM else archives.CHUNK
    return archives.insert(archive, candidates._replace(valid=passed), at_once), staircase, fold(count, passed)
