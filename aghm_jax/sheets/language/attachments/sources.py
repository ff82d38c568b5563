"""From what --pairs or --scenarios names to an `Attachment`: a file, a sheet, a frame or an array."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from aghm_jax.model.builders.arrays import entries_of, has_pair_keys, is_plain_square, is_sparse
from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.limits import check_scenarios
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import exact_number, exact_numbers, scale_profits
from aghm_jax.model.statement.labels import Attachment
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.attachments.named_grid import NamedGrid
from aghm_jax.sheets.language.attachments.pairs import ReadPairs, check_square, read_pairs
from aghm_jax.sheets.language.attachments.scenarios import read_scenarios
from aghm_jax.sheets.tables.formats.grid import Sheet, frame_sheet
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.names import Names

Opener = Callable[[str], Sequence[Sheet]]  # from the name of a file, or of a sheet of the same workbook


def table_name(source: str) -> str:
    """Return what messages and options call a second table: its file's name, with no folder."""
    return re.split(r"[/\\]", source)[-1]


def attached(
    name: str, kind: str, source: Any, table: Table, names: Names, opener: Opener, is_summed: bool
) -> Attachment:
    """Return the "pairs" or the "scenarios" that an option names."""
    if isinstance(source, Attachment):
        return source
    is_named = isinstance(source, str | os.PathLike)
    table.remarks.raise_faults()
    source_name = table_name(os.fspath(source)) if is_named else name
    with naming(Setting(kind, f"{name}={os.fspath(source)}") if is_named else Text("{} {}", Setting(kind), name)):
        is_square = kind == "pairs" and hasattr(source, "columns") and is_plain_square(source, len(table.rows))
        if kind == "pairs" and not is_named and (is_sparse(source) or _is_by_index(source, names)):
            firsts, seconds, amounts = entries_of(source, len(table.rows), "it")
            read = ReadPairs(
                np.array(exact_numbers(amounts, name), object), np.column_stack([firsts, seconds]).astype(int)
            )
        elif is_named or (hasattr(source, "keys") and not is_square and not is_sparse(source)):
            sheets = opener(os.fspath(source)) if is_named else [_sheet_of(source)]
            names.require_column("It")
            grid = NamedGrid(source_name, sheets, table, names)
            read = read_pairs(grid, name, is_summed) if kind == "pairs" else ReadPairs(read_scenarios(grid))
        else:
            read = ReadPairs(_array(source.toarray() if is_sparse(source) else source, len(table.rows), kind))
        units, exponent, rounded = scale_profits(read.amounts.ravel().tolist(), name)
    if rounded:
        table.remarks.note(
            f"{name}: values have too many digits to total exactly, and were taken to the nearest 1e{exponent}."
        )
    if read.items is not None:
        return Attachment(name, "pair list", Grid(np.column_stack([read.items, units]), exponent))
    return Attachment(name, kind, Grid(units.reshape(read.amounts.shape), exponent), read.has_gaps)


def _is_by_index(source: Any, names: Names) -> bool:
    """Return whether pairs can only name their items by index: the items have no names."""
    return not names.names and (isinstance(source, Mapping) or hasattr(source, "columns"))


def _sheet_of(source: Any) -> Sheet:
    """Return the sheet of a frame or a mapping. A dict whose keys are pairs of names is data, with nothing to doubt."""
    if not has_pair_keys(source):
        return frame_sheet(source)
    columns = {
        "first item": [first for first, _ in source],
        "second item": [second for _, second in source],
        "amount": list(source.values()),
    }
    return frame_sheet(columns)._replace(is_final=True)


def _array(source: Any, count: int, kind: str) -> np.ndarray:
    """Return the numbers of an array from Python, with the items in the table's order."""
    if kind == "pairs":
        check_square(count)
    try:
        values = np.array(np.asarray(source).tolist(), object)
    except (TypeError, ValueError):
        values = np.zeros(0, object)
    if values.ndim != 2 or len(values) != count or (kind == "pairs" and values.shape[1] != count):
        across = count if kind == "pairs" else "scenarios"
        raise InputError(f"give a file, a data frame, or an array of shape ({count}, {across}).")
    if kind == "scenarios":
        check_scenarios(count, values.shape[1])
    if isinstance(source, np.ndarray) and source.dtype.kind in "iu":
        return values
    return np.array(
        [[exact_number(value, f"row {row}") for value in cells] for row, cells in enumerate(values)], object
    )
