"""With several goals, each member weighs them in its own way, and mates with a member that weighs them alike."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take

Shares = Float[Array, "goals members"]  # each member's add up to 1

_LEAST_SHARE = 1e-3  # so that a member at an end breaks ties by the other goals
_SUITORS = 32  # on each side, in the members' order
_EVEN_PART = 0.1  # of the spacing, which goes by the shares and not by the points: those may stand still for a while


def first_shares(goals: int, members: int) -> np.ndarray:
    """Return shares that spread over all directions, with each goal alone among them, in order of the first."""
    if goals <= 2:
        shares = np.linspace(0, 1, members)
        shares = np.array([shares, 1 - shares]) if goals == 2 else np.ones((1, members))
    else:
        # The multiples of these powers fill a cube evenly (Roberts), and their logarithms then fill the simplex.
        ratio = max(np.roots([1, *[0] * (goals - 1), -1, -1]).real)
        shares = -(np.log((0.5 + np.arange(1, members + 1) * ratio ** -np.arange(1.0, goals + 1)[:, None]) % 1) ** 3)
        shares[:, :goals] = np.eye(goals)[:, :members]
    shares = shares / shares.sum(0) + _LEAST_SHARE
    return (shares / shares.sum(0))[:, np.argsort(shares[0])].astype(np.float32)


def neighbours(draws: Draws, shares: Shares) -> Int[Array, " members"]:
    """Return for each member another with a like direction. With one goal, that is any other."""
    goals, members = shares.shape
    if goals == 1:
        return (span(members) + 1 + draws.below(members - 1, members)) % members
    reach = 1 if goals == 2 else min(_SUITORS, members - 1)
    suitors = span(members) + np.delete(np.arange(-reach, reach + 1, dtype=np.int32), reach)[:, None]
    is_there = (suitors >= 0) & (suitors < members)
    suitors = suitors.clip(0, members - 1)
    distances = 1 if goals == 2 else jnp.abs(take(shares, (slice(None), suitors)) - shares[:, None]).sum(0)
    chosen = jnp.where(is_there, distances * (0.3 + draws.uniform(*suitors.shape)), jnp.inf).argmin(0)
    return take(suitors, (chosen, span(members)))


def respaced(shares: Shares, points: Float[Array, "goals members"]) -> Shares:
    """Return two goals' shares moved halfway to where the members' points would be evenly apart."""
    if len(shares) != 2:
        return shares
    ranges = jnp.maximum(jnp.abs(points[:, :1] - points[:, -1:]), 1e-30)
    steps = jnp.minimum(jnp.abs(jnp.diff(points) / ranges).sum(0), 2) + 2 * _EVEN_PART * jnp.diff(shares[0]) + 1e-6
    way = jnp.pad(jnp.cumsum(steps), (1, 0))
    even = jnp.interp(jnp.linspace(0, way[-1], len(way), dtype=jnp.float32), way, shares[0])
    first = (shares[0] + even) / 2
    return jnp.stack([first, 1 - first])
