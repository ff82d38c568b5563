"""Our reader of workbooks beside python-calamine, cell by cell."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from aghm_jax.sheets.tables.formats.workbooks import workbook_sheets

CELLS = [
    ("plain", None), (" Łódź & <b>", None), ("two\nlines", None), (6, None), (-0.125, None), (1e-7, "0.00E+00"),
    (123456789012345, "#,##0"), (1234.5, '"$"#,##0.00'), (True, None), (False, None),
    (datetime.date(2027, 3, 1), "yyyy-mm-dd"), (datetime.date(1904, 2, 29), "d mmm yy"),
    (datetime.datetime(2027, 3, 1, 14, 30), "yyyy-mm-dd hh:mm"), (datetime.time(9, 15), "hh:mm"),
]  # fmt: skip


def written(writer, early):
    file, cells = io.BytesIO(), CELLS + [(datetime.date(1900, 2, 1), "yyyy-mm-dd")] * early
    if writer == "openpyxl":
        book = openpyxl.Workbook()
        book.epoch = datetime.datetime(1899, 12, 30) if early else datetime.datetime(1904, 1, 1)
        for row, (value, pattern) in enumerate(cells, 1):
            book.active.cell(row, 1, value).number_format = pattern or "General"
        book.save(file)
    else:
        with xlsxwriter.Workbook(file, {"date_1904": not early, "constant_memory": writer == "inline"}) as book:
            sheet = book.add_worksheet()
            for row, (value, pattern) in enumerate(cells):
                sheet.write(row, 0, value, book.add_format({"num_format": pattern or "General"}))
    return file.getvalue()


def ours(data):
    return [row.cells[0] for row in workbook_sheets(data, None)[0].rows()]


@pytest.mark.parametrize("early", [True, False], ids=["1900", "1904"])
@pytest.mark.parametrize("writer", ["openpyxl", "shared", "inline"])
def test_every_cell(writer, early):
    data = written(writer, early)
    theirs = [row[0] for row in CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()]
    for cell, other in zip(ours(data), theirs, strict=True):
        if isinstance(other, float):
            assert float(cell) == other
        elif isinstance(other, datetime.time):  # a duration, in hours
            assert float(cell) == other.hour + other.minute / 60
        else:
            assert str(cell).strip().lower() == str(other).strip().lower()


def test_odd_part_names_and_a_cell_with_two_values():
    data, changed = written("shared", True), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            content = source.read(name).replace(b"><v>6</v>", b' t="inlineStr"><v>6</v><is><t>6</t></is>')
            target.writestr(
                name.replace("sharedStrings", "SharedStrings").replace("worksheets/", "worksheets\\"), content
            )
    assert list(map(str, ours(changed.getvalue()))) == list(map(str, ours(data)))
