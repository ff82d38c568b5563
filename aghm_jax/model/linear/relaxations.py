"""What the linear relaxations say of an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Relaxations:
    """The LP's solutions over a grid of directions. Each array has a row for each direction."""

    steps: int
    directions: np.ndarray  # per unit of each objective
    prices: np.ndarray  # duals, per unit of each weight
    short_prices: np.ndarray  # the same for the short rows
    reduced: np.ndarray  # each item's profit less the price of its weights and rules
    bounds: np.ndarray  # no feasible selection has a greater direction . totals
    starts: np.ndarray  # the relaxed solutions, rounded
    feasible: np.ndarray  # which of those keep every row
    whole_share: float = 1.0  # of all that the relaxed solutions take, the part in whole items
    split_items: float = 0.0  # how many items a relaxed solution takes only part of, on average
    fractions: Mapping[int, np.ndarray] = field(default_factory=dict)  # the simplex's solutions, by their direction

    @property
    def is_weak(self) -> bool:
        """Whether the relaxed solutions are mostly fractions, and so say little about any plan."""
        return self.whole_share < 0.5
