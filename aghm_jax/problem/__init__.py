"""Problems as the user states them, validated and held in exact numbers. No JAX."""

from aghm_jax.problem.binary import BinaryProblem
from aghm_jax.problem.knapsack import Knapsack

Problem = Knapsack | BinaryProblem
