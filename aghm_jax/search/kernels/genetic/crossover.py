"""Two-point and uniform crossover."""

import chex
import jax.numpy as jnp
from jax import Array

from aghm_jax.search.kernels.arrays.bits import WORD, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span


def cut_points(draws: Draws, pairs: int, items: Array, rate: Array) -> tuple[Array, Array]:
    """Return for each pair, cuts 1 <= first < last <= items; two equal cuts for a pair that is only copied."""
    one = draws.branch(0).below(items, pairs)
    other = (one + 1 + draws.branch(1).below(items - 1, pairs)) % items
    first = jnp.minimum(one, other) + 1
    last = jnp.maximum(one, other) + 1
    return first, jnp.where(draws.branch(2).uniform(pairs) < rate, last, first)


def two_point_crossover(draws: Draws, first: Array, second: Array, items: Array, rate: Array) -> tuple[Array, Array]:
    """Return two children for each pair of rows. With the chance `rate`, they exchange the bits between two cuts."""
    chex.assert_shape([first, second], (len(first), first.shape[-1]))
    start, end = cut_points(draws, len(first), items, rate)
    position = span(first.shape[1])
    exchanged = (first ^ second) & (position >= start[:, None]) & (position < end[:, None])
    return first ^ exchanged, second ^ exchanged


def sometimes(
    draws: Draws, rate: Array, children: tuple[Array, Array], parents: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Return each pair's two children with the chance `rate`, and otherwise copies of its parents."""
    is_crossed = draws.uniform(len(parents[0]), 1) < rate
    return jnp.where(is_crossed, children[0], parents[0]), jnp.where(is_crossed, children[1], parents[1])


def uniform_crossover(draws: Draws, first: Array, second: Array) -> tuple[Array, Array]:
    """Return two children for each pair of rows, which exchange each bit with a chance of one half."""
    pairs, items = first.shape
    chex.assert_shape(second, (pairs, items))
    exchanged = (first ^ second) & unpack(draws.bits(pairs, -(-items // WORD)))[:, :items]
    return first ^ exchanged, second ^ exchanged
