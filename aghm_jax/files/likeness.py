"""Whether a stored checkpoint or study is of the run at hand.

A run is described by named values, most of them digests. A float function's digest differs between devices and
releases of JAX, which round differently. So a digest may come with a *sample*: the floats themselves, and a digest of
all that is exact. Two descriptions agree on a name if its values are equal, or if its samples are alike.
"""

from typing import Any, TypedDict

import numpy as np

SAMPLES = "samples"  # the member of a description that holds them, by name


class Sample(TypedDict):
    floats: list[list[float]]
    exact: Any
    tolerance: float


class Description(TypedDict, total=False):
    """The member of a description that has a form. Any other is only compared."""

    samples: dict[str, Sample]


def differing(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Return the names on which two descriptions disagree. One that only one of them has does not count."""
    stored_samples = stored.get(SAMPLES, {})
    wanted_samples = wanted.get(SAMPLES, {})

    def agree_on(name: str) -> bool:
        if name in stored_samples and name in wanted_samples:
            return _are_alike(stored_samples[name], wanted_samples[name])
        return bool(stored[name] == wanted[name])

    return [name for name in wanted if name in stored and name != SAMPLES and not agree_on(name)]


def are_close(stored: np.ndarray, fresh: np.ndarray, tolerance: float) -> bool:
    """Return whether two (members, columns) arrays differ by at most this share of each column's largest size."""
    if stored.shape != fresh.shape:
        return False
    sizes = np.abs(np.nan_to_num(stored, posinf=0, neginf=0)).max(0, initial=0)
    return bool(np.isclose(fresh, stored, rtol=0, atol=tolerance * sizes, equal_nan=True).all())


def _are_alike(stored: Sample, wanted: Sample) -> bool:
    is_close = are_close(np.array(stored["floats"], float), np.array(wanted["floats"], float), wanted["tolerance"])
    return stored["exact"] == wanted["exact"] and is_close
