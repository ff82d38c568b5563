"""Score a tile of swaps for each parent, without building the neighbours.

A swap changes each feature by one item's row less another's, and a sum over pairs by two pulls and one entry of its
matrix. Scenarios would make that dear, so each tail or chance is first *linearised* about the parent. The parent's own
worst scenarios bound any neighbour's tail from the good side, so the shortlist loses nothing there. Only the shortlist
is scored in full.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.search.kernels.arrays.bits import SetBits, pack, single_bits, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, span, take
from aghm_jax.search.kernels.arrays.xla import repeat_wide, stored
from aghm_jax.search.kernels.knapsack.data import Items
from aghm_jax.search.kernels.knapsack.sparse_rows import keys_of, variable_of
from aghm_jax.search.kernels.measures.arrays import (
    Line,
    Linearisation,
    MeasureArrays,
    RuleShape,
    Span,
    Sums,
    across,
    product,
    sums_of,
)
from aghm_jax.search.kernels.measures.kinds.table import kernel_of, kernels_of
from aghm_jax.search.kernels.measures.scoring import points_of, values_of
from aghm_jax.search.kernels.pareto.archive import Candidates

DROPS = 32  # of a tile. The first is "no item"
ADDS = 64  # likewise
_DIRECTIONS = 32
_KICKED_RANKS = 7.0  # on average


class _Tangent(NamedTuple):
    """A measure's linear form near each parent, and what each variable adds to that."""

    form: Linearisation
    slopes: Float[Array, "jobs width+1"]


class BestSwaps(NamedTuple):
    drops: Int[Array, "jobs drops"]
    adds: Int[Array, "jobs drops"]
    valid: Bool[Array, "jobs drops"]


def kicked(draws: Draws, packed: Array, order: Array, items: Items) -> Array:
    """Return the bits to flip: one or two doubtful items on either side.

    That reaches the plans that are nearly best.
    """
    jobs, width = packed.shape
    ranks = (-jnp.log1p(-draws.branch(0).uniform(jobs, 2, 2)) * _KICKED_RANKS).astype(jnp.int32) + 1
    wanted = draws.branch(1).uniform(jobs, 2, 2) < jnp.array([0.8, 0.3], jnp.float32)
    moved = jax.vmap(lambda keys, held, rank: _ranked(keys, held, items, rank[0], rank[1]))(
        order, packed, ranks * wanted
    )
    return jnp.any(jnp.concatenate(moved, axis=1)[:, :, None] == span(width), axis=1)


def expand(
    draws: Draws,
    parents: Array,
    family: Array,
    tiles: Array,
    margin: Callable[[Array], Array],
    items: Items,
    measures: MeasureArrays,
    mend: Callable[[Array, Array], Candidates] | None,
) -> Candidates:
    """Return neighbours of each parent. Family 0 goes through the parent's own swaps, and family 1 through the first of
    a kicked copy.

    Under short rows, `mend` takes the shortlist's selections and their flips, and scores them instead.
    """
    packed = unpack(parents)
    before = sums_of(packed, measures)
    tangents = [_tangent(index, before[0], measures) for index in range(len(measures.shapes))]
    order = stored(lambda: _by_merit(draws.branch(0), packed, _lines(tangents, *before, measures), items, measures))
    kicks = kicked(draws.branch(1), packed, order, items) & (family == 1)
    packed ^= kicks
    # A kick stays in the order where it was, on the other side, and is barred from going back.
    columns = max(-(-len(items.free) // (2 * (ADDS - 1))), 1)
    down, across = jnp.divmod(jnp.where(family == 1, 0, tiles), columns)
    ranks = (
        jnp.where(span(size) > 0, block[:, None] * (size - 1) + span(size), 0)
        for block, size in ((down, DROPS), (across, ADDS))
    )
    drops, adds = jax.vmap(lambda keys, held, out, new: _ranked(keys, held, items, out, new))(
        order, packed ^ kicks, *ranks
    )
    barred = jnp.pad(kicks, [(0, 0), (0, 1)])
    drops, adds = (jnp.where(jnp.take_along_axis(barred, side, 1), packed.shape[1], side) for side in (drops, adds))
    sums, pulls = sums_of(packed, measures)
    best = _shortlist(packed, _lines(tangents, sums, pulls, measures), sums, drops, adds, margin, items, measures)

    def flips(chosen: Array) -> Array:
        return jnp.bitwise_xor(*(single_bits(take(side.ravel(), chosen), parents.shape[1]) for side in best[:2]))

    def build(chosen: Array) -> Array:
        return take(pack(packed), chosen // DROPS) ^ flips(chosen)

    every = span(best.valid.size)
    if mend is not None:
        return mend(unpack(build(every)), unpack(flips(every)))

    def scored(chosen: Array) -> Array:
        owner = chosen // DROPS
        out, new = (take(side.ravel(), chosen) for side in best[:2])
        features = tuple(
            take(now, owner) + (take(feature, new) - take(feature, out)).astype(now.dtype)
            for now, feature in zip(sums.features, measures.features, strict=True)
        )
        pairs = take(sums.pairs, (slice(None), owner)) + pulls[:, owner, new] - pulls[:, owner, out]
        changed = Sums(features, pairs - measures.pairs[:, out, new])
        return points_of(values_of(changed, lambda: unpack(build(chosen)), measures), measures)

    if not any(tangents):
        return Candidates(scored(every), best.valid.ravel(), build)
    return Candidates(_where_valid(scored, best.valid.ravel(), measures), best.valid.ravel(), build)


def _where_valid(scored: Callable[[Array], Array], valid: Array, measures: MeasureArrays) -> Array:
    """Return the points of the valid candidates, and zeros for the others.

    Only the valid ones are scored, since scenarios are dear and most of a shortlist is empty.
    """
    waiting = SetBits.of(valid)
    at_once = max(len(valid) // 16, DROPS)

    def score(chunk: Array, points: Array) -> Array:
        ranks = chunk * at_once + span(at_once)
        chosen = jnp.minimum(waiting.find(ranks), len(valid) - 1)
        places = jnp.where(ranks < waiting.total, chosen, len(valid) + ranks)
        return points.at[:, places].set(scored(chosen), mode="drop", unique_indices=True)

    return repeat_wide(
        -(-waiting.total // at_once), score, jnp.zeros((len(measures.signs), len(valid)), measures.terms.dtype)
    )


def _shortlist(
    packed: Array, lines: list[list[Line]], sums: Sums, drops: Array, adds: Array,
    margin: Callable[[Array], Array], items: Items, measures: MeasureArrays,
) -> BestSwaps:  # fmt: skip
    """Return for each drop, the add that promises most."""

    def changes(slopes: Array) -> Array:
        """Return the changes as [job, add, drop]."""
        new, out = stored(lambda: tuple(jnp.take_along_axis(slopes, side, 1, mode="clip") for side in (adds, drops)))
        return new[:, :, None] - out[:, None, :]

    def total(line: Line) -> Array:
        tile = line.value[:, None, None] + changes(line.slopes)
        return (
            tile
            if line.pairs is None
            else tile - take(measures.pairs[line.pairs], (adds[:, :, None], drops[:, None, :]))
        )

    values = []
    for index, (kernel, terms) in enumerate(zip(kernels_of(measures), measures.terms, strict=True)):
        if kernel.reads_sums:
            values.append(kernel.value_near(terms, [total(line)[..., None] for line in lines[index]]))
        else:  # any drop may better it
            now = jnp.nan_to_num(values_of(sums, lambda: packed, measures)[index])
            tile = jnp.broadcast_to(now[:, None, None], (len(packed), ADDS, DROPS))
            values.append(tile + kernel.shape.sign * (span(DROPS) > 0))
    weights = items.weights.astype(measures.terms.dtype)
    slacks = items.capacities.astype(weights.dtype)[:, None] - product(weights[:, :-1], packed.T.astype(weights.dtype))
    fits = jnp.ones((), bool)
    for slack, row in zip(slacks, weights, strict=True):
        fits &= changes(jnp.broadcast_to(row, (len(packed), len(row)))) <= slack[:, None, None]
    scores = margin(stored(lambda: points_of(values, measures))).astype(jnp.float32)
    keys = jnp.where(
        fits & (scores > 0), lax.bitcast_convert_type(scores, jnp.int32) & -ADDS | span(ADDS)[:, None], -1
    ).max(1)
    keys = stored(lambda: keys)
    return BestSwaps(drops, jnp.take_along_axis(adds, keys & ADDS - 1, 1, mode="clip"), keys >= 0)


def _tangent(index: int, sums: Sums, measures: MeasureArrays) -> _Tangent | None:
    """Return the linear form of a measure over scenarios near these selections; None for any other measure."""
    kernel = kernel_of(measures.shapes[index])
    if not kernel.reads_scenarios:
        return None
    total = kernel.shape.totals[0]
    form = kernel.linearised(measures.terms[index], sums.of(total), is_goal=index < len(measures.signs))
    features = measures.features[total.place]
    return _Tangent(form, product(features, form.odds.T.astype(features.dtype)).T.astype(measures.terms.dtype))


def _lines(tangents: list[_Tangent | None], sums: Sums, pulls: Array, measures: MeasureArrays) -> list[list[Line]]:
    """Return each measure's totals, as they change with each variable."""

    def line(total: Span, tangent: _Tangent | None) -> Line:
        pull = 0 if total.pairs is None else pulls[total.pairs]
        outcomes = sums.of(total)
        if tangent is None:
            return Line(outcomes[:, 0], jnp.zeros_like(outcomes) + measures.features[total.place].T + pull, total.pairs)
        odds, base = tangent.form
        return Line(base + across(odds * outcomes), tangent.slopes + across(odds)[:, None] * pull, None)

    return [
        [line(total, tangent) for total in shape.totals]
        for shape, tangent in zip(measures.shapes, tangents, strict=True)
    ]


def _by_merit(draws: Draws, packed: Array, lines: list[list[Line]], items: Items, measures: MeasureArrays) -> Array:
    """Return the free variables in order, from the least wanted to the most.

    A variable's merit is its gain less its price. Several random prices are tried, and those under which the parent
    looks best are used.
    """
    goals = len(measures.signs)
    jobs = len(packed)

    def slopes(index: int) -> Array:
        return _unit(kernel_of(measures.shapes[index]).slopes(lines[index])[:, :-1].astype(jnp.float32))

    def pressure(demand: RuleShape) -> Array:
        return sum(map(slopes, demand.parts), jnp.float32(0)) * {"<": 1, ">": -1}.get(demand.sense[0], 0)

    gains = jnp.stack([slopes(goal) * measures.signs[goal].astype(jnp.float32) for goal in range(goals)], axis=1)
    weights = _unit(items.weights[:, :-1].astype(jnp.float32)).sum(0) + sum(
        map(pressure, measures.demands), jnp.zeros(packed.shape, jnp.float32)
    )
    directions = -jnp.log1p(-draws.branch(0).uniform(jobs, _DIRECTIONS, goals)) + 1e-3
    prices = draws.branch(1).uniform(jobs, _DIRECTIONS, 1) * 1.6 * directions.sum(2, keepdims=True)
    merits = product(directions, gains) - prices * _unit(weights)[:, None]
    regrets = jnp.maximum(jnp.where(packed[:, None], -merits, merits), 0).sum(2) / (jnp.abs(merits).sum(2) + 1e-30)
    best = take(merits, (span(jobs), regrets.argmin(1)))
    keys = keys_of(jnp.where(items.free, best, jnp.inf).T).T
    return variable_of(lax.sort(keys, is_stable=False), packed.shape[1])


def _unit(values: Array) -> Array:
    return values / (jnp.abs(values).sum(-1, keepdims=True) + 1e-30)


def _ranked(order: Array, packed: Array, items: Items, drops: Array, adds: Array) -> tuple[Array, Array]:
    """Return the variables to drop and to add that have these ranks.

    Rank 1 is the least wanted packed variable among the drops, and the most wanted unpacked one among the adds.
    """
    width = len(order)
    held = take(packed, order)
    spare = ~held & (span(width) < count(items.free))
    moved = []
    for side, ranks, upward in ((held, drops, True), (spare, adds, False)):
        bits = SetBits.of(side)
        real = (ranks > 0) & (ranks <= bits.total)
        places = bits.find(jnp.where(real, ranks - 1 if upward else bits.total - ranks, 0))
        moved.append(jnp.where(real, take(order, jnp.minimum(places, width - 1)), width))
    return moved[0], moved[1]
