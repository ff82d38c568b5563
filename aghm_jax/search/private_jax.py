"""The two things for which JAX has no public interface.

Any release of JAX may break this module. So it is loaded only by a call under the caller's own `shard_map`, and by a
run of several processes on one machine. No other module may import from `jax._src`; the linter holds that.
"""

from contextlib import AbstractContextManager
from typing import Any

from jax._src import config, distributed, xla_bridge
from jax._src.lib import _jax as jaxlib_core


def varying_axes_unchecked() -> AbstractContextManager[Any]:
    """Return a context in which `shard_map` does not check over which axes a value varies."""
    return config._check_vma(False)  # noqa: SLF001


def bind_collectives(address: str) -> None:
    """Bind the CPU's collectives to this address.

    By default they listen on the host name's, which a run on loopback should not open.
    """

    def client() -> Any:
        collectives = jaxlib_core.make_gloo_tcp_collectives(distributed.global_state.client, hostname=address)
        return xla_bridge.make_cpu_client(collectives)

    xla_bridge.register_backend_factory("cpu", client, priority=0, fail_quietly=False)
