"""The Pareto front of a multi-objective 0/1 knapsack. These names are the whole API; the modules are private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aghm_jax import ops
    from aghm_jax.api import *  # noqa: F403

__version__ = "0.2.0"
__all__ = [  # noqa: RUF022, F405
    # State a problem
    "Knapsack", "BinaryProblem", "read",
    # Solve it
    "Config", "solve", "solve_many", "connect",
    # Or drive the generations yourself
    "init", "step", "front", "result_of", "ops", "AskTell",
    # Compare methods
    "study", "Study", "Baseline",
    # Use the front
    "Result", "load", "merge", "evaluate",
    # Ask about a plan
    "explain", "alternatives", "sweep",
    # Errors
    "InputError", "ProcessLostError",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Return a public name.

    Names load on first use, so that the command can refuse bad input without waiting for JAX.
    """
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "ops":
        return import_module("aghm_jax.ops")
    return getattr(import_module("aghm_jax.api"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
