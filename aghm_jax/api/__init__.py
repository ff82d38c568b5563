"""The public names of the package, as thin wrappers over the records and functions below them.

They load together, so that problems and configs are pytrees before any can be made. This folder may import `planning`
and all below that, but not `app` or `cli`. Besides `search`, it is the only one that imports JAX.
"""

from aghm_jax.api.asking import AskTell
from aghm_jax.api.config import Config
from aghm_jax.api.problems import BinaryProblem, Knapsack, read
from aghm_jax.api.pure import front, init, result_of, step
from aghm_jax.api.questions import alternatives, explain, sweep
from aghm_jax.api.results import Result, evaluate, load, merge
from aghm_jax.api.solving import connect, solve, solve_many
from aghm_jax.api.studies.baseline import Baseline
from aghm_jax.api.studies.findings import Study
from aghm_jax.api.studies.running import study
from aghm_jax.model.errors import InputError, ProcessLostError
