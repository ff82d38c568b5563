"""Where searches run, and how many at once."""

from dataclasses import dataclass
from typing import Any

import jax

from aghm_jax.model.errors import InputError
from aghm_jax.model.run.machine import cores, host_memory
from aghm_jax.model.text import Text
from aghm_jax.search.bundles.widening import JOBS_PER_STEP
from aghm_jax.search.generation.state import ALONE, Layout

MOST_LANES = 64  # seeds side by side on one accelerator
_CPU_WALKERS = 256


@dataclass(frozen=True)
class Placement:
    """A group of `lanes` searches runs as one program: `per_device` of them vmapped on each device."""

    devices: tuple[Any, ...]
    per_device: int = 1
    islands: bool = False  # the group's lanes are parts of one search
    threads: int = 1  # groups in flight at once

    @property
    def lanes(self) -> int:
        return len(self.devices) * self.per_device

    @property
    def platform(self) -> str:
        return str(self.devices[0].platform)

    @property
    def local_devices(self) -> list[Any]:
        return [device for device in self.devices if device.process_index == jax.process_index()]

    @property
    def spans_hosts(self) -> bool:
        return len({device.process_index for device in self.devices}) > 1


def layout_for(platform: str, axes: tuple[str, ...] = ()) -> Layout:
    """Return how much is scored at once: what stays in a CPU's cache, or all that a generation has."""
    if platform == "cpu":
        return Layout(ALONE.batch, axes, walkers=_CPU_WALKERS, thins=False)
    return Layout(JOBS_PER_STEP, axes, thins=False)


def find_devices(platform: str | None) -> list[Any]:
    """Return the devices of a platform, or of JAX's default one. Refuse a platform that has none."""
    try:
        return list(jax.devices(platform))
    except RuntimeError:
        if platform is None:
            raise
        raise InputError(
            Text("{device:{}}: JAX finds no such device here. It would use {}.", platform, jax.default_backend())
        ) from None


def available_bytes(device: Any) -> int:
    """Return the size of a device's memory."""
    return int((device.memory_stats() or {}).get("bytes_limit") or host_memory())


def place(devices: list[Any], seeds: int, islands: int, most_lanes: int) -> Placement:
    """Return where a job's searches run. An accelerator takes up to `most_lanes` seeds side by side."""
    local = [device for device in devices if device.process_index == jax.process_index()]
    if islands > 1:
        count = max(count for count in range(1, len(devices) + 1) if islands % count == 0)
        if jax.process_count() > 1 and count != len(devices):
            raise InputError(
                Text("{islands} must be a multiple of the {} devices of all processes, not {}.", len(devices), islands)
            )
        return Placement(tuple(devices[:count]), islands // count, islands=True)
    if seeds == 1:
        return Placement((local[0],))
    used = tuple(devices if jax.process_count() > 1 else devices[:seeds])
    if local[0].platform == "cpu":
        # On a CPU, vmap makes every lane wait for the slowest and pay for both sides of each branch. Threads do not.
        return Placement(used, threads=min(seeds, cores()) if len(used) == 1 else 1)
    return Placement(used, min(-(-seeds // len(used)), most_lanes))
