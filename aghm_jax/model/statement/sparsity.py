"""Which problems the sweeps can take, and which they suit. It needs no JAX, so a run can ask first."""

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import Problem

LONGEST_HINGE = 128  # each variable of a short rule needs a colour of its own, so a longer rule is priced
MOST_PRICED = 128  # rows; each is a dense column
BOUND_WAYS = {"<=": (1,), "<": (1,), ">=": (-1,), ">": (-1,), "=": (1, -1)}  # the signs that make ceilings of a bound
_FEWEST_PAIRED = 600  # lines; with fewer, the walks do as well
_FEW_NEIGHBOURS = 8  # pairs for each line
_FEWEST_LINKED = 2000  # decisions; with fewer, the LP and the walks do


def sweeps_can_take(problem: Problem) -> bool:
    """Return whether every goal is a total, and every rule that is not linear a plain bound on totals."""
    if problem.is_linear:
        return True
    rules = [rule for rule in problem.labels.rules if not rule.linear]
    if any(rule.some or rule.when or rule.sense not in BOUND_WAYS for rule in rules):
        return False
    measures = [*problem.goals, *(part.measure for rule in rules for part in rule.parts)]
    return all(measure.kind == "total" or not measure.has_kernel for measure in measures)


def is_large_and_sparse(problem: Problem) -> bool:
    """Return whether a problem has many decisions, each of which touches only some of the others."""
    instance = problem.instance
    if not sweeps_can_take(problem):
        return False
    pairs = [total.pairs for total in problem.all_totals if total.pairs is not None]
    if any(not own.fits_a_square for own in pairs):
        return True
    if (instance.short.lengths > LONGEST_HINGE).sum() > MOST_PRICED - len(instance.capacities):
        return False
    if pairs:
        # With several goals the walks find more: they also reach the plans that no weighted sum prefers.
        if len(problem.goals) > 1:
            return False
        # With no rules, any that the modeller had are penalties, whose barriers annealing crosses and a walk does not.
        is_free = not (instance.weights.any() or len(instance.short) or problem.labels.rules)
        if is_free and all(len(own.units) <= _FEW_NEIGHBOURS * own.count for own in pairs):
            return True
        return all(own.count >= _FEWEST_PAIRED and not own.is_dense for own in pairs)
    return len(instance.short) > 0 and instance.free.sum() - len(instance.derived) >= _FEWEST_LINKED


def sweeps_suit(problem: Problem, relaxations: Relaxations) -> bool:
    """Return whether the sweeps do best: on a large sparse problem, unless its LP was solved and says much."""
    has_a_guide = problem.is_linear and bool(relaxations.fractions) and not relaxations.is_weak
    return not has_a_guide and is_large_and_sparse(problem)
