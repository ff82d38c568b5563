"""Pairs and scenarios as totals over a problem's lines."""

from collections.abc import Sequence

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.function import PairsOfLines
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import scale_profits
from aghm_jax.model.statement.labels import Attachment
from aghm_jax.sheets.language.lines import Lines

_FEW_PAIRS = 0.5  # for each item; with fewer, they seldom join up into large webs
_MOST_CELLS = 10 * limits.SCENARIO_CELLS  # of all the grids that one problem's goals and rules make


class AttachedTotals:
    """Makes totals over a problem's lines from its pairs and scenarios."""

    def __init__(self, lines: Lines, most_units: Sequence[int]) -> None:
        self._lines = lines
        self._most_units = most_units
        self._cells = 0

    def total(self, attachment: Attachment, lines: Sequence[int]) -> Total:
        """Return the sum over the pairs among some lines, or over their scenarios."""
        if attachment.kind != "scenarios":
            return self._paired_total(attachment, lines)
        count = len(self._lines.owners)
        grid = attachment.grid
        self._spend(count * grid.units.shape[1], attachment)
        owners = np.array(self._lines.owners)
        inside = np.zeros(count, np.int64)
        inside[list(lines)] = 1
        factors, exponent, _ = scale_profits(self._lines.factors(attachment.name) or [1], attachment.name)
        return Total(scenarios=Grid(grid.units[owners] * (inside * factors)[:, None], grid.exponent + exponent))

    def pairs(self, attachment: Attachment, lines: Sequence[int]) -> PairsOfLines:
        """Return the pairs as a list. A square that has one amount both ways has that pair once."""
        pairs = attachment.grid.units
        if attachment.kind == "pairs":
            firsts, seconds = np.triu_indices(len(pairs))
            one = pairs[firsts, seconds]
            other = pairs[seconds, firsts]
            # Where the two ways differ, each is a pair of its own.
            is_given = (one != 0) | ((other == 0) & (not attachment.has_gaps))
            forth = np.column_stack([firsts, seconds, one])[is_given]
            back = np.column_stack([seconds, firsts, other])[(other != 0) & (other != one)]
            pairs = np.vstack([forth, back])
        return PairsOfLines(Grid(pairs, attachment.grid.exponent), self._lines.standing_for(lines), self._most_units)

    def _paired_total(self, attachment: Attachment, lines: Sequence[int]) -> Total:
        count = len(self._lines.owners)
        items = len(self._lines.of_item)
        is_square = attachment.kind == "pairs"
        pairs = Pairs.of_square(attachment.grid) if is_square else Pairs.of_list(attachment.grid, items)
        if not len(lines) == count == items:
            heirs = np.array(lines, int)
            pairs = pairs.handed_to(heirs, np.array(self._lines.owners)[heirs], count)
        self._spend(count**2 if pairs.fits_a_square else len(pairs.units), attachment)
        # A few pairs among many items leave a problem that the exact methods can still bound, or prove.
        has_few = len(pairs.units) <= min(_FEW_PAIRS * items, limits.PAIRS_AS_VARIABLES)
        if has_few and not pairs.fits_a_square and max(self._most_units) == 1:
            return Total(pairs=pairs).with_pairs_as_covers()
        return Total(pairs=pairs)

    def _spend(self, cells: int, attachment: Attachment) -> None:
        self._cells += cells
        if self._cells > _MOST_CELLS:
            raise InputError(f"with its slots and groups, {attachment.name} is past the size limits.")
