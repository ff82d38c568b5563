"""Sparse rows on the device. Arrays here are [variable or row, selection], so that a lookup moves a whole line."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.model.linear.rows import Rows
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.xla import repeat_wide_while, stored

MENDING_ROUNDS = 6  # after one move of a local search
NO_KEY = np.int32(-(2**31))
_MOST_BLOCKS = 3  # each adds to the time to compile
_UNROLLED = 4
_NO_ADD = np.int32(1)
_NO_DROP = np.int32(2)
_SMALL_LENGTH = 12  # all rules this small share one compilation
_SMALL_COUNT = 64


class Lists(NamedTuple):
    """Lists of (member, factor), in a few blocks of like length. Padding has a factor of zero."""

    members: tuple[Int[Array, "length lists"], ...]
    factors: tuple[Int[Array, "length lists"], ...]
    owners: tuple[Int[Array, " lists"], ...]  # the list in each column
    places: Int[Array, " lists"]  # the column of each list, counting through the blocks

    @classmethod
    def of(cls, owners: np.ndarray, members: np.ndarray, factors: np.ndarray, count: int) -> "Lists":
        order = np.argsort(owners, kind="stable")
        owners = owners[order]
        members = members[order]
        factors = factors[order]
        lengths = np.bincount(owners, minlength=count)
        depths = np.arange(len(owners)) - owners.searchsorted(owners)
        sizes = _block_lengths(lengths)
        blocks = np.searchsorted(sizes, lengths)
        places = np.zeros(count, np.int32)
        first = 0
        parts: list[list[Any]] = [[], [], []]
        for block, size in enumerate(sizes):
            block_rows = np.flatnonzero(blocks == block)
            entries = blocks[owners] == block
            places[block_rows] = first + np.arange(len(block_rows))
            for part, values in zip(parts, (members.astype(np.int32), factors), strict=False):
                part.append(np.zeros((size, rounded_up(len(block_rows))), values.dtype))
                part[-1][depths[entries], places[owners[entries]] - first] = values[entries]
            parts[2].append(np.pad(block_rows, (0, rounded_up(len(block_rows)) - len(block_rows))).astype(np.int32))
            first += rounded_up(len(block_rows))
        return cls._make((*map(tuple, parts), places))

    def reduced(self, join: Callable[[Array, Array], Array], start: Any, term: Callable[..., Array]) -> Array:
        """Return for each list, its terms joined. `term` maps members, factors and owners to a line for each member."""

        def of_block(members: Array, factors: Array, owners: Array) -> Array:
            if len(members) <= _UNROLLED:
                return functools.reduce(join, map(term, members, factors[..., None], itertools.repeat(owners[:, None])))
            terms = term(members, factors[..., None], owners[:, None])
            return lax.reduce(terms, np.array(start, terms.dtype), join, [0])

        def of_all() -> Array:
            return jnp.concatenate(list(map(of_block, self.members, self.factors, self.owners)))

        return take(stored(of_all), self.places)


class SparseRows(NamedTuple):
    """Rows with few entries, listed both by row and by variable."""

    rows: Lists  # of variables
    variables: Lists  # of rows
    bounds: Int[Array, " rows"]

    @classmethod
    def of(cls, rows: Rows, width: int, kind: type) -> "SparseRows":
        count = max(rounded_up(len(rows)), _SMALL_COUNT)
        factors = np.asarray(rows.factors, np.dtype(kind))
        bounds = np.minimum(rows.bounds, rows.sums(np.maximum(rows.factors, 0)))
        lists = (
            Lists.of(rows.owners, rows.variables, factors, count),
            Lists.of(rows.variables, rows.owners, factors, width),
        )
        return cls._make((*lists, np.pad(bounds, (0, count - len(rows))).astype(kind)))

    @property
    def size(self) -> int:
        return sum(block.size for lists in (self.rows, self.variables) for block in lists.members)

    def loads(self, selections: Array) -> Int[Array, "rows selections"]:
        values = selections.astype(self.bounds.dtype)
        return self.rows.reduced(lax.add, 0, lambda members, factors, _: take(values, members) * factors)

    def slacks(self, selections: Bool[Array, "width selections"]) -> Int[Array, "rows selections"]:
        return self.bounds[:, None] - self.loads(selections)

    def menders(self, selections: Array, keys: Array) -> Int[Array, "rows selections"]:
        """Return for each row, the highest key among the variables whose flip would ease it."""
        none = jnp.full_like(selections[:1], NO_KEY, jnp.int32)
        table = jnp.concatenate([jnp.where(selections, keys, NO_KEY), jnp.where(selections, NO_KEY, keys), none])

        def key(members: Array, factors: Array, _: Array) -> Array:
            signs = factors[..., 0]
            width = len(selections)
            return take(table, jnp.where(signs == 0, 2 * width, members + jnp.where(signs < 0, width, 0)))

        return self.rows.reduced(lax.max, NO_KEY, key)

    def mended(self, selections: Array, keys: Array, rounds: int) -> tuple[Array, Array]:
        """Return the selections mended, and their flips. Each broken row flips its mender, until none can. No variable
        flips twice, nor one with `NO_KEY`.

        Also returns the slacks, which say whether that was enough.
        """

        def flipped(now: Array, slacks: Array) -> tuple[tuple[Array, Array], Array]:
            called = jnp.where(slacks < 0, self.menders(now, jnp.where(now == selections, keys, NO_KEY)), NO_KEY)
            called = jnp.where(called == NO_KEY, -1, variable_of(called, len(now)))
            flips = self.variables.reduced(lax.bitwise_or, False, lambda rows, _, entry: take(called, rows) == entry)
            return (now ^ flips, slacks), flips.ravel().any()

        def mend(turn: Array, carry: tuple[Array, Array]) -> tuple[tuple[Array, Array], Array]:
            now = carry[0]
            slacks = self.slacks(now)
            broken = (turn < rounds) & (slacks.ravel().min() < 0)
            return lax.cond(broken, flipped, lambda *same: (same, jnp.bool_(False)), now, slacks)

        blank = jnp.zeros((len(self.bounds), selections.shape[1]), self.bounds.dtype)
        return repeat_wide_while(mend, (selections, blank))

    def loose(self, selections: Array, slacks: Array) -> Bool[Array, "width selections"]:
        """Return the variables that can flip by themselves."""
        spare = jnp.maximum(slacks, 0)

        def barred(rows: Array, factors: Array, _: Array) -> Array:
            return jnp.where(jnp.abs(factors) > take(spare, rows), jnp.where(factors > 0, _NO_ADD, _NO_DROP), 0)

        return self.variables.reduced(lax.bitwise_or, 0, barred) & jnp.where(selections, _NO_DROP, _NO_ADD) == 0

    def breaks(self, selections: Array, slacks: Array, prices: Array) -> Float[Array, "width selections"]:
        """Return for each variable, the sum of `prices` [rows, selections] over the rows that its flip would break."""

        def price(rows: Array, factors: Array, entry: Array) -> Array:
            rises = jnp.where(take(selections, entry[:, 0]), -factors, factors)
            return jnp.where(rises > jnp.maximum(take(slacks, rows), 0), take(prices, rows), 0)

        return self.variables.reduced(lax.add, 0, price)


def keys_of(scores: Float[Array, "width ..."]) -> Array:
    """Return integers in the order of the scores, with the variable in their low bits."""
    raw = lax.bitcast_convert_type(scores.astype(jnp.float32), jnp.int32)
    ordered = jnp.where(raw < 0, raw ^ 0x7FFFFFFF, raw)
    return ordered & ~_index_mask(len(scores)) | span(len(scores)).reshape(-1, *[1] * (scores.ndim - 1))


def variable_of(keys: Array, width: int) -> Array:
    return keys & _index_mask(width)


def rounded_up(count: int) -> int:
    """Return the count rounded up to one of a few sizes, so that similar rules share a compilation."""
    step = 1 << max(count.bit_length() - 2, 0)
    return max(-(-count // step) * step, 1)


def _index_mask(width: int) -> int:
    return (1 << (width - 1).bit_length()) - 1


def _block_lengths(lengths: np.ndarray) -> tuple[int, ...]:
    """Return the few lengths that need least padding."""
    if lengths.max() <= _SMALL_LENGTH and len(lengths) <= _SMALL_COUNT:
        return (_SMALL_LENGTH,)
    distinct, counts = np.unique(lengths, return_counts=True)
    *shorter, longest = sorted({rounded_up(length) for length in distinct.tolist()})
    choices = ((*cuts, longest) for size in range(_MOST_BLOCKS) for cuts in itertools.combinations(shorter, size))
    return min(choices, key=lambda sizes: np.array(sizes)[np.searchsorted(sizes, distinct)] @ counts * (7 + len(sizes)))
