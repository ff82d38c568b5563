"""The kernel of the least, or the most, of some totals."""

import functools
from collections.abc import Sequence
from fractions import Fraction

import jax.numpy as jnp
from jax import Array

from aghm_jax.model.measures.extreme import Extreme
from aghm_jax.search.kernels.measures.kinds.total import Preparation, TotalKernel


class ExtremeKernel(TotalKernel):
    @staticmethod
    def factors(measure: Extreme) -> list[int]:
        return [measure.denominator // group.averaged.whole.denominator for group in measure.groups]

    @staticmethod
    def growth(measure: Extreme) -> int:
        return measure.denominator

    @staticmethod
    def prepared(measure: Extreme, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        shape = usual.shape._replace(sign=1 if measure.least else -1)
        return usual._replace(shape=shape, unit=Fraction(measure.denominator))

    def value(self, terms: Array, totals: Sequence[Array]) -> Array:
        sign = self.shape.sign
        return sign * functools.reduce(jnp.minimum, (sign * total[..., 0] for total in totals))
