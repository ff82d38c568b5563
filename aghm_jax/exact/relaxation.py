"""Linear relaxations over a grid of directions: they guide the search and bound its error."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aghm_jax.exact import highs
from aghm_jax.model import lattice
from aghm_jax.model.instance import Instance
from aghm_jax.model.relaxations import Relaxations

# Many times the rounding error of a float64 sum over the largest problem.
SAFETY = 1e-10
_GRID_CELLS = 1 << 21


def relax(instance: Instance, seconds_left: Callable[[], float] = lambda: math.inf) -> Relaxations:
    """Once time is up, directions borrow a neighbour's prices: the bounds are looser, and still hold."""
    count, objectives = instance.profits.shape
    width = 1 << (count - 1).bit_length()  # problems of a like size get the same grid, and compilation
    long = len(instance.capacities)
    by_sorting = long == 1 and not len(instance.short) and instance.only_packs
    # A sort is nearly free. A simplex run is not, and on few items the LP's own gap outweighs the grid's.
    most = (129 if by_sorting or width > 256 else 65) if objectives == 2 else (512 if by_sorting else 160)
    steps = lattice.triangulable_resolution(objectives, min(most, _GRID_CELLS // width))
    directions = lattice.directions(objectives, steps) / instance.spans
    gains = directions @ instance.profits.T
    if by_sorting:
        duals, starts = _by_sorting(gains, instance.weights[:, 0], instance.capacities[0])
    else:
        duals, starts = _by_simplex(gains, instance, seconds_left)
    # The Lagrangian value is a bound for any prices that are not negative, so it owes nothing to solver tolerances.
    prices, short_prices = duals[:, :long], duals[:, long:]
    reduced = gains - prices @ instance.weights.T
    if len(instance.short):
        reduced -= instance.short.priced(short_prices, count)
    bounds = duals @ instance.rows.bounds + np.maximum(reduced, 0).sum(1) + margins(instance, directions, duals)
    if instance.only_packs:
        starts &= instance.feasible(starts)[:, None]
    return Relaxations(steps, directions, prices, short_prices, reduced, bounds, starts, instance.feasible(starts))


def margins(instance: Instance, directions: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """For each direction, far more than the rounding error of any sum of its priced terms."""
    rows = instance.rows
    sizes = np.bincount(rows.owners, np.abs(rows.factors), len(rows)) + np.abs(rows.bounds)
    return SAFETY * (directions @ np.abs(instance.profits).sum(0) + duals @ sizes)


def _by_sorting(gains: np.ndarray, weights: np.ndarray, capacity: int) -> tuple[np.ndarray, np.ndarray]:
    ratios = np.where(gains > 0, gains / np.maximum(weights, 1e-30), 0)
    order = np.argsort(-ratios, axis=1)
    fits = weights[order].cumsum(1) <= capacity
    starts = np.zeros(gains.shape, bool)
    np.put_along_axis(starts, order, fits, 1)
    return np.where(starts, 0, ratios).max(1, keepdims=True), starts & (gains > 0)


def _by_simplex(gains: np.ndarray, instance: Instance, seconds_left: Callable[[], float]) -> tuple[np.ndarray, ...]:
    rows = instance.rows
    sizes = np.ones(len(rows))
    np.maximum.at(sizes, rows.owners, np.abs(rows.factors))
    scaled = replace(rows, factors=rows.factors / sizes[rows.owners], bounds=rows.bounds / sizes)
    programme = highs.Programme(scaled, np.zeros(len(instance.free)), instance.free)
    duals, starts = np.zeros((len(gains), len(rows))), np.zeros(gains.shape, bool)
    solved: list[int] = []
    # A coarse pass comes first, so that an early stop leaves the whole range covered.
    for index in sorted(range(len(gains)), key=lambda index: index % 16 > 0):
        scale = max(np.abs(gains[index]).max(), 1e-300)
        if seconds_left() <= 0:
            break
        if answer := programme.relaxed(gains[index] / scale, seconds_left()):
            duals[index], starts[index] = answer.duals * scale / sizes, answer.values > 1 - 1e-7
            solved.append(index)
    if solved:
        duals = duals[np.array(solved)[np.abs(np.arange(len(gains))[:, None] - solved).argmin(1)]]
    return duals, starts
