"""XLSX, ODS and XLS workbooks as sheets.

The two XML forms are read here, as a stream. The libraries that are quick to load drop what tells a right reading from
a wrong one: hidden rows, percent formats, and formulas with no saved value.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.formats.ods import ods_sheets
from aghm_jax.sheets.tables.formats.xls import xls_sheets
from aghm_jax.sheets.tables.formats.xlsx import xlsx_sheets

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FLAT = re.compile(rb"(?:\xef\xbb\xbf)?(?:<\?xml[^>]*>)?\s*<office:document\b")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE)) or bool(_FLAT.match(data))


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    try:
        if _FLAT.match(data):
            sheets = ods_sheets(io.BytesIO(data))
        else:
            sheets = _zipped_sheets(data) if data.startswith(_ZIP) else xls_sheets(data)
    except InputError:
        raise
    except Exception as error:  # the ZIP, XML and XLS parsers raise many kinds
        raise InputError(
            f"This is not a readable workbook ({error!s:.80}). Save it as XLSX or CSV, with no password."
        ) from None
    return chosen_sheets(sheets, wanted)


def chosen_sheets(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if wanted is None or sheet.title.casefold() == wanted.casefold()]
    if not chosen and wanted is not None:
        raise InputError(f"There is no sheet {wanted!r}. The sheets are: {', '.join(sheet.title for sheet in sheets)}.")
    return [sheet._replace(rows=partial(_guarded, sheet)) for sheet in chosen]


def _zipped_sheets(data: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(f"The workbook unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 20} MiB.")
    return ods_sheets(archive.open("content.xml")) if "content.xml" in archive.namelist() else xlsx_sheets(archive)


def _guarded(sheet: Sheet) -> Iterator[SheetRow]:
    number = cells = 0
    try:
        for row in sheet.rows():
            number = row.number
            cells = cells + len(row.cells) + 10
            if cells > limits.SHEET_CELLS:
                raise InputError(f"Sheet {sheet.title!r} has more than the limit of {limits.SHEET_CELLS:,} cells.")
            yield row
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Sheet {sheet.title!r} is damaged after row {number} ({error!s:.80}).") from None
