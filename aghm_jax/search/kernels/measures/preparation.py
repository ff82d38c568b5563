"""Turn a problem's measures into arrays, once, on the host."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import jax
import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.kernels.measures.arrays import MeasureArrays, PairList, RuleShape, Shape, Span
from aghm_jax.search.kernels.measures.kinds.table import KERNELS
from aghm_jax.search.kernels.measures.kinds.total import Preparation

_EXACT_IN_FLOAT32 = 2**23  # with a bit to spare for differences
_PAIRS_AT_ONCE = 1 << 14


def float_type(problem: Problem) -> type:
    """Return the narrowest float type in which every sum of the problem's measures and rows is exact."""
    rules = [claim for rule in problem.labels.rules if not rule.linear for claim in (rule, *rule.when)]
    most_units = max(problem.rules.quantities or [1])
    largest = float(np.abs(problem.instance.weights).sum(0).max())
    for measure in [*_searched_goals(problem), *(part.measure for rule in rules for part in rule.parts)]:
        size = max(map(_size_of, _totals_read(measure)))
        largest = max(largest, size * most_units**2 * KERNELS[measure.kind].growth(measure))
    return np.float32 if largest < _EXACT_IN_FLOAT32 else np.float64


def arrays_of(problem: Problem, width: int) -> MeasureArrays:
    """Return the arrays of the goals, and of the rules that are not linear, for selections of this width."""
    builder = _ArraysBuilder(problem, width)
    demands = tuple(builder.add_rule(rule) for rule in problem.labels.rules if not rule.linear)
    arrays = (
        tuple(builder.offsets),
        np.reshape(builder.peaks, (-1, width + 1)),
        np.array(builder.terms),
        np.array(problem.labels.signs),
    )
    kind = float_type(problem)
    features: list[Any] = []
    for columns in builder.features:
        # One scenario's total is much smaller than a tail's, and single precision halves the dearest products.
        is_small = columns.shape[1] > 1 and np.abs(columns).sum(0).max() < _EXACT_IN_FLOAT32
        features.append(columns.astype(np.float32 if is_small else kind))
    offsets, *rest = jax.tree.map(lambda array: array.astype(kind), arrays)
    pairs = _on_a_device(builder.pairs, problem.variables.items, width, kind)
    return MeasureArrays(tuple(builder.shapes), demands, tuple(features), offsets, pairs, *rest)


def _on_a_device(matrices: list[Pairs], lines: int, width: int, kind: type) -> Any:
    """Return the pairs of variables as squares if there are few enough lines, and else as lists."""
    if matrices and lines > limits.PAIRED_LINES:
        return tuple(_listed(pairs, kind) for pairs in matrices)
    squares: np.ndarray = np.zeros((len(matrices), width + 1, width + 1), kind)
    for square, pairs in zip(squares, matrices, strict=True):
        square[: pairs.count, : pairs.count] = pairs.square + pairs.square.T
    return squares


def _listed(pairs: Pairs, kind: type) -> PairList:
    padding = (0, -len(pairs.units) % _PAIRS_AT_ONCE)
    columns: list[np.ndarray] = [
        pairs.firsts.astype(np.int32),
        pairs.seconds.astype(np.int32),
        pairs.units.astype(kind),
    ]
    return PairList._make(np.pad(column, padding).reshape(-1, _PAIRS_AT_ONCE) for column in columns)


def goal_units(problem: Problem) -> np.ndarray:
    """Return how many of its kernel's units make one of each goal's own."""
    return np.array(_ArraysBuilder(problem, problem.bit_count).units, float)


def _searched_goals(problem: Problem) -> list[Measure]:
    """Return the goals, with the problem's helper variables in the place of any nested measure."""
    return [
        goal if goal.has_kernel else problem.variables.flattened(goal.totals[0], sign > 0)
        for goal, sign in zip(problem.goals, problem.labels.signs, strict=True)
    ]


def _totals_read(measure: Measure) -> list[Total]:
    if KERNELS[measure.kind].reads_scenarios:
        return list(measure.totals)
    return [total.averaged for total in measure.totals]


def _size_of(total: Total) -> float:
    """Return the most that the total's whole parts can add up to, with one unit of each line."""
    whole = total.whole
    size = sum(float(np.abs(part).sum()) for part in (whole.amounts, whole.chosen, whole.covers)) + abs(whole.constant)
    if whole.pairs is not None:
        size += float(np.abs(whole.pairs.units).sum())
    if whole.scenarios is not None:
        size += float(np.abs(whole.scenarios).sum(0).max())
    return size


def _size_both_ways(pairs: Pairs) -> float:
    return np.abs(pairs.square + pairs.square.T).sum() if pairs.fits_a_square else 2 * np.abs(pairs.units).sum()


class _ArraysBuilder:
    """Gathers the arrays of a problem's measures, the goals first."""

    def __init__(self, problem: Problem, width: int) -> None:
        variables = problem.variables
        self._problem = problem
        self._width = width
        self._units = np.array(variables.spread([1] * variables.items), float)  # that each variable stands for
        self._owners = np.zeros(variables.count, int)
        self._owners[: variables.items] = np.arange(variables.items)
        for line, pieces in variables.pieces.items():
            self._owners[[variable for variable, _ in pieces]] = line
        self._spans: dict[tuple[Total, int], Span] = {}
        self.features: list[np.ndarray] = []
        self.offsets: list[np.ndarray] = []
        self.pairs: list[Pairs] = []  # of variables, in floats
        self.peaks: list[np.ndarray] = []
        self.shapes: list[Shape] = []
        self.terms: list[list[float]] = []
        self.units: list[Fraction] = []
        for goal in _searched_goals(problem):
            self._add_measure(goal, Fraction(0))

    def add_rule(self, rule: Rule) -> RuleShape:
        parts = tuple(self._add_measure(part.measure, Fraction(rule.bound_of(part))) for part in rule.parts)
        return RuleShape(parts, rule.sense, rule.some, tuple(map(self.add_rule, rule.when)))

    def _add_measure(self, measure: Measure, bound: Fraction) -> int:
        """Add a measure with its rule's bound, and return its place."""
        kernel = KERNELS[measure.kind]
        totals = _totals_read(measure)
        spans = tuple(map(self._span, totals, kernel.factors(measure)))
        usual = Preparation(
            shape=Shape(measure.kind, spans),
            unit=Fraction(totals[0].whole.denominator),
            size=max(map(self._size, spans)),
            step=np.abs(self.features[spans[0].place]).mean(1).max() + 1,
        )
        prepared = kernel.prepared(measure, usual, bound, self._quantile_bits(spans[0]))
        if prepared.amounts is not None:
            amounts = np.pad(prepared.amounts, (0, self._width + 1 - len(prepared.amounts)), constant_values=np.inf)
            amounts[-1] = amounts[np.flatnonzero(self._problem.instance.forced)].min(initial=np.inf)
            self.peaks.append(amounts)
        self.shapes.append(prepared.shape)
        self.terms.append([prepared.own_number, float(bound * prepared.unit), prepared.step, prepared.size])
        self.units.append(prepared.unit)
        return len(self.shapes) - 1

    def _quantile_bits(self, span: Span) -> int:
        """Return the bits that hold the most by which any selection's total in some scenario is from its mean."""
        swings = np.vstack([self.features[span.place], self.offsets[span.place]])
        swings = swings - swings.mean(1, keepdims=True)
        farthest = max(np.maximum(side, 0).sum(0).max() for side in (swings, -swings)) + 3
        return (int(farthest).bit_length() + 1) | 1

    def _size(self, span: Span) -> float:
        size = (np.abs(self.features[span.place]).sum(0) + np.abs(self.offsets[span.place])).max()
        return float(size + (0 if span.pairs is None else _size_both_ways(self.pairs[span.pairs])))

    def _span(self, total: Total, factor: int) -> Span:
        """Add a total times a factor, unless it is there already, and return where it lies."""
        if (total, factor) in self._spans:
            return self._spans[total, factor]
        instance = self._problem.instance
        count = self._problem.bit_count
        whole = total.whole
        columns = self._column(total)[:, None]
        if whole.scenarios is not None:
            columns = columns + whole.scenarios[self._owners].astype(float) * self._units[:, None]
        offsets = whole.constant + instance.forced @ columns
        padding = (0, self._width + 1 - count)
        place = None
        if whole.pairs is not None:
            constant, own, between = self._split(whole.pairs)
            offsets = offsets + constant
            columns = columns + own[:, None]
            place = len(self.pairs)
            self.pairs.append(replace(between, units=between.units * factor))
        self._spans[total, factor] = Span(len(self.offsets), columns.shape[1], place)
        self.features.append(np.pad(columns * instance.free[:, None] * factor, [padding, (0, 0)]))
        self.offsets.append(offsets * factor)
        return self._spans[total, factor]

    def _split(self, pairs: Pairs) -> tuple[float, np.ndarray, Pairs]:
        """Return what some lines' pairs add in every plan, for each variable, and between two free variables."""
        instance = self._problem.instance
        count = self._problem.bit_count
        if self._problem.variables.pieces:
            heirs = np.flatnonzero(self._units)
            pairs = pairs.handed_to(heirs, self._owners[heirs], count)
        firsts = pairs.firsts
        seconds = pairs.seconds
        amounts = pairs.units.astype(float) * self._units[firsts] * self._units[seconds]
        constant = amounts[instance.forced[firsts] & instance.forced[seconds]].sum()
        own = np.bincount(firsts, amounts * ((firsts == seconds) | instance.forced[seconds]), count)
        own += np.bincount(seconds, amounts * instance.forced[firsts], count)
        is_between = (firsts != seconds) & instance.free[firsts] & instance.free[seconds]
        return constant, own, Pairs(count, firsts[is_between], seconds[is_between], amounts[is_between])

    def _column(self, total: Total) -> np.ndarray:
        """Return what each variable adds to the total, apart from pairs and scenarios."""
        variables = self._problem.variables
        whole = total.whole
        amounts = np.zeros(variables.items)
        amounts[list(total.lines)] = whole.amounts
        column = amounts[self._owners] * self._units
        np.add.at(column, [line for line, _ in total.chosen], whole.chosen.astype(float))
        column[variables.covering(total)] += whole.covers.astype(float)
        for (key, _), amount in zip(total.exactly, whole.exactly.astype(float), strict=True):
            signs = variables.marking(*key)
            column[list(signs)] += amount * np.array(list(signs.values()))
        return column
