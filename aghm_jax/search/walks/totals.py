"""Totals that a walk keeps up to date, with what each move would change them by.

A *move* flips one decision. Adding an option also drops its group's *holder*: the option that was chosen there.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.xla import Rows, product_with_signs
from aghm_jax.search.kernels.measures.arrays import product


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Counters:
    """Terms that depend on how many of some decisions are chosen."""

    members: Any  # (decisions, counters): 1, 0 or -1
    sizes: Any  # (counters, decisions): the same without signs, for the product that needs it
    signed: Any  # (counters, decisions)
    needed: Any  # (counters,)
    amounts: Any  # (totals, counters)
    grows: bool = field(metadata={"static": True})  # each further member counts again, as in a broken rule

    def worth(self, surplus: Array) -> Array:
        """Return how often each counter's amount counts, when its count is `surplus` above what is needed."""
        reached = jnp.maximum(surplus + 1, 0)
        return reached if self.grows else jnp.minimum(reached, 1)


class Totals(NamedTuple):
    """A block of totals over the decisions. The walkers' axes have length 1, unless each walker has its own."""

    offsets: Float[Array, "totals walkers"]
    slopes: Float[Array, "totals walkers decisions"]
    pairs: Float[Array, "decisions decisions"] | None = None  # symmetric; only in a block of one total
    counters: Counters | None = None


class Tally(NamedTuple):
    """Where a block of totals stands for each walker."""

    sums: Float[Array, "totals walkers"]  # without the counters
    pulls: Float[Array, "walkers decisions"] | None  # each decision's slope, with its pairs with those chosen
    surplus: Float[Array, "walkers counters"] | None


class Flips(NamedTuple):
    """Every move of every walker."""

    ways: Float[Array, "walkers decisions"]  # 1 to add and -1 to drop
    holders: Int[Array, "walkers decisions"] | None  # what an add also drops; if nothing, the last, unused decision


class Move(NamedTuple):
    """One move for each walker. The last, unused decision stands for none."""

    flipped: Int[Array, " walkers"]
    way: Float[Array, " walkers"]
    dropped: Int[Array, " walkers"] | None


def tally_of(totals: Totals, held: Float[Array, "walkers decisions"]) -> Tally:
    """Return the totals of these selections, worked out afresh."""
    pulls = surplus = None
    if totals.pairs is not None:
        pulls = totals.slopes[0] + product(held, totals.pairs)
        sums = jnp.sum(held * (totals.slopes[0] + pulls), axis=1)[None] / 2
    elif totals.slopes.shape[1] == 1:
        sums = product(totals.slopes[:, 0], held.T)
    else:
        sums = jnp.sum(held * totals.slopes, axis=2)
    if totals.counters is not None:
        surplus = product(held, totals.counters.members) - totals.counters.needed
    return Tally(totals.offsets + sums, pulls, surplus)


def values_of(totals: Totals, tally: Tally) -> Float[Array, "totals walkers"]:
    """Return the totals as they stand."""
    if totals.counters is None or tally.surplus is None:
        return tally.sums
    return tally.sums + product(totals.counters.amounts, totals.counters.worth(tally.surplus).T)


def changes_of(totals: Totals, tally: Tally, moves: Flips, rows: Rows) -> Float[Array, "*totals walkers decisions"]:
    """Return what every move would add to one total of the block, or to each of several.

    Where an option and its holder share a counter, the change is only an estimate.
    """
    slopes = totals.slopes[rows] if tally.pulls is None else tally.pulls[None][rows]
    if totals.counters is None or tally.surplus is None:
        return plain_change(slopes, moves)
    either_way, by_way = _counted(totals.counters, rows, tally.surplus)
    change = either_way + moves.ways * (slopes + by_way)
    if moves.holders is None:
        return change
    return change + _at(change, moves.holders)  # a holder's own change is that of dropping it


def plain_change(slopes: Float[Array, "*totals walkers decisions"], moves: Flips) -> Array:
    """Return what every move would add to totals with these slopes. One row of slopes may serve all walkers."""
    change = moves.ways * slopes
    return change if moves.holders is None else change - _at(slopes, moves.holders)


def after(totals: Totals, tally: Tally, move: Move) -> Tally:
    """Return the tally once each walker has made its move."""

    def change_in(rows_of: Any) -> Array:
        """Return the change that each walker's move makes. `rows_of` gives a row for each walker's decision."""
        change = move.way[:, None] * rows_of(move.flipped)
        return change if move.dropped is None else change - rows_of(move.dropped)

    def slopes_at(decisions: Array) -> Array:
        # A move leaves its own pulls as they were. Reading the new ones lets XLA update them in place.
        if pulls is not None:
            return _at(pulls, decisions[:, None])
        if totals.slopes.shape[1] == 1:
            return take(totals.slopes[:, 0].T, decisions)
        return _at(totals.slopes[0], decisions[:, None])

    pulls = tally.pulls
    surplus = tally.surplus
    pairs = totals.pairs
    counters = totals.counters
    if pulls is not None and pairs is not None:
        pulls += change_in(lambda decisions: take(pairs, decisions))
    if surplus is not None and counters is not None:
        surplus += change_in(lambda decisions: take(counters.members, decisions))
    return Tally(tally.sums + change_in(slopes_at).T, pulls, surplus)


def _counted(counters: Counters, rows: Rows, surplus: Array) -> tuple[Array, Array]:
    """Return what the counters add to each total if a decision flips: a part for either way, and one times the way."""
    amounts = counters.amounts[:, None][rows]
    now = counters.worth(surplus)
    rise = (counters.worth(surplus + 1) - now) * amounts
    fall = (counters.worth(surplus - 1) - now) * amounts
    return product_with_signs((rise + fall) / 2, counters.sizes), product_with_signs((rise - fall) / 2, counters.signed)


def _at(values: Float[Array, "*totals walkers decisions"], decisions: Int[Array, "walkers wanted"]) -> Array:
    """Return each walker's values at its decisions. One row of values may serve all walkers."""
    if values.shape[-2] == 1:
        return take(values[..., 0, :], (..., decisions))
    places = jnp.broadcast_to(decisions, (*values.shape[:-1], decisions.shape[-1]))
    return jnp.take_along_axis(values, places, axis=-1, mode="promise_in_bounds", wrap_negative_indices=False)
