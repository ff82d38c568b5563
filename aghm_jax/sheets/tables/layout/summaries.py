"""Rows that are worked out from the others: by their formulas anywhere, and by their numbers at the table's ends."""

import re

import numpy as np

from aghm_jax.sheets.tables.cells import reading_of, text_of
from aghm_jax.sheets.tables.layout.labelled_totals import ONLY_A_LABEL, drop_total
from aghm_jax.sheets.tables.layout.rows import Rows
from aghm_jax.sheets.tables.layout.table import Table

_DEEPEST = 12  # rows of a summary
_MOST_UNDER = 3
# A label is one sign among several, and never enough alone.
REMARK_LABELS = re.compile(
    r"\W*(?:(?:total|available|remaining|annual|over|under|unspent|capital|max\.?|maximum|of) )?"
    r"(?:budget|envelope|limit|cap|capacity|available|remaining|remainder|rest|left|difference|balance|gap|shortfall|funds|target"
    r"|min(?:imum)?|max(?:imum)?|avg|average|mean|median|st\.? ?dev|count"
    r"|selected|chosen|contingency|reserve|vat|lowest|highest)"
    r"(?: (?:left|limit|remaining|available|cap|\d{4}|[\d.]+ ?%|\(.*\)))?\W*"
)


def without_summaries(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows without those that formulas work out from others.

    Where most rows have such formulas, they are the items' own, as in a running total.
    """
    table = body.table
    places = table.numeric
    worked = []
    for row in (row for row in rows if table.rows[row].looks.worked):
        filled = [place for place in places if text_of(table.rows[row].cells[place])]
        if 2 * len(table.rows[row].looks.worked.intersection(filled)) > len(filled):
            worked.append(row)
    if 2 * len(worked) > len(rows):
        return rows
    for row in worked:
        _drop(body, row)
    return _without_ends(body, rows, set(worked))


def _without_ends(body: Rows, rows: list[int], worked: set[int]) -> list[int]:
    for step in (1, -1) if len(body.columns) else ():
        order = rows[::step]
        summary = _End(body, order, worked).summary(at_the_foot=step == 1)
        for row in summary:
            if row not in worked:
                _drop(body, row)
        rows = [row for row in rows if row not in summary]
    return [row for row in rows if row not in worked]


class _End:
    """The last rows of `order`. Each may show several signs of being no item, and two are enough."""

    def __init__(self, body: Rows, order: list[int], worked: set[int]) -> None:
        self._body = body
        self._table = body.table
        self._order = order
        self._values = body.floats
        self._worked = worked
        self._ticks = _tick_columns(body.table, order[:-_DEEPEST] or order[:3])

    def summary(self, at_the_foot: bool) -> set[int]:
        """Return the rows at this end that sum the others up."""
        order = self._order
        lone = None
        indices = np.array(order, int)
        is_plain = ~np.isin(indices, list(self._worked))
        for start in range(max(len(order) - _DEEPEST, 2), len(order)):
            body = indices[:start][is_plain[:start]]
            block = order[start:]
            if not len(body):
                continue
            figures = self._figures(body)
            apart = abs(self._body.number(block[0]) - self._body.number(order[start - 1])) > 1
            signs = [self._signs(row, figures) for row in block]
            totals = [index for index, row in enumerate(block) if ONLY_A_LABEL.fullmatch(self._body.key(row))]
            if totals[:1] == [0] and at_the_foot and signs[0] < 2:
                signs[0] = -9  # a total that does not add up is for the user to settle, and what follows it is no item
                if all(signs[1:]):
                    return set(block[1:])
            together = (len(block) > 1 and max(signs) > 1) + (apart and min(signs) > 0)
            if min(signs) > 0 and signs[0] + apart > 1 and min(signs) + together > 1:
                # A lone total is judged with the sections, which it may bear witness to.
                return (
                    set()
                    if totals == [0] and len(block) == 1
                    else set(block) - ({block[0]} if totals == [0] else set())
                )
            if (
                len(block) == 1
                and not totals
                and (REMARK_LABELS.fullmatch(self._body.key(block[0])) or (signs[0] and apart))
            ):
                lone = block[0]
        under = self._under_the_total() if at_the_foot else []
        for row in under:
            self._body.doubt("remark", row, "[stands|stand] under the total, which does not count [it|them]", kept=True)
        if lone is not None and lone not in under:
            self._body.doubt("remark", lone, "[looks|look] like a remark on the other rows", kept=True)
        return set()

    @np.errstate(over="ignore", invalid="ignore")
    def _under_the_total(self) -> list[int]:
        """Return the last few rows, if they follow a total of all the rows above it. More would be a section."""
        order = self._order
        for end in range(max(len(order) - 1 - _MOST_UNDER, 3), len(order) - 1):
            row = order[end]
            is_total = row in self._worked or ONLY_A_LABEL.fullmatch(self._body.key(row))
            filled = ~np.isnan(self._values[row])
            if (
                is_total
                and filled.any()
                and np.allclose(np.nansum(self._values[order[:end]], 0)[filled], self._values[row][filled])
            ):
                rest = [row for row in order[end + 1 :] if row not in self._worked]
                return [] if any(ONLY_A_LABEL.fullmatch(self._body.key(row)) for row in rest) else rest
        return []

    @np.errstate(over="ignore", invalid="ignore")  # a huge cell is refused later, with its place
    def _figures(self, body: np.ndarray) -> np.ndarray:
        """Return what a summary of these rows could hold: (figures, columns). The extremes come first."""
        values = np.nan_to_num(self._values[body])
        ordered = np.sort(values, 0)
        median = (ordered[len(body) // 2] + ordered[(len(body) - 1) // 2]) / 2  # NumPy's own loads its masked arrays
        figures = [ordered[0], ordered[-1], median, values.mean(0), values.sum(0), values.std(0)]
        figures += [values.std(0, ddof=len(body) > 1), np.full(values.shape[1], len(body))]
        for place in self._ticks:
            ticks = [reading_of(self._table.rows[row].cells[place]).values.get(".", 0) for row in body]
            figures.append(np.array(ticks, float) @ values)
        return np.array(figures) if len(body) > 2 else np.array(figures)[[4] * 5]

    @np.errstate(over="ignore", invalid="ignore")
    def _signs(self, row: int, figures: np.ndarray) -> int:
        row_values = self._values[row]
        label = self._body.key(row)
        filled = ~np.isnan(row_values)
        shown = np.array([0.51 * 10.0 ** -len(f"{value:.12g}".partition(".")[2]) for value in row_values])
        equal = (np.abs(figures - row_values) <= np.where(figures % 1, shown, 0))[:, filled].all(1) & filled.any()
        # Small whole numbers agree by chance. Large ones in several columns do not, unless they are an item's own.
        telling = (
            np.log2(np.abs(row_values[filled]) / shown[filled] / 2 + 1).sum() > 16 and len(set(row_values[filled])) > 1
        )
        labelled = bool(REMARK_LABELS.fullmatch(label) or ONLY_A_LABEL.fullmatch(label))
        summed = equal[4] and not labelled  # a sum under another name is judged with the sections
        by_numbers = 0 if summed else 2 if telling and equal[3:].any() else int(equal.any() and (telling or labelled))
        return 2 * (row in self._worked) + by_numbers + labelled + (not filled.all())


def _tick_columns(table: Table, rows: list[int]) -> list[int]:
    """Return the columns of ones and zeros, as a Solver model's choices are."""
    sample = [table.rows[row].cells for row in rows[:200]]
    columns = ({text_of(cells[place]) for cells in sample} for place in range(len(table.header.titles)))
    return [place for place, texts in enumerate(columns) if "1" in texts and texts <= {"0", "1", ""}][
        : 3 if len(rows) < 5000 else 0
    ]


def _drop(body: Rows, row: int) -> None:
    if ONLY_A_LABEL.fullmatch(body.key(row)):
        drop_total(body, row)
        return
    seen = "[sums|sum] up the other rows, or [remarks|remark] on them, and [was|were] left out."
    body.leave_out(row, "summary", seen, "If [it counts|they count], give {keep_rows:{}}.")
