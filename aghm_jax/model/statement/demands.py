"""Turn rules into rows. Nothing past here knows what a mean or a share is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.linear.rows import Row, Rows, Source
from aghm_jax.model.linear.structure import in_plainest_form
from aghm_jax.model.measures.measure import Inequality, LinearCondition
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.numbers import exact_sum, scale_weights
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.statement.matrix import WORDS
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.statement.variables import Variables
from aghm_jax.model.text import Text

_NEVER_ROUNDED = 2**32  # a row is rounded only if its total is far above this
_MOST_LONG_RULE_ROWS = 24  # the search tests each long row for every pair of bundles


class Demands(NamedTuple):
    """Everything that a plan must keep, before anything is settled."""

    weights: np.ndarray  # (variables, long rows): the limits come first
    capacities: np.ndarray
    short: Rows
    sources: list[Source]  # of the long rows, then of the short ones
    required: Sequence[int]
    excluded: Sequence[int]

    def loosened(self) -> "Demands":
        """Return the demands with room for the rounding of every factor.

        Only rows with huge totals can have been rounded.
        """

        def spare(rows: Rows) -> np.ndarray:
            return (rows.sums(np.abs(rows.factors)) > _NEVER_ROUNDED) * (rows.lengths + 1)

        return self._replace(
            capacities=self.capacities + spare(Rows.of_columns(self.weights, self.capacities)),
            short=replace(self.short, bounds=self.short.bounds + spare(self.short)),
        )


def rule_rows(rules: Rules, variables: Variables, first_index: int, rounded: list[str]) -> list[list[Row]]:
    """Return the rows of each linear rule. This may add variables."""
    _check_size(rules, variables)
    return [
        list(_rule_rows(rule, index, variables, rounded)) if rule.linear else []
        for index, rule in enumerate(rules.stated, first_index)
    ]


def estimate_rows(variables: Variables, rounded: list[str]) -> Iterator[list[Row]]:
    """Yield the rows of each estimate that has none yet. Stating them may add further estimates."""
    while variables.unstated:
        yield list(rows_of(variables.unstated.pop(0), Source(), variables, rounded))


def demands_of(
    weights: Sequence[np.ndarray],
    capacities: Sequence[int],
    rules: Rules,
    families: list[list[Row]],
    variables: Variables,
    labels: Labels,
) -> Demands:
    """Return all that a plan must keep.

    `weights` and `capacities` are the limits', in integers. `families` are the rows of each rule.
    """
    columns = list(weights)
    rooms = list(capacities)
    sources = [
        Source(f"{limit.name} <= {limit.capacity}", measured_by=(index, 0)) for index, limit in enumerate(labels.limits)
    ]
    if rules.max_items is not None:
        counted = np.array(variables.spread(counted_items(variables.items, rules)), np.int64)
        columns.append(counted)
        rooms.append(min(int(counted.sum()), rules.max_items))
        sources.append(Source(Text("{max_items} {}", rules.max_items)))
    short = [*variables.definitions(), *link_rows(rules, labels), *rules.rows]
    spare = _MOST_LONG_RULE_ROWS
    for family in sorted(families, key=len):
        fits = sum(not _is_local(row) for row in family) <= spare
        for row in family:
            if fits and not _is_local(row):
                columns.append(Rows.of([row]).columns(variables.count)[:, 0])
                rooms.append(row.bound)
                sources.append(row.source)
                spare -= 1
            else:
                short.append(row)
    if not columns:
        columns = [np.zeros(variables.count, np.int64)]
        rooms = [0]
        sources = [Source()]
    absent = [item for item, quantity in enumerate(rules.quantities or ()) if not quantity]
    rows = Rows.of(short)
    sources += [row.source for row in short]
    if rules.matrix is not None:
        plain, origins = in_plainest_form(variables.spread_rows(rules.matrix.rows))
        rows += plain
        sources += [Source(WORDS, rules.matrix.names[origin]) for origin in origins.tolist()]
    return Demands(
        weights=np.column_stack(columns),
        capacities=np.array(rooms, np.int64),
        short=rows,
        sources=sources,
        required=rules.required,
        excluded=[*rules.excluded, *absent],
    )


def counted_items(count: int, rules: Rules) -> tuple[int, ...]:
    """Return what a unit of each item adds to `count`: nothing, for a row that counts by itself."""
    derived = {entry.variable for entry in rules.derived}
    return tuple(int(item not in derived) for item in range(count))


def _check_size(rules: Rules, variables: Variables) -> None:
    totals = (total for rule in rules.stated for part in rule.parts for total in part.measure.totals)
    entries = sum(len(total.lines) for total in totals)
    entries += sum(len(entry.members) for entry in variables.derived) + len(rules.conflicts)
    entries += sum(len(group[2]) for group in rules.groups) + sum(len(options) for _, options in rules.needs)
    limits.check_rule_entries(entries)


def _is_local(row: Row) -> bool:
    """Return whether a row asks for at most one, or at least one, of some items."""
    return abs(row.bound) == 1 and all(factor == row.bound for factor in row.factors)


def link_rows(rules: Rules, labels: Labels) -> Iterator[Row]:
    """Yield the rows of the links between items, such as groups, prerequisites and conflicts."""
    names = labels.line_names
    for column, value, members in rules.groups:
        yield Row(members, [1] * len(members), 1, Source(Text("{one_per} {}", column), f"{column} = {value}"))
    for item, options in rules.needs:
        source = Source(
            Text("{needs}"), f"{names[item]!r} needs {' or '.join(repr(names[option]) for option in options)}"
        )
        yield Row((item, *options), (1, *[-1] * len(options)), 0, source)
    for pair in rules.conflicts:
        yield Row(pair, (1, 1), 1, Source(Text("{conflicts}"), f"{names[pair[0]]!r} with {names[pair[1]]!r}"))


def _rule_rows(rule: Rule, index: int, variables: Variables, rounded: list[str]) -> Iterator[Row]:
    if rule.when or rule.some:
        yield from rows_of(rule.condition, Source(rule.text), variables, rounded)
        return
    for number, part in enumerate(rule.parts):
        condition = part.measure.condition(rule.sense, rule.bound_of(part))
        yield from rows_of(condition, Source(rule.text, part.name, (index, number)), variables, rounded)


def rows_of(
    condition: LinearCondition,
    source: Source,
    variables: Variables,
    rounded: list[str],
    unless: dict[int, int] | None = None,
) -> Iterator[Row]:
    """Yield rows that make the formula hold, unless one of some variables has the value given for it."""
    if isinstance(condition, Inequality):
        yield _switched(_row(condition, source, variables, rounded), unless or {})
        return
    if condition.needs_all:
        for member in condition.members:
            yield from rows_of(member, source, variables, rounded, unless)
        return
    unless = dict(unless or {})
    rest = []
    for member in condition.members:
        while not isinstance(member, Inequality) and len(member.members) == 1:
            member = member.members[0]
        row = _row(member, source, variables, rounded) if isinstance(member, Inequality) else None
        # A side that only asks for one variable's value is its own switch.
        if row and len(row.variables) == 1 and min(row.factors[0], 0) <= row.bound < max(row.factors[0], 0):
            if unless.setdefault(row.variables[0], int(row.factors[0] < 0)) != (row.factors[0] < 0):
                return
        else:
            rest.append(member)
    for member in rest[:-1]:
        switch = variables.switch(member)
        yield from rows_of(member, source, variables, rounded, {switch: 0})
        unless[switch] = 1
    if rest:
        yield from rows_of(rest[-1], source, variables, rounded, unless)
    else:
        yield _switched(Row([], [], -1, source), unless)


def _row(inequality: Inequality, source: Source, variables: Variables, rounded: list[str]) -> Row:
    total = variables.flattened(inequality.total, understating=False)
    terms = variables.terms(total)
    bound = exact_sum([(total.constant, -1)])
    scaled, room = scale_weights(list(terms.values()), bound, source.words, stand_ins=False, strict=inequality.strict)
    rounded += [source.words] * scaled.rounded
    factors = scaled.units.tolist()
    divisor = 1 if scaled.rounded else math.gcd(*factors) or 1
    return Row(list(terms), [factor // divisor for factor in factors], room // divisor, source)


def _switched(row: Row, unless: dict[int, int]) -> Row:
    """Return the row switched off by these values, with the smallest factor that does so."""
    if not unless:
        return row
    terms = dict(zip(row.variables, row.factors, strict=True))
    bound = row.bound
    ease = max(sum(factor for factor in row.factors if factor > 0) - bound, 0)
    for variable, value in unless.items():
        terms[variable] = terms.get(variable, 0) + (-ease if value else ease)
        if not value:
            bound += ease
    terms = {variable: factor for variable, factor in terms.items() if factor}
    return Row(list(terms), list(terms.values()), bound, row.source)
