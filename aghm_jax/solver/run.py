"""A run as it passes from stage to stage, and the rule by which stages take their turns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.progress import Progress

State = TypeVar("State")
Outcomes = list[Outcome]  # one for each seed


@dataclass
class Run:
    """The job of a knapsack, and what its stages have found so far."""

    job: Job
    problem: Problem
    clock: Clock
    progress: Progress
    relaxations: Relaxations = field(init=False)  # set before any stage ends the run
    greedy_plans: np.ndarray = field(init=False)  # feasible; a plain run that is stopped early returns them
    corner_plans: np.ndarray = field(init=False)  # on the front, from a proof by corners that did not end

    def __post_init__(self) -> None:
        self.greedy_plans = self.corner_plans = np.zeros((0, self.problem.bit_count), bool)

    def for_each_seed(self, outcome: Outcome) -> Outcomes:
        """Return the outcomes of a method that draws no random numbers."""
        return [outcome] * len(self.job.seeds)


@dataclass(frozen=True)
class Stage(Generic[State]):
    act: Callable[[State], Outcomes | None]  # None leaves the run to the next stage
    when: Callable[[State], bool] = lambda _: True


def through(stages: Sequence[Stage[State]], run: State) -> Outcomes:
    """Give each stage whose condition holds its turn, until one returns the outcomes. The last must."""
    for stage in stages:
        if stage.when(run) and (outcomes := stage.act(run)) is not None:
            return outcomes
    raise AssertionError("No stage ended the run.")
