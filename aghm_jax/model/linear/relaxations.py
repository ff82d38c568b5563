"""What the linear relaxations say of an instance."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Relaxations:
    """One row per direction."""

    steps: int
    directions: np.ndarray  # per unit of each objective
    prices: np.ndarray  # duals, per unit of each weight
    short_prices: np.ndarray  # the same for the short rows
    reduced: np.ndarray  # each item's profit less the price of its weights and rules
    bounds: np.ndarray  # no feasible selection has a greater direction . totals
    starts: np.ndarray  # the relaxed solutions, rounded
    feasible: np.ndarray  # which of those keep every row
