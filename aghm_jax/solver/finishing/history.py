"""From a search's trace to the history of its front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.indicators import hypervolume, origin_for
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.outcome import Trace


def with_history(front: Front, trace: Trace | None, reference_point: Sequence[float] | None) -> Front:
    """Return the front with its history. Hypervolumes count from where `evaluate` counts the last one from."""
    if trace is None:
        return front
    origin = origin_for([front], reference_point)
    best = trace.finds[0][:0]
    volumes = list[float]()
    for finds in trace.finds:
        if len(finds):
            best = np.vstack([best, finds])
            best = best[non_dominated(best)]
            volumes.append(hypervolume(best, origin))
        else:
            volumes.append(volumes[-1] if volumes else 0.0)
    history = {
        "generation": trace.generations,
        "evaluations": trace.evaluations,
        "seconds": trace.seconds,
        "points": trace.points,
        "hypervolume": np.array(volumes),
    }
    return replace(front, history=history)
