"""What a result needs to know of its problem in order to stand alone."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import Number
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.statement.matrix import Matrix

BROKEN_WISHES = "broken wishes"  # the name of the last objective, where there are wishes


@dataclass(frozen=True)
class Objective:
    name: str
    minimized: bool = False
    origin: float = 0.0  # where utility is measured from
    precision: float | None = None  # the unit that each item's value was rounded to; None if exact
    measure: Measure | None = field(default=None, compare=False)  # unless it is a plain total of `Labels.amounts`


@dataclass(frozen=True)
class Limit:
    name: str
    capacity: Number


@dataclass(frozen=True)
class KeptTable:
    """The user's own table: a row for each item, with numbers where they were read as such."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | Number, ...], ...]
    file: str = ""
    flags: tuple[str, ...] = ()  # that state the same problem on the command line
    unused: tuple[int, ...] = ()  # the columns that the problem does not read
    formats: tuple[str, ...] = ()  # each column's number format, as spreadsheets write them; or empty


@dataclass(frozen=True)
class Origin:
    """Where in its file a table was found."""

    title: str
    separator: str
    titles: tuple[str, ...]
    rows: tuple[int, ...]  # the items' row numbers
    left_out: dict[str, list[int]]  # row numbers, by the reason
    name_place: int | None = None  # the column that names the items


@dataclass(frozen=True)
class Slots:
    """An item that may take several slots has a *copy* for each. The copies are the lines after the items."""

    column: str
    names: tuple[str, ...]  # in order
    options: tuple[tuple[int, ...], ...]  # for each item
    lasts: tuple[int, ...] = ()  # the periods that each item runs for, from the one that it takes; or empty

    @cached_property
    def copies(self) -> list[tuple[int, int]]:
        """The item and the slot of each."""
        return [(item, slot) for item, options in enumerate(self.options) if len(options) > 1 for slot in options]

    def collapsed(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each item's quantity, and its slot or -1, from plans by lines."""
        count = len(self.options)
        quantities = lines[:, :count].copy()
        taken = np.where(
            quantities, np.array([options[0] if options else -1 for options in self.options], np.int16), np.int16(-1)
        )
        for line, (item, slot) in enumerate(self.copies, count):
            held = lines[:, line] > 0
            quantities[held, item] = lines[held, line]
            taken[held, item] = slot
        return quantities, taken

    def expanded(self, quantities: np.ndarray, taken: np.ndarray) -> np.ndarray:
        items, slots = np.array(self.copies, int).reshape(-1, 2).T
        lines = np.hstack([quantities, quantities[:, items] * (taken[:, items] == slots)])
        lines[:, items] = lines[:, items] > 0
        return lines


@dataclass(frozen=True)
class Attachment:
    """Pairs or scenarios."""

    name: str
    # "scenarios"; "pairs", as a square; or a "pair list", whose grid has a row for each: two items, and the amount.
    kind: str
    grid: Grid
    has_gaps: bool = False  # a square leaves some pairs out, so a zero is no amount


@dataclass(frozen=True)
class SecondTable:
    """A table of groups, or of many rows for each item, as it was joined. It has only the columns in use."""

    name: str
    header: tuple[str, ...]
    rows: tuple[tuple[str | Number, ...], ...]
    keys: tuple[tuple[str, str], ...]  # each column that joins it, and the column that it is matched with


@dataclass(frozen=True)
class Labels:
    """The names, rules and numbers of a problem that its results keep.

    Results of format 1 have only the first three members, and those alone say whether two results are of one problem.
    """

    objectives: tuple[Objective, ...]
    limits: tuple[Limit, ...]
    items: tuple[str, ...] | tuple[int, ...]  # names, or indices from 0
    rules: tuple[Rule, ...] = field(default=(), compare=False)
    # For each objective and then each limit, every item's number. Empty where that is no plain total.
    amounts: tuple[tuple[Number, ...], ...] = field(default=(), compare=False)
    derived: tuple[int, ...] = field(default=(), compare=False)  # the items that count by themselves
    sheet: KeptTable | None = field(default=None, compare=False)
    doubts: tuple[Doubt, ...] = field(default=(), compare=False)
    slots: Slots | None = field(default=None, compare=False)
    attachments: tuple[Attachment, ...] = field(default=(), compare=False)
    current: tuple[int, ...] | None = field(default=None, compare=False)  # today's plan, by lines
    wishes: tuple[Rule, ...] = field(default=(), compare=False)  # the last objective counts the broken ones
    tables: tuple[SecondTable, ...] = field(default=(), compare=False)
    matrix: Matrix | None = field(default=None, compare=False)

    @property
    def line_names(self) -> list[str | int]:
        copies = (
            [f"{self.items[item]} in {self.slots.names[slot]}" for item, slot in self.slots.copies]
            if self.slots
            else []
        )
        return [*self.items, *copies]

    @property
    def measure_names(self) -> list[str]:
        """The objectives', then the limits'."""
        return [goal.name for goal in self.objectives] + [limit.name for limit in self.limits]

    @property
    def signs(self) -> list[int]:
        """Factors that turn every objective into one to maximise."""
        return [-1 if objective.minimized else 1 for objective in self.objectives]
