"""Tell which column of a comparison is a group's own bound, as in "Cost <= Ward budget per Ward"."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

from aghm_jax.sheets.language.binding.binder import BoundTable
from aghm_jax.sheets.language.binding.columns import Subset
from aghm_jax.sheets.language.binding.selection import Selection
from aghm_jax.sheets.language.grammar.syntax import (
    Call,
    Comparison,
    Leaf,
    Node,
    Scoped,
    SheetShare,
    Sum,
    Where,
    function_of,
)


class GroupBounds:
    """Finds the columns in a comparison that hold each group's own bound."""

    def __init__(self, bound: BoundTable, selection: Selection, added_up: Collection[int]) -> None:
        """`added_up` are the columns that a goal or a limit totals."""
        self._bound = bound
        self._selection = selection
        self._added_up = added_up

    def marked(self, comparison: Comparison, subsets: list[Subset]) -> Comparison:
        """Return the comparison with `single` before each column that has one number for each group."""
        if all(isinstance(other, SheetShare) for _, other in comparison.against):
            return comparison
        comparison = self._with_namesakes(comparison)
        for candidate in (*_with_shared_where(comparison), comparison):
            groups = [group for subset in subsets for _, group in self._selection.groups_of(candidate.scope, subset)]
            may_be_lone = candidate is comparison and any(group.within for group in groups)
            if bounds := self._bounds_in(candidate, groups, may_be_lone):
                single = partial(_as_single, bounds)
                against = tuple((sense, _rewritten(other, single)) for sense, other in candidate.against)
                return candidate._replace(measure=_rewritten(candidate.measure, single), against=against)
        return comparison

    def _with_namesakes(self, comparison: Comparison) -> Comparison:
        """Return it with a column that bounds itself, as in "Staff <= Staff per Year", read from its second table."""
        left = {leaf.place for leaf, _ in _columns_in(comparison.measure)}

        def of_other_table(leaf: Leaf) -> Node:
            return (
                leaf._replace(place=self._bound.namesakes.get(leaf.place, leaf.place)) if leaf.place in left else leaf
            )

        against = [
            (sense, _rewritten(other, of_other_table) if isinstance(other, Leaf | Call) else other)
            for sense, other in comparison.against
        ]
        return comparison._replace(against=tuple(against))

    def _bounds_in(self, comparison: Comparison, groups: list[Subset], may_be_lone: bool) -> list[Leaf]:
        """Return the columns that are bounds. If `may_be_lone`, they may be so in groups of one row."""
        columns = self._bound.columns
        left = list(_columns_in(comparison.measure))
        right = [entry for _, other in comparison.against for entry in _columns_in(other)]
        if of_groups := [leaf for leaf, _ in left + right if columns.is_of_groups(leaf.place)]:
            return of_groups
        cells = {
            leaf: [columns.cells_in(leaf.place, self._selection.matching(where, group)) for group in groups]
            for leaf, where in left + right
        }
        constant = [leaf for leaf in cells if all(len(set(numbers)) <= 1 for numbers in cells[leaf])]
        found = [leaf for leaf in constant if any(len(numbers) > 1 for numbers in cells[leaf])]
        if not found and may_be_lone:
            # With one row in each group, two columns compare row by row: unless units would multiply a bound.
            is_bound = not (left and right) or max(self._bound.most_units) > 1
            found = [leaf for leaf in constant if is_bound and leaf.place not in self._added_up]
        on_right = [leaf for leaf, _ in right if leaf in found]
        on_left = [leaf for leaf, _ in left if leaf in found]
        if on_left and on_right and all(leaf.place in self._added_up for leaf in on_right):
            return [leaf for leaf in on_left if leaf.place not in self._added_up] or on_right
        return on_right or on_left


def _as_single(bounds: list[Leaf], leaf: Leaf) -> Node:
    return Call("single", leaf.at, (leaf,)) if leaf in bounds else leaf


def _with_shared_where(comparison: Comparison) -> Iterator[Comparison]:
    """Yield the comparison with one side's `where` for both, if the other side has none."""
    (sense, other), *more = comparison.against
    left = comparison.measure
    if more or comparison.scope.where or isinstance(left, Scoped) == isinstance(other, Scoped):
        return
    if isinstance(left, Scoped):
        yield comparison._replace(measure=left.measure, scope=comparison.scope._replace(where=left.scope.where))
    elif isinstance(other, Scoped):
        scope = comparison.scope._replace(where=other.scope.where)
        yield comparison._replace(against=((sense, other.measure),), scope=scope)


def _columns_in(node: Node, where: Where = ()) -> Iterator[tuple[Leaf, Where]]:
    """Yield the columns that a measure adds up as they stand, each with its own `where`."""
    if isinstance(node, Leaf) and node.kind == "column":
        yield node, where
    elif isinstance(node, Scoped):
        yield from _columns_in(node.measure, node.scope.where or where)
    elif isinstance(node, Sum):
        for term in node.terms:
            yield from () if term.measure is None else _columns_in(term.measure, where)
    elif isinstance(node, Call) and _may_hold_bounds(node):
        for operand in node.operands:
            yield from _columns_in(operand, where)


def _rewritten(node: Node, change: Callable[[Leaf], Node]) -> Node:
    """Return the measure with each of `_columns_in` changed."""
    if isinstance(node, Leaf) and node.kind == "column":
        return change(node)
    if isinstance(node, Scoped):
        return node._replace(measure=_rewritten(node.measure, change))
    if isinstance(node, Sum):
        return Sum(
            tuple(term._replace(measure=term.measure and _rewritten(term.measure, change)) for term in node.terms)
        )
    if isinstance(node, Call) and _may_hold_bounds(node):
        return node._replace(operands=tuple(_rewritten(operand, change) for operand in node.operands))
    return node


def _may_hold_bounds(call: Call) -> bool:
    return call.function == "running" or (len(call.operands) > 1 and "operands" in function_of(call).takes)
