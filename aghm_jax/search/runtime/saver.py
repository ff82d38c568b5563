"""Keeps a run's checkpoint current, at a small share of the run's time."""

import threading
import time
from typing import Any

from aghm_jax.files.checkpoint import Lane, read_checkpoint, write_checkpoint
from aghm_jax.model.paths import PathLike

_LEAST_INTERVAL = 1.0  # seconds; a kill loses about so much
_RUN_TIME_PER_SAVE_TIME = 20  # so that saving takes a twentieth of a run at most


class Saver:
    """Holds the lanes' last states, and writes them to the checkpoint. Without a path it does nothing."""

    def __init__(self, path: PathLike | None, identity: dict[str, Any]) -> None:
        self.path = path
        self._identity = identity
        self.lanes: dict[int, Lane] = {} if path is None else read_checkpoint(path, identity)
        self._next = 0.0
        self._unsaved = False
        self._lock = threading.Lock()

    @property
    def due(self) -> bool:
        return self.path is not None and time.monotonic() >= self._next

    def record(self, lanes: dict[int, Lane]) -> None:
        if self.path is not None:
            with self._lock:
                self.lanes.update(lanes)
                self._unsaved = True
            if self.due:
                self.flush()

    def flush(self) -> None:
        with self._lock:
            if self.path is not None and self._unsaved:
                began = time.monotonic()
                write_checkpoint(self.path, self._identity, self.lanes)
                self._next = began + max(_LEAST_INTERVAL, _RUN_TIME_PER_SAVE_TIME * (time.monotonic() - began))
                self._unsaved = False
