"""From features to the goals' values, with a penalty for the rules that a selection breaks."""

import functools
from collections.abc import Callable, Sequence

import jax.numpy as jnp
from jax import Array

from aghm_jax.search.kernels.measures.arrays import MeasureArrays, RuleShape, Sums
from aghm_jax.search.kernels.measures.kinds.table import kernels_of

_STEPS = 1024  # of a violation, for a usual step of its measure


def values_of(sums: Sums, selections: Callable[[], Array], measures: MeasureArrays) -> list[Array]:
    """Return each measure's value for some selections, which are built only if a kernel reads them."""
    values = []
    peak = 0
    for kernel, terms in zip(kernels_of(measures), measures.terms, strict=True):
        if kernel.reads_sums:
            values.append(kernel.value(terms, list(map(sums.of, kernel.shape.totals))))
        else:
            values.append(kernel.value_of_selections(measures.peaks[peak], selections))
            peak += 1
    return values


def points_of(values: Sequence[Array], measures: MeasureArrays, broken: Array | None = None) -> Array:
    """Return the goals, all to be maximised.

    A selection that breaks a rule scores below all that do not, and the lower the more it breaks them (Deb 2000).
    `broken` is that for the linear rules.
    """
    goals = len(measures.signs)
    points = jnp.stack([value * sign for value, sign in zip(values, measures.signs, strict=False)])
    violation = violation_of(values, measures)
    if broken is not None:
        violation = broken.astype(points.dtype) + (0 if violation is None else violation)
    if violation is None:
        return points
    floors = -measures.terms[:goals, 3].reshape(-1, *[1] * violation.ndim) - 1
    return jnp.where(violation > 0, floors * (1.001 + jnp.sqrt(violation) / 8), points)


def violation_of(values: Sequence[Array], measures: MeasureArrays) -> Array | None:
    """Return how far the measures' values break their rules, with 1 for a goal that has no value; None if none can."""
    if not measures.demands and not any(kernel.may_lack_value for kernel in kernels_of(measures)):
        return None
    lacks_value = functools.reduce(jnp.logical_or, map(jnp.isnan, values[: len(measures.signs)]))
    violation = lacks_value.astype(measures.terms.dtype)
    for demand in measures.demands:
        violation += _violation(demand, values, measures.terms)
    return violation


def _violation(demand: RuleShape, values: Sequence[Array], terms: Array) -> Array:
    shortfalls = []
    for part in demand.parts:
        excess = jnp.nan_to_num((values[part] - terms[part, 1]) / terms[part, 2])
        sizes = {"<=": excess, ">=": -excess, "=": jnp.abs(excess)}
        sizes |= {
            direction: jnp.where(excess == 0, 1 / _STEPS, size)
            for direction, size in (("<", excess), (">", -excess), ("!=", 0 * excess))
        }
        shortfalls.append(jnp.maximum(sizes[demand.sense], 0))
    violation = functools.reduce(jnp.minimum if demand.some else jnp.add, shortfalls)
    for condition in demand.when:
        violation = jnp.where(_violation(condition, values, terms) > 0, 0, violation)
    return violation
