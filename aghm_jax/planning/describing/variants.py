"""Plans of different models side by side. Each is kept as words, so it outlives the front that it came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.model.run.front import Front
from aghm_jax.planning.describing.answers import figure, shown
from aghm_jax.planning.describing.budgets import budget_uses
from aghm_jax.planning.describing.tabulation import Tabulation, rule_sentences
from aghm_jax.sheets.language.earlier import PlannedItem
from aghm_jax.sheets.tables.versions import Version

ABSENT = "–"


class Variant(NamedTuple):
    name: str
    items: Sequence[PlannedItem]
    totals: dict[str, str]  # of the goals and the budgets
    terms: dict[str, str]  # the budgets' bounds and the rules


def variant_of(name: str, front: Front, point: int) -> Variant:
    """Return the plan at `point` in words: its items, its totals, and the limits and rules in force."""
    labels = front.labels
    values = zip(labels.objectives, front.objectives[point].tolist(), strict=True)
    totals = {goal.name: figure(labels, goal.name, value) for goal, value in values}
    uses = budget_uses(front, point)
    totals |= {use.name if use.affix[1] == "%" else f"{use.name} used": shown(use.value, use.affix) for use in uses}
    terms = {f"Limit of {use.name}": shown(use.bound, use.affix) for use in uses}
    terms |= dict.fromkeys(rule_sentences(labels), "in force")
    return Variant(name, planned_items(front, point), totals, terms)


def planned_items(front: Front, point: int) -> list[PlannedItem]:
    """Return the chosen items by name and ID, so that they can be found in another version of the table."""
    identities = Version.of_labels(front.labels).identities
    chosen = np.flatnonzero(front.solutions[point]).tolist()
    return [
        PlannedItem(*identities[item], units=int(front.quantities[point, item]), slot=slot or "")
        for item, slot in zip(chosen, front.slots(point), strict=True)
    ]


def side_by_side(variants: Sequence[Variant], with_items: bool = True) -> Tabulation:
    """Return every total of the variants, and then the terms and the items in which they differ."""
    rows = _rows([variant.totals for variant in variants])
    rows.append(["Number of items", *(f"{len(variant.items):,}" for variant in variants)])
    others = _rows([variant.terms for variant in variants])
    if with_items:
        others += _rows([{item.name: _presence(item) for item in variant.items} for variant in variants])
    rows += [row for row in others if len(set(row[1:])) > 1]
    return Tabulation(["", *(variant.name for variant in variants)], rows)


def steps_between(before: Variant, after: Variant) -> list[str]:
    """Return a sentence for each item that two plans of one sheet differ in."""
    old = {item.name: _presence(item) for item in before.items}
    new = {item.name: _presence(item) for item in after.items}
    steps = [f"Take out {name}." for name in old if name not in new]
    for name, presence in new.items():
        if name not in old:
            steps.append(f"Put in {name}." if presence == "in" else f"Put in {name} ({presence}).")
        elif presence != old[name]:
            steps.append(f"Change {name} from {old[name]} to {presence}.")
    return steps


def _rows(facts: Sequence[dict[str, str]]) -> list[list[str]]:
    names = dict.fromkeys(name for known in facts for name in known)
    return [[name, *(known.get(name, ABSENT) for known in facts)] for name in names]


def _presence(item: PlannedItem) -> str:
    units = f"×{item.units:,}" if item.units > 1 else ""
    return " ".join(filter(None, [item.slot, units])) or "in"
