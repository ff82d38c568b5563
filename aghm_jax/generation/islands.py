"""One search split into islands. Each has a population, expands its share of the front, and sends what it finds."""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from aghm_jax.arrays.folds import repeat, span, take
from aghm_jax.generation.model import Model
from aghm_jax.generation.state import Settings, State
from aghm_jax.generation.step import evolve, take_stock
from aghm_jax.generation.widening_search import Share
from aghm_jax.pareto import archive as archives
from aghm_jax.pareto.archive import Archive, Candidates

_PARCEL = 128


def step(state: State, model: Model, settings: Settings, batch: int, axes: tuple[str, ...]) -> State:
    """One generation, under a `shard_map` or `vmap` whose named `axes` run over the islands."""
    share = Share(lax.axis_index(axes).astype(jnp.int32), lax.axis_size(axes))
    evolved = evolve(state, model, settings, batch, share)
    archive = evolved.archive
    new = jnp.where(state.generation == 0, archive.used, archive.accepted - state.archive.accepted)
    evolved = evolved._replace(archive=exchange(archive, new, axes))
    return take_stock(state, evolved, model, settings, share, partial(greatest, axes=axes))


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
        points, words = from_all(take(archive.points.T, slots)).T, from_all(take(archive.words, slots))
        valid = from_all((take(archive.alive, slots) & (wanted < end)).astype(jnp.int32)) > 0
        return archives.insert(archive, Candidates(points, valid, partial(take, words)))

    return repeat(greatest(-(-new // _PARCEL), axes), send, archive)
