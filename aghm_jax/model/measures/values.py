"""Exact values for many plans at once, in arrays that cannot overflow or round."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aghm_jax.model.measures.senses import Bound, Sense, compared
from aghm_jax.model.numbers import Number, scale_profits


class Values(NamedTuple):
    """Fractions, one for each plan. A denominator is never negative, and is zero where there is no value."""

    numerators: np.ndarray
    denominators: np.ndarray

    @classmethod
    def over(cls, numerators: np.ndarray, denominator: int) -> "Values":
        """Return the fractions that have these numerators and one denominator."""
        kind = np.int64 if denominator < 2**62 else object
        return cls(numerators, np.full(len(numerators), denominator, kind))

    def floats(self) -> np.ndarray:
        """Return the values as floats, with NaN where there is none."""
        below = self.denominators.astype(float)
        return self.numerators.astype(float) / np.where(below != 0, below, np.nan)

    def fractions(self) -> np.ndarray:
        """Return the values as an array of `Fraction`s, with the bare numerator where there is none."""
        pairs = zip(self.numerators.tolist(), self.denominators.tolist(), strict=True)
        return np.array([Fraction(above, below or 1) for above, below in pairs], object)

    def ordering(self) -> np.ndarray:
        """Return keys in the values' order: whole numbers where floats tell them all apart, and else the fractions."""
        largest = max(int(np.abs(side).max(initial=1)) for side in self)
        if largest**2 >= 2**52:
            return self.fractions()
        sizes = np.abs(np.nan_to_num(self.floats())).view(np.int64)
        return np.where(self.numerators < 0, -sizes, sizes)

    def meet(self, sense: Sense, bound: Bound) -> np.ndarray:
        """Return a mask of the values that keep the bound."""
        above, below = Fraction(bound).as_integer_ratio()
        return compared(times(self.numerators, below), sense, times(self.denominators, above))


@dataclass(frozen=True, eq=False)
class Grid:
    """Whole numbers in units of `10**exponent`, with a row for each line."""

    units: np.ndarray
    exponent: int = 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self.exponent == other.exponent and np.array_equal(self.units, other.units)

    def __hash__(self) -> int:
        return hash(self.units.shape)

    def in_units(self, exponent: int) -> np.ndarray:
        """Return the numbers in a finer unit."""
        return times(self.units, 10 ** (self.exponent - exponent))


def mixed_grids(terms: Sequence[tuple[Grid, Number]]) -> Grid | None:
    """Return the sum of some grids, each times its factor; or None if there are none."""
    if not terms:
        return None
    parts, exponent = in_one_unit(terms)
    return Grid(sum(parts[1:], parts[0]), exponent)


def in_one_unit(terms: Sequence[tuple[Grid, Number]]) -> tuple[list[np.ndarray], int]:
    """Return each grid's numbers times its factor, as whole numbers of one power of ten; and its exponent."""
    factors, exponent, _ = scale_profits([factor for _, factor in terms], "A factor")
    finest = min(grid.exponent for grid, _ in terms)
    parts = [times(grid.in_units(finest), int(factor)) for (grid, _), factor in zip(terms, factors, strict=True)]
    return parts, finest + exponent


def times(values: np.ndarray, factor: int) -> np.ndarray:
    """Return the product, in Python's integers if int64 could overflow."""
    if values.dtype != object and (int(np.abs(values).max(initial=0)) + 1) * abs(factor) < 2**62:
        return values * factor
    return values.astype(object) * factor


def exact_product(plans: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return `plans @ values`, worked out in the fastest type that cannot round."""
    largest = float(np.abs(values).sum(0, dtype=float).max(initial=0)) * int(plans.max(initial=0))
    if largest < 2**53:
        return (plans.astype(float) @ values.astype(float)).astype(np.int64)
    kind: type = np.int64 if largest < 2**62 else object
    return plans.astype(kind) @ values.astype(kind)
