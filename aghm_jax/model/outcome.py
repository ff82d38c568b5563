"""Selections on their way through the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Doubts(NamedTuple):
    """Whatever a front lacks is at or beyond one of the corners, and below the ceiling of every direction."""

    corners: np.ndarray
    ceilings: np.ndarray


@dataclass(frozen=True)
class Outcome:
    selections: np.ndarray  # without the items that rules force
    points: np.ndarray | None  # as the search saw them; needed only where there is no exact form
    stop_reason: str
    generations: int = 0
    device: str = "cpu"
    thinned: bool = False
    complete: bool = False  # known to be the whole front
    notes: tuple[str, ...] = ()
    doubts: Doubts | None = None  # where a proof stopped
