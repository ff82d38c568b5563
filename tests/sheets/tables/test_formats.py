"""One small sheet in each format that is not XLSX or CSV: with a title, a merged cell, a hidden row and a percent."""

import io
import zipfile

import pytest
import xlwt

import aghm_jax as aghm

OPTIONS = {"maximize": "fit", "limit": {"cost": 12}, "one_per": "site"}
ROWS = [("Oak & elm", "North", 0.125, 5), ("Ash", None, 0.5, 7), ("Fir", "South", 0.25, 4), ("Yew", "East", 0.75, 8)]
HEADER = ("name", "site", "fit", "cost")


def old_excel(struck=None):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Nothing here")
    sheet = book.add_sheet("Trees")
    sheet.write(0, 0, "Planting")
    for place, title in enumerate(HEADER):
        sheet.write(1, place, title)
    sheet.write_merge(2, 3, 1, 1, "North")
    for row, (name, site, fit, cost) in enumerate(ROWS, 2):
        sheet.write(row, 0, name, xlwt.easyxf("font: struck_out on" if name == struck else ""))
        if row > 3:
            sheet.write(row, 1, site)
        sheet.write(row, 2, fit, xlwt.easyxf(num_format_str="0.0%"))
        sheet.write(row, 3, cost)
    sheet.row(5).hidden = True
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def flat_open_document(struck=None):
    def text(value, more=""):
        return f'<table:table-cell office:value-type="string"{more}><text:p>{value}</text:p></table:table-cell>'

    def number(value, kind):
        note = "<office:annotation><text:p>a remark</text:p></office:annotation>"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}">{note}</table:table-cell>'

    rows = [f"<table:table-row>{cells}</table:table-row>" for cells in (text("Planting"), "".join(map(text, HEADER)))]
    for name, site, fit, cost in ROWS:
        named = text(name.replace(" & ", "<text:s/>&amp; "), ' table:style-name="gone"' if name == struck else "")
        spanned = ' table:number-rows-spanned="2"' if site == "North" else ""
        sited = text(site, spanned) if site else "<table:covered-table-cell/>"
        hidden = ' table:visibility="collapse"' if name == "Yew" else ""
        cells = named + sited + number(fit, "percentage") + number(cost, "float")
        rows.append(f"<table:table-row{hidden}>{cells}</table:table-row>")
    rows.append('<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>')
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style"))
    style = (
        '<style:style style:name="gone"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    table = f'<table:table table:name="Trees">{"".join(rows)}</table:table>'
    return f"<office:document {spaces}>{style}<office:body>{table}</office:body></office:document>".encode()


def open_document(struck=None):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("content.xml", flat_open_document(struck))
    return file.getvalue()


def web_page(struck=None):
    rows = ['<tr><td colspan="4">Planting</td></tr>', "<tr>" + "".join(f"<th>{title}" for title in HEADER)]
    for name, site, fit, cost in ROWS:
        named = f"<s>{name}</s>" if name == struck else name.replace(" & ", "\n  &amp;<br>")
        sited = "" if site is None else f'<td rowspan="{2 if site == "North" else 1}">{site}</td>'
        rows.append(f"<tr><td>{named}</td>{sited}<td>{fit:.1%}</td><td><b>{cost}</b></td></tr>")
    return f"<html><table><tr><td>A menu</table><TABLE>{''.join(rows)}</TABLE></html>".encode()


def read(tmp_path, data, **options):
    (tmp_path / "sheet.xls").write_bytes(data)  # the content tells the format, and not the name
    return aghm.read(tmp_path / "sheet.xls", **OPTIONS | {"strict": False} | options)


WORKBOOKS = [old_excel, flat_open_document, open_document]


@pytest.mark.parametrize("written", [*WORKBOOKS, web_page])
def test_each_format_gives_the_same_problem(written, tmp_path):
    problem = read(tmp_path, written())
    assert problem._record.labels.items == ("Oak & elm", "Ash", "Fir", "Yew")
    assert problem.profits[:, 0].tolist() == [12.5, 50, 25, 75]
    assert problem.weights[:, 0].tolist() == [5, 7, 4, 8]
    assert [list(members) for *_, members in problem._record.rules.groups] == [[0, 1], [2], [3]]


@pytest.mark.parametrize("written", WORKBOOKS)
def test_a_hidden_row_can_be_dropped(written, tmp_path):
    assert aghm.solve(read(tmp_path, written())).objectives.tolist() == [[100]]
    assert aghm.solve(read(tmp_path, written(), hidden="drop")).objectives.tolist() == [[75]]


@pytest.mark.parametrize("written", [*WORKBOOKS, web_page])
def test_a_struck_row_is_left_out_with_a_doubt(written, tmp_path):
    result = aghm.solve(read(tmp_path, written(struck="Fir")))
    assert "Fir" not in result._labels.items
    assert any("struck through" in doubt["seen"] for doubt in result.doubts)


@pytest.mark.parametrize("written", WORKBOOKS)
def test_a_workbook_that_is_cut_short_is_refused(written, tmp_path):
    with pytest.raises(aghm.InputError, match="not a readable workbook"):
        read(tmp_path, written()[:600])


def test_a_markdown_table(tmp_path):
    lines = [HEADER, ["---"] * 4, *((name, site or "North", fit, cost) for name, site, fit, cost in ROWS)]
    text = "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)
    assert aghm.solve(read(tmp_path, text.encode())).objectives.tolist() == [[1]]
