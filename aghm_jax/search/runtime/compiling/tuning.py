"""Options for XLA. Only speed depends on them."""

import functools
from typing import Any

import jax

from aghm_jax.search.generation.local_search import Algorithm
from aghm_jax.search.runtime.compiling.programs import sharding_of
from aghm_jax.search.runtime.devices.placement import Placement

_THREADS_PAY_FROM = 1 << 19  # bits of population
_GPU_OPTIONS = {
    # Trying kernels out takes most of the compilation, gains nothing here, and lets float sums differ between runs.
    "xla_gpu_autotune_level": 0,
    "xla_gpu_enable_triton_gemm": False,
    "xla_gpu_graph_min_graph_size": 1,  # or the host launches each kernel of a short loop by itself
}


def compiler_options(platform: str, algorithm: Algorithm, runs_once: bool = False) -> tuple[tuple[str, Any], ...]:
    """Return the options for one of a search's programs. A small one that `runs_once` is not worth optimising."""
    options = {"cpu": _cpu_options(algorithm, runs_once), "gpu": _GPU_OPTIONS}.get(platform, {})
    return tuple(option for option in options.items() if is_accepted(*option))


def _cpu_options(algorithm: Algorithm, runs_once: bool) -> dict[str, Any]:
    # The first pass stores what should stay fused; the next two take seconds and gain nothing.
    skipped = ["tree_reduction_rewriter", "while-loop-invariant-code-motion", "simplify-while-loops"]
    tuning = algorithm.search.tuning()
    is_large = algorithm.parameters.population * algorithm.model.width >= _THREADS_PAY_FROM
    if not (is_large if tuning.is_parallel is None else tuning.is_parallel):
        skipped.append("cpu-parallel-task-assigner")
    options: dict[str, Any] = {
        "xla_disable_hlo_passes": ",".join(skipped),
        "xla_cpu_experimental_ynn_fusion_type": "",
        "xla_cpu_prefer_vector_width": 512,
        # The newer emitters are better at long rows of booleans.
        "xla_cpu_use_fusion_emitters": is_large or not tuning.has_old_emitters,
        "xla_llvm_disable_expensive_passes": True,  # a tenth off the compilation, and no slower to run
    }
    if runs_once and not is_large:
        options |= {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 0}
    return options


@functools.cache
def is_accepted(name: str, value: Any) -> bool:
    """Return whether XLA knows an option.

    Its releases drop some, and one unknown fails the whole set, so each is tried alone.
    """
    try:
        _nothing().compile({name: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


@functools.cache
def _nothing() -> Any:
    on_cpu = sharding_of(Placement((jax.local_devices(backend="cpu")[0],)), split=False)
    return jax.jit(lambda value: value).lower(jax.ShapeDtypeStruct((), bool, sharding=on_cpu))
