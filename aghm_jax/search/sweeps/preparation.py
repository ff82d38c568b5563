"""From a network on the host to its graph."""

from typing import Any

import numpy as np
from scipy import sparse

from aghm_jax.search.kernels.knapsack.sparse_rows import Lists
from aghm_jax.search.sweeps.blocks import Blocks, Hardware, blocks_of, colours_of, tiles_of
from aghm_jax.search.sweeps.graph import Completion, Graph, Hinges
from aghm_jax.search.sweeps.network import Network

_CACHED = 30_000  # decisions whose plans a core's cache holds
_NEVER = 2.0**40  # the breach of choosing a place that is padding
_EXACT_IN_FLOAT32 = 2**24
_ROUNDING = 2e-6  # of a row's whole size: more than its float32 sums go astray in one fitting


def graph_of(network: Network, width: int, hardware: Hardware) -> Graph:
    """Return the graph of a network whose selections have this width."""
    count = len(network.decisions)
    neighbours = sum(map(abs, network.pairs.values()), sparse.csr_array((count, count)))
    hinges = network.hinges.matrix(count).T.tocsr()
    degrees = np.diff(neighbours.indptr) + np.diff(hinges.indptr)
    colours = colours_of(neighbours, hinges, np.argsort(-degrees, kind="stable"))
    # Neighbours get near ranks, so that a block reads rows that are still in the cache.
    ranks = (
        np.argsort(sparse.csgraph.reverse_cuthill_mckee(neighbours, symmetric_mode=True))
        if count > _CACHED
        else np.arange(count)
    )
    blocks = blocks_of(colours, degrees, ranks, hardware)
    amounts = [_entries(pairs, neighbours) for pairs in network.pairs.values()]
    breaches = len(network.units)
    has_rules = breaches in network.pairs or breaches in network.hinge_amounts or network.amounts[breaches].any()
    goals = breaches - len(network.capacities)
    is_real = blocks.spread(np.ones(count, bool))
    own = blocks.spread(network.amounts.astype(np.float32))
    own[breaches, ~is_real] = _NEVER
    return Graph(
        length=blocks.length,
        paired=tuple(network.pairs),
        hinged=tuple(network.hinge_amounts),
        has_rules=bool(has_rules),
        is_mirrored=_is_mirrored(network),
        amounts=own,
        is_real=is_real,
        variables=blocks.spread(network.decisions.astype(np.int32)),
        pairs=tiles_of(neighbours, amounts, blocks, blocks, hardware) if amounts else None,
        hinges=_hinges_of(network, hinges, blocks, hardware) if network.hinge_amounts else None,
        capacities=_safe_capacities(network, goals).astype(np.float32),
        units=network.units[:goals].astype(np.float32),
        completion=_completion_of(network, blocks, width),
    )


def _entries(matrix: Any, pattern: Any) -> np.ndarray:
    """Return a sparse matrix's numbers at the entries of a pattern that holds all of its own."""
    pattern.sort_indices()
    if matrix.nnz == pattern.nnz:
        return matrix.sorted_indices().data
    return matrix[pattern.nonzero()]


def _hinges_of(network: Network, of_decisions: Any, blocks: Blocks, hardware: Hardware) -> Hinges:
    rows = network.hinges
    own = blocks_of(np.zeros(len(rows), int), rows.lengths, np.arange(len(rows)), hardware, blocks.length)
    amounts = np.array(list(network.hinge_amounts.values()))
    members = rows.matrix(len(network.decisions))
    return Hinges._make(
        (
            tiles_of(of_decisions, [of_decisions.data, *amounts[:, of_decisions.indices]], blocks, own, hardware),
            tiles_of(members, [members.data], own, blocks, hardware),
            own.spread(rows.bounds.astype(np.float32)),
            own.spread(amounts.astype(np.float32)),
        )
    )


def _safe_capacities(network: Network, goals: int) -> np.ndarray:
    """Return the capacities, less a margin for each row that float32 cannot total exactly."""
    sizes = np.abs(network.amounts).sum(1)
    for total, pairs in network.pairs.items():
        sizes[total] += abs(pairs).sum() / 2
    for total, amounts in network.hinge_amounts.items():
        sizes[total] += np.abs(amounts).sum()
    sizes = sizes[goals:-1]
    return network.capacities - _ROUNDING * sizes * (sizes * network.units[goals:] >= _EXACT_IN_FLOAT32)


def _is_mirrored(network: Network) -> bool:
    if len(network.capacities) or network.hinge_amounts or not network.pairs:
        return False
    slopes = 2 * network.amounts
    for total, pairs in network.pairs.items():
        slopes[total] += pairs.sum(1)
    return not slopes.any()


def _completion_of(network: Network, blocks: Blocks, width: int) -> Completion:
    variables, members, _ = network.followers
    sources = np.full(width, blocks.size - 1, np.int32)
    sources[network.decisions] = blocks.places
    sources[variables] = blocks.size + np.arange(len(variables))
    if not len(variables):
        return Completion._make((sources, None, None))
    ones = np.ones(len(members.variables), np.int32)
    lists = Lists.of(members.owners, blocks.places[members.variables], ones, len(members))
    return Completion._make((sources, lists, members.bounds.astype(np.int32)))
