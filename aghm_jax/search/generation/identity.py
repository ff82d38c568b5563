"""Know a user's function by what it traces to. `jit` knows it by its identity, and misses a global that has changed."""

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax.extend import core

from aghm_jax.search.kernels.arrays.totals import full_precision


@dataclass(frozen=True)
class Traced:
    """A function that equals another only if both trace to the same program, so that they may share a compilation."""

    function: Callable[..., Any]
    digest: str

    def __hash__(self) -> int:
        return hash(self.digest)

    def __call__(self, *arguments: Any) -> Any:
        with full_precision():
            return self.function(*arguments)


def trace_digest(function: Callable[..., Any], *arguments: Any) -> str:
    """Return a digest of the function's program for these arguments, with every number that it reads from outside."""
    with full_precision():
        program = jax.make_jaxpr(lambda *given: function(*given))(*arguments)  # a new function, so no cache knows it
    digest = hashlib.sha256(re.sub(r" at 0x\w+", "", str(program)).encode())
    for constant in _constants(program):
        if isinstance(constant, jax.core.Tracer):  # of the caller's own trace, so no other call has it
            digest.update(str(id(constant)).encode())
        elif jax.dtypes.issubdtype(getattr(constant, "dtype", float), jax.dtypes.prng_key):
            digest.update(np.asarray(jax.random.key_data(constant)).tobytes())
        else:
            digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()


def _constants(program: Any) -> Iterator[Any]:
    """Give the constants of a jaxpr, closed or not, and of those inside it."""
    yield from getattr(program, "consts", ())
    for equation in getattr(program, "jaxpr", program).eqns:
        yield from (variable.val for variable in equation.invars if isinstance(variable, core.Literal))
        for inner in jax.tree.leaves(list(equation.params.values())):
            if isinstance(inner, core.Jaxpr | core.ClosedJaxpr):
                yield from _constants(inner)
