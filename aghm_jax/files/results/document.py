"""From a stored result's document, of any format version, to a `Front`. Its members must fit each other."""

import zlib
from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np

from aghm_jax.files.records import as_record, check_version
from aghm_jax.files.results import schema
from aghm_jax.files.results.json_form import FORMAT_VERSION
from aghm_jax.files.results.measures import MeasureReader, grid_from, indices_below
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, as_array, exact_number, number
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.run.front import HISTORY, Front
from aghm_jax.model.statement.labels import Attachment, KeptTable, Labels, Limit, Objective, SecondTable, Slots


def result_from(document: Any) -> Front:
    """Return the front that a parsed JSON or CSV result describes."""
    check_version(document, FORMAT_VERSION, "The result")
    stored = as_record(document, schema.StoredResult, "The result")
    try:
        labels = _labels(stored)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, zlib.error) as error:
        raise InputError(f"The result's description of its problem is damaged ({error!r:.80}).") from None
    return _front(stored, labels, tuple(_front(run, labels) for run in stored.runs))


def _labels(stored: schema.StoredResult) -> Labels:
    """Return what a result says of its problem. What a short file leaves out is taken from its solutions."""
    objectives = stored.objectives
    if objectives is None:
        count = len(stored.solutions[0].objectives)
        objectives = [schema.StoredObjective(f"objective {index + 1}") for index in range(count)]
    items = _items(stored, len(objectives))
    slots = None if stored.slots is None else _slots(stored.slots, len(items))
    read = MeasureReader(len(items) + (len(slots.copies) if slots else 0))
    if stored.amounts:
        _check_length(stored.amounts, len(objectives) + len(stored.limits), "The result's 'amounts'")
    for column in filter(None, stored.amounts):
        _check_length(column, len(items), "A list of the result's 'amounts'")
    if stored.current is not None:
        _check_length(stored.current, read.line_count, "The result's 'current'")
    return Labels(
        objectives=tuple(_objective(entry, read) for entry in objectives),
        limits=tuple(Limit(entry.name, exact_number(entry.capacity, entry.name)) for entry in stored.limits),
        items=items,
        rules=tuple(map(read.rule_of, stored.rules)),
        amounts=tuple(_exact(column, "'amounts'") for column in stored.amounts),
        derived=indices_below(stored.derived, len(items)),
        sheet=None if stored.sheet is None else _sheet(stored.sheet, len(items)),
        doubts=tuple(map(_doubt, stored.doubts)),
        slots=slots,
        attachments=tuple(_attachment(entry, len(items)) for entry in stored.attachments),
        current=stored.current,
        wishes=tuple(map(read.rule_of, stored.wishes)),
        tables=tuple(SecondTable(own.name, own.header, _cells(own, own.name), own.keys) for own in stored.tables),
        matrix=None if stored.matrix is None else read.matrix(stored.matrix),
    )


def _items(stored: schema.StoredResult, objectives: int) -> tuple[str, ...] | tuple[int, ...]:
    """Return the items' names, or their indices if they have none."""
    names = stored.item_names
    count = stored.item_count
    if names is None and count is None:
        listed = [item for solution in stored.solutions for item in solution.items]
        names = tuple(dict.fromkeys(item for item in listed if isinstance(item, str))) or None
        count = max((item + 1 for item in listed if isinstance(item, int)), default=1)
    count = (count or 0) if names is None else len(names)
    limits.check_size(count, objectives, len(stored.limits))
    return tuple(range(count)) if names is None else names


def _objective(entry: schema.StoredObjective, read: MeasureReader) -> Objective:
    return Objective(
        name=entry.name,
        minimized=entry.sense == "minimize",
        origin=_float(entry.origin, entry.name) or 0.0,
        precision=_float(entry.precision, entry.name),
        measure=None if entry.measure is None else read.measure(entry.measure),
    )


def _slots(entry: schema.StoredSlots, count: int) -> Slots:
    _check_length(entry.options, count, "The slots' 'options'")
    if entry.lasts:
        _check_length(entry.lasts, count, "The slots' 'lasts'")
    options = tuple(indices_below(listed, len(entry.names)) for listed in entry.options)
    return Slots(entry.column, entry.names, options, entry.lasts)


def _attachment(entry: schema.StoredAttachment, count: int) -> Attachment:
    grid = MeasureReader(count).pair_list_of(entry) if entry.kind == "pair list" else grid_from(entry, count)
    return Attachment(entry.name, entry.kind, grid, entry.has_gaps)


def _doubt(entry: schema.StoredDoubt) -> Doubt:
    return Doubt(entry.kind, entry.place or "?", entry.seen, entry.assumed, entry.flag, entry.cells)


def _sheet(entry: schema.StoredSheet, count: int) -> KeptTable:
    _check_length(entry.rows, count, "The sheet's 'rows'")
    # Earlier releases quoted a quoted percent sign again, which makes a spreadsheet multiply by 100.
    formats = tuple(pattern.replace('""%""', '"%"') for pattern in entry.formats)
    return KeptTable(
        header=entry.header,
        rows=_cells(entry, "the sheet"),
        file=entry.file,
        flags=entry.flags,
        unused=indices_below(entry.unused, len(entry.header)),
        formats=formats if len(formats) == len(entry.header) else (),
    )


def _cells(table: schema.StoredSheet | schema.StoredTable, name: str) -> tuple[tuple[str | Number, ...], ...]:
    place = f"A row of {name}"
    for row in table.rows:
        _check_length(row, len(table.header), place)
    return tuple(
        tuple(cell if isinstance(cell, str) else exact_number(cell, place) for cell in row) for row in table.rows
    )


def _front(run: schema.StoredRun, labels: Labels, runs: tuple[Front, ...] = ()) -> Front:
    """Return one run's front. Its solutions must fit the labels."""
    goals = len(labels.objectives)
    if len(run.solutions) * len(labels.items) > limits.RESULT_CELLS:
        raise InputError(f"The result has {len(run.solutions):,} solutions, which is more than can be held.")
    reference_point = None
    if run.reference_point is not None:
        _check_length(run.reference_point, goals, "The 'reference_point'")
        reference_point = tuple(map(float, _exact(run.reference_point, "The 'reference_point'")))
    return Front(
        objectives=_figures([solution.objectives for solution in run.solutions], goals, "objectives"),
        used=_figures([solution.used for solution in run.solutions], len(labels.limits), "used"),
        **_plans(run.solutions, labels),
        fresh=_fresh(run.solutions, goals + len(labels.rules)),
        today=None if run.today is None else _today(run.today, labels),
        gap_bound=_float(run.gap_bound_percent, "The gap bound"),
        error_bound=_float(run.error_bound_percent, "The error bound"),
        stop_reason=run.stop_reason,
        proved=run.proved,
        thinned=run.thinned,
        seed=run.seed,
        generations=run.generations,
        device=run.device,
        notes=run.notes,
        evaluations=run.evaluations,
        neighbours=run.neighbours,
        failures=run.failures,
        reference_point=reference_point,
        history=None if run.history is None else _history(run.history),
        runs=runs,
        labels=labels,
    )


def _plans(entries: list[schema.Solution], labels: Labels) -> dict[str, Any]:
    """Return the members of a `Front` that say what each plan has: its items, their units and their slots."""
    index_of = {item: index for index, item in enumerate(labels.items)}
    slot_of = {None: -1} | {name: index for index, name in enumerate(labels.slots.names if labels.slots else ())}
    solutions = np.zeros((len(entries), len(labels.items)), bool)
    has_units = any(entry.quantities is not None for entry in entries)
    units = np.zeros(solutions.shape, np.int32) if has_units else None
    taken = None if labels.slots is None else np.full(solutions.shape, -1, np.int16)
    for row, entry in enumerate(entries):
        place = f"Solution {row + 1}"
        try:
            chosen = [index_of[item] for item in entry.items]
            slots = [slot_of[name] for name in entry.slots or ()]
        except KeyError as error:
            raise InputError(f"{place} has an unknown item or slot: {error!s:.60}.") from None
        solutions[row, chosen] = True
        if taken is not None:
            _check_length(slots, len(chosen), f"{place}'s 'slots'")
            taken[row, chosen] = slots
        if units is not None:
            _check_length(entry.quantities or (), len(chosen), f"{place}'s 'quantities'")
            units[row, chosen] = entry.quantities or ()
    return {"solutions": solutions, "units": units, "taken": taken}


def _figures(rows: list[list[Number]], length: int, name: str) -> np.ndarray:
    """Return one member of every solution, as an array that loses no digit."""
    exact = []
    for index, row in enumerate(rows):
        place = f"Solution {index + 1}'s {name!r}"
        _check_length(row, length, place)
        exact.append(_exact(row, place))
    return as_array(exact, length)


def _fresh(entries: list[schema.Solution], length: int) -> np.ndarray | None:
    """Return each plan's goals and rules on fresh draws, with NaN where one has no value."""
    rows = []
    for entry in entries:
        if entry.fresh is None:
            return None
        _check_length(entry.fresh, length, "A solution's 'fresh'")
        rows.append([_float(value, "'fresh'") for value in entry.fresh])
    return np.array(rows, float)


def _today(today: schema.Today, labels: Labels) -> dict[str, Any]:
    def plain(values: Sequence[Number | None], length: int) -> list[float | None]:
        _check_length(values, length, "The figures of a plan of 'today'")
        return [None if value is None else number(exact_number(value, "'today'")) for value in values]

    plans = [
        {
            **plan,
            "objectives": plain(plan["objectives"], len(labels.objectives)),
            "used": plain(plan["used"], len(labels.limits)),
        }
        for plan in today["plans"]
    ]
    return {**today, "plans": plans}


def _history(columns: dict[str, list[Number]]) -> dict[str, np.ndarray]:
    if not columns.keys() >= HISTORY.keys() or len({len(columns[name]) for name in HISTORY}) != 1:
        raise InputError(f"The history must have lists of one length for {', '.join(HISTORY)}.")
    return {name: np.array(_exact(columns[name], "The history"), float).astype(kind) for name, kind in HISTORY.items()}


def _exact(values: Iterable[Number], place: str) -> tuple[Number, ...]:
    return tuple(exact_number(value, place) for value in values)


def _float(value: Number | None, place: str) -> float | None:
    return None if value is None else float(exact_number(value, place))


def _check_length(values: Sized, length: int, place: str) -> None:
    if len(values) != length:
        raise InputError(f"{place} has {len(values):,} values, not {length:,}.")
