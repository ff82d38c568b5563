"""Cheap filters that spare most candidates the exact comparison with the archive.

The staircase is a grid over all objectives but the last. Each cell holds the best last objective among points
beyond it, so one lookup shows that a candidate is covered. The memory holds hashes of points already compared.
Neither admits anything: what passes still meets the exact test.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Num, UInt32

from aghm_jax.arrays.folds import count, highest, lowest, suffix_max, take
from aghm_jax.pareto import archive as archives
from aghm_jax.pareto.archive import Archive, Candidates, block_of, blocks_in_use

_CELLS_PER_AXIS = {2: 8192, 3: 256, 4: 40, 5: 16, 6: 9}  # past six objectives a grid is too coarse to help
_MULTIPLIERS = np.random.default_rng(0).integers(0, 2**32, (2, 32), np.uint32) | 1


class Staircase(NamedTuple):
    table: Num[Array, "*cells"]
    origin: Num[Array, " axes"]
    scale: Float[Array, " axes"]

    def height(self, points: Array) -> Array:
        """A last objective that some recorded point reaches while at least matching `points` in the others."""
        # Among integers, to be above a value less one is to be at least the value.
        below = points[:-1] - 1 if jnp.issubdtype(points.dtype, jnp.integer) else points[:-1]
        return take(self.table.ravel(), self._flat(self._cells(below), points[-1]))

    def marked(self, points: Array, valid: Array) -> "Staircase":
        """With these points recorded in their own cells. `filled` must follow."""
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
        return sum((cell * stride for cell, stride in zip(cells, strides, strict=True)), jnp.zeros_like(like, jnp.int32))


def staircase_of(archive: Archive) -> Staircase:
    objectives, dtype = len(archive.points), archive.points.dtype
    side = _CELLS_PER_AXIS.get(objectives, 1)

    def widen(block: Array, ends: tuple[Array, Array]) -> tuple[Array, Array]:
        points, alive = block_of(archive.points, block)[:-1], block_of(archive.alive, block)
        low = jnp.minimum(ends[0], jnp.where(alive, points, highest(dtype)).min(1))
        return low, jnp.maximum(ends[1], jnp.where(alive, points, lowest(dtype)).max(1))

    unset = jnp.full(objectives - 1, highest(dtype)), jnp.full(objectives - 1, lowest(dtype))
    low, high = lax.fori_loop(0, blocks_in_use(archive), widen, unset)
    reach = jnp.maximum((high - low).astype(jnp.float32), 1e-30)
    scale = side / 1.125 / reach  # a margin on both sides, for candidates beyond today's ends
    origin = low - (reach / 16).astype(dtype)
    if jnp.issubdtype(dtype, jnp.integer):
        scale = jnp.minimum(scale, 1)
        origin = jnp.where(scale == 1, low - ((side - reach) / 2).astype(dtype), origin)

    def mark(block: Array, staircase: Staircase) -> Staircase:
        return staircase.marked(block_of(archive.points, block), block_of(archive.alive, block))

    blank = Staircase(jnp.full((side,) * (objectives - 1), lowest(dtype)), origin, scale)
    return lax.fori_loop(0, blocks_in_use(archive), mark, blank).filled()


def blank_memory(objectives: int) -> UInt32[Array, " slots"]:
    return jnp.zeros(1 << (16 if objectives <= 2 else 19), jnp.uint32)


def hash_of(points: Array, variant: int) -> Array:
    total = jnp.uint32(1)
    for index, values in enumerate(points):
        raw = lax.bitcast_convert_type(values, jnp.dtype(f"uint{8 * values.dtype.itemsize}"))
        word = raw.astype(jnp.uint32)
        if values.dtype != jnp.int32:  # round floats and large integers differ only in their high bits
            word ^= (raw >> 15).astype(jnp.uint32) * _MULTIPLIERS[variant, -1] + (raw >> 31 >> 1).astype(jnp.uint32)
        total = total + word * _MULTIPLIERS[variant, index]
    return total


class Sieve(NamedTuple):
    staircase: Staircase
    memory: UInt32[Array, " slots"]

    def margin(self, points: Array) -> Array:
        """How far each point rises above the staircase, as a float; not positive if it is known to be covered."""
        height = self.staircase.height(points)
        new = (points[-1] > height) & (take(self.memory, self._slot(points)) != hash_of(points, 1))
        return jnp.where(new, jnp.maximum(points[-1].astype(jnp.float32) - height.astype(jnp.float32), 1e-30), 0)

    def remembering(self, points: Array, valid: Array) -> "Sieve":
        slots = jnp.where(valid, self._slot(points), len(self.memory))
        # Clear, then take the maximum: setting duplicate indices is not deterministic on a GPU.
        memory = self.memory.at[slots].set(0, mode="drop").at[slots].max(hash_of(points, 1), mode="drop")
        return self._replace(memory=memory)

    def _slot(self, points: Array) -> Array:
        return (hash_of(points, 0) >> 33 - len(self.memory).bit_length()).astype(jnp.int32)


def offer(archive: Archive, sieve: Sieve, candidates: Candidates) -> tuple[Archive, Sieve, Array]:
    """Insert the candidates that pass the sieve, and say how many passed. Valid candidates must be feasible."""
    points = candidates.points
    fresh = candidates.valid & (sieve.margin(points) > 0)

    def thin_out(carry: tuple[Staircase, Array, Array]) -> tuple[Staircase, Array, Array]:
        staircase = carry[0].marked(points, fresh).filled()
        return staircase, fresh & (points[-1] >= staircase.height(points)), jnp.bool_(False)

    # In a flood the candidates filter each other first. A loop, because under vmap a `cond` would always run.
    flood = count(fresh) > archives.CHUNK
    staircase, passed, _ = lax.while_loop(lambda carry: carry[2], thin_out, (sieve.staircase, fresh, flood))
    sieve = sieve._replace(staircase=staircase).remembering(points, fresh)
    return archives.insert(archive, candidates._replace(valid=passed)), sieve, count(passed)
