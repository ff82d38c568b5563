"""Share a dear function's evaluations between breeding and the local search, by what each has lately paid."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from aghm_jax.kernels.pareto.archive import WINNERS

BATCH = 4  # jobs
_MOST_JOBS = 64  # in a generation
_MEMORY = 0.98  # for each generation
_LEAST_RATIO, _DRY_RATIO = 0.25, 64.0  # of the search's evaluations to breeding's; and when neither pays


class Meter(NamedTuple):
    """Breeding's, then the search's."""

    finds: Array
    evaluations: Array
    credit: Array  # evaluations that the search may spend


def first_meter() -> Meter:
    return Meter(jnp.ones(2, jnp.float32), jnp.ones(2, jnp.float32), jnp.float32(0))


def jobs_due(meter: Meter) -> Array:
    return jnp.minimum((meter.credit / (BATCH * WINNERS)).astype(jnp.int32) * BATCH, _MOST_JOBS)


def metered(meter: Meter, finds: Array, children: int, jobs: Array) -> Meter:
    spent = jnp.stack([jnp.float32(children), jobs.astype(jnp.float32) * WINNERS])
    finds, evaluations = _MEMORY * meter.finds + finds.astype(jnp.float32), _MEMORY * meter.evaluations + spent
    rates = finds / (evaluations + 1) + jnp.array([1, _DRY_RATIO], jnp.float32) * 1e-8
    credit = meter.credit - spent[1] + children * jnp.maximum(rates[1] / rates[0], _LEAST_RATIO)
    return Meter(finds, evaluations, jnp.clip(credit, 0, _MOST_JOBS * WINNERS))
