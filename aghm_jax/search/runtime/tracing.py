"""Record how a search's front grows, for `history=True`."""

import time

import numpy as np

from aghm_jax.model.run.outcome import Trace


class Tracer:
    """One run's record. Its clock leaves out the time that recording takes."""

    def __init__(self, detail: int) -> None:
        """A row is due each time that the generations have grown by one part in `detail`, and at least by one."""
        self._detail = detail
        self._began = time.monotonic()
        self._rows: list[tuple[int, int, float, int]] = []
        self._finds: list[np.ndarray] = []
        self._front: set[bytes] = set()
        self.due = 0  # the generation of the next row

    def record(self, generation: int, evaluations: int, gains: np.ndarray, at: float) -> None:
        """Add a row for the front with these `gains`, as it was `at` that time, unless that generation has one."""
        if self._rows and self._rows[-1][:2] == (generation, evaluations):
            return
        keys = [point.tobytes() for point in np.ascontiguousarray(gains)]
        self._finds.append(gains[np.array([key not in self._front for key in keys], bool)])
        self._front = set(keys)
        self._rows.append((generation, evaluations, at - self._began, len(gains)))
        self.due = generation + max(generation // self._detail, 1)

    def resume(self, paused_at: float) -> None:
        """Take the time since then off the clock."""
        self._began += time.monotonic() - paused_at

    @property
    def trace(self) -> Trace:
        generations, evaluations, seconds, points = map(np.array, zip(*self._rows, strict=True))
        return Trace(generations, evaluations, seconds, points, tuple(self._finds))
