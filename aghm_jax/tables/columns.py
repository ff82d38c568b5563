"""Columns of numbers."""

import re
from collections import defaultdict
from collections.abc import Sequence

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_number, exact_sum
from aghm_jax.tables.cells import (
    NO_SAVED_VALUE,
    UNKNOWN,
    Reading,
    SavedZero,
    is_error,
    key_of,
    rating_of,
    read_number,
)
from aghm_jax.tables.marks import MARK_NAMES, Marks
from aghm_jax.tables.table import RECALCULATE, UNSAVED, Table


class Numbers:
    """A cell that is no number is None until `checked`, as rows that are no items have such."""

    def __init__(self, table: Table, places: Sequence[int]) -> None:
        self._table, request = table, table.request
        self._scales = {
            self._place(column, places, "--scale"): _scale_of(column, text) for column, text in request.scale
        }
        self._negated = {self._place(column, places, "--negate") for column in request.negate}
        self._blanks: dict[int, str] = {}
        for text in sorted(request.blank, key=lambda text: "=" in text):
            column, _, value = text.rpartition("=")
            self._blanks |= dict.fromkeys([self._place(column, places, "--blank")] if column else places, value.strip())
        self._readings = {place: self._read(place) for place in places}
        self.marks = Marks(table, self._readings)
        self.values: dict[int, list[Number | None]] = {}
        for place, readings in self._readings.items():
            mark = self.marks.of_column(place)
            self.values[place] = [reading.values.get(mark) for reading in readings]

    def without_blanks(self, rows: list[int]) -> list[int]:
        """The rows that "--blank drop" leaves."""
        for place in (place for place, filling in self._blanks.items() if filling == "drop"):
            blank = {row for row in rows if self._is_blank(place, row)}
            for row in blank:
                self._table.remarks.leave_out(self._table.rows[row].number, "blank cells")
            rows = [row for row in rows if row not in blank]
        return rows

    def checked(self, place: int, rows: list[int], usual: Number | None = None) -> list[Number]:
        """What is wrong joins the table's faults. An empty cell has the `usual` value, if there is one."""
        table, values = self._table, self.values[place]
        missing = [row for row in rows if values[row] is None]
        if self._blanks.get(place, "drop") != "drop":
            usual = self.marks.number(self._blanks[place], "--blank")
            missing = [row for row in missing if not self._is_blank(place, row)]
        elif usual is not None and (empty := [row for row in missing if not table.text(place, row)]):
            table.remarks.note(
                table.sentence(
                    place, empty, f"is empty, and counts as {usual}|are empty, and count as {usual}", quoting=False
                )
            )
            missing = [row for row in missing if table.text(place, row)]
        self._complain(place, missing)
        self._check_units(place, rows)
        self._check_words(place, rows)
        self._check_formulas(place, rows)
        column = [(usual or 0) if values[row] is None else self._exact(place, row) for row in rows]
        return [exact_sum([(value, -1)]) for value in column] if place in self._negated else column

    def _place(self, column: str, places: Sequence[int], flag: str) -> int:
        place = self._table.header.place(column)
        if place not in places:
            raise InputError(f"{flag} {column}: no objective, limit or rule reads numbers from this column.")
        return place

    def _read(self, place: int) -> list[Reading]:
        scale, known = self._scales.get(place, {}), {}
        readings = []
        for cell in self._table.column(place):
            if not isinstance(cell, str):
                readings.append(scale.get(key_of(cell)) or rating_of(cell) if scale else rating_of(cell))
                continue
            if cell not in known:
                known[cell] = (scale and scale.get(key_of(cell))) or rating_of(cell)
            readings.append(known[cell])
        return readings

    def _exact(self, place: int, row: int) -> Number:
        value = self.values[place][row]
        if type(value) is int and abs(value) < 1 << 62:
            return value
        return exact_number(value, f"Row {self._table.rows[row].number}, column {self._table.spellings[place]}")

    def _is_blank(self, place: int, row: int) -> bool:
        cell = self._table.rows[row].cells[place]
        return self.values[place][row] is None and (key_of(cell) in UNKNOWN or is_error(cell))

    def _complain(self, place: int, rows: list[int]) -> None:
        table, column, mark = self._table, self._table.spellings[place], self._table.request.decimal
        kinds = defaultdict(list)
        for row in rows:
            text = table.text(place, row)
            kind = text if text in ("", NO_SAVED_VALUE) else "blank" if self._is_blank(place, row) else "other"
            kinds["mark" if self._readings[place][row].values else kind].append(row)
        fill = "Enter a number; or give --blank 0, or --blank drop to leave such rows out."
        numberless = "is not a number|are not numbers"
        table.fault(place, kinds[""], "is empty|are empty", fill, quoting=False)
        table.fault(place, kinds[NO_SAVED_VALUE], UNSAVED, RECALCULATE, quoting=False)
        table.fault(place, kinds["blank"], numberless, fill)
        table.fault(place, kinds["mark"], numberless, f"--decimal asks for {MARK_NAMES[mark or '.']}.")
        words = list(dict.fromkeys(table.text(place, row) for row in kinds["other"]))
        advice = "Correct the sheet, or leave rows out with --skip-rows."
        if len(words) <= 12 and all(re.fullmatch(r"[^\d,:]{1,30}", word) for word in words):
            scale = ",".join(f"{word}:NUMBER" for word in words)
            advice = f'Say what words stand for with --scale "{column}={scale}", or leave rows out with --skip-rows.'
        table.fault(place, kinds["other"], numberless, advice)

    def _check_units(self, place: int, rows: list[int]) -> None:
        units: dict[str, int] = {}
        for row in rows:
            if self.values[place][row]:
                units.setdefault(self._readings[place][row].unit, row)
        # A currency sign is often on the first row only, but 0.5 beside 50% could mean either.
        if len(units.keys() - ({""} if "%" not in units else set())) > 1:
            first, second, *_ = (self._table.quoted(place, row) for unit, row in units.items() if unit or "%" in units)
            self._table.remarks.fault(
                f"Column {self._table.spellings[place]} mixes units: {first} and {second}. Use one."
            )

    def _check_words(self, place: int, rows: list[int]) -> None:
        """A yes among amounts is no 1, and "2-week" beside "3-week" is no rating."""
        values, worded = self.values[place], defaultdict(list)
        for row in rows:
            worded[self._readings[place][row].word].append(row)
        grades_only = all(value is None or 0 <= value <= 100 for value in map(values.__getitem__, worded.pop("", [])))
        for word, own in worded.items():
            if word == "yes or no":
                sound = all(values[row] in (0, 1, None) for row in rows)
            else:
                sound = grades_only and len({values[row] for row in own}) == 1
            if not sound:
                advice = "Correct the sheet, or say what words stand for with --scale."
                self._table.fault(place, own, "is not a number|are not numbers", advice)

    def _check_formulas(self, place: int, rows: list[int]) -> None:
        table = self._table
        zeros = [row for row in rows if isinstance(table.rows[row].cells[place], SavedZero)]
        if place in self._blanks or not zeros or any(self.values[place][row] for row in rows):
            return
        table.fault(
            place, zeros, "is a formula saved as 0|are formulas that are all saved as 0", RECALCULATE, quoting=False
        )


def _scale_of(column: str, text: str) -> dict[str, Reading]:
    scale = {}
    for entry in re.split(r"(?<=\d)\s*[,;]\s*(?=[^:]*:)", text):
        word, _, number = entry.rpartition(":")
        values = read_number(number.strip()).values
        if not key_of(word) or not values:
            raise InputError(f"--scale {column}: {entry[:40]!r} is not of the form WORD:NUMBER, as in Low:1,High:3.")
        scale[key_of(word)] = Reading(dict.fromkeys(MARK_NAMES, next(iter(values.values()))), "")
    return scale
