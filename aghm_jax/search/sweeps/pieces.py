"""Partition crossover.

Two plans differ in some decisions, and those fall into *pieces* that do not touch. What a piece gains does not depend
on the others, so a child that takes each piece that pays is the best of 2^pieces children.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.xla import by_platform, over_lanes, repeat
from aghm_jax.search.kernels.measures.arrays import product
from aghm_jax.search.sweeps.blocks import LEAST, Tiles
from aghm_jax.search.sweeps.graph import Graph, Plans, Worths

_ROUNDS = 32  # in which labels spread; the pieces that are wider than that count as one
_TIE = 1e-5  # a piece that gains less than this either way is taken by chance


class Pieces(NamedTuple):
    """The connected pieces in which two plans differ.

    A piece's label is its least place. Where the plans agree, the label is past the last place.
    """

    first: Plans
    second: Plans
    labels: Int[Array, "places members"]
    is_open: Bool[Array, "places members"]  # next to another label: its piece was too wide to be labelled whole
    hinge_labels: Int[Array, "hinges members"] | None
    hinge_rises: Float[Array, "hinges members"] | None  # from the first plan to the second


class Offspring(NamedTuple):
    plans: Plans
    gains: Float[Array, " members"]  # over the first parent


def pieces_of(graph: Graph, first: Plans, second: Plans) -> Pieces:
    """Return the pieces in which each two plans differ. Decisions that share a pair or a hinge are in one piece."""
    places = len(first)
    kind = jnp.uint16 if places < 2**16 else jnp.int32
    none = jnp.asarray(places, kind)
    first_labels = jnp.where(first != second, span(places).astype(kind)[:, None], none)
    tensions = graph.tensions(first, second)
    is_live = None if tensions is None else tensions > 0  # any other hinge is zero in every child, and joins nothing

    def of_hinges(labels: Array) -> Array | None:
        if graph.hinges is None or is_live is None:
            return None
        members = graph.hinges.members
        blank = jnp.full_like(labels[: graph.length], none)
        least = graph.gathered(lambda block: _least(members, block, labels, blank), len(is_live))
        return jnp.where(is_live, least, none)

    def around(block: Array, labels: Array, hinge_labels: Array | None) -> Array:
        """Return the least label among each decision's neighbours."""
        least = jnp.full_like(labels[: graph.length], none)
        if graph.pairs is not None:
            least = _least(graph.pairs, block, labels, least)
        if graph.hinges is not None and hinge_labels is not None:
            least = _least(graph.hinges.of_decisions, block, hinge_labels, least)
        return least

    def spread(labels: Array) -> Array:
        hinge_labels = of_hinges(labels)

        def lower(block: Array, labels: Array) -> Array:
            # From the first labels, since XLA does not vectorise an update that reads what it writes.
            own = graph.part(first_labels, block)
            least = jnp.where(own < none, jnp.minimum(own, around(block, labels, hinge_labels)), none)
            return graph.with_part(labels, least, block)

        return graph.in_turn(lower, labels)

    labels = _settled(spread, first_labels)
    hinge_labels = of_hinges(labels)
    # Turned round, the greatest label is the least, and "none" stays last.
    turned = jnp.where(labels < none, none - 1 - labels, none)
    turned_hinges = of_hinges(turned)

    def is_open(block: Array) -> Array:
        has_lower = around(block, labels, hinge_labels) < graph.part(labels, block)
        return has_lower | (around(block, turned, turned_hinges) < graph.part(turned, block))

    before = graph.tensions(first)
    after = graph.tensions(second)
    rises = None if before is None or after is None else jnp.maximum(after, 0) - jnp.maximum(before, 0)
    return Pieces(first, second, labels, graph.gathered(is_open), hinge_labels, rises)


def _least(tiles: Tiles, block: Array, labels: Array, start: Array) -> Array:
    return tiles.folded(block, LEAST, lambda others, *_: [take(labels, others)], [start])[0]


def _settled(spread: Callable[[Array], Array], labels: Array) -> Array:
    """Return the labels after all rounds. A CPU stops once they stand still; an accelerator would wait to ask."""

    def until_still(labels: Array) -> Array:
        def twice(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            turn, labels, _ = carry
            lowered = repeat(2, lambda _, labels: spread(labels), labels)
            return turn + 2, lowered, over_lanes((lowered != labels).any())

        start = jnp.int32(0), labels, jnp.bool_(True)
        return lax.while_loop(lambda carry: (carry[0] < _ROUNDS) & carry[2], twice, start)[1]

    return by_platform(
        labels, cpu=until_still, default=lambda labels: repeat(_ROUNDS, lambda _, labels: spread(labels), labels)
    )


def offspring(draws: Draws, graph: Graph, pieces: Pieces, worths: Worths) -> Offspring:
    """Return the first plans, with each piece of the second that pays at these worths."""
    first, second, labels, is_open, hinge_labels, hinge_rises = pieces
    members = span(first.shape[1])
    both = first + second

    def mean_gains(block: Array) -> Array:
        """Over pairs, a piece gains the sum of the mean of each decision's gains in the two plans."""
        return graph.gains(block, [(total, pull / 2) for total, pull in graph.pair_pulls(block, both)], worths)

    terms = (second - first) * graph.gathered(mean_gains)
    gains = jnp.zeros_like(terms).at[labels, members].add(jnp.where(is_open, jnp.nan, terms), mode="drop")
    whole = terms.sum(0)
    if graph.hinges is not None and hinge_rises is not None:
        terms = hinge_rises * product(graph.hinges.amounts.T, take(worths, jnp.array(graph.hinged, jnp.int32)))
        gains = gains.at[hinge_labels, members].add(terms, mode="drop")
        whole += terms.sum(0)
    of_the_open = whole - jnp.nansum(gains, 0)
    pays = jnp.where(jnp.isnan(gains), of_the_open, gains + _TIE * (draws.uniform(len(first), 1) - 0.5)) > 0
    return Offspring(
        plans=jnp.where(pays.at[labels, members].get(mode="fill", fill_value=False), second, first),
        gains=jnp.where(gains > 0, gains, 0).sum(0) + jnp.maximum(of_the_open, 0),
    )
