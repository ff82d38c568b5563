"""Problems and configs as pytrees, so that they can be arguments of `jit` and `vmap`, and go through `device_put`."""

from dataclasses import fields
from typing import Any

import jax
import numpy as np

from aghm_jax.api.arrays import SourceProblem, arrays_of, stand_in
from aghm_jax.api.config import Config
from aghm_jax.api.problems import BinaryProblem, Knapsack
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import LARGEST_COUNT, SWITCHES, SearchRequest
from aghm_jax.search.generation.state import Parameters

_FIXED = ("neighbourhood", "local_search", "children", *SWITCHES)  # the settings that `Parameters` does not hold


def parameters_of(config: Config) -> Parameters:
    """Return what `step` reads of a config, which may be traced."""
    return vars(config).get("_parameters") or Parameters.of(config)


def request_of(config: Config) -> SearchRequest:
    """Return the searches that a config asks for, though its numbers may be traced."""
    return vars(config).get("_request") or config.request


def _flattened_problem(problem: Any) -> tuple[list[Any], SourceProblem]:
    return list(arrays_of(problem)), SourceProblem.of(problem)


def _flattened_config(config: Config) -> tuple[list[Any], tuple[Any, ...]]:
    ends = vars(config).get("_ends") or (
        np.int32(-1 if config.generations is None else config.generations),
        np.int32(config.archive_limit),
    )
    return [parameters_of(config), ends], (request_of(config), *(getattr(config, name) for name in _FIXED))


def _unflattened_config(fixed: tuple[Any, ...], children: Any) -> Config:
    """Return a whole config if every number is known, and otherwise one that holds only what `step` needs."""
    parameters, ends = children
    settings: dict[str, Any] = {field.name: getattr(parameters, field.name, None) for field in fields(Config)}
    request, *values = fixed
    settings |= dict(zip(_FIXED, values, strict=True))
    if isinstance(parameters, Parameters):
        settings |= parameters.operators._asdict()
    leaves = jax.tree.leaves(children)
    if isinstance(parameters, Parameters) and leaves and all(map(_is_known_scalar, leaves)):
        numbers: dict[str, Any] = {
            "generations": None if ends[0] < 0 else int(ends[0]),
            "archive_limit": int(ends[1]),
            "mutation_rate": None if parameters.mutation_rate < 0 else parameters.mutation_rate,
            "swap_period": int(parameters.swap_period),
            "swap_rounds": int(parameters.swap_rounds),
            "evaluations": None if parameters.budget == LARGEST_COUNT else int(parameters.budget),
        }
        try:
            return Config(**settings | numbers)
        except InputError:  # its leaves were mapped to numbers that are no settings
            pass
    return stand_in(Config, **settings, _parameters=parameters, _ends=ends, _request=request)


def _is_known_scalar(leaf: Any) -> bool:
    is_array = isinstance(leaf, np.generic | np.ndarray | jax.Array) and not isinstance(leaf, jax.core.Tracer)
    return is_array and leaf.shape == ()


for _kind in (Knapsack, BinaryProblem):
    jax.tree_util.register_pytree_node(_kind, _flattened_problem, SourceProblem.rebuilt)
jax.tree_util.register_pytree_node(Config, _flattened_config, _unflattened_config)
