"""A problem's measures as arrays, and the sums that a selection has of them.

Every total is a few columns of *features*, one for each scenario, and perhaps some pairs. All are whole numbers
held in a float type that cannot round them, so products run on matrix units and are still exact.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.xla import repeat, stored

_STATIC = {"static": True}


class Span(NamedTuple):
    """One total in `MeasureArrays`: its place, its number of scenarios, and its matrix of pairs if it has one."""

    place: int
    scenarios: int
    pairs: int | None


class PairList(NamedTuple):
    """Pairs of two different variables, in parts that are summed one after another. Padding has no amount."""

    firsts: Int[Array, "parts length"]
    seconds: Int[Array, "parts length"]
    amounts: Float[Array, "parts length"]

    def sums(self, selections: Bool[Array, "selections width"]) -> Float[Array, " selections"]:
        held = stored(lambda: selections.T.astype(jnp.int8))

        def of_part(part: PairList) -> Array:
            return jnp.sum(part.amounts[:, None] * (take(held, part.firsts) & take(held, part.seconds)), axis=0)

        return lax.map(of_part, self).sum(0)


class Shape(NamedTuple):
    """What is fixed of a measure when its kernel is compiled. Its numbers are in `MeasureArrays.terms`."""

    kind: str
    totals: tuple[Span, ...]
    sign: int = 1  # -1 for the highest, or for a bound from below
    depth: int = 0  # of the scenarios in a tail; 1 for a chance that must be above zero
    bits: int = 0  # that a bisection for a quantile takes


class RuleShape(NamedTuple):
    """A rule: its parts' places among the measures."""

    parts: tuple[int, ...]
    sense: str
    some: bool
    when: tuple["RuleShape", ...]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class MeasureArrays:
    """A problem's goals, and then the measures of its rules that are not linear, as arrays.

    Index `width`, one past the end, is "no item".
    """

    shapes: tuple[Shape, ...] = field(metadata=_STATIC)
    demands: tuple[RuleShape, ...] = field(metadata=_STATIC)
    features: Any  # for each total, (width + 1, scenarios)
    offsets: Any  # for each total, what the forced items and the constants add
    # (matrices, width + 1, width + 1): symmetric, with nothing on the diagonal. With too many lines, `PairList`s.
    pairs: Any
    # (measures that no sum gives, width + 1): signed amounts, infinite for the lines left out, then the forced lines'.
    peaks: Any
    # (measures, 4): a number of the measure's own; a rule's bound, and its usual step; the greatest size.
    terms: Any
    signs: Any  # (goals,)

    @property
    def lists_its_pairs(self) -> bool:
        return isinstance(self.pairs, tuple)


class Sums(NamedTuple):
    features: tuple[Float[Array, "selections scenarios"], ...]  # of each total
    pairs: Float[Array, "matrices selections"]

    def of(self, span: Span) -> Array:
        """Return one total, for each selection and scenario."""
        return self.features[span.place] + (0 if span.pairs is None else self.pairs[span.pairs][:, None])


class Line(NamedTuple):
    """A total as it changes with each variable."""

    value: Float[Array, " jobs"]
    slopes: Float[Array, "jobs width+1"]
    pairs: int | None


class Linearisation(NamedTuple):
    """A measure over scenarios, as the weighted sum of their totals that fits it near some selections."""

    odds: Float[Array, "selections scenarios"]
    base: Array | float


def product(one: Array, other: Array) -> Array:
    """Return the matrix product at full precision, since accelerators round it unless told not to."""
    return jnp.matmul(one, other, precision=lax.Precision.HIGHEST)


def across(values: Array) -> Array:
    """Return the sum over the scenarios. XLA's CPU backend makes a product several times faster than a reduction."""
    return product(values, jnp.ones(values.shape[-1], values.dtype))


def sums_of(selections: Bool[Array, "selections width"], measures: MeasureArrays) -> tuple[Sums, Array]:
    """Return the selections' sums, and what each variable's pairs with each selection add.

    The second array is [matrix, selection, variable]. It is empty if the pairs are a list and no matrix.
    """
    held = jnp.pad(selections.astype(measures.terms.dtype), [(0, 0), (0, 1)])
    features = tuple(
        product(held.astype(columns.dtype), columns).astype(held.dtype) + offsets
        for columns, offsets in zip(measures.features, measures.offsets, strict=True)
    )
    if measures.lists_its_pairs:
        return Sums(features, jnp.stack([pairs.sums(selections) for pairs in measures.pairs])), held[None][:0]
    pulls = product(held, measures.pairs)
    return Sums(features, jnp.sum(pulls * held, 2) / 2), pulls


def quantile(
    outcomes: Float[Array, "selections scenarios"], rank: Array | int, bits: int
) -> Float[Array, "selections 1"]:
    """Return the `rank`-th lowest of whole numbers, by bisection: XLA's sort and top_k are slow on a CPU.

    It lies within 2 ** (bits - 1) of their mean.
    """
    mean = jnp.floor(across(outcomes) / outcomes.shape[1])[:, None]
    kind = jnp.int16 if max(bits, outcomes.shape[1].bit_length()) <= 15 else jnp.int32 if bits < 31 else outcomes.dtype
    spread = (outcomes - mean).astype(kind)
    wanted = jnp.asarray(rank).astype(kind)

    def narrow(_: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        low, stride = carry
        below = jnp.sum((spread < (low + stride)[:, None]).astype(kind), 1, dtype=kind)
        return jnp.where(below < wanted, low + stride, low), stride // 2

    half = jnp.asarray(2 ** (bits - 1), kind)
    return mean + repeat(bits, narrow, (jnp.full(len(outcomes), -half), half))[0][:, None].astype(mean.dtype)
