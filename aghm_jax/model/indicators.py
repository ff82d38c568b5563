"""How good a front is. docs/method.md defines the indicators."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.geometry import lattice
from aghm_jax.model.geometry.points import best_along, hull_breaks
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.probes import below

_DIRECTIONS = 5000
_MOST_POINTS_FOR_EXACT_VOLUME = {5: 20_000, 6: 2000, 7: 400, 8: 100}


def evaluate(front: Any, reference: Any = None, reference_point: Any = None) -> dict[str, float]:
    """Return measures of a front, and its distance from a reference. Each is a `Front` or an array of points."""
    import moocore  # noqa: PLC0415 - slow to load

    sides = [front] if reference is None else [front, reference]
    points = _points(front, "The front")
    exact = points if reference is None else _points(reference, "The reference")
    if exact.shape[1] != points.shape[1]:
        raise InputError(f"The reference has {exact.shape[1]} objectives, but the front has {points.shape[1]}.")
    signs, origin = _senses(sides)
    corner = origin_for(sides, reference_point)
    ours = (points * signs).astype(float)
    if reference is None:
        return {"points": len(points), "hypervolume": hypervolume(ours, corner)}
    theirs = (exact * signs).astype(float)
    volume = hypervolume(ours, corner)
    whole = hypervolume(theirs, corner)
    if not whole:
        raise InputError(
            "No point of the reference is better than reference_point in every objective. Give a worse one."
        )
    found = _distinct(points)
    gaps = distances(ours, theirs[[tuple(point) not in found for point in exact.tolist()]], np.ptp(theirs, axis=0))
    mean_error, worst_error = utility_errors(ours - origin, theirs - origin)
    # The library's indicators need two objectives.
    both = [np.tile(side, (1, 2)) if len(origin) == 1 else side for side in (ours, theirs)]
    return {
        "points": len(points),
        "hypervolume": volume,
        "hypervolume_ratio": volume / whole,
        "exact_points": (shared := len(found & _distinct(exact))),
        "exact_share": shared / len(_distinct(exact)),
        "d_med": float(gaps.sum() / len(theirs)),
        "d_max": float(gaps.max(initial=0)),
        "e_med": mean_error,
        "e_max": worst_error,
        "igd_plus": float(moocore.igd_plus(*both, maximise=True) / (2**0.5 if len(origin) == 1 else 1)),
        "epsilon": float(moocore.epsilon_additive(*both, maximise=True)),
    }


def origin_for(fronts: Sequence[Any], reference_point: Any = None) -> np.ndarray:
    """Return the corner that these fronts' hypervolumes count from, with minimised objectives negated.

    That is the `reference_point`, which is in the user's own units and senses; or a function's own; or else the
    objectives' origins. Where an origin would leave points without volume, it is moved below them all.
    """
    signs, origin = _senses(fronts)
    if reference_point is None:
        own = (front.reference_point for front in fronts if isinstance(front, Front))
        reference_point = next(filter(None, own), None)
    if reference_point is not None:
        try:
            corner = np.array(reference_point, float).reshape(len(signs))
        except (TypeError, ValueError):
            corner = np.array(np.nan)
        if not np.isfinite(corner).all():
            raise InputError(f"reference_point must be {len(signs)} finite numbers, not {reference_point!r:.60}.")
        return corner * signs
    gains = [_points(front, "A front").astype(float) * signs for front in fronts]
    worst = np.vstack(gains).min(0)
    best = np.vstack(gains).max(0)
    has_no_volume = not all((points > origin).all(1).any() for points in gains)
    is_moved = (origin > worst) | ((origin == worst) & has_no_volume)
    return np.where(is_moved, below(worst, best), origin)


def _senses(fronts: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Return the objectives' signs, and their origins times those. Arrays take a result's, or are maximised from 0."""
    labelled = [front.labels for front in fronts if isinstance(front, Front)]
    if not labelled:
        goals = _points(fronts[0], "The front").shape[1]
        return np.ones(goals, int), np.zeros(goals)
    if labelled[0].signs != labelled[-1].signs:
        raise InputError("The front and the reference differ in which objectives they minimise.")
    signs = np.array(labelled[0].signs)
    return signs, np.array([objective.origin for objective in labelled[0].objectives]) * signs


def hypervolume(points: np.ndarray, origin: np.ndarray) -> float:
    """Return the volume that the points dominate.

    It is exact, except for many points in many objectives, where that would take hours.
    """
    import moocore  # noqa: PLC0415 - slow to load

    objectives = len(origin)
    points = points[(points > origin).all(1)]
    if not len(points):
        return 0.0
    if objectives == 1:
        return float(max(points.max() - origin[0], 0))
    exact = objectives <= 4 or len(points) <= _MOST_POINTS_FOR_EXACT_VOLUME.get(objectives, 12)
    if exact:
        return float(moocore.hypervolume(points, ref=origin, maximise=True))
    scale = np.maximum(points.max(0) - origin, 1e-300)
    return float(
        moocore.hv_approx((points - origin) / scale, ref=np.zeros(objectives), maximise=True, nsamples=1 << 15)
        * scale.prod()
    )


def distances(points: np.ndarray, reference: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Return Czyzak and Jaszkiewicz's distance from each reference point to the front."""
    ranges = np.where(ranges > 0, ranges, 1)
    rows = max(1, (1 << 20) // len(points))
    nearest = [np.empty(0)]
    for first in range(0, len(reference), rows):
        block = reference[first : first + rows]
        shortfall = np.zeros((len(block), len(points)))
        for wanted, reached, extent in zip(block.T, points.T, ranges, strict=True):
            np.maximum(shortfall, (wanted[:, None] - reached) / extent, out=shortfall)
        nearest.append(shortfall.min(1))
    return np.concatenate(nearest)


def utility_errors(points: np.ndarray, reference: np.ndarray) -> tuple[float, float]:
    """Return Daniels's mean and greatest loss of weighted sum, in percent. Past two objectives it uses a grid."""

    def errors(weights: np.ndarray) -> np.ndarray:
        ours, best = ((weights * side[best_along(weights, side)]).sum(1) for side in (points, reference))
        return 100 * (best - ours) / np.where(best != 0, np.abs(best), np.inf)

    objectives = points.shape[1]
    if objectives != 2:
        sampled = errors(lattice.directions(objectives, lattice.resolution_for(objectives, _DIRECTIONS)))
        return float(sampled.mean()), float(sampled.max())
    # Between breaks the error is a ratio of lines: monotone, and smooth enough for quadrature to full precision.
    breaks = np.unique(np.concatenate([[0, 1], hull_breaks(points), hull_breaks(reference)]))
    nodes, node_weights = np.polynomial.legendre.leggauss(16)
    halves = np.diff(breaks)[:, None] / 2
    inner = (breaks[:-1, None] + halves * (1 + nodes)).ravel()
    mean = errors(np.column_stack([inner, 1 - inner])) @ (halves * node_weights).ravel()
    return float(mean), float(errors(np.column_stack([breaks, 1 - breaks])).max())


def spread_over_runs(front: Front, reference: Any = None, reference_point: Any = None) -> dict[str, dict[str, float]]:
    """Return each measure's median and spread over a merged result's runs.

    The merged front is the reference if none is given.
    """
    reference = front if reference is None else reference
    corner = origin_for([*front.runs, reference], reference_point) * front.labels.signs
    runs = [evaluate(run, reference, corner) for run in front.runs]
    levels = {"min": 0, "lower_quartile": 25, "median": 50, "upper_quartile": 75, "max": 100}
    return {
        measure: {name: float(np.percentile([run[measure] for run in runs], level)) for name, level in levels.items()}
        for measure in runs[0]
    }


def _points(front: Any, what: str) -> np.ndarray:
    try:
        points = front.objectives if isinstance(front, Front) else np.asarray(front)
        usable = (
            points.ndim == 2 and points.size and points.dtype.kind in "iufO" and np.isfinite(points.astype(float)).all()
        )
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"{what} must be a Result, or finite numbers with a row per point and a column per objective.")
    return points


def _distinct(points: np.ndarray) -> set[tuple[Any, ...]]:
    return set(map(tuple, points.tolist()))
