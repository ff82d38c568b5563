"""The words for totals, which need no kind of their own."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.measures.function import Application, Context, Function, PairsOfLines, Subset
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.total import Total
from aghm_jax.model.text import Text


def _total(context: Context, call: Application, subset: Subset) -> Measure:
    return context.total(call.operands[0], subset)


def _single(context: Context, call: Application, subset: Subset) -> Measure:
    return context.single(call.operands[0], subset, call.at)


def _running(context: Context, call: Application, subset: Subset) -> Measure:
    periods = context.periods_so_far(subset, call.at)
    return Total.mixed((context.total(call.operands[0], period), 1) for period in periods)


def _outer(context: Context, call: Application, subset: Subset) -> Measure:
    """Return the sum over the pairs of which one item is chosen: twice "either is", less each that is."""
    found = context.pairs(call.operands[0], subset)
    if found is None:
        context.refuse(Text("'outer' needs pairs. Give them with {pairs}."), call.at)
    pairs = found.pairs.units[found.pairs.units[:, 2] != 0]
    if len(pairs) > limits.PAIRS_AS_VARIABLES:
        if max(found.most_units) > 1:
            most = f"{limits.PAIRS_AS_VARIABLES:,}"
            context.refuse(
                Text("there are {:,} pairs, and with {quantity} the limit is {}.", len(pairs), most), call.at
            )
        return _outer_as_pairs(found)
    chosen: Counter[int] = Counter()
    covers: Counter[tuple[int, ...]] = Counter()
    for first, second, amount in pairs.tolist():
        lines = tuple(sorted({*found.lines[first], *found.lines[second]}))
        is_alone = first == second or not (found.lines[first] and found.lines[second])
        chosen.update(dict.fromkeys(lines, amount if is_alone else -amount))
        if not is_alone:
            covers[lines] += 2 * amount
    total = Total(chosen=tuple(chosen.items()), covers=tuple(covers.items()))
    return total.times(Fraction(10) ** found.pairs.exponent)


def _outer_as_pairs(found: PairsOfLines) -> Total:
    """Return `_outer` for more pairs than can be variables: each item that is chosen, less twice "both are"."""
    firsts, seconds, units = found.pairs.units.T
    is_pair = firsts != seconds
    items = np.arange(len(found.lines))
    own = np.zeros(len(items), np.int64)
    np.add.at(own, np.append(firsts, seconds[is_pair]), np.append(units, units[is_pair]))
    heirs = np.fromiter(itertools.chain.from_iterable(found.lines), int)
    owners = np.repeat(items, list(map(len, found.lines)))
    both = Pairs(len(items), firsts[is_pair], seconds[is_pair], -2 * units[is_pair]).handed_to(
        heirs, owners, len(found.most_units)
    )
    total = Total(chosen=tuple(zip(heirs.tolist(), own[owners].tolist(), strict=True)), pairs=both)
    return total.times(Fraction(10) ** found.pairs.exponent)


FUNCTIONS = (
    Function(
        name="total",
        spellings=("total", "sum"),
        bind=_total,
        words=lambda _, operands, __: f"the total of {operands[0]}",
        is_in_column_units=True,
    ),
    Function(
        name="single",
        spellings=("single",),
        bind=_single,
        words=lambda _, operands, __: f"its {operands[0]}",
    ),
    Function(
        name="running",
        spellings=("running", "cumulative", "running total"),
        bind=_running,
        words=lambda _, operands, __: f"the total so far of {operands[0].removeprefix('its ')}",
    ),
    Function(
        name="outer",
        spellings=("outer",),
        bind=_outer,
        words=lambda _, operands, __: f"the total of {operands[0]} between chosen items and the others",
    ),
)
