"""A network on the device, and what a flip would do to its totals.

Plans are held as places x members in int8, so that reading a neighbour is one row for all members.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.search.kernels.arrays.folds import span, take, window, with_window
from aghm_jax.search.kernels.arrays.xla import Value, by_platform, repeat_wide, stored
from aghm_jax.search.kernels.knapsack.sparse_rows import Lists
from aghm_jax.search.kernels.measures.arrays import product
from aghm_jax.search.sweeps.blocks import SUM, Tiles

Plans = Int[Array, "places members"]
Worths = Float[Array, "totals members"]  # what a unit of each total is worth to each member
Pulls = list[tuple[int, Array]]  # some totals, each with what the decisions of a block add to it through their links

_STATIC = {"static": True}
_FUSED_TOTALS = 4  # with more, a matrix product is quicker than a sum of terms


class Hinges(NamedTuple):
    of_decisions: Tiles  # the factor, and then the hinge's amount in each total that has any
    members: Tiles  # the factor
    bounds: Float[Array, " hinges"]
    amounts: Float[Array, "hinged hinges"]


class Completion(NamedTuple):
    """The way from plans to selections."""

    sources: Int[Array, " width"]  # each variable's place; past the places, its number among the followers
    members: Lists | None  # of the followers
    needed: Int[Array, " followers"] | None


class Position(NamedTuple):
    """Plans, with the sums that follow their flips."""

    plans: Plans
    tensions: Float[Array, "hinges members"] | None  # a·x - b
    excesses: Float[Array, "rows members"]  # of the priced rows over their capacities


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Graph:
    """A sparse problem on the device, with its decisions in blocks that can flip together.

    Its totals are the goals, then the priced rows, and last the short rules' breaches.
    """

    length: int = field(metadata=_STATIC)  # of a block
    paired: tuple[int, ...] = field(metadata=_STATIC)  # the totals that have pairs
    hinged: tuple[int, ...] = field(metadata=_STATIC)
    has_rules: bool = field(metadata=_STATIC)  # short ones
    is_mirrored: bool = field(metadata=_STATIC)  # a plan and its opposite are worth the same, as in a cut
    amounts: Any  # (totals, places)
    is_real: Any  # (places,)
    variables: Any  # (places,)
    pairs: Tiles | None
    hinges: Hinges | None
    capacities: Any  # (rows,)
    units: Any  # (goals,): of the model's points
    completion: Completion

    @property
    def goals(self) -> int:
        return len(self.units)

    @property
    def rows(self) -> slice:
        """The priced rows' places among the totals."""
        return slice(self.goals, self.goals + len(self.capacities))

    @property
    def blocks(self) -> int:
        return len(self.is_real) // self.length

    def plans_of(self, selections: Bool[Array, "members width"]) -> Plans:
        columns = stored(lambda: selections.T.astype(jnp.int8))
        return take(columns, self.variables) & self.is_real[:, None].astype(jnp.int8)

    def selections_of(self, plans: Plans) -> Bool[Array, "members width"]:
        sources, members, needed = self.completion
        held = plans > 0
        if members is not None and needed is not None:
            counts = members.reduced(lax.add, 0, lambda places, ones, _: take(plans, places) * ones)
            held = jnp.concatenate([held, counts >= needed[:, None]])
        return stored(lambda: take(held, sources)).T

    def worths(self, weights: Array, prices: Array, penalties: Array | float) -> Worths:
        """Return the totals' worths, from the goals' weights, the rows' prices and what a breach costs."""
        return jnp.concatenate([weights, -prices, -penalties * jnp.ones_like(weights[:1])])

    # Blocks

    def part(self, array: Array, block: Array, axis: int = 0) -> Array:
        return window(array, block * self.length, self.length, axis)

    def with_part(self, array: Array, values: Array, block: Array) -> Array:
        return with_window(array, values, block * self.length, 0)

    def in_turn(self, visit: Callable[[Array, Value], Value], carry: Value) -> Value:
        """Visit each block of decisions, and return the carry."""
        return repeat_wide(self.blocks, visit, carry)

    def gathered(self, of_block: Callable[[Array], Array], size: int | None = None) -> Array:
        """Return the values of all blocks as one array: of the decisions, or of so many hinges."""
        blocks = self.blocks if size is None else size // self.length
        return lax.map(of_block, span(blocks)).reshape(blocks * self.length, -1)

    # Totals

    def position(self, plans: Plans) -> Position:
        tensions = self.tensions(plans)
        loads = product(self.amounts[self.rows], plans.astype(jnp.float32)) - self.capacities[:, None]
        for row, total in enumerate(range(self.rows.start, self.rows.stop)):
            if total in self.paired:
                pulls = self.gathered(lambda block, total=total: dict(self.pair_pulls(block, plans))[total])  # type: ignore[misc]
                loads = loads.at[row].add((pulls * plans).sum(0) / 2)
            if self.hinges is not None and tensions is not None and total in self.hinged:
                amounts = self.hinges.amounts[self.hinged.index(total)]
                loads = loads.at[row].add(product(amounts, jnp.maximum(tensions, 0)))
        return Position(plans, tensions, loads)

    def tensions(self, plans: Plans, others: Plans | None = None) -> Array | None:
        """Return each hinge's a·x - b; with `others`, the most that it can be in any mixture of the two."""
        if self.hinges is None:
            return None
        _, members, bounds, _ = self.hinges

        def terms(places: Array, factors: Array) -> list[Array]:
            each = [factors * take(own, places) for own in (plans, others) if own is not None]
            return [functools.reduce(jnp.maximum, each)]

        def of_block(block: Array) -> Array:
            return members.folded(block, SUM, terms, [self._zeros(plans) - self.part(bounds, block)[:, None]])[0]

        return self.gathered(of_block, len(bounds))

    def pair_pulls(self, block: Array, plans: Plans) -> Pulls:
        if self.pairs is None:
            return []

        def terms(places: Array, *amounts: Array) -> list[Array]:
            held = take(plans, places)
            return [own * held for own in amounts]

        sums = self.pairs.folded(block, SUM, terms, [self._zeros(plans)] * len(self.paired))
        return list(zip(self.paired, sums, strict=True))

    def pulls(self, block: Array, position: Position) -> Pulls:
        """Return what each decision of a block adds through its pairs and hinges, given all the others."""
        plans, tensions, _ = position
        if self.hinges is None or tensions is None:
            return self.pair_pulls(block, plans)
        held = self.part(plans, block)

        def terms(hinges: Array, factors: Array, *amounts: Array) -> list[Array]:
            without = take(tensions, hinges) - factors * held
            rises = jnp.maximum(without + factors, 0) - jnp.maximum(without, 0)
            return [own * rises for own in amounts]

        sums = self.hinges.of_decisions.folded(block, SUM, terms, [self._zeros(plans)] * len(self.hinged))
        return [*self.pair_pulls(block, plans), *zip(self.hinged, sums, strict=True)]

    def gains(self, block: Array, pulls: Pulls, worths: Worths) -> Float[Array, "length members"]:
        """Return what each decision of a block is worth to each member."""
        amounts = self.part(self.amounts, block, 1)
        if len(amounts) > _FUSED_TOTALS:
            terms = [product(amounts.T, worths)]
        else:
            terms = [own[:, None] * worth for own, worth in zip(amounts, worths, strict=True)]
        return functools.reduce(jnp.add, [*terms, *(pull * worths[total] for total, pull in pulls)])

    def moved(self, block: Array, position: Position, pulls: Pulls, wanted: Bool[Array, "length members"]) -> Position:
        """Return the position with a block's decisions as wanted."""
        plans, tensions, excesses = position
        held = wanted.astype(jnp.int8)
        if tensions is None and not len(excesses):
            return Position(self.with_part(plans, held, block), None, excesses)
        # Stored, or XLA copies all the plans for each block so as to keep the old ones.
        held, steps = stored(lambda: (held, (held - self.part(plans, block)).astype(jnp.float32)))
        excesses += product(self.part(self.amounts, block, 1)[self.rows], steps)
        for total, pull in pulls:
            if self.rows.start <= total < self.rows.stop:
                excesses = excesses.at[total - self.rows.start].add((pull * steps).sum(0))
        if self.hinges is not None:
            tiles = self.hinges.of_decisions

            def tense(tile: Array, tensions: Any) -> Array:
                hinges, (factors, *_) = tiles.at(tile)
                add = functools.partial(_added, tensions, factors * steps)
                # An accelerator's threads would queue for the one hinge that all padding names.
                return by_platform(
                    cpu=lambda: add(hinges, "promise_in_bounds"),
                    default=lambda: add(jnp.where(factors[..., 0] == 0, len(tensions), hinges), "drop"),
                )

            tensions = tiles.over(block, tense, tensions)
        return Position(self.with_part(plans, held, block), tensions, excesses)

    def _zeros(self, plans: Plans) -> Array:
        return jnp.zeros((self.length, plans.shape[1]), jnp.float32)


def _added(tensions: Array, changes: Array, hinges: Array, mode: str) -> Array:
    return tensions.at[hinges].add(changes, mode=mode, wrap_negative_indices=False)
