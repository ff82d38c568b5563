"""Office Open XML workbooks."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial

from aghm_jax.tables.cells import NO_SAVED_VALUE, SavedZero
from aghm_jax.tables.sheets import Row, Sheet
from aghm_jax.tables.workbooks.markup import Attributes, elements, local, parsing
from aghm_jax.tables.workbooks.shown import WIDEST, Merge, Style, shown, style_of, unmerged

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})["']""")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    return _Book(archive).sheets()


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._main = next(path for kind, path in self._relations("").values() if kind == "officeDocument")
        self._parts = self._relations(self._main)

    def sheets(self) -> list[Sheet]:
        tags = [tag for name, tag in elements(self._archive.open(self._main)) if name == "sheet"]
        return [
            Sheet(partial(self._rows, path), tag["name"], hidden=tag.get("state", "visible") != "visible")
            for tag in tags
            for kind, path in [self._parts[tag["id"]]]
            if kind == "worksheet"
        ]

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        tags = elements(self._archive.open(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            tag["Id"]: (
                posixpath.basename(tag["Type"]),
                posixpath.normpath(posixpath.join(folder, tag["Target"])).lstrip("/"),
            )
            for name, tag in tags
            if name == "Relationship"
        }

    def _paths(self, wanted: str) -> list[str]:
        return [path for kind, path in self._parts.values() if kind == wanted and path in self._archive.NameToInfo]

    @cached_property
    def _styles(self) -> dict[str, Style]:
        patterns: dict[str, str] = {}
        styles: dict[str, Style] = {}
        inside = False
        for name, tag in (entry for path in self._paths("styles") for entry in elements(self._archive.open(path))):
            if name == "numFmt":
                patterns[tag["numFmtId"]] = tag.get("formatCode", "")
            elif name in ("cellXfs", "cellStyleXfs"):
                inside = name == "cellXfs"
            elif name == "xf" and inside:
                number = tag.get("numFmtId", "0")
                styles[str(len(styles))] = style_of(int(number), patterns.get(number))
        return styles

    @cached_property
    def _strings(self) -> list[str]:
        reader = _Cells([], {})
        for path in self._paths("sharedStrings"):
            for _ in parsing(self._archive.open(path), reader.start, reader.end, reader.text):
                pass
        return reader.strings

    def _rows(self, path: str) -> Iterator[Row]:
        return unmerged(self._stored_rows(path), self._merges(path))

    def _stored_rows(self, path: str) -> Iterator[Row]:
        reader = _Cells(self._strings, self._styles)
        for _ in parsing(self._archive.open(path), reader.start, reader.end, reader.text):
            yield from reader.rows
            reader.rows.clear()

    def _merges(self, path: str) -> set[Merge]:
        """They stand after the rows, so a quick pass looks for them first."""
        merges, tail = set(), b""
        with self._archive.open(path) as file:
            while piece := file.read(1 << 20):
                for left, top, right, bottom in _MERGE.findall(tail + piece):
                    merges.add(Merge(int(top), int(bottom), _place(left.decode()), _place(right.decode())))
                tail = piece[-100:]
        return merges


class _Cells:
    """Reads a sheet into `rows`, or the shared strings into `strings`."""

    def __init__(self, strings: list[str], styles: dict[str, Style]) -> None:
        self.strings, self._styles = strings, styles
        self.rows: list[Row] = []
        self._cells: list[object] = []
        self._pieces: list[str] = []
        self._tag: Attributes = {}
        self._number = self._place = 0
        self._hidden = self._formula = self._wanted = self._phonetic = False

    def start(self, name: str, tag: Attributes) -> None:
        name = local(name)
        if name in ("c", "si"):
            self._tag, self._pieces, self._formula = tag, [], False
            self._place = _place(tag["r"].rstrip("0123456789")) if "r" in tag else self._place + 1
        elif name in ("v", "t"):
            self._wanted = not self._phonetic
        elif name == "row":
            self._number, self._hidden = int(tag.get("r", self._number + 1)), tag.get("hidden") in ("1", "true")
            self._cells, self._place = [], -1
        elif name == "f":
            self._formula = True
        elif name == "rPh":
            self._phonetic = True

    def text(self, text: str) -> None:
        if self._wanted:
            self._pieces.append(text)

    def end(self, name: str) -> None:
        name, self._wanted = local(name), False
        if name == "c":
            if (self._pieces or self._formula) and self._place < WIDEST:
                self._cells += [None] * (self._place + 1 - len(self._cells))
                self._cells[self._place] = self._value("".join(self._pieces))
        elif name == "row":
            self.rows.append(Row(self._number, self._cells, self._hidden))
        elif name == "si":
            self.strings.append(_unescaped("".join(self._pieces)))
        elif name == "rPh":
            self._phonetic = False

    def _value(self, text: str) -> object:
        kind = self._tag.get("t", "n")
        if kind in ("str", "inlineStr", "e", "d"):
            return _unescaped(text)
        if not (text := text.strip()):
            return NO_SAVED_VALUE if self._formula else None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        value = shown(text, self._styles.get(self._tag.get("s", "0"), "plain"))
        return SavedZero() if self._formula and value == 0 else value


@lru_cache(maxsize=2048)
def _place(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters!r} is not a column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
