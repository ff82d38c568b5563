"""Turn parsed measures into those of a table's lines."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, NoReturn

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.changes import changes_from
from aghm_jax.model.measures.function import PairsOfLines
from aghm_jax.model.measures.kinds import FUNCTIONS
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.senses import Bound
from aghm_jax.model.measures.total import ONE, Total
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.statement.labels import Attachment
from aghm_jax.sheets.language.binding.ambiguities import Ambiguities
from aghm_jax.sheets.language.binding.attached import AttachedTotals
from aghm_jax.sheets.language.binding.columns import Columns, Subset
from aghm_jax.sheets.language.binding.selection import Selection
from aghm_jax.sheets.language.binding.typed_numbers import TypedNumbers
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Call,
    Leaf,
    Named,
    Node,
    Product,
    Scoped,
    SheetShare,
    Sum,
    Term,
    Whether,
    is_leaf,
    nodes_in,
    unnamed,
)
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.names import Names

_MOST_PRODUCTS = 200  # of columns, when the brackets of a product are multiplied out


class BoundTable(NamedTuple):
    """A table that has been read, with all that goals and rules can speak of."""

    table: Table
    names: Names
    lines: Lines
    columns: Columns
    typed: TypedNumbers
    automatic: Collection[int]  # the items that count by themselves
    most_units: Sequence[int]  # of each line
    current: tuple[int, ...] | None  # today's plan
    ambiguities: Ambiguities
    namesakes: Mapping[int, int]  # for a column, a second table's that has the same title


class MeasureBinder:
    """The `Context` of the language's functions. `_whether` is the one call up into claims."""

    def __init__(self, bound: BoundTable, attachments: Mapping[str, Attachment]) -> None:
        self._bound = bound
        self._table = bound.table
        self._lines = bound.lines
        self._columns = bound.columns
        self._typed = bound.typed
        self._attachments = attachments
        self._attached = AttachedTotals(bound.lines, bound.most_units)
        self._wholes: dict[Node, Total] = {}
        self.selection = Selection(bound.table, bound.lines, bound.columns, bound.typed)
        self.everything = bound.columns.everything
        self.more_is_better: bool | None = None

    def _whether(self, node: Whether, subset: Subset) -> Total:
        raise NotImplementedError

    # What functions use

    def total(self, node: Node, subset: Subset) -> Total:
        """Return a measure as a total, and refuse one that cannot be part of another."""
        if subset is self.everything and node in self._wholes:
            return self._wholes[node]
        total = self.measure(node, subset).as_total()
        if total is None:
            at = next((part.at for part in nodes_in(node) if isinstance(part, Call)), 0)
            self.refuse("a mean, a share or the like cannot be part of another measure. Only totals can.", at)
        if subset is self.everything and isinstance(node, Leaf):
            self._wholes[node] = total
        return total

    def product(self, nodes: Sequence[Node], subset: Subset, at: int, in_fractions: bool = False) -> Total:
        """Return the total of a product, row by row. If `in_fractions`, a cell of 12% counts as 0.12."""
        terms = []
        for factor, places in self._multiplied_out(Product(at, tuple(nodes)), at):
            for place in filter(self._typed.is_in_percent, places if in_fractions else ()):
                self._table.remarks.note(f"In a product, 50% of {self._table.header.titles[place]} counts as 0.5.")
                factor /= 100
            try:
                terms.append((self._columns.product(places, subset if places else self.counted(subset)), factor))
            except InputError as error:
                self.refuse(error.text, at)
        return Total.mixed(terms)

    def single(self, node: Node, subset: Subset, at: int) -> Total:
        """Return the one number that a column has for a group."""
        if isinstance(node, Scoped):
            return self.single(node.measure, self.selection.matching(node.scope.where, subset), at)
        if isinstance(node, Leaf) and node.kind == "column":
            if self._columns.is_of_groups(node.place):
                return Total(constant=self._columns.group_number(node.place, subset))
            cells = self._columns.cells_in(node.place, subset)
            total = Total(tuple(range(len(cells))), tuple(cells))
        else:
            total = self.total(node, subset)
        if not total.is_column or len(set(total.amounts)) > 1:
            self.refuse("'single' needs a column that has one number in all the rows of a group.", at)
        return Total(constant=next(iter(total.amounts), 0), divisor=total.divisor)

    def pairs(self, node: Node, subset: Subset) -> PairsOfLines | None:
        """Return the pairs that a measure names, if it does."""
        if isinstance(node, Scoped):
            return self.pairs(node.measure, self.selection.matching(node.scope.where, subset))
        if isinstance(node, Leaf) and node.kind == "pairs":
            return self._attached.pairs(self._attachments[node.name], subset.lines)
        return None

    def periods_so_far(self, subset: Subset, at: int) -> list[Subset]:
        if subset.so_far is None:
            self.refuse("'running' goes with the slots, as in 'running Cost <= running Budget per Year'.", at)
        return subset.so_far()

    def counted(self, subset: Subset) -> Subset:
        """Return the subset without the rows that count by themselves."""
        if not self._bound.automatic:
            return subset
        return replace(
            subset, lines=[line for line in subset.lines if self._lines.owners[line] not in self._bound.automatic]
        )

    def count(self, subset: Subset) -> Total:
        return Total.of_units(subset.lines)

    def parts(self, per: tuple[int, ...], subset: Subset) -> list[tuple[str, Subset]]:
        return self.selection.parts(per, subset)

    def number(self, amount: Amount) -> Bound:
        return self._typed.number(amount)

    def percentage(self, amount: Amount) -> Bound:
        return self._typed.percentage(amount)

    def refuse(self, cause: str, at: int) -> NoReturn:
        self._typed.refuse(cause, at)

    # Measures

    def measure(self, node: Node, subset: Subset) -> Measure:
        """Return the measure that a parsed node stands for, over a subset of the lines."""
        if isinstance(node, Named):
            return self.measure(node.measure, subset)
        if isinstance(node, Scoped):
            return self.measure(node.measure, self.selection.matching(node.scope.where, subset))
        if isinstance(node, Call):
            return FUNCTIONS[node.function].bind(self, node, subset)
        if isinstance(node, Sum):
            return self._sum(node, subset)
        if isinstance(node, Product):
            return self.product(node.members, subset, node.at, in_fractions=True)
        if isinstance(node, Whether):
            return self._whether(node, subset)
        if isinstance(node, SheetShare):
            return ONE.times(self._share(node, subset) * self.of_all_items(self.total(node.measure, subset), node.at))
        return self._leaf(node, subset)

    def of_all_items(self, total: Total, at: int) -> Fraction:
        """Return a total with every unit of every item chosen. One with several slots takes that of its largest."""
        total = total.averaged
        if total.nested or total.exactly or not total.linear:
            self.refuse("only a column, count or distinct has a total for the whole sheet.", at)
        units = (self._bound.most_units[line] for line in total.lines)
        amounts = [
            (line, exact_sum([pair]))
            for line, pair in zip(total.lines, zip(total.amounts, units, strict=True), strict=True)
        ]
        largest: dict[int, Number] = {}
        for line, amount in (*amounts, *total.chosen):
            item = self._lines.owners[line]
            if abs(Fraction(amount)) > abs(Fraction(largest.get(item, 0))):
                largest[item] = amount
        numbers = (*largest.values(), *(amount for _, amount in total.covers), total.constant)
        return Fraction(exact_sum((number, 1) for number in numbers)) / total.divisor

    def _share(self, node: SheetShare, subset: Subset) -> Fraction:
        if isinstance(node.share, Amount):
            return Fraction(self.percentage(node.share)) / 100
        place = node.share.place
        share = Fraction(self.single(node.share, subset, node.at).constant)
        table = self._columns.owner(place)
        shares = self._columns.numbers(place) if table is None else table.numbers[place]
        if self._typed.is_in_percent(place) or max(shares) > 1:
            share /= 100
        if not 0 <= share <= 1:
            self.refuse(f"{self._table.header.titles[place]} must hold shares, from 0 to 1 or to 100%.", node.at)
        return share

    def _sum(self, node: Sum, subset: Subset) -> Total:
        if not any(term.factors for term in node.terms):
            self._bound.ambiguities.of_units(self._typed.subject, [term.measure for term in node.terms if term.measure])
        terms = [
            (ONE if term.measure is None else self.total(term.measure, subset), self._factor(term))
            for term in node.terms
        ]
        if len({total.scenario_count for total, _ in terms if total.scenarios}) > 1:
            self.refuse("the scenarios that are added up must be equally many.", 0)
        return Total.mixed(terms)

    def _factor(self, term: Term) -> Fraction:
        product = Fraction(term.sign)
        for amount in term.factors:
            product *= Fraction(self.number(amount)) / (100 if "%" in amount.text else 1)
        return product

    def _multiplied_out(self, node: Node | None, at: int) -> list[tuple[Fraction, tuple[int, ...]]]:
        """Return a measure of one row as a sum of terms, each a factor and some columns."""
        node = node and unnamed(node)
        if node is None or is_leaf(node, "count"):
            return [(Fraction(1), ())]
        if isinstance(node, Leaf) and node.kind == "column":
            return [(Fraction(1), (node.place,))]
        if isinstance(node, Sum):
            return [
                (self._factor(term) * factor, places)
                for term in node.terms
                for factor, places in self._multiplied_out(term.measure, at)
            ]
        if not isinstance(node, Product):
            self.refuse("only columns, and sums of them, can be multiplied row by row.", at)
        terms: list[tuple[Fraction, tuple[int, ...]]] = [(Fraction(1), ())]
        for member in node.members:
            pairs = itertools.product(terms, self._multiplied_out(member, at))
            terms = [(one * other, places + more) for (one, places), (other, more) in pairs]
            if len(terms) > _MOST_PRODUCTS:
                self.refuse("it has too many terms. Add the product to the sheet as a column.", at)
        return terms

    def _leaf(self, leaf: Leaf, subset: Subset) -> Total:
        """Return the total that one word stands for, such as a column, `count` or an item."""
        if leaf.kind == "column":
            return self._columns.total(leaf.place, subset)
        if leaf.kind == "count":
            if self._table.header.has("count"):
                self._table.remarks.note(
                    "In a rule, count is the number of items. For the column of that name, put it in quotes."
                )
            return self.count(self.counted(subset))
        if leaf.kind == "distinct":
            return self._distinct(leaf.place, subset)
        if leaf.kind == "item":
            return self._item(leaf, subset)
        if leaf.kind == "changes":
            return self._changes(subset.lines)
        try:
            return self._attached.total(self._attachments[leaf.name], subset.lines)
        except InputError as error:
            self.refuse(error.text, leaf.at)

    def _distinct(self, place: int, subset: Subset) -> Total:
        inside = set(subset.lines)
        groups = self._columns.groups(place, subset).values()
        holders = list(filter(None, (tuple(line for line in group.items if line in inside) for group in groups)))
        if self._columns.owner(place) is not None:  # many voters cast the same ballot
            return Total(covers=tuple(Counter(holders).items()))
        return Total(covers=tuple((members, 1) for members in holders))

    def item_named(self, leaf: Leaf) -> int:
        return self._bound.names.find(leaf.name, self._typed.place(leaf.at))

    def _item(self, leaf: Leaf, subset: Subset) -> Total:
        item = self.item_named(leaf)
        inside = set(subset.lines)
        held = [line for line in self._lines.of_item[item] if line in inside]
        if not leaf.once and any(self._bound.most_units[line] > 1 for line in held):
            return Total.of_units(held)
        return Total.of_chosen(self._lines.standing_for_item(item, inside))

    def _changes(self, lines: Sequence[int]) -> Total:
        """Return how many items differ from today's plan. One that moves, or gets other units, is one change."""
        layout = self._lines
        current = self._bound.current
        assert current is not None
        items = sorted({layout.owners[line] for line in self.counted(Subset(lines)).lines})
        return changes_from(current, {item: layout.of_item[item] for item in items}, self._bound.most_units)
