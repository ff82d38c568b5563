"""The kernel of the mean over the worst, or the best, scenarios. It gives their sum."""

from collections.abc import Sequence
from fractions import Fraction

import jax.numpy as jnp
from jax import Array

from aghm_jax.model.measures.tail import Tail
from aghm_jax.search.kernels.measures.arrays import Linearisation, across, quantile
from aghm_jax.search.kernels.measures.kinds.total import Preparation, TotalKernel


class TailKernel(TotalKernel):
    """Adds up a total over its lowest, or its highest, scenarios."""

    reads_scenarios = True

    @staticmethod
    def growth(measure: Tail) -> int:
        return measure.count

    @staticmethod
    def prepared(measure: Tail, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        return Preparation(
            shape=usual.shape._replace(sign=1 if measure.lowest else -1, depth=measure.count, bits=bits),
            unit=usual.unit * measure.count,
            size=usual.size * measure.count,
            step=usual.step * measure.count,
        )

    def value(self, terms: Array, totals: Sequence[Array]) -> Array:
        shape = self.shape
        signed = shape.sign * totals[0]
        edge = quantile(signed, shape.depth, shape.bits)
        return shape.sign * (across(jnp.minimum(signed - edge, 0)) + shape.depth * edge[:, 0])

    def value_near(self, terms: Array, totals: Sequence[Array]) -> Array:
        return totals[0][..., 0]

    def linearised(self, terms: Array, outcomes: Array, is_goal: bool) -> Linearisation:
        """Return the sum over each selection's own tail. Scenarios that tie at its edge share what is left."""
        shape = self.shape
        signed = shape.sign * outcomes
        edge = quantile(signed, shape.depth, shape.bits)
        below = (signed < edge).astype(terms.dtype)
        tied = (signed == edge).astype(terms.dtype)
        share = (shape.depth - across(below)) / across(tied)
        return Linearisation(below + tied * share[:, None], 0.0)
