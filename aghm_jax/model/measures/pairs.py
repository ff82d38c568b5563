"""Amounts for pairs of lines, as a list of entries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.linear.rows import BLOCK_CELLS
from aghm_jax.model.measures.values import Grid, exact_product, in_one_unit, times
from aghm_jax.model.numbers import Number

_DENSE_FROM = 0.02  # of a square's cells; from there a matrix product is the quicker way to a sum


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each entry adds its amount for every unit of its first line with every unit of its second.

    Two lines may stand in several entries, and a line may be paired with itself.
    """

    count: int  # of lines
    firsts: np.ndarray
    seconds: np.ndarray
    units: np.ndarray  # whole numbers of `10**exponent`
    exponent: int = 0

    @classmethod
    def of_square(cls, square: Grid) -> "Pairs":
        firsts, seconds = np.nonzero(square.units)
        return cls(len(square.units), firsts, seconds, square.units[firsts, seconds], square.exponent)

    @classmethod
    def of_list(cls, listed: Grid, count: int) -> "Pairs":
        """Return the pairs of a grid whose columns are a line, a line and an amount."""
        firsts, seconds, units = listed.units.T
        return cls(count, firsts, seconds, units, listed.exponent)

    @classmethod
    def mixed(cls, terms: Sequence[tuple["Pairs", Number]]) -> "Pairs | None":
        """Return the sum of some pairs, each times its factor; or None if there are none."""
        if not terms:
            return None
        parts, exponent = in_one_unit([(Grid(pairs.units, pairs.exponent), factor) for pairs, factor in terms])
        if len(terms) == 1:
            return replace(terms[0][0], units=parts[0], exponent=exponent)
        firsts = np.concatenate([pairs.firsts for pairs, _ in terms])
        seconds = np.concatenate([pairs.seconds for pairs, _ in terms])
        return cls(terms[0][0].count, firsts, seconds, np.concatenate(parts), exponent).merged()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pairs) or self.count != other.count:
            return False
        return self is other or self.merged().listed == other.merged().listed

    def __hash__(self) -> int:
        return hash(self.count)

    @property
    def listed(self) -> Grid:
        """A row for each entry: a line, a line and an amount."""
        return Grid(np.column_stack([self.firsts, self.seconds, self.units]), self.exponent)

    @property
    def fits_a_square(self) -> bool:
        """Whether there are few enough lines for a method that needs a matrix of every two."""
        return self.count <= limits.PAIRED_LINES

    @property
    def is_dense(self) -> bool:
        return self.fits_a_square and len(self.units) >= _DENSE_FROM * self.count**2

    @cached_property
    def square(self) -> np.ndarray:
        """The units as a matrix."""
        square = np.zeros(self.count**2, self.units.dtype)
        np.add.at(square, self.firsts * self.count + self.seconds, self.units)
        return square.reshape(self.count, self.count)

    def merged(self) -> "Pairs":
        """Return the same pairs in order, with one entry at most from a line to another, and none of zero."""
        cells, places = np.unique(self.firsts * self.count + self.seconds, return_inverse=True)
        units = np.zeros(len(cells), self.units.dtype)
        np.add.at(units, places, self.units)
        firsts, seconds = np.divmod(cells[units != 0], self.count)
        return replace(self, firsts=firsts, seconds=seconds, units=units[units != 0])

    def in_units(self, exponent: int) -> "Pairs":
        """Return the pairs in a finer unit."""
        if exponent == self.exponent:
            return self
        return replace(self, units=times(self.units, 10 ** (self.exponent - exponent)), exponent=exponent)

    def handed_to(self, heirs: np.ndarray, owners: np.ndarray, count: int) -> "Pairs":
        """Return pairs among `count` other lines: each of the `heirs` has all the pairs of its owner here."""
        heirs = heirs[np.argsort(owners, kind="stable")]
        numbers = np.bincount(owners, minlength=self.count)
        starts = numbers.cumsum() - numbers
        copies = numbers[self.firsts] * numbers[self.seconds]
        limits.check_entries(int(copies.sum()))
        entries = np.repeat(np.arange(len(copies)), copies)
        firsts = self.firsts[entries]
        seconds = self.seconds[entries]
        one, other = np.divmod(np.arange(len(entries)) - (copies.cumsum() - copies)[entries], numbers[seconds])
        ends = heirs[starts[firsts] + one], heirs[starts[seconds] + other]
        return Pairs(count, *ends, self.units[entries], self.exponent)

    def sums(self, plans: np.ndarray) -> np.ndarray:
        """Return each plan's sum, in units. A plan has a quantity for each line."""
        if self.is_dense:
            return (exact_product(plans, self.square) * plans).sum(1)
        held = np.ascontiguousarray(plans.T, bool if plans.dtype == bool else np.int64)
        step = max(1, BLOCK_CELLS // max(len(plans), 1))
        is_small = np.abs(self.units).sum(dtype=float) * int(plans.max(initial=0)) ** 2 < 2**62
        sums = np.zeros(len(plans), np.int64 if is_small else object)
        for first in range(0, len(self.units), step):
            part = slice(first, first + step)
            sums = sums + exact_product((held[self.firsts[part]] * held[self.seconds[part]]).T, self.units[part])
        return sums
