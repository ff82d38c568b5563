"""Choose a few points to stand for many. All objectives are maximised, and points are rows.

A point *covers* another within r if it falls short of it by at most r in every objective, in shares of the ranges.
"""

import numpy as np

from aghm_jax.model.geometry.points import spread

_UNITS = 30_000  # of a range, so that differences fit int16, which is several times quicker than a float
_MOST_COMPARISONS = 6e9  # past these, a grid chooses the points: quicker, and less even
_RECENTRINGS = 12  # more give a slightly smaller radius
_NEARBY_CENTRES = 128  # up to so many, testing all is quicker than halving the space


def representatives(points: np.ndarray, count: int, effort: float = 1.0) -> np.ndarray:
    """Return the indices of at most `count` of these non-dominated points that cover the rest closely.

    They include each objective's best, if there is room. Less `effort` gives a quicker and a rougher choice.
    """
    if len(points) <= count:
        return np.arange(len(points))
    unit = _unit(points)
    ends = _ends(points)
    if points.shape[1] == 2 and count > 1:
        return _along_a_curve(unit, count)
    passes = effort * _MOST_COMPARISONS / (points.size * count)
    if passes < 1:
        return spread(points, count)
    columns = _columns(unit)
    fixed = ends if count >= len(ends) else ends[:0]
    chosen, radius = _worst_covered_first(columns, fixed if len(fixed) else ends[:1], count, 0)
    best = chosen
    for _ in range(min(_RECENTRINGS, int(passes / 20))):
        chosen, reached = _recentred(columns, chosen, len(fixed))
        if reached <= radius:
            best = chosen
            radius = reached
    return np.sort(best)


def covering(points: np.ndarray, radius: float, most: int) -> np.ndarray:
    """Return about the fewest of a front's points that cover the rest within `radius`, with each goal's best."""
    unit = _unit(points)
    ends = _ends(points)
    if points.shape[1] == 2:
        order = np.argsort(unit[:, 0])
        chosen = order[_steps(unit[order], radius, most)]
        return np.sort(chosen) if len(chosen) <= most else representatives(points, most)
    columns = _columns(unit)
    within = int(radius * _UNITS) - 1
    chosen = _worst_covered_first(columns, ends, most, within)[0]
    while len(chosen) > len(ends):
        fewer = representatives(points, max(len(chosen) * 9 // 10, len(ends)), effort=0.3)
        if _assigned(columns, fewer)[0].max() > within:
            break
        chosen = fewer
    return np.sort(chosen)


def covering_radius(points: np.ndarray, chosen: np.ndarray, scales: np.ndarray) -> float:
    """Return the least r within which the `chosen` points cover all `points`, in shares of `scales`."""
    columns, centres = (((side - points.min(0)).astype(float) / scales).T.copy() for side in (points, chosen))
    # The nearby centres say which few points need the full test.
    nearest = _nearby_shortfalls(centres, columns)
    radius = 0.0
    order = np.argsort(-nearest)
    step = max(1, (1 << 17) // len(chosen))
    for first in range(0, len(order), step):
        if nearest[order[first]] <= radius:
            break
        radius = max(radius, _least_shortfalls(centres, columns[:, order[first : first + step]]).max())
    return radius


def _least_shortfalls(centres: np.ndarray, columns: np.ndarray) -> np.ndarray:
    shortfalls = np.zeros((columns.shape[1], centres.shape[1]), columns.dtype)
    for wanted, reached in zip(columns, centres, strict=True):
        np.maximum(shortfalls, wanted[:, None] - reached, out=shortfalls)
    return shortfalls.min(1)


def _nearby_shortfalls(centres: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return for each point how far a nearby centre falls short of it, which is never less than the nearest does.

    The centres are halved again and again, so that the work does not grow with the square of their number.
    """
    if centres.shape[1] <= _NEARBY_CENTRES:
        blocks = np.array_split(columns, columns.shape[1] // 1024 + 1, axis=1)
        return np.concatenate([_least_shortfalls(centres, block) for block in blocks])
    axis = np.ptp(centres, axis=1).argmax()
    shortfalls = np.empty(columns.shape[1], columns.dtype)
    ordered = centres.take(np.argsort(centres[axis]), 1)
    half = centres.shape[1] // 2
    lower = columns[axis] < ordered[axis, half]
    overlap = half // 16
    for is_inside, near in ((lower, ordered[:, : half + overlap]), (~lower, ordered[:, half - overlap :])):
        shortfalls[is_inside] = _nearby_shortfalls(near, columns[:, is_inside])
    return shortfalls


def farthest_first(points: np.ndarray, count: int) -> np.ndarray:
    """Return an order of `count` points in which every beginning is well spread."""
    return _worst_covered_first(_columns(_unit(points)), _ends(points), count, -1)[0]


def _unit(points: np.ndarray) -> np.ndarray:
    values = (points - points.min(0)).astype(float)
    return values / np.maximum(values.max(0), 1e-300)


def _columns(unit: np.ndarray) -> np.ndarray:
    return np.rint(unit.T * _UNITS).astype(np.int16, order="C")


def _ends(points: np.ndarray) -> np.ndarray:
    return np.array(sorted(set(points.argmax(0).tolist())))


def _shortfalls(columns: np.ndarray, centre: int) -> np.ndarray:
    return (columns - columns[:, centre, None]).max(0)


def _worst_covered_first(columns: np.ndarray, first: np.ndarray, count: int, within: int) -> tuple[np.ndarray, int]:
    """Return centres chosen farthest first (Gonzalez 1985), and the radius that they reach."""
    chosen = first.tolist()
    shortfalls = _assigned(columns, first)[0]
    shortfalls[first] = -1
    while len(chosen) < count and shortfalls[worst := int(shortfalls.argmax())] > (within or -1):
        chosen.append(worst)
        np.minimum(shortfalls, _shortfalls(columns, worst), out=shortfalls)
        shortfalls[worst] = -1
    return np.array(chosen), int(shortfalls.max())


def _assigned(columns: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each point, how far the nearest of the chosen falls short of it, and which that is."""
    shortfalls = np.full(columns.shape[1], 2**15 - 1, np.int16)
    owners = np.zeros(columns.shape[1], np.int32)
    for place, centre in enumerate(chosen.tolist()):
        from_centre = _shortfalls(columns, centre)
        nearer = (from_centre < shortfalls).nonzero()[0]
        shortfalls[nearer] = from_centre[nearer]
        owners[nearer] = place
    return shortfalls, owners


def _recentred(columns: np.ndarray, chosen: np.ndarray, fixed: int) -> tuple[np.ndarray, int]:
    """Return better centres, and their radius.

    Each centre moves to the member of its cluster that is nearest the cluster's ideal point. Those with the least to
    cover then give way to the worst covered points.
    """
    _, owners = _assigned(columns, chosen)
    owners[chosen] = np.arange(len(chosen))
    order = np.argsort(owners, kind="stable")
    firsts = np.searchsorted(owners[order], np.arange(len(chosen)))
    grouped = columns[:, order]
    radii = (np.maximum.reduceat(grouped, firsts, axis=1)[:, owners[order]] - grouped).max(0).astype(np.int64)
    best = np.minimum.reduceat(radii << 32 | order, firsts)[fixed:]
    moved = (best & 0xFFFFFFFF)[np.argsort(-best)[: len(best) - len(best) // 25]]
    return _worst_covered_first(columns, np.append(chosen[:fixed], moved), len(chosen), 0)


def _along_a_curve(unit: np.ndarray, count: int) -> np.ndarray:
    """Return the best choice for two objectives, by bisection on the radius."""
    order = np.argsort(unit[:, 0])
    curve = unit[order]
    low = 0.0
    high = min(2.0 / max(count - 2, 1), 1.0)
    chosen = [0, len(unit) - 1]
    for _ in range(18):
        steps = _steps(curve, (low + high) / 2, count)
        if len(steps) <= count:
            chosen = steps
            high = (low + high) / 2
        else:
            low = (low + high) / 2
    rest = np.delete(np.arange(len(unit)), chosen)  # NumPy's set operations are slow to load
    spare = rest[np.linspace(0, len(rest), count - len(chosen) + 2).astype(int)[1:-1]]
    return np.array(sorted(set(order[np.append(chosen, spare).astype(int)].tolist())))


def _steps(curve: np.ndarray, radius: float, most: int) -> list[int]:
    """Return steps from one end to the other, each time to the farthest point that leaves none uncovered behind it."""
    across = curve[:, 0]
    heights = -curve[:, 1]
    last = len(curve) - 1
    uncovered = np.minimum(across.searchsorted(across + radius, "right"), last)
    following = heights.searchsorted(heights + radius, "right")[uncovered] - 1
    chosen = [0]
    while chosen[-1] < last and len(chosen) <= most:
        chosen.append(int(following[chosen[-1]]))
    return chosen
