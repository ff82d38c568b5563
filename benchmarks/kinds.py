"""Generated problems of the kinds that trouble knapsack solvers."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import aghm_jax as aghm


@dataclass
class Case:
    """All objectives are maximised. Rules are given by item index."""

    profits: np.ndarray
    weights: np.ndarray
    tightness: float = 0.5
    groups: np.ndarray | None = None
    needs: list[tuple[int, int]] = field(default_factory=list)
    max_items: int | None = None

    @property
    def capacities(self) -> np.ndarray:
        return (self.weights.sum(0) * self.tightness).astype(np.int64)

    def problem(self) -> "aghm.Knapsack":
        items = range(len(self.profits))
        goals = {f"profit {index}": column for index, column in enumerate(self.profits.T)}
        loads = {f"weight {index}": column for index, column in enumerate(self.weights.T)}
        rules = {
            "name": [f"item {item}" for item in items],
            "group": list(items if self.groups is None else self.groups),
            "after": ["; ".join(f"item {needed}" for owner, needed in self.needs if owner == item) for item in items],
        }
        return aghm.Knapsack.from_table(
            goals | loads | rules,
            maximize=list(goals),
            limit=dict(zip(loads, self.capacities, strict=True)),
            one_per="group",
            needs="after",
            max_items=self.max_items,
        )


def _uniform(random: np.random.Generator, items: int, constraints: int = 1, top: int = 100, **details: object) -> Case:
    return Case(random.integers(1, top + 1, (items, 2)), random.integers(1, top + 1, (items, constraints)), **details)


def _correlated(random: np.random.Generator, items: int, low: int, high: int) -> Case:
    weights = random.integers(20, 1001, (items, 1))
    return Case(np.maximum(weights + random.integers(low, high + 1, (items, 2)), 1), weights)


def _risk(random: np.random.Generator, tightness: float) -> Case:
    case = _uniform(random, 100, tightness=tightness)
    case.profits[:, 1] *= -1
    return case


def _prerequisites(random: np.random.Generator, count: int) -> list[tuple[int, int]]:
    return [(int(item), int(random.integers(item))) for item in random.choice(np.arange(1, 100), count, replace=False)]


def _platforms(random: np.random.Generator) -> Case:
    """Ten costly items of no value of their own, each needed by several others."""
    case = _uniform(random, 100, tightness=0.3, needs=[(item, int(random.integers(10))) for item in range(10, 70)])
    case.profits[:10] = 0
    case.weights[:10] *= 3
    return case


KINDS: dict[str, Callable[[np.random.Generator], Case]] = {
    "weakly correlated": lambda random: _correlated(random, 80, -100, 100),
    "strongly correlated": lambda random: _correlated(random, 60, 80, 120),
    "many ties": lambda random: _uniform(random, 200, top=4),
    "very tight (3%)": lambda random: _uniform(random, 200, tightness=0.03),
    "very loose (97%)": lambda random: _uniform(random, 200, tightness=0.97),
    "5 constraints": lambda random: _uniform(random, 50, 5),
    "10 constraints": lambda random: _uniform(random, 40, 10),
    "coefficients to a million": lambda random: _uniform(random, 100, top=10**6),
    "one objective minimised": lambda random: _risk(random, 0.4),
    "no limit": lambda random: _risk(random, 1.0),
    "max items": lambda random: _uniform(random, 100, tightness=0.25, max_items=30),
    "one per group": lambda random: _uniform(random, 100, tightness=0.15, groups=random.integers(25, size=100)),
    "prerequisites": lambda random: _uniform(random, 100, tightness=0.4, needs=_prerequisites(random, 50)),
    "shared prerequisites": _platforms,
    "all rules": lambda random: _uniform(
        random,
        100,
        tightness=0.25,
        groups=random.integers(60, size=100),
        needs=_prerequisites(random, 30),
        max_items=25,
    ),
}
