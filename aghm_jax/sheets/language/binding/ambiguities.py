"""Goals and rules that parse one way, but could be meant another."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.model.measures.senses import Bound, Sense, is_floor
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.binding.columns import Columns, Subset
from aghm_jax.sheets.language.grammar.syntax import (
    Call,
    Comparison,
    Leaf,
    Named,
    Node,
    Scoped,
    Sum,
    is_leaf,
    nodes_in,
    unnamed,
)
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.tables.cells import currency_named, key_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.numbers import Numbers

_RATED = re.compile(
    r"\b(?:risk|risiko|rating|score|fit|priority|level|grade|rank|stars|confidence|impact|complexity|severity"
    r"|likelihood|urgency|quality|readiness|maturity|difficulty|feasibility|alignment)\b"
)
_TOTALS = ("total", "single", "running")
_HIGHEST_RATING = 10
_FACTOR_NAMES = {1: "units", 10**3: "thousands", 10**6: "millions"}
_FAR_APART = 30  # times: the square root of a thousand


class _Unit(NamedTuple):
    title: str
    factor: int
    currency: str
    size: float  # of a usual cell


class Ambiguities:
    """Each method raises the doubts of one kind. `place` is the goal or the rule, as the user knows it."""

    def __init__(self, table: Table, lines: Lines, columns: Columns, numbers: Numbers) -> None:
        self._table = table
        self._lines = lines
        self._columns = columns
        self._numbers = numbers

    def of_units(self, place: str, nodes: Sequence[Node]) -> None:
        """Look at columns that are added up or compared as they stand, though they are in different units."""
        units = [self._unit(leaf.place) for leaf in filter(None, map(_plain_column, nodes))]
        for one, other in itertools.combinations(units, 2):
            coarse, fine = sorted((one, other), key=lambda unit: -unit.factor)
            if one.currency and other.currency and one.currency != other.currency:
                seen = f"{one.title} is in {one.currency}, and {other.title} in {other.currency}."
            elif coarse.factor > fine.factor and (fine.currency or fine.size > _FAR_APART * coarse.size):
                large, small = _FACTOR_NAMES[coarse.factor], _FACTOR_NAMES[fine.factor]
                seen = f"{coarse.title} is in {large}, and {fine.title} in {small}."
            else:
                continue
            assumed = "They were taken as they stand; to convert one, write a factor before it."
            self._table.remarks.doubt(Doubt("units", place, seen, assumed))

    def of_ratings(self, place: str, column: int, sense: Sense, bound: Bound) -> None:
        """Look at a bound on a total of ratings that is so small that it may be meant for each item."""
        title = self._table.header.titles[column]
        if not (self._numbers.is_rating(column) or _RATED.search(key_of(title))) or self._columns.owner(column):
            return
        ratings = set(self._columns.numbers(column))
        if (
            all(0 <= rating <= _HIGHEST_RATING for rating in ratings)
            and min(ratings) <= bound <= max(ratings)
            and bound
        ):
            beyond = "<" if is_floor(sense) else ">"
            otherwise = Text("{exclude:{} {} {}} in its place", title, beyond, bound)
            seen = f"{title} holds ratings, so the bound could be on each item or on their total."
            self._table.remarks.doubt(Doubt("each or total", place, seen, "It was taken as the total's.", otherwise))

    def of_items_in_no_group(self, per: Sequence[int], matching: Subset, measure: Node) -> None:
        """Look for items that escape a cap on each group, since their cells name none."""
        table = self._table
        amounts = [self._columns.numbers(leaf.place) for leaf in nodes_in(measure) if is_leaf(leaf, "column")]  # type: ignore[attr-defined]
        for place in (place for place in per if place != self._lines.slot_place and not self._columns.owner(place)):
            grouped = {line for group in self._lines.groups(place).values() for line in group.items}
            loose = (line for line in matching.lines if line not in grouped)
            counting = {self._lines.owners[line] for line in loose if not amounts or any(own[line] for own in amounts)}
            empty = [item for item in sorted(counting) if not table.text(place, item)]
            title = table.spellings[place]
            seen = f"names no {title}|name no {title}"
            table.doubt("no group", place, empty, seen, "Such an item is under no cap.", Text("{fill_down:{}}", title))

    def of_wording(self, place: str, comparison: Comparison) -> None:
        remarks = self._table.remarks
        if comparison.has_unsure_total:
            assumed = "The plan's own was taken; for the other, write 'of all' in the place of 'of total'."
            remarks.doubt(Doubt("wording", place, "its total could be the plan's own, or the whole sheet's.", assumed))
        slots = self._lines.slots
        by_start = any(entry.place == self._lines.slot_place for entry in itertools.chain(*comparison.scope.where))
        by_start = by_start and self._lines.slot_place not in comparison.scope.per
        if slots and slots.lasts and by_start and any(is_leaf(part, "column") for part in nodes_in(comparison.measure)):
            seen = "its 'where' picks the items by the period that they start in."
            assumed = f"They count whole; for what falls in those periods, add 'per {slots.column}'."
            remarks.doubt(Doubt("wording", place, seen, assumed))

    def of_a_goals_where(self, place: str, goal: Node) -> None:
        """Look at a `where` after a sum that has no brackets."""
        goal = unnamed(goal)
        is_of_a_sum = isinstance(goal, Scoped) and isinstance(goal.measure, Sum) and len(goal.measure.terms) > 1
        if is_of_a_sum and not re.search(r"\)\s*where\b", place, re.IGNORECASE):
            seen = "its 'where' could be for the whole sum, or for the last term."
            assumed = "It was taken for the whole sum; put brackets around what it is for."
            self._table.remarks.doubt(Doubt("wording", place, seen, assumed))

    def _unit(self, place: int) -> _Unit:
        header = self._table.header
        table = self._columns.owner(place)
        cells = np.abs(np.array(self._columns.numbers(place) if table is None else table.numbers[place], float))
        shown = self._numbers.unit(place) if table is None else table.units.get(place, "")
        currency = header.currency(place) or currency_named(shown)
        return _Unit(header.titles[place], header.factor(place), currency, cells.sum() / max((cells > 0).sum(), 1))


def _plain_column(node: Node | None) -> Leaf | None:
    """Return the column that a measure is a total of, if no factor could convert it."""
    while isinstance(node, Scoped | Named) or (isinstance(node, Call) and node.function in _TOTALS):
        node = node.operands[0] if isinstance(node, Call) else node.measure
    return node if isinstance(node, Leaf) and node.kind == "column" else None
