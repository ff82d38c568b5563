"""Linear relaxations over a grid of directions: they guide the search and bound its error."""

import math
from collections.abc import Callable

import numpy as np

from aghm_jax.model import lattice
from aghm_jax.model.instance import Instance
from aghm_jax.model.relaxations import Relaxations

# Many times the rounding error of a float64 sum over the largest problem.
SAFETY = 1e-10
_GRID_CELLS = 1 << 21


def relax(instance: Instance, seconds_left: Callable[[], float] = lambda: math.inf) -> Relaxations:
    """Once time is up, directions borrow a neighbour's prices: the bounds are looser, and still hold."""
    width = 1 << (len(instance.free) - 1).bit_length()  # problems of a like size get the same grid, and compilation
    objectives = instance.profits.shape[1]
    by_sorting = instance.weights.shape[1] == 1 and instance.links is None
    # A sort is nearly free. A simplex run is not, and on few items the LP's own gap outweighs the grid's.
    most = (129 if by_sorting or width > 256 else 65) if objectives == 2 else (512 if by_sorting else 160)
    steps = lattice.triangulable_resolution(objectives, min(most, _GRID_CELLS // width))
    directions = lattice.directions(objectives, steps) / instance.spans
    gains = directions @ instance.profits.T
    if by_sorting:
        prices, starts = _by_sorting(gains, instance.weights[:, 0], instance.capacities[0])
        rule_terms, rule_constant = np.zeros(1), np.zeros(1)
    else:
        prices, starts, rule_terms, rule_constant = _by_simplex(gains, instance, seconds_left)
    # The Lagrangian value is a bound for any prices that are not negative, so it owes nothing to solver tolerances.
    reduced = gains - prices @ instance.weights.T - rule_terms
    paid = prices @ instance.capacities + rule_constant
    bounds = paid + np.maximum(reduced, 0).sum(1) + SAFETY * (paid + np.abs(gains).sum(1) + np.abs(reduced).sum(1))
    starts &= instance.feasible(starts)[:, None]
    return Relaxations(steps, directions, prices, reduced, bounds, starts)


def _by_sorting(gains: np.ndarray, weights: np.ndarray, capacity: int) -> tuple[np.ndarray, np.ndarray]:
    ratios = np.where(gains > 0, gains / np.maximum(weights, 1e-30), 0)
    order = np.argsort(-ratios, axis=1)
    fits = weights[order].cumsum(1) <= capacity
    starts = np.zeros(gains.shape, bool)
    np.put_along_axis(starts, order, fits, 1)
    return np.where(starts, 0, ratios).max(1, keepdims=True), starts & (gains > 0)


def _by_simplex(gains: np.ndarray, instance: Instance, seconds_left: Callable[[], float]) -> tuple[np.ndarray, ...]:
    from scipy import optimize, sparse  # noqa: PLC0415 - slow to load

    count, constraints = instance.weights.shape
    rule_rows, rule_room = _rule_rows(instance)
    rows = sparse.vstack([sparse.csr_array(instance.shares.T), rule_rows], format="csc")
    room = np.concatenate([np.minimum(instance.capacities, 1), rule_room])
    duals, starts = np.zeros((len(gains), len(room))), np.zeros(gains.shape, bool)
    solved: list[int] = []
    # Coarse to fine, so that an early stop leaves the whole range covered.
    for index in sorted(range(len(gains)), key=lambda index: -(index & -index or math.inf)):
        scale = max(np.abs(gains[index]).max(), 1e-300)
        seconds = min(seconds_left(), 1e9)
        if seconds <= 0:
            break
        answer = optimize.linprog(
            -gains[index] / scale, rows, room, bounds=np.column_stack([np.zeros(count), instance.free]),
            options={"presolve": False, "time_limit": seconds},
        )  # fmt: skip
        if answer.success:
            duals[index], starts[index] = np.maximum(-answer.ineqlin.marginals, 0) * scale, answer.x > 1 - 1e-7
            solved.append(index)
    if solved:
        duals = duals[np.array(solved)[np.abs(np.arange(len(gains))[:, None] - solved).argmin(1)]]
    prices, rule_duals = duals[:, :constraints] / np.maximum(instance.capacities, 1), duals[:, constraints:]
    return prices, starts, rule_duals @ rule_rows, rule_duals @ rule_room


def _rule_rows(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    from scipy import sparse  # noqa: PLC0415 - slow to load

    groups, needs = ((), ()) if instance.links is None else (instance.links.groups, instance.links.needs)
    rows = sparse.lil_array((len(groups) + len(needs), len(instance.free)))
    for row, members in enumerate(groups):
        rows[row, members] = 1
    for row, pair in enumerate(needs, len(groups)):
        rows[row, pair] = [1, -1]
    return rows.tocsr(), np.repeat([1.0, 0.0], [len(groups), len(needs)])
