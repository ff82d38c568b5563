"""The short rows that tie one item directly to others: groups, of which at most one is chosen, and prerequisites."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aghm_jax.model.linear.rows import Rows

# Up to this many items, lists are whole, as the fingerprints of stored checkpoints need.
WHOLE_LISTS_UP_TO = 5000
_LONGEST_PARTIAL_LIST = 64


class Derived(NamedTuple):
    """A variable that others fix."""

    variable: int
    members: Sequence[int]
    needs_all: bool  # or any


@dataclass(frozen=True)
class Links:
    """The groups and the prerequisites that an instance's short rows state."""

    count: int
    groups: list[list[int]]
    needs: list[tuple[int, int]]  # (item, prerequisite)
    rows: np.ndarray  # mask of the rows that these are

    @classmethod
    def of(cls, rows: Rows, count: int) -> "Links":
        raising = rows.sums(rows.factors == 1)
        lowering = rows.sums(rows.factors == -1)
        groups = (raising == rows.lengths) & (rows.bounds == 1)
        needs = (rows.lengths == 2) & (raising == 1) & (lowering == 1) & (rows.bounds == 0)
        pairs = rows.only(needs)
        items, prerequisites = (pairs.variables[pairs.factors == sign].tolist() for sign in (1, -1))
        grouped = rows.only(groups)
        variables = grouped.variables.tolist()
        members = [variables[start:end] for start, end in itertools.pairwise(grouped.starts.tolist())]
        return cls(count, members, list(zip(items, prerequisites, strict=True)), groups | needs)

    @cached_property
    def brings(self) -> list[list[int]]:
        """For each item: itself, then what it needs, directly or not. In a large problem, only the nearest."""
        most = self.count if self.count <= WHOLE_LISTS_UP_TO else _LONGEST_PARTIAL_LIST
        return [_reached([item], self._prerequisites, most) for item in range(self.count)]

    @cached_property
    def groups_of(self) -> list[list[int]]:
        owners: list[list[int]] = [[] for _ in range(self.count)]
        for group, members in enumerate(self.groups):
            for item in members:
                owners[item].append(group)
        return owners

    def rivals(self, item: int) -> Iterator[int]:
        return (rival for group in self.groups_of[item] for rival in self.groups[group] if rival != item)

    def with_prerequisites(self, items: np.ndarray) -> np.ndarray:
        return mask_of(self.count, _reached(np.flatnonzero(items).tolist(), self._prerequisites, self.count))

    def with_dependents(self, items: np.ndarray) -> np.ndarray:
        return mask_of(self.count, _reached(np.flatnonzero(items).tolist(), self._dependents, self.count))

    @cached_property
    def _prerequisites(self) -> dict[int, list[int]]:
        return _neighbours(self.needs)

    @cached_property
    def _dependents(self) -> dict[int, list[int]]:
        return _neighbours([(needed, item) for item, needed in self.needs])


def mask_of(count: int, members: object) -> np.ndarray:
    mask = np.zeros(count, bool)
    mask[np.array(members, int)] = True
    return mask


def _neighbours(pairs: list[tuple[int, int]]) -> dict[int, list[int]]:
    neighbours = defaultdict(list)
    for item, neighbour in pairs:
        neighbours[item].append(neighbour)
    return neighbours


def _reached(items: list[int], neighbours: dict[int, list[int]], most: int) -> list[int]:
    """Return the items with those that they lead to, breadth first, and at most `most`."""
    seen = set(items)
    for item in items:
        for neighbour in neighbours.get(item, ()):
            if len(items) >= most:
                return items
            if neighbour not in seen:
                seen.add(neighbour)
                items.append(neighbour)
    return items
