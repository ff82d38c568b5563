"""Who mates and who survives under the walks: the paper's steps 1 to 4, and who leads after step 8.

The population is split into *tribes*. Each has a direction on the front and a *leader*: the best plan that it has
bred. A child crosses its tribe's leader with another's, and takes over if it is no worse and not too like a better
leader. A larger population mostly gives each tribe more children to choose from, which is what buys fewer generations.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from aghm_jax.model.settings import LARGEST_COUNT
from aghm_jax.search.generation.local_search import Mates
from aghm_jax.search.generation.model import Starts
from aghm_jax.search.generation.state import Parameters, State
from aghm_jax.search.kernels.arrays.bits import SetBits, pack, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import fold, span, take
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.walks.choices import decided_in
from aghm_jax.search.walks.landscape import Landscape
from aghm_jax.search.walks.preparation import Walking
from aghm_jax.search.walks.tabu import Aim, Habits

_USUAL_TRIBES = 32  # more keep more variety, and each gets fewer children
_TRIBE_GROWTH = 0.2  # tribes grow with this power of the population
_END_SHARE = 0.5  # of the tribes aim at one goal alone: an end is often as hard as the rest of the front
_LIKENESS = 0.3  # of the mean distance to a leader; nearer than this to a better one, a child may not lead
_OLD_AGE = 100  # generations without progress, after which a tribe starts afresh
_NEW_HABIT = 0.25  # the chance that a trait is drawn anew
_HABIT_DRIFT = 0.2  # how far an inherited trait moves
_TRAITS = len(Habits._fields)
_FEWEST_FILLERS = 0.3  # the share of children bred from the archive, while it hardly grows
_MOST_FILLERS = 0.95  # and while it grows fast
_FERTILE = 0.1  # new points for each child, from which the most are bred from the archive
_LEAST_TILT = 0.02  # how far such a child heeds a random direction, beside the hole that it aims at
_MOST_TILT = 8.0
_LEAST_WEIGHT = 1e-3  # breaks an end's ties


class Tribes(NamedTuple):
    """What the tribes know besides their leaders."""

    traits: Float[Array, "tribes traits"]  # from 0 to 1: the habits of the walk that found each leader
    ages: Int[Array, " tribes"]  # generations since each leader was bettered
    fertility: Float[Array, ""]  # points that the last generation added to the front, for each child


class Kin(NamedTuple):
    """What the choice of each child's parents says of its walk."""

    aim: Aim
    other: Int[Array, " children"]  # the tribe of its second parent
    is_fresh: Bool[Array, " children"]  # it owes nothing to its tribe
    directions: Float[Array, "tribes goals"]  # each tribe's weights, per unit of each goal
    turns: Int[Array, "counters capacity"]  # the archive's counts of how often each member has been a first parent


class Heritage(NamedTuple):
    """All that the children take on their walks, besides their decisions."""

    kin: Kin
    traits: Float[Array, "children traits"]
    mutated: Bool[Array, "children decisions"]


def tribe_count(population: int) -> int:
    """Return how many tribes a population has. Their leaders are its first members."""
    return min(population, round(_USUAL_TRIBES * max(population / (2 * _USUAL_TRIBES), 1) ** _TRIBE_GROWTH))


def first_tribes(population: int, is_kept: bool) -> Tribes:
    """Return the first tribes. Unless their population `is_kept`, they start afresh, so that they are varied."""
    count = tribe_count(population)
    return Tribes(
        traits=jnp.full((count, _TRAITS), 0.5, jnp.float32),
        ages=jnp.full(count, 0 if is_kept else _OLD_AGE, jnp.int32),
        fertility=jnp.float32(0),
    )


def first_members(starts: Starts, size: int, spans: Array) -> Int[Array, " size"]:
    """Return for each member the best of the starts in its tribe's direction."""
    count = tribe_count(size)
    directions = _directions(count, len(spans)) * _scales(starts.points, starts.undominated, spans)
    merits = jnp.sum(directions[:, :, None] * starts.points.astype(jnp.float32), axis=1)
    return take(merits.argmax(1), _tribes_of(size, count))


def plain_kin(state: State, parameters: Parameters, walking: Walking) -> Kin:
    """Return the kin of children whose parents the tribes did not choose. Each walks in its tribe's direction."""
    count = len(state.search.ages)
    tribe = _tribes_of(parameters.brood, count)
    archive = state.archive
    directions = _directions(count, len(walking.spans)) * _scales(archive.points, archive.alive, walking.spans)
    anchors = take(state.points.T.astype(jnp.float32), tribe)
    aim = Aim(anchors, take(directions, tribe), jnp.zeros_like(anchors))
    return Kin(aim, tribe, jnp.full(len(tribe), not parameters.genetic), directions, archive.progress)


def mates(draws: Draws, state: State, parameters: Parameters, walking: Walking) -> Mates:
    """Return each child's parents: its tribe's leader, and a tournament's winner among the leaders and the elites."""
    landscape = walking.landscape
    archive = state.archive
    size = parameters.brood
    count = len(state.search.ages)
    tribe = _tribes_of(size, count)
    kin = plain_kin(state, parameters, walking)
    elites, is_elite = _elites(draws.fork(0), archive, parameters.elites)

    pool = decided_in(jnp.concatenate([state.population[:count], unpack(take(archive.words, elites))]), landscape)
    points = jnp.concatenate([state.points[:, :count], take(archive.points, (slice(None), elites))], axis=1)
    pool_size = count + is_elite.sum(dtype=jnp.int32)
    winners = _tournament(draws.fork(1), tribe, kin.aim.weights, points.T.astype(jnp.float32), pool_size)
    one = take(pool, tribe)
    other = take(pool, winners)
    is_fresh = take(state.search.ages >= _OLD_AGE, tribe)
    kin = kin._replace(other=lax.rem(winners, jnp.int32(count)), is_fresh=is_fresh)

    if len(points) > 1 and parameters.elites:
        share = jnp.clip(state.search.fertility / _FERTILE, _FEWEST_FILLERS, _MOST_FILLERS)
        fills = (draws.fork(2).uniform(size, 1) < share) & ~is_fresh[:, None]
        scales = _scales(archive.points, archive.alive, walking.spans)
        first, second, filling = _fillers(draws.fork(3), archive, 4 * parameters.elites, scales, size)
        one = jnp.where(fills, decided_in(unpack(take(archive.words, first)), landscape), one)
        other = jnp.where(fills, decided_in(unpack(take(archive.words, second)), landscape), other)
        aim = Aim._make(jnp.where(fills, new, old) for new, old in zip(filling, kin.aim, strict=True))
        kin = kin._replace(aim=aim, turns=kin.turns.at[0, first].add(fills[:, 0].astype(jnp.int32)))

    # An old tribe's children have one random plan for both parents.
    random = draws.fork(4).uniform(*one.shape) < density(one, landscape)
    return Mates(jnp.where(is_fresh[:, None], random, one), jnp.where(is_fresh[:, None], random, other), kin)


def succeed(state: State, heritage: Heritage, children: Bool[Array, "children width"], points: Array) -> State:
    """Return the state whose population is the tribes' new leaders, and then the other children."""
    size = len(children)
    count = len(state.search.ages)
    tribe = _tribes_of(size, count)
    is_old = state.search.ages >= _OLD_AGE
    leaders = state.population[:count]
    their_points = state.points[:, :count]

    # [child, tribe]: how far the child is ahead of that leader, in the child's own direction.
    leads = jnp.float32(0)
    for goal, (ours, theirs) in enumerate(zip(points, their_points, strict=True)):
        leads += (ours[:, None] - theirs).astype(jnp.float32) * take(heritage.kin.directions[:, goal], tribe)[:, None]
    distances = _distances(pack(children), pack(leaders))
    is_own = tribe[:, None] == span(count)
    is_near = jnp.where(is_own, distances == 0, distances <= _LIKENESS * distances.mean())
    is_rival = take(jnp.asarray(_rivals(count, len(points))), tribe)
    is_redundant = jnp.any(is_near & is_rival & (leads <= 0), axis=1)

    claims = jnp.where(is_own & ~is_redundant[:, None], leads, -jnp.inf)
    heirs = claims.argmax(0).astype(jnp.int32)
    lead = claims.max(0)
    takes_over = (lead >= 0) | (is_old & (lead > -jnp.inf))
    new_points = jnp.where(takes_over, take(points, (slice(None), heirs)), their_points)
    new_leaders = jnp.where(takes_over[:, None], take(children, heirs), leaders)
    tribes = state.search._replace(
        traits=jnp.where(((lead > 0) | is_old)[:, None], take(heritage.traits, heirs), state.search.traits),
        ages=jnp.where((lead > 0) | is_old, 0, state.search.ages + 1),
    )
    return state._replace(
        population=jnp.concatenate([new_leaders, children[count:]]),
        points=jnp.concatenate([new_points, points[:, count:]], axis=1),
        search=tribes,
    )


def _tribes_of(size: int, count: int) -> Int[Array, " size"]:
    """Return each member's tribe."""
    return lax.rem(span(size), jnp.int32(count))


@functools.cache
def _directions(count: int, goals: int) -> np.ndarray:
    """Return each tribe's weights: the ends in turn, and then points spread over the simplex."""
    ends = np.eye(goals)[np.arange(round(count * _END_SHARE)) % goals]
    inner = count - len(ends)
    if goals == 2:
        along = (np.arange(inner) + 0.5) / max(inner, 1)
        spread = np.column_stack([along, 1 - along])
    else:
        spread = np.random.RandomState(0).dirichlet(np.ones(goals), inner)
    return np.maximum(np.vstack([ends, spread]), _LEAST_WEIGHT).astype(np.float32)


def _rivals(count: int, goals: int) -> np.ndarray:
    """Return [tribe, tribe]: whether the two have the same direction, and so must keep their leaders apart."""
    directions = _directions(count, goals)
    return np.isclose(directions[:, None], directions).all(2)


def _scales(points: Array, alive: Array, spans: Array) -> Float[Array, " goals"]:
    """Return the factors that bring the goals' ranges on the front to 1."""
    if len(points) == 1:
        return jnp.ones(1, jnp.float32)
    points = points.astype(jnp.float32)
    highest = fold(jnp.max, jnp.where(alive, points, -jnp.inf))
    lowest = fold(jnp.min, jnp.where(alive, points, jnp.inf))
    return 1 / jnp.where(highest > lowest, highest - lowest, spans)


def _elites(draws: Draws, archive: Archive, wanted: int) -> tuple[Int[Array, " wanted"], Bool[Array, " wanted"]]:
    """Return the slots of random archive members, and which draws count: no more than there are members."""
    if len(archive.points) == 1:  # the one member is the last that was admitted
        wanted = min(wanted, 1)
        return jnp.full(wanted, archive.used - 1), jnp.ones(wanted, bool)
    living = SetBits.of(archive.alive)
    return living.find(draws.below(living.total, wanted)), span(wanted) < living.total


def _tournament(draws: Draws, tribe: Array, directions: Array, points: Array, pool_size: Array) -> Array:
    """Return for each child the best, in its direction, of a few other members of the pool."""
    suitors = 2 if points.shape[1] == 1 else 6  # with several goals, most of the pool is far off
    drawn = lax.rem(tribe[:, None] + 1 + draws.below(pool_size - 1, len(tribe), suitors), pool_size)
    merits = jnp.sum(take(points, drawn) * directions[:, None], axis=2)
    return take(drawn, (span(len(tribe)), merits.argmax(1)))


def _fillers(draws: Draws, archive: Archive, suitors: int, scales: Array, size: int) -> tuple[Array, Array, Aim]:
    """Return the archive's slots of parents that are alike, and an aim at the hole between them.

    The first is among those that have had the fewest turns. The second is the most like it of some random suitors,
    since distant plans have little in common to pass on.
    """
    turns = archive.progress[0]
    fewest = fold(jnp.min, jnp.where(archive.alive, turns, LARGEST_COUNT))
    waiting = SetBits.of(archive.alive & (turns == fewest))
    first = waiting.find(draws.fork(0).below(waiting.total, size))
    drawn, _ = _elites(draws.fork(4), archive, suitors)
    distances = _distances(take(archive.words, first), take(archive.words, drawn))
    # Each looks at only some of the suitors, so that there are near mates and farther ones.
    is_seen = span(suitors) <= suitors >> draws.fork(5).below(4, size, 1)
    second = take(drawn, jnp.where(is_seen & (distances > 0), distances, jnp.inf).argmin(1))
    first_points = take(archive.points, (slice(None), first)).T.astype(jnp.float32)
    other = take(archive.points, (slice(None), second)).T.astype(jnp.float32)
    anchors = first_points + (jnp.minimum(first_points, other) - first_points) * draws.fork(1).uniform(size, 1)
    weights = -jnp.log1p(-draws.fork(2).uniform(size, len(scales))) / len(scales)
    tilt = _LEAST_TILT + _MOST_TILT * draws.fork(3).uniform(size, 1) ** 2
    return first, second, Aim(anchors, weights * tilt * scales, jnp.broadcast_to(scales, anchors.shape))


def _distances(these: Array, those: Array) -> Float[Array, "these those"]:
    """Return in how many variables each two packed selections differ."""
    return lax.population_count(these[:, None] ^ those).sum(2, dtype=jnp.uint32).astype(jnp.float32)


def density(members: Array, landscape: Landscape) -> Float[Array, "members 1"]:
    """Return the share of decisions that each member takes, kept between two decisions and half of all."""
    decisions = jnp.maximum(landscape.used, 4).astype(jnp.float32)
    return jnp.clip(members.astype(jnp.float32).sum(1, keepdims=True) / decisions, 2 / decisions, 0.5)


def inherited(draws: Draws, tribes: Tribes, kin: Kin) -> Array:
    """Return each child's traits. Those of successful walks spread, so they adapt to the problem."""
    size = len(kin.other)
    tribe = _tribes_of(size, len(tribes.ages))
    drawn = draws.fork(0).uniform(size, _TRAITS)
    parent = jnp.where(draws.fork(1).uniform(size) < 0.5, tribe, kin.other)
    drifted = jnp.clip(take(tribes.traits, parent) + (drawn - 0.5) * _HABIT_DRIFT, 0, 1)
    is_new = (draws.fork(2).uniform(size, _TRAITS) < _NEW_HABIT) | kin.is_fresh[:, None]
    return jnp.where(is_new, drawn, drifted)


def habits_of(traits: Array, landscape: Landscape) -> Habits:
    """Return the habits that traits from 0 to 1 stand for."""

    def between(trait: Array, least: float, most: float) -> Array:
        return least * jnp.exp(trait * float(np.log(most / least)))

    return Habits(
        tenure=between(traits[:, 0], 2, max(landscape.size / 8, 12)),
        price=between(traits[:, 1], 0.1, 10),
        rate=between(traits[:, 2], 0.01, 0.5),
        thrift=traits[:, 3],
    )
