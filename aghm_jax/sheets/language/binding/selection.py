"""What a `where` leaves, and the groups of a `per`."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from aghm_jax.model.measures.senses import Sense, compared
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.binding.columns import Columns, Subset, Within
from aghm_jax.sheets.language.binding.typed_numbers import TypedNumbers
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Condition,
    Scope,
    Where,
)
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.tables.cells import NOTHING, did_you_mean, key_of, reading_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted
from aghm_jax.sheets.tables.values.dates import date_readings, dates_of
from aghm_jax.sheets.tables.values.groups import group_key

_MOST_ROLES = 12  # with more values, a column lists what each item covers, and not the places that it could take


class _Value(NamedTuple):
    """One of a column's values. They sort in the order of the table, or of the slots."""

    order: int
    key: str
    text: str


Combination = tuple[_Value, ...]


class Selection:
    """Finds the lines that a `where` picks, and the groups that a `per` makes."""

    def __init__(self, table: Table, lines: Lines, columns: Columns, typed: TypedNumbers) -> None:
        self._table = table
        self._lines = lines
        self._columns = columns
        self._typed = typed
        names = lines.slots.names if lines.slots else ()
        self._slots = [_Value(slot, group_key(name), name) for slot, name in enumerate(names)]
        self._matches: dict[Condition, set[int]] = {}
        self._floors: dict[int, dict[int, set[frozenset[str]]]] = defaultdict(lambda: defaultdict(set))

    def groups_of(self, scope: Scope, subset: Subset) -> list[tuple[str, Subset]]:
        """Return the named groups that a scope makes of a subset; without `per`, one with no name."""
        where = scope.where
        periods = None
        if self._lines.slot_place in scope.per and len(where) == 1:
            # "where Year >= 2028 per Year" speaks of those periods, whenever an item began.
            of_slots = [condition for condition in where[0] if condition.place == self._lines.slot_place]
            others = tuple(condition for condition in where[0] if condition not in of_slots)
            where = (others,) if others else ()
            periods = set.intersection(*map(self._slots_of, of_slots)) if of_slots else None
        matching = self.matching(where, subset)
        if not scope.per:
            return [("", matching)]
        return [
            (name, part) for name, part in self.parts(scope.per, matching) if periods is None or part.period in periods
        ]

    def matching(self, where: Where, subset: Subset) -> Subset:
        """Return the part of a subset that meets all the conditions of any one alternative."""
        if not where:
            return subset
        for condition in itertools.chain(*where):
            if condition not in self._matches:
                self._matches[condition] = self._meets(condition)
        lines = [
            line
            for line in subset.lines
            if any(all(line in self._matches[condition] for condition in conditions) for conditions in where)
        ]
        within = self._within(where, subset.within)
        # Conditions on a second table must be met by one and the same of its rows.
        for place in filter(self._columns.owner, {condition.place for condition in itertools.chain(*where)}):
            groups = self._columns.groups(place, Subset(lines, within))
            reached = {line for group in groups.values() for line in group.items}
            lines = [line for line in lines if line in reached]
        earlier = subset.so_far
        so_far = None if earlier is None else lambda: [self.matching(where, period) for period in earlier()]
        return replace(subset, lines=lines, within=within, so_far=so_far)

    def _within(self, where: Where, within: Within) -> Within:
        """Return the values that are meant, of each column whose conditions name values."""
        conditions = list(itertools.chain(*where))
        if len(where) > 1 and (len({entry.place for entry in conditions}) > 1 or len(conditions) > len(where)):
            for condition in (entry for entry in conditions if self._columns.owner(entry.place) is not None):
                self._typed.refuse("'or' can join only values of one column of a second table.", condition.values[0].at)
            return within
        named = [(condition.place, self._values_of(condition)) for condition in conditions]
        if len(where) > 1:
            values = [keys for _, keys in named if keys is not None]
            named = [(named[0][0], frozenset().union(*values))] if len(values) == len(named) else []
        for place, keys in named:
            if keys is not None:
                within = self._columns.narrowed(within, place, keys)
        return within

    def parts(self, per: tuple[int, ...], subset: Subset) -> list[tuple[str, Subset]]:
        """Return a subset for each value, or combination of values, that one of the lines has."""
        members = self._members(per, subset)
        if per == (self._lines.slot_place,) and subset.period is None:  # a slot that no item can take is one too
            meant = subset.within.get(per[0])
            members |= {
                (slot,): [] for slot in self._slots if (slot,) not in members and (meant is None or slot.key in meant)
            }
        found = []
        for combination in sorted(members):
            names = (
                f"{self._table.spellings[place]} = {value.text}" for place, value in zip(per, combination, strict=True)
            )
            found.append((", ".join(names), self._part(per, combination, members, subset)))
        return found

    def _members(self, per: tuple[int, ...], subset: Subset) -> dict[Combination, list[int]]:
        held: dict[int, list[Combination]] = {line: [()] for line in subset.lines}
        for place in per:
            values = self._values_by_line(place, subset)
            held = {line: [(*so_far, value) for so_far in held[line] for value in values[line]] for line in held}
        members = defaultdict(list)
        for line, combinations in held.items():
            for combination in combinations:
                members[combination].append(line)
        return members

    def _values_by_line(self, place: int, subset: Subset) -> dict[int, list[_Value]]:
        values = defaultdict(list)
        if place == self._lines.slot_place:
            for line in subset.lines:
                values[line] = [
                    self._slots[period] for period in self._lines.periods(line) if subset.period in (None, period)
                ]
            return values
        # `where position = G, F per position` has no part for the "C" of a cell "G; C".
        meant = subset.within.get(place)
        for order, (key, group) in enumerate(self._columns.groups(place, subset).items()):
            for line in group.items if meant is None or key in meant else ():
                values[line].append(_Value(order, key, group.value))
        return values

    def _part(
        self, per: tuple[int, ...], combination: Combination, members: Mapping[Combination, list[int]], whole: Subset
    ) -> Subset:
        """Return the subset that has one combination of values in the columns of a `per`."""
        within = whole.within
        for place, value in zip(per, combination, strict=True):
            if place == self._lines.slot_place:
                within = {**within, place: frozenset([value.key])}
            else:
                within = self._columns.narrowed(within, place, frozenset([value.key]))
        lines = members.get(combination, [])
        if self._lines.slot_place not in per:
            earlier = whole.so_far

            def of_each_period() -> list[Subset]:
                assert earlier is not None
                return [self._part(per, combination, self._members(per, period), period) for period in earlier()]

            return Subset(lines, within, whole.period, None if earlier is None else of_each_period)
        axis = per.index(self._lines.slot_place)

        def so_far() -> list[Subset]:
            slots = self._slots[: combination[axis].order + 1]
            return [
                self._part(per, (*combination[:axis], slot, *combination[axis + 1 :]), members, whole) for slot in slots
            ]

        return Subset(lines, within, combination[axis].order, so_far)

    def _values_of(self, condition: Condition) -> frozenset[str] | None:
        """Return the keys of the values that meet a condition, or None if it is not about whole values."""
        place = condition.place
        if place == self._lines.slot_place:
            return frozenset(self._slots[slot].key for slot in self._slots_of(condition))
        table = self._columns.owner(place)
        if table is None:
            keys = self._keys(condition) if condition.sense == "=" else None
            return frozenset(keys) if keys else None
        groups = table.groups(place)
        if not condition.compares:
            keys = self._keys(condition)
            return frozenset(keys if condition.sense == "=" else groups.keys() - keys)
        (value,) = condition.values
        if condition.dated:
            self._typed.refuse("dates can be compared only in the items' own table.", value.at)
        numbers = table.numbers[place]
        bound = self._typed.number(value, numbers)
        return frozenset(
            key for key, group in groups.items() if compared(numbers[group.items[0]], condition.sense, bound)
        )

    def _slots_of(self, condition: Condition) -> set[int]:
        if condition.compares:
            return self.slots_that_meet(condition.sense, condition.values[0])
        keys = self._keys(condition)
        return {slot.order for slot in self._slots if (slot.key in keys) == (condition.sense == "=")}

    def note_floor(self, scope: Scope, lines: Sequence[int]) -> None:
        """Note which items a floor counts, and doubt one that fills two places: that is seldom what was meant."""
        named = {
            condition.place: self._keys(condition)
            for condition in itertools.chain(*scope.where)
            if condition.sense == "="
        }
        inside = set(lines)
        for place in itertools.filterfalse(self._columns.owner, {*scope.per, *named}):
            if len(groups := self._lines.groups(place)) > _MOST_ROLES:
                continue
            floors = self._floors[place]
            for key, group in groups.items():
                for line in inside.intersection(group.items) if key in named.get(place, (key,)) else ():
                    floors[line].add(frozenset([key] if place in scope.per else named[place]))
            twice = sorted(
                {
                    self._lines.owners[line]
                    for line, places in floors.items()
                    if any(not a & b for a in places for b in places)
                }
            )
            if twice:
                seen = (
                    f"items such as {self._table.text(place, twice[0])!r} are in several groups that a rule must fill."
                )
                otherwise = Text("{slots:{}}", self._table.spellings[place])
                self._table.doubt_column(
                    "several groups",
                    place,
                    seen,
                    "Each counts in all its groups at once, so one item can fill two places.",
                    otherwise,
                )

    def _meets(self, condition: Condition) -> set[int]:
        """Return the lines that meet one condition of a `where`."""
        place, sense, values, dated, among_slots = condition
        lines = self._lines
        if self._columns.owner(place) is not None:
            groups = self._columns.groups(place)
            return {line for key in self._values_of(condition) or () for line in groups[key].items}
        if among_slots:
            slots = self.slots_that_meet(sense, values[0])
            return {line for line in lines.carrying if lines.taken[line] in slots}
        if dated:
            readings = set(date_readings(values[0].text).values())
            if len(readings) > 1:
                self._typed.refuse("the day or the month could be first. Write the date as 2027-06-30.", values[0].at)
            dates = dates_of(self._table, place)
            day = readings.pop()
            return {
                line for line in lines.carrying if (date := dates[lines.owners[line]]) and compared(date, sense, day)
            }
        if condition.compares:
            numbers = lines.numbers(place)
            bound = self._typed.number(values[0], numbers)
            self._typed.check_fraction(place, values[0], bound)
            return {line for line in lines.carrying if compared(numbers[line], sense, bound)}
        groups = lines.groups(place)
        found = {line for key in self._keys(condition) for line in groups[key].items}
        for blank in (key_of(value.text) for value in values if key_of(value.text) in NOTHING):
            found |= {line for line in lines.carrying if key_of(self._table.text(place, lines.owners[line])) == blank}
        return found if sense == "=" else set(lines.carrying) - found

    def slots_that_meet(self, sense: Sense, value: Amount) -> set[int]:
        """Return the slots that meet a comparison.

        Slots compare as numbers or as dates if all of them are such, and else by their order.
        """
        assert self._lines.slots is not None
        names = self._lines.slots.names
        mark = self._table.request.decimal or "."
        texts = [*names, value.text]
        numbers = [reading_of(text).values.get(mark) for text in texts]
        days = [set(date_readings(text).values()) for text in texts]
        keys = list(map(group_key, texts))
        places: Sequence[object]
        if None not in numbers:
            places = numbers
        elif all(len(readings) == 1 for readings in days):
            places = [min(readings) for readings in days]
        elif keys[-1] in keys[:-1]:
            places = list(map(keys.index, keys))
        else:
            self._typed.refuse(f"there is no slot {value.text[:40]!r}. They are {quoted(list(names))}.", value.at)
        return {slot for slot in range(len(names)) if compared(places[slot], sense, places[-1])}

    def _keys(self, condition: Condition) -> set[str]:
        """Return the keys of the values that a condition names."""
        table = self._table
        groups = self._columns.groups(condition.place)
        keys = set()
        for text, at, _ in condition.values:
            key = group_key(text)
            found = {key} & groups.keys()
            if number := reading_of(text).values.get(table.request.decimal or "."):
                found = {
                    key for key, group in groups.items() if reading_of(group.value).values.get(".") == number
                } or found
            elif dates := set(date_readings(text).values()):
                found |= {key for key, group in groups.items() if dates == set(date_readings(group.value).values())}
            elif key in ("yes", "no") and not found:
                found = {"yes": {"y", "1", "x"}, "no": {"n", "0"}}[key] & groups.keys()
            blank = key_of(text) in NOTHING and any(
                key_of(cell) == key_of(text) for cell in table.column(condition.place)
            )
            if not (found or blank):
                values = [group.value for group in groups.values()]
                hint = did_you_mean(text, values[:5000]) or f" It has {quoted(values)}."
                self._typed.refuse(f"column {table.spellings[condition.place]} has no value {text[:40]!r}.{hint}", at)
            keys |= found
        return keys
