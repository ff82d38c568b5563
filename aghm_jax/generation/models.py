"""Which model searches a problem."""

import numpy as np

from aghm_jax.generation.function_model import FunctionModel
from aghm_jax.generation.knapsack_model import KnapsackModel
from aghm_jax.generation.measure_model import MeasureModel
from aghm_jax.generation.model import Model
from aghm_jax.kernels.knapsack.data import integer_type
from aghm_jax.kernels.measures.gauges import float_type
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem, Problem


def model_of(problem: AnyProblem, relaxations: Relaxations | None, guided: bool = True) -> Model:
    """Without `guided`, a knapsack that repair can always mend starts as the paper has it."""
    if not isinstance(problem, Problem):
        return FunctionModel.of(problem)
    assert relaxations is not None
    if not problem.is_linear:
        return MeasureModel.of(problem, relaxations)
    return KnapsackModel.of(problem.instance, relaxations if guided or not problem.instance.only_packs else None)


def needs_64_bits(problem: Problem) -> bool:
    return integer_type(problem.instance) is np.int64 or (not problem.is_linear and float_type(problem) is np.float64)
