"""Subtotals above or below their rows, named or not."""

import re

from aghm_jax.sheets.tables.cells import text_of
from aghm_jax.sheets.tables.layout.labelled_totals import (
    ASK_OF_TOTALS,
    MENTIONS_TOTAL,
    ONLY_A_LABEL,
    TOTAL_WORDS,
    drop_total,
)
from aghm_jax.sheets.tables.layout.rows import Rows
from aghm_jax.sheets.tables.layout.running_sums import RunningSums, Subtotal, may_have_subtotals, tries_in

_BUNDLE = re.compile(r"\+|\b(?:both|bundle|combo|combined|package|together)\b")
_SURE = 16  # bits against chance
_LIKELY = 8
_POSSIBLE = 3
_LONG = 300  # rows, past which a quick look comes first
_SEEN = "[equals|equal] the sum of the rows next to [it|them]"


def without_subtotals(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows without those that add up a section of the others."""
    if len(rows) < 3 or not body.columns:
        return rows
    worded = body.labelled(TOTAL_WORDS)
    is_unmarked = not worded.intersection(rows[:-1]) and (body.name_place is None or all(body.names))
    if len(rows) > _LONG and is_unmarked and not may_have_subtotals(body.floats[rows], _POSSIBLE):
        return rows
    judge = _Judge(body, rows, {row for row in worded.intersection(rows) if ONLY_A_LABEL.fullmatch(body.key(row))})
    dropped = judge.sections()
    dropped |= judge.strays([row for row in rows if row not in dropped])
    for row in sorted(dropped):
        drop_total(body, row)
    return [row for row in rows if row not in dropped]


class _Judge:
    def __init__(self, body: Rows, rows: list[int], totals: set[int]) -> None:
        """`totals` are the rows that are labelled as such."""
        self._body = body
        self._rows = rows
        self._sums = RunningSums(body.columns)
        self._totals = totals
        self._judged: set[int] = set()

    def sections(self) -> set[int]:
        """Return sums that part the table into sections."""
        loose = [(self._sums.sections(order, self._totals, True), order) for order in (self._rows, self._rows[::-1])]
        trials = [(found and self._sums.sections(order, self._totals, False), order) for found, order in loose] + loose
        found, order = max(trials, key=lambda trial: self._weight(*trial))
        marked = {entry.row for entry in found if self._is_marked(entry)}
        named = [entry for entry in found if entry.row not in marked]
        bits = sum(entry.bits for entry in found)
        summed = self._totals | {entry.row for entry in found}
        leaves = [row for row in self._rows if row not in summed]
        # A grand total that counts only the other rows is witness enough.
        bits += _SURE * any(
            self._sums.is_total(row, leaves) for row in (self._rows[0], self._rows[-1]) if row in self._totals
        )
        if len(found) > 1 and named and bits >= _LIKELY and sum(len(entry.members) > 1 for entry in found):
            self._judged = {entry.row for entry in named}
            if all(map(self._is_bundle, named)):
                return marked
            if self._tiles(found, order) and (bits >= _SURE or self._totals):
                return marked | self._judged
            is_beyond_luck = bits - tries_in(self._body.floats[self._rows]) >= _LIKELY
            if is_beyond_luck and sum(len(entry.members) > 1 for entry in named) > 1:
                return marked | self._asked(named)
            self._judged = set()
        return marked

    def strays(self, rows: list[int]) -> set[int]:
        """Return single sums anywhere. A row that sums the whole table is judged with the totals."""
        rows = [row for row in rows if row not in self._totals]
        luck = tries_in(self._body.floats[rows])
        dropped = set()
        for order in (rows, rows[::-1]):
            found = [
                entry
                for entry in self._sums.anywhere(order)
                if entry.row not in self._judged
                and (entry.row != order[-1] or len(entry.members) < min(len(rows) - 1, 20))
            ]
            likely = [entry for entry in found if entry.bits - luck >= _POSSIBLE]
            marked = {entry.row for entry in likely if self._is_marked(entry)}
            named = [
                entry
                for entry in likely
                if entry.row not in marked and entry.bits - luck >= _LIKELY and not self._is_bundle(entry)
            ]
            doubtful = [entry for entry in named if len(entry.members) > 2 or len(named) > 1 or self._is_sparse(entry)]
            dropped |= marked | self._asked(doubtful) | self._kept([entry for entry in named if entry not in doubtful])
        return dropped

    def _weight(self, found: list[Subtotal], order: list[int]) -> float:
        return sum(entry.bits + 4 * self._is_marked(entry) for entry in found) + 4 * self._tiles(found, order)

    def _tiles(self, found: list[Subtotal], order: list[int]) -> bool:
        last = next((row for row in reversed(order) if row not in self._totals), None)
        return any(entry.row == last for entry in found)

    def _is_marked(self, entry: Subtotal) -> bool:
        """Return whether a subtotal is marked: by its label, or by having no name where its rows have one."""
        if entry.row in self._totals:
            return True
        body = self._body
        nameless = body.is_nameless(entry.row) and not any(map(body.is_nameless, entry.members))
        return nameless or bool(entry.bits >= _POSSIBLE and MENTIONS_TOTAL.search(body.key(entry.row)))

    def _is_bundle(self, entry: Subtotal) -> bool:
        """Return whether a row says that it offers the others together, which makes it an item."""
        return bool(_BUNDLE.search(self._body.key(entry.row)))

    def _is_sparse(self, entry: Subtotal) -> bool:
        """Return whether a subtotal leaves empty some column that all its rows fill."""
        rows = self._body.table.rows
        empty = [place for place, cell in enumerate(rows[entry.row].cells) if not text_of(cell)]
        return any(all(text_of(rows[member].cells[place]) for member in entry.members) for place in empty)

    def _asked(self, entries: list[Subtotal]) -> set[int]:
        if self._body.table.request.totals == "drop":
            return {entry.row for entry in entries}
        for entry in entries:
            self._body.fault("total", entry.row, f"{_SEEN}.", ASK_OF_TOTALS)
        return set()

    def _kept(self, entries: list[Subtotal]) -> set[int]:
        for entry in entries:
            self._body.doubt("total", entry.row, _SEEN, kept=True)
        return set()
