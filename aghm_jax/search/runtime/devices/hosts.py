"""Several processes through `jax.distributed`: joining them, keeping them in step, and noticing a lost one."""

import contextlib
import hashlib
import ipaddress
from collections.abc import Iterator

import jax
import numpy as np
from jax.experimental import multihost_utils

from aghm_jax.model.errors import InputError, ProcessLostError
from aghm_jax.model.run.job import check_cluster
from aghm_jax.search.runtime.devices.placement import Placement

JOINING_SECONDS = 120
_HEARTBEAT_SECONDS = 20
_LINK_FAILURES = ("gloo", "nccl", "coordination", "unavailable")


def connect(coordinator: str, processes: int, process_id: int, timeout: int = JOINING_SECONDS) -> None:
    """Join this process to the others of a run. On loopback, no other address is opened."""
    host = check_cluster(coordinator, processes, process_id)
    jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    # Only process 0 writes the cache, and on JAX 0.12.1 a collective hangs when that one alone loads its program.
    jax.config.update("jax_enable_compilation_cache", False)
    try:
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            cluster_detection_method="deactivate",  # detection may call a cloud's metadata service
            initialization_timeout=timeout,
            heartbeat_timeout_seconds=_HEARTBEAT_SECONDS,
            coordinator_bind_address=coordinator,
        )
    except RuntimeError as error:
        raise ProcessLostError(f"Could not join the processes at {coordinator}: {error!s:.200}") from None
    if loopback := _loopback(host):
        from aghm_jax.search import private_jax  # noqa: PLC0415 - a new JAX may break it

        private_jax.bind_collectives(loopback)


def _loopback(host: str) -> str | None:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host.strip("[]"))
    except ValueError:
        return None
    return str(address) if address.is_loopback else None


def agree(placement: Placement, *values: int) -> list[int]:
    """Return the greatest of each value over the processes, whose clocks and signals differ."""
    if not placement.spans_hosts:
        return list(values)
    return multihost_utils.process_allgather(np.array(values, np.int32)).max(0).tolist()


def check_same(placement: Placement, terms: str) -> None:
    """Refuse to go on unless every process has the same `terms`."""
    digest = int.from_bytes(hashlib.sha256(terms.encode()).digest()[:4]) >> 1
    if agree(placement, digest, -digest) != [digest, -digest]:
        raise InputError(
            "The processes differ in their problem, settings or checkpoint. "
            "Give all the same arguments; to resume, copy one checkpoint to all."
        )


@contextlib.contextmanager
def noticing_losses(placement: Placement, checkpoint: object) -> Iterator[None]:
    """Turn a lost peer into its own error.

    A peer that dies breaks a collective. If it only falls silent, JAX's heartbeat ends this process.
    """
    try:
        yield
    except (RuntimeError, ValueError) as error:
        if placement.spans_hosts and any(word in str(error).lower() for word in _LINK_FAILURES):
            raise ProcessLostError.advising(checkpoint) from error
        raise
