"""Rules on items: find contradictions, settle what the rules decide, and link the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.instance import Instance, Links, exact_totals
from aghm_jax.model.labels import Labels


@dataclass(frozen=True)
class Rules:
    required: Sequence[int] = ()
    excluded: Sequence[int] = ()
    max_items: int | None = None
    groups: Sequence[tuple[str, Sequence[int]]] = ()  # a name for messages, and the members
    needs: Sequence[tuple[int, int]] = ()  # (item, prerequisite)


def settle(profits: np.ndarray, weights: np.ndarray, capacities: np.ndarray, rules: Rules, labels: Labels) -> Instance:
    count = len(profits)
    ceilings = [f"the limit {limit.name}={limit.capacity}" for limit in labels.limits]
    if rules.max_items is not None or not ceilings:
        counted = rules.max_items is not None
        weights = np.column_stack([weights, np.full(count, int(counted))])
        capacities = np.append(capacities, min(count, rules.max_items or 0))
        ceilings.append(f"--max-items {rules.max_items}")
    links = _link(count, rules)
    forced, excluded = _mask(count, rules.required), _mask(count, rules.excluded)
    if links is not None:
        forced = links.brings[forced].any(0)
    _refuse_contradictions(forced, excluded, links, rules, labels)
    # Python integers: the stand-in weights of items that cannot fit may overflow int64 together.
    for ceiling, load, capacity in zip(ceilings, weights[forced].sum(0, dtype=object), capacities, strict=True):
        if load > capacity:
            raise InputError(f"The required items ({_listed(forced, labels)}) together pass {ceiling}.")
    capacities = capacities - weights[forced].sum(0)

    free = ~forced & ~excluded & (weights <= capacities).all(1)
    useful = (profits > 0).any(1)
    if links is not None:
        free &= ~links.bars[:, forced].any(1) & ~links.bars.diagonal()
        free &= (exact_totals(links.brings & free, weights * free[:, None]) <= capacities).all(1)
        free &= ~links.brings[:, ~free & ~forced].any(1)
        useful = links.brings[useful & free].any(0)
    free &= useful
    return Instance(
        profits=profits * free[:, None],
        weights=weights * free[:, None],
        capacities=capacities,
        free=free,
        forced=forced,
        base=profits[forced].sum(0),
        links=_link(count, _among(free, rules)),
    )


def _mask(count: int, members: Sequence[int]) -> np.ndarray:
    mask = np.zeros(count, bool)
    mask[list(members)] = True
    return mask


def _listed(mask: np.ndarray, labels: Labels) -> str:
    names = [repr(labels.items[item]) for item in np.flatnonzero(mask)]
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _among(free: np.ndarray, rules: Rules) -> Rules:
    return Rules(
        groups=[(name, [item for item in members if free[item]]) for name, members in rules.groups],
        needs=[(item, needed) for item, needed in rules.needs if free[item] and free[needed]],
    )


def _link(count: int, rules: Rules) -> Links | None:
    groups = tuple(np.array(members) for _, members in rules.groups if len(members) > 1)
    if not groups and not rules.needs:
        return None
    if count > limits.ITEMS_WITH_RULES:
        raise InputError(f"--one-per and --needs work on up to {limits.ITEMS_WITH_RULES:,} items, not {count:,}.")
    from scipy.sparse import csgraph, csr_array  # noqa: PLC0415 - slow to load

    needs = np.array(rules.needs, int).reshape(-1, 2)
    graph = csr_array((np.ones(len(needs)), tuple(needs.T)), shape=(count, count))
    brings = np.eye(count, dtype=bool)
    for item in np.unique(needs[:, 0]):
        brings[item, csgraph.breadth_first_order(graph, item, return_predecessors=False)] = True
    rivals = np.zeros((count, count), bool)
    for members in groups:
        rivals[np.ix_(members, members)] = True
    np.fill_diagonal(rivals, False)
    reach = csr_array(brings)
    bars = (reach @ csr_array(rivals) @ reach.T).toarray()
    return Links(brings, rivals, bars, groups, needs)


def _refuse_contradictions(
    forced: np.ndarray, excluded: np.ndarray, links: Links | None, rules: Rules, labels: Labels
) -> None:
    for item in np.flatnonzero(forced & excluded):
        name = labels.items[item]
        if links is None or item in rules.required:
            raise InputError(f"{name!r} is both required (--require) and excluded (--exclude).")
        dependents = _mask(len(forced), rules.required) & links.brings[:, item]
        raise InputError(f"{name!r} is excluded, but the required {_listed(dependents, labels)} needs it.")
    for group, members in rules.groups:
        clash = forced & _mask(len(forced), members)
        if clash.sum() > 1:
            raise InputError(
                f"{_listed(clash, labels)} are required, or needed by a required item, "
                f"but --one-per allows only one of {group}."
            )
