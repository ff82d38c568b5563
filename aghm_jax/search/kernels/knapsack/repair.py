"""Repair: unpack the least efficient items until everything fits, and mend the other rows a flip at a time."""

import chex
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int

from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.knapsack.data import Guard, Items, Linkage
from aghm_jax.search.kernels.knapsack.sparse_rows import NO_KEY, SparseRows, keys_of
from aghm_jax.search.kernels.pareto.dominance import at_least

_GUARDED_ROUNDS = 16
_VIOLATION_STEPS = 64
_GREATEST_VIOLATION = 1 << 20


def repair(
    population: Bool[Array, "population width"], items: Items, links: Linkage | None, guard: Guard | None = None
) -> Bool[Array, "population width"]:
    """Return the population repaired.

    Without a guard every result is feasible. With one, `penalised` tells those that are not.
    """
    chex.assert_shape(population, (None, len(items.free)))
    population &= items.free
    if guard is not None:
        population = _shed_weight(population, items._replace(capacities=guard.ceilings))
        return _mended(population, items, guard.sparse, _GUARDED_ROUNDS)
    if links is None:
        return _shed_weight(population, items)
    # Here a drop mends any row and never breaks a capacity, so the links have the last word.
    # The second shedding does nothing, but a loop is compiled only once.
    return repeat(2, lambda _, now: _shed_weight(_mended(now, items, links.sparse, len(items.free)), items), population)


def penalised(points: Int[Array, "objectives population"], population: Array, guard: Guard) -> Array:
    """Return the points with penalties. A selection that breaks a row scores below all that do not, and the lower the
    more it breaks (Deb 2000).

    The archive starts with a feasible member, so it never admits one.
    """
    excess = jnp.maximum(-guard.sparse.slacks(population.T), 0).astype(jnp.float32)
    return lowered(points, excess * guard.scales[:, None], guard.worst)


def lowered(points: Int[Array, "objectives population"], breaches: Array, worst: Array) -> Array:
    """Return the points, with each member that breaks a row put below the `worst` feasible point.

    The more it breaks them, the lower it goes. `breaches` is [row, member].
    """
    steps = jnp.minimum(jnp.ceil(breaches * _VIOLATION_STEPS), _GREATEST_VIOLATION)
    violation = jnp.minimum(steps.sum(0), _GREATEST_VIOLATION).astype(points.dtype)
    return jnp.where(violation > 0, worst[:, None] - violation, points)


def _mended(population: Array, items: Items, sparse: SparseRows, rounds: int) -> Array:
    """Return the population with its short rows mended.

    A row drops its least efficient item or, failing that, adds its most efficient one.
    """
    places = (items.removal_place - len(items.free)).astype(jnp.float32)[:, None]
    keys = jnp.where(items.free[:, None], keys_of(jnp.where(population.T, -places, places)), NO_KEY)
    return sparse.mended(population.T, keys, rounds)[0].T


def _shed_weight(population: Array, items: Items) -> Array:
    """Return the population within its capacities, with the least efficient items dropped.

    For each member, a bisection finds how far along the order of removal it must go.
    """
    steps = (len(items.free) - 1).bit_length()

    def kept(first: Array) -> Array:
        return population & (items.removal_place >= first[:, None])

    def narrow(step: Array, first: Array) -> Array:
        stride = jnp.int32(1 << steps - 1) >> step
        fits = at_least(items.capacities, totals(kept(first + stride - 1), items.weights[:, :-1]))
        return jnp.where(fits, first, first + stride)

    # The last place can always stay, since a free item fits on its own.
    return kept(repeat(steps, narrow, jnp.zeros(len(population), jnp.int32)))
