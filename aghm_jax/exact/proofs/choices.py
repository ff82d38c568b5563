"""Fold short rows into choices. Exactly one option of each choice is taken.

A plain item is a choice of two options. Items tied by short rows become one choice among their feasible combinations,
while those are few. A row that does not fold stays a row.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows

_MOST_OPTIONS = 256  # of a choice; more fold more rows, and make every listing dearer
_MOST_ABSORBED = 150  # choices that one row may join
_MOST_UNDOMINATED = 5000  # of their combinations
_MOST_CELLS = 1 << 24  # options x rows


class Choices(NamedTuple):
    starts: np.ndarray  # each choice's first option
    owners: np.ndarray  # each option's choice
    members: Rows  # the variables that each option sets
    gains: np.ndarray  # (options, objectives + rows): what it adds to each objective and to each row's slack
    room: np.ndarray  # each row's slack before any option is taken
    rows: np.ndarray  # which of the instance's rows remain: all the long ones, and some short ones


class _Block(NamedTuple):
    variables: list[int]
    options: list[tuple[int, ...]]  # the variables that each sets


def fold(instance: Instance, must_stop: Callable[[], object] = lambda: None) -> Choices | None:
    """Return the instance's choices, or None if so many rows remain that the listing is no use.

    Once the run must stop, the remaining rows stay as they are.
    """
    short = instance.short
    long = len(instance.capacities)
    # Questions restate one problem many times, with the same short rows.
    known = vars(short).setdefault("folded", {})
    key = instance.free.tobytes()
    sizes, members, unfolded = known.get(key) or _blocks(short, instance.free, must_stop)
    if not must_stop():
        known[key] = sizes, members, unfolded
    if max(sum(sizes), len(instance.free)) * (long + unfolded.sum()) > _MOST_CELLS:
        return None
    rest = short.only(unfolded)
    values = np.column_stack([instance.profits, -instance.weights, -rest.columns(len(instance.free))])
    return Choices(
        starts=np.cumsum([0, *sizes[:-1]]),
        owners=np.repeat(np.arange(len(sizes)), sizes),
        members=members,
        gains=np.column_stack([members.sums(column[members.variables]) for column in values.T]),
        room=np.append(instance.capacities, rest.bounds),
        rows=np.append(np.arange(long), long + np.flatnonzero(unfolded)),
    )


def _blocks(short: Rows, free: np.ndarray, must_stop: Callable[[], object]) -> tuple[list[int], Rows, np.ndarray]:
    """Return each choice's number of options, each option's variables, and which rows did not fold."""
    blocks = {variable: _Block([variable], [(), (variable,)]) for variable in np.flatnonzero(free).tolist()}
    unfolded = np.ones(len(short), bool)
    failures = 0
    for row in np.argsort(short.lengths, kind="stable").tolist():
        if failures * len(free) > _MOST_CELLS or must_stop():
            break
        factors = dict(zip(*(array.tolist() for array in short[row]), strict=True))
        touched = list({blocks[variable].variables[0]: blocks[variable] for variable in factors}.values())
        merged = _merged(touched, factors, int(short.bounds[row]))
        unfolded[row] = merged is None
        failures = failures + (merged is None)
        if merged is not None:
            blocks.update(dict.fromkeys(merged.variables, merged))
    distinct = list({block.variables[0]: block for block in blocks.values()}.values()) or [_Block([], [()])]
    members = Rows.of([Row(option, (), 0) for block in distinct for option in block.options])
    return [len(block.options) for block in distinct], members, unfolded


def _merged(blocks: list[_Block], factors: dict[int, int], bound: int) -> _Block | None:
    """Return the blocks' combinations that keep one more row; None if they are too many, or none."""
    zeros = itertools.repeat(0)
    loads = [[sum(map(factors.get, option, zeros)) for option in block.options] for block in blocks]
    # A group is one choice however large, as its options are no more than its items.
    most = max(_MOST_OPTIONS, min(len(factors), 2048) + 1)
    spare = bound - sum(map(min, loads))
    options: list[tuple[tuple[int, ...], int]] = [((), 0)]
    for block, block_loads in zip(blocks, loads, strict=True):
        least = min(block_loads)
        grown = []
        for option, load in zip(block.options, block_loads, strict=True):
            grown += [
                (so_far + option, used + load - least) for so_far, used in options if used + load - least <= spare
            ]
            if len(grown) > most:
                return None
        options = grown
    if not blocks or not options:
        return None
    return _Block([variable for block in blocks for variable in block.variables], [option for option, _ in options])


def absorbed(choices: Choices, objectives: int, variables: int) -> Choices:
    """Return the choices with more rows folded in: those that each touch their own few choices, as a floor for each
    district does.

    Only the undominated combinations are kept, so this serves the best plans alone.
    """
    touched = np.logical_or.reduceat(choices.gains[:, objectives:] != 0, choices.starts)
    rows = [row for row in range(1, len(choices.room)) if 0 < touched[:, row].sum() <= _MOST_ABSORBED]
    if len(rows) < 2 or touched[:, rows].sum(1).max() > 1 or len(choices.owners) * variables > _MOST_CELLS:
        return choices
    members = np.zeros((len(choices.owners), variables), bool)
    ends = [*choices.starts[1:], len(choices.owners)]
    members[choices.members.owners, choices.members.variables] = True
    blocks = [
        (choices.gains[first:last], members[first:last]) for first, last in zip(choices.starts, ends, strict=True)
    ]
    kept = [
        block for block, is_absorbed in zip(blocks, np.asarray(touched[:, rows].any(1)), strict=True) if not is_absorbed
    ]
    for row in rows:
        is_touched = touched[:, row]
        columns = distinct_columns(choices.gains[is_touched[choices.owners]])
        (gains, sets), *others = (block for block, inside in zip(blocks, is_touched, strict=True) if inside)
        for more, settings in others:
            gains = (gains[:, None] + more).reshape(-1, gains.shape[1])
            best = np.flatnonzero(non_dominated(gains[:, columns]))
            gains = gains[best]
            sets = sets[best // len(more)] | settings[best % len(more)]
            if len(best) > _MOST_UNDOMINATED:
                return choices
        if not (fits := gains[:, objectives + row] + choices.room[row] >= 0).any():
            return choices
        kept.append((gains[fits], sets[fits]))
    sizes = [len(gains) for gains, _ in kept]
    rest = np.setdiff1d(np.arange(len(choices.room)), rows)
    return Choices(
        starts=np.cumsum([0, *sizes[:-1]]),
        owners=np.repeat(np.arange(len(sizes)), sizes),
        members=Rows.of_columns(np.concatenate([sets for _, sets in kept]).T, np.zeros(sum(sizes), np.int64)),
        gains=np.concatenate([gains for gains, _ in kept])[:, [*range(objectives), *(objectives + rest)]],
        room=choices.room[rest],
        rows=choices.rows[rest],
    )


def distinct_columns(columns: np.ndarray) -> list[int]:
    """Return the columns that are not zero, and no positive multiple of an earlier one."""
    reduced = columns // np.maximum(np.gcd.reduce(columns), 1)
    firsts = {column.tobytes(): index for index, column in reversed(list(enumerate(reduced.T))) if column.any()}
    return sorted(firsts.values())
