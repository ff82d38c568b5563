"""Deal decisions into blocks that can flip together, and lay their neighbours out in tiles.

No two decisions of a block share a pair or a hinge. A block's neighbours are a run of tiles, each with a few neighbours
for every place of the block. So a program's size depends on neither the colours nor the degrees.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from aghm_jax.search.kernels.arrays.xla import Value, by_platform

# A CPU wants a block in its cache, and an accelerator a whole colour in one launch. Each block costs as much as so
# many more places.
_CPU_LENGTHS = (8, 16, 32, 64, 128, 256)
_CPU_OVERHEAD = 16
_ACCELERATOR_LENGTHS = tuple(1 << power for power in range(5, 16))
_ACCELERATOR_OVERHEAD = 8192
_NEIGHBOURS_A_PLACE = 8  # that an accelerator reads in the time of one place's other work
_ROUNDED_LENGTH = 16
_CPU_DEPTH = 4  # neighbours in a tile; more are no quicker, and need more padding
_ACCELERATOR_DEPTH = 32
_UNROLLED_DEPTH = 64
_MOST_PADDING = 6  # times the entries, that an accelerator takes so as to have no loop over deeper tiles


class Hardware(NamedTuple):
    """What blocks and tiles are cut for. Any layout runs on any device."""

    is_cpu: bool
    width: int = 0  # if set, sizes are rounded up, so that small problems of this width share a compilation


class Join(NamedTuple):
    """One way to join arrays: two of them, or all along an axis."""

    two: Callable[[Array, Array], Array]
    all: Callable[[Array, int], Array]


SUM = Join(jnp.add, jnp.sum)
LEAST = Join(jnp.minimum, jnp.min)


class Tiles(NamedTuple):
    """The neighbours of each block's decisions, and their factors, in pieces of one size.

    Padding names the last neighbour, which is itself padding, and has factors of zero.
    """

    others: Int[Array, "tiles depth length"]
    factors: tuple[Float[Array, "tiles depth length"], ...]
    firsts: Int[Array, " blocks+1"] | None  # each block's first tile; None if each has just one

    def over(self, block: Array, visit: Callable[[Array, Value], Value], carry: Value) -> Value:
        """Visit each tile of a block, and return the carry."""
        if self.firsts is None:
            return visit(block, carry)
        firsts = jnp.asarray(self.firsts)
        return lax.fori_loop(firsts[block], firsts[block + 1], visit, carry)

    def at(self, tile: Array) -> tuple[Array, list[Array]]:
        """Return a tile's others, and its factors with an axis for the members."""
        return _row(self.others, tile), [_row(factors, tile)[..., None] for factors in self.factors]

    def folded(self, block: Array, join: Join, terms: Callable[..., list[Array]], starts: list[Array]) -> list[Array]:
        """Return each start joined with its terms for all the neighbours in a block's tiles.

        `terms` takes others and factors: those of a whole tile, or of one of its lines. An accelerator is several times
        faster line by line, as a reduction over the lines makes it transpose them.
        """

        def visit(tile: Array, carried: list[Array]) -> list[Array]:
            others, factors = self.at(tile)

            def at_once() -> list[Array]:
                return [join.all(own, 0) for own in terms(others, *factors)]

            def by_lines() -> list[Array]:
                return [functools.reduce(join.two, own) for own in zip(*map(terms, others, *factors), strict=True)]

            joined = by_platform(cpu=at_once, default=by_lines if len(others) <= _UNROLLED_DEPTH else at_once)
            return list(map(join.two, carried, joined))

        return self.over(block, visit, starts)


def _row(array: Array, index: Array) -> Array:
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


class Blocks(NamedTuple):
    """Where some decisions, or hinges, stand. The last place is always padding."""

    places: np.ndarray
    number: int
    length: int

    @property
    def size(self) -> int:
        return self.number * self.length

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Return the values, whose last axis has one for each decision, at their places."""
        spread = np.zeros((*values.shape[:-1], self.size), values.dtype)
        spread[..., self.places] = values
        return spread


def colours_of(neighbours: Any, hinges: Any, order: np.ndarray) -> np.ndarray:
    """Return the least colour that each decision can have, in this order. Both matrices have a row for each."""
    colours = np.full(len(order), -1)
    hinge_colours = [0] * hinges.shape[1]  # as sets of bits
    starts = neighbours.indptr.tolist()
    hinge_starts = hinges.indptr.tolist()
    for decision in order.tolist():
        own = hinges.indices[hinge_starts[decision] : hinge_starts[decision + 1]].tolist() if hinge_colours else ()
        taken = functools.reduce(operator.or_, map(hinge_colours.__getitem__, own), 0)
        nearby = set(colours[neighbours.indices[starts[decision] : starts[decision + 1]]].tolist())
        colour = (~taken & taken + 1).bit_length() - 1
        while colour in nearby or taken >> colour & 1:
            colour += 1
        colours[decision] = colour
        for hinge in own:
            hinge_colours[hinge] |= 1 << colour
    return colours


def blocks_of(
    colours: np.ndarray, degrees: np.ndarray, ranks: np.ndarray, hardware: Hardware, length: int | None = None
) -> Blocks:
    """Return each colour cut into blocks of like degree, so that little is padded; and then of like rank."""
    sizes = np.bincount(colours, minlength=1)
    sizes[-1] += 1
    is_cpu, width = hardware
    if width:
        length = _ROUNDED_LENGTH
    if length is None:
        lengths, overhead = (_CPU_LENGTHS, _CPU_OVERHEAD) if is_cpu else (_ACCELERATOR_LENGTHS, _ACCELERATOR_OVERHEAD)
        a_place = 1 if is_cpu else 1 + min(degrees.max(initial=0), _UNROLLED_DEPTH) / _NEIGHBOURS_A_PLACE
        length = min(lengths, key=lambda length: np.ceil(sizes / length).sum() * (length * a_place + overhead))
    padded = -(-sizes // length) * length
    order = np.lexsort((ranks, -degrees // _CPU_DEPTH, colours))
    places = np.empty(len(colours), int)
    places[order] = np.arange(len(order)) + (padded - sizes).cumsum()[colours[order]] - (padded - sizes)[colours[order]]
    count = int(padded.sum()) // length
    return Blocks(places, _rounded(max(count, 2 * width // length)) if width else count, length)


def tiles_of(pattern: Any, factors: Sequence[np.ndarray], own: Blocks, others: Blocks, hardware: Hardware) -> Tiles:
    """Return the tiles of a sparse matrix, with a row for each of `own`. Each array of factors has its entries."""
    degrees = np.diff(pattern.indptr)
    highest = own.spread(degrees).reshape(own.number, -1).max(1)
    depth = _CPU_DEPTH
    if not (hardware.is_cpu or hardware.width):
        depth = max(int(highest.max()), 1)
        if depth > _UNROLLED_DEPTH and depth * own.size > _MOST_PADDING * pattern.nnz:
            depth = _ACCELERATOR_DEPTH
    counts = np.maximum(-(-highest // depth), highest.max() <= depth)
    firsts = np.append(0, counts.cumsum())
    size = _rounded(max(firsts[-1], 2 * own.number)) if hardware.width else firsts[-1]
    blocks, columns = np.divmod(own.places, own.length)
    # An entry's cell is its row's first, and a whole line further on for each entry before it.
    cells = np.repeat((firsts[blocks] * depth - pattern.indptr[:-1]) * own.length + columns, degrees)
    cells += np.arange(pattern.nnz) * own.length

    def laid_out(values: np.ndarray, padding: int, kind: type) -> np.ndarray:
        tiles: np.ndarray = np.full(size * depth * own.length, padding, kind)
        tiles[cells] = values
        return tiles.reshape(-1, depth, own.length)

    return Tiles._make(
        (
            laid_out(others.places[pattern.indices], others.size - 1, np.int32),
            tuple(laid_out(values, 0, np.float32) for values in factors),
            None if (counts == 1).all() and not hardware.width else firsts.astype(np.int32),
        )
    )


def _rounded(count: int) -> int:
    return 1 << int(count - 1).bit_length()
