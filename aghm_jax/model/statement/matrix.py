"""The bulk of a programmer's model: rows that are kept as one sparse matrix, since there may be millions."""

from dataclasses import dataclass

from aghm_jax.model.linear.rows import Rows

WORDS = "the model's rows"


@dataclass(frozen=True, eq=False)
class Matrix:
    rows: Rows  # over the lines, for a unit of each
    names: tuple[str, ...]  # of the rows
    most_units: tuple[int, ...] | None = None  # of each line, unless all are 1
    opposites: tuple[tuple[int, int], ...] = ()  # a variable's line, and the one that counts it below zero
