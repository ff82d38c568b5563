"""Parents that lie close together on the front. Distant ones have little in common to pass on."""

import jax.numpy as jnp

from aghm_jax.search.generation.local_search import Mates
from aghm_jax.search.kernels.arrays.bits import SetBits, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import lowest, span, take
from aghm_jax.search.kernels.pareto.archive import Archive

_MOST_SUITORS = 1024  # each child measures its distance to every one
_END_PERIOD = 6  # one child in so many starts from an end of the front


def near_mates(draws: Draws, archive: Archive, elites: int, children: int) -> Mates:
    """Return two archive members for each child: a random one, and the nearest of some suitors.

    There are about four suitors for each of the `elites`.
    """
    suitors = min(4 * elites + 8, _MOST_SUITORS)
    living = SetBits.of(archive.alive)
    firsts = living.find(draws.branch(0).below(living.total, children))
    others = living.find(draws.branch(1).below(living.total, suitors))
    # Some start from the ends, or the front would grow outwards only as often as anywhere else.
    ends = jnp.where(archive.alive, archive.points, lowest(archive.points.dtype)).argmax(1).astype(jnp.int32)
    turn, place = jnp.divmod(span(children), _END_PERIOD)
    firsts = jnp.where(place == _END_PERIOD - 1, take(ends, turn % len(ends)), firsts)
    ours, theirs = (take(archive.points, (slice(None), members)).astype(jnp.float32) for members in (firsts, others))
    scales = 1 / (theirs.max(1) - theirs.min(1) + 1e-30)
    distances = sum(jnp.abs(a[:, None] - b) * scale for a, b, scale in zip(ours, theirs, scales, strict=True))
    # Each looks at only some of the suitors, so that there are near mates and farther ones.
    seen = span(suitors) <= suitors >> draws.branch(2).below(6, children, 1)
    seconds = take(others, jnp.argmin(jnp.where(seen & (firsts[:, None] != others), distances, jnp.inf), axis=1))
    return Mates(unpack(take(archive.words, firsts)), unpack(take(archive.words, seconds)))
