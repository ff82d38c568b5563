"""How the words of a goal or a rule, such as "mean fit", become a measure and are said back."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol

from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.senses import Bound, Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Grid

# The language's own records, which a function only hands back to it.
Operand = Any
TypedNumber = Any
Subset = Any  # some of the problem's lines


class PairsOfLines(NamedTuple):
    """The pairs of a table that lie within a subset. An item is chosen if one of its `lines` is."""

    pairs: Grid  # a row for each: two items, and the amount
    lines: Sequence[tuple[int, ...]]  # for each item; empty if it is outside the subset
    most_units: Sequence[int]  # of each line


class Application(Protocol):
    """A function with its operands, as it was parsed."""

    @property
    def function(self) -> str: ...
    @property
    def at(self) -> int: ...
    @property
    def operands(self) -> tuple[Operand, ...]: ...
    @property
    def per(self) -> tuple[int, ...]: ...
    @property
    def amount(self) -> TypedNumber | None: ...
    @property
    def sense(self) -> Sense | None: ...


class Context(Protocol):
    """What a function may ask of the table."""

    everything: Subset
    more_is_better: bool | None

    def total(self, node: Operand, subset: Subset) -> Total: ...
    def product(self, nodes: Sequence[Operand], subset: Subset, at: int) -> Total: ...
    def single(self, node: Operand, subset: Subset, at: int) -> Total: ...
    def pairs(self, node: Operand, subset: Subset) -> PairsOfLines | None: ...
    def periods_so_far(self, subset: Subset, at: int) -> list[Subset]: ...
    def counted(self, subset: Subset) -> Subset: ...
    def count(self, subset: Subset) -> Total: ...
    def parts(self, per: tuple[int, ...], subset: Subset) -> list[tuple[str, Subset]]: ...
    def number(self, amount: TypedNumber) -> Bound: ...
    def percentage(self, amount: TypedNumber) -> Bound: ...
    def refuse(self, cause: str, at: int) -> NoReturn: ...


class Function(NamedTuple):
    name: str
    spellings: tuple[str, ...]
    bind: Callable[[Context, Application, Subset], Measure]
    # Its words, from those for its operands and then its amount, and those for its groups.
    words: Callable[[Application, list[str], str], str]
    # Besides its operand: a "share" before it; "groups", "weights" or a "bound" after it.
    # With "operands", it may have several in brackets.
    takes: tuple[str, ...] = ()
    is_by_heads: bool = False  # rows that count by themselves are no part of its groups
    is_share: bool = False  # its bound is a percentage, even if typed as 0.2
    is_quotient: bool = False  # its bound may be typed as a percentage
    is_in_column_units: bool = False  # its bound is checked against its column's totals
