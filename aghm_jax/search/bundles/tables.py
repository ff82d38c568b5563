"""Fixed tables of the bundle search: which sets of ranks are bundles, and the order in which tiles are tried."""

import functools

import numpy as np

RANKS = 64  # moves on each side; this value itself means "no move"
NEAR_RANKS = 32  # a bundle is any set of these, held as a bit mask, and at most one further rank
BUNDLES = 16384
RANK_OFFSET = 8  # a bundle costs the sum of (rank + this)
# A side with few moves gets a table without the ranks that it lacks.
SIDE_LENGTHS = (6, 8, 10, 12, 16, 20, 24, 32, 48, RANKS)
TILES_PER_SIDE = 64


@functools.cache
def bundle_table() -> np.ndarray:
    """Return the cheapest bundles of moves, `BUNDLES` of them for each number of moves that a side may have.

    A bundle is a column of two numbers: a mask of its near ranks, and at most one further rank. Spare columns are
    empty.
    """
    empty = np.array([[0], [RANKS]], np.uint32)
    table = np.tile(empty, (len(SIDE_LENGTHS), 1, BUNDLES))
    bundles = empty
    costs = np.zeros(1, np.int16)
    for rank in range(RANKS):
        ceiling = costs[-1] if len(costs) == BUNDLES else np.inf
        grows = (bundles[1] == RANKS) & (costs + rank + RANK_OFFSET < ceiling)
        grown = bundles[:, grows]
        if rank < NEAR_RANKS:
            grown[0] |= 1 << rank
        else:
            grown[1] = rank
        costs = np.concatenate([costs, costs[grows] + rank + RANK_OFFSET])
        cheapest = np.argsort(costs, kind="stable")[:BUNDLES]
        bundles = np.concatenate([bundles, grown], axis=1)[:, cheapest]
        costs = costs[cheapest]
        if rank + 1 in SIDE_LENGTHS:
            table[SIDE_LENGTHS.index(rank + 1), :, : len(costs)] = bundles
    return np.concatenate(list(table), axis=1)


@functools.cache
def tile_order() -> np.ndarray:
    """Return the tiles in the order in which they are tried. Each is a block of drops and a block of adds.

    A tile finds less the greater the product of its two blocks' numbers, so they are sorted by that.
    """
    tiles = np.indices((TILES_PER_SIDE, TILES_PER_SIDE), np.int32).reshape(2, -1).T
    return tiles[np.argsort((tiles + 1).prod(1), kind="stable")]
