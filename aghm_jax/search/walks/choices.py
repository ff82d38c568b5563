"""Between whole selections and a landscape's decisions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.measures.arrays import product
from aghm_jax.search.walks.landscape import Landscape

_WANTED = 1 << 29  # a priority above every random one
_INSISTED = 1 << 28  # likewise


class GroupedDecisions(NamedTuple):
    """Decisions that keep the groups."""

    held: Bool[Array, "members decisions"]
    holders: Int[Array, "members decisions"] | None  # the option chosen in each decision's group, or the last decision


def index_mask(size: int) -> int:
    """Return the low bits that hold an index below `size`."""
    return (1 << (size - 1).bit_length()) - 1


def decided_in(selections: Bool[Array, "members width"], landscape: Landscape) -> Bool[Array, "members decisions"]:
    """Return the decisions that these selections make."""
    return take(selections, (slice(None), landscape.variables)) & (span(landscape.size) < landscape.used)


def selections_of(held: Bool[Array, "members decisions"], landscape: Landscape) -> Bool[Array, "members width"]:
    """Return the whole selections that follow from these decisions."""
    held &= span(landscape.size) < landscape.used
    if (followers := landscape.followers) is not None:
        following = product(held.astype(jnp.float32), followers.members) >= followers.needed
        held = jnp.concatenate([held, following], axis=1)
    return take(held, (slice(None), landscape.sources)) | landscape.fixed


def within_groups(draws: Draws, wanted: Array, insisted: Array, landscape: Landscape) -> GroupedDecisions:
    """Return the `wanted` decisions, but with at most one in each group, and one in each compulsory group.

    Where several are wanted, one that is `insisted` on wins, and otherwise a random one.
    """
    size = landscape.size
    groups = landscape.groups
    is_real = span(size) < landscape.used
    wanted &= is_real
    if groups is None:
        return GroupedDecisions(wanted, None)
    priorities = (draws.bits(*wanted.shape) >> 4).astype(jnp.int32) & ~index_mask(size)
    priorities += jnp.where(wanted, jnp.int32(_WANTED), 0) + jnp.where(wanted & insisted, jnp.int32(_INSISTED), 0)
    keys = jnp.where(wanted | groups.compulsory, priorities | span(size), -1)
    highest = jnp.full((size, len(keys)), -1, jnp.int32).at[groups.firsts].max(keys.T, mode="promise_in_bounds")
    winners = take(highest, groups.firsts).T
    holders = jnp.where(winners < 0, size - 1, winners & index_mask(size))
    return GroupedDecisions((holders == span(size)) & is_real, holders)
