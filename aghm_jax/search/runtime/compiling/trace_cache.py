"""Traced programs kept beside the compiled ones. JAX's own cache still traces every time, which takes seconds."""

import contextlib
import hashlib
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import jax
from jax import export

from aghm_jax.files.atomic import replacing
from aghm_jax.model.errors import InputError

_DIGEST_BYTES = 32


def traced_once(
    function: Callable[..., Any], arguments: Any, returned: Any, name: str, directory: Path
) -> Callable[..., Any]:
    """Return `function` for arguments of these shapes. It returns a pytree of the structure `returned`.

    `name` must say all else that its trace depends on.
    """
    shapes, structure = jax.tree.flatten(arguments)
    key = hashlib.sha256(f"{jax.__version__} {name} {jax.default_backend()} {structure} {shapes}".encode())
    for source in sorted(Path(str(resources.files("aghm_jax"))).rglob("*.py")):
        key.update(source.read_bytes())
    path = directory / f"{key.hexdigest()}.trace"
    data = b""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
    body = data[_DIGEST_BYTES:]
    if hashlib.sha256(body).digest() != data[:_DIGEST_BYTES]:
        flat = jax.jit(lambda *leaves: jax.tree.leaves(function(*jax.tree.unflatten(structure, leaves))))
        body = bytes(export.export(flat)(*shapes).serialize())
        with contextlib.suppress(InputError), replacing(path) as file:
            file.write(hashlib.sha256(body).digest() + body)
    program = export.deserialize(bytearray(body))
    return lambda *arguments: jax.tree.unflatten(returned, program.call(*jax.tree.leaves(arguments)))
