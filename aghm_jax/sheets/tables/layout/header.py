"""A table's header, of one row or two, and the columns that a name may mean."""

import copy
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import (
    UNIT,
    Spanned,
    currency_named,
    did_you_mean,
    key_of,
    letter_of,
    reading_of,
    text_of,
)

_UNIT_WORD = rf"(?:in )?(?:[km]|000s?|'000)? ?(?:{UNIT.pattern.casefold()}) ?(?:[km]|000s?|'000)?"
_TRIMMINGS = re.compile(rf"(?: ?[(\[][^()\[\]]*[)\]]|,.*|[ /]{_UNIT_WORD}| ?[*†‡:?€$£%]+)$")
_REVISION = re.compile(r"\b(?:revised|new|updated|final|latest|current|adjusted|corrected|actual|v\d)\b")
_MONEY = UNIT.pattern.casefold()
_FACTORS = {
    10**3: re.compile(
        rf"thousand|\b[tk]eur\b|\btsd\b|(?<![\d,.])000s?\b|[(\[] ?k ?[)\]]|(?:{_MONEY}) ?k\b|\bk ?(?:{_MONEY})"
    ),
    10**6: re.compile(rf"million|\b(?:mio|mn|meur)\b|(?:{_MONEY}) ?mm?\b|\bm ?(?:{_MONEY})"),
}


class Header:
    """The titles of a table's columns. The row `above` may hold their upper halves."""

    def __init__(
        self, cells: Sequence[object], above: Sequence[object] = (), widest: int = limits.TABLE_COLUMNS
    ) -> None:
        self.bottom_row = [text_of(cell) for cell in cells[: widest + 1]]
        uppers = _spread(above[: widest + 1], self.bottom_row) if above and all(map(_may_title, cells)) else []
        pairs = list(zip_longest(uppers, self.bottom_row, fillvalue=""))
        whole = [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]
        repeats = Counter(self.bottom_row)
        self.titles = [
            title if title and repeats[title] == 1 and not title.isdigit() else both
            for (_, title), both in zip(pairs, whole, strict=True)
        ]
        self._spellings = [
            [key_of(name[:200]) for name in self.bottom_row],
            [key_of(name[:200]) for name in whole],
            [_bare(name) for name in self.bottom_row],
            [_bare(name) for name in whole],
            [_bare(upper) for upper, _ in pairs],
        ]
        self._unrevised = [_REVISION.sub("", _bare(title)).strip() for title in self.titles]
        self._joined: dict[str, list[int]] = {}
        for place, name in enumerate(self.titles):
            for key in {_joined(key_of(name[:200])), _joined(_bare(name))} - {""}:
                self._joined.setdefault(key, []).append(place)

    def matches(self, column: str) -> list[int]:
        """Return the places of the closest spellings. "column D" is always the fourth."""
        key = key_of(column[:200])
        for names, wanted in ((self.bottom_row, column), *((names, key) for names in self._spellings)):
            if wanted and wanted in names:
                return [place for place, name in enumerate(names) if name == wanted]
        if (joined := _joined(key)) in self._joined:
            return self._joined[joined]
        places = range(len(self.titles)) if key.startswith("column ") else ()
        return [place for place in places if key == f"column {letter_of(place).lower()}"]

    def has(self, column: str) -> bool:
        return bool(self.matches(column))

    def extended(self, title: str) -> "Header":
        """Return the header with one more column, which the sheet does not have."""
        header = copy.copy(self)
        header.bottom_row = [*self.bottom_row, *[""] * (len(self.titles) - len(self.bottom_row)), title]
        header.titles = [*self.titles, title]
        header._unrevised = [*self._unrevised, ""]  # noqa: SLF001
        width = len(self.titles)
        spellings = (key_of(title), key_of(title), _bare(title), _bare(title), "")
        header._spellings = [  # noqa: SLF001
            [*names, *[""] * (width - len(names)), name] for names, name in zip(self._spellings, spellings, strict=True)
        ]
        return header

    def namesakes(self, place: int) -> list[int]:
        """Return the other columns whose names differ from this one's only in a remark, as "Cost (revised)" from
        "Cost".
        """
        key = _bare(self.titles[place])
        return [other for other, unrevised in enumerate(self._unrevised) if unrevised == key and other != place]

    def currency(self, place: int) -> str:
        """Return the currency that a column's title names, if any."""
        found = re.search(rf"(?<![A-Za-z])(?:{UNIT.pattern})(?![a-z])|[$€£¥]", self.titles[place].replace("%", ""))
        return currency_named(found[0]) if found else ""

    def factor(self, place: int) -> int:
        """Return 1,000 for a column that says it is in thousands, and so on."""
        title = key_of(self.titles[place])
        return next((factor for factor, pattern in _FACTORS.items() if pattern.search(title)), 1)

    def place(self, column: str) -> int:
        places = self.matches(column)
        if not places:
            raise InputError(self.lacking(column))
        if len(places) > 1:
            first, second = places[:2]
            alike = self.titles[first] == self.titles[second]
            names = ", ".join(f"{self.titles[place][:40]!r} ({letter_of(place)})" for place in places[:12])
            raise InputError(
                f"Columns {first + 1} and {second + 1} are both named {column!r}: {names}. "
                f"Say which: {'' if alike else 'its whole name, or '}'column {letter_of(first)}'."
            )
        return places[0]

    def lacking(self, column: str, lead: str = "There") -> str:
        names = [repr(name[:40]) for name in self.titles if name][:30]
        hint = Text(" If these should be several columns, give {separator}.") if len(names) == 1 else ""
        hint = did_you_mean(column, self.titles) + hint
        return f"{lead} is no column {column!r}. The columns are: {', '.join(names)}." + hint


def goes_on(cells: Sequence[object], below: Sequence[object]) -> bool:
    """Return whether the row below divides some of this header's columns, as "Cost" into 2026 and 2027."""
    uppers, lowers = ([text_of(cell) for cell in row] for row in (cells, below))
    pairs = list(zip_longest(uppers, lowers, fillvalue=""))
    first = next(place for place, upper in enumerate(uppers) if upper)
    divided = [place for place, (upper, lower) in enumerate(pairs) if place > first and lower and not upper]
    if not divided or not all(map(_may_title, below)):
        return False
    spanned = any(isinstance(cell, Spanned) for place, cell in enumerate(cells) if place in divided)
    return spanned or pairs[first][1] in ("", uppers[first]) or (first > 0 and not any(lowers[:first]))


def are_years(cells: Sequence[object]) -> bool:
    """Return whether some cells are years that follow each other."""
    texts = list(map(text_of, cells))
    first = int(texts[0]) if texts and re.fullmatch(r"(?:19|20|21)\d\d", texts[0]) else 0
    return bool(first) and texts == [str(first + step) for step in range(len(texts))]


def _may_title(cell: object) -> bool:
    """Return whether a cell has words, a year, or a small number such as a quarter's."""
    value = next(iter(reading_of(cell).values.values()), None)
    return value is None or (value == int(value) and (1900 <= value <= 2200 or 0 <= value <= 12))


def _spread(above: Sequence[object], titles: list[str]) -> list[str]:
    """Return each upper name over all the columns that it heads. A title, with its one cell, heads none."""
    if sum(map(bool, map(text_of, above))) < 2:
        return []
    merged = any(isinstance(cell, Spanned) for cell in above)
    uppers: list[str] = []
    for cell, lower in zip_longest(above, titles):
        upper = text_of(cell.value if isinstance(cell, Spanned) else cell)
        uppers.append(upper or (uppers[-1] if uppers and lower and titles[len(uppers) - 1] and not merged else ""))
    return uppers


def _joined(key: str) -> str:
    """Return a key with no space between a word and its number, so that "year1" is "Year 1"."""
    return re.sub(r"(?<=[^\W\d]) (?=\d)", "", key)


@lru_cache(maxsize=4096)
def _bare(name: str) -> str:
    """Return a name's key without units and footnote marks."""
    key = key_of(re.sub("[¹²³⁴]", "", name[:200]))
    while (shorter := _TRIMMINGS.sub("", key).strip()) not in (key, ""):
        key = shorter
    return key
