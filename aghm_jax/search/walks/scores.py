"""From a walker's totals to its goals and to how far it breaks the rules that are not linear.

Totals, ratios, least totals and peaks are read as they are. Scenarios would make each step dear, so a tail or a chance
is made linear about the walk's start.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float

from aghm_jax.search.kernels.measures.arrays import MeasureArrays, Sums, across, product, sums_of
from aghm_jax.search.kernels.measures.kinds.table import kernel_of, kernels_of
from aghm_jax.search.kernels.measures.scoring import violation_of
from aghm_jax.search.walks.choices import selections_of
from aghm_jax.search.walks.landscape import Landscape
from aghm_jax.search.walks.totals import Flips, Tally, Totals, changes_of, tally_of, values_of


class Scores(NamedTuple):
    """Of each walker's position, or of each of its neighbours."""

    goals: list[Array]  # all to be maximised
    violation: Array | None  # positive where a rule that is not linear is broken, or a goal has no value


class WalkScorer(NamedTuple):
    """The totals that walkers keep, and the measures that read them. Without measures, each total is a goal."""

    totals: tuple[Totals, ...]
    measures: MeasureArrays | None = None
    peaks: Float[Array, "peaks decisions"] | None = None

    def read(self, tallies: tuple[Tally, ...], moves: Flips) -> tuple[Scores, Scores]:
        """Return the scores where the walkers stand, and after each move."""
        here = []
        near = []
        for block, tally in zip(self.totals, tallies, strict=True):
            here.append(values_of(block, tally).T)
            near.append(here[-1] + changes_of(block, tally, moves, 0))
        if self.measures is None:
            return Scores(here, None), Scores(near, None)

        values_here = []
        values_near = []
        first = peak = 0
        for kernel, terms in zip(kernels_of(self.measures), self.measures.terms, strict=True):
            if kernel.reads_sums:
                places = slice(first, first + len(kernel.shape.totals))
                standing = kernel.value_near(terms, [total[..., None] for total in here[places]])
                moved = kernel.value_near(terms, [total[..., None] for total in near[places]])
                first = places.stop
            else:
                assert self.peaks is not None
                standing, moved = kernel.values_of_flips(self.peaks[peak], moves.ways, moves.holders)
                peak += 1
            values_here.append(standing)
            values_near.append(moved)
        return _scores(values_here, self.measures), _scores(values_near, self.measures)


def scorer_of(
    landscape: Landscape, measures: MeasureArrays | None, held: Bool[Array, "walkers decisions"]
) -> WalkScorer:
    """Return the scorer for walks that start from these decisions."""
    if measures is None:
        return WalkScorer(landscape.totals)
    totals = []
    sums = None
    for index, kernel in enumerate(kernels_of(measures)):
        if kernel.reads_scenarios:
            sums = sums or sums_of(selections_of(held, landscape), measures)[0]
            totals.append(_linearised(index, sums, measures, landscape, held))
        elif kernel.reads_sums:
            totals += [landscape.totals[total.place] for total in kernel.shape.totals]
    rounded = replace(measures, terms=measures.terms.astype(jnp.float32), signs=measures.signs.astype(jnp.float32))
    return WalkScorer(tuple(totals), rounded, landscape.peaks)


def _linearised(index: int, sums: Sums, measures: MeasureArrays, landscape: Landscape, held: Array) -> Totals:
    """Return, for each walker, the linear total that matches a tail or a chance near its start."""
    total = measures.shapes[index].totals[0]
    block = landscape.totals[total.place]
    kernel = kernel_of(measures.shapes[index])
    form = kernel.linearised(measures.terms[index], sums.of(total), is_goal=index < len(measures.signs))
    odds = form.odds.astype(jnp.float32)
    chosen = held.astype(jnp.float32)
    slopes = product(odds, block.slopes[:, 0])
    if block.pairs is not None or block.counters is not None:
        counters = block.counters and replace(block.counters, amounts=block.counters.amounts.mean(0, keepdims=True))
        rest = Totals(block.offsets[:1], jnp.zeros_like(block.slopes[:1]), block.pairs, counters)
        ways = 1 - 2 * chosen
        slopes += across(odds)[:, None] * ways * changes_of(rest, tally_of(rest, chosen), Flips(ways, None), 0)
    value = (form.base + across(form.odds * sums.of(total))).astype(jnp.float32)
    return Totals((value - jnp.sum(chosen * slopes, axis=1))[None], slopes[None])


def _scores(values: list[Array], measures: MeasureArrays) -> Scores:
    goals = [value * sign for value, sign in zip(values, measures.signs, strict=False)]
    violation = violation_of(values, measures)
    return Scores(goals if violation is None else [jnp.nan_to_num(goal) for goal in goals], violation)
