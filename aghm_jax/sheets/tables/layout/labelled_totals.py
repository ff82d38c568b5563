"""Rows whose labels say that they are no items: totals, and the criteria's weights."""

import decimal
import re
from collections.abc import Sequence
from fractions import Fraction

from aghm_jax.model.numbers import Number
from aghm_jax.sheets.tables.cells import reading_of
from aghm_jax.sheets.tables.layout.rows import Rows, Values
from aghm_jax.sheets.tables.layout.running_sums import RunningSums

_WORDS = (
    r"(?:sub-? ?|grand |sous-)?(?:totals?|totale|totales|totaal|totalt|totaux|sums?|summe|summa|suma|somme|soma|somma"
    r"|gesamt(?:summe)?|insgesamt|zwischensumme|razem|celkem|yhteensä|итого|всего|合計|合计|总计|합계|σ|∑)"
)
ONLY_A_LABEL = re.compile(rf"\W*(?:{_WORDS}(?: général| geral| general)?|average|mean)\W*")
MENTIONS_TOTAL = re.compile(rf"(?<!\w)(?:{_WORDS}|overall|all)(?!\w)")
TOTAL_WORDS = re.compile(rf"(?<!\w)(?:{_WORDS}|overall|all|average|mean)(?!\w)")  # which either of those has
ASK_OF_TOTALS = "Give {totals:drop} to leave [it|them] out, or {totals:keep} if [it counts|they count]."
_FEW_ROWS = 5  # among more, one is hardly ever as large as all the others together
_RARE = 7  # bits against chance
_DIGITS = 60
_WEIGHT_WORDS = r"(?:weights?|weightings?|importance|gewicht(?:ung)?|poids|pondération|peso)"
_WEIGHTS = re.compile(rf"\W*(?:(?:criteri\w+|relative|score) )?{_WEIGHT_WORDS}(?: of .*| factors?| \(.*\))?\W*")


def drop_total(body: Rows, row: int) -> None:
    seen = "[is a total and was|are totals and were] left out."
    body.leave_out(row, "totals", seen, "If [it counts|they count], give {totals:keep}.")


def without_weights(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows, after looking for one of the criteria's weights.

    That is never left out unasked: an item may be called so.
    """
    doubtful = []
    for row in dict.fromkeys(rows[:2] + rows[-2:]) if len(rows) > 2 else ():
        label = body.key(row)
        numbers = [value for cell in body.table.rows[row].cells if (value := reading_of(cell).values.get("."))]
        adds_up = len(numbers) > 1 and min(numbers) > 0 and sum(numbers) in (1, 100)
        fractions = [column for column in body.columns if 0 < (column[row] or 0) < 1] if adds_up else []
        alone = len(fractions) > 1 and all(
            (column[other] or 0) % 1 == 0 for column in fractions for other in rows[:200] if other != row
        )
        if _WEIGHTS.fullmatch(label) or alone or (adds_up and re.search(_WEIGHT_WORDS, label)):
            doubtful.append(row)
    for row in doubtful:
        if body.table.request.totals == "drop":
            body.remarks.leave_out(body.number(row), "weights")
        else:
            advice = "Give {skip_rows:{}} to leave it out, or {totals:keep} if it is an item."
            body.fault("weights", row, "may hold the criteria's weights.", advice)
    return [row for row in rows if row not in doubtful]


def without_totals(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows without those that are labelled as totals, and a first or last row that sums all the others."""
    choice = body.table.request.totals
    worded = body.labelled(TOTAL_WORDS)
    whole = _LazySum(body)
    section = _LazySum(body)
    dropped = set()
    done = 0
    for index in (index for index, row in enumerate(rows) if row in worded or index in (0, len(rows) - 1)):
        whole.add(rows[done:index])
        section.add(rows[done:index])
        done = index
        row = rows[index]
        values = body.values(row)
        filled = sum(map(bool, values))
        at_edge = index in (0, len(rows) - 1)
        others = whole if index else _LazySum(body, rows[1:])
        labelled = bool(ONLY_A_LABEL.fullmatch(body.key(row)))
        matched = max(others.matched(values), section.matched(values))
        adds_up = at_edge and others.rows >= 2 and others.matched(values) == filled > 0
        hinted = bool(matched and MENTIONS_TOTAL.search(body.key(row)))
        mostly = 2 * matched + at_edge > filled and others.rows >= 2
        empty = all(value is None for value in values)
        if (labelled and (matched or empty)) or (hinted and mostly) or (adds_up and body.is_nameless(row)):
            doubt = None
        elif labelled or (hinted and at_edge):
            doubt = "[is|are] labelled as a total, but [is|are] not the sum of the other rows."
        elif adds_up and (choice or (others.rows >= 3 and filled >= 2)):
            doubt = "equals the sum of the other rows."
        else:
            if adds_up and _is_telling(body, rows, row):
                body.doubt("total", row, "equals the sum of the other rows", kept=True)
            continue
        if doubt and choice is None:
            body.fault("total", row, doubt, ASK_OF_TOTALS)
        drop_total(body, row)
        dropped.add(row)
        section = _LazySum(body)
        done += 1
    return [row for row in rows if row not in dropped]


def _is_telling(body: Rows, rows: list[int], row: int) -> bool:
    """Return whether it would be a rare chance for a row to be the sum of the others. Two small numbers often are."""
    if len(rows) > _FEW_ROWS:
        return True
    sums = RunningSums([[column[other] for other in rows] for column in body.columns])
    return sums.bits_of([index for index, other in enumerate(rows) if other != row]) >= _RARE


class _LazySum:
    """Added up only when asked, which few rows do."""

    def __init__(self, body: Rows, rows: Sequence[int] = ()) -> None:
        self._columns = body.columns
        self._totals: list[Number] = [0] * len(body.columns)
        self._waiting = list(rows)
        self.rows = len(rows)

    def add(self, rows: Sequence[int]) -> None:
        self._waiting += rows
        self.rows += len(rows)

    def matched(self, values: Values) -> int:
        """Return in how many columns the value is this sum, to within the rounding of the digits shown."""
        with decimal.localcontext(prec=_DIGITS):
            self._totals = [
                sum(filter(None, map(column.__getitem__, self._waiting)), total)
                for column, total in zip(self._columns, self._totals, strict=True)
            ]
        self._waiting = []
        pairs = zip(self._totals, values, strict=True)
        return sum(bool(value) and _close(_exact(total), _exact(value)) for total, value in pairs)


def _close(total: int | Fraction, value: int | Fraction) -> bool:
    return total == value if isinstance(total, int) else abs(total - value) * 10_000 <= abs(total)


def _exact(value: Number | None) -> int | Fraction:
    return value or 0 if value is None or isinstance(value, int) else Fraction(value)
