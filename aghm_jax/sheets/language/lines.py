"""The lines of a problem: the items, and a copy of an item for each slot that it may take."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.links import Derived
from aghm_jax.model.linear.rows import Row, Source
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.statement.labels import Slots
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.uses import Uses
from aghm_jax.sheets.tables.cells import did_you_mean, key_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.groups import Group, group_key, groups_of
from aghm_jax.sheets.tables.values.numbers import scale_of
from aghm_jax.sheets.tables.values.slots import slots_of


class Lines:
    """The lines of a problem: its items, and then a copy of an item for each of its slots.

    An item with copies only says whether it is chosen. Its copies carry its numbers, and are in its groups.
    """

    def __init__(
        self,
        table: Table,
        uses: Uses,
        columns: Mapping[int, Sequence[Number]],
        lasts: Sequence[int],
        stored: Slots | None,
    ) -> None:
        """`lasts` are the periods that each item runs for, or empty. A result's `stored` slots are not read again."""
        count = len(table.rows)
        self._table = table
        self._columns = columns
        self.slot_place = uses.slot_place
        self.slots = None
        self.unplaceable: list[int] = []  # the items that cannot end by the last period
        if uses.slot_place is not None:
            slots = slots_of(table, uses.slot_place, uses.slot_list, uses.has_order, uses.has_lengths)
            if (
                stored is not None
                and stored.column == slots.column
                and not uses.slot_list
                and stored.names != slots.names
            ):
                slots = replace(stored, lasts=())
            self.slots = self._in_time(slots, lasts)
        options = self.slots.options if self.slots else [()] * count
        copies = self.slots.copies if self.slots else []
        self.owners = [*range(count), *(item for item, _ in copies)]
        self.taken = [slots[0] if len(slots) == 1 else -1 for slots in options] + [slot for _, slot in copies]
        self.of_item: list[list[int]] = [[] if len(slots) > 1 else [item] for item, slots in enumerate(options)]
        for line, (item, _) in enumerate(copies, count):
            self.of_item[item].append(line)
        self.carrying = sorted(line for lines in self.of_item for line in lines)
        self._factors = {key_of(name): self._factors_of(name, text) for name, text in table.request.slot_factor}
        self._numbers: dict[int, Sequence[Number]] = {}
        self._groups: dict[int, dict[str, Group]] = {}

    def _in_time(self, slots: Slots, lasts: Sequence[int]) -> Slots:
        """Return the slots without those from which an item would run past the last."""
        if not lasts:
            return slots
        options = tuple(
            tuple(slot for slot in allowed if slot + length <= len(slots.names))
            for allowed, length in zip(slots.options, lasts, strict=True)
        )
        self.unplaceable = [item for item, allowed in enumerate(slots.options) if allowed and not options[item]]
        return Slots(slots.column, slots.names, options, tuple(lasts))

    def periods(self, line: int) -> range:
        """Return the slots that a line runs in, which are none if it takes no slot."""
        first = self.taken[line]
        if self.slots is None or first < 0:
            return range(0)
        return range(first, first + (self.slots.lasts[self.owners[line]] if self.slots.lasts else 1))

    def standing_for(self, lines: Sequence[int]) -> list[tuple[int, ...]]:
        """Return for each item the lines of which one is chosen just if it is chosen among these."""
        inside = set(lines)
        return [self.standing_for_item(item, inside) for item in range(len(self.of_item))]

    def standing_for_item(self, item: int, inside: set[int]) -> tuple[int, ...]:
        copies = self.of_item[item]
        return (item,) if inside.issuperset(copies) else tuple(line for line in copies if line in inside)

    def numbers(self, place: int) -> Sequence[Number]:
        """Return each line's number in one of the items' own columns, times any factor of its slot."""
        if self.slots is None:
            return self._columns[place]
        if place not in self._numbers:
            column: list[Number] = [0] * len(self.owners)
            for line, factor in zip(self.carrying, self.slot_factors(place, self.carrying), strict=True):
                column[line] = exact_sum([(self._columns[place][self.owners[line]], factor)])
            self._numbers[place] = column
        return self._numbers[place]

    def slot_factors(self, place: int, lines: Sequence[int]) -> tuple[Number, ...]:
        """Return what a column is multiplied by in each of these lines."""
        factors = self._factors_by_place.get(place)
        return (1,) * len(lines) if factors is None else tuple(factors[self.taken[line]] for line in lines)

    @cached_property
    def _factors_by_place(self) -> dict[int, list[Number]]:
        places = {name: self._table.header.matches(name) for name in self._factors}
        return {found[0]: self._factors[name] for name, found in places.items() if len(found) == 1}

    def factors(self, name: str) -> list[Number] | None:
        """Return each line's factor for the scenarios with this name, if they have any."""
        factors = self._factors.get(key_of(name))
        return None if factors is None else [factors[slot] for slot in self.taken]

    def groups(self, place: int) -> dict[str, Group]:
        """Return a column's values, each with its lines."""
        if place not in self._groups:
            if self.slots is not None and place == self.slot_place:
                self._groups[place] = {group_key(name): Group(name, []) for name in self.slots.names}
                for line in (line for line in self.carrying if self.taken[line] >= 0):
                    self._groups[place][group_key(self.slots.names[self.taken[line]])].items.append(line)
            else:
                self._groups[place] = {
                    key: Group(value, sorted(line for item in items for line in self.of_item[item]))
                    for key, (value, items) in groups_of(self._table, place).items()
                }
        return self._groups[place]

    @property
    def derived(self) -> list[Derived]:
        return [Derived(item, lines, False) for item, lines in enumerate(self.of_item) if len(lines) > 1]

    def rows(self, needs: Sequence[tuple[int, Sequence[int]]], names: Sequence[object]) -> Iterator[Row]:
        """Yield the rows that give an item one slot, and that have what it needs there in time.

        That is in the same slot or an earlier one; or, where items last, ended before it starts. There is a row for
        each slot that it could take, which is much tighter than one for each two.
        """
        yield from (Row(lines, [1] * len(lines), 1) for lines in self.of_item if len(lines) > 1)
        if self.slots is None:
            return
        in_time = "to end before it starts" if self.slots.lasts else "no later"
        for item, options in needs:
            either = " or ".join(repr(names[option]) for option in options)
            source = Source(Text("{needs}"), f"{names[item]!r} needs {either} {in_time}")
            needed = [line for option in options for line in self.of_item[option]]
            for slot in (self.taken[line] for line in self.of_item[item] if self.taken[line] >= 0):
                started = [line for line in self.of_item[item] if self.taken[line] <= slot]
                ready = [
                    line
                    for line in needed
                    if (self.periods(line).stop if self.slots.lasts else self.taken[line]) <= slot
                ]
                if len(ready) < len(needed):
                    yield Row([*started, *ready], [1] * len(started) + [-1] * len(ready), 0, source)

    def _factors_of(self, name: str, text: str) -> list[Number]:
        """Return a column's factor for each slot, and last for none."""
        if self.slots is None:
            raise InputError(Text("{slot_factor} needs {slots}, which says what the slots are."))
        keys = list(map(group_key, self.slots.names))
        factors = list[Number]([1] * (len(self.slots.names) + 1))
        for slot, reading in scale_of("slot_factor", name, text).items():
            if group_key(slot) not in keys:
                hint = did_you_mean(slot, self.slots.names) or f" They are: {', '.join(self.slots.names)}."
                raise InputError(Text("{slot_factor:{}}: there is no slot {!r}.{}", name, slot, hint))
            factors[keys.index(group_key(slot))] = reading.values["."]
        return factors
