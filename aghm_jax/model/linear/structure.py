"""Find groups and prerequisites in rows, however a modeller wrote them. The searches know only their plainest form."""

import numpy as np

from aghm_jax.model.linear.rows import Rows


def in_plainest_form(rows: Rows) -> tuple[Rows, np.ndarray]:
    """Return rows over 0/1 variables that allow the same selections; and for each, the row that it came from.

    A row in which no two fit becomes "at most one". One in which any one is enough becomes "at least one". One in
    which a single variable opens the way for all the others, as with a big M, becomes a prerequisite for each.
    """
    owners = rows.owners
    sizes = np.abs(rows.factors)
    smallest = _over_each(np.minimum, rows, sizes)
    largest = _over_each(np.maximum, rows, sizes)
    lowering = rows.sums(rows.factors < 0)
    is_group = (lowering == 0) & (largest <= rows.bounds) & (2 * smallest > rows.bounds)
    is_cover = (lowering == rows.lengths) & (rows.bounds < 0) & (smallest >= -rows.bounds)
    is_gate = (lowering == 1) & (rows.bounds == 0) & (rows.sums(rows.factors) <= 0)

    is_unit = is_group | is_cover
    divisors = np.maximum(_over_each(np.gcd, rows, sizes), 1)
    factors = np.where(is_unit[owners], np.sign(rows.factors), rows.factors // divisors[owners])
    bounds = np.where(is_unit, np.sign(rows.bounds), rows.bounds // divisors)
    plain = Rows(rows.starts, rows.variables, factors, bounds).only(~is_gate)

    gated = is_gate[owners] & (rows.factors > 0)
    gates = rows.sums(rows.variables * (rows.factors < 0))[owners[gated]]
    count = len(gates)
    ends = np.column_stack([rows.variables[gated], gates]).ravel()
    needs = Rows(2 * np.arange(count + 1), ends, np.tile([1, -1], count), np.zeros(count, np.int64))
    return plain + needs, np.append(np.flatnonzero(~is_gate), owners[gated])


def ties_few(rows: Rows) -> np.ndarray:
    """Return a mask of the rows whose plainest form is a group, a cover or prerequisites."""
    plain, origins = in_plainest_form(rows)
    is_unit = (np.abs(plain.bounds) == 1) & (plain.sums(plain.factors == plain.bounds[plain.owners]) == plain.lengths)
    is_need = (plain.lengths == 2) & (plain.bounds == 0) & (plain.sums(plain.factors) == 0)
    mask = np.ones(len(rows), bool)
    mask[origins[~(is_unit | is_need)]] = False
    return mask


def _over_each(function: np.ufunc, rows: Rows, entries: np.ndarray) -> np.ndarray:
    """Return each row's entries folded by a function, or 0 for an empty row."""
    folded = np.zeros(len(rows), np.int64)
    is_filled = rows.lengths > 0
    folded[is_filled] = function.reduceat(entries, rows.starts[:-1][is_filled])
    return folded
