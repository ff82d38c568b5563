"""What a result needs to know of its problem in order to stand alone."""

from dataclasses import dataclass

from aghm_jax.model.numbers import Number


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
class Labels:
    objectives: tuple[Objective, ...]
    limits: tuple[Limit, ...]
    items: tuple[str, ...] | tuple[int, ...]  # names, or indices from 0

    @property
    def signs(self) -> list[int]:
        """Factors that turn every objective into one to maximise."""
        return [-1 if objective.minimized else 1 for objective in self.objectives]
