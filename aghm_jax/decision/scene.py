"""What the pictures and the page both show."""

import numpy as np

from aghm_jax.exact.fronts import spread
from aghm_jax.result import Result

_MOST_MARKS, _MOST_LINES = 10_000, 2000


def shown_points(result: Result) -> np.ndarray:
    """All the points or, of a huge front, an even sample with the extremes and the knee."""
    most = _MOST_MARKS if result.objectives.shape[1] == 2 else _MOST_LINES
    return np.union1d(spread(result._gains, most), [result.pick()])


def axis_titles(result: Result) -> list[str]:
    return [f"{objective.name} ({'min' if objective.minimized else 'max'})" for objective in result._labels.objectives]


def attainment_lines(result: Result) -> dict[str, np.ndarray]:
    """For runs with two objectives: staircases around what the best, half and all of them reach."""
    if len(result.runs) < 2 or result.objectives.shape[1] != 2:
        return {}
    import moocore

    losses = np.concatenate([-run._gains.astype(float) for run in result.runs])
    owners = np.repeat(np.arange(1, len(result.runs) + 1), [len(run.objectives) for run in result.runs])
    levels = {"reached by some run": 100 / len(result.runs), "by half the runs": 50, "by every run": 100}
    lines = {}
    for label, level in levels.items():
        corners = moocore.eaf(losses, owners, percentiles=[level])[:, :2]
        doubled = np.repeat(corners[np.argsort(corners[:, 0])], 2, axis=0)
        lines[label] = -np.column_stack([doubled[1:, 0], doubled[:-1, 1]]) * result._labels.signs
    return lines
