"""Which way a goal or a rule would have each of its columns go."""

from collections.abc import Iterator

from aghm_jax.model.measures.senses import is_floor
from aghm_jax.sheets.language.grammar.syntax import (
    Call,
    Comparison,
    Condition,
    Leaf,
    Named,
    Order,
    Product,
    Scoped,
    SheetShare,
    Sum,
    Timing,
)


def unwanted_columns(node: object, sign: int) -> Iterator[int]:
    """Yield the columns of which less is better, in a measure of which more is better; or less, if `sign` is -1."""
    if isinstance(node, Leaf):
        yield from [node.place] if node.kind == "column" and sign < 0 else []
    elif isinstance(node, Scoped | Named):
        yield from unwanted_columns(node.measure, sign)
    elif isinstance(node, SheetShare):
        yield from unwanted_columns(node.share, sign)
    elif isinstance(node, Sum):
        for term in node.terms:
            yield from unwanted_columns(term.measure, sign * term.sign)
    elif isinstance(node, Call | Product):
        for index, part in enumerate(node.operands if isinstance(node, Call) else node.members):
            is_divisor = isinstance(node, Call) and node.function == "ratio" and index > 0
            yield from unwanted_columns(part, -sign if is_divisor else sign)


def bounded_columns(comparison: Comparison) -> Iterator[int]:
    """Yield the columns of which less makes a comparison easier to keep."""
    for sense, other in (*comparison.bounds, *comparison.against):
        for sign in (1, -1) if sense in ("=", "!=") else (1 if is_floor(sense) else -1,):
            yield from unwanted_columns(comparison.measure, sign)
            yield from unwanted_columns(other, -sign)


def is_about_order(node: object) -> bool:
    """Return whether a part of a goal or a rule depends on which slot comes first."""
    return isinstance(node, Order | Timing) or (isinstance(node, Condition) and node.among_slots)
