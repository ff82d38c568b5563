"""Fold short rows into choices. Exactly one option of each choice is taken.

A plain item is a choice of two options. Items tied by short rows become one choice among their feasible combinations,
while those are few. A row that does not fold stays a row.
"""

from typing import NamedTuple

import numpy as np

from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows

_MOST_OPTIONS = 256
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


def fold(instance: Instance) -> Choices | None:
    """None if so many rows remain that the listing is no use."""
    short, long = instance.short, len(instance.capacities)
    # Questions restate one problem many times, with the same short rows.
    known = vars(short).setdefault("folded", {})
    if (key := instance.free.tobytes()) not in known:
        known[key] = _blocks(short, instance.free)
    sizes, members, unfolded = known[key]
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


def _blocks(short: Rows, free: np.ndarray) -> tuple[list[int], Rows, np.ndarray]:
    """Each choice's number of options, each option's variables, and which rows did not fold."""
    blocks = {variable: _Block([variable], [(), (variable,)]) for variable in np.flatnonzero(free).tolist()}
    unfolded = np.zeros(len(short), bool)
    for row in np.argsort(short.lengths, kind="stable").tolist():
        factors = dict(zip(*(array.tolist() for array in short[row]), strict=True))
        touched = list({blocks[variable].variables[0]: blocks[variable] for variable in factors}.values())
        merged = _merged(touched, factors, int(short.bounds[row]))
        unfolded[row] = merged is None
        if merged is not None:
            blocks.update(dict.fromkeys(merged.variables, merged))
    distinct = list({block.variables[0]: block for block in blocks.values()}.values()) or [_Block([], [()])]
    members = Rows.of([Row(option, (), 0) for block in distinct for option in block.options])
    return [len(block.options) for block in distinct], members, unfolded


def _merged(blocks: list[_Block], factors: dict[int, int], bound: int) -> _Block | None:
    """The blocks' combinations that keep one more row; None if they are too many, or none."""
    loads = [[sum(factors.get(variable, 0) for variable in option) for option in block.options] for block in blocks]
    # A group is one choice however large, as its options are no more than its items.
    most, spare = max(_MOST_OPTIONS, min(len(factors), 2048) + 1), bound - sum(map(min, loads))
    options: list[tuple[tuple[int, ...], int]] = [((), 0)]
    for block, own in zip(blocks, loads, strict=True):
        least, grown = min(own), []
        for option, load in zip(block.options, own, strict=True):
            grown += [
                (so_far + option, used + load - least) for so_far, used in options if used + load - least <= spare
            ]
            if len(grown) > most:
                return None
        options = grown
    if not blocks or not options:
        return None
    return _Block([variable for block in blocks for variable in block.variables], [option for option, _ in options])
