"""Which of the dot and the comma marks decimals. The cells decide where they can; otherwise the user is asked."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_number
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import Reading, reading_of
from aghm_jax.sheets.tables.layout.table import Table

MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_ASK = Text("Name the decimal mark with {decimal:.} or {decimal:,}")


class Marks:
    """Decides for each column whether the dot or the comma marks decimals."""

    def __init__(
        self, table: Table, readings: Mapping[int, Sequence[Reading]], distinct: Mapping[int, Sequence[Reading]]
    ) -> None:
        """`distinct` has each of a column's readings at least once."""
        self._distinct = distinct
        self._table = table
        self._readings = readings
        self._stated = table.request.decimal
        self._proofs = {place: _marks_proved(column, distinct[place]) for place, column in readings.items()}
        self._marks = {mark for proofs in self._proofs.values() for mark in proofs}

    @property
    def proved(self) -> str | None:
        """The one mark that the cells prove, if there is one."""
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    def of_column(self, place: int) -> str:
        """Return the decimal mark of a column."""
        table = self._table
        proofs = self._proofs[place]
        readings = self._readings[place]
        column = table.spellings[place]
        # One mark is stated for all the tables, though they may come from several countries.
        if self._stated and not (table.request.sources and self._marks and self._stated not in self._marks):
            return self._stated
        if len(proofs) > 1:
            cells = " and ".join(f"{table.quoted(place, row)} has {MARK_NAMES[mark]}" for mark, row in proofs.items())
            raise InputError(f"Column {column}: {cells}.", Text("Use one; {decimal} says which."), kind="decimal mark")
        if proofs or not any(map(_is_doubtful, self._distinct[place])) or self._marks == {","}:
            return next(iter(proofs or self._marks or "."))
        doubtful = [row for row, reading in enumerate(readings) if _is_doubtful(reading)]
        dotted = [row for row in doubtful if "." in table.text(place, row)]
        row = (dotted or doubtful)[0]
        separator = table.sheet.separator
        # Nothing in the table tells 1.234 from 1,234. Semicolons come from both kinds of country.
        unproved = self._marks != {"."} and (
            self._marks or separator == ";" or (dotted != doubtful and separator != ",")
        )
        if unproved or (dotted and self._suggests_thousands(place, dotted)):
            values = readings[row].values
            seen = f"Column {column}: {table.quoted(place, row)} could be {values['.']} or {values[',']}."
            table.fault_column("decimal mark", place, seen, _ASK)
        elif not self._marks and (separator != "," or 0 < len(dotted) < len(readings)):
            # Where commas part the cells they mark no decimals, and a column that has three in every cell is plain.
            table.doubt(
                "decimal mark",
                place,
                [row],
                "could have either decimal mark",
                f"It was read as {readings[row].values['.']}.",
                Text("{decimal:,}"),
            )
        return "."

    def number(self, given: object, place: str, column: Sequence[Number] = ()) -> Number:
        """Return a number that the user typed, to be compared with totals of `column`."""
        values = reading_of(given).values
        if not values:
            raise InputError(place + f": {str(given)[:40]!r} is not a finite number.")
        if re.fullmatch(r"\+.*%", str(given).strip()):
            raise InputError(place + ": give the number itself, and not a change. To try several, sweep them.")
        if re.fullmatch(r".*\d{4}k?,\s*\d{3,}k?", str(given).strip()) and self._stated != "," and self._marks != {","}:
            raise InputError(place + f": {given} looks like two numbers. Give one; to try several, sweep them.")
        if len(set(values.values())) > 1 and not self._stated:
            dotted = "." in str(given)
            sizes = [Decimal(value).copy_abs() for value in column if value]
            whole = bool(sizes) and all(size == int(size) for size in sizes)
            if (
                whole
                and dotted
                and self._marks != {"."}
                and Decimal(values["."]).copy_abs() < min(sizes) <= Decimal(values[","]).copy_abs()
            ):
                self._table.remarks.note(
                    f"{given} was read as {values[',']}: with a decimal point, no item would fit.",
                    Text("If it is one, give {decimal:.}"),
                )
                return exact_number(values[","], place)
            if self._marks == {","} or (
                dotted and sizes and Decimal(values["."]).copy_abs() < min(sizes) <= Decimal(values[","]).copy_abs()
            ):
                raise InputError(
                    place + f" could be {values['.']} or {values[',']}.",
                    Text("Leave out thousands marks, or give {decimal}."),
                    kind="decimal mark",
                )
            if dotted and whole:
                self._table.remarks.note(
                    f"In {given}, the dot was read as a decimal point.", "If it marks thousands, leave it out."
                )
        return exact_number(values.get(self._stated or ".", next(iter(values.values()))), place)

    def _suggests_thousands(self, place: int, dotted: list[int]) -> bool:
        """Return whether a column's dots may part thousands.

        Three decimals are odd for money, for text among numbers, beside whole numbers, and far below the limit.
        """
        table = self._table
        readings = self._readings[place]
        cells = self._table.column(place)
        if any(readings[row].unit not in ("", "%") for row in dotted):
            return True
        plain = [
            row for row, reading in enumerate(readings) if any(reading.values.values()) and not _is_doubtful(reading)
        ]
        if any(not isinstance(cells[row], str) for row in plain):
            return True
        if plain and any(table.text(place, row).endswith("0") for row in dotted):
            return True
        small, large = (sum(reading.values.get(mark, 0) for reading in readings) for mark in ".,")
        typed = [value for column, value in table.request.limit if table.header.matches(column) == [place]]
        return any(3 * small < reading_of(value).values.get(".", 0) <= 2 * large for value in typed) and all(
            table.text(place, row).endswith("0") for row in dotted
        )


def _is_doubtful(reading: Reading) -> bool:
    return len(reading.values) > 1 and reading.values["."] != reading.values[","]


def _marks_proved(readings: Sequence[Reading], distinct: Sequence[Reading]) -> dict[str, int]:
    """Return each mark that some cell can only be read with, and the first such row."""
    marks = dict.fromkeys(mark for reading in distinct if len(reading.values) == 1 for mark in reading.values)
    return {mark: next(row for row, own in enumerate(readings) if own.values.keys() == {mark}) for mark in marks}
