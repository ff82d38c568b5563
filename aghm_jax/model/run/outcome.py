"""Selections on their way through the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Ceilings(NamedTuple):
    """Every feasible selection has `directions @ totals <= heights`, or is no better than one that was found."""

    directions: np.ndarray
    heights: np.ndarray


class Trace(NamedTuple):
    """How a search went, with an entry for each time that its front was looked at."""

    generations: np.ndarray
    evaluations: np.ndarray
    seconds: np.ndarray
    points: np.ndarray  # how many the front had
    finds: tuple[np.ndarray, ...]  # the points that were new, in the user's units and all maximised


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
    evaluations: int = 0
    neighbours: int = 0
    failures: int = 0
    reference_point: tuple[float, ...] | None = None  # a function's default, in its own units and senses
    trace: Trace | None = None
    checked: int = 0  # the first so many selections keep the linear rules, though their switches may not show it
