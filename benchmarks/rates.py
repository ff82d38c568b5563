"""Measure the rates of counted work again: time each step of some proofs and overviews, and fit the rates to that."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls

import aghm_jax as aghm
from aghm_jax.exact.bounds.gap import Gap
from aghm_jax.exact.overview.survey import Survey
from aghm_jax.exact.proofs.dynamic_programme import DynamicProgramme
from aghm_jax.exact.proofs.enumeration import Enumeration
from aghm_jax.exact.proofs.epsilon_constraint import EpsilonConstraint
from aghm_jax.exact.proofs.integer.batches import Batches
from aghm_jax.exact.proofs.meet_in_the_middle.method import MeetInTheMiddle
from aghm_jax.exact.proofs.pooling import Pooling
from aghm_jax.model.run import work_rates
from benchmarks.common import Targets, run_parts, sized, table

RATES = {name: rate for name, rate in vars(work_rates).items() if isinstance(rate, float)}
STEPS = [(method, "run") for method in (MeetInTheMiddle, Batches, Pooling, EpsilonConstraint)]
STEPS += [(Survey, "_recombine"), (Survey, "_shake"), (Gap, "bound")]
# These count their one step beforehand, so their work is charged when they are made.
FORESEEN = [(Enumeration, "run"), (DynamicProgramme, "run")]
PULL = 0.3  # towards today's rates, for those that the steps say little about
charged: Counter[str] = Counter()


class Tallied(float):
    """A rate that notes the work which it is used for."""

    name: str

    def __mul__(self, count: Any) -> "Tallied":
        charged[self.name] -= getattr(self, "noted", 0.0)
        product = tallied(self.name, float(self) * count)
        product.noted = float(product)
        charged[self.name] += product.noted
        return product

    def __add__(self, other: Any) -> float:
        for term in (self, other):
            if isinstance(term, Tallied) and not hasattr(term, "noted"):
                charged[term.name] += float(term)
        return float(self) + float(other)

    __radd__ = __add__


def tallied(name: str, value: float) -> Tallied:
    rate = Tallied(value)
    rate.name = name
    return rate


@contextmanager
def recording(steps: list[tuple[str, float, Counter[str]]]) -> Iterator[None]:
    """Inside, each outermost step is listed with its seconds and with the work that each rate charged for it."""
    depth = 0

    def timed(owner: type, step: Callable[..., Any]) -> Callable[..., Any]:
        def run(self: Any, *arguments: Any) -> Any:
            nonlocal depth
            if not depth:
                charged.clear()
                if (owner, "run") in FORESEEN:
                    owner(self._region)
            depth += 1
            began = time.perf_counter()
            try:
                return step(self, *arguments)
            finally:
                depth -= 1
                if not depth:
                    steps.append((owner.__name__, time.perf_counter() - began, charged.copy()))

        return run

    rates = {name: tallied(name, rate) for name, rate in RATES.items() if name != "LISTING_FACTOR"}
    patches = [patch.object(owner, name, timed(owner, getattr(owner, name))) for owner, name in STEPS + FORESEEN]
    patches += [patch.multiple(work_rates, **rates), patch("aghm_jax.exact.proofs.region.cores", lambda: 1)]
    for entry in patches:
        entry.start()
    try:
        yield
    finally:
        patch.stopall()


def problems() -> Iterator["aghm.Knapsack"]:
    """Yield generated tables on which each method has its turn."""
    random = np.random.default_rng(0)
    for items in sized((14, 60, 150, 400), (14,)):
        columns = {name: random.integers(1, 200, items) for name in ("a", "b", "c", "cost")}
        columns["name"] = [f"item {item}" for item in range(items)]
        columns["needs"] = [f"item {random.integers(item)}" if item % 3 else "" for item in range(items)]
        limit = {"cost": 40 * items}
        for goals, more in sized(
            (
                (["a"], {}),
                (["a", "b"], {}),
                (["a", "b"], {"needs": "needs"}),
                (["a", "b", "c"], {"needs": "needs"}),
                (["a", "mean b"], {}),
                (["a", "b"], {"slots": "year=1,2,3", "rules": f"cost <= {12 * items} per year"}),
            ),
            ((["a", "b"], {}),),
        ):
            yield aghm.Knapsack.from_table(columns, maximize=goals, limit=limit, **more)


def fit(targets: Targets) -> None:
    steps: list[tuple[str, float, Counter[str]]] = []
    with recording(steps):
        for problem in problems():
            aghm.solve(problem, time_limit=5)
    names = [name for name in RATES if any(work[name] for *_, work in steps) and not name.startswith("FORECAST")]
    listing = list(RATES)[list(RATES).index("LISTING") : list(RATES).index("PLACING")]
    factors = [work_rates.LISTING_FACTOR if name in listing else 1 for name in names]
    counted = np.array([[work[name] for name in names] for *_, work in steps]) * factors
    seconds = np.array([taken for _, taken, _ in steps])

    rows = []
    for method in dict.fromkeys(method for method, *_ in steps):
        mask = [other == method for other, *_ in steps]
        rows.append([method, sum(mask), seconds[mask].sum(), counted[mask].sum()])
    table("Counted work beside the clock", ["step", "times run", "seconds", "counted"], rows)

    weights = 1 / (seconds + 0.02)  # so that errors are relative, for all but the shortest steps
    system = np.vstack([counted * weights[:, None], PULL * np.eye(len(names))])
    changes = nnls(system, np.append(seconds * weights, np.full(len(names), PULL)))[0]
    rows = [[name, RATES[name], RATES[name] * change] for name, change in zip(names, changes, strict=True)]
    table("Rates in model/run/work_rates.py", ["rate", "today", "measured"], rows)
    ratio = seconds.sum() / counted.sum()
    targets.at_most("the factor between counted work and seconds", max(ratio, 1 / ratio), 3)


if __name__ == "__main__":
    run_parts({"fit": fit})
