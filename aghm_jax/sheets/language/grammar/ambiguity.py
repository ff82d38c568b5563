"""Tell the rules that could mean two things."""

from aghm_jax.sheets.language.grammar.syntax import Claim, Comparison, Leaf, Logic, Node, Scope, nodes_in


def names_an_item(node: Node) -> bool:
    return any(isinstance(part, Leaf) and part.kind == "item" for part in nodes_in(node))


def could_cover_all(logic: Logic, last: Claim) -> bool:
    """Return whether the scope that ends the `last` claim of an "or" or an "if" could be meant for the others too."""
    while isinstance(last, Logic):
        last = last.members[-1]
    return isinstance(last, Comparison) and any(
        _asks_for_any(other) or (logic.kind == "or" and (last.scope.per or other.subject == last.subject))
        for other in nodes_in(logic)
        if isinstance(other, Comparison) and other is not last and _is_of_the_whole_plan(other)
    )


def _is_of_the_whole_plan(comparison: Comparison) -> bool:
    is_scoped = any(isinstance(part, Scope) and part != Scope() for part in nodes_in(comparison))
    return not (is_scoped or names_an_item(comparison.measure))


def _asks_for_any(comparison: Comparison) -> bool:
    """Return whether it is such as "count = 0" and "count >= 1". Of a whole plan that is seldom worth asking."""
    return any(
        amount.text == "0" or (sense in (">=", "<") and amount.text == "1") for sense, amount in comparison.bounds
    )
