"""Delimited text, workbooks and data frames, each as numbered rows of cells."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError

MOST_ROWS = 2 * limits.ITEMS  # with titles, totals and notes
_MOST_CELLS = 20_000_000
_SEPARATORS = ",;\t|"

Row = tuple[int, Sequence[Any]]


class Sheet(NamedTuple):
    """One way to see the input: a workbook's sheet, or text split at one separator."""

    rows: Callable[[], Iterator[Row]]
    title: str = ""
    separator: str = ""


def delimited_sheets(text: str, separator: str | None) -> list[Sheet]:
    declared = text[4] if text[:4].lower() == "sep=" and text[5:6] == "\n" else None
    marks = separator or declared or _SEPARATORS
    return [Sheet(partial(_delimited_rows, text, mark), separator=mark) for mark in marks if mark not in '"\n']


def _delimited_rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            # An unclosed quote swallows the rows after it, and what is left may still look like a table.
            if any(
                "\n" in cell and cell.count(separator) >= max(len(cells) - 1, 1) * (cell.count("\n") + 0.5)
                for cell in cells
            ):
                raise InputError(f"Row {number}: a quote is opened and not closed.")
            yield number, cells
    except csv.Error as error:
        raise InputError(f"Row {number + 1}: {error}; is a quote left open?") from None


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    import openpyxl  # noqa: PLC0415 - slow to load

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"The workbook unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 20} MiB."
            )
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML parsers raise
        raise InputError(f"This is not a readable XLSX workbook ({error!s:.80}). Save it as XLSX or CSV.") from None
    chosen = [sheet for sheet in sheets if wanted is None or sheet.title.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"There is no sheet {wanted!r}. The sheets are: {', '.join(sheet.title for sheet in sheets)}.")
    return [Sheet(partial(_workbook_rows, sheet), title=sheet.title) for sheet in chosen]


def _workbook_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs store wrong ones
    number = cell_count = 0
    try:
        rows = enumerate(sheet.iter_rows(), 1)
        while cell_count <= _MOST_CELLS:
            with warnings.catch_warnings(action="ignore"):
                number, cells = next(rows, (0, ()))
            if not number:
                return
            cell_count += len(cells) + 10
            yield number, [_shown(cell) for cell in cells]
    except Exception as error:
        raise InputError(f"Sheet {sheet.title!r} is damaged after row {number} ({error!s:.80}).") from None
    raise InputError(f"Sheet {sheet.title!r} has more than the limit of {_MOST_CELLS:,} cells.")


def _shown(cell: Any) -> Any:
    """A number as the spreadsheet shows it: with 15 digits, and 12 for 12%."""
    if type(cell.value) not in (int, float):
        return cell.value
    value = cell.value if isinstance(cell.value, int) else Decimal(f"{cell.value:.15g}")
    scaled = any("%" in part.replace("\\%", "") for part in (cell.number_format or "").split('"')[::2])
    return Percent(Decimal(value) * 100) if scaled else value


class Percent(Decimal):
    """A workbook's number that is shown with a percent sign."""


def frame_sheet(table: Any) -> Sheet:
    """A data frame or a mapping of columns. Rows count from 0, as they do there."""
    try:
        headers = list(table.keys() if hasattr(table, "keys") else table.columns)
        columns = [table[header] for header in headers]
        lengths = [len(column) for column in columns]
    except (AttributeError, TypeError):
        raise InputError("The table must be a data frame, or a mapping from column names to lists of values.") from None
    for header, column, length in zip(headers, columns, lengths, strict=True):
        if isinstance(column, str) or getattr(column, "ndim", 1) != 1:
            raise InputError(f"Column {header!r} must appear once, and be a list of values.")
        if length != lengths[0]:
            raise InputError(f"Column {header!r} has {length} values, but column {headers[0]!r} has {lengths[0]}.")
        if length > MOST_ROWS:
            limits.check_size(length, 1, 0)
    index = getattr(table, "index", None)
    if index is not None and (index.name is not None or all(isinstance(label, str) for label in index)):
        headers, columns = [index.name or "", *headers], [index, *columns]
    # NumPy's own scalars, since a float32 widened to a Python float gains false digits.
    columns = [
        column.to_numpy() if str(getattr(column, "dtype", "")) == "float32" and hasattr(column, "to_numpy") else column
        for column in columns
    ]
    return Sheet(lambda: enumerate([headers, *zip(*columns, strict=True)], -1))
