"""Whether an archive of fixed size is still moving outwards."""

import numpy as np

_RAYS = 256
_WINDOW = 12
_WORTHWHILE = 2e-4  # of the ranges, on average over the rays, in one window of looks


class Advance:
    """Keeps how far the archive has ever reached along some fixed rays from its first worst point."""

    def __init__(self) -> None:
        self._means: list[float] = []

    def has_stalled(self, points: np.ndarray) -> bool:
        if not self._means:
            self._low = points.min(0)
            self._ranges = np.maximum(np.ptp(points, axis=0), 1e-30)
            rays = np.abs(np.random.default_rng(0).normal(size=(_RAYS, points.shape[1]))) + 0.02
            self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
            self._reached = np.zeros(_RAYS)
        columns = ((points - self._low) / self._ranges).T.astype(np.float32, order="C")
        lengths = [(columns / ray[:, None]).min(0).max() for ray in self._rays.astype(np.float32)]
        self._reached = np.maximum(self._reached, lengths)
        self._means.append(float(self._reached.mean()))
        return len(self._means) > _WINDOW and self._means[-1] - self._means[-1 - _WINDOW] < _WORTHWHILE
