"""Pair the states of two halves by range lookups, so that few of the pairs that cannot do are ever formed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_KEY_BITS = 36
_CHUNK = 1 << 15  # pairs, so that they stay in the cache
_HASH_BITS = 22
HASH_SHIFT = 64 - _HASH_BITS


class Side(NamedTuple):
    losses: np.ndarray
    slacks: np.ndarray  # in the dearest row: a pair's sum must not be negative
    hashes: np.ndarray | None  # of the rows that must end with no slack: a pair's sum must be zero


class Ranges(NamedTuple):
    """Each left state goes with a run of the right ones, taken in `order`."""

    order: np.ndarray
    lefts: np.ndarray
    firsts: np.ndarray
    counts: np.ndarray

    def pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield left states and places in `order`, in chunks that stay in the cache."""
        ends = self.counts.cumsum()
        offsets = self.firsts - ends + self.counts
        cuts = [0, *(np.flatnonzero(np.diff(ends // _CHUNK)) + 1).tolist(), len(ends)]
        for first, last in zip(cuts, cuts[1:] if len(ends) else (), strict=False):
            counts = self.counts[first:last]
            places = offsets[first:last].repeat(counts)
            places += np.arange(ends[first] - counts[0], ends[last - 1])
            yield self.lefts[first:last].repeat(counts), places


def ranges_of(left: Side, right: Side, gap: int, price: float, level_count: int) -> Ranges:
    """Return ranges that cover every pair whose losses, with the price of its slack, are within the gap.

    The right states are sorted by level of loss, then by slack. The less a pair has to spare, the shorter its run.
    """
    if not len(right.slacks):  # even the state with no loss may have given way to a dearer one
        return Ranges(*np.zeros((4, 0), np.int64))
    step = gap // level_count + 1
    least = int(right.slacks.min())
    reach = int(np.ptp(right.slacks))
    shift = max(reach.bit_length() - _KEY_BITS, 0)
    keys = _prefixes(right.losses // step, right.hashes) + (right.slacks - least >> shift)
    order = np.argsort(keys)
    keys = keys[order]

    wanted = -left.slacks - least
    lowest = np.clip(wanted, 0, reach + 1) >> shift
    # Lookups in ascending order are several times faster.
    lefts = np.argsort(lowest if left.hashes is None else _prefixes(0, -left.hashes) + lowest)
    spare = gap - left.losses[lefts]
    levels, able = np.nonzero(spare >= np.arange(0, gap + 1, step)[:, None])
    lefts = lefts[able]
    prefixes = _prefixes(levels, None if left.hashes is None else -left.hashes[lefts])
    if price > 0:
        slack = np.minimum((spare[able] - levels * step + 1) / price * (1 + 1e-12), 2.0**62).astype(np.int64)
        highest = np.clip(wanted[lefts] + slack, -1, reach) >> shift
    else:
        highest = np.full(len(lefts), reach >> shift)
    firsts = keys.searchsorted(prefixes + lowest[lefts])
    counts = keys.searchsorted(prefixes + highest, "right") - firsts
    some = np.flatnonzero(counts > 0)
    return Ranges(order, lefts[some], firsts[some], counts[some])


def _prefixes(levels: np.ndarray | int, hashes: np.ndarray | None) -> np.ndarray:
    """Return the high bits of the sort keys.

    Rows that share a prefix by chance only add pairs, and every pair is tested in full.
    """
    return (
        np.asarray(levels if hashes is None else levels << _HASH_BITS | hashes >> HASH_SHIFT & (1 << _HASH_BITS) - 1)
        << _KEY_BITS + 1
    )
