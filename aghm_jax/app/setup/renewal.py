"""A new version of a model's sheet: what has changed in it, and what becomes of the model."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from aghm_jax.app.messages import (
    Entry,
    HeldFile,
    Model,
)
from aghm_jax.app.setup import reading
from aghm_jax.app.setup.layout import Layout, layout_of
from aghm_jax.app.setup.moving import Mover, version_of
from aghm_jax.app.setup.unseen import unseen_cells
from aghm_jax.app.storage.store import Store
from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.rule import group_limits
from aghm_jax.model.options import BY_FLAG
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.statement.problem import Problem
from aghm_jax.sheets.tables.cells import key_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.request import ROW_OPTIONS, flags_in
from aghm_jax.sheets.tables.versions import Version, changes_between

_OF_THAT_VERSION = ("hidden", "repeats", "totals")  # answers about rows, which are asked for again if they are needed


def renewed(store: Store, model: Model, entries: Sequence[Entry], file: HeldFile) -> dict[str, Any]:
    """Return the "entries" for the new file, the "changes" in it, and "remarks" on the entries that had to change.

    "unseen" has the doubts about cells that the entries were not about.
    """
    old = _read(store, model)
    # Row numbers and names are the old sheet's, so the new one is first read without them.
    unplaced = _without(model["flags"], (*ROW_OPTIONS, "accept", "require", "exclude", "group_limit"))
    if not _has_sheet(store, model | {"file": file, "flags": unplaced}):
        unplaced = _without(unplaced, ("sheet",))
    unanswered = reading.open_questions(model)
    model = model | {"unseen": []}
    first = _read(store, model | {"file": file, "flags": unplaced})
    mover = Mover(old.layout, first.layout, _changed_group_limits(store, model, file, unplaced))
    moved = list(filter(None, map(mover.moved, entries)))
    new = _read(store, model | {"file": file, "flags": [_flag_of(entry) for entry in moved if not entry.get("off")]})
    # A cell that was asked about, and never answered, has not been seen either.
    seen = _with_zeros(old.layout, {(number, place) for question in unanswered for number, place in question["cells"]})
    earlier = {mover.rows[row.number]: row for row in seen.rows if row.number in mover.rows}
    of_limits = [question for question in unanswered if not question["cells"]]
    return {
        "entries": [entry for entry in moved if BY_FLAG[entry["flag"]].name not in _OF_THAT_VERSION],
        "unseen": [*mover.questions, *of_limits, *unseen_cells(seen, new.layout, earlier, moved, new.problem)],
        "changes": _changes(old, new),
        "remarks": mover.remarks,
    }


def _with_zeros(layout: Layout, cells: set[tuple[int, int]]) -> Layout:
    """Return a layout with a zero in these cells, which is neither a blank nor a word."""

    def zeroed(row: SheetRow) -> SheetRow:
        places = range(max(len(row.cells), len(layout.columns)))
        return row._replace(cells=[0 if (row.number, place) in cells else cell_at(row, place) for place in places])

    return (
        layout._replace(rows=list(map(zeroed, layout.rows)), items=list(map(zeroed, layout.items))) if cells else layout
    )


def changes_since(store: Store, earlier: Model, model: Model) -> dict[str, Any] | None:
    """Return how a model's sheet differs from an earlier one's, or None if that cannot be told."""
    with contextlib.suppress(InputError):
        return _changes(_read(store, earlier), _read(store, model))
    return None


class _Read(NamedTuple):
    layout: Layout
    problem: Problem | None  # if it can be stated


def _changes(old: _Read, new: _Read) -> dict[str, Any]:
    """Return the changes in the items' table; and among its "cells", those in the second tables."""
    changes = changes_between(*(version_of(side.layout, side.layout.items) for side in (old, new)))
    before, after = (
        {table.name: table for table in side.problem.labels.tables} if side.problem else {} for side in (old, new)
    )
    for name in (name for name in after if name in before):
        own = changes_between(_table_version(before[name]), _table_version(after[name]))
        changes["cells"] += [[f"{name}: {row}", *rest] for row, *rest in own["cells"]]
        for side in ("added", "removed"):
            changes[side] += [f"{name}: {row}" for row in own[side]]
    return changes


def _table_version(table: SecondTable) -> Version:
    keys = [table.header.index(title) for title, _ in table.keys if title in table.header] or [0]
    return Version(table.header, table.rows, [", ".join(text_of(row[key]) for key in keys) for row in table.rows])


def _changed_group_limits(store: Store, model: Model, file: HeldFile, flags: list[str]) -> set[str] | None:
    """Return the keys of the groups' limits that the sheet has changed; or None if that cannot be told."""
    if not any(option.name == "group_limit" for option, _ in flags_in(model["flags"])):
        return set()
    own = _without(model["flags"], ("group_limit",))
    old = _read(store, model | {"flags": own}).problem
    new = _read(store, model | {"file": file, "flags": flags}).problem
    if old is None or new is None:
        return None
    now = group_limits(new.labels.rules)
    return {key_of(name) for name, bound in group_limits(old.labels.rules).items() if now.get(name) != bound}


def _read(store: Store, model: Model) -> _Read:
    problem = None
    with contextlib.suppress(InputError):
        problem = reading.problem_of(store, model, strict=False)
    layout = layout_of(store, model, problem)
    if layout is None:
        raise InputError(f"{model['file']['name']} holds no table with a row of column titles.")
    return _Read(layout, problem)


def _has_sheet(store: Store, model: Model) -> bool:
    with contextlib.suppress(InputError):
        return layout_of(store, model) is not None
    return False


def _flag_of(entry: Entry) -> str:
    return BY_FLAG[entry["flag"]].word(entry["value"])


def _without(flags: Sequence[str], options: Sequence[str]) -> list[str]:
    return [option.word(text) for option, text in flags_in(flags) if option.name not in options]
