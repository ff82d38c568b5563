"""The corners of a front: whatever it does not cover is at least as good as one of them in every objective."""

import bisect
from collections.abc import Callable

import numpy as np

_MOST_CORNERS = 400_000  # more would take seconds to find


def corners_of(
    points: np.ndarray, worst: np.ndarray, must_stop: Callable[[], object] = lambda: None, most: int = _MOST_CORNERS
) -> np.ndarray:
    """Return the corners of some non-dominated points. Nothing is below `worst`.

    If the corners are too many or time runs out, `worst` stands for them all: that is true, only coarse.
    """
    count, objectives = points.shape
    if not count:
        return worst[None]
    # Ranks break ties, and the corners that this adds lie beyond real ones. Rank 0 is "below the worst".
    points = points[np.lexsort(points.T[::-1])]
    orders = np.argsort(points, axis=0, kind="stable")
    ranks = np.argsort(orders, axis=0).astype(np.int32) + 1
    if objectives <= 2:
        steps = np.arange(count + 1)
        found = steps[-1:, None] if objectives == 1 else np.column_stack([steps, steps[::-1]])
    else:
        swept = _of_three(ranks) if objectives == 3 else _of_many(ranks, must_stop, most)
        if swept is None:
            return worst[None]
        found = swept
    values = np.vstack([worst, np.take_along_axis(points, orders, 0) + 1])
    return np.take_along_axis(values, found, 0)


def _of_three(ranks: np.ndarray) -> np.ndarray:
    """Return the corners of three objectives, by a sweep down the first.

    The sweep keeps the staircase of the other two. Each step that a new point covers gives a corner.
    """
    top = len(ranks) + 1
    across = [0, top]
    heights = [top, 0]
    found = []
    for first, second, third in ranks[::-1].tolist():
        end = start = bisect.bisect(across, second)
        while heights[start] < third:
            found.append((first, across[start - 1], heights[start]))
            start -= 1
        across[start + 1 : end] = [second]
        heights[start + 1 : end] = [third]
    found += zip([0] * len(across), across, heights[1:], strict=False)
    return np.array(found)


def _of_many(ranks: np.ndarray, must_stop: Callable[[], object], most: int) -> np.ndarray | None:
    """Return the corners by the sweep of `_of_three`, or None if they are too many.

    Each corner keeps the points that define it, which say which of its splits are needed (Klamroth, Lacour and
    Vanderpooten 2015).
    """
    count = len(ranks)
    sides = ranks.shape[1] - 1
    axes = np.arange(sides)
    is_diagonal = np.eye(sides, dtype=bool)
    # Rows from `count` on define the first corner: lowest in one objective, and highest in the others.
    table = np.vstack([ranks[:, 1:], np.where(is_diagonal, 0, count + 1)]).astype(np.int32)
    definers = (count + axes)[None]
    active = table[definers, axes].T.copy()
    found = []
    total = 0
    for point in range(count - 1, -1, -1):
        covered = (active < table[point, :, None]).all(0)
        split = definers[covered]
        kept = ~covered
        found.append(np.vstack([np.full(len(split), ranks[point, 0]), active[:, covered]]))
        total += len(split)
        if total + len(definers) > most or (point % 64 == 0 and must_stop()):
            return None
        corner, axis = np.nonzero(table[point] < np.where(is_diagonal, count + 2, table[split]).min(1))
        fresh = np.where(is_diagonal[axis], point, split[corner])
        definers = np.concatenate([definers.compress(kept, 0), fresh])
        active = np.concatenate([active.compress(kept, 1), table[fresh, axes].T], axis=1)
    return np.hstack([*found, np.pad(active, [(1, 0), (0, 0)])]).T


def nearest(ceilings: np.ndarray, directions: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each corner, the direction in which it is nearest the ceiling, and how far below that it lies."""
    owners = np.zeros(len(corners), int)
    gaps = np.zeros(len(corners))
    step = max(1, (1 << 16) // len(directions))
    for first in range(0, len(corners), step):
        block = corners[first : first + step].astype(float) @ directions.T
        np.subtract(ceilings, block, out=block)
        owners[first : first + step] = best = block.argmin(1)
        gaps[first : first + step] = block[np.arange(len(block)), best]
    return owners, gaps


def split_corners(corners: np.ndarray, beyond: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Return the corners that take the place of these once a point has reached them.

    Each gives one for every axis, which is raised there to `beyond`: the least that the point does not cover.
    """
    raised = corners.repeat(len(axes), 0)
    along = np.tile(axes, len(corners))
    raised[np.arange(len(raised)), along] = beyond[along]
    return raised
