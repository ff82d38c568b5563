"""Irreducible infeasible subsets: demands that cannot hold together, of which none can be left out."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from aghm_jax.exact.proofs.integer.milp import UNBOUNDED
from aghm_jax.exact.proofs.integer.starts import any_selection
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows, Source
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text

NODES = 20_000  # a set that takes more is not blamed
_MOST_SUBSETS = 400  # smaller sets that are tried; more would keep the message waiting
Member = TypeVar("Member")


class SourcedRows:
    """Every row of a problem, by what the user said."""

    def __init__(self, problem: Problem) -> None:
        demands = problem.demands
        names = problem.labels.line_names
        fixed = [Row([item], [-1], -1, Source(Text("{require} {!r}", names[item]))) for item in demands.required]
        fixed += [Row([item], [1], 0, Source(f"leaving out {names[item]!r}")) for item in demands.excluded]
        self.rows = Rows.of_columns(demands.weights, demands.capacities) + demands.short + Rows.of(fixed)
        self.free = np.ones(problem.variables.count, bool)
        self.by_source: dict[Source, list[int]] = defaultdict(list)
        for row, source in enumerate([*demands.sources, *(row.source for row in fixed)]):
            self.by_source[source].append(row)
        self._definitions = self.by_source.pop(Source(), [])

    def bounds(self, sources: Sequence[Source]) -> np.ndarray:
        """Return the rows' bounds with only these sources, and the definitions, in force."""
        kept = [*self._definitions, *(row for source in sources for row in self.by_source[source])]
        bounds = np.full(len(self.rows), UNBOUNDED)
        bounds[kept] = self.rows.bounds[kept]
        return bounds


class Clash(NamedTuple):
    demands: list[str]  # in the user's words
    sources: list[Source]  # the parts of those that are to blame
    is_smallest: bool


def smallest_clash(sourced: SourcedRows, must_stop: Callable[[], object]) -> Clash:
    """Return a set of demands that cannot hold together. All of them together must be such a set."""
    parts: dict[str, list[Source]] = defaultdict(list)
    for source in sourced.by_source:
        parts[source.words].append(source)
    is_decided = True  # every set was shown to clash, or to hold

    def sources_of(demands: Sequence[str]) -> list[Source]:
        return [source for words in demands for source in parts[words]]

    def sources_fail(sources: Sequence[Source]) -> bool:
        nonlocal is_decided
        if must_stop():
            is_decided = False
            return False
        rows = sourced.rows.only(sourced.bounds(sources) < UNBOUNDED)
        found, impossible = any_selection(Instance.of_rows(rows, sourced.free), must_stop, NODES)
        is_decided &= bool(len(found)) or impossible
        return impossible

    def demands_fail(demands: Sequence[str]) -> bool:
        return sources_fail(sources_of(demands))

    demands = _irreducible(list(parts), demands_fail)
    smaller = (subset for size in range(1, len(demands)) for subset in itertools.combinations(parts, size))
    demands = list(next(filter(demands_fail, itertools.islice(smaller, _MOST_SUBSETS)), demands))
    tried_all = sum(math.comb(len(parts), size) for size in range(1, len(demands))) <= _MOST_SUBSETS
    sources = _irreducible(sources_of(demands), sources_fail)
    return Clash(demands, sources, is_smallest=tried_all and is_decided)


def _irreducible(members: list[Member], fail: Callable[[list[Member]], bool]) -> list[Member]:
    """Return some of the members that still `fail` together, and of which none can be left out.

    It tries leaving out halves, then quarters, and so on down to single members.
    """
    length = len(members)
    while length > 1:
        length = -(-length // 2)
        first = 0
        while first < len(members):
            rest = members[:first] + members[first + length :]
            if rest and fail(rest):
                members = rest
            else:
                first += length
    return members
