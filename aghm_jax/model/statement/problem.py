"""The multi-objective 0/1 knapsack."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.linear.instance import Instance, exact_totals
from aghm_jax.model.linear.rows import Source
from aghm_jax.model.measures.measure import Junction, Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.numbers import ALWAYS_EXACT_PLACES, Number, Scaled, in_user_units, scale_profits, scale_weights
from aghm_jax.model.remarks import Remark
from aghm_jax.model.statement.demands import Demands, demands_of, estimate_rows, rows_of, rule_rows
from aghm_jax.model.statement.fresh_draws import FreshDraws
from aghm_jax.model.statement.function_problem import FunctionProblem
from aghm_jax.model.statement.labels import Labels, Limit, Objective, Origin
from aghm_jax.model.statement.presolve import presolve
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.statement.variables import Variables

Column = Sequence[Number]


class Stated(NamedTuple):
    """The numbers as they were given."""

    profits: Sequence[Column]
    weights: Sequence[Column]
    capacities: Column


@dataclass(frozen=True, eq=False)
class Problem:
    """The instance that the solver reads, and what leads back from it to the user's units.

    The instance has the linear rules. For a goal that is no linear total it has only a rough guide.
    """

    instance: Instance
    outer: (
        Instance  # allows every plan that the stated numbers allow; `instance` itself unless rounding tightened a row
    )
    labels: Labels
    stated: Stated
    goals: tuple[Measure, ...]
    rules: Rules
    variables: Variables
    demands: Demands
    profits: Sequence[Scaled]
    constants: np.ndarray  # of the objectives, in the profits' units
    weights: Sequence[Scaled]
    origins: np.ndarray  # where utility counts from, in the instance's units
    rounded: bool
    notes: tuple[str, ...]
    reading: tuple[str, ...] = ()  # a few lines on how a table was read
    origin: Origin | None = None
    remarks: tuple[Remark, ...] = ()  # the reader's notes, with their advice
    fresh_draws: FreshDraws | None = None  # if some of its scenarios were drawn
    limit_totals: tuple[Total, ...] = ()  # with the table's cells that they come from
    since_today: dict[str, Any] | None = None  # how the table differs from that in the file of today's plan

    @property
    def item_count(self) -> int:
        return len(self.labels.items)

    @property
    def bit_count(self) -> int:
        return self.variables.count

    @cached_property
    def is_linear(self) -> bool:
        return all(goal.plain_total for goal in self.goals) and all(rule.linear for rule in self.labels.rules)

    @cached_property
    def unsettled(self) -> Instance:
        """With the items that no best plan needs, since a question may ask for one."""
        gains = _stack(self.profits) * self.labels.signs
        instance = presolve(gains, self.demands, self.rules, self.variables, self.labels, keep_all=True)
        return replace(instance, base=instance.base + self.constants * self.labels.signs)

    @property
    def domains(self) -> list[Rule]:
        """The rules that a plan must keep for each goal to have a value, as a mean needs at least one item."""
        needed = [total for goal in self.goals for total in goal.must_be_positive]
        return [Rule("a value for each goal", ">", 0, (Part("", total),)) for total in needed]

    @property
    def all_totals(self) -> list[Total]:
        """Every total that a goal or a rule reads."""
        rules = [part for rule in self.labels.rules for part in (rule, *rule.when)]
        measures = [*self.goals, *(part.measure for rule in rules for part in rule.parts)]
        return [total for measure in measures for total in measure.totals]

    @property
    def blur(self) -> np.ndarray:
        """In each objective, the most by which rounding can change the difference of two plans' totals."""
        return np.array([self.bit_count * scaled.rounded for scaled in self.profits])

    def restated(
        self,
        goals: Sequence[tuple[Measure, Objective]] | None = None,
        more: Sequence[Rule] = (),
        rules: Rules | None = None,
        capacities: Sequence[Number | None] | None = None,
    ) -> "Problem":
        """Return the problem with other goals, `more` or other `rules`, or other capacities: None drops a limit."""
        goals = goals or list(zip(self.goals, self.labels.objectives, strict=True))
        rules = rules or self.rules
        limits = zip(self.labels.limits, self.stated.weights, capacities or self.stated.capacities, strict=True)
        kept = [
            (replace(limit, capacity=capacity), column) for limit, column, capacity in limits if capacity is not None
        ]
        problem = problem_of(
            [goal for goal, _ in goals],
            [column for _, column in kept],
            [limit.capacity for limit, _ in kept],
            labels=replace(
                self.labels,
                objectives=tuple(objective for _, objective in goals),
                limits=tuple(limit for limit, _ in kept),
            ),
            rules=replace(rules, stated=[*rules.stated, *more]),
        )
        return replace(problem, fresh_draws=self.fresh_draws) if rules.stated == self.rules.stated else problem

    def use_of(self, limit: int) -> Total:
        if self.limit_totals:
            return self.limit_totals[limit]
        return Total(tuple(range(self.variables.items)), tuple(self.stated.weights[limit]))

    def keeps_the_rest(self, lines: np.ndarray) -> np.ndarray:
        """Return whether each plan keeps the rules that the instance lacks, and has a value for every goal."""
        kept = np.ones(len(lines), bool)
        for rule in (rule for rule in self.labels.rules if not rule.linear):
            kept[kept] = rule.holds(lines[kept])
        for goal in self.goals:
            for total in () if goal.linear else goal.must_be_positive:
                kept &= total.values(lines).numerators > 0
        return kept

    def lines(self, selections: np.ndarray) -> np.ndarray:
        """Return the quantity of each line."""
        return self.variables.quantities(selections) if self.variables.pieces else selections[:, : self.variables.items]

    def totals(self, selections: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the objectives in exact numbers that keep their order; then the objectives and the use of each limit
        in the user's units.
        """
        columns = [*self.profits, *self.weights]
        split = len(self.profits)
        units = exact_totals(self.variables.with_true_estimates(selections), _stack(columns))
        units[:, :split] += self.constants
        exponents = [scaled.exponent for scaled in columns]
        exact_use = all(exponent >= -ALWAYS_EXACT_PLACES for exponent in exponents[split:])
        order = units[:, :split]
        objectives = in_user_units(units[:, :split], exponents[:split])
        for index, goal in enumerate(self.goals):
            if goal.plain_total and goal.plain_total.averaged.divisor == 1:
                continue
            values = goal.values(self.lines(selections))
            is_whole = objectives.dtype.kind == "i" and (values.denominators == 1).all() and not goal.is_fraction
            objectives = objectives.astype(np.int64 if is_whole else float)
            objectives[:, index] = values.numerators if is_whole else values.floats()
            if not goal.plain_total:
                keys = values.ordering() if goal.is_fraction else values.numerators
                order = order.astype(np.int64 if keys.dtype == order.dtype == np.int64 else object)
                order[:, index] = keys
        return order, objectives, in_user_units(units[:, split:], exponents[split:], exact=exact_use)


AnyProblem = Problem | FunctionProblem


def problem_of(
    profits: Sequence[Column | Measure],
    weights: Sequence[Column],
    capacities: Column,
    *,
    labels: Labels | None = None,
    rules: Rules = Rules(),  # noqa: B008 - frozen
    notes: Sequence[str] = (),
) -> Problem:
    """Return the problem of some goals and limits.

    `labels` give the names and the senses. Columns have a number for each line.
    """
    labels = labels or _numbered(profits, capacities)
    names = labels.measure_names
    variables = Variables(labels.line_names, rules)
    lines = tuple(range(variables.items))
    goals = tuple(goal if isinstance(goal, Measure) else Total(lines, tuple(goal)) for goal in profits)
    guides = [variables.flattened(goal.guide, sign > 0) for goal, sign in zip(goals, labels.signs, strict=True)]
    terms = list(map(variables.terms, guides))
    rounded = list[str]()
    families = rule_rows(rules, variables, len(weights), rounded)
    for goal, name in zip(goals, names, strict=False):
        has_value = Junction(True, [total.condition(">", 0) for total in goal.must_be_positive if total.linear])
        families.append(list(rows_of(has_value, Source(f"a value for {name}"), variables, rounded)))
    families += estimate_rows(variables, rounded)
    searched = [
        *goals,
        *(part.measure for rule in rules.stated for claim in (rule, *rule.when) for part in claim.parts),
    ]
    for total in (
        total for measure in searched if measure.has_kernel or measure.plain_total for total in measure.totals
    ):
        variables.covering(total)
        for key, _ in total.exactly:
            variables.marking(*key)

    scaled_profits = []
    constants = []
    for goal_terms, guide, name in zip(terms, guides, names, strict=False):
        scaled = scale_profits(
            [*(goal_terms.get(variable, 0) for variable in range(variables.count)), guide.constant], name
        )
        scaled_profits.append(scaled._replace(units=scaled.units[:-1]))
        constants.append(scaled.units[-1])
    ceilings = [
        scale_weights(variables.spread(column), capacity, name)
        for column, capacity, name in zip(weights, capacities, names[len(goals) :], strict=True)
    ]
    scaled_weights = [scaled for scaled, _ in ceilings]
    offsets = np.array(constants) * labels.signs
    gains = _stack(scaled_profits) * labels.signs
    # A total that items mostly lower has its best near zero, so utility counts from its worst value instead.
    origins = np.where(gains.sum(0) > 0, np.minimum(offsets, 0), np.minimum(gains, 0).sum(0) + offsets)
    columns = [_column(goal, variables.items) for goal in goals]
    labels = replace(
        labels,
        objectives=tuple(map(_objective, labels.objectives, goals, columns, scaled_profits, origins.tolist())),
        rules=tuple(rules.stated),
        amounts=tuple(() if labels.slots else tuple(column or ()) for column in [*columns, *weights]),
        derived=tuple(sorted(entry.variable for entry in rules.derived if not _has_copies(labels, entry.variable))),
    )
    demands = demands_of(
        [scaled.units for scaled in scaled_weights], [room for _, room in ceilings], rules, families, variables, labels
    )
    ways = ["to the nearest"] * len(profits) + ["up to a multiple of"] * len(weights)
    roundings = [
        f"{name}: values have too many digits to total exactly, and were rounded {way} 1e{scaled.exponent}."
        for name, way, scaled in zip(names, ways, scaled_profits + scaled_weights, strict=True)
        if scaled.rounded
    ]
    roundings += [
        f"{text}: values have too many digits, and were rounded to the safe side." for text in dict.fromkeys(rounded)
    ]
    linear = all(goal.plain_total for goal in goals) and all(rule.linear for rule in rules.stated)

    def settled(demands: Demands) -> Instance:
        instance = presolve(gains, demands, rules, variables, labels, keep_all=not linear)
        return replace(instance, base=instance.base + offsets)

    instance = settled(demands)
    return Problem(
        instance=instance,
        outer=settled(demands.loosened()) if rounded or any(scaled.rounded for scaled in scaled_weights) else instance,
        labels=labels,
        stated=Stated([column or [0] * variables.items for column in columns], weights, capacities),
        goals=goals,
        rules=rules,
        variables=variables,
        demands=demands,
        profits=scaled_profits,
        constants=np.array(constants),
        weights=scaled_weights,
        origins=origins,
        rounded=bool(roundings),
        notes=(*notes, *roundings),
    )


def _numbered(profits: Sequence[Column | Measure], capacities: Column) -> Labels:
    assert not isinstance(profits[0], Measure)
    return Labels(
        tuple(Objective(f"objective {index + 1}") for index in range(len(profits))),
        tuple(Limit(f"weight {index + 1}", capacity) for index, capacity in enumerate(capacities)),
        tuple(range(len(profits[0]))),
    )


def _column(goal: Measure, count: int) -> Column | None:
    """Return the goal as a column, if the goal only adds up a number for each line."""
    total = goal.plain_total
    if total is None or not total.is_column or total.divisor > 1:
        return None
    amounts = dict(zip(total.lines, total.amounts, strict=True))
    return [amounts.get(line, 0) for line in range(count)]


def _has_copies(labels: Labels, line: int) -> bool:
    return labels.slots is not None and len(labels.slots.options[line]) > 1


def _objective(named: Objective, goal: Measure, column: Column | None, scaled: Scaled, origin: int) -> Objective:
    unit = float(f"1e{scaled.exponent}") / goal.guide.divisor
    if not goal.plain_total:
        origin = 0
    elif named.minimized:
        origin = -origin
    return replace(
        named, origin=origin * unit, precision=unit if scaled.rounded else None, measure=None if column else goal
    )


def _stack(columns: Sequence[Scaled]) -> np.ndarray:
    return np.column_stack([scaled.units for scaled in columns])
