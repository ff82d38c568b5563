"""A knapsack as it was stated, for the public kernels. The search's own model leaves out every settled item."""

from dataclasses import dataclass, field
from typing import Any

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Num

from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.generation.state import narrowed
from aghm_jax.search.kernels.arrays.bits import pack
from aghm_jax.search.kernels.arrays.folds import span
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.knapsack.data import integer_type
from aghm_jax.search.kernels.knapsack.swaps import score_swaps
from aghm_jax.search.kernels.measures.arrays import MeasureArrays, sums_of
from aghm_jax.search.kernels.measures.preparation import arrays_of
from aghm_jax.search.kernels.measures.scoring import values_of, violation_of
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.models.of_problem import goal_factors, needs_64_bits

_ROUNDING = 1e-6  # of a weighted sum in float32, as a share of its terms' sizes


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class StatedModel:
    """Members are padded to the model's width, and hold the required items too."""

    knapsack: KnapsackModel  # with the items that no best plan needs
    profits: Any  # (goals, width): of every item, signed so that more is better
    constants: Any  # (goals,)
    factors: Any  # (goals,): from these totals, or from the measures' values, to the user's units
    measures: MeasureArrays | None
    is_wide: bool = field(metadata={"static": True})  # the totals need 64 bits

    @classmethod
    def of(cls, problem: Problem) -> "StatedModel":
        knapsack = KnapsackModel.of(problem.unsettled, problem.item_count)
        signs = np.array(problem.labels.signs)
        profits = np.array([scaled.units for scaled in problem.profits]) * signs[:, None]
        largest = (np.abs(profits).sum(1, dtype=float) + np.abs(problem.constants)).max()
        is_wide = largest >= 2**31 or integer_type(problem.unsettled) is np.int64 or needs_64_bits(problem)
        kind = np.int64 if is_wide else np.int32
        return cls(
            knapsack=knapsack,
            profits=np.pad(profits, [(0, 0), (0, knapsack.width - problem.bit_count)]).astype(kind),
            constants=(problem.constants * signs).astype(kind),
            factors=narrowed(goal_factors(problem), largest),
            measures=None if problem.is_linear else arrays_of(problem, knapsack.width),
            is_wide=bool(is_wide),
        )

    @property
    def width(self) -> int:
        return self.knapsack.width

    def objectives(self, members: Bool[Array, "members width"]) -> Num[Array, "goals members"]:
        """Return the goals in the user's units, with the minimised ones negated."""
        return self._scaled(self.unscaled(members))

    def unscaled(self, members: Bool[Array, "members width"]) -> Num[Array, "goals members"]:
        """Return the goals before `factors` turn them into the user's units, which may round them."""
        chex.assert_shape(members, (None, self.width))
        if self.measures is None:
            return totals(members, self.profits) + self.constants[:, None]
        values = self._values(members)
        return jnp.stack([value * sign for value, sign in zip(values, self.measures.signs, strict=False)])

    def repair(self, members: Array) -> Array:
        """Return the members made to fit their limits, with the required items put back."""
        return self.knapsack.repair(members) | self.knapsack.forced

    def feasible(self, members: Array) -> Bool[Array, " members"]:
        """Return which members keep every limit and rule."""
        chex.assert_shape(members, (None, self.width))
        items = self.knapsack.items
        links = self.knapsack.links
        chosen = members & items.free
        kept = jnp.all(members == chosen | items.forced, axis=1)
        kept &= jnp.all(totals(chosen, items.weights[:, :-1]) <= items.capacities[:, None], axis=0)
        if links is not None:
            kept &= jnp.all(links.sparse.slacks(chosen.T) >= 0, axis=0)
        if self.measures is not None and (violation := violation_of(self._values(members), self.measures)) is not None:
            kept &= violation <= 0
        return kept

    def better_of(self, members: Array, others: Array, weights: Float[Array, "members goals"]) -> Array:
        """Return each of the `others` if it is feasible and surely no worse, or if its member is infeasible.

        The weights are for the unscaled goals.
        """
        rises = (self.unscaled(others) - self.unscaled(members)).T.astype(jnp.float32) * weights
        is_no_worse = jnp.all(rises >= 0, axis=1) | (rises.sum(1) > _ROUNDING * jnp.abs(rises).sum(1))
        is_taken = (is_no_worse & self.feasible(others)) | ~self.feasible(members)
        return jnp.where(is_taken[:, None], others, members)

    def swaps(self, member: Bool[Array, " width"]) -> tuple[Num[Array, "goals width width"], Array]:
        """Return the goals after each drop and add, by difference, and which keep the rules.

        The problem must be linear.
        """
        chex.assert_shape(member, (self.width,))
        items = self.knapsack.items
        every = span(self.width)[None]
        chosen = member & items.free
        wanted = chosen[:, None] & (items.free & ~member)
        allowed = score_swaps(pack(chosen)[None], every, every, wanted[None], items, self.knapsack.links).valid
        sums = totals(member[None], self.profits) + self.constants[:, None]
        changed = sums[:, :, None] - self.profits[:, :, None] + self.profits[:, None, :]
        is_settled = jnp.all(member == chosen | items.forced)
        return self._scaled(changed), allowed.reshape(wanted.shape) & is_settled

    def _values(self, members: Array) -> list[Array]:
        assert self.measures is not None
        chosen = members & self.knapsack.items.free
        return values_of(sums_of(chosen, self.measures)[0], lambda: chosen, self.measures)

    def _scaled(self, sums: Array) -> Array:
        kind = jnp.result_type(sums.dtype, self.factors.dtype) if sums.dtype.kind == self.factors.dtype.kind else float
        return sums.astype(kind) * jnp.asarray(self.factors, kind).reshape(-1, *[1] * (sums.ndim - 1))
