"""One search split into islands. Each has a population, expands its share of the front, and sends what it finds."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive, Candidates

_PARCEL = 128


class Share(NamedTuple):
    """Which part of the archive this island expands."""

    island: Array
    islands: int


def share_of(axes: tuple[str, ...]) -> Share | None:
    """Return this island's share of the work.

    `axes` name those of a `shard_map` or `vmap` that run over the islands. A lone search has none.
    """
    return Share(lax.axis_index(axes).astype(jnp.int32), lax.axis_size(axes)) if axes else None


def greatest(value: Array, axes: tuple[str, ...]) -> Array:
    for axis in axes:
        value = lax.pmax(value, axis)
    return value


def exchange(archive: Archive, new: Array, axes: tuple[str, ...]) -> Archive:
    """Send the last `new` slots to every island, so that all end with the same points."""
    end = archive.used

    def from_all(parcel: Array) -> Array:
        for axis in axes:
            parcel = lax.all_gather(parcel, axis, tiled=True)
        return parcel

    def send(turn: Array, archive: Archive) -> Archive:
        wanted = end - new + turn * _PARCEL + span(_PARCEL)
        slots = jnp.minimum(wanted, end - 1)
        points = from_all(take(archive.points.T, slots)).T
        words = from_all(take(archive.words, slots))
        valid = from_all((take(archive.alive, slots) & (wanted < end)).astype(jnp.int32)) > 0
        return archives.insert(archive, Candidates(points, valid, partial(take, words)))

    return repeat(greatest(-(-new // _PARCEL), axes), send, archive)
