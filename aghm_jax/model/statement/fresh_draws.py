"""Scenarios that were drawn, and that a search has not seen. It fits its plans to those that it has."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aghm_jax.model.measures.chance import Chance
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.senses import is_floor
from aghm_jax.model.numbers import exact_bound

_DRAWS = 40_000  # on which a plan is checked
_MOST_CELLS = 4e7  # items times those draws
_FEWEST_BATCHES = 10
_MOST_BATCHES = 80
_ERRORS = 3.0  # the margin, in standard errors: a plan that just breaks its rule passes once in some 500 times


class BoundMeasures(NamedTuple):
    """The goals and the rules on one batch of draws."""

    goals: tuple[Measure, ...]
    rules: tuple[Rule, ...]


class FreshDraws:
    """`of_batch` states the problem on a batch of draws. Batch 0 is the one that is solved."""

    def __init__(self, of_batch: Callable[[int], BoundMeasures]) -> None:
        self._of_batch = of_batch

    @cached_property
    def shown(self) -> BoundMeasures:
        """The batch whose figures stand beside each plan's own."""
        return self._of_batch(1)

    @cached_property
    def checked(self) -> list[int]:
        """The places among the rules of those that rest on the draws."""
        pairs = enumerate(zip(self._of_batch(0).rules, self.shown.rules, strict=True))
        return [place for place, (own, other) in pairs if own != other]

    def shortfalls(self, plans: np.ndarray) -> np.ndarray:
        """Return (checked rules, plans): how far each plan may be from keeping each rule. Zero or less is kept."""
        found = np.full((len(self.checked), len(plans)), -np.inf)
        for row, rules in enumerate(zip(*self._batches, strict=True)):
            excesses = np.array([_excesses(rule, plans) for rule in rules])
            is_void = np.isnan(excesses)
            excesses = np.ma.masked_array(excesses, is_void)
            worst = (excesses.mean(0) + _ERRORS * excesses.std(0) / math.sqrt(len(rules) - 1)).filled(-np.inf)
            found[row] = worst.min(1) if rules[0].some else worst.max(1, initial=-np.inf)
        return found

    def are_kept(self, plans: np.ndarray) -> np.ndarray:
        """Return a mask of the plans that keep every rule on many fresh draws, with a margin for their error."""
        return np.asarray((self.shortfalls(plans) <= 0).all(0))

    @cached_property
    def _batches(self) -> list[list[Rule]]:
        return list(self._drawn()) if self.checked else []

    def _drawn(self) -> Iterator[list[Rule]]:
        rules = [self.shown.rules[place] for place in self.checked]
        grids = [total.scenarios for rule in rules for part in rule.parts for total in part.measure.totals]
        draws = max((grid.units.shape[1] for grid in grids if grid is not None), default=_DRAWS)
        cells = sum(grid.units.size for grid in grids if grid is not None)
        count = min(-(-_DRAWS // draws), int(_MOST_CELLS / max(cells, 1)), _MOST_BATCHES)
        for batch in range(2, 2 + max(count, _FEWEST_BATCHES)):
            every = self._of_batch(batch).rules
            yield [every[place] for place in self.checked]


def _excesses(rule: Rule, plans: np.ndarray) -> np.ndarray:
    """Return (plans, parts): by how much each part passes its bound. It is NaN where the rule does not apply."""
    over = rule.values(plans) - [float(rule.bound_of(part)) for part in rule.parts]
    return np.abs(over) if rule.sense == "=" else -over if is_floor(rule.sense) else over


def tightened(rule: Rule, plans: np.ndarray, errors: float) -> Rule:
    """Return the rule with a bound that these plans break on its own draws, by so many of those draws' errors."""
    excesses = np.nan_to_num(_excesses(rule, plans), nan=-np.inf)
    slack = -(excesses.min(1) if rule.some else excesses.max(1)).min()
    measure = rule.parts[0].measure
    total = next(total for total in measure.totals if total.scenarios)
    spread = max(block.astype(float).std(1).max() for block in total.outcome_blocks(plans)) / total.whole.denominator
    share = float(rule.bound) / 100
    deviation = 100 * math.sqrt(max(share * (1 - share), 0)) if isinstance(measure, Chance) else spread
    shift = _rounded(slack * 1.001 + (errors + 0.01) * deviation / math.sqrt(total.scenario_count))
    bound = Fraction(rule.bound) + (shift if is_floor(rule.sense) else -shift)
    if not isinstance(measure, Chance) or bound < 100:
        return replace(rule, bound=exact_bound(bound))
    # No share is above all the draws, so the amount itself must leave room.
    room = _rounded((errors + 1) * spread / 2) * (1 if is_floor(measure.sense) else -1)
    moved = exact_bound(Fraction(measure.bound) + room)
    parts = tuple(part._replace(measure=replace(part.measure, bound=moved)) for part in rule.parts)  # type: ignore[type-var]
    return replace(rule, bound=100, parts=parts)


def _rounded(number: float) -> Fraction:
    return Fraction(f"{number:.6g}")
