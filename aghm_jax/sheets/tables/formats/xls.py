"""Excel 97 workbooks."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from aghm_jax.sheets.tables.formats.grid import ColumnLooks, Looks, Sheet, SheetRow
from aghm_jax.sheets.tables.formats.shown import Merge, shown, style_of, unmerged


def xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd  # noqa: PLC0415 - slow to load

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    styles = [
        style_of(entry.format_key, getattr(book.format_map.get(entry.format_key), "format_str", None))._replace(
            struck=any(font.struck_out for font in book.font_list[entry.font_index : entry.font_index + 1])
        )
        for entry in book.xf_list
    ]

    def value_of(cell: Any) -> object:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return shown(repr(cell.value).removesuffix(".0"), styles[cell.xf_index], bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def struck(cells: list[Any]) -> frozenset[int]:
        return frozenset(place for place, cell in enumerate(cells) if styles[cell.xf_index].struck)

    def columns_of(sheet: Any) -> ColumnLooks:
        return ColumnLooks({place for place, column in sheet.colinfo_map.items() if column.hidden}, {})

    def rows_of(sheet: Any) -> Iterator[SheetRow]:
        hidden = {index for index, row in sheet.rowinfo_map.items() if row.hidden}
        rows = (
            SheetRow(index + 1, [*map(value_of, cells)], index in hidden, Looks(struck=struck(cells)))
            for index, cells in enumerate(sheet.get_rows())
        )
        return unmerged(rows, (Merge(top + 1, end, left, right - 1) for top, end, left, right in sheet.merged_cells))

    return [
        Sheet(partial(rows_of, sheet), sheet.name, "", bool(sheet.visibility), columns_of(sheet))
        for sheet in book.sheets()
    ]
