"""From a programmer's model to a problem: bounded whole variables, sparse rows, and goals that may be quadratic."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.collector import collector_paused
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.linear.structure import ties_few
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.numbers import LARGEST_TOTAL, Number, decimal_places, exact_numbers, scale_array
from aghm_jax.model.statement.labels import Labels, Limit, Objective
from aghm_jax.model.statement.matrix import WORDS, Matrix
from aghm_jax.model.statement.problem import Column, Problem, problem_of
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.words import first_few

Bounds = Sequence[Number | None]  # for each row
_DENSE = 0.25  # of the variables; where rows are many, one with as many is still a limit


class Entries(NamedTuple):
    """Amounts for pairs of variables."""

    firsts: np.ndarray
    seconds: np.ndarray
    amounts: np.ndarray


class Expression(NamedTuple):
    name: str
    amounts: Column  # for each variable
    constant: Number = 0
    pairs: Entries | None = None


class Model(NamedTuple):
    goals: Sequence[Expression]
    minimized: bool
    matrix: Any  # a SciPy CSR array, with a row for each constraint
    floors: Bounds
    ceilings: Bounds
    row_names: Sequence[str]
    names: Sequence[str] | None = None  # of the variables
    extents: tuple[np.ndarray, np.ndarray] | None = None  # their least and greatest values; by default 0 and 1
    quadratic_rows: Sequence[tuple[Expression, Sense, Number]] = ()


def refuse_variables(names: Sequence[object], wrong: np.ndarray, seen: str) -> None:
    """Refuse the variables of a mask, by name."""
    if wrong.any():
        listed = ", ".join(first_few([repr(names[place]) for place in np.flatnonzero(wrong).tolist()], 8))
        lead = f"The variables {listed} are" if wrong.sum() > 1 else f"The variable {listed} is"
        raise InputError(f"{lead} {seen}.", "Only binary and bounded whole variables can be solved.", kind="variable")


@collector_paused()
def problem_of_model(model: Model) -> Problem:
    """Return a model's problem. Its few long rows become limits and rules; all the others stay one matrix."""
    limits.check_size(model.matrix.shape[1], len(model.goals), 0)
    limits.check_rule_entries(model.matrix.nnz)
    lines = _Lines(model.names or range(model.matrix.shape[1]), model.extents)
    sides = _Sides(lines.bounded(model), lines)
    rules = sides.rules()
    for expression, sense, bound in model.quadratic_rows:
        rules.append(Rule(expression.name, sense, bound, (Part("", lines.total(expression)),)))
    matrix = Matrix(*sides.rest(), lines.most_units, lines.opposites)
    is_needed = matrix.names or matrix.most_units or matrix.opposites
    return _problem(model.goals, model.minimized, lines, sides.limits(), rules, matrix if is_needed else None)


def problem_of_columns(
    goals: Sequence[Expression], rows: Sequence[Expression], floors: Bounds, ceilings: Bounds
) -> Problem:
    """Return the problem of 0/1 variables and a few dense rows, each of which is a limit, a floor or both."""
    lines = _Lines(range(len(goals[0].amounts)), None)
    rules = [
        _floor(row.name, lines.total(row), floor) for row, floor in zip(rows, floors, strict=True) if floor is not None
    ]
    held = [
        (Limit(row.name, ceiling), row.amounts)
        for row, ceiling in zip(rows, ceilings, strict=True)
        if ceiling is not None
    ]
    return _problem(goals, False, lines, held, rules, None)


def _floor(name: str, total: Total, bound: Number) -> Rule:
    return Rule(f"{name} >= {bound}", ">=", bound, (Part("", total),))


def _problem(
    goals: Sequence[Expression],
    minimized: bool,
    lines: "_Lines",
    ceilings: Sequence[tuple[Limit, Column]],
    rules: Sequence[Rule],
    matrix: Matrix | None,
) -> Problem:
    labels = Labels(
        objectives=tuple(Objective(goal.name, minimized) for goal in goals),
        limits=tuple(limit for limit, _ in ceilings),
        items=lines.names,
        matrix=matrix,
    )
    problem = problem_of(
        list(map(lines.total, goals)),
        [column for _, column in ceilings],
        [limit.capacity for limit in labels.limits],
        labels=labels,
        rules=Rules.of_labels(labels, rules),
        notes=[*lines.notes, *lines.roundings],
    )
    return replace(problem, rounded=True) if lines.roundings else problem


class _Lines:
    """A line for each variable, and one more for each that can be negative, which counts its units below zero."""

    def __init__(self, names: Sequence[object], extents: tuple[np.ndarray, np.ndarray] | None) -> None:
        count = len(names)
        self.roundings: list[str] = []  # a note for each expression whose pairs had too many digits
        least, most = extents or (np.zeros(count), np.ones(count))
        self._least, self._most = np.ceil(least), np.floor(most)
        refuse_variables(names, ~np.isfinite(least) | ~np.isfinite(most), "unbounded")
        refuse_variables(names, self._least > self._most, "left no whole value by the bounds")
        is_wide = np.maximum(self._most, -self._least) > limits.QUANTITY
        refuse_variables(names, is_wide, f"bounded beyond the limit of {limits.QUANTITY:,}")

        negative = np.flatnonzero(self._least < 0)
        self.owners = np.append(np.arange(count), negative)
        self.signs = np.append(np.ones(count, np.int64), np.full(len(negative), -1))
        self.opposites = tuple((owner, line) for line, owner in enumerate(negative.tolist(), count))
        self.units = np.append(np.maximum(self._most, 0), -self._least[negative]).astype(np.int64)
        self.most_units = tuple(self.units.tolist()) if (self.units != 1).any() else None
        self.names: Any = (*names, *(f"-{names[owner]}" for owner, _ in self.opposites))
        if len(set(self.names)) < len(self.names):
            raise InputError("Two variables have the same name.", kind="variable")
        self.notes = [f"A variable below zero is listed with a minus, as {name}." for name in self.names[count:][:1]]

    def bounded(self, model: Model) -> Model:
        """Return the model with its matrix over the lines, and a row for each variable that cannot be zero."""
        from scipy import sparse  # noqa: PLC0415 - slow to load

        matrix = model.matrix
        if len(held := np.flatnonzero((self._least > 0) | (self._most < 0))):
            picked = sparse.eye_array(len(self._least), dtype=matrix.dtype, format="csr")[held]
            matrix = sparse.vstack([matrix, picked], "csr")
        if self.opposites:
            matrix = sparse.csr_array(matrix[:, self.owners] * self.signs)
        return model._replace(
            matrix=matrix,
            floors=[*model.floors, *map(int, self._least[held])],
            ceilings=[*model.ceilings, *map(int, self._most[held])],
            row_names=[*model.row_names, *(f"the bounds of {self.names[place]}" for place in held)],
        )

    def total(self, expression: Expression) -> Total:
        """Return an expression over the lines."""
        count = len(self.owners)
        amounts = (*expression.amounts, *(-expression.amounts[owner] for owner, _ in self.opposites))
        total = Total(tuple(range(count)), amounts, constant=expression.constant)
        if expression.pairs is None:
            return total
        firsts, seconds, given = expression.pairs
        limits.check_entries(len(given))
        units, exponent, is_rounded = scale_array(given, f"{expression.name}, pairs")
        if is_rounded:
            self.roundings.append(
                f"{expression.name}: its pairs have too many digits, and were rounded to 1e{exponent}."
            )
        pairs = Pairs(len(self._least), firsts.astype(np.int64), seconds.astype(np.int64), units, exponent)
        if self.opposites:
            pairs = pairs.handed_to(np.arange(count), self.owners, count)
            pairs = replace(pairs, units=pairs.units * self.signs[pairs.firsts] * self.signs[pairs.seconds])
        pairs = pairs.merged()
        return replace(total, pairs=pairs) if len(pairs.units) else total


class _Sides:
    """Each floor and each ceiling of a model's rows, as a row that is at most its bound."""

    def __init__(self, model: Model, lines: _Lines) -> None:
        self._model = model
        matrix = model.matrix
        upper = [row for row, bound in enumerate(model.ceilings) if bound is not None]
        lower = [row for row, bound in enumerate(model.floors) if bound is not None]
        self._origins = np.array(upper + lower, int)
        self._signs = np.repeat([1, -1], [len(upper), len(lower)])
        self._bounds: list[Any] = [*(model.ceilings[row] for row in upper), *(model.floors[row] for row in lower)]

        picked = matrix[self._origins]
        given = Rows(picked.indptr.astype(np.int64), picked.indices.astype(np.int64), picked.data, self._signs)
        places = np.zeros(len(given), np.int64)
        np.maximum.at(places, given.owners, decimal_places(given.factors))
        scaled = given.factors * 10.0 ** places[given.owners]
        sizes = np.bincount(given.owners, np.abs(scaled) * np.maximum(lines.units, 1)[given.variables], len(given))
        self._is_exact = sizes < (LARGEST_TOTAL / 2 if given.factors.dtype.kind == "i" else 1e15)
        whole = given.factors if given.factors.dtype.kind == "i" else np.rint(scaled)
        factors = np.where(self._is_exact[given.owners], whole, 0).astype(np.int64) * self._signs[given.owners]
        bounds = [
            max(min(math.floor(sign * bound * 10**place), LARGEST_TOTAL), -LARGEST_TOTAL)
            for sign, bound, place in zip(self._signs.tolist(), self._bounds, places.tolist(), strict=True)
        ]
        self._rows = replace(given, factors=factors, bounds=np.array(bounds, np.int64))

        count = matrix.shape[1]
        most = min(limits.CONSTRAINTS, limits.ENTRIES // count)
        is_long = ~self._is_exact | ~ties_few(self._rows)
        if len(set(self._origins[is_long].tolist())) > most:
            is_long &= given.lengths >= _DENSE * count
        self._is_long = is_long & (len(set(self._origins[is_long].tolist())) <= most)

    def limits(self) -> list[tuple[Limit, Column]]:
        found: list[tuple[Limit, Column]] = []
        for side in np.flatnonzero(self._is_long & (self._signs > 0)).tolist():
            name = self._name(side)
            column = exact_numbers(self._model.matrix[[self._origins[side]]].toarray()[0], name)
            found.append((Limit(name, self._bounds[side]), column))
        return found

    def rules(self) -> list[Rule]:
        """Return the long floors; and the short rows whose numbers have too many digits for the matrix."""
        found = [
            _floor(self._name(side), self._sum(side), self._bounds[side])
            for side in np.flatnonzero(self._is_long & (self._signs < 0)).tolist()
        ]
        senses: dict[int, Sense] = {1: "<=", -1: ">="}
        for sign, sense in senses.items():
            sides = np.flatnonzero(~self._is_long & ~self._is_exact & (self._signs == sign)).tolist()
            parts = tuple(Part(self._name(side), self._sum(side), self._bounds[side]) for side in sides)
            found += [Rule(f"{WORDS} {sense} their bounds", sense, 0, parts)] * bool(parts)
        return found

    def rest(self) -> tuple[Rows, tuple[str, ...]]:
        is_left = ~self._is_long & self._is_exact
        return self._rows.only(is_left), tuple(map(self._model.row_names.__getitem__, self._origins[is_left].tolist()))

    def _name(self, side: int) -> str:
        return str(self._model.row_names[self._origins[side]])

    def _sum(self, side: int) -> Total:
        matrix = self._model.matrix
        entries = slice(*matrix.indptr[self._origins[side] :][:2])
        amounts = exact_numbers(matrix.data[entries], self._name(side))
        return Total(tuple(matrix.indices[entries].tolist()), tuple(amounts))


def tidy_matrix(matrix: Any, place: str) -> Any:
    """Return a sparse matrix as a CSR copy of int64 or float64, with each entry once, in order, and none of zero."""
    from scipy import sparse  # noqa: PLC0415 - slow to load

    tidy = sparse.csr_array(matrix, copy=True)
    if tidy.dtype.kind not in "biuf":
        raise InputError(f"{place} must hold real numbers, not {tidy.dtype}.")
    if tidy.dtype.kind == "f":  # a float32 means the decimal that it prints as
        tidy.data = tidy.data if tidy.dtype == float else tidy.data.astype(str).astype(float)
    else:
        tidy.data = tidy.data.astype(np.int64)
    tidy.sum_duplicates()
    tidy.eliminate_zeros()
    if not np.isfinite(tidy.data).all():
        raise InputError(f"{place} has a number that is not finite.")
    return tidy
