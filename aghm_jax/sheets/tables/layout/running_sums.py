"""Rows that are the sums of their neighbours, and how surely that is no chance."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.model.numbers import Number
from aghm_jax.sheets.tables.layout.rows import Values

_PLACES = 10**6  # finer digits do not count
_MOST_STARTS = 40


class Subtotal(NamedTuple):
    row: int
    members: Sequence[int]  # the nearest of the rows that it sums
    bits: float  # against chance, judged from how round the numbers are


class RunningSums:
    """Finds the rows that are sums of the rows beside them."""

    def __init__(self, columns: Sequence[Values]) -> None:
        distinct: dict[tuple[int, ...], list[int | None]] = {}
        for column in columns:
            whole = [None if value is None else _whole(value) for value in column]
            unit = math.gcd(*(value or 0 for value in whole)) or 1
            distinct.setdefault(tuple((value or 0) // unit for value in whole), whole)  # a multiple adds no evidence
        self._rows = list(zip(*distinct.values(), strict=True))

    def sections(self, order: Sequence[int], suspects: Collection[int], singles: bool) -> list[Subtotal]:
        """Return the rows that, going through `order`, sum everything since an earlier such row or the start, at any
        depth.

        `suspects` are never summed. With `singles`, a section may have one row.
        """
        leaves: list[int] = []
        running = [[0] * len(self._rows[0])]
        starts = [0]
        found = []
        for row in order:
            match = None
            for start in (*starts[:-_MOST_STARTS:-1], 0) if len(starts) > 1 else (0,):
                if len(leaves) - start > (not singles and row not in suspects):
                    match = match or self._match(row, leaves, running, start)
            if match:
                found.append(match)
            if match or row in suspects:
                starts.append(len(leaves))
            else:
                leaves.append(row)
                running.append(
                    [total + (value or 0) for total, value in zip(running[-1], self._rows[row], strict=True)]
                )
        return found

    def anywhere(self, order: list[int]) -> list[Subtotal]:
        """Return the rows that sum the two or more just before them."""
        running = [[0] * len(self._rows[0])]
        seen: list[dict[int, int]] = [{0: 0} for _ in running[0]]
        leaves: list[int] = []
        found = []
        for row in order:
            values = self._rows[row]
            starts = {
                known.get(total - value) for known, total, value in zip(seen, running[-1], values, strict=True) if value
            }
            matches = (
                self._match(row, leaves, running, start)
                for start in starts
                if start is not None and len(leaves) - start > 1
            )
            found += list(filter(None, matches))[:1]
            leaves.append(row)
            running.append([total + (value or 0) for total, value in zip(running[-1], values, strict=True)])
            for known, total in zip(seen, running[-1], strict=True):
                known[total] = len(leaves)
        return found

    def is_total(self, row: int, members: Sequence[int]) -> bool:
        totals = [sum(self._rows[member][column] or 0 for member in members) for column in range(len(self._rows[row]))]
        return any(self._rows[row]) and all(
            value in (None, total) for value, total in zip(self._rows[row], totals, strict=True)
        )

    def _match(self, row: int, leaves: list[int], running: list[list[int]], start: int) -> Subtotal | None:
        """Return the row as a subtotal, if most columns add up. The others may hold a mean."""
        agreeing = []
        others = 0
        for column, (value, end, begin) in enumerate(zip(self._rows[row], running[-1], running[start], strict=True)):
            if value and (value == end - begin or _near(value, end - begin)):
                agreeing.append(column)
            elif value is not None and value != end - begin:
                if abs(value) > abs(end - begin) or len(leaves) - start == 1:
                    return None
                others += 1
        if len(agreeing) <= others:
            return None
        members = leaves[max(start, len(leaves) - 20) :]
        return Subtotal(row, members, self.bits_of(members, agreeing) - 3.0 * others)

    def bits_of(self, members: Sequence[int], columns: Sequence[int] | None = None) -> float:
        """Return how surely it is no chance that a row is the sum of these, in some columns or in all."""
        bits = 0.0
        for column in range(len(self._rows[0])) if columns is None else columns:
            sizes = [abs(self._rows[member][column] or 0) for member in members]
            bits += math.log2(max(sum(sizes) // len(sizes) // (math.gcd(*sizes) or 1), 1))
        return bits


def tries_in(values: np.ndarray) -> float:
    """Return about how many runs of rows have sums of the size of a row: the tries that chance has, in bits.

    That is two or so for each row; but where the signs are mixed, a running sum keeps coming back to where it was.
    """
    count = len(values)
    is_mixed = (np.minimum((values < 0).sum(0), (values > 0).sum(0)) > count / 10).any()
    return math.log2(2 * count + 1) * (1.5 if is_mixed else 1)


def may_have_subtotals(values: np.ndarray, least_bits: float) -> bool:
    """Return whether more rows sum their neighbours than chance explains. It is quick, and errs towards yes."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    count = len(values)
    for ordered in (values, values[::-1]):
        matches = [_starts(column) for column in ordered.T]
        evidence = np.zeros(count)
        for starts, _ in matches:
            together = sum(bits * (others == starts) for others, bits in matches)
            evidence = np.maximum(evidence, np.where(starts >= 0, together, 0))
        # The more rows match, the less luck each needed.
        luck = tries_in(values) - np.log2(np.arange(1, count + 1))
        if (np.sort(evidence)[::-1] >= luck + least_bits).any():
            return True
    return False


def _starts(column: np.ndarray) -> tuple[np.ndarray, float]:
    """Return for each row the first of two or more just before it that add up to it, or -1; and a match's bits."""
    units = np.rint(np.clip(column * (1 if (column % 1 == 0).all() else _PLACES), -(2**62), 2**62)).astype(np.int64)
    before = units.cumsum() - units
    order = np.argsort(before, kind="stable")
    starts = order[np.minimum(np.searchsorted(before[order], before - units), len(units) - 1)]
    is_sum = (before[starts] == before - units) & (starts < np.arange(len(units)) - 1) & (units != 0)
    return np.where(is_sum, starts, -1), math.log2(max(np.abs(units).mean() / (np.gcd.reduce(units) or 1), 1))


def _whole(value: Number) -> int:
    above, below = value.as_integer_ratio()
    return (2 * above * _PLACES + below) // (2 * below)


def _near(value: int, total: int) -> bool:
    """Return whether a value is the total, to within the rounding of decimals that were shown."""
    return bool((value % _PLACES or total % _PLACES) and abs(value - total) * 10_000 <= abs(total))
