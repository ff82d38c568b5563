"""Tell rows of totals from items, by their labels and by their sums."""

import re
from collections.abc import Sequence
from fractions import Fraction

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number
from aghm_jax.tables.cells import key_of, text_of
from aghm_jax.tables.layout import Table

_WORDS = (
    r"(?:sub-? ?|grand |sous-)?(?:totals?|totale|totales|totaal|totalt|totaux|sums?|summe|summa|suma|somme|soma|somma"
    r"|gesamt(?:summe)?|insgesamt|zwischensumme|razem|celkem|yhteensä|итого|всего|合計|合计|总计|합계|σ|∑)"
)
_ONLY_A_LABEL = re.compile(rf"\W*(?:{_WORDS}(?: général| geral| general)?|average|mean)\W*")
_MENTIONS_TOTAL = re.compile(rf"(?<!\w)(?:{_WORDS}|overall|all)(?!\w)")

Values = Sequence[Number | None]


def item_rows(table: Table, columns: Sequence[Values], name_place: int | None, choice: str | None) -> list[int]:
    """Indices of the rows that are items. What is left out, or kept in doubt, is noted."""
    if choice == "keep":
        return list(range(len(table.rows)))
    rows = list(zip(*columns, strict=True))
    items: list[int] = []
    whole, section = _Sum(len(columns)), _Sum(len(columns))
    for index, values in enumerate(rows):
        number, cells = table.rows[index]
        others = _Sum(len(columns), rows[1:]) if index == 0 else whole
        label = _label(cells, name_place)
        matched = max(others.matched(values), section.matched(values))
        at_edge = index in (0, len(rows) - 1)
        adds_up = at_edge and others.rows >= 2 and others.matched(values) == sum(map(bool, values)) > 0
        labelled = bool(_ONLY_A_LABEL.fullmatch(label))
        shown = f"Row {number}" + (f" ({label[:40]!r})" if label else "")
        nameless = name_place is not None and not text_of(cells[name_place])
        hinted = bool(matched and _MENTIONS_TOTAL.search(label))
        mostly = 2 * matched + at_edge > sum(map(bool, values)) and others.rows >= 2
        if (matched and labelled) or (hinted and mostly) or (adds_up and nameless):
            doubt = None
        elif labelled or (hinted and at_edge):
            doubt = "is labelled as a total, but is not the sum of the other rows"
        elif adds_up and (choice or (others.rows >= 3 and others.matched(values) >= 2)):
            doubt = "equals the sum of the other rows"
        else:
            if adds_up:
                table.notes.append(
                    f"{shown} equals the sum of the other rows, and was kept as an item. "
                    "If it is a total, give --totals drop."
                )
            items.append(index)
            whole.add(values)
            section.add(values)
            continue
        if doubt and choice is None:
            raise InputError(f"{shown} {doubt}. Give --totals drop to leave it out, or --totals keep if it is an item.")
        table.notes.append(f"{shown} is a total and was left out. If it is an item, give --totals keep.")
        section = _Sum(len(columns))
    return items


def _label(cells: Sequence[object], name_place: int | None) -> str:
    """The row's name or, without one, its first words."""
    if name_place is not None and text_of(cells[name_place]):
        return key_of(cells[name_place])[:200]
    words = (key_of(cell)[:200] for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell)))
    return next(words, "")


class _Sum:
    def __init__(self, columns: int, rows: Sequence[Values] = ()) -> None:
        self.totals: list[int | Fraction] = [0] * columns
        self.rows = 0
        for values in rows:
            self.add(values)

    def add(self, values: Values) -> None:
        self.totals = [total + _exact(value) for total, value in zip(self.totals, values, strict=True)]
        self.rows += 1

    def matched(self, values: Values) -> int:
        """In how many columns the value is this sum, to within the rounding of the digits shown."""
        pairs = zip(self.totals, values, strict=True)
        return sum(bool(value) and _close(total, _exact(value)) for total, value in pairs)


def _close(total: int | Fraction, value: int | Fraction) -> bool:
    return total == value if isinstance(total, int) else abs(total - value) * 10_000 <= abs(total)


def _exact(value: Number | None) -> int | Fraction:
    return value or 0 if value is None or isinstance(value, int) else Fraction(value)
