"""Save a front or one of its plans, in the format that the file's name says."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from aghm_jax.files.atomic import check_suffix, write_sealed, write_text
from aghm_jax.files.problems.reading import files_named
from aghm_jax.files.results.csv_form import BYTE_ORDER_MARK, csv_line, csv_pieces
from aghm_jax.files.results.json_form import json_pieces
from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.numbers import plain
from aghm_jax.model.options import OFF, TABLE_OPTIONS
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.model.text import Setting
from aghm_jax.planning.describing.tabulation import (
    Tabulation,
    plan_table,
    plans_table,
    stated_flags,
    totals_row,
    totals_table,
)
from aghm_jax.planning.workbook import workbooks
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.request import FILE_OPTIONS, PLAN_SUFFIXES

FRONT_SUFFIXES = (".json", ".csv", ".xlsx")
# Where a spreadsheet may start a cell, whichever separator it splits at.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])')


def shareable(front: Front, keep: Sequence[str] = (), drop_unused: bool | None = None) -> Front:
    """Return the front without the columns that the problem does not use, apart from those to `keep`.

    Unless `drop_unused` says otherwise, what was asked for when the front was solved is kept too.
    """
    sheet = front.labels.sheet
    asked = [] if drop_unused is not None else stated_flags(front.labels)
    if sheet is None or drop_unused is False or (TABLE_OPTIONS["drop_unused"], OFF) in asked:
        return front
    header = Header(sheet.header)
    with naming(Setting("keep")):
        wanted = set(map(header.place, keep))
    wanted.update(place for option, text in asked if option.name == "keep" for place in header.matches(text))
    places = [place for place in range(len(sheet.header)) if place in wanted or place not in sheet.unused]
    if len(places) == len(sheet.header):
        return front

    def kept(cells: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(cells[place] for place in places if cells)

    unused = tuple(index for index, place in enumerate(places) if place in sheet.unused)
    sheet = replace(
        sheet, header=kept(sheet.header), rows=tuple(map(kept, sheet.rows)), formats=kept(sheet.formats), unused=unused
    )
    return replace(
        front, labels=replace(front.labels, sheet=sheet), today=_with_changes_in_use(front.today, sheet.header)
    )


def _with_changes_in_use(today: dict[str, Any] | None, titles: Sequence[str]) -> dict[str, Any] | None:
    """Return what a front says of today's plan, with only the changed cells of these columns."""
    if not today or "sheet" not in today:
        return today
    return today | {
        "sheet": today["sheet"] | {"cells": [cell for cell in today["sheet"]["cells"] if cell[1] in titles]}
    }


def inputs_of(front: Front, folders: Sequence[PathLike] = ()) -> list[Path]:
    """Return where the files may be that a front's problem was read from: here, or in one of these folders."""
    if (sheet := front.labels.sheet) is None or not sheet.file:
        return []
    named = (
        option.sides_of(text)[1] if option.is_by_name else text
        for option, text in stated_flags(front.labels)
        if option.name in FILE_OPTIONS
    )
    sources = list(named)
    return [path for folder in ("", *folders) for path in files_named(Path(folder, sheet.file), sources, folder)]


def save_front(front: Front, path: PathLike) -> None:
    suffix = check_suffix(path, FRONT_SUFFIXES)
    if suffix == ".xlsx":
        workbooks.write_front(front, path)
    else:
        write_text(path, json_pieces(front) if suffix == ".json" else csv_pieces(front))


def save_plan(front: Front, point: int, path: PathLike) -> None:
    point = checked_point(front, point)
    if check_suffix(path, PLAN_SUFFIXES) == ".xlsx":
        workbooks.write_plan(front, point, path)
    else:
        write_sealed(path, _plan_lines(front, point))


def frame_or_columns(columns: dict[str, Any]) -> Any:
    """Return the columns as a pandas frame; or, if pandas is not installed, as a dict of arrays."""
    try:
        import pandas  # noqa: PLC0415 - slow to load
    except ImportError:
        return {name: np.array(column) for name, column in columns.items()}
    return pandas.DataFrame(columns)


def frame_of(front: Front, point: int | None) -> Any:
    """Return a pandas frame of the plans; or, for a `point`, of that plan's items."""
    try:
        import pandas  # noqa: PLC0415 - slow to load
    except ImportError:
        raise InputError("A data frame needs pandas, which is not installed.") from None

    def frame(table: Tabulation) -> Any:
        rows = [
            [cell if cell is None or isinstance(cell, str | int) else float(cell) for cell in row] for row in table.rows
        ]
        return pandas.DataFrame(rows, columns=table.header)

    if point is None:
        return frame(plans_table(front, range(len(front.objectives))))
    point = checked_point(front, point)
    plan = frame(plan_table(front, point))
    plan.attrs["totals"] = frame(totals_table(front, point)).to_dict("records")
    return plan


def checked_point(front: Front, point: object) -> int:
    count = len(front.objectives)
    if not isinstance(point, Integral) or not -count <= int(point) < count:
        raise InputError(f"point must be an index from 0 to {count - 1}, such as pick gives; it is {point!r}.")
    return int(point) % count


def _plan_lines(front: Front, point: int) -> Iterator[str]:
    plan = plan_table(front, point)
    totals = totals_table(front, point)
    width = max(len(plan.header), len(totals.header))
    yield BYTE_ORDER_MARK
    for row in (plan.header, *plan.rows, [], totals_row(front, point), [], totals.header, *totals.rows):
        cells = [
            "" if cell is None else _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else plain(cell) for cell in row
        ]
        yield csv_line([*cells, *[""] * (width - len(cells))])
