"""What the reader has to say. Remarks of one kind fold into one, however many rows they are about."""

import copy
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from aghm_jax.model.errors import InputError
from aghm_jax.model.remarks import Cells, Doubt, Remark
from aghm_jax.model.text import Text
from aghm_jax.model.words import first_few, plural
from aghm_jax.sheets.tables.request import Request

_MOST_RUNS = 30
_MOST_LABELS = 4
MOST_CELLS = 200


def rows_named(numbers: Sequence[int]) -> str:
    """Return such as "rows 2, 5-9"."""
    runs = _runs(numbers)
    text = f"{plural('row', len(set(numbers)))} {', '.join(runs[:_MOST_RUNS])}"
    return f"{text} and more" if len(runs) > _MOST_RUNS else text


def quoted(labels: Iterable[str]) -> str:
    distinct = [label for label in dict.fromkeys(labels) if label]
    return ", ".join(first_few([repr(label[:40]) for label in distinct], _MOST_LABELS, "..."))


class _OfRows(NamedTuple):
    """What is said of some rows. "[is|are]" gives both forms of a word, and `{}` in the advice is the rows."""

    table: str
    kind: str
    seen: str
    advice: str
    assumed: str = ""


Rows = list[tuple[int, str]]  # each one's number and label


class Remarks:
    """A note says what was done in a clear case, and a doubt what was assumed in another.

    Faults and doubts are raised together, so that one pass over the sheet settles them all.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        self._table = ""
        self._notes: dict[Remark | _OfRows, Rows] = {}
        self._faults: dict[Remark | _OfRows, Rows] = {}
        self._doubts: dict[Doubt | _OfRows, Rows] = {}
        self.left_out: dict[str, list[int]] = {}

    def of_table(self, name: str) -> "Remarks":
        """Return the remarks of a second table. They stand among these, under its name."""
        other = copy.copy(self)
        other._table = name  # noqa: SLF001
        other.left_out = {}
        return other

    def note(self, statement: str, advice: str = "") -> None:
        self._notes.setdefault(Remark(self._titled(statement), advice, "note"), [])

    def note_row(self, seen: str, row: int, label: str, advice: str = "") -> None:
        """Add a note that goes on from "Row 5 ('label')"."""
        self._notes.setdefault(_OfRows(self._table, "note", seen, advice), []).append((row, label))

    def fault(self, kind: str, place: str, statement: str, advice: str = "", cells: Cells = ()) -> None:
        fault = Remark(self._titled(statement), advice, kind, self._placed(place), self._shown(cells))
        self._faults.setdefault(fault, [])

    def fault_row(self, kind: str, seen: str, row: int, label: str, advice: str) -> None:
        self._faults.setdefault(_OfRows(self._table, kind, seen, advice), []).append((row, label))

    def doubt(self, doubt: Doubt) -> None:
        self._doubts.setdefault(replace(doubt, place=self._placed(doubt.place), cells=self._shown(doubt.cells)), [])

    def doubt_row(self, kind: str, seen: str, kept: bool, row: int, label: str, otherwise: str = "") -> None:
        """Raise a doubt of whether a row counts."""
        assumed = "[It was|They were] kept." if kept else "[It was|They were] left out."
        otherwise = otherwise or ("{skip_rows:{}}" if kept else "{keep_rows:{}}")
        self._doubts.setdefault(_OfRows(self._table, kind, seen, otherwise, assumed), []).append((row, label))

    def leave_out(self, row: int, kind: str) -> None:
        self.left_out.setdefault(kind, []).append(row)

    def spans(self, numbers: Sequence[int]) -> str:
        """Return some of this table's rows as an option takes them."""
        return _spans(self._table, numbers)

    @property
    def notes(self) -> list[Remark]:
        return [_remark(*entry) for entry in self._notes.items()]

    @property
    def doubts(self) -> list[Doubt]:
        """Those that have not been accepted."""
        found = (_doubt(*entry) for entry in self._doubts.items())
        return [doubt for doubt in found if not doubt.is_among(self._request.accept)]

    def raise_faults(self) -> None:
        """Raise the faults, if there are any, with the doubts so far."""
        if self._faults:
            self.raise_all()

    def raise_all(self) -> None:
        """Raise the faults; and the doubts, unless the request accepts every assumption."""
        faults = [_remark(*entry) for entry in self._faults.items()]
        doubts = self.doubts if self._request.strict else []
        if faults or doubts:
            raise InputError(faults=faults, doubts=doubts)

    def _titled(self, statement: str) -> str:
        return f"{self._table}: " + statement if self._table else statement

    def _placed(self, place: str) -> str:
        return _place_in(self._table, place)

    def _shown(self, cells: Cells) -> Cells:
        """Return the cells to mark, which only the items' own table has."""
        return () if self._table else cells


def _place_in(table: str, place: str) -> str:
    return f"{place} of {table}" if table else place


def _remark(said: Remark | _OfRows, rows: Rows) -> Remark:
    if isinstance(said, Remark):
        return said
    numbers, labels = zip(*rows, strict=True)
    place = _place_in(said.table, rows_named(numbers))
    named = f" ({quoted(labels)})" if any(labels) else ""
    statement = f"R{place[1:]}{named} {_inflected(said.seen, numbers)}"
    return Remark(statement, _advice(said, numbers), said.kind, place, _cells(said, numbers))


def _doubt(said: Doubt | _OfRows, rows: Rows) -> Doubt:
    if isinstance(said, Doubt):
        return said
    numbers, labels = zip(*rows, strict=True)
    subject = quoted(labels) or ("they" if len(set(numbers)) > 1 else "it")
    return Doubt(
        kind=said.kind,
        place=_place_in(said.table, rows_named(numbers)),
        seen=f"{subject} {_inflected(said.seen, numbers)}.",
        assumed=_inflected(said.assumed, numbers),
        otherwise=_advice(said, numbers),
        cells=_cells(said, numbers),
    )


def _advice(said: _OfRows, numbers: Sequence[int]) -> Text:
    return Text(_inflected(said.advice, numbers), _spans(said.table, numbers))


def _cells(said: _OfRows, numbers: Sequence[int]) -> Cells:
    return () if said.table else tuple((number, -1) for number in numbers[:MOST_CELLS])


def _inflected(text: str, numbers: Sequence[int]) -> str:
    return re.sub(r"\[([^|\[\]]*)\|([^|\[\]]*)\]", r"\2" if len(set(numbers)) > 1 else r"\1", text)


def _spans(table: str, numbers: Sequence[int]) -> str:
    return (f"{table}:" if table else "") + ",".join(_runs(numbers))


def _runs(numbers: Sequence[int]) -> list[str]:
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return [str(first) if first == last else f"{first}-{last}" for first, last in runs]
