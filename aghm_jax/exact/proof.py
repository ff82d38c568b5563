"""Complete a front of two objectives, and so prove it.

A missing point must match or beat a corner between two known ones. In the direction that suits the corner, it then
lies within a small gap of the LP bound, and every flip away from the LP's solution costs its |reduced profit| of that
gap. A dynamic programme lists all such selections. Totals are integers; the gap carries a margin for float rounding.
"""

from collections.abc import Callable

import numpy as np

from aghm_jax.model.instance import Instance, exact_totals
from aghm_jax.model.points import non_dominated
from aghm_jax.model.relaxations import Relaxations

MOST_STATES = 1_500_000
_MOST_HISTORY = 60_000_000
_STEEPEST = 1000.0  # keeps the rounding error of a slack, times a rate, far below the gap's margin


class ProofAbandonedError(Exception):
    """Says why."""


def complete(
    instance: Instance, relaxations: Relaxations, selections: np.ndarray, must_stop: Callable[[], str | None]
) -> tuple[np.ndarray, str | None]:
    """The selections with any that were missing, and the reason if the proof did not finish."""
    found = [selections]
    points = exact_totals(selections, instance.profits)
    points = points[non_dominated(points)]
    points = points[np.argsort(points[:, 0])]
    worst = np.minimum(instance.profits, 0).sum(0)
    corners = np.column_stack([np.append(worst[0], points[:, 0] + 1), np.append(points[:, 1] + 1, worst[1])])
    gaps = relaxations.bounds - corners @ relaxations.directions.T
    widest = np.full(len(relaxations.bounds), -1.0)
    np.maximum.at(widest, gaps.argmin(1), gaps.min(1))

    def missing(totals: np.ndarray) -> np.ndarray:
        return totals[:, 1] >= corners[np.searchsorted(points[:, 0], totals[:, 0]), 1]

    try:
        for index in sorted(np.flatnonzero(widest >= 0), key=widest.__getitem__):
            reduced, prices = relaxations.reduced[index], relaxations.prices[index]
            found.append(_within_gap(instance, reduced, prices, widest[index], missing, must_stop))
    except ProofAbandonedError as reason:
        return np.concatenate(found), str(reason)
    except MemoryError:
        return np.concatenate(found), "out of memory"
    return np.concatenate(found), None


def _within_gap(
    instance: Instance,
    reduced: np.ndarray,
    prices: np.ndarray,
    gap: float,
    missing: Callable[[np.ndarray], np.ndarray],
    must_stop: Callable[[], str | None],
) -> np.ndarray:
    """The missing selections whose flips and priced slack together cost at most `gap`."""
    base = instance.free & (reduced > 0)
    core = np.flatnonzero(instance.free & (np.abs(reduced) <= gap))
    rates = np.minimum(np.abs(reduced[core]) / np.maximum(instance.weights[core] @ prices, 1e-300), _STEEPEST)
    order = np.lexsort([np.abs(reduced[core]), rates])
    core, rates = core[order], rates[order]
    # Spare capacity costs its price or a later addition; excess costs a later removal.
    fill_rates = np.minimum(_least_later(np.where(base[core], _STEEPEST, rates)), 1)
    shed_rates = _least_later(np.where(base[core], rates, _STEEPEST))

    values = np.column_stack([instance.profits, -instance.weights])  # more is better in every column
    states = (values[base].sum(0) + np.append([0, 0], instance.capacities))[None]
    losses = np.zeros(1)
    # Under rules a state's future depends on its items; with many constraints few states dominate others.
    comparable = instance.links is None and len(prices) <= 2
    history: list[np.ndarray] = []
    stored, compared = 0, 32
    for item, fill_rate, shed_rate in zip(core, fill_rates, shed_rates, strict=True):
        if reason := must_stop():
            raise ProofAbandonedError(reason)
        movers = np.flatnonzero(losses + abs(reduced[item]) <= gap)
        sources: np.ndarray = np.concatenate([np.arange(len(states)), ~movers]).astype(np.int32)
        states = np.concatenate([states, states[movers] + (-values[item] if base[item] else values[item])])
        losses = np.concatenate([losses, losses[movers] + abs(reduced[item])])
        slack = states[:, 2:] @ prices
        kept = np.flatnonzero(losses + np.maximum(slack * fill_rate, -slack * shed_rate) <= gap)
        if comparable and len(kept) > 1.5 * compared:
            kept = kept[non_dominated(states[kept])]
            compared = max(len(kept), 32)
        states, losses = states[kept], losses[kept]
        history.append(sources[kept])
        stored += len(kept)
        if len(kept) * values.shape[1] > 3 * MOST_STATES or stored > _MOST_HISTORY:
            raise ProofAbandonedError("out of memory")

    chosen = np.flatnonzero((states[:, 2:] >= 0).all(1) & missing(states))
    if instance.links is None:
        chosen = chosen[non_dominated(states[chosen, :2])]
    elif len(chosen) * len(base) > _MOST_HISTORY * 8:
        raise ProofAbandonedError("out of memory")
    selections = np.tile(base, (len(chosen), 1))
    for item, sources in zip(core[::-1], history[::-1], strict=True):
        chosen = sources[chosen]
        selections[:, item] ^= chosen < 0
        chosen = np.where(chosen < 0, ~chosen, chosen)
    return selections[instance.feasible(selections)]


def _least_later(rates: np.ndarray) -> np.ndarray:
    return np.minimum.accumulate(np.append(rates, _STEEPEST)[::-1])[::-1][1:]
