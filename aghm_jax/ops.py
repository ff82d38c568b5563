"""The search's kernels, for your own operators and algorithms. docs/research.md describes them."""

from aghm_jax.api.ops import (
    anneal,
    crowding,
    dominance_matrix,
    drop_add,
    feasible,
    fitness,
    mutate,
    objectives,
    partition_crossover,
    ranks,
    repair,
    roulette,
    tournament,
    two_point_crossover,
    uniform_crossover,
    walk,
)

__all__ = [  # noqa: RUF022
    # Compare points
    "dominance_matrix", "ranks", "crowding", "fitness",
    # Breed
    "roulette", "tournament", "two_point_crossover", "uniform_crossover", "mutate",
    # Ask the problem
    "objectives", "feasible", "repair", "drop_add",
    # Search locally
    "walk", "anneal", "partition_crossover",
]  # fmt: skip
