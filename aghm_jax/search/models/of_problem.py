"""Which model searches a problem."""

from fractions import Fraction

import jax
import numpy as np

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.generation.local_search import Algorithm, LocalSearch
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.operators import with_traced_operators
from aghm_jax.search.generation.state import Parameters, Units
from aghm_jax.search.kernels.knapsack.data import integer_type
from aghm_jax.search.kernels.measures.preparation import float_type, goal_units
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.models.measure_model import MeasureModel


def model_of(problem: AnyProblem, relaxations: Relaxations | None) -> Model:
    """Return the arrays that every search of this problem reads."""
    if not isinstance(problem, Problem):
        return FunctionModel.of(problem)
    assert relaxations is not None
    if problem.is_linear:
        return KnapsackModel.of(problem.instance, problem.item_count, relaxations)
    return MeasureModel.of(problem, relaxations)


def algorithm_of(
    model: Model,
    searches: tuple[LocalSearch, ...],
    parameters: Parameters,
    bits: int,
    host_goals: int = 0,
) -> Algorithm:
    """Return a run's algorithm, with any operators of the user's known by what they do now.

    `bits` is the length of a member. A function outside JAX cannot be traced, so its number of goals must be given.
    """
    if any(parameters.operators):
        points = jax.ShapeDtypeStruct((host_goals, 1), np.float32) if host_goals else point_shapes(model)
        parameters = with_traced_operators(parameters, bits, len(points), points.dtype)
    return Algorithm(model, searches, parameters)


def point_shapes(model: Model) -> jax.ShapeDtypeStruct:
    """Return the shape and the type of some members' points."""
    return jax.eval_shape(_evaluated, model, jax.ShapeDtypeStruct((32, model.width), bool))


def _evaluated(model: Model, members: jax.Array) -> jax.Array:
    return model.evaluate(members)


def goal_factors(problem: Problem) -> np.ndarray:
    """Return what turns each goal of the problem's model into the user's units: as whole numbers, if all are."""
    if not problem.is_linear:
        return 1 / goal_units(problem)
    factors = [
        Fraction(10) ** scaled.exponent / goal.guide.divisor
        for scaled, goal in zip(problem.profits, problem.goals, strict=True)
    ]
    is_whole = all(factor.denominator == 1 and factor < 2**62 for factor in factors)
    return np.array(factors, np.int64 if is_whole else float)


def units_of(problem: Problem, model: Model) -> Units:
    """Return what turns the model's points into the user's units, as host arrays of 64 bits."""
    goals = len(problem.goals)
    if isinstance(model, MeasureModel):
        floors = -np.asarray(model.measures.terms[:goals, 3], float) - 1
        return Units._make((np.zeros(goals), goal_factors(problem), floors))
    return Units._make((problem.instance.base, goal_factors(problem), np.full(goals, -np.inf)))


def needs_64_bits(problem: Problem) -> bool:
    return integer_type(problem.instance) is np.int64 or (not problem.is_linear and float_type(problem) is np.float64)
