"""What the pictures and the page both show."""

from collections.abc import Iterable, Sequence

import numpy as np

from aghm_jax.model.geometry.points import spread
from aghm_jax.model.run.front import Front
from aghm_jax.planning.choice import pick

MOST_MARKS = 10_000
_MOST_LINES = 2000


def shown_points(front: Front, most: int | None = None) -> np.ndarray:
    """Return all the points or, of a huge front, an even sample with the extremes and the balanced plan."""
    most = most or (MOST_MARKS if front.objectives.shape[1] == 2 else _MOST_LINES)
    return with_points(spread(front.gains, most), [pick(front)])


def with_points(points: np.ndarray, more: Iterable[int]) -> np.ndarray:
    """Return the indices of both, in order. NumPy's own union would load its masked arrays, which is slow."""
    return np.array(sorted({*points.tolist(), *more}))


def spreads(front: Front, points: Sequence[int] | np.ndarray) -> dict[str, np.ndarray]:
    """Return for each set of scenarios the plans' totals, as (plans, scenarios)."""
    quantities = front.quantities[points].astype(float)
    grids = {
        attachment.name: attachment.grid for attachment in front.labels.attachments if attachment.kind == "scenarios"
    }
    return {name: quantities @ grid.units.astype(float) * 10.0**grid.exponent for name, grid in grids.items()}


def axis_titles(front: Front) -> list[str]:
    return [f"{objective.name} ({'min' if objective.minimized else 'max'})" for objective in front.labels.objectives]


def attainment_lines(front: Front) -> dict[str, np.ndarray]:
    """Return staircases around what the best, half and all of some runs reach. They need two objectives."""
    if len(front.runs) < 2 or front.objectives.shape[1] != 2:
        return {}
    import moocore  # noqa: PLC0415 - slow to load

    losses = np.concatenate([-run.gains.astype(float) for run in front.runs])
    owners = np.repeat(np.arange(1, len(front.runs) + 1), [len(run.objectives) for run in front.runs])
    levels = {"reached by some run": 100 / len(front.runs), "by half the runs": 50, "by every run": 100}
    lines = {}
    for label, level in levels.items():
        corners = moocore.eaf(losses, owners, percentiles=[level])[:, :2]
        doubled = np.repeat(corners[np.argsort(corners[:, 0])], 2, axis=0)
        lines[label] = -np.column_stack([doubled[1:, 0], doubled[:-1, 1]]) * front.labels.signs
    return lines
