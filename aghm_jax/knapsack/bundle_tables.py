"""Fixed tables of the bundle search: which sets of ranks are bundles, and the order in which tiles are tried."""

import functools

import numpy as np

RANKS = 64  # moves on each side; this value itself means "no move"
BUNDLE_SIZE = 6
BUNDLES = 16384
RANK_OFFSET = 8  # a bundle costs the sum of (rank + this)
# A side with few moves gets a table without the ranks that it lacks.
SIDE_LENGTHS = (6, 8, 10, 12, 16, 20, 24, 32, 48, RANKS)
TILES_PER_SIDE = 64


@functools.cache
def bundle_table() -> np.ndarray:
    """[side length, member, bundle]: ranks, cheapest bundle first. Spare places and bundles are empty."""
    table = np.full((len(SIDE_LENGTHS), BUNDLE_SIZE, BUNDLES), RANKS, np.int8)
    members, costs = np.full((1, BUNDLE_SIZE), RANKS, np.int8), np.zeros(1, np.int16)
    for rank in range(RANKS):
        ceiling = costs[-1] if len(costs) == BUNDLES else np.inf
        grows = (members[:, -1] == RANKS) & (costs + rank + RANK_OFFSET < ceiling)
        grown = np.column_stack([np.full(grows.sum(), rank, np.int8), members[grows, :-1]])
        costs = np.concatenate([costs, costs[grows] + rank + RANK_OFFSET])
        cheapest = np.argsort(costs, kind="stable")[:BUNDLES]
        members, costs = np.concatenate([members, grown])[cheapest], costs[cheapest]
        if rank + 1 in SIDE_LENGTHS:
            table[SIDE_LENGTHS.index(rank + 1), :, : len(members)] = members.T
    return table


@functools.cache
def tile_order() -> np.ndarray:
    """[tile, side]: which block of bundles each side uses. A tile's yield falls with the product of the two."""
    tiles = np.indices((TILES_PER_SIDE, TILES_PER_SIDE), np.int32).reshape(2, -1).T
    return tiles[np.argsort((tiles + 1).prod(1), kind="stable")]
