"""Columns of numbers."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from aghm_jax.model.errors import IdleOptionError, InputError
from aghm_jax.model.numbers import Number, exact_number, exact_sum
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.tables.cells import (
    NO_SAVED_VALUE,
    UNIT,
    UNKNOWN,
    Reading,
    SavedZero,
    is_error,
    key_of,
    rating_of,
    read_number,
)
from aghm_jax.sheets.tables.layout.table import RECALCULATE, UNSAVED, Table
from aghm_jax.sheets.tables.values.marks import MARK_NAMES, Marks

_MOST_TYPED = 1000  # rows: in a longer table, or a wider one, a few cells are far smaller by chance
_MOST_TYPED_COLUMNS = 10
_LEAST_SIZE, _MOST_SIZE = 1e-300, 1e300  # between these, a number is surely within a float's range


class _Readings(dict[object, Reading]):
    """Each cell's reading, worked out when it is first asked for."""

    def __init__(self, scale: Mapping[str, Reading]) -> None:
        self._scale = scale

    def __missing__(self, cell: object) -> Reading:
        return self.setdefault(cell, (self._scale and self._scale.get(key_of(cell))) or rating_of(cell))


class Numbers:
    """Reads a table's columns of numbers.

    A cell that is no number is None until `checked`, since rows that are no items may have such cells.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        request = table.request
        own = [place for place in table.numeric if place not in table.foreign]
        self._scales = {self._place(name, "scale"): scale_of("scale", name, text) for name, text in request.scale}
        self._negated = {self._place(column, "negate") for column in request.negate}.intersection(own)
        self._blanks: dict[int, str] = {}
        for text in sorted(request.blank, key=lambda text: "=" in text):
            column, _, value = text.rpartition("=")
            self._blanks |= dict.fromkeys([self._place(column, "blank")] if column else own, value.strip())
        self._known: dict[tuple[type, int], _Readings] = {}
        self._readings: dict[int, list[Reading]] = {}
        self._distinct: dict[int, list[Reading]] = {}  # each of a column's readings, at least once
        for place in table.numeric:
            self._readings[place], self._distinct[place] = self._read(place)
        self.marks = Marks(table, self._readings, self._distinct)
        self.values: dict[int, list[Number | None]] = {}
        for place, readings in self._readings.items():
            mark = self.marks.of_column(place)
            self.values[place] = [reading.values.get(mark) for reading in readings]

    def without_blanks(self, rows: list[int]) -> list[int]:
        """Return the rows that "--blank drop" leaves."""
        for place in (place for place, filling in self._blanks.items() if filling == "drop"):
            blank = {row for row in rows if self._is_blank(place, row)}
            for row in blank:
                self._table.remarks.leave_out(self._table.rows[row].number, "blank cells")
            rows = [row for row in rows if row not in blank]
        return rows

    def checked(self, place: int, rows: list[int], usual: Number | None = None) -> list[Number]:
        """Return a column's numbers.

        What is wrong joins the table's faults. An empty cell has the `usual` value, if there is one.
        """
        table = self._table
        values = self.values[place]
        missing = [row for row in rows if values[row] is None]
        if self._blanks.get(place, "drop") != "drop":
            usual = self.marks.number(self._blanks[place], Text("{blank}"))
            missing = [row for row in missing if not self._is_blank(place, row)]
        elif usual is not None and (empty := [row for row in missing if not table.text(place, row)]):
            if usual:  # that an empty cell adds nothing needs no word
                seen = f"is empty, and counts as {usual}|are empty, and count as {usual}"
                table.remarks.note(table.sentence(place, empty, seen, quoting=False))
            missing = [row for row in missing if table.text(place, row)]
        self._complain(place, missing)
        self._check_units(place, rows)
        self._check_words(place, rows)
        self._check_formulas(place, rows)
        self._check_sizes(place, rows)
        column = self._exact(place, rows, usual or 0)
        return [exact_sum([(value, -1)]) for value in column] if place in self._negated else column

    def unit(self, place: int) -> str:
        """Return a column's unit: the first that a cell shows."""
        return next(filter(None, (reading.unit for reading in self._distinct.get(place, ()))), "")

    def has_words(self, place: int) -> bool:
        """Return whether some of a column's numbers are written as words, or beside them."""
        return any(reading.word for reading in self._distinct.get(place, ()))

    def is_rating(self, place: int) -> bool:
        """Return whether a column's cells show it to be a rating: words stand for its numbers."""
        return place in self._scales or any(own.word not in ("", "yes or no") for own in self._distinct.get(place, ()))

    def _negative(self, place: int, rows: list[int]) -> list[int]:
        values = self.values[place]
        sign = -1 if place in self._negated else 1
        return [row for row in rows if (values[row] or 0) * sign < 0]

    def doubt_costs(self, place: int, rows: list[int], costs: Collection[int]) -> None:
        """Raise a doubt about cells of nothing or less in a column that holds plans back.

        They make their items free. Among all the `costs`, several negative cells are no slip.
        """
        table = self._table
        values = self.values[place]
        negative = self._negative(place, rows)
        if negative and sum(len(self._negative(cost, rows)) for cost in costs) <= min(2, len(rows) // 6):
            table.doubt(
                "negative cost",
                place,
                negative,
                "is negative, unlike the rest|are negative, unlike the rest",
                "That was taken as a gain.",
                table.skipping(negative),
            )
        dashes = [row for row in rows if values[row] == 0 and table.text(place, row) in ("-", "–", "—", "−")]
        if 4 * len(dashes) <= len(rows):
            table.doubt(
                "dash",
                place,
                dashes,
                "is a dash|are dashes",
                'A dash was taken as 0, and not as "unknown".',
                table.skipping(dashes),
            )

    def _check_sizes(self, place: int, rows: list[int]) -> None:
        """Look for a few cells that lack the others' suffix, or are a thousand times off."""
        readings = self._readings[place]
        values = self.values[place]
        has_suffixes = any(reading.factor > 1 for reading in self._distinct[place])
        if not has_suffixes and (len(rows) > _MOST_TYPED or len(self._readings) > _MOST_TYPED_COLUMNS):
            return
        sizes = sorted((abs(float(value)), row) for row in rows if (value := values[row]))
        bare = [(size, row) for size, row in sizes if readings[row].factor == 1]
        if len(sizes) < 5:
            return
        if 0 < len(bare) < len(sizes) / 2:
            least = min(size for size, row in sizes if readings[row].factor > 1)
            odd = [row for size, row in bare if size * 20 < least]
        else:
            # Measured numbers have such a gap below them once in fifty times. People type round ones.
            gap = 50 if all(size % 10 == 0 for size, _ in sizes[2:]) else 500
            cut = next((cut for cut in (1, 2) if sizes[cut - 1][0] * gap < sizes[cut][0]), 0)
            narrow = sizes[-1][0] < 200 * sizes[cut][0]
            odd = [row for size, row in sizes[:cut] if narrow and sizes[cut][0] / 2 <= 1000 * size <= 2 * sizes[-1][0]]
            odd *= sizes[cut][0] >= 1000
        seen = "is far smaller than the rest, as if in thousands|are far smaller than the rest, as if in thousands"
        self._table.doubt("units", place, sorted(odd), seen, "It was taken as it stands.")

    def _place(self, column: str, option: str) -> int:
        place = self._table.header.place(column)
        if place not in self._table.numeric and place not in self._table.foreign:
            raise IdleOptionError(option, column)
        return place

    def _read(self, place: int) -> tuple[list[Reading], list[Reading]]:
        """Return each cell's reading, and the different ones. Cells of one plain type are read once for all."""
        scale = {} if place in self._table.foreign else self._scales.get(place, {})
        cells = self._table.column(place)
        kind, *others = set(map(type, cells)) or [str]
        if others or not issubclass(kind, str | int | float | np.number):
            readings = [(scale and scale.get(key_of(cell))) or rating_of(cell) for cell in cells]
            return readings, readings
        known = self._known.setdefault((kind, place if scale else -1), _Readings(scale))
        return list(map(known.__getitem__, cells)), list(map(known.__getitem__, dict.fromkeys(cells)))

    def _exact(self, place: int, rows: list[int], usual: Number) -> list[Number]:
        values = self.values[place]
        column = [usual if value is None else value or 0 for value in map(values.__getitem__, rows)]
        sizes: list[Any] = [abs(value) for value in set(column) if value]
        if sizes and not _LEAST_SIZE < min(sizes) <= max(sizes) < _MOST_SIZE:
            for row, value in zip(rows, column, strict=True):
                exact_number(value, f"Row {self._table.rows[row].number}, column {self._table.spellings[place]}")
        return column

    def _is_blank(self, place: int, row: int) -> bool:
        cell = self._table.rows[row].cells[place]
        return self.values[place][row] is None and (key_of(cell) in UNKNOWN or is_error(cell))

    def _complain(self, place: int, rows: list[int]) -> None:
        """Note a fault for these cells, which hold no number, with advice for each kind of them."""
        table = self._table
        column = self._table.spellings[place]
        mark = self._table.request.decimal
        kinds = defaultdict(list)
        for row in rows:
            text = table.text(place, row)
            kind = text if text in ("", NO_SAVED_VALUE) else "blank" if self._is_blank(place, row) else "other"
            kinds["mark" if self._readings[place][row].values else kind].append(row)
        fill = Text("Enter a number; or give {blank:0}, or {blank:drop} to leave such rows out.")
        numberless = "is not a number|are not numbers"
        table.fault(place, kinds[""], "is empty|are empty", fill, quoting=False)
        table.fault(place, kinds[NO_SAVED_VALUE], UNSAVED, RECALCULATE, quoting=False)
        table.fault(place, kinds["blank"], numberless, fill)
        table.fault(place, kinds["mark"], numberless, Text("{decimal} asks for {}.", MARK_NAMES[mark or "."]))
        words = list(dict.fromkeys(table.text(place, row) for row in kinds["other"]))
        advice = Text("Correct the sheet, or leave rows out with {skip_rows}.")
        if len(words) <= 12 and all(re.fullmatch(r"[^\d,:]{1,30}", word) for word in words):
            scale = ",".join(f"{word}:NUMBER" for word in words)
            advice = Text(
                "Say what words stand for with {scale:{}={}}, or leave rows out with {skip_rows}.", column, scale
            )
        table.fault(place, kinds["other"], numberless, advice)

    def _check_units(self, place: int, rows: list[int]) -> None:
        """Look for a column whose cells show different units."""
        if not self.unit(place):
            return
        units: dict[str, int] = {}
        for row in rows:
            if self.values[place][row]:
                units.setdefault(self._readings[place][row].unit, row)
        # A currency sign is often on the first row only, but 0.5 beside 50% could mean either.
        if len(units.keys() - ({""} if "%" not in units else set())) > 1:
            first, second, *_ = (self._table.quoted(place, row) for unit, row in units.items() if unit or "%" in units)
            kinds = "units" if "%" in units or not all(UNIT.fullmatch(unit) for unit in units if unit) else "currencies"
            self._table.fault_column(
                kinds,
                place,
                f"Column {self._table.spellings[place]} mixes {kinds}: {first} and {second} are in "
                f"{' and '.join(filter(None, units))}.",
                "Use one.",
            )
        elif len(units) > 1 and not UNIT.fullmatch(unit := max(units)):
            worded = [row for row in rows if self._readings[place][row].unit]
            if 2 * len(worded) < len(rows):
                self._table.doubt(
                    "units",
                    place,
                    worded,
                    "has a unit, unlike the rest|have a unit, unlike the rest",
                    f"All were taken to be in {unit}.",
                )

    def _check_words(self, place: int, rows: list[int]) -> None:
        """Look for words that only seem to be numbers.

        A yes among amounts is no 1, and "2-week" beside "3-week" is no rating.
        """
        if not self.has_words(place):
            return
        values = self.values[place]
        worded = defaultdict(list)
        for row in rows:
            worded[self._readings[place][row].word].append(row)
        grades_only = all(value is None or 0 <= value <= 100 for value in map(values.__getitem__, worded.pop("", [])))
        for word, word_rows in worded.items():
            if word == "yes or no":
                sound = all(values[row] in (0, 1, None) for row in rows)
            else:
                sound = grades_only and len({values[row] for row in word_rows}) == 1
            if not sound:
                advice = Text("Correct the sheet, or say what words stand for with {scale}.")
                self._table.fault(place, word_rows, "is not a number|are not numbers", advice)

    def _check_formulas(self, place: int, rows: list[int]) -> None:
        table = self._table
        if place in self._blanks or any(self.values[place][row] for row in rows):
            return
        zeros = [row for row in rows if isinstance(table.rows[row].cells[place], SavedZero)]
        table.fault(
            place, zeros, "is a formula saved as 0|are formulas that are all saved as 0", RECALCULATE, quoting=False
        )


def scale_of(option: str, name: str, text: str) -> dict[str, Reading]:
    """Return the numbers in an option's text for one name, such as "Low:1,High:3", by each word's key."""
    scale = {}
    for entry in re.split(r"(?<=\d)\s*[,;]\s*(?=[^:]*:)", text):
        word, _, number = entry.rpartition(":")
        values = read_number(number.strip()).values
        if not key_of(word) or not values:
            seen = f"{entry[:40]!r} is not of the form WORD:NUMBER, as in Low:1,High:3."
            raise InputError(Text("{}: {}", Setting(option, f"{name}={text}"), seen))
        scale[key_of(word)] = Reading(dict.fromkeys(MARK_NAMES, next(iter(values.values()))), "")
    return scale
