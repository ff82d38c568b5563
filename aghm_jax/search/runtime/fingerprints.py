"""Digests that tell one problem, or one set of operators, from another. Checkpoints and studies store them."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from aghm_jax.files.likeness import SAMPLES
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import Settings
from aghm_jax.model.statement.function_problem import FunctionProblem
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.generation.operators import example_shapes
from aghm_jax.search.generation.state import Parameters
from aghm_jax.search.kernels.arrays.totals import full_precision
from aghm_jax.search.kernels.knapsack.data import padded_width
from aghm_jax.search.kernels.measures.preparation import arrays_of
from aghm_jax.search.models.function_model import FunctionModel

_PROBES = 64  # fixed members on which a function is tried
_MOST_COLUMNS = 32  # of a sample, which stands in a file's header
_ROUNDINGS = 128  # of a float's last place; sums in another order, and another exp or log, stay within these


def problem_digests(problem: AnyProblem) -> dict[str, Any]:
    """Return the problem's digests by name, with the samples of a function's floats."""
    if not isinstance(problem, Problem):
        return {"problem": _host_digest(problem)} if problem.host else _function_digests(FunctionModel.of(problem))
    if problem.is_linear:
        return {"problem": problem.instance.fingerprint()}
    measures = arrays_of(problem, padded_width(problem.bit_count))
    text = repr((problem.instance.fingerprint(), measures.shapes, measures.demands))
    # Stored checkpoints know these records by their first names.
    text = text.replace("RuleShape(", "Demand(").replace("Shape(", "Gauge(")
    return {"problem": _digest(text, measures)}


def operator_digests(settings: Settings, bits: int, goals: int) -> dict[str, Any]:
    """Return a digest of what each of the user's operators does to some fixed inputs of this run's shapes."""
    random = np.random.RandomState(0)
    parameters = Parameters.of(settings)

    def example(shape: Any) -> Any:
        if jax.dtypes.issubdtype(shape.dtype, jax.dtypes.prng_key):
            return jax.random.key(0, impl="threefry2x32")
        if shape.dtype == bool:  # members
            return jnp.asarray(random.random_sample(shape.shape) < random.random_sample((len(shape), 1)))
        if shape.ndim == 2:  # points
            return jnp.asarray(random.randint(0, 1000, shape.shape).astype(np.float32))
        return jnp.asarray(1 + random.random_sample(shape.shape).astype(np.float32))

    digests: dict[str, Any] = {SAMPLES: {}}
    for name in settings.own_operators:
        operator: Callable[..., Any] = getattr(settings, name)
        if (known_as := getattr(operator, "known_as", None)) is not None:  # one of ours, which need not be compiled
            digests[name] = str(known_as)
        else:
            shapes, counts = example_shapes(name, parameters, bits, goals, np.float32)
            with full_precision():
                answer = jax.jit(partial(operator, *map(example, shapes), *counts))()
            digests[name] = _digest(name, answer)[:16]
            digests[SAMPLES][name] = _sample([], jax.tree.leaves(answer))
    return digests


def identity_of(job: Job, goals: int) -> dict[str, Any]:
    """Return what must be the same for a run to go on from a checkpoint, or for two hosts to work together."""
    operators = operator_digests(job.settings, job.problem.bit_count, goals)
    problem = problem_digests(job.problem)
    return job.identity | problem | operators | {SAMPLES: problem.get(SAMPLES, {}) | operators[SAMPLES]}


def value_digests(values: list[np.ndarray]) -> dict[str, Any]:
    """Return the digest of what a function outside JAX gave for some fixed members, with its sample."""
    return {"values": _digest("", values), SAMPLES: {"values": _sample([], values)}}


def _function_digests(model: FunctionModel) -> dict[str, Any]:
    """Return digests of a function's points as the search sees them, and of its own values and its data."""
    densities = np.linspace(0, 1, _PROBES)[:, None]
    probes = jnp.asarray(np.random.RandomState(0).random_sample((_PROBES, model.width)) < densities)
    repaired = model.repair(probes)
    values = model.own_values(probes)
    sample = _sample([repaired, np.array(model.problem.signs), model.data], values)
    return {
        "problem": _digest(repr(model.width), model.evaluate(repaired)),
        "function": _digest("", (values, model.data)),
        SAMPLES: {"problem": sample, "function": sample},
    }


def _sample(exact: list[Any], answers: list[Any]) -> dict[str, Any]:
    """Return a sample of some answers, each with a row for each probe. All in `exact` is the same on every device."""
    rounded = [np.asarray(answer) for answer in answers if jnp.issubdtype(answer.dtype, jnp.floating)]
    whole = [answer for answer in answers if not jnp.issubdtype(answer.dtype, jnp.floating)]
    columns = [column for answer in rounded for column in answer[:_PROBES].reshape(len(answer[:_PROBES]), -1).T]
    kept = columns[:: len(columns) // _MOST_COLUMNS + 1]
    return {
        "exact": _digest("", (exact, whole)),
        "floats": np.array(kept, float).T.tolist(),
        "tolerance": max((_rounding_of(answer.dtype) for answer in rounded), default=0.0),
    }


def _rounding_of(kind: Any) -> float:
    """Return the share of a function's largest value by which two devices' values of this type may differ."""
    return _ROUNDINGS * float(jnp.finfo(kind).eps)


def _host_digest(problem: FunctionProblem) -> str:
    """Return a digest of the function's name and data. One outside JAX is too dear to try out."""
    functions = problem.objectives, problem.repair, problem.constraints
    names = [getattr(function, "__qualname__", type(function).__name__) for function in functions]
    return _digest(repr((problem.item_count, names, problem.minimize)), problem.data)


def _digest(text: str, arrays: Any) -> str:
    digest = hashlib.sha256(text.encode())
    for leaf in map(np.asarray, jax.tree.leaves(arrays)):
        digest.update(repr(leaf.tolist()).encode() if leaf.dtype == object else leaf.tobytes())
    return digest.hexdigest()
