"""List every way to change some choices at a total loss within a gap: one half of a meeting in the middle.

A state is a row of integers that add up over its moves. Column 0 is its loss.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.run import work_rates

_MIXERS = np.cumprod(np.full(4096, 0x9E3779B97F4A7C15, np.uint64)).view(np.int64)
# Pruning is dear. Where it keeps most states, it rests until the list has grown manyfold.
_PAYING_SHARE = 0.7
_RESTING_GROWTH = 16


class Half(NamedTuple):
    states: np.ndarray
    gap: int  # up to which the list is whole; negative if not even the moves that lose nothing could all be listed
    work: float


class Dominance(NamedTuple):
    """The columns by which one state makes another needless."""

    columns: slice
    ordered: bool  # more is better in each; otherwise only in the first, and the rest must be equal


def hashed(columns: np.ndarray) -> np.ndarray:
    """Return a hash of each row. It is linear, so the hash of a sum is the sum of the hashes."""
    return columns @ np.resize(_MIXERS, columns.shape[1])


def list_half(
    moves: np.ndarray,
    edges: list[int],
    gap: int,
    most: int,
    dominance: Dominance | None,
    must_stop: Callable[[], object],
) -> Half:
    """Return every state within the gap.

    `edges` part the moves by choice, dearest choice first. The gap shrinks if the states would pass `most`.
    """
    width = moves.shape[1]
    losses = moves[:, 0].tolist()
    # No two moves that each take over half the gap go together, so they need no steps of their own.
    dear = 0
    while dear < len(edges) - 1 and 2 * losses[edges[dear]] > gap:
        dear += 1
    alone = moves[: edges[dear]]
    alone = alone[alone[:, 0] <= gap]
    states = np.empty((max(4096, 2 * len(alone) + 2), width), np.int64)
    states[0] = 0
    states[1 : len(alone) + 1] = alone
    size = len(alone) + 1
    pruned = 256
    work = 0.0
    pays = True
    for first, last in zip(edges[dear:], edges[dear + 1 :], strict=False):
        before = size
        for move in range(first, last):
            able = (states[:before, 0] <= max(gap, 0) - losses[move]).nonzero()[0]
            if size + len(able) > len(states):
                states = _grown(states, size, size + len(able))
            grown = states[size : size + len(able)]
            states.take(able, 0, grown, "clip")
            grown += moves[move]
            size += len(able)
            work += work_rates.MOVE + work_rates.SCANNED_STATE * before + work_rates.GROWN_CELL * len(able) * width
            if size > 2 * most and move < last - 1:
                gap, kept = _shrunk(states[:size, 0], gap, most)
                before = int(np.searchsorted(kept, before))
                size = len(kept)
                states[:size] = states[kept]
        growth = _RESTING_GROWTH if not pays else 1.3 if last == edges[-1] else 3
        if size > min(growth * pruned, most):
            if must_stop():
                return Half(states[:1], -1, work)
            kept = np.arange(size)
            if dominance and (pays or 2 * size > _RESTING_GROWTH * pruned):
                kept = _needed(states[:size, dominance.columns], dominance.ordered)
                pays = len(kept) < _PAYING_SHARE * size
                work += size * _pruning_cost(dominance)
            if len(kept) > 3 * most // 4:
                gap, fewer = _shrunk(states[kept, 0], gap, most // 2)
                kept = kept[fewer]
            size = len(kept)
            states[:size] = states.take(kept, 0)
            pruned = max(size, 256)
    return Half(states[:size], gap, work)


def _grown(states: np.ndarray, size: int, wanted: int) -> np.ndarray:
    larger = np.empty((wanted * 2 if wanted < 1 << 18 else wanted * 5 // 4, states.shape[1]), np.int64)
    larger[:size] = states[:size]
    return larger


def _shrunk(losses: np.ndarray, gap: int, most: int) -> tuple[int, np.ndarray]:
    gap = min(gap, int(np.partition(losses, most)[most]) - 1)
    return gap, np.flatnonzero(losses <= max(gap, 0))[:most]


def _pruning_cost(dominance: Dominance) -> float:
    width = dominance.columns.stop - dominance.columns.start
    if dominance.ordered:
        return work_rates.PRUNED_STATE * max(width - 2, 1) ** 1.5
    return work_rates.HASHED_STATE + work_rates.HASHED_CELL * width


def _needed(columns: np.ndarray, ordered: bool) -> np.ndarray:
    """Return the indices of the states that no other makes needless.

    If the columns are `ordered`, more is better in each. Otherwise that is so only in the first, and the rest must be
    equal.
    """
    if ordered:
        return np.flatnonzero(non_dominated(columns))
    # The hash only brings equal rows together. They are then compared in full.
    lead = columns[:, 0]
    rest = columns[:, 1:]
    shortfall = lead.max() - lead
    shortfall >>= max(int(shortfall.max()).bit_length() - 20, 0)
    keys = hashed(rest) >> 20
    order = np.argsort(keys << 20 | shortfall)
    keys = keys[order]
    twins = np.flatnonzero(keys[1:] == keys[:-1])
    earlier = order[twins]
    later = order[twins + 1]
    kept = np.ones(len(lead), bool)
    kept[later[(lead[earlier] >= lead[later]) & (rest[earlier] == rest[later]).all(1)]] = False
    return np.flatnonzero(kept)
