"""From arrays of numbers to a problem."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.builders.matrices import (
    Entries,
    Expression,
    Model,
    problem_of_columns,
    problem_of_model,
    tidy_matrix,
)
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, as_array, exact_bounds, exact_number, exact_numbers, fits_a_float
from aghm_jax.model.statement.problem import Column, Problem


def from_arrays(profits: Any, weights: Any, capacities: Any, lower_limits: Any = None, pairs: Any = None) -> Problem:
    """Return the problem of some arrays. Up to `limits.CONSTRAINTS` dense columns of weights are all limits."""
    lacks_weights = weights is None and capacities is not None
    lacks_bounds = weights is not None and capacities is None and lower_limits is None
    if lacks_weights or lacks_bounds:
        raise InputError("Give weights and capacities together, or neither.")
    profit_table = _table(profits.toarray() if is_sparse(profits) else profits, "profits")
    count, objectives = profit_table.shape
    if is_sparse(weights):
        weight_table = weights.reshape(-1, 1) if weights.ndim == 1 else weights
    else:
        weight_table = np.empty((count, 0)) if weights is None else _table(weights, "weights")
    if weight_table.shape[0] != count:
        raise InputError(
            f"profits has {count} rows but weights has {weight_table.shape[0]}: each needs a row per item."
        )
    limits.check_size(count, objectives, 0)
    constraints = weight_table.shape[1]
    ceilings = _bounds(capacities, "capacities", constraints, np.inf)
    floors = _bounds(lower_limits, "lower_limits", constraints, -np.inf)
    goals = [
        Expression(f"objective {index + 1}", column, pairs=entries)
        for index, (column, entries) in enumerate(
            zip(_columns(profit_table, "profits"), _pairs_of_each(pairs, count, objectives), strict=True)
        )
    ]
    names = [f"weight {index + 1}" for index in range(constraints)]
    if not is_sparse(weights) and constraints <= limits.CONSTRAINTS:
        rows = [Expression(*named) for named in zip(names, _columns(weight_table, "weights"), strict=True)]
        return problem_of_columns(goals, rows, floors, ceilings)
    matrix = tidy_matrix(_numeric(weight_table).T, "weights")
    return problem_of_model(Model(goals, False, matrix, floors, ceilings, names))


def is_sparse(values: Any) -> bool:
    """Return whether this is one of SciPy's sparse arrays, without loading SciPy."""
    return hasattr(values, "tocoo")


def _numeric(table: Any) -> Any:
    """Return a table of Python's numbers as 64-bit integers or floats, which a sparse matrix can hold."""
    if table.dtype != object:
        return table
    numbers = as_array(_columns(table, "weights"), len(table)).T
    if numbers.dtype == object:
        row, column = next(place for place, value in np.ndenumerate(numbers) if not fits_a_float(value))
        raise InputError(
            f"weights[{row}, {column}]: {numbers[row, column]} has more digits than a float holds. With over "
            f"{limits.CONSTRAINTS} columns, the weights must be all 64-bit integers or all floats: round it."
        )
    return numbers


def _bounds(given: Any, name: str, constraints: int, absent: float) -> list[Number | None]:
    if given is None:
        return [None] * constraints
    table = _table(given, name, scalar_allowed=True)
    if table.shape != (constraints, 1):
        raise InputError(
            f"weights has {constraints} column(s) but {name} has {table.size} value(s): "
            "give a flat list with a number or None for each column."
        )
    for index in np.flatnonzero(table[:, 0] == -absent)[:1]:
        raise InputError(f"{name}[{index}]: {-absent} is not a finite number.")
    return exact_bounds(table[:, 0], name)


def _pairs_of_each(pairs: Any, count: int, objectives: int) -> list[Entries | None]:
    if pairs is None:
        return [None] * objectives
    each = pairs if isinstance(pairs, list | tuple) or getattr(pairs, "ndim", 2) == 3 else [pairs]
    if len(each) != objectives:
        raise InputError(f"pairs must list a square, or None, for each of the {objectives} objective(s).")
    return [None if own is None else entries_of(own, count, f"pairs[{index}]") for index, own in enumerate(each)]


def entries_of(pairs: Any, count: int, place: str) -> Entries:
    """Return the entries of a square; of a dict whose keys are pairs of indices; or of a frame that lists them."""
    if has_pair_keys(pairs):
        ends = np.array(list(pairs), object).reshape(-1, 2).T
        entries = Entries(ends[0], ends[1], _numbers(list(pairs.values())))
    elif hasattr(pairs, "columns") and pairs.shape[1] == 3 and not is_plain_square(pairs, count):
        entries = Entries._make(pairs[title].to_numpy() for title in pairs.columns)
    else:
        square = pairs if is_sparse(pairs) else _table(pairs.to_numpy() if hasattr(pairs, "columns") else pairs, place)
        if square.shape != (count, count):
            raise InputError(f"{place} must be a square of {count} by {count}; it has the shape {square.shape}.")
        if is_sparse(square):
            listed = tidy_matrix(square, place).tocoo()
            return Entries(listed.row, listed.col, listed.data)
        firsts, seconds = np.nonzero(square != 0)
        return Entries(firsts, seconds, square[firsts, seconds])
    for item in set(np.append(entries.firsts, entries.seconds).tolist()):
        if not isinstance(item, int | np.integer) or not 0 <= item < count:
            raise InputError(f"{place}: {item!r} is not an item's index, from 0 to {count - 1}.")
    return entries


def has_pair_keys(source: Any) -> bool:
    """Return whether this is a dict whose keys are all pairs."""
    return isinstance(source, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in source)


def is_plain_square(frame: Any, count: int) -> bool:
    """Return whether a data frame is only an array: its columns are numbered, as its rows are."""
    numbers = list(range(count))
    return list(frame.columns) == numbers and list(getattr(frame, "index", ())) == numbers


def _numbers(values: list[Any]) -> np.ndarray:
    return np.array(values, float if all(isinstance(value, float) for value in values) else object)


def _table(values: Any, name: str, scalar_allowed: bool = False) -> np.ndarray:
    """Return values as an array of two dimensions, with no number rounded. `name` is what an error calls them."""
    if (
        not scalar_allowed
        and isinstance(values, Sized)
        and getattr(values, "ndim", 1) > 0
        and len(values) > limits.ITEMS
    ):
        limits.check_size(len(values), 1, 0)
    try:
        # Objects keep a list's large integers and Decimals from being cast to floats.
        array = np.asarray(values) if hasattr(values, "dtype") else np.array(values, object)
    except ValueError:
        raise InputError(f"{name}: the rows differ in length.") from None
    if array.ndim > 2 or (array.ndim == 0 and not scalar_allowed):
        raise InputError(f"{name} must have a row per item, with one or two dimensions; it has {array.ndim}.")
    if array.ndim == 1 and array.dtype == object:
        lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in array]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                raise InputError(f"{name}[{row}] has {length} value(s), but {name}[0] has {lengths[0]}.")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _columns(table: np.ndarray, name: str) -> list[Column]:
    if table.dtype.kind in "iu":
        return table.T.tolist()
    if table.dtype.kind == "f" and np.isfinite(table).all():
        return [exact_numbers(column, name) for column in table.T]
    place = "{}[{}, {}]" if table.shape[1] > 1 else "{}[{}]"
    return [
        [exact_number(value, place.format(name, row, index)) for row, value in enumerate(column)]
        for index, column in enumerate(table.T)
    ]
