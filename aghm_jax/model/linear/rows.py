"""Linear rows a·x ≤ b in integers: the one form that every rule takes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

BLOCK_CELLS = 1 << 20  # of a temporary array over many selections


class Source(NamedTuple):
    """The user's words that a row stands for. A row with no words defines a variable, and never gives way."""

    words: str = ""
    part: str = ""  # which of several rows, such as "site = North"
    measured_by: tuple[int, int] | None = None  # the rule that measures the row, counting limits first; and its part


class Row(NamedTuple):
    variables: Sequence[int]
    factors: Sequence[int]
    bound: int
    source: Source = Source()


@dataclass(frozen=True)
class Rows:
    """Sparse rows a·x ≤ b. Row r has the entries from `starts[r]` to `starts[r + 1]`."""

    starts: np.ndarray
    variables: np.ndarray
    factors: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        return cls(
            np.cumsum([0, *(len(row.variables) for row in rows)]),
            np.fromiter(itertools.chain.from_iterable(row.variables for row in rows), np.int64),
            np.fromiter(itertools.chain.from_iterable(row.factors for row in rows), np.int64),
            np.array([row.bound for row in rows], np.int64),
        )

    @classmethod
    def of_columns(cls, columns: np.ndarray, bounds: np.ndarray) -> "Rows":
        rows, variables = np.nonzero(columns.T)
        return cls(np.searchsorted(rows, np.arange(len(bounds) + 1)), variables, columns[variables, rows], bounds)

    def __len__(self) -> int:
        return len(self.bounds)

    def __getitem__(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        entries = slice(self.starts[row], self.starts[row + 1])
        return self.variables[entries], self.factors[entries]

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.append(self.starts[:-1], other.starts + self.starts[-1]),
            np.append(self.variables, other.variables),
            np.append(self.factors, other.factors),
            np.append(self.bounds, other.bounds),
        )

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def sums(self, entries: np.ndarray) -> np.ndarray:
        """Return the sums over each row's entries, along the last axis.

        A running sum that wraps still gives exact differences.
        """
        running = np.zeros((*entries.shape[:-1], entries.shape[-1] + 1), np.int64)
        np.cumsum(entries, -1, out=running[..., 1:])
        return np.diff(running[..., self.starts])

    def hold(self, selections: np.ndarray) -> np.ndarray:
        """Return for each selection, whether it keeps every row."""
        kept = np.ones(len(selections), bool)
        step = max(1, BLOCK_CELLS // max(len(self.factors), 1))
        for first in range(0, len(selections) if len(self) else 0, step):
            loads = self.sums(selections[first : first + step, self.variables] * self.factors)
            kept[first : first + step] = (loads <= self.bounds).all(1)
        return kept

    def only(self, rows: np.ndarray) -> "Rows":
        entries = rows[self.owners]
        starts = np.append(0, self.lengths[rows].cumsum())
        return Rows(starts, self.variables[entries], self.factors[entries], self.bounds[rows])

    def among(self, free: np.ndarray, forced: np.ndarray) -> "Rows":
        """Return the rows with the settled variables put in, and without the rows that can no longer be broken."""
        return self.settled(free, forced).only(self.breakable(free, forced))

    def breakable(self, free: np.ndarray, forced: np.ndarray) -> np.ndarray:
        rest = self.settled(free, forced)
        return rest.sums(np.maximum(rest.factors, 0)) > rest.bounds

    def settled(self, free: np.ndarray, forced: np.ndarray) -> "Rows":
        entries = free[self.variables]
        bounds = self.bounds - self.sums(self.factors * forced[self.variables])
        return Rows(np.append(0, self.sums(entries).cumsum()), self.variables[entries], self.factors[entries], bounds)

    @cached_property
    def largest(self) -> np.ndarray:
        """The size of each row's largest factor, and at least 1."""
        sizes = np.ones(len(self))
        np.maximum.at(sizes, self.owners, np.abs(self.factors))
        return sizes

    def scaled(self) -> "Rows":
        """Return the rows in floats, each over its largest factor, as a floating-point solver wants them."""
        return Rows(self.starts, self.variables, self.factors / self.largest[self.owners], self.bounds / self.largest)

    def matrix(self, count: int) -> Any:
        """Return the rows as a sparse (rows, variables) array of floats."""
        from scipy.sparse import csr_array  # noqa: PLC0415 - slow to load

        return csr_array((self.factors.astype(float), self.variables, self.starts), (len(self), count))

    def columns(self, count: int) -> np.ndarray:
        """Return the rows as a dense (variables, rows) array."""
        dense = np.zeros((count, len(self)), np.int64)
        dense[self.variables, self.owners] = self.factors
        return dense

    def priced(self, prices: np.ndarray, count: int) -> np.ndarray:
        """Return what each of `count` variables pays at these prices, a line for each line of prices."""
        return np.array([np.bincount(self.variables, line[self.owners] * self.factors, count) for line in prices])
