"""Formats that have a specification, which says how their tables join and what their cells mean."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePath

from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.cells import key_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.search import filled_rows
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.second.reading import RawTable

# Marxan

_UNITS_FILE = re.compile(r"(?:.*[-_ ])?pu(?:[-_ \d].*)?\.dat", re.IGNORECASE)
_LOCKS = {"2": "require", "3": "exclude"}  # by a planning unit's status


def is_marxan(header: Header, seconds: Sequence[RawTable], file: str) -> bool:
    """Return whether a table is a Marxan study's planning units."""
    is_named_so = bool(_UNITS_FILE.fullmatch(PurePath(file).name))
    return "id" in _titles(header) and (is_named_so or any(map(_has_amounts, seconds)))


def is_marxan_boundary(titles: Sequence[str]) -> bool:
    """Return whether these are the titles of Marxan's boundaries, of which it adds up any that stand twice."""
    return list(map(key_of, titles)) == ["id1", "id2", "boundary"]


def marxan_keys(table: RawTable) -> RawTable:
    """Return one of a study's tables with the keys that Marxan gives it."""
    if _has_amounts(table):
        keys = (("pu", "id"),)
    elif "id" in _titles(table.header) and _titles(table.header) & {"prop", "target", "spf", "targetocc"}:
        keys = (("id", "species"),)
    else:
        return table
    return table._replace(keys=keys, sheet=table.sheet._replace(is_final=True))


def with_locks(request: Request, header: Header, rows: Sequence[SheetRow]) -> Request:
    """Return the request with the planning units that are locked in or out, and with their IDs for names."""
    request = replace(request, name=request.name or "id")
    if "status" not in _titles(header):
        return request
    place = header.place("status")
    for status in sorted(_LOCKS.keys() & {text_of(row.cells[place]) for row in rows if place < len(row.cells)}):
        given = getattr(request, _LOCKS[status])
        request = replace(request, **{_LOCKS[status]: tuple(dict.fromkeys([*given, f"status={status}"]))})  # type: ignore[arg-type]
    return request


def _has_amounts(table: RawTable) -> bool:
    return _titles(table.header) >= {"species", "pu", "amount"}


def _titles(header: Header) -> set[str]:
    return set(map(key_of, header.titles))


# Pabulib

_SECTIONS = ("META", "PROJECTS", "VOTES")


class Ballot:
    """A Pabulib file. Its numbers have no thousands marks, and either decimal mark."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet._replace(is_final=True)
        self._sections: dict[str, list[SheetRow]] = {}
        for row in filled_rows(sheet):
            if _mark_of(row) in _SECTIONS:
                rows = self._sections.setdefault(_mark_of(row), [])
            else:
                rows.append(row)
        if len(self._sections.get("PROJECTS", ())) < 2:
            raise InputError("This ballot has no PROJECTS.")

    @classmethod
    def among(cls, sheets: Sequence[Sheet]) -> "Ballot | None":
        for sheet in (sheet for sheet in sheets if sheet.separator == ";"):
            try:
                first = [list(map(key_of, row.cells)) for row, _ in zip(filled_rows(sheet), range(2), strict=False)]
            except InputError:
                continue
            if [list(filter(None, keys)) for keys in first] == [["meta"], ["key", "value"]]:
                return cls(sheet)
        return None

    @property
    def meta(self) -> Sheet:
        rows = [row._replace(cells=[row.cells[0], *map(_number, row.cells[1:2])]) for row in self._sections["META"]]
        return self._sheet._replace(rows=rows.__iter__)

    @property
    def projects(self) -> Sheet:
        """Their `votes` are counted from the ballots, if the file does not give them."""
        header, *rows = self._sections["PROJECTS"]
        titles = list(map(key_of, header.cells))
        rows = [_padded(row, len(titles)) for row in rows]
        for place in (place for place, title in enumerate(titles) if title == "cost"):
            rows = [_with_cells(row, {place: _number(row.cells[place])}) for row in rows]
        if "votes" not in titles and "project id" in titles and (votes := self.votes(with_points=False)) is not None:
            place = votes.header.place("vote")
            counts = Counter(project for row in votes.rows for project in set(_listed(row.cells[place])))
            header = header._replace(cells=[*header.cells, "votes"])
            ids = [text_of(row.cells[titles.index("project id")]) for row in rows]
            rows = [
                row._replace(cells=[*row.cells[: len(titles)], counts[own]]) for row, own in zip(rows, ids, strict=True)
            ]
        return self._sheet._replace(rows=[header, *rows].__iter__)

    @property
    def name_title(self) -> str:
        """The projects' `name`, if each has one; or else their `project_id`."""
        header, *rows = self._sections["PROJECTS"]
        places = [place for place, title in enumerate(header.cells) if key_of(title) == "name"]
        is_named = places and all(any(map(text_of, row.cells[places[0] : places[0] + 1])) for row in rows)
        return "name" if is_named else "project_id"

    def votes(self, with_points: bool) -> RawTable | None:
        """Return the ballots. `with_points`, each project that one lists has a row of its own, with its points."""
        if len(self._sections.get("VOTES", ())) < 2:
            return None
        first, *rows = self._sections["VOTES"]
        header = Header(first.cells)
        rows = [_padded(row, len(header.titles)) for row in rows]
        if with_points and header.has("points"):
            places = header.place("vote"), header.place("points")
            rows = [single for row in rows for single in _singles(row, *places)]
        return RawTable("VOTES", self._sheet, header, rows, (("vote", "project_id"),))


def _mark_of(row: SheetRow) -> str:
    return "" if any(map(text_of, row.cells[1:])) else text_of(row.cells[0]).upper()


def _number(cell: str) -> object:
    return Decimal(cell.replace(",", ".")) if re.fullmatch(r" *\d{1,30}[.,]\d{1,30} *", cell) else cell


def _listed(cell: object) -> list[str]:
    return [part.strip() for part in text_of(cell).split(",") if part.strip()]


def _singles(row: SheetRow, vote: int, points: int) -> list[SheetRow]:
    projects, given = _listed(row.cells[vote]), _listed(row.cells[points])
    if len(projects) != len(given):
        raise InputError(f"Row {row.number} has {len(projects)} projects in its vote, but {len(given)} in its points.")
    pairs = ({vote: project, points: _number(number)} for project, number in zip(projects, given, strict=True))
    return [_with_cells(row, cells) for cells in pairs]


def _padded(row: SheetRow, width: int) -> SheetRow:
    return row._replace(cells=[*row.cells, *[""] * (width - len(row.cells))])


def _with_cells(row: SheetRow, cells: Mapping[int, object]) -> SheetRow:
    return row._replace(cells=[cells.get(place, cell) for place, cell in enumerate(row.cells)])
