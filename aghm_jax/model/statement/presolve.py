"""Presolve: settle the variables that the rules decide, and refuse the plain contradictions by name."""

import numpy as np

from aghm_jax.model.errors import InputError, NoPlanError
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.links import Links, mask_of
from aghm_jax.model.statement.demands import Demands
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.statement.variables import Variables
from aghm_jax.model.text import Setting, Text


def presolve(
    profits: np.ndarray, demands: Demands, rules: Rules, variables: Variables, labels: Labels, keep_all: bool = False
) -> Instance:
    """Return the instance without the variables that are settled.

    With `keep_all`, those that do nothing for these profits stay.
    """
    count = len(profits)
    weights = demands.weights
    short = demands.short
    links = Links.of(short, count)
    forced = links.with_prerequisites(mask_of(count, demands.required))
    excluded = mask_of(count, demands.excluded)
    _refuse_contradictions(forced, excluded, links, rules, labels)
    _refuse_overload(forced, demands, rules, labels)
    capacities = demands.capacities - weights[forced].sum(0)

    # What a row has left if every variable that eases it is chosen.
    room = capacities - np.minimum(weights[~forced], 0).sum(0)
    loads = np.maximum(weights, 0)
    free = ~forced & ~excluded & (loads <= room).all(1)
    if links.rows.any():
        free &= ~_blocked(links, forced, loads * free[:, None], room)
        free &= ~links.with_dependents(~free & ~forced)
    others = short.only(~links.rows)
    useful = (profits > 0).any(1) | (weights < 0).any(1) | mask_of(count, others.variables[others.factors < 0])
    free &= links.with_prerequisites((useful | keep_all) & free)
    defined = variables.defined
    return Instance(
        profits=profits * free[:, None],
        weights=weights * free[:, None],
        capacities=capacities,
        free=free,
        forced=forced,
        base=profits[forced].sum(0),
        short=short.among(free, forced),
        derived=variables.derived,
        defines=np.array(defined + [-1] * (len(short) - len(defined)), int)[short.breakable(free, forced)],
    )


def _blocked(links: Links, forced: np.ndarray, loads: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Return the rivals of forced items, and items that bring rivals or more than fits."""
    blocked = mask_of(links.count, [rival for item in np.flatnonzero(forced).tolist() for rival in links.rivals(item)])
    for item, brought in enumerate(links.brings):
        if len(brought) > 1:
            groups = [group for member in brought for group in links.groups_of[member]]
            blocked[item] |= len(set(groups)) < len(groups) or (loads[brought].sum(0) > room).any()
    return blocked


def _listed(mask: np.ndarray, labels: Labels) -> str:
    lines = labels.line_names
    names = [repr(lines[line]) for line in np.flatnonzero(mask[: len(lines)])]
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _refuse_overload(forced: np.ndarray, demands: Demands, rules: Rules, labels: Labels) -> None:
    ceilings = [(f"the limit {limit.name}={limit.capacity}", Setting("limit", limit.name)) for limit in labels.limits]
    if rules.max_items is not None:
        ceilings.append((Text("{max_items} {}", rules.max_items), Setting("max_items")))
    for (ceiling, setting), column, capacity in zip(ceilings, demands.weights.T, demands.capacities, strict=False):
        # Python integers: the stand-in weights of items that cannot fit may overflow int64 together.
        if column.min() >= 0 and column[forced].sum(dtype=object) > capacity >= 0:
            cause = Text("The required items ({}) together pass {}.", _listed(forced, labels), ceiling)
            raise NoPlanError(cause, lead="", clashing=[Setting("require"), setting])


def _refuse_contradictions(
    forced: np.ndarray, excluded: np.ndarray, links: Links, rules: Rules, labels: Labels
) -> None:
    for item in np.flatnonzero(forced & excluded):
        name = labels.line_names[item]
        how = "excluded" if item in rules.excluded else "of quantity 0"
        if item in rules.required:
            flag = Text(" ({exclude})") if item in rules.excluded else ""
            raise InputError(Text("{!r} is both required ({require}) and {}{}.", name, how, flag))
        dependents = mask_of(links.count, rules.required) & links.with_dependents(mask_of(links.count, [item]))
        raise InputError(f"{name!r} is {how}, but the required {_listed(dependents, labels)} needs it.")
    for column, value, members in rules.groups if forced.any() else ():
        if forced[list(members)].sum() > 1:
            raise InputError(
                Text(
                    "{} are required, or needed by a required item, but {one_per} allows only one of {} {!r}.",
                    _listed(forced & mask_of(links.count, members), labels),
                    column,
                    value,
                )
            )
