"""What the parser makes of a goal or a rule. Columns are places in the header, and `at` is a place in the text."""

from fractions import Fraction
from typing import NamedTuple, Union

from aghm_jax.model.measures.function import Function
from aghm_jax.model.measures.kinds import FUNCTIONS
from aghm_jax.model.measures.senses import Sense


class Amount(NamedTuple):
    """A number, still as text: the table decides which mark is decimal."""

    text: str
    at: int
    factor: Fraction = Fraction(1)  # as of "million", or a divisor


class Condition(NamedTuple):
    place: int
    sense: Sense
    values: tuple[Amount, ...]  # one to compare with, or several of which any may be equal
    dated: bool = False
    among_slots: bool = False  # it compares the slot that an item takes

    @property
    def compares(self) -> bool:
        return self.sense not in ("=", "!=")


Where = tuple[tuple[Condition, ...], ...]  # all the conditions of any one of these


class Scope(NamedTuple):
    where: Where = ()
    per: tuple[int, ...] = ()
    some: bool = False


class Leaf(NamedTuple):
    kind: str  # "column", "count", "distinct", "item", "pairs", "scenarios" or "changes"
    at: int
    place: int = -1
    name: str = ""
    once: bool = False  # an item that counts as 1 if it is chosen, however many units it has


class Term(NamedTuple):
    sign: int
    factors: tuple[Amount, ...]
    measure: Union["Node", None]  # None is the number 1


class Sum(NamedTuple):
    terms: tuple[Term, ...]


class Product(NamedTuple):
    """Columns, or sums of them, multiplied row by row."""

    at: int
    members: tuple["Node", ...]


class Call(NamedTuple):
    function: str
    at: int
    operands: tuple["Node", ...]
    per: tuple[int, ...] = ()
    amount: Amount | None = None
    sense: Sense | None = None
    subject: str = ""  # what `amount` bounds, as it was typed


class Scoped(NamedTuple):
    measure: "Node"
    scope: Scope


class Named(NamedTuple):
    name: str
    measure: "Node"


class Whether(NamedTuple):
    """One if the claim holds, and else zero."""

    at: int
    claim: "Claim"


class SheetShare(NamedTuple):
    """A share of what the measure would be with every item chosen. A column may give each group's share."""

    at: int
    share: Amount | Leaf
    measure: "Node"


Node = Leaf | Sum | Product | Call | Scoped | Named | Whether | SheetShare


class Comparison(NamedTuple):
    measure: Node
    bounds: tuple[tuple[Sense, Amount], ...]
    scope: Scope = Scope()
    subject: str = ""  # the measure as it was typed; empty if no number was typed as its bound
    against: tuple[tuple[Sense, Node], ...] = ()  # other measures that bound it
    has_unsure_total: bool = False  # a "total" in it could be the plan's or the sheet's


class Timing(NamedTuple):
    """Each chosen item's first period, or its last, is compared with its own cell, or with one value."""

    place: int  # of the slots
    is_last: bool
    sense: Sense
    limit: Leaf | Amount
    scope: Scope = Scope()


class Order(NamedTuple):
    """If both items are chosen, the first ends before the second starts."""

    first: Leaf
    second: Leaf


class Together(NamedTuple):
    """All of the items are chosen, or none. With no `items`, those of each group of the scope."""

    at: int
    items: tuple[Leaf, ...]
    scope: Scope = Scope()


class Logic(NamedTuple):
    kind: str  # "and", "or", "not", "if", "iff" or "xor"
    members: tuple["Claim", ...]
    scope: Scope = Scope()  # it is then made of each group apart


Claim = Logic | Comparison | Timing | Order | Together


def nodes_in(tree: object) -> list[object]:
    """Return the tree and all that is in it, from the top down."""
    found = [tree]
    for node in found:
        if isinstance(node, tuple):
            found += node
    return found


def unnamed(node: Node) -> Node:
    return unnamed(node.measure) if isinstance(node, Named) else node


def is_leaf(node: object, kind: str) -> bool:
    return isinstance(node, Leaf) and node.kind == kind


def is_running(claim: Claim) -> bool:
    """Return whether a claim is about totals over all the periods so far."""
    return any(isinstance(node, Call) and node.function == "running" for node in nodes_in(claim))


def function_of(node: Node) -> Function:
    """Return the function that makes a measure. Whatever is no call is a total."""
    node = unnamed(node)
    return FUNCTIONS[node.function if isinstance(node, Call) else "total"]
