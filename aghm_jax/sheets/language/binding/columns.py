"""What any column holds for some of the lines: one of the items' own, a profile, or one of a second table."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.total import Cells, Total
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.sheets.language.joins.joined import Joined
from aghm_jax.sheets.language.joins.joining import Joins
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.tables.values.groups import Group, group_key

Within = Mapping[int, frozenset[str]]


@dataclass(frozen=True, eq=False)
class Subset:
    """What a `where` or a `per` leaves: some lines, and for some columns the values that are meant."""

    lines: Sequence[int]
    within: Within = field(default_factory=dict)
    period: int | None = None  # the slot, under a `per` of the slots
    so_far: "Callable[[], list[Subset]] | None" = None  # the like subset of each period up to that one


class Columns:
    """The numbers and the groups that each column has for the lines, whichever table it is in."""

    def __init__(
        self, titles: Sequence[str], lines: Lines, joins: Joins, profiles: Mapping[int, Sequence[int]]
    ) -> None:
        self._titles = titles
        self._lines = lines
        self._profiles = profiles
        self._groups: dict[int, dict[str, Group]] = {}
        self._numbers: dict[int, Sequence[Number]] = {}
        self._line_keys: dict[int, dict[int, list[str]]] = {}
        self._row_lines: dict[Joined, list[list[int]]] = {}
        self._slot_keys = [group_key(name) for name in lines.slots.names] if lines.slots else []
        self.owner = joins.owner  # gives the second table that holds a column, if one does
        self.everything = Subset(lines.carrying)

    def is_of_groups(self, place: int) -> bool:
        """Return whether a column is of a table that has a row for each group."""
        table = self.owner(place)
        return table is not None and table.item_key is None

    # Groups

    def groups(self, place: int, subset: Subset | None = None) -> dict[str, Group]:
        """Return a column's values, each with its lines. A `subset` leaves only its own rows of a second table."""
        table = self.owner(place)
        if table is None:
            return self._lines.groups(place)
        if subset is not None and any(map(table.speaks_of, subset.within)):
            return self._groups_among(table, place, set(table.rows_within(subset.within)))
        if place not in self._groups:
            self._groups[place] = self._groups_among(table, place, set(range(table.length)))
        return self._groups[place]

    def narrowed(self, within: Within, place: int, keys: frozenset[str]) -> Within:
        """Return `within` with only these values of a column; and so also of the columns that its table joins to."""
        within = {**within, place: within.get(place, keys) & keys}
        table = self.owner(place)
        if table is not None and table.item_key is None:
            rows = table.rows_within(within)
            for other in (key.known.place for key in table.keys):
                values = table.row_keys(other)
                within = self.narrowed(within, other, frozenset(value for row in rows for value in values[row]))
        return within

    def _groups_among(self, table: Joined, place: int, rows: set[int]) -> dict[str, Group]:
        lines = self._lines_of_rows(table)
        return {
            key: Group(value, sorted({line for row in members if row in rows for line in lines[row]}))
            for key, (value, members) in table.groups(place).items()
        }

    def _lines_of_rows(self, table: Joined) -> list[list[int]]:
        """Return for each row of a second table the lines that have all its keys."""
        if table not in self._row_lines:
            found = []
            for place in (key.known.place for key in table.keys):
                groups = self._running() if place == self._lines.slot_place else self.groups(place)
                found.append(
                    [
                        {line for key in keys if key in groups for line in groups[key].items}
                        for keys in table.row_keys(place)
                    ]
                )
            self._row_lines[table] = [sorted(set.intersection(*sets)) for sets in zip(*found, strict=True)]
        return self._row_lines[table]

    def _running(self) -> dict[str, Group]:
        """Return each slot with the lines that run in it."""
        groups = [Group(key, []) for key in self._slot_keys]
        for line in self._lines.carrying:
            for period in self._lines.periods(line):
                groups[period].items.append(line)
        return dict(zip(self._slot_keys, groups, strict=True))

    # Numbers

    def numbers(self, place: int) -> Sequence[Number]:
        """Return each line's number in a column, over its whole run and all its rows."""
        if self.owner(place) is None:
            return self._lines.numbers(place)
        if place not in self._numbers:
            amounts = self._amounts([place], self.everything)
            self._numbers[place] = [amounts.get(line, 0) for line in range(len(self._lines.owners))]
        return self._numbers[place]

    def total(self, place: int, subset: Subset) -> Total:
        """Return a column's total over a subset. That of a group's own number is just the number."""
        table = self.owner(place)
        if table is not None:
            if table.item_key is None and any(map(table.speaks_of, subset.within)):
                return Total(constant=self.group_number(place, subset))
            return self.product([place], subset)
        lines = tuple(subset.lines)
        if place not in self._profiles:
            cells = Cells(self._titles[place], lines, self._lines.slot_factors(place, lines))
            return Total(lines, tuple(map(self._lines.numbers(place).__getitem__, lines)), cells=(cells,))
        parts = []
        for offset, part in enumerate(self._profiles[place]):
            spending = tuple(line for line in lines if offset in self._offsets(line, subset))
            parts.append(Cells(self._titles[part], spending, self._lines.slot_factors(place, spending)))
        return Total(lines, tuple(self._own_number(place, line, subset) for line in lines), cells=tuple(parts))

    def product(self, places: Sequence[int], subset: Subset) -> Total:
        """Return the total of some columns multiplied row by row. With no column, it is the number of units."""
        amounts = self._amounts(places, subset)
        lines = tuple(sorted(amounts))
        return Total(lines, tuple(map(amounts.__getitem__, lines)))

    def group_number(self, place: int, subset: Subset) -> Number:
        """Return the sum of a column of groups over those groups that the subset touches."""
        table = self.owner(place)
        assert table is not None
        within = dict(subset.within)
        for other in [key.known.place for key in table.keys if key.known.place not in within]:
            inside = set(subset.lines)
            is_slots = other == self._lines.slot_place
            groups = self.groups(other, subset).items()
            within[other] = frozenset(key for key, group in groups if is_slots or not inside.isdisjoint(group.items))
        return exact_sum((table.numbers[place][row], 1) for row in table.rows_within(within))

    def cells_in(self, place: int, subset: Subset) -> list[Number]:
        """Return the numbers that a column has for a subset: one for each item, or for each row of a second table."""
        table = self.owner(place)
        if table is not None and table.item_key is not None:
            return [table.numbers[place][row] for row in dict.fromkeys(row for row, _ in self._entries(table, subset))]
        numbers = self.numbers(place)
        return [number for _, number in {(self._lines.owners[line], numbers[line]) for line in subset.lines}]

    def _amounts(self, places: Sequence[int], subset: Subset) -> dict[int, Number]:
        tables = list(dict.fromkeys(table for table in map(self.owner, places) if table and table.item_key))
        if len(tables) > 1:
            raise InputError(
                f"the columns of {tables[0].name} and {tables[1].name} have no rows in common to multiply."
            )
        many = tables[0] if tables else None
        products = defaultdict(list)
        for row, line in self._entries(many, subset) if many else ((-1, line) for line in subset.lines):
            amount: Number = 1
            for place in places:
                amount = exact_sum([(amount, self._number(place, line, subset, many, row))])
            products[line].append((amount, 1))
        return {line: exact_sum(amounts) for line, amounts in products.items()}

    def _entries(self, table: Joined, subset: Subset) -> Iterator[tuple[int, int]]:
        """Yield each row that a table of many has within the subset, with each of its lines."""
        inside = set(subset.lines)
        lines = self._lines_of_rows(table)
        for row in table.rows_within(subset.within):
            yield from ((row, line) for line in lines[row] if line in inside)

    def _number(self, place: int, line: int, subset: Subset, many: Joined | None, row: int) -> Number:
        """Return a column's number for a line, and for this row of a table of `many` if there is one."""
        table = self.owner(place)
        if table is None:
            return self._own_number(place, line, subset)
        (factor,) = self._lines.slot_factors(place, [line])
        if table is many:
            return exact_sum([(table.numbers[place][row], factor)])
        within = {}
        for other in (key.known.place for key in table.keys):
            if many is not None and other in many.columns:
                keys = many.row_keys(other)[row]
            elif other == self._lines.slot_place and subset.period is not None:
                keys = [self._slot_keys[subset.period]]
            else:
                keys = self._keys_of_lines(other).get(line, [])
            within[other] = subset.within.get(other, frozenset(keys)).intersection(keys)
        return exact_sum((table.numbers[place][found], factor) for found in table.rows_within(within))

    def _own_number(self, place: int, line: int, subset: Subset) -> Number:
        if place not in self._profiles or subset.period is None:
            return self._lines.numbers(place)[line]
        parts = self._profiles[place]
        (factor,) = self._lines.slot_factors(place, [line])
        offsets = (offset for offset in self._offsets(line, subset) if offset < len(parts))
        return exact_sum((self._lines.numbers(parts[offset])[line], factor) for offset in offsets)

    def _offsets(self, line: int, subset: Subset) -> range:
        """Return which periods of a line's run the subset covers, counted from its start."""
        if subset.period is not None:
            offset = subset.period - self._lines.taken[line]
            return range(offset, offset + 1)
        assert self._lines.slots is not None
        return range(self._lines.slots.lasts[self._lines.owners[line]])

    def _keys_of_lines(self, place: int) -> dict[int, list[str]]:
        if place not in self._line_keys:
            self._line_keys[place] = defaultdict(list)
            for key, group in self.groups(place).items():
                for line in group.items:
                    self._line_keys[place][line].append(key)
        return self._line_keys[place]
