"""New plans between neighbouring ones, by partition crossover (Whitley, Hains and Howe 2009).

The variables in which two plans differ fall into parts that share no short row. Any set of those parts can be taken
from the second plan and still keep every short row, so a child is a sum of a few columns, and only the long rows
need a test.
"""

import numpy as np

from aghm_jax.exact.overview.pool import Pool
from aghm_jax.exact.proofs.known import Finds
from aghm_jax.model.linear.instance import Instance, exact_totals
from aghm_jax.model.run import work_rates

_PARTS = 24  # of a pair's difference; more give finer children, and dearer ones
_CHILDREN = 96  # of a pair; more fill its hole better, and leave time for fewer pairs
_PAIRS_AT_ONCE = 64  # that share one sample of mates
_REGIONS = 1500  # of the front, which get like shares of the parents
_FARTHEST = 3  # a mate is the nearest of at least this many plans


class Recombination:
    """Makes children of plans that are near each other on the front."""

    def __init__(self, instance: Instance, random: "np.random.Generator") -> None:
        self._instance = instance
        self._random = random
        self._values = np.column_stack([instance.profits, instance.weights])
        self._kind = float if np.abs(self._values).sum(0, dtype=float).max() < 2**53 else np.int64
        self._rows_of = instance.short.matrix(len(instance.free)).T.tocsr() if len(instance.short) else None

    def children(self, pool: Pool, pairs: int) -> tuple[Finds, float, float]:
        """Return feasible children of so many pairs, the work, and the work of building one."""
        instance = self._instance
        random = self._random
        packed = pool.known.packed
        objectives = len(instance.base)
        count = len(instance.free)
        firsts, seconds = self._mates(pool.unit(pool.known.points), pairs)
        differing = packed[firsts] ^ packed[seconds]
        pair, byte = np.nonzero(differing)
        entry, bit = np.nonzero(np.unpackbits(differing[pair, byte][:, None], 1))
        pair = pair[entry]
        variable = 8 * byte[entry] + bit
        part, links = self._parts(pair, variable)
        parents = np.unpackbits(packed[firsts], 1, count).view(bool)
        changes = np.zeros((self._values.shape[1], len(firsts) * _PARTS), np.int64)
        for column, column_changes in zip(self._values.T, changes, strict=True):
            np.add.at(column_changes, pair * _PARTS + part, np.where(parents[pair, variable], -1, 1) * column[variable])
        taken = random.random((_PARTS, _CHILDREN)) < random.random(_CHILDREN) ** 2 * 0.8 + 0.04
        totals = (changes.reshape(-1, _PARTS).astype(self._kind) @ taken.astype(self._kind)).astype(np.int64)
        totals = totals.reshape(-1, len(firsts), _CHILDREN) + exact_totals(parents, self._values).T[:, :, None]
        totals = totals.reshape(len(totals), -1)
        fitting = np.flatnonzero((totals[objectives:] <= instance.capacities[:, None]).all(0))
        starts = np.searchsorted(pair, np.arange(len(firsts) + 1))

        def build(rows: np.ndarray) -> np.ndarray:
            owners, children = np.divmod(fitting[rows], _CHILDREN)
            lengths = np.diff(starts)[owners]
            entries = (starts[owners] - lengths.cumsum() + lengths).repeat(lengths) + np.arange(lengths.sum())
            lines = np.arange(len(rows)).repeat(lengths)
            flipped = taken[part[entries], children[lines]]
            flips = variable[entries[flipped]]
            built = packed[firsts[owners]]
            np.bitwise_xor.at(built, (lines[flipped], flips >> 3), (128 >> (flips & 7)).astype(np.uint8))
            return built

        work = work_rates.BROOD + work_rates.CHILD_TOTAL * totals.size
        work += work_rates.PARENT_CELL * (parents.size + packed.size) + work_rates.POOLED_PLAN * len(packed)
        work += work_rates.DIFFERENCE * len(pair) + work_rates.DIFFERENCE_LINK * links
        return (
            Finds(totals[:objectives, fitting].T, totals[objectives, fitting], build),
            work,
            work_rates.BUILT_DIFFERENCE * len(pair) / len(firsts),
        )

    def _mates(self, unit: np.ndarray, pairs: int) -> tuple[np.ndarray, np.ndarray]:
        """Return pairs of mates.

        Each is the nearest in a sample. Small samples give distant mates, whose children fill the holes.
        """
        random = self._random
        groups = -(-pairs // _PAIRS_AT_ONCE)
        # Every part of the front gets a like share of the parents, however few plans it has so far.
        side = _REGIONS ** (1 / max(unit.shape[1] - 1, 1))
        _, cells, counts = np.unique((unit * side).astype(int) @ 37 ** np.arange(unit.shape[1]), False, True, True)
        drawn = random.choice(len(unit), 8 * groups * _PAIRS_AT_ONCE, p=1 / counts[cells] / len(counts))
        firsts = drawn[: len(drawn) // 8].reshape(groups, -1)
        seconds = []
        sizes = np.exp(random.uniform(np.log(_FARTHEST), np.log(min(max(len(unit) // 2, 4), 1000)), groups))
        for group, size in zip(firsts, sizes.astype(int), strict=True):
            sample = random.choice(drawn, size)
            distances = (unit[sample] ** 2).sum(1) - 2 * unit[group] @ unit[sample].T
            seconds.append(sample[np.where(group[:, None] == sample, np.inf, distances).argmin(1)])
        return firsts.ravel(), np.concatenate(seconds)

    def _parts(self, pair: np.ndarray, variable: np.ndarray) -> tuple[np.ndarray, int]:
        """Return the part of each differing variable, and the links followed.

        Parts past the most are joined at random.
        """
        labels = np.arange(len(pair))
        links = 0
        if self._rows_of is not None and len(pair):
            from scipy.sparse import coo_array, csgraph  # noqa: PLC0415 - slow to load

            touched = self._rows_of[variable].tocoo()
            keys = pair[touched.row] * touched.shape[1] + touched.col
            links = touched.nnz
            order = np.argsort(keys)
            entries = touched.row[order]
            same = np.flatnonzero(np.diff(keys[order]) == 0)
            graph = coo_array((np.ones(len(same), bool), (entries[same], entries[same + 1])), (len(pair),) * 2)
            labels = csgraph.connected_components(graph, directed=False)[1]
        owners = np.zeros(labels.max(initial=-1) + 1)
        owners[labels] = pair
        places = np.empty(len(owners), int)
        places[np.argsort(owners + self._random.random(len(owners)) / 2)] = np.arange(len(owners))
        return places[labels] % _PARTS, links
