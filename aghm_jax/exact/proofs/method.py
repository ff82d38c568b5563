"""What every way of proving a front says of itself. Work is in the region's unit, about a second."""

from typing import Protocol


class Method(Protocol):
    work: float  # done so far

    @property
    def step(self) -> float:
        """About the work of the next `run`. Infinite if the method does not suit the problem, or can do no more."""

    @property
    def forecast(self) -> float:
        """About the work that it would need to close the region alone. Infinite until it can tell."""

    def run(self, allowance: float) -> None:
        """Take one step. Stop early if the region's work reaches the allowance, or time is up."""
