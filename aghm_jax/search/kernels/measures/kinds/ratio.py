"""The kernel of a mean, a share or a ratio."""

from collections.abc import Sequence
from fractions import Fraction

import jax.numpy as jnp
from jax import Array

from aghm_jax.model.measures.ratio import Ratio
from aghm_jax.search.kernels.measures.arrays import Line
from aghm_jax.search.kernels.measures.kinds.total import Preparation, TotalKernel


class RatioKernel(TotalKernel):
    may_lack_value = True

    @staticmethod
    def prepared(measure: Ratio, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        below = measure.below.averaged.whole.denominator * (100 if measure.percent else 1)
        return usual._replace(unit=usual.unit / below, step=1.0, own_number=1.0)

    def value(self, terms: Array, totals: Sequence[Array]) -> Array:
        """Return the quotient, or NaN where it would be one of nothing."""
        above, below = (total[..., 0] for total in totals)
        return above / jnp.where(below != 0, below, jnp.nan)

    def slopes(self, lines: Sequence[Line]) -> Array:
        above, below = lines
        return above.slopes * below.value[:, None] - below.slopes * above.value[:, None]
