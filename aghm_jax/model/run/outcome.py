"""Selections on their way through the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Ceilings(NamedTuple):
    """Every feasible selection has `directions @ totals <= heights`, or is no better than one that was found."""

    directions: np.ndarray
    heights: np.ndarray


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
    ceilings: Ceilings | None = None  # where a proof stopped
    gap: float | None = None  # the gap bound, as a share, if these selections are the shortlist already
