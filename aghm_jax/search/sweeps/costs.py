"""What the sweeps cost. Work is counted from a graph's shapes and not timed, so that a run repeats."""

from aghm_jax.search.sweeps import breeding
from aghm_jax.search.sweeps.annealing import all_sweeps
from aghm_jax.search.sweeps.fitting import passes_of
from aghm_jax.search.sweeps.graph import Graph

# Seconds of a core, for one member.
_A_PLACE = 0.2e-9
_A_PRICED_PLACE = 0.8e-9
_A_PAIR = 0.07e-9
_A_HINGE = 0.5e-9
_A_FITTED_ROW = 0.4e-9
_A_CROSSED_PLACE = 25e-9
_ANNEALING = 3e-3  # longer ones find more at first, and leave too few generations for the crossover

_FEWEST_SWEEPS = 48
_MOST_SWEEPS = 2000
_LABELLING = 12  # sweeps' worth, for one crossing


def sweeps_of(graph: Graph) -> int:
    """Return the length of an annealing."""
    return max(min(round(_ANNEALING / _sweep_work(graph)), len(graph.is_real), _MOST_SWEEPS), _FEWEST_SWEEPS)


def sweeps_scored(graph: Graph) -> int:
    """Return how many times a generation scores each flip of a member. A plan scored in full counts once."""
    return all_sweeps(sweeps_of(graph)) + breeding.crossings(graph) + _plans(graph) * (passes_of(graph) + 1)


def member_work(graph: Graph) -> float:
    """Return about the seconds of a core that a generation takes for each member."""
    crossing = (breeding.crossings(graph) + _plans(graph) - 1) * len(graph.is_real) * _A_CROSSED_PLACE
    fitting = _plans(graph) * passes_of(graph) * len(graph.is_real) * len(graph.capacities) * _A_FITTED_ROW
    return crossing + fitting + (sweeps_scored(graph) + _LABELLING * breeding.crossings(graph)) * _sweep_work(graph)


def _plans(graph: Graph) -> int:
    return 1 if graph.goals == 1 else 1 + breeding.FILLS


def _sweep_work(graph: Graph) -> float:
    pairs = 0 if graph.pairs is None else graph.pairs.others.size * len(graph.paired)
    hinges = 0 if graph.hinges is None else graph.hinges.of_decisions.others.size
    place = _A_PRICED_PLACE if len(graph.capacities) else _A_PLACE
    return place * len(graph.is_real) + _A_PAIR * pairs + _A_HINGE * hinges
