"""Office Open XML workbooks."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import IO

from aghm_jax.sheets.tables.cells import NO_SAVED_VALUE, SavedZero, letter_of
from aghm_jax.sheets.tables.formats.grid import ColumnLooks, Looks, Sheet, SheetRow
from aghm_jax.sheets.tables.formats.markup import Attributes, elements, local, parsing
from aghm_jax.sheets.tables.formats.shown import WIDEST, Merge, Style, shown, spans_rows, style_of, unmerged

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})["']""")
_TRUE = ("1", "true")
_USUAL = Style()
_PLAIN = Looks()
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    return _Workbook(archive).sheets()


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_part_name(name): name for name in archive.namelist()}
        self._main = next(path for kind, path in self._relations("").values() if kind == "officeDocument")
        self._parts = self._relations(self._main)

    def sheets(self) -> list[Sheet]:
        found = elements(self._open(self._main))
        tags = [tag for name, tag in found if name == "sheet"]
        from_1904 = any(name == "workbookPr" and tag.get("date1904") in _TRUE for name, tag in found)
        return [
            Sheet(
                partial(self._rows, path, columns, from_1904),
                tag["name"],
                "",
                tag.get("state", "visible") != "visible",
                columns,
            )
            for tag, columns in ((tag, ColumnLooks(set(), {})) for tag in tags)
            for kind, path in [self._parts[tag["id"]]]
            if kind == "worksheet"
        ]

    def _open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._members[_part_name(path)])

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        tags = elements(self._open(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            tag["Id"]: (
                posixpath.basename(tag["Type"]),
                posixpath.normpath(posixpath.join(folder, tag["Target"].replace("\\", "/"))).lstrip("/"),
            )
            for name, tag in tags
            if name == "Relationship"
        }

    def _paths(self, wanted: str) -> list[str]:
        return [path for kind, path in self._parts.values() if kind == wanted and _part_name(path) in self._members]

    @cached_property
    def _styles(self) -> dict[str, Style]:
        patterns: dict[str, str] = {}
        styles: dict[str, Style] = {}
        struck: list[bool] = []  # of each font
        section = ""
        for name, tag in (entry for path in self._paths("styles") for entry in elements(self._open(path))):
            if name in ("numFmts", "fonts", "cellXfs", "cellStyleXfs", "dxfs"):
                section = name
            elif (section, name) == ("numFmts", "numFmt"):
                patterns[tag["numFmtId"]] = tag.get("formatCode", "")
            elif (section, name) == ("fonts", "font"):
                struck.append(False)
            elif (section, name) == ("fonts", "strike"):
                struck[-1] = tag.get("val", "1") in _TRUE
            elif (section, name) == ("cellXfs", "xf"):
                number = tag.get("numFmtId", "0")
                font = int(tag.get("fontId", 0))
                styles[str(len(styles))] = style_of(int(number), patterns.get(number))._replace(
                    struck=any(struck[font : font + 1])
                )
            elif (section, name) == ("cellXfs", "alignment") and tag.get("indent", "0") != "0":
                styles[str(len(styles) - 1)] = styles[str(len(styles) - 1)]._replace(indented=True)
        return styles

    @cached_property
    def _strings(self) -> list[str]:
        reader = _CellParser([], {}, ColumnLooks(set(), {}), False)
        for path in self._paths("sharedStrings"):
            for _ in parsing(self._open(path), reader.start, reader.end, reader.text):
                pass
        return reader.strings

    def _rows(self, path: str, columns: ColumnLooks, from_1904: bool) -> Iterator[SheetRow]:
        reader = _CellParser(self._strings, self._styles, columns, from_1904)
        return unmerged(self._stored_rows(path, reader), self._merges(path))

    def _stored_rows(self, path: str, reader: "_CellParser") -> Iterator[SheetRow]:
        for _ in parsing(self._open(path), reader.start, reader.end, reader.text):
            yield from reader.rows
            reader.rows.clear()

    def _merges(self, path: str) -> set[Merge]:
        """Return a sheet's merged ranges. They stand after the rows, so a quick pass looks for them first."""
        merges = set()
        tail = b""
        with self._open(path) as file:
            while piece := file.read(1 << 20):
                for left, top, right, bottom in _MERGE.findall(tail + piece):
                    merges.add(Merge(int(top), int(bottom), _place(left.decode()), _place(right.decode())))
                tail = piece[-100:]
        return merges


class _CellParser:
    """Reads a sheet into `rows`, or the shared strings into `strings`."""

    def __init__(self, strings: list[str], styles: dict[str, Style], columns: ColumnLooks, from_1904: bool) -> None:
        self.strings = strings
        self._styles = styles
        self._columns = columns
        self._from_1904 = from_1904
        self.rows: list[SheetRow] = []
        self._cells: list[object] = []
        self._parts: dict[str, str] = {}  # of a cell: its value, inline text and formula, by their tags
        self._tag: Attributes = {}
        self._shared: dict[str, bool] = {}  # whether each shared formula spans rows
        self._looks = Looks()
        self._wanted = ""
        self._sharing = ""
        self._number = self._place = 0
        self._hidden = self._phonetic = False

    def start(self, name: str, tag: Attributes) -> None:
        name = local(name)
        if name in ("c", "si"):
            self._tag = tag
            self._parts = {}
            self._place = _place(tag["r"].rstrip("0123456789")) if "r" in tag else self._place + 1
        elif name in ("v", "t"):
            self._wanted = "" if self._phonetic else name
        elif name == "row":
            self._number = int(tag.get("r", self._number + 1))
            self._hidden = tag.get("hidden") in _TRUE
            self._cells = []
            self._place = -1
            self._looks = _PLAIN
        elif name == "f":
            self._wanted = name
            self._parts["f"] = ""
            self._sharing = tag.get("si", "")
        elif name == "rPh":
            self._phonetic = True
        elif name == "col" and tag.get("hidden") in _TRUE:
            self._columns.hidden.update(range(int(tag["min"]) - 1, min(int(tag["max"]), WIDEST)))

    def text(self, text: str) -> None:
        if self._wanted:
            self._parts[self._wanted] = self._parts.get(self._wanted, "") + text

    def end(self, name: str) -> None:
        name = local(name)
        self._wanted = ""
        if name == "c":
            if self._parts and self._place < WIDEST:
                self._cells += [None] * (self._place + 1 - len(self._cells))
                style = self._styles.get(self._tag.get("s", "0"), _USUAL)
                self._cells[self._place] = self._value(style)
                if style.struck or style.indented or "f" in self._parts:
                    self._note_looks(style)
        elif name == "row":
            self.rows.append(SheetRow(self._number, self._cells, self._hidden, self._looks))
        elif name == "si":
            self.strings.append(_unescaped(self._parts.get("t", "")))
        elif name == "rPh":
            self._phonetic = False

    def _value(self, style: Style) -> object:
        kind = self._tag.get("t", "n")
        parts = self._parts
        if kind == "inlineStr" or "v" not in parts:
            text = parts.get("t", parts.get("v", "" if kind != "n" else None))
            return NO_SAVED_VALUE if text is None else _unescaped(text)
        if kind in ("str", "e", "d"):
            return _unescaped(parts["v"])
        if not (text := parts["v"].strip()):
            return NO_SAVED_VALUE if "f" in parts else None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in _TRUE
        if style.pattern:
            self._columns.patterns.setdefault(self._place, style.pattern)
        value = shown(text, style, self._from_1904)
        return SavedZero() if "f" in parts and value == 0 else value

    def _note_looks(self, style: Style) -> None:
        formula = self._parts.get("f")
        worked = False
        if formula is not None:
            worked = spans_rows(formula, letter_of(self._place), self._number)
            worked = self._shared.setdefault(self._sharing, worked) if self._sharing else worked
        self._looks = self._looks.marking(self._place, worked=worked, struck=style.struck, indented=style.indented)


def _part_name(path: str) -> str:
    """Return a part's name in one spelling.

    The format takes no notice of letter case, and some programs write backslashes.
    """
    return path.replace("\\", "/").lstrip("/").casefold()


@lru_cache(maxsize=2048)
def _place(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters!r} is not a column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
