"""Linear relaxations over a grid of directions: they guide the search and bound its error."""

import math
from collections.abc import Callable

import numpy as np

from aghm_jax.exact.bounds import highs
from aghm_jax.model.geometry import lattice
from aghm_jax.model.geometry.thinning import farthest_first
from aghm_jax.model.linear.derivation import Derivation
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.links import mask_of
from aghm_jax.model.linear.relaxations import Relaxations

# Many times the rounding error of a float64 sum over the largest problem.
SAFETY = 1e-10
_GRID_CELLS = 1 << 21  # directions x variables; a finer grid gives tighter bounds, and more LPs


def relax(
    instance: Instance, must_stop: Callable[[], object] = lambda: None, allowance: float = math.inf
) -> Relaxations:
    """Return the LP's solution in each direction of a grid.

    Once time or the allowance of work is up, directions borrow a neighbour's prices: the bounds are looser, and still
    hold.
    """
    count, objectives = instance.profits.shape
    width = 1 << (count - 1).bit_length()  # problems of a like size get the same grid, and compilation
    long = len(instance.capacities)
    by_sorting = instance.is_plain
    # A sort is nearly free. A simplex run is not, and on few items the LP's own gap outweighs the grid's.
    most = (129 if by_sorting or width > 256 else 65) if objectives == 2 else (512 if by_sorting else 160)
    steps = lattice.triangulable_resolution(objectives, min(most, max(_GRID_CELLS // width, objectives)))
    directions = lattice.directions(objectives, steps) / instance.spans
    gains = directions @ instance.profits.T
    if by_sorting:
        duals, starts = greedy(gains, instance)
        whole_share = 1.0
        split_items = 1.0
        fractions: dict[int, np.ndarray] = {}
    else:
        grid = lattice.directions(objectives, steps)
        duals, starts, fractions, (whole_share, split_items) = _by_simplex(grid, gains, instance, must_stop, allowance)
    # The Lagrangian value is a bound for any prices that are not negative, so it owes nothing to solver tolerances.
    prices = duals[:, :long]
    short_prices = duals[:, long:]
    reduced = gains - prices @ instance.weights.T
    if len(instance.short):
        reduced -= instance.short.priced(short_prices, count)
    bounds = duals @ instance.rows.bounds + np.maximum(reduced, 0).sum(1) + margins(instance, directions, duals)
    if instance.only_packs:
        starts &= instance.feasible(starts)[:, None]
    feasible = instance.feasible(starts)
    return Relaxations(
        steps, directions, prices, short_prices, reduced, bounds, starts, feasible, whole_share, split_items, fractions
    )


def margins(instance: Instance, directions: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Return for each direction, far more than the rounding error of any sum of its priced terms."""
    rows = instance.rows
    sizes = np.bincount(rows.owners, np.abs(rows.factors), len(rows)) + np.abs(rows.bounds)
    return SAFETY * (directions @ np.abs(instance.profits).sum(0) + duals @ sizes)


def greedy(gains: np.ndarray, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Return for a plain knapsack and each line of gains the LP's price, and its solution rounded down."""
    weights = instance.weights[:, 0]
    capacity = instance.capacities[0]
    ratios = np.where(gains > 0, gains / np.maximum(weights, 1e-30), 0)
    order = np.argsort(-ratios, axis=1)
    fits = weights[order].cumsum(1) <= capacity
    starts = np.zeros(gains.shape, bool)
    np.put_along_axis(starts, order, fits, 1)
    return np.where(starts, 0, ratios).max(1, keepdims=True), starts & (gains > 0)


def _by_simplex(
    grid: np.ndarray, gains: np.ndarray, instance: Instance, must_stop: Callable[[], object], allowance: float
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray], tuple[float, float]]:
    """Return the duals, the solutions rounded down and as they are; then `whole_share` and `split_items`."""
    # The search's guide keeps every row: checkpoints resume on the very same prices.
    kept = instance.binding if allowance < math.inf else np.ones(len(instance.rows), bool)
    rows = instance.rows.only(kept)
    programme = highs.Programme(rows.scaled(), np.zeros(len(instance.free)), instance.free)
    duals = np.zeros((len(gains), len(kept)))
    starts = np.zeros(gains.shape, bool)
    fractions: dict[int, np.ndarray] = {}
    is_item = ~mask_of(len(instance.free), [entry.variable for entry in instance.derived])
    taken = 0.0
    split = 0
    longest = 3 * allowance  # for one LP
    # A coarse pass comes first, so that an early stop leaves the whole range covered.
    order = sorted(range(len(gains)), key=lambda index: index % 16 > 0)
    if programme.work(len(rows) // 8) * len(gains) > allowance:
        order = farthest_first(grid, len(grid)).tolist()
    for index in order:
        scale = max(np.abs(gains[index]).max(), 1e-300)
        if allowance <= 0 or must_stop():
            break
        answer, pivots = programme.relaxed(
            gains[index] / scale, lambda pivots: must_stop() or programme.work(pivots) > longest
        )
        allowance -= programme.work(pivots)
        if answer:
            duals[index, kept] = answer.duals * scale / rows.largest
            starts[index] = answer.values > 1 - 1e-7
            fractions[index] = answer.values.astype(np.float32)
            taken += answer.values[is_item].sum()
            split += int((is_item & (answer.values > 1e-7) & ~starts[index]).sum())
    solved = list(fractions)
    if 0 < len(solved) < len(gains):
        duals = duals[np.array(solved)[np.abs(grid[:, None] - grid[solved]).sum(2).argmin(1)]]
    whole_share = float(starts[:, is_item].sum() / taken) if taken > 0 else 1.0
    if not kept.all():
        starts = Derivation(instance).completed(starts)
    return duals, starts, fractions, (whole_share, split / max(len(solved), 1))
