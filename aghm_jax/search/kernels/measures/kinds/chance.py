"""The kernel of a chance. It gives the number of scenarios that keep the bound."""

import math
from collections.abc import Sequence
from fractions import Fraction

import jax.numpy as jnp
from jax import Array

from aghm_jax.model.measures.chance import Chance
from aghm_jax.model.measures.senses import is_floor
from aghm_jax.search.kernels.measures.arrays import Linearisation, across, quantile
from aghm_jax.search.kernels.measures.kinds.total import Preparation, TotalKernel

_NEAR = 12  # at least one in so many scenarios count as near the bound; fewer would make the slope jumpy
_BAND = 0.6  # of the totals' mean deviation, on either side of the edge


class ChanceKernel(TotalKernel):
    """Counts the scenarios that keep a bound: those whose total, times the sign, is at most the first term."""

    reads_scenarios = True

    @staticmethod
    def prepared(measure: Chance, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        sign = -1 if is_floor(measure.sense) else 1
        limit = sign * Fraction(measure.bound) * usual.unit
        scenarios = measure.total.scenario_count
        return Preparation(
            shape=usual.shape._replace(sign=sign, bits=bits, depth=int(bound > 0)),
            unit=Fraction(scenarios, 100),
            size=scenarios,
            step=scenarios / 10,
            own_number=float(math.ceil(limit) - 1 if measure.sense in ("<", ">") else math.floor(limit)),
        )

    def value(self, terms: Array, totals: Sequence[Array]) -> Array:
        signed = self.shape.sign * totals[0]
        held = across((signed <= terms[0]).astype(signed.dtype))
        if not self.shape.depth:
            return held
        # For a rule, no chance at all is the worse the farther off the scenarios are.
        far = (terms[0] - across(signed) / signed.shape[1]) / (jnp.abs(terms[0]) + 1)
        return jnp.where(held > 0, held, far)

    def value_near(self, terms: Array, totals: Sequence[Array]) -> Array:
        return totals[0][..., 0]

    def linearised(self, terms: Array, outcomes: Array, is_goal: bool) -> Linearisation:
        """Return a linear estimate of the count, from the scenarios that are near the bound.

        They show which way their totals move with each variable, and how many would cross the bound for a unit of that.
        """
        shape = self.shape
        signed = shape.sign * outcomes
        scenarios = signed.shape[1]
        rank = across((signed <= terms[0]).astype(terms.dtype)) if is_goal else jnp.ceil(terms[1])
        rank = jnp.clip(rank, 1, scenarios)
        edge = quantile(signed, rank, shape.bits)
        deviations = jnp.abs(signed - across(signed)[:, None] / scenarios)
        band = jnp.maximum(across(deviations) * (_BAND / scenarios), 1)
        near = (jnp.abs(signed - edge) <= band[:, None]).astype(terms.dtype)
        density = jnp.maximum(across(near), scenarios / _NEAR) / (2 * band)
        odds = -shape.sign * near * (density / across(near))[:, None]
        return Linearisation(odds, rank + (terms[0] - edge[:, 0]) * density - shape.sign * across(odds * signed))
