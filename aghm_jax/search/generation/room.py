"""The sizes of archives."""

from aghm_jax.search.generation.local_search import Algorithm
from aghm_jax.search.generation.state import ALONE, Layout
from aghm_jax.search.kernels.pareto import archive as archives


def headroom(goals: int, algorithm: Algorithm, layout: Layout = ALONE) -> int:
    """Return the most archive slots that one generation can take."""
    return sum(search.most_admissions(goals, algorithm.parameters, layout) for search in algorithm.searches)


def first_capacity(goals: int, algorithm: Algorithm, spare: int, wanted: int | None = None) -> int:
    """Return the archive's first number of slots: a power of two, so that few sizes are ever compiled."""
    if wanted is None:
        wanted = algorithm.search.usual_slots(goals) + spare
    return 1 << (max(wanted, archives.BLOCK) - 1).bit_length()
