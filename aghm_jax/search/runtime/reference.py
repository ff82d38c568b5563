"""Where the hypervolume of a JAX function's front counts from."""

import jax
import numpy as np

from aghm_jax.model.statement.probes import default_reference_point, probes_of
from aghm_jax.model.statement.problem import AnyProblem
from aghm_jax.search.generation.model import Model
from aghm_jax.search.models.function_model import FunctionModel


def reference_point_of(problem: AnyProblem, model: Model, is_wide: bool) -> tuple[float, ...] | None:
    """Return a function's default reference point, in its own units and senses; None for a knapsack."""
    if not isinstance(model, FunctionModel):
        return None
    signs = list(model.problem.signs)
    with jax.enable_x64(is_wide):
        gains = np.asarray(_probed(model, probes_of(problem)))
    return default_reference_point(gains.T * signs, signs)


@jax.jit
def _probed(model: FunctionModel, members: jax.Array) -> jax.Array:
    return model.objectives(model.repair(members))
