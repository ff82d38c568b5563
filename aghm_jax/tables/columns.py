"""Columns of numbers, read under one decimal mark for the whole table where its cells allow."""

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_number
from aghm_jax.tables.cells import Reading, read_number, text_of
from aghm_jax.tables.layout import Table
from aghm_jax.tables.sheets import Percent

_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}


def reading_of(cell: object) -> Reading:
    if isinstance(cell, str):
        return read_number(text_of(cell))
    try:
        return Reading(dict.fromkeys(_MARK_NAMES, exact_number(cell, "")), "%" if isinstance(cell, Percent) else "")
    except InputError:
        return Reading({}, "")


class Numbers:
    """The numeric columns of a table. A cell that is no number is None until `checked`, as totals rows have such."""

    def __init__(self, table: Table, columns: list[str], decimal: str | None) -> None:
        self._table, self._stated_mark = table, decimal
        self._readings = {
            column: [reading_of(row[table.places[column]]) for _, row in table.rows] for column in columns
        }
        self._proofs = {column: self._marks_proved(column) for column in columns}
        self._marks = {mark for proofs in self._proofs.values() for mark in proofs}
        self.values: dict[str, list[Number | None]] = {}
        for column, readings in self._readings.items():
            mark = decimal or self._mark_of(column)
            self.values[column] = [reading.values.get(mark) for reading in readings]

    def checked(self, column: str, rows: list[int]) -> list[Number]:
        values = []
        units: dict[str, int] = {}
        for row in rows:
            value, reading = self.values[column][row], self._readings[column][row]
            if value is None:
                raise InputError(self._not_a_number(column, row, reading))
            values.append(exact_number(value, self._place(column, row)))
            if value:
                units.setdefault(reading.unit, row)
        # A currency sign is often on the first row only, but 0.5 beside 50% could mean either.
        if len(units.keys() - ({""} if "%" not in units else set())) > 1:
            first, second, *_ = (row for unit, row in units.items() if unit or "%" in units)
            cells = f"{self._quoted(column, first)} and {self._quoted(column, second)}"
            raise InputError(f"Column {column} mixes units: {cells}. Use one.")
        return values

    def limit(self, column: str, given: object) -> Number:
        place, values = f"--limit {column}={given}", reading_of(given).values
        if not values:
            raise InputError(f"{place}: the limit is not a finite number.")
        if len(set(values.values())) > 1 and not self._stated_mark and self._marks == {","}:
            raise InputError(
                f"{place} could be {values['.']} or {values[',']}. Leave out thousands marks, or give --decimal."
            )
        return exact_number(values.get(self._stated_mark or ".", next(iter(values.values()))), place)

    def _marks_proved(self, column: str) -> dict[str, int]:
        """Each mark that some cell can only be read with, and the first such row."""
        proofs: dict[str, int] = {}
        for row, reading in enumerate(self._readings[column]):
            if len(reading.values) == 1:
                proofs.setdefault(next(iter(reading.values)), row)
        return proofs

    def _mark_of(self, column: str) -> str:
        proofs = self._proofs[column]
        if len(proofs) > 1:
            cells = " and ".join(f"{self._quoted(column, row)} has {_MARK_NAMES[mark]}" for mark, row in proofs.items())
            raise InputError(f"Column {column}: {cells}. Use one; --decimal says which.")
        if proofs or len(self._marks) == 1:
            return next(iter(proofs or self._marks))
        for row, reading in enumerate(self._readings[column]):
            if len(set(reading.values.values())) < 2:
                continue
            # Nothing in the table tells 1.234 from 1,234. Semicolons come from both kinds of country.
            has_comma = "," in text_of(self._table.rows[row][1][self._table.places[column]])
            separator = self._table.separator
            if self._marks or separator == ";" or (has_comma and separator != ","):
                raise InputError(
                    f"Column {column}: {self._quoted(column, row)} could be "
                    f"{reading.values['.']} or {reading.values[',']}. "
                    "Name the decimal mark with --decimal . or --decimal ,"
                )
            if has_comma:
                self._table.notes.append(
                    f"Column {column}: {self._quoted(column, row)} was read as {reading.values['.']}. "
                    "If the comma marks decimals, give --decimal ,"
                )
                break
        return "."

    def _place(self, column: str, row: int) -> str:
        return f"Row {self._table.rows[row][0]}, column {column}"

    def _text(self, column: str, row: int) -> str:
        return text_of(self._table.rows[row][1][self._table.places[column]])[:40]

    def _quoted(self, column: str, row: int) -> str:
        return f"{self._text(column, row)!r} in row {self._table.rows[row][0]}"

    def _not_a_number(self, column: str, row: int, reading: Reading) -> str:
        place, text = self._place(column, row), self._text(column, row)
        if not text:
            formula = "" if self._table.separator else " (or NaN, or a formula that was never calculated)"
            return f"{place} is empty{formula}. Enter a number, or 0."
        with_mark = f" with {_MARK_NAMES[self._stated_mark]}" if reading.values and self._stated_mark else ""
        return f"{place}: {text!r} is not a number{with_mark}."
