"""Apply a parsed rule to a table's rows."""

import operator
from collections.abc import Collection, Mapping, Sequence

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.rules import Part, Rule
from aghm_jax.tables.cells import NOTHING, did_you_mean, key_of, reading_of
from aghm_jax.tables.grammar import Condition, Parsed, place_in, split_outside_quotes, unquoted
from aghm_jax.tables.marks import Marks
from aghm_jax.tables.remarks import quoted
from aghm_jax.tables.table import Group, Table

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class RuleBinder:
    def __init__(
        self, table: Table, numbers: Mapping[int, Sequence[Number]], marks: Marks, derived: Collection[int]
    ) -> None:
        self._table, self._numbers, self._marks = table, numbers, marks
        self._counted = tuple(int(item not in derived) for item in range(len(table.rows)))
        self._known_groups: dict[int, dict[str, Group]] = {}

    def rule(self, parsed: Parsed) -> Rule:
        table = self._table
        amounts = self._counted if parsed.place is None else tuple(self._numbers[parsed.place])
        by_heads = parsed.place is None or parsed.kind == "mean"
        matching = {item for item, counted in enumerate(self._counted) if counted or not by_heads}
        allowed = None  # `where position = G, F per position` has no part for the "C" of a cell "G; C"
        for condition in parsed.conditions:
            if condition.compares:
                matching &= self._compared(condition, parsed)
                continue
            keys, items = self._equal(condition, parsed)
            matching = matching & items if condition.operator == "=" else matching - items
            if condition.operator == "=" and condition.place == parsed.per and keys:
                allowed = keys
        if not matching:
            table.remarks.note(f"No item matches the rule {parsed.text!r}.")
        if parsed.place is None and table.header.matches("count"):
            table.remarks.note(
                "In a rule, count is the number of items. For the column of that name, put it in quotes."
            )
        parts = [Part("", tuple(sorted(matching)))]
        if parsed.per is not None:
            parts = [
                Part(f"{table.spellings[parsed.per]} = {group.value}", members)
                for key, group in self._groups(parsed.per).items()
                if (allowed is None or key in allowed)
                and (members := tuple(item for item in group.items if item in matching))
            ]
        return Rule(parsed.text, parsed.kind, parsed.sense, self._bound(parsed, amounts), amounts, tuple(parts))

    def _bound(self, parsed: Parsed, amounts: Sequence[Number]) -> Number:
        place = place_in(parsed.text, "")
        bound = self._marks.number(parsed.number, place, amounts if parsed.kind == "total" else ())
        if parsed.kind == "share":
            bound = bound if "%" in parsed.number or bound > 1 else exact_sum([(bound, 100)])
            if not 0 <= bound <= 100:
                raise InputError(f"{place}: a share is from 0% to 100%.")
        elif "%" in parsed.number and (parsed.place is None or not self._has_percentages(parsed.place)):
            self._table.remarks.note(
                f"{place}: {parsed.number} was read as {bound}. For a part of the plan, write 'share of'."
            )
        return bound

    def _has_percentages(self, place: int) -> bool:
        return "%" in self._table.header.titles[place] or any(
            reading_of(cell).unit == "%" for cell in self._table.column(place)
        )

    def _groups(self, place: int) -> dict[str, Group]:
        if place not in self._known_groups:
            self._known_groups[place] = self._table.groups(place)
        return self._known_groups[place]

    def _compared(self, condition: Condition, parsed: Parsed) -> set[int]:
        self._check_ending(condition.value, parsed, known=bool(reading_of(condition.value).values))
        values, holds = self._numbers[condition.place], _COMPARISONS[condition.operator]
        bound = self._marks.number(condition.value, place_in(parsed.text, condition.value), values)
        return {item for item, value in enumerate(values) if holds(value, bound)}

    def _equal(self, condition: Condition, parsed: Parsed) -> tuple[set[str], set[int]]:
        """The keys of the values named, and the items that have one. A value may itself hold a comma."""
        groups, place = self._groups(condition.place), condition.place
        texts = [condition.value]
        if key_of(unquoted(condition.value)) not in groups:
            texts = split_outside_quotes(condition.value, "[,;]")
            texts = [
                part
                for text in texts
                for part in ([text] if key_of(text) in groups else split_outside_quotes(text, " or "))
            ]
        keys: set[str] = set()
        items: set[int] = set()
        for text in map(unquoted, texts):
            found = [key_of(text)] if key_of(text) in groups else []
            if number := reading_of(text).values.get(self._table.request.decimal or "."):
                found = [
                    key for key, group in groups.items() if reading_of(group.value).values.get(".") == number
                ] or found
            keys.update(found)
            own = {item for key in found for item in groups[key].items}
            if not found and key_of(text) in NOTHING:
                own = {item for item, cell in enumerate(self._table.column(place)) if key_of(cell) == key_of(text)}
            if not own:
                self._check_ending(text, parsed, known=False)
                values = [group.value for group in groups.values()]
                raise InputError(
                    f"{place_in(parsed.text, text)}: column {self._table.spellings[place]} has no value {text[:40]!r}."
                    + (did_you_mean(text, values[:5000]) or f" It has {quoted(values)}.")
                )
            items |= own
        return keys, items

    def _check_ending(self, value: str, parsed: Parsed, known: bool) -> None:
        """What looks like a value may end in "per" and a misspelt column."""
        _, per, column = value.rpartition(" per ")
        if per and not known:
            raise InputError(f"{place_in(parsed.text, column)}: {self._table.header.lacking(column)}")
