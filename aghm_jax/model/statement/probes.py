"""Fixed members on which a problem is tried, and the reference point that follows from them and from no run."""

import numpy as np

from aghm_jax.model.statement.problem import AnyProblem, Problem

_PROBES = 256
_HOST_PROBES = 16  # fewer, for a function that is dear


def probes_of(problem: AnyProblem) -> np.ndarray:
    """Return distinct random members, from nearly empty to nearly full. They are the same in every run."""
    count = _HOST_PROBES if not isinstance(problem, Problem) and problem.host else _PROBES
    densities = (np.arange(count) + 0.5)[:, None] / count
    return np.unique(np.random.RandomState(0).random_sample((count, problem.bit_count)) < densities, axis=0)


def below(worst: np.ndarray, best: np.ndarray) -> np.ndarray:
    """Return a corner a tenth of the range below the worst values; with no range, a tenth of their size, or 1."""
    margins = np.where(best > worst, best - worst, np.where(worst != 0, np.abs(worst), 10)) / 10
    return worst - margins


def corner_below(values: np.ndarray, signs: list[int]) -> tuple[float, ...]:
    """Return a point that is worse than all the probes' (members, goals) values, in their own units and senses."""
    gains = np.ma.masked_invalid(values.astype(float) * signs)
    return tuple((below(gains.min(0).filled(0), gains.max(0).filled(0)) * signs).tolist())


def default_reference_point(values: np.ndarray, signs: list[int]) -> tuple[float, ...]:
    """Return where a function's hypervolume counts from: zero, unless some probe is worse than that."""
    return corner_below(values, signs) if (values.astype(float) * signs < 0).any() else (0.0,) * len(signs)
