"""A problem as totals over its decisions, in lists of entries on the host.

A total has an amount for each decision, for some pairs of them, and for some *hinges*. A hinge is worth
max(0, a·x - b). It stands for a short rule's breach, and for a row that counts by itself.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.links import mask_of
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.statement.sparsity import BOUND_WAYS, LONGEST_HINGE, MOST_PRICED
from aghm_jax.search.kernels.measures.arrays import MeasureArrays, Span


class Followers(NamedTuple):
    """The derived variables that are no decisions. Each is 1 if so many of its members are."""

    variables: np.ndarray
    members: Rows  # over the decisions; a row's bound is the number needed
    needs_all: np.ndarray


class Network(NamedTuple):
    """A sparse problem on the host: what each decision, pair and hinge adds to each total.

    Its totals are the goals, then the priced rows, and last the short rules' breaches. All but that last one are over
    their `units`, so that a decision usually changes them by about 1.
    """

    decisions: np.ndarray  # the variable of each
    followers: Followers
    amounts: np.ndarray  # (totals, decisions)
    pairs: dict[int, Any]  # by total: a symmetric sparse matrix, with nothing on its diagonal
    hinges: Rows
    hinge_amounts: dict[int, np.ndarray]  # by total
    capacities: np.ndarray  # of the priced rows
    units: np.ndarray


class _Sum(NamedTuple):
    """A total over the variables."""

    amounts: np.ndarray
    pairs: Any = None  # a symmetric sparse matrix
    capacity: float = np.inf


def network_of(instance: Instance, measures: MeasureArrays | None) -> Network:
    """Return the network of a problem that the sweeps can take. Its goals are those of the model's points."""
    goals, priced = _sums_of(instance, measures)
    is_follower = _followers_among(instance, [*goals, *priced])
    defined = instance.defining[len(instance.capacities) :]
    rules = instance.short.only((defined < 0) | ~is_follower[defined])
    rules, long_rules = _without_the_longest(rules, len(instance.free), MOST_PRICED - len(priced))
    sums = [*goals, *priced, *long_rules]

    decisions = np.flatnonzero(instance.free & ~is_follower)
    numbers = np.full(len(instance.free), -1)
    numbers[decisions] = np.arange(len(decisions))
    followers = _followers_of(instance, is_follower, numbers)
    rules = Rows(rules.starts, numbers[rules.variables], rules.factors, rules.bounds)
    amounts = np.array([own.amounts for own in sums], float)
    counted = amounts[:, followers.variables]
    # "Any" is 1 less the hinge of "none".
    constants = counted[:, ~followers.needs_all].sum(1)
    network = Network(
        decisions=decisions,
        followers=followers,
        amounts=np.pad(amounts[:, decisions], [(0, 1), (0, 0)]),
        pairs={total: own.pairs[decisions][:, decisions] for total, own in enumerate(sums) if own.pairs is not None},
        hinges=_hinges_of(followers) + rules,
        hinge_amounts={
            total: np.pad(np.where(followers.needs_all, own, -own), (0, len(rules)))
            for total, own in enumerate(counted)
            if own.any()
        },
        capacities=(np.array([own.capacity for own in sums]) - constants)[len(goals) :],
        units=np.ones(len(sums)),
    )
    return _with_short_hinges_as_pairs(_with_breaches(_in_usual_units(network), rules))


def _sums_of(instance: Instance, measures: MeasureArrays | None) -> tuple[list[_Sum], list[_Sum]]:
    """Return the goals, and the long rows and rules on pairs, each as a ceiling."""
    rows = zip(instance.weights.T, instance.capacities, strict=True)
    priced = [_Sum(weights, None, capacity) for weights, capacity in rows if weights.any()]
    if measures is None:
        return list(map(_Sum, instance.profits.T)), priced
    count = len(instance.free)
    spans = [shape.totals[0] for shape in measures.shapes]
    goals = [_measured(measures, span, sign, count) for span, sign in zip(spans, measures.signs, strict=False)]
    for rule in measures.demands:
        for part in rule.parts:
            room = measures.terms[part, 1] - measures.offsets[spans[part].place][0]
            for way in BOUND_WAYS[rule.sense]:
                capacity = np.floor(way * room) if "=" in rule.sense else np.ceil(way * room) - 1
                priced.append(_measured(measures, spans[part], way, count)._replace(capacity=capacity))
    return goals, priced


def _measured(measures: MeasureArrays, span: Span, sign: float, count: int) -> _Sum:
    amounts = sign * measures.features[span.place][:count, 0]
    if span.pairs is None:
        return _Sum(amounts)
    pairs = measures.pairs[span.pairs]
    if not measures.lists_its_pairs:
        return _Sum(amounts, sign * sparse.csr_array(pairs[:count, :count]))
    firsts, seconds, between = map(np.ravel, pairs)
    return _Sum(amounts, sign * _symmetric(firsts, seconds, between, count))


def _symmetric(firsts: np.ndarray, seconds: np.ndarray, amounts: np.ndarray, count: int) -> Any:
    one_way = sparse.csr_array((amounts, (firsts, seconds)), (count, count))
    return one_way + one_way.T


def _followers_among(instance: Instance, sums: list[_Sum]) -> np.ndarray:
    """Return a mask of the derived variables that only add to totals. Any other is a decision, under its rules."""
    short = instance.short
    count = len(instance.free)
    defined = instance.defining[len(instance.capacities) :]
    is_read = mask_of(count, short.variables[short.variables != defined[short.owners]])
    for own in sums:
        if own.pairs is not None:
            is_read |= np.diff(own.pairs.indptr) > 0
    return mask_of(count, [entry.variable for entry in instance.derived]) & instance.free & ~is_read


def _without_the_longest(rules: Rows, count: int, most: int) -> tuple[Rows, list[_Sum]]:
    """Return the rules that can be hinges, and up to `most` others as ceilings."""
    longest = np.argsort(-rules.lengths, kind="stable")[: max(most, 0)]
    is_priced = mask_of(len(rules), longest) & (rules.lengths > LONGEST_HINGE)
    priced = rules.only(is_priced)
    columns = zip(priced.columns(count).T, priced.bounds, strict=True)
    return rules.only(~is_priced), [_Sum(weights, None, bound) for weights, bound in columns]


def _followers_of(instance: Instance, is_follower: np.ndarray, numbers: np.ndarray) -> Followers:
    """Return the followers. `numbers` gives each variable's place among the decisions, or -1."""
    derived = [entry for entry in instance.derived if is_follower[entry.variable]]
    stated = Rows.of([Row(members, [1] * len(members), len(members) if every else 1) for _, members, every in derived])
    members = stated.settled(numbers >= 0, instance.forced)
    return Followers(
        variables=np.array([entry.variable for entry in derived], int),
        members=Rows(members.starts, numbers[members.variables], members.factors, members.bounds),
        needs_all=np.array([entry.needs_all for entry in derived], bool),
    )


def _hinges_of(followers: Followers) -> Rows:
    """Return for each follower the hinge of "all its members", or of "none"."""
    members = followers.members
    bounds = np.where(followers.needs_all, members.bounds - 1, -members.bounds)
    return Rows(members.starts, members.variables, np.where(followers.needs_all, 1, -1)[members.owners], bounds)


def _sizes(network: Network) -> np.ndarray:
    """Return about how much each decision changes each total."""
    hinges = network.hinges
    squares = np.zeros(network.amounts.shape)
    for total, pairs in network.pairs.items():
        squares[total] += pairs.multiply(pairs).sum(1)
    for total, amounts in network.hinge_amounts.items():
        squares[total] += np.bincount(hinges.variables, amounts[hinges.owners] ** 2, len(network.decisions))
    return np.abs(network.amounts) + np.sqrt(squares)


def _in_usual_units(network: Network) -> Network:
    """Return the network with each total over a power of two, which rounds nothing."""
    sizes = _sizes(network)[:-1]
    usual = np.sqrt((sizes**2).sum(1) / np.maximum((sizes > 0).sum(1), 1))
    units = _power_of_two(np.where(usual > 0, usual, 1))
    return network._replace(
        amounts=network.amounts / np.append(units, 1)[:, None],
        pairs={total: pairs / units[total] for total, pairs in network.pairs.items()},
        hinge_amounts={total: amounts / units[total] for total, amounts in network.hinge_amounts.items()},
        capacities=network.capacities / units[len(units) - len(network.capacities) :],
        units=units,
    )


def _with_breaches(network: Network, rules: Rows) -> Network:
    """Return the network with its last total. To break a rule costs about what its dearest decision is worth."""
    if not len(rules):
        return network
    goals = len(network.units) - len(network.capacities)
    worths = np.maximum(_sizes(network)[:goals].mean(0), 1 / 8)
    dearest = np.full(len(rules), 1 / 8)
    np.maximum.at(dearest, rules.owners, worths[rules.variables])
    weights = np.round(16 * dearest) / 16 / _power_of_two(rules.largest)  # few digits, so that float sums are exact
    breaches = np.pad(weights, (len(network.hinges) - len(rules), 0))
    return network._replace(hinge_amounts=network.hinge_amounts | {len(network.units): breaches})


def _with_short_hinges_as_pairs(network: Network) -> Network:
    """Return the same totals, with no hinge of fewer than three decisions: those are amounts and pairs."""
    is_short = network.hinges.lengths < 3
    short = network.hinges.only(is_short)
    count = len(network.decisions)
    is_pair = short.lengths == 2
    firsts = short.starts[:-1][is_pair]
    seconds = firsts + 1
    at_zero = np.maximum(-short.bounds, 0)
    alone = np.maximum(short.factors - short.bounds[short.owners], 0) - at_zero[short.owners]
    together = (np.maximum(short.sums(short.factors) - short.bounds, 0) - at_zero - short.sums(alone))[is_pair]

    amounts = network.amounts.copy()
    constants = np.zeros(len(amounts))
    pairs = dict(network.pairs)
    for total, own in network.hinge_amounts.items():
        own = own[is_short]
        constants[total] = own @ at_zero
        amounts[total] += np.bincount(short.variables, alone * own[short.owners], count)
        more = _symmetric(short.variables[firsts], short.variables[seconds], together * own[is_pair], count)
        pairs[total] = pairs[total] + more if total in pairs else more
    return network._replace(
        amounts=amounts,
        pairs={total: matrix for total, matrix in pairs.items() if matrix.nnz},
        hinges=network.hinges.only(~is_short),
        hinge_amounts={total: own[~is_short] for total, own in network.hinge_amounts.items() if own[~is_short].any()},
        capacities=network.capacities - constants[len(amounts) - 1 - len(network.capacities) : -1],
    )


def _power_of_two(sizes: np.ndarray) -> np.ndarray:
    return 2.0 ** np.round(np.log2(sizes))
