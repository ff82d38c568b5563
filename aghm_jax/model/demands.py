"""Turn rules into rows. Nothing past here knows what a mean or a share is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.labels import Labels
from aghm_jax.model.numbers import Number, exact_sum, scale_weights
from aghm_jax.model.rows import Row, Rows, Source
from aghm_jax.model.rules import SIGNS, Part, Rule, Rules
from aghm_jax.model.variables import Variables

_MOST_LONG_RULE_ROWS = 24  # the search tests each long row for every pair of bundles


class Demands(NamedTuple):
    """Everything that a plan must keep, before anything is settled."""

    weights: np.ndarray  # (variables, long rows): the limits come first
    capacities: np.ndarray
    short: Rows
    sources: list[Source]  # of the long rows, then of the short ones
    required: Sequence[int]
    excluded: Sequence[int]
    rounded: list[str]  # the rules whose numbers have too many digits

    def loosened(self) -> "Demands":
        """With room for the rounding of every factor. Only rows with huge totals can have been rounded."""

        def spare(rows: Rows) -> np.ndarray:
            return (rows.sums(np.abs(rows.factors)) > limits.VARIABLES**2) * (rows.lengths + 1)

        return self._replace(
            capacities=self.capacities + spare(Rows.of_columns(self.weights, self.capacities)),
            short=replace(self.short, bounds=self.short.bounds + spare(self.short)),
        )


def demands_of(
    weights: Sequence[np.ndarray], capacities: Sequence[int], rules: Rules, variables: Variables, labels: Labels
) -> Demands:
    """`weights` and `capacities` are the limits', in integers."""
    columns, rooms = list(weights), list(capacities)
    sources = [
        Source(f"{limit.name} <= {limit.capacity}", gauge=(index, 0)) for index, limit in enumerate(labels.limits)
    ]
    if rules.max_items is not None:
        counted = np.array(variables.spread(counted_items(variables.items, rules)), np.int64)
        columns.append(counted)
        rooms.append(min(int(counted.sum()), rules.max_items))
        sources.append(Source(f"--max-items {rules.max_items}"))
    _check_size(rules, variables)
    rounded: list[str] = []
    short, spare = [*variables.definitions(), *_link_rows(rules, labels)], _MOST_LONG_RULE_ROWS
    families = [
        list(_rule_rows(rule, index, variables, rounded)) for index, rule in enumerate(rules.linear, len(labels.limits))
    ]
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
        columns, rooms, sources = [np.zeros(variables.count, np.int64)], [0], [Source()]
    absent = [item for item, quantity in enumerate(rules.quantities or ()) if not quantity]
    return Demands(
        weights=np.column_stack(columns),
        capacities=np.array(rooms, np.int64),
        short=Rows.of(short),
        sources=[*sources, *(row.source for row in short)],
        required=rules.required,
        excluded=[*rules.excluded, *absent],
        rounded=list(dict.fromkeys(rounded)),
    )


def counted_items(count: int, rules: Rules) -> tuple[int, ...]:
    """What a unit of each item adds to `count`: nothing, for a row that counts by itself."""
    derived = {entry.variable for entry in rules.derived}
    return tuple(int(item not in derived) for item in range(count))


def _check_size(rules: Rules, variables: Variables) -> None:
    entries = sum(
        variables.items if rule.kind == "share" else len(part.items) for rule in rules.linear for part in rule.parts
    )
    entries += sum(len(entry.members) for entry in variables.derived) + len(rules.conflicts)
    entries += sum(len(group[2]) for group in rules.groups) + sum(len(options) for _, options in rules.needs)
    if entries > limits.RULE_ENTRIES:
        raise InputError(f"The rules name items {entries:,} times in all; the limit is {limits.RULE_ENTRIES:,}.")


def _is_local(row: Row) -> bool:
    """At most one, or at least one, of some items."""
    return abs(row.bound) == 1 and all(factor == row.bound for factor in row.factors)


def _link_rows(rules: Rules, labels: Labels) -> Iterator[Row]:
    names = labels.items
    for column, value, members in rules.groups:
        yield Row(members, [1] * len(members), 1, Source(f"--one-per {column}", f"{column} = {value}"))
    for item, options in rules.needs:
        source = Source("--needs", f"{names[item]!r} needs {' or '.join(repr(names[option]) for option in options)}")
        yield Row((item, *options), (1, *[-1] * len(options)), 0, source)
    for pair in rules.conflicts:
        yield Row(pair, (1, 1), 1, Source("--conflicts", f"{names[pair[0]]!r} with {names[pair[1]]!r}"))


def _rule_rows(rule: Rule, index: int, variables: Variables, rounded: list[str]) -> Iterator[Row]:
    for number, part in enumerate(rule.parts):
        terms, bound = _terms(rule, part)
        pieces = [
            (variable, amount, size)
            for item, amount in terms.items()
            if amount
            for variable, size in ((item, 1), *variables.pieces.get(item, ()))
        ]
        for sign in SIGNS[rule.sense]:
            column = [exact_sum([(amount, sign * size)]) for _, amount, size in pieces]
            scaled, room = scale_weights(column, exact_sum([(bound, sign)]), rule.text, stand_ins=False)
            rounded += [rule.text] * scaled.rounded
            factors = scaled.units.tolist()
            divisor = 1 if scaled.rounded else math.gcd(*factors) or 1
            yield Row(
                [variable for variable, _, _ in pieces],
                [factor // divisor for factor in factors],
                room // divisor,
                Source(rule.text, part.name, (index, number)),
            )


def _terms(rule: Rule, part: Part) -> tuple[dict[int, Number], Number]:
    """Each item's factor, and what their total is compared with."""
    amounts = rule.amounts
    if rule.kind == "total":
        return {item: amounts[item] for item in part.items}, rule.bound
    if rule.kind == "mean":
        return {item: exact_sum([(amounts[item], 1), (rule.bound, -1)]) for item in part.items}, 0
    inside = set(part.items)
    factors = exact_sum([(rule.bound, -1)]), exact_sum([(100, 1), (rule.bound, -1)])
    return {item: exact_sum([(amount, factors[item in inside])]) for item, amount in enumerate(amounts)}, 0
