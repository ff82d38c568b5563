"""The public names, loaded together so that problems and configs are pytrees before any can be made."""

from aghm_jax.config import Config
from aghm_jax.decision.measures import evaluate
from aghm_jax.errors import InputError, ProcessLostError
from aghm_jax.files.problems import read
from aghm_jax.files.results import load
from aghm_jax.problem import BinaryProblem, Knapsack
from aghm_jax.pure import init, result_of, step
from aghm_jax.result import Result, merge
from aghm_jax.run.hosts import connect
from aghm_jax.run.solving import solve, solve_many
