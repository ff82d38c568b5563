"""The rows under a header: which hold numbers, and which are units, headings, footnotes or another table."""

import itertools
import re
from collections.abc import Iterator, Sequence

from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import (
    NO_SAVED_VALUE,
    NOTHING,
    UNIT,
    UNKNOWN,
    Spanned,
    is_error,
    key_of,
    rating_of,
    reading_of,
    text_of,
)
from aghm_jax.sheets.tables.formats.grid import SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.search import Found, is_section_mark
from aghm_jax.sheets.tables.remarks import Remarks
from aghm_jax.sheets.tables.request import Request, spans_of, within

TOTALS_LABEL = "Total of the chosen"  # under the items of a plan that was saved, where its own figures begin
_LONGEST_SUMMARY = 10  # rows
_UNIT_LIKE = re.compile(
    rf"[(\[].*[)\]]|(?:in )?[km]? ?(?:{UNIT.pattern.casefold()})[km]?(?:/.*)?|\d+ ?(?:-|–|to|\.\.) ?\d+|units?|einheit"
    r"|points?|pts|score|(?:person.?)?(?:hours|days|weeks|months|years)|fte|kg|t|h|m2|m3|kwh|mwh|thousands|millions"
)


class SummaryAboveError(Exception):
    """What was taken for the header heads only a summary. The list's own is further down."""

    def __init__(self, header_row: int, summary: list[int]) -> None:
        self.header_row = header_row
        self.summary = summary


def first_words(row: SheetRow) -> str:
    return next(filter(None, map(text_of, row.cells)), "")


def body_of(
    found: Found, numeric: Sequence[int], request: Request, remarks: Remarks, most: int | None = None
) -> list[SheetRow]:
    """Return the rows that may count, each as long as the header.

    `numeric` are the places that must hold numbers. No more than `most` rows are looked at.
    """
    return _Body(found, numeric, request, remarks).read(most)


class _Body:
    def __init__(self, found: Found, numeric: Sequence[int], request: Request, remarks: Remarks) -> None:
        self._found = found
        self._numeric = numeric
        self._request = request
        self._remarks = remarks
        self._width = len(found.header.titles)
        self._separator = found.sheet.separator
        self._rest = self._wanted_rows()
        self._body: list[SheetRow] = []
        self._known_numbers: set[str] = set()

    def read(self, most: int | None) -> list[SheetRow]:
        body = self._body
        remarks = self._remarks
        before = None
        heading = None
        wanted = spans_of(self._request.keep_rows, "keep_rows")
        for row in itertools.islice(self._rest, most):
            if (
                body and heading is None and len(row.cells) == self._width and self._has_numbers(row)
            ):  # nearly every row
                body.append(row)
                before = row
                continue
            padded = row._replace(cells=[*row.cells[: self._width], *[None] * (self._width - len(row.cells))])
            apart = heading is not None or (before is not None and row.number > before.number + 1)
            if within(row.number, wanted) or (self._found.sheet.is_final and not self._repeats_header(padded)):
                body.append(padded)
            elif before is None and self._is_units_with_dashes(padded):
                remarks.leave_out(row.number, "units")
            elif before is None and self._is_instructions(padded):
                remarks.leave_out(row.number, "instructions")
                remarks.note_row("[holds|hold] instructions, and [was|were] left out.", row.number, first_words(row))
                continue
            elif self._has_numbers(padded) and not (
                heading and self._found.in_section and self._ends_section(heading, row)
            ):
                self._check_length(row)
                body.append(padded)
            elif self._is_heading(padded):
                remarks.leave_out(row.number, "no numbers")
                if not (self._found.in_section and is_section_mark(row)):
                    remarks.note_row("[has|have] no numbers and [was|were] left out.", row.number, first_words(row))
                before = heading = row
                continue
            elif 0 < len(body) <= _LONGEST_SUMMARY and self._heads_the_list(row):
                raise SummaryAboveError(row.number, [other.number for other in body])
            elif body and apart and self._begins_another_table(padded, row, heading):
                break
            elif self._repeats_header(padded):
                pass  # as where pages or files were joined
            elif before is None and self._is_units(padded):
                remarks.leave_out(row.number, "units")
            else:
                self._check_length(row)
                body.append(padded)
            before = row
            heading = None
        while (
            body
            and self._numeric
            and not self._found.sheet.is_final
            and not any(text_of(body[-1].cells[place]) for place in self._numeric)
        ):
            if self._request.blank and sum(map(bool, map(text_of, body[-1].cells))) > 1:
                break
            row = body.pop()
            remarks.leave_out(row.number, "no numbers")
            remarks.note_row("[has|have] no numbers and [was|were] left out.", row.number, first_words(row))
        if not body:
            raise InputError("The table has a header but no rows of numbers.")
        return body

    def _wanted_rows(self) -> Iterator[SheetRow]:
        request = self._request
        wanted = spans_of(request.rows, "rows")
        skipped = spans_of(request.skip_rows, "skip_rows")
        last = max((span[1] for span in wanted), default=None)
        is_from_a_file = self._found.sheet.lettered
        for row in self._found.rows:
            if last is not None and row.number > last:
                return
            if is_from_a_file and TOTALS_LABEL in row.cells:
                self._remarks.leave_out(row.number, "the plan's totals from here on")
                return
            if (wanted and not within(row.number, wanted)) or (skipped and within(row.number, skipped)):
                self._remarks.leave_out(row.number, "as asked")
            elif row.hidden and request.hidden == "drop":
                self._remarks.leave_out(row.number, "hidden")
            elif not (self._separator and "#" in str(row.cells[0]) and _is_comment(row)):
                yield row

    def _has_numbers(self, row: SheetRow) -> bool:
        if not self._numeric:
            return not self._repeats_header(row)
        cell = row.cells[self._numeric[0]]
        if isinstance(cell, str) and cell in self._known_numbers:
            return True
        if isinstance(cell, str) and rating_of(cell).values and cell not in self._found.header.bottom_row:
            self._known_numbers.add(cell)
        return any(rating_of(row.cells[place]).values for place in self._numeric) and not self._repeats_header(row)

    def _repeats_header(self, row: SheetRow) -> bool:
        titles = self._found.header.bottom_row
        places = self._numeric or range(len(titles))
        return all(place < len(titles) and text_of(row.cells[place]) == titles[place] for place in places)

    def _heads_the_list(self, row: SheetRow) -> bool:
        """Return whether a row is a header with the same numbers' names, and more of the others, under a few rows that
        can only sum it up.
        """
        titles = self._found.header.bottom_row
        header = Header(row.cells)
        alike = all(header.has(titles[place]) for place in self._numeric if place < len(titles))
        fuller = sum(map(bool, header.bottom_row)) > sum(map(bool, titles))
        return bool(self._numeric) and alike and fuller and not self._request.rows and _may_be_header(row)

    def _is_heading(self, row: SheetRow) -> bool:
        """Return whether a row is one cell of words.

        In a table of two columns that is more likely an item that lacks its number.
        """
        filled = [place for place, cell in enumerate(row.cells) if text_of(cell)]
        merged = any(isinstance(cell, Spanned) for cell in row.cells)
        if len(filled) != 1 or row.cells[filled[0]] == NO_SAVED_VALUE:
            return not filled
        if filled[0] in self._numeric:
            return merged or (self._found.in_section and is_section_mark(row))
        return merged or self._width > 2 or self._found.in_section

    def _is_units_with_dashes(self, row: SheetRow) -> bool:
        """Return whether a row has units and dashes.

        Under the header, a dash beside a unit means "no unit", and not zero.
        """
        cells = [row.cells[place] for place in self._numeric if key_of(row.cells[place]) not in NOTHING]
        worded = all(_UNIT_LIKE.fullmatch(key_of(cell)) and not rating_of(cell).values for cell in cells)
        return bool(cells) and worded and self._is_units(row) and not self._is_heading(row)

    def _is_units(self, row: SheetRow) -> bool:
        keys = [key_of(cell) for cell in row.cells]
        used = [keys[place] for place in self._numeric if keys[place]]
        if not used or any(map(is_error, row.cells)) or set(used) & set(UNKNOWN):
            return False
        titles = self._found.header.bottom_row
        others = [
            key
            for place, key in enumerate(keys[: len(titles)])
            if place not in self._numeric and key != key_of(titles[place])
        ]
        label = others[0] if others else "?"
        unlabelled = not label or _UNIT_LIKE.fullmatch(label) or (titles[0] and keys[0] == key_of(titles[0]))
        return bool(unlabelled or all(map(_UNIT_LIKE.fullmatch, used)))

    def _is_instructions(self, row: SheetRow) -> bool:
        """Return whether a row has different phrases where most of the numbers should be."""
        cells = [row.cells[place] for place in self._numeric]
        phrases = {key_of(cell) for cell in cells if len(key_of(cell).split()) > 1 and not rating_of(cell).values}
        worded = all(isinstance(cell, str) and not reading_of(cell).values for cell in cells if text_of(cell))
        enough = 2 * len(phrases) > len(cells) and sum(len(phrase.split()) for phrase in phrases) > 3
        return worded and enough and not self._request.scale and not self._repeats_header(row)

    def _ends_section(self, heading: SheetRow, row: SheetRow) -> bool:
        return is_section_mark(heading) and _may_be_header(row)

    def _begins_another_table(self, padded: SheetRow, row: SheetRow, heading: SheetRow | None) -> bool:
        """Return true if the rest is plainly not ours. If it may be, the user must say."""
        titles = self._found.header.bottom_row
        header = Header(row.cells)
        alike = bool(self._numeric) and all(header.has(titles[place]) for place in self._numeric if place < len(titles))
        if (alike and heading is None and self._repeats_header(padded)) or not _may_be_header(row):
            return False
        if self._request.rows and self._repeats_header(padded):
            return False
        start = heading or row
        if alike or not (heading and self._found.in_section and is_section_mark(heading)):
            following = [later.cells for later in itertools.islice(self._rest, 3)]
            if not following:
                return False
            if alike or any(
                all(place < len(cells) and rating_of(cells[place]).values for place in self._numeric)
                for cells in following
            ):
                first = self._body[0].number
                last = self._body[-1].number
                advice = Text("Give {rows:{}} to read the first alone", self._remarks.spans(range(first, last + 1)))
                if self._repeats_header(padded):
                    advice += Text(", or {rows:{}-} to read both", self._remarks.spans([first]))
                seen = f"Row {start.number} ({first_words(start)[:40]!r}) seems to begin a second table."
                raise InputError(seen, advice + ".", kind="layout")
        self._remarks.note(
            f"Row {start.number} ({first_words(start)[:40]!r}) begins another table, which was left out."
        )
        self._remarks.leave_out(row.number, "another table from here on")
        return True

    def _check_length(self, row: SheetRow) -> None:
        if self._separator and any(map(text_of, row.cells[self._width :])):
            raise InputError(
                f"Row {row.number} has {len(row.cells)} cells, but the header has {self._width}.",
                Text("Put quotes around values that contain {!r}, or give {separator}.", self._separator),
                kind="layout",
            )


def _may_be_header(row: SheetRow) -> bool:
    keys = [key for key in map(key_of, row.cells) if key]
    distinct = len(set(keys)) == len(keys) > 1 and not set(keys) & set(UNKNOWN)
    return distinct and not any(rating_of(cell).values or is_error(cell) for cell in row.cells)


def _is_comment(row: SheetRow) -> bool:
    return text_of(row.cells[0]).startswith("#") and not any(map(text_of, row.cells[1:]))
