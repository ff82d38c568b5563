"""The kernel of a total. The other kinds change only what differs."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from aghm_jax.search.kernels.measures.arrays import Line, Linearisation, Shape


class Preparation(NamedTuple):
    """A measure on its way to the device. Its kernel's value is its own times `unit`."""

    shape: Shape
    unit: Fraction
    size: float  # no value is larger
    step: float  # about what one item changes it by
    own_number: float = 0.0
    amounts: np.ndarray | None = None  # for each line, if no sum gives the measure


class TotalKernel:
    """Works a measure out from its totals. This class is for a plain total, and the other kinds derive from it.

    `terms` are the measure's row of `MeasureArrays.terms`, and `totals` are arrays of [..., scenario].
    """

    reads_scenarios = False  # otherwise it sees only their mean
    reads_sums = True  # otherwise it reads the selection itself, with its row of `MeasureArrays.peaks`
    may_lack_value = False

    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    # On the host

    @staticmethod
    def factors(measure: Any) -> list[int]:
        """Return what each of the measure's totals is multiplied by."""
        return [1] * len(measure.totals)

    @staticmethod
    def growth(measure: Any) -> int:
        """Return how many times larger than one of its totals the value can be."""
        return 1

    @staticmethod
    def prepared(measure: Any, usual: Preparation, bound: Fraction, bits: int) -> Preparation:
        """Return the measure's preparation, from that of its first total. A quantile would take so many `bits`."""
        return usual

    # On the device

    def value(self, terms: Array, totals: Sequence[Array]) -> Array:
        """Return the measure from its totals."""
        return totals[0][..., 0]

    def value_near(self, terms: Array, totals: Sequence[Array]) -> Array:
        """Return the measure from its totals, or from its `linearised` total if it has one."""
        return self.value(terms, totals)

    def linearised(self, terms: Array, outcomes: Array, is_goal: bool) -> Linearisation:
        """Return the linear form near the selections with these totals. Only for a kernel that `reads_scenarios`."""
        raise NotImplementedError

    def slopes(self, lines: Sequence[Line]) -> Array:
        """Return about what each variable adds to the measure, up to a factor."""
        first, *others = lines
        return sum((line.slopes for line in others), first.slopes)

    def value_of_selections(self, amounts: Array, selections: Callable[[], Array]) -> Array:
        """Return the measure of each selection. Only for a kernel without `reads_sums`."""
        raise NotImplementedError

    def values_of_flips(self, amounts: Array, ways: Array, holders: Array | None) -> tuple[Array, Array]:
        """Return the measure where each walker stands, and after each flip. Only without `reads_sums`."""
        raise NotImplementedError
