"""The certified error: how much weighted total an unproved front may lack."""

import numpy as np

from aghm_jax.exact.bounds.relaxation import SAFETY
from aghm_jax.model.geometry import lattice
from aghm_jax.model.geometry.points import best_along, hull_breaks
from aghm_jax.model.linear.relaxations import Relaxations


def utility_error_bound(points: np.ndarray, shift: np.ndarray, relaxations: Relaxations) -> float | None:
    """Return the certified error in percent, or None if utilities are not positive. Utility is that of `points +
    shift`.

    The best utility is convex in the weights, so between grid directions it is at most the interpolated LP bound.
    """
    directions = relaxations.directions
    ceilings = relaxations.bounds + directions @ shift + SAFETY * (directions @ np.abs(shift))
    points = (points + shift).astype(float)
    if ceilings.min() < 0:
        return None
    if points.shape[1] == 2:
        # Both sides are piecewise linear, so their ratio is least at a break of one of them.
        units = directions.max(0)
        grid = directions[:, 0] / units[0]
        share = np.union1d(grid, hull_breaks(points * units))
        weights = np.column_stack([share, 1 - share]) * units
        reached = _ratio((weights * points[best_along(weights, points)]).sum(1), np.interp(share, grid, ceilings))
    else:
        # In a cell, one point's ratio to the interpolated bound is least at a corner. Try each corner's best point.
        corners = lattice.cells(points.shape[1], relaxations.steps)
        ratios = _ratio(points[best_along(directions, points)] @ directions.T, ceilings)
        reached = np.max([ratios[corner[:, None], corners].min(1) for corner in corners.T], axis=0)
    return None if reached.min() < 0 else float(100 * max(0, 1 - reached.min()))


def _ratio(reached: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """Return the shares of their ceilings that are reached.

    A ceiling of zero belongs to an objective that nothing can raise, and is met by a utility of zero.
    """
    return np.where(ceilings > 0, reached / np.where(ceilings > 0, ceilings, 1), np.where(reached < 0, -1, 1))
