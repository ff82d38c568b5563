"""Several processes through `jax.distributed`: joining them, keeping them in step, and noticing a lost one."""

import functools
import hashlib
import ipaddress
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar
from unittest import mock

import jax
import numpy as np
from jax.experimental import multihost_utils

from aghm_jax.errors import InputError, ProcessLostError
from aghm_jax.run.job import check_cluster
from aghm_jax.run.placement import Placement

_HEARTBEAT_SECONDS = 20
_lost = threading.Event()

Value = TypeVar("Value")


def connect(coordinator: str, processes: int, process_id: int, *, timeout: int = 120) -> None:
    """Join `processes` processes into one run. Call it in each, before any other use of JAX.

    Process 0 listens on `coordinator`, as "host:port", and on no other interface.
    """
    host = check_cluster(coordinator, processes, process_id)
    from jax._src import distributed

    # JAX would swallow SIGTERM, and abort the process when a peer is lost. It has no public way to hear of that instead.
    jax.config.update("jax_enable_preemption_service", False)
    runtime = distributed._jax
    client = functools.partial(runtime.get_distributed_runtime_client, missed_heartbeat_callback=lambda *_: _lost.set())
    try:
        with mock.patch.object(runtime, "get_distributed_runtime_client", client):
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
        _bind_collectives(loopback)


def _loopback(host: str) -> str | None:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host.strip("[]"))
    except ValueError:
        return None
    return str(address) if address.is_loopback else None


def _bind_collectives(address: str) -> None:
    """CPU collectives listen on the host name's address by default, which a run on loopback should not open."""
    from jax._src import distributed, xla_bridge

    def client() -> Any:
        collectives = distributed._jax.make_gloo_tcp_collectives(distributed.global_state.client, hostname=address)
        return xla_bridge.make_cpu_client(collectives)

    xla_bridge.register_backend_factory("cpu", client, priority=0, fail_quietly=False)


def agree(placement: Placement, *values: int) -> list[int]:
    """The greatest of each value over the processes, whose clocks and signals differ."""
    if not placement.spans_hosts:
        return list(values)
    return multihost_utils.process_allgather(np.array(values, np.int32)).max(0).tolist()


def check_same(placement: Placement, terms: str) -> None:
    digest = int.from_bytes(hashlib.sha256(terms.encode()).digest()[:4]) >> 1
    if agree(placement, digest, -digest) != [digest, -digest]:
        raise InputError(
            "The processes differ in their problem, settings or checkpoint. "
            "Give all the same arguments; to resume, copy one checkpoint to all."
        )


def watched(work: Callable[[], Value], checkpoint: object) -> Value:
    """Do `work` in a thread that can be left behind, since a collective may wait for a lost peer for ever."""
    future: Future[Value] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    while thread.is_alive() and not _lost.is_set():
        thread.join(0.1)
    if future.done() and not _broken_link(future.exception()):
        return future.result()
    advice = "Give --checkpoint to make such a run resumable."
    if checkpoint is not None:
        advice = f"The checkpoint {checkpoint} is whole: run again with it to go on, with any number of processes."
    raise ProcessLostError(f"Another process of this run was lost. {advice}")


def _broken_link(error: BaseException | None) -> bool:
    return error is not None and any(
        word in str(error).lower() for word in ("gloo", "nccl", "coordination", "unavailable")
    )
