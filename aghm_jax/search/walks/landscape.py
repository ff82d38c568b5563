"""A problem as the walks see it, prepared once on the host.

All numbers are float32. They only steer the walks: whatever a walk finds is scored again, exactly.
"""

from typing import Any, NamedTuple

import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int
from scipy import sparse

from aghm_jax.model.linear.decisions import Decisions
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.walk_layout import are_cliques, sorted_rules
from aghm_jax.search.kernels.measures.arrays import MeasureArrays
from aghm_jax.search.walks.totals import Counters, Totals

_VECTOR = 32  # lengths are multiples of this, so that loops vectorise and like problems share a compilation


class Groups(NamedTuple):
    firsts: Int[Array, " decisions"]  # the first decision of each one's group
    compulsory: Bool[Array, " decisions"]


class Followers(NamedTuple):
    """The variables that are not decisions themselves, but follow from them."""

    members: Float[Array, "decisions followers"]
    needed: Float[Array, " followers"]


class Landscape(NamedTuple):
    """A problem as totals over the decisions that a walk flips. They are padded, and the last is never used."""

    used: Int[Array, ""]  # how many decisions there are before the padding
    variables: Int[Array, " decisions"]
    sources: Int[Array, " width"]  # for each variable, its place among the decisions and then the followers
    fixed: Bool[Array, " width"]
    followers: Followers | None
    groups: Groups | None
    totals: tuple[Totals, ...]  # that the goals and the other measures read; one with scenarios has a row for each
    rows: tuple[Totals, ...]  # each must be at most zero; a usual flip changes one by about 1
    breaches: Totals | None  # how many of the other rows are broken
    peaks: Float[Array, "peaks decisions"] | None  # as the measures have them
    tolls: Float[Array, " decisions"] | None  # what the LP charges for each decision's use of the limits

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def limits(self) -> tuple[Totals, ...]:
        """All that must be at most zero."""
        return self.rows if self.breaches is None else (*self.rows, self.breaches)


def padded_size(decisions: int) -> int:
    """Return the length of the arrays over so many decisions."""
    return _rounded_up(decisions + 1)


def dense_rows(instance: Instance, decisions: Decisions) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights (variables, rows) and capacities of the long rows, and of the short ones kept like them."""
    as_pairs, as_counters = sorted_rules(decisions)
    short = decisions.short.only(~as_pairs & ~as_counters)
    in_use = instance.weights.any(0)
    weights = np.hstack([instance.weights[:, in_use], short.columns(len(instance.free))])
    capacities = np.append(instance.capacities[in_use], short.bounds)
    return weights, np.minimum(capacities, np.maximum(weights, 0).sum(0))


def row_scales(weights: np.ndarray) -> np.ndarray:
    """Return for each row the power of two that brings its usual weight near 1. Such a factor rounds nothing."""
    usual = np.abs(weights).sum(0, dtype=float) / np.maximum((weights != 0).sum(0), 1)
    return 2.0 ** -np.round(np.log2(np.maximum(usual, 1)))


def landscape_of(
    instance: Instance,
    decisions: Decisions,
    measures: MeasureArrays | None,
    prices: np.ndarray | None,
    width: int,
    size: int,
) -> Landscape:
    """Return the landscape of a linear instance, or of one with `measures`. `prices` are the LP's, for one goal.

    Selections have `width` variables, and the decisions are padded to `size`.
    """
    builder = _LandscapeBuilder(decisions, size)
    count = len(instance.free)
    if measures is None:
        totals = [builder.totals(column[:, None], np.zeros(1)) for column in instance.profits.T]
    else:
        matrices = {span.place: span.pairs for shape in measures.shapes for span in shape.totals}
        totals = [
            builder.totals(features[:count], offsets, None if pairs is None else measures.pairs[pairs, :count, :count])
            for features, offsets, (_, pairs) in zip(
                measures.features, measures.offsets, sorted(matrices.items()), strict=True
            )
        ]
    groups = None
    if (decisions.groups != np.arange(len(decisions))).any() or decisions.compulsory.any():
        firsts = np.append(decisions.groups, np.arange(len(decisions), builder.size))
        groups = Groups._make((firsts.astype(np.int32), builder.padded(decisions.compulsory, bool)))
    tolls = None
    if prices is not None and not len(decisions.counted) and not len(decisions.short):
        tolls = builder.padded(decisions.sums.T @ (instance.weights @ prices))
    sources, followers = builder.followers(width)
    return Landscape(
        used=np.int32(len(decisions)),  # type: ignore[arg-type]
        variables=builder.padded(decisions.variables, np.int32),
        sources=sources,
        fixed=np.pad(decisions.fixed, (0, width - count)),  # type: ignore[arg-type]
        followers=followers,
        groups=groups,
        totals=tuple(totals),
        rows=builder.rows(*dense_rows(instance, decisions)),
        breaches=builder.breaches(),
        peaks=builder.peaks(measures.peaks) if measures is not None and len(measures.peaks) else None,
        tolls=tolls,
    )


class _LandscapeBuilder:
    """Restates totals and rows over the variables as totals over the decisions."""

    def __init__(self, decisions: Decisions, size: int) -> None:
        self._decisions = decisions
        self.size = size

    def padded(self, values: np.ndarray, kind: type = np.float32) -> Any:
        """Return the values with their last axis, which runs over the decisions, at its full length."""
        padding = [(0, 0)] * (values.ndim - 1) + [(0, self.size - values.shape[-1])]
        return np.pad(values, padding).astype(kind)

    def totals(self, columns: np.ndarray, offsets: np.ndarray, pairs: np.ndarray | None = None) -> Totals:
        """Return a block with a total for each of the `columns`, which have a row for each variable."""
        decisions = self._decisions
        columns = columns.astype(float)
        slopes = (decisions.sums.T @ columns).T
        if pairs is not None:
            pairs = decisions.sums.T @ (decisions.sums.T @ pairs.astype(float)).T
            slopes = slopes + pairs.diagonal() / 2
        return Totals(
            offsets=np.float32(offsets + decisions.fixed @ columns)[:, None],  # type: ignore[index]
            slopes=self.padded(slopes)[:, None],
            pairs=None if pairs is None else self._between_groups(pairs),
            counters=self._counters(decisions.members, decisions.needed, columns[decisions.counted].T, grows=False),
        )

    def rows(self, weights: np.ndarray, capacities: np.ndarray) -> tuple[Totals, ...]:
        """Return the rows' excesses in blocks. Those that counted variables load are dearer, and stand apart."""
        scales = row_scales(weights)
        counts = weights[self._decisions.counted].any(0)
        return tuple(
            self.totals(weights[:, rows] * scales[rows], -capacities[rows] * scales[rows])
            for rows in (~counts, counts)
            if rows.any()
        )

    def peaks(self, amounts: np.ndarray) -> Any:
        """Return each peak's least amount among the variables that a decision sets. The forced lines' comes last."""
        variables, decisions = self._decisions.sums.nonzero()
        least = np.full((self.size, len(amounts)), np.inf, np.float32)
        np.minimum.at(least, decisions, amounts.T[variables])
        least[-1] = amounts[:, -1]
        return least.T.copy()

    def followers(self, width: int) -> tuple[Any, Followers | None]:
        """Return where each variable's value comes from, and the followers if there are any."""
        decisions = self._decisions
        summed = np.setdiff1d(np.flatnonzero(decisions.sums.sum(1)), decisions.variables)
        following = np.append(summed, decisions.counted)
        sources = np.full(width, self.size - 1, np.int32)
        sources[decisions.variables] = np.arange(len(decisions))
        sources[following] = self.size + np.arange(len(following))
        if not len(following):
            return sources, None
        spare = _rounded_up(len(following)) - len(following)
        members = self.padded(sparse.vstack([decisions.sums[summed], decisions.members]).toarray())
        needed = np.concatenate([np.ones(len(summed)), decisions.needed, np.ones(spare)])
        return sources, Followers._make((np.pad(members, [(0, spare), (0, 0)]).T.copy(), needed.astype(np.float32)))

    def breaches(self) -> Totals | None:
        """Return one total that is zero just when the short rows that are not dense hold, and otherwise at least 1."""
        decisions = self._decisions
        as_pairs, as_counters = sorted_rules(decisions)
        if not (as_pairs | as_counters).any():
            return None
        counted = decisions.rules[as_counters]
        counters = self._counters(
            counted, decisions.short.bounds[as_counters] + 1, np.ones((1, counted.shape[0])), True
        )
        if not as_pairs.any():
            return Totals(np.zeros((1, 1), np.float32), self.padded(np.zeros((1, 1, 0))), None, counters)  # type: ignore[arg-type]
        offset, slopes, pairs = _quadratic(
            decisions.rules[as_pairs], decisions.short.bounds[as_pairs], decisions.groups
        )
        offsets = np.full((1, 1), offset, np.float32)
        return Totals(offsets, self.padded(slopes)[None, None], self._between_groups(pairs), counters)  # type: ignore[arg-type]

    def _between_groups(self, pairs: np.ndarray) -> Any:
        """Return the padded matrix without the pairs inside a group, which are never both chosen."""
        groups = self._decisions.groups
        apart = np.where(groups[:, None] == groups, 0, pairs).astype(np.float32)
        return np.pad(apart, (0, self.size - len(groups)))

    def _counters(self, members: Any, needed: np.ndarray, amounts: np.ndarray, grows: bool) -> Counters | None:
        """Return the counters that have an amount, with those of the same members and need joined."""
        members = sparse.csr_array(members)
        members.sort_indices()
        alike: dict[tuple[bytes, bytes, int], list[int]] = {}
        for row in np.flatnonzero(amounts.any(0)).tolist():
            entries = slice(members.indptr[row], members.indptr[row + 1])
            key = (members.indices[entries].tobytes(), members.data[entries].tobytes(), int(needed[row]))
            alike.setdefault(key, []).append(row)
        if not alike:
            return None
        firsts = [rows[0] for rows in alike.values()]
        spare = _rounded_up(len(firsts)) - len(firsts)
        signed = np.pad(self.padded(members[firsts].toarray()), [(0, spare), (0, 0)])
        joined = np.column_stack([amounts[:, rows].sum(1) for rows in alike.values()])
        return Counters(
            members=signed.T.copy(),
            sizes=np.abs(signed),
            signed=signed,
            needed=np.pad(needed[firsts], (0, spare)).astype(np.float32),
            amounts=np.pad(joined, [(0, 0), (0, spare)]).astype(np.float32),
            grows=grows,
        )


def _rounded_up(length: int) -> int:
    return -(-length // _VECTOR) * _VECTOR


def _quadratic(rules: Any, bounds: np.ndarray, groups: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the constant, slopes and symmetric pairs of a total that counts the breaches of these rules.

    A clique counts each two of its chosen members. Any other rule names at most two groups, so a table of whether each
    two options break it is exact.
    """
    cliques = are_cliques(rules, bounds)
    pairs = (rules[cliques].T @ rules[cliques]).toarray()
    others = sparse.csr_array(rules[~cliques])
    offset = 0.0
    slopes = np.zeros(len(groups))
    for row, bound in enumerate(bounds[~cliques].tolist()):
        entries = slice(others.indptr[row], others.indptr[row + 1])
        members = others.indices[entries]
        factors = others.data[entries]
        by_none = float(bound < 0)
        by_one = (factors > bound) - by_none
        by_two = (factors[:, None] + factors > bound) - by_one[:, None] - by_one - by_none
        offset += by_none
        slopes[members] += by_one
        pairs[np.ix_(members, members)] += by_two
    return offset, slopes, pairs
