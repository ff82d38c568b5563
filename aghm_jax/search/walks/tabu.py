"""The walk: a tabu search of fixed length that crosses the limits on purpose.

Each step scores every move of every walker: what it gains, less a price times what it would break. The walker makes
the best move that is not tabu, and remembers the best feasible neighbour that it saw. While no neighbour is feasible,
the prices of the broken limits rise; otherwise all prices fall.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float, Int, UInt32

from aghm_jax.search.kernels.arrays.bits import WORD, pack, single_bits
from aghm_jax.search.kernels.arrays.draws import mix
from aghm_jax.search.kernels.arrays.folds import span, take, window, with_one_in_each_row, with_window
from aghm_jax.search.kernels.arrays.xla import Rows, best_of_rows, repeat_wide, sum_over_rows
from aghm_jax.search.walks.choices import GroupedDecisions, index_mask
from aghm_jax.search.walks.landscape import Landscape
from aghm_jax.search.walks.scores import WalkScorer
from aghm_jax.search.walks.totals import Flips, Move, Tally, after, changes_of, plain_change, tally_of, values_of

_NO_MOVE = np.int32(-(2**31))
_PRICE_RANGE = 1e3  # prices stay within this factor of a usual flip's gain, so that they can turn round in time
_FIXED_TENURE = 0.25  # of the habit's; the rest of each tenure is drawn


class Habits(NamedTuple):
    """How each walker walks."""

    tenure: Float[Array, " walkers"]  # about the most steps for which a flipped decision stays tabu
    price: Float[Array, " walkers"]  # of breaking a limit by a usual flip, at first, in usual flips' gains
    rate: Float[Array, " walkers"]  # by which prices change in a step
    thrift: Float[Array, " walkers"]  # how far the use of a limit is charged for inside it too, from 0 to 1


class Aim(NamedTuple):
    """What each walker maximises: a weighted sum of its rises above an anchor, plus the least of its scaled rises."""

    anchors: Float[Array, "walkers goals"]
    weights: Float[Array, "walkers goals"]
    scales: Float[Array, "walkers goals"]

    def merit(self, goals: Sequence[Array]) -> Array:
        """Return the merit of points, given as one [walker, point] array for each goal."""
        if len(goals) == 1:
            return goals[0]
        weighted = jnp.float32(0)
        least = jnp.float32(jnp.inf)
        for index, goal in enumerate(goals):
            rise = goal - self.anchors[:, index, None]
            weighted += rise * self.weights[:, index, None]
            least = jnp.minimum(least, rise * self.scales[:, index, None])
        return weighted + least


class Walkers(NamedTuple):
    """Where the walks start, and how each goes on."""

    seeds: UInt32[Array, " walkers"]
    choices: GroupedDecisions
    aim: Aim
    habits: Habits
    lengths: Int[Array, " walkers"]  # of the walks; what a walker sees on any further step does not count


class Lookout(NamedTuple):
    """How walks with several goals notice the neighbours that would add to the front."""

    novelty: Callable[[Sequence[Array]], Array]  # positive for points that may be new
    places: int  # how many each walker can bring back


class WalkResults(NamedTuple):
    """What the walks bring back, as packed decisions."""

    best: UInt32[Array, "walkers words"]  # by the aim; the last position, if no neighbour was ever feasible
    passed: UInt32[Array, "walkers places words"] | None
    is_passed: Bool[Array, "walkers places"] | None


class _Position(NamedTuple):
    marks: Float[Array, "walkers decisions"]  # negative if chosen; the size is 1 more than the step that frees it
    holders: Int[Array, "walkers decisions"] | None
    words: UInt32[Array, "walkers words"]
    totals: tuple[Tally, ...]
    limits: tuple[Tally, ...]


class _Limits(NamedTuple):
    """A block of limits, as one step sees it."""

    excesses: Float[Array, "limits walkers"]
    changes: Callable[[Rows], Float[Array, "*limits walkers decisions"]]

    def fines(self, prices: Float[Array, "limits walkers"]) -> Float[Array, "walkers decisions"]:
        """Return what each neighbour pays for the limits that it breaks."""

        def fine(rows: Rows) -> Array:
            return jnp.maximum(self.excesses[rows, :, None] + self.changes(rows), 0) * prices[rows, :, None]

        return sum_over_rows(fine, len(prices))


class _Outlook(NamedTuple):
    """What one step sees."""

    moves: Flips
    merit: Float[Array, "walkers 1"]
    goals: list[Float[Array, "walkers decisions"]]
    gains: Float[Array, "walkers decisions"]
    limits: list[_Limits]


class _Winner(NamedTuple):
    """Each walker's best move in one contest."""

    decision: Int[Array, " walkers"]  # the last, unused one if there is none
    score: Float[Array, " walkers"]
    exists: Bool[Array, " walkers"]


class _WalkState(NamedTuple):
    position: _Position
    prices: list[Float[Array, "limits walkers"]]  # for each block
    record: Float[Array, " walkers"]  # the merit of the best find
    finds: WalkResults


def walk(
    walkers: Walkers, landscape: Landscape, scorer: WalkScorer, steps: int, lookout: Lookout | None = None
) -> WalkResults:
    """Make every walker's walk of so many steps. The one loop has a fixed length, so it never waits for the host."""
    count = len(walkers.seeds)
    start = _first_position(walkers.choices, landscape, scorer)
    first = _outlook(start, walkers.aim, landscape, scorer)
    usual_gain = _usual_size(first.gains, landscape)

    def step(turn: Array, progress: _WalkState) -> _WalkState:
        position, prices, record, finds = progress
        chance = mix(walkers.seeds + turn.astype(jnp.uint32) * jnp.uint32(0x9E3779B9))
        salt = (chance & index_mask(landscape.size)).astype(jnp.int32)
        outlook = _outlook(position, walkers.aim, landscape, scorer)
        scores, possible, fits = _scores(outlook, prices, walkers.habits, landscape)
        is_free = jnp.abs(position.marks) <= turn.astype(jnp.float32) + 1
        contests = [(scores, possible & is_free), (outlook.gains, fits)]
        if lookout is not None:
            novelty = lookout.novelty(outlook.goals)
            contests.append((novelty, fits & (novelty > 0)))
        taken, fitting, *novel = _winners(contests, salt)

        def neighbour(winner: _Winner) -> Array:
            return _words_after(position.words, _move_of(winner.decision, position))

        is_inside = fitting.exists
        seen = outlook.merit[:, 0] + fitting.score
        is_walking = turn < walkers.lengths
        is_better = is_walking & is_inside & (seen > record)
        finds = finds._replace(best=jnp.where(is_better[:, None], neighbour(fitting), finds.best))
        if lookout is not None:
            finds = _noted(finds, turn % lookout.places, neighbour(novel[0]), is_walking & novel[0].exists)

        def repriced(price: Array, block: _Limits) -> Array:
            growth = 1 + walkers.habits.rate
            price *= jnp.where(is_inside, 1 / growth, jnp.where(block.excesses > 0, growth, 1))
            return jnp.clip(price, usual_gain / _PRICE_RANGE, usual_gain * _PRICE_RANGE)

        tenure = walkers.habits.tenure * (_FIXED_TENURE + (chance >> 16).astype(jnp.float32) * 2.0**-16)
        mark = turn.astype(jnp.float32) + 3 + jnp.floor(tenure)
        return _WalkState(
            position=_moved(position, _move_of(taken.decision, position), mark, landscape, scorer),
            prices=list(map(repriced, prices, outlook.limits)),
            record=jnp.where(is_better, seen, record),
            finds=finds,
        )

    blank = WalkResults(start.words, None, None)
    if lookout is not None:
        shape = (count, lookout.places)
        blank = WalkResults(
            start.words, jnp.zeros((*shape, landscape.size // WORD), jnp.uint32), jnp.zeros(shape, bool)
        )
    first_prices = [jnp.broadcast_to(usual_gain * walkers.habits.price, block.excesses.shape) for block in first.limits]
    end = repeat_wide(steps, step, _WalkState(start, first_prices, jnp.full(count, -jnp.inf, jnp.float32), blank))
    is_lost = (end.record == -jnp.inf) & (walkers.lengths >= steps)
    return end.finds._replace(best=jnp.where(is_lost[:, None], end.position.words, end.finds.best))


def _first_position(choices: GroupedDecisions, landscape: Landscape, scorer: WalkScorer) -> _Position:
    held = choices.held.astype(jnp.float32)
    return _Position(
        marks=1 - 2 * held,
        holders=choices.holders,
        words=pack(choices.held),
        totals=tuple(tally_of(block, held) for block in scorer.totals),
        limits=tuple(tally_of(block, held) for block in landscape.limits),
    )


def _outlook(position: _Position, aim: Aim, landscape: Landscape, scorer: WalkScorer) -> _Outlook:
    ways = jnp.where(position.marks > 0, jnp.float32(1), jnp.float32(-1))
    holders = None if position.holders is None else jnp.where(ways > 0, position.holders, landscape.size - 1)
    moves = Flips(ways, holders)
    here, near = scorer.read(position.totals, moves)
    limits = [
        _Limits(values_of(block, tally), partial(changes_of, block, tally, moves))
        for block, tally in zip(landscape.limits, position.limits, strict=True)
    ]
    if here.violation is not None and near.violation is not None:
        changes = (near.violation - here.violation)[None]
        limits.append(_Limits(here.violation.T, lambda rows: changes[rows]))
    merit = aim.merit(here.goals)
    return _Outlook(moves, merit, near.goals, aim.merit(near.goals) - merit, limits)


def _usual_size(gains: Array, landscape: Landscape) -> Array:
    """Return each walker's mean gain or loss of a move, and never zero."""
    sizes = jnp.where(span(landscape.size) < landscape.used, jnp.abs(gains), 0)
    total = sizes.sum(1)
    return jnp.where(total > 0, total / landscape.used.astype(jnp.float32), 1)


def _scores(outlook: _Outlook, prices: list[Array], habits: Habits, landscape: Landscape) -> tuple[Array, Array, Array]:
    """Return each move's gain less its cost; which moves there are; and which of those lead to a feasible plan."""
    possible = span(landscape.size) < landscape.used
    if landscape.groups is not None:
        possible &= (outlook.moves.ways > 0) | ~landscape.groups.compulsory
    if not outlook.limits:
        return outlook.gains, possible, possible

    fines = jnp.float32(0)
    for block, price in zip(outlook.limits, prices, strict=True):
        fines += block.fines(price)
    if landscape.tolls is None:
        tolls = outlook.limits[0].changes(0) * prices[0][0, :, None]
    else:
        tolls = plain_change(landscape.tolls[None], outlook.moves)
    scores = outlook.gains - fines - tolls * habits.thrift[:, None]
    return scores, possible, possible & (fines <= 0)


def _winners(contests: list[tuple[Array, Array]], salt: Array) -> list[_Winner]:
    """Return, for each pair of scores and entrants, every walker's best. Ties go by the index under a random mask."""
    keys = []
    for scores, entrants in contests:
        bits = lax.bitcast_convert_type(scores.astype(jnp.float32), jnp.int32)
        keys.append(jnp.where(entrants, _ordered(bits), _NO_MOVE))
    size = keys[0].shape[1]

    def winner(key: Array, tag: Array) -> _Winner:
        exists = key != _NO_MOVE
        score = lax.bitcast_convert_type(_ordered(key), jnp.float32)
        return _Winner(jnp.where(exists, tag ^ salt, size - 1), score, exists)

    return [winner(*best) for best in best_of_rows(keys, span(size) ^ salt[:, None])]


def _ordered(bits: Array) -> Array:
    """Turn a float's bits into an integer of the same order, or back."""
    return jnp.where(bits < 0, bits ^ 0x7FFFFFFF, bits)


def _move_of(flipped: Array, position: _Position) -> Move:
    count, size = position.marks.shape
    is_add = take(position.marks, (span(count), flipped)) > 0
    dropped = None
    if position.holders is not None:
        dropped = jnp.where(is_add, take(position.holders, (span(count), flipped)), size - 1)
    return Move(flipped, jnp.where(is_add, jnp.float32(1), jnp.float32(-1)), dropped)


def _words_after(words: Array, move: Move) -> Array:
    words ^= single_bits(move.flipped, words.shape[1])
    return words if move.dropped is None else words ^ single_bits(move.dropped, words.shape[1])


def _moved(position: _Position, move: Move, mark: Array, landscape: Landscape, scorer: WalkScorer) -> _Position:
    """Return the position after the move, whose decisions get the `mark` that makes them tabu."""
    marks = with_one_in_each_row(position.marks, move.flipped, -move.way * mark)
    holders = position.holders
    if holders is not None and move.dropped is not None and landscape.groups is not None:
        marks = with_one_in_each_row(marks, move.dropped, mark)
        in_group = landscape.groups.firsts == take(landscape.groups.firsts, move.flipped)[:, None]
        holder = jnp.where(move.way > 0, move.flipped, landscape.size - 1)
        holders = jnp.where(in_group, holder[:, None], holders)
    return _Position(
        marks=marks,
        holders=holders,
        words=_words_after(position.words, move),
        totals=tuple(after(block, tally, move) for block, tally in zip(scorer.totals, position.totals, strict=True)),
        limits=tuple(after(block, tally, move) for block, tally in zip(landscape.limits, position.limits, strict=True)),
    )


def _noted(finds: WalkResults, place: Array, words: Array, is_novel: Array) -> WalkResults:
    """Return the finds with each novel neighbour in this place, where it replaces any earlier one."""
    assert finds.passed is not None and finds.is_passed is not None
    passed = jnp.where(is_novel[:, None, None], words[:, None], window(finds.passed, place, 1, 1))
    is_passed = is_novel[:, None] | window(finds.is_passed, place, 1, 1)
    return finds._replace(
        passed=with_window(finds.passed, passed, place, 1),
        is_passed=with_window(finds.is_passed, is_passed, place, 1),
    )
