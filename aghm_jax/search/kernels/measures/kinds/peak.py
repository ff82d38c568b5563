"""The kernel of the least, or the greatest, amount of any chosen line. No sum gives that."""

from collections.abc import Callable
from fractions import Fraction

import jax.numpy as jnp
import numpy as np
from jax import Array

from aghm_jax.model.measures.peak import Peak
from aghm_jax.search.kernels.arrays.folds import span
from aghm_jax.search.kernels.measures.kinds.total import Preparation, TotalKernel


class PeakKernel(TotalKernel):
    """Finds the least amount among the chosen lines. For the greatest, the amounts are negated.

    The last amount stands for the forced lines, and always counts.
    """

    reads_sums = False
    may_lack_value = True

    @staticmethod
    def prepared(measure: Peak, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        sign = 1 if measure.least else -1
        amounts = np.full(max(measure.total.lines, default=0) + 1, np.inf)
        amounts[list(measure.total.lines)] = sign * measure.total.whole.amounts.astype(float)
        return usual._replace(shape=usual.shape._replace(sign=sign), amounts=amounts)

    def value_of_selections(self, amounts: Array, selections: Callable[[], Array]) -> Array:
        least = jnp.where(selections(), amounts[:-1], jnp.inf).min(1)
        return self._unsigned(jnp.minimum(least, amounts[-1]))

    def values_of_flips(self, amounts: Array, ways: Array, holders: Array | None) -> tuple[Array, Array]:
        decisions = span(len(amounts))
        is_held = ways < 0
        held = jnp.where(is_held | (decisions == decisions[-1]), amounts, jnp.inf)
        leader = held.argmin(1, keepdims=True)
        least = held.min(1, keepdims=True)
        runner_up = jnp.minimum(jnp.where(decisions == leader, jnp.inf, held).min(1, keepdims=True), amounts[-1])
        leaving = decisions if holders is None else jnp.where(is_held, decisions, holders)
        left = jnp.where((leaving == leader) & (is_held | (leaving != decisions)), runner_up, least)
        moved = jnp.where(ways > 0, jnp.minimum(left, amounts), left)
        return self._unsigned(least), self._unsigned(moved)

    def _unsigned(self, least: Array) -> Array:
        return self.shape.sign * jnp.where(least < jnp.inf, least, jnp.nan)
