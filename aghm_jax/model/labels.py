"""What a result needs to know of its problem in order to stand alone."""

from dataclasses import dataclass, field

from aghm_jax.model.numbers import Number
from aghm_jax.model.rules import Rule


@dataclass(frozen=True)
class Objective:
    name: str
    minimized: bool = False
    origin: float = 0.0  # where utility is measured from
    precision: float | None = None  # the unit that each item's value was rounded to; None if exact


@dataclass(frozen=True)
class Limit:
    name: str
    capacity: Number


@dataclass(frozen=True)
class Sheet:
    """The user's own table: a row for each item, with numbers where they were read as such."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | Number, ...], ...]
    file: str = ""
    flags: tuple[str, ...] = ()  # that state the same problem on the command line


@dataclass(frozen=True)
class Labels:
    """Results of format 1 have only the first three, and those alone say whether two are of one problem."""

    objectives: tuple[Objective, ...]
    limits: tuple[Limit, ...]
    items: tuple[str, ...] | tuple[int, ...]  # names, or indices from 0
    rules: tuple[Rule, ...] = field(default=(), compare=False)
    # For each objective and then each limit, every item's number. Empty for an objective that counts distinct values.
    amounts: tuple[tuple[Number, ...], ...] = field(default=(), compare=False)
    derived: tuple[int, ...] = field(default=(), compare=False)  # the items that count by themselves
    sheet: Sheet | None = field(default=None, compare=False)

    @property
    def signs(self) -> list[int]:
        """Factors that turn every objective into one to maximise."""
        return [-1 if objective.minimized else 1 for objective in self.objectives]
