"""Where only two totals matter and one is small: for each value of that one, the best of the other.

The two are two objectives, or an objective and a row. A row that restates an objective only filters.
"""

import math
from collections.abc import Iterator

import numpy as np

from aghm_jax.exact.proofs.choices import Choices, distinct_columns
from aghm_jax.exact.proofs.known import Finds
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.run import work_rates

_MOST_CELLS = 1 << 28  # choices x values, a byte each
_MOST_FOLDING = 0.1  # of work
_NONE = -(2**62)


class DynamicProgramme:
    """The `Method` for an instance in which only two totals matter, and one of them has few values."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self.work = 0.0
        self.step = math.inf
        instance = region.instance
        stated = np.column_stack([instance.profits, -instance.weights])
        if (
            (len(instance.base) == 1 or len(distinct_columns(stated)) == 2)
            and region.folding < _MOST_FOLDING
            and (choices := region.choices)
            and len(axes := distinct_columns(choices.gains)) == 2
        ):
            (_, self._levels), (self._other, _) = sorted(
                ((axis, _levels(choices, axis)) for axis in axes), key=lambda pair: _size(choices, pair[1])
            )
            size = _size(choices, self._levels)
            if size * len(choices.starts) <= _MOST_CELLS:
                self.step = len(choices.owners) * (work_rates.TABLE_CELL * size + work_rates.TABLE_OPTION)
        self.forecast = self.step

    def run(self, allowance: float) -> None:
        region = self._region
        choices = self._region.choices
        assert choices is not None
        levels = self._levels.tolist()
        gains = choices.gains[:, self._other].tolist()
        best = np.zeros(1, np.int64)
        taken = []
        for first, last in zip(choices.starts.tolist(), [*choices.starts[1:].tolist(), len(levels)], strict=True):
            if region.must_stop():
                return
            grown = np.full(len(best) + max(levels[first:last]), _NONE)
            taken.append(np.zeros(len(grown), np.min_scalar_type(last - first)))
            for option in range(first, last):
                reached = best + gains[option]
                span = slice(levels[option], levels[option] + len(best))
                np.copyto(taken[-1][span], option - first, where=reached > grown[span])
                np.maximum(grown[span], reached, out=grown[span])
            best = grown
        ends = np.flatnonzero(best > _NONE // 2)
        self._learn(choices, taken, ends[non_dominated(np.column_stack([ends, best[ends]]))])
        region.work += self.step
        region.exhausted = True

    def _learn(self, choices: Choices, taken: list[np.ndarray], ends: np.ndarray) -> None:
        """Give the region the plans that end at these values, each traced back through the options `taken`."""
        region = self._region
        objectives = len(self._region.instance.base)

        def options_of(ends: np.ndarray) -> Iterator[np.ndarray]:
            for first, choice_options in zip(choices.starts[::-1], taken[::-1], strict=True):
                yield (options := first + choice_options[ends])
                ends = ends - self._levels[options]

        totals = np.asarray(sum(choices.gains[options] for options in options_of(ends)))
        fits = (totals[:, objectives:] + choices.room >= 0).all(1)

        def build(rows: np.ndarray) -> np.ndarray:
            members = choices.members
            selections = np.zeros((len(region.instance.free), len(rows)), bool)
            for options in options_of(ends[fits][rows]):
                for option in np.flatnonzero(np.bincount(options)).tolist():
                    selections[members[option][0]] |= options == option
            return np.packbits(selections, 0).T.copy()

        region.join([Finds(totals[fits, :objectives], -totals[fits, objectives] * region.least_cost, build)])


def _levels(choices: Choices, axis: int) -> np.ndarray:
    """Return each option's gain above the least of its choice, in the largest unit that keeps it whole."""
    gains = choices.gains[:, axis]
    above = gains - np.minimum.reduceat(gains, choices.starts)[choices.owners]
    return above // max(np.gcd.reduce(above), 1)


def _size(choices: Choices, levels: np.ndarray) -> int:
    return int(np.maximum.reduceat(levels, choices.starts).sum()) + 1
