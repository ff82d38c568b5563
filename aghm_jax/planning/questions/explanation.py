"""Why an item is in or out, and what each rule costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from aghm_jax.exact.infeasibility.explanation import no_plan_error
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import exact_number, number
from aghm_jax.model.statement.labels import Objective
from aghm_jax.model.text import Text
from aghm_jax.planning.questions.inquiry import Finder, Inquiry, value_of
from aghm_jax.sheets.tables.cells import did_you_mean, key_of


def explain(inquiry: Inquiry, item: str | int | None = None, rules: bool = True, items: bool = True) -> dict[str, Any]:
    """Return what reversing each item, or one `item`, costs; and what each rule does.

    What the clock cuts off is left out.
    """
    explainer = _Explainer(inquiry)
    clock = inquiry.clock
    names = inquiry.labels.items
    wanted = range(len(names) * items) if item is None else [_item_named(inquiry, item)]
    answer: dict[str, Any] = {
        "goal": inquiry.objective.name,
        "plan": inquiry.described(inquiry.plan),
        "items": [],
        "rules": [],
    }
    whole = True
    for name, entries in (
        ("rules", explainer.rules() if rules and item is None else ()),
        ("items", map(explainer.reversal, wanted)),
    ):
        for entry in entries:
            if clock.reason_to_stop() and not entry["proved"]:
                whole = False
                break
            answer[name].append(entry)
            inquiry.report(f"Explaining: {len(answer['items']):,} of {len(wanted):,} items")
            if clock.reason_to_stop() and len(answer["items"]) < len(wanted):
                whole = False
                break
    proved = whole and all(entry["proved"] for entry in (*answer["items"], *answer["rules"]))
    return answer | {
        "proved": proved,
        "searched": not explainer.finder.exact,
        "stopped": None if whole else clock.reason_to_stop(),
    }


def reversals(inquiry: Inquiry, items: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yield `explain`'s entry for each of these items, until the clock stops."""
    explainer = _Explainer(inquiry)
    for done, item in enumerate(items):
        inquiry.report(f"Explaining: {done:,} of {len(items):,} items")
        entry = explainer.reversal(item)
        if inquiry.clock.reason_to_stop() and not entry["proved"]:
            return
        yield entry


class _Explainer:
    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self.finder = inquiry.finder()

    def reversal(self, item: int) -> dict[str, Any]:
        """Return what it costs to reverse one item, or what stands in the way."""
        inquiry = self._inquiry
        chosen = bool(inquiry.plan[item])
        plan, proved = self.finder.best({item: not chosen})
        entry: dict[str, Any] = {
            "name": inquiry.labels.items[item],
            "chosen": chosen,
            "loss": None,
            "add": [],
            "drop": [],
            "proved": proved,
        }
        if plan is not None:
            return entry | {"loss": inquiry.loss(plan), **inquiry.changes(plan)}
        nearest, certain = self._unheld.best({item: not chosen})
        if nearest is None:
            return entry | {
                "obstacle": self._clash(item, chosen) if certain else "No plan was found that keeps the rules.",
                "nearest": None,
            }
        names = [
            objective.name
            for goal, objective in enumerate(inquiry.labels.objectives)
            if goal != inquiry.goal and not inquiry.held(goal).holds(nearest[None])[0]
        ]
        obstacle = f"{' and '.join(names) or 'Another goal'} would have to get worse."
        return entry | {"obstacle": obstacle, "nearest": inquiry.described(nearest) | inquiry.changes(nearest)}

    def rules(self) -> Iterator[dict[str, Any]]:
        """Yield what would be gained without each limit and each rule."""
        inquiry = self._inquiry
        problem = self._inquiry.problem
        rules = problem.rules
        names = problem.labels.line_names
        for index, limit in enumerate(problem.labels.limits):
            capacities = [
                None if other == index else capacity for other, capacity in enumerate(problem.stated.capacities)
            ]
            entry = self._without(f"{limit.name} <= {limit.capacity}", capacities=capacities) | {
                "extra": None,
                "extra_gain": None,
            }
            if entry["gain"]:
                better = replace(inquiry.held(inquiry.goal), sense=">" if inquiry.sign > 0 else "<")
                aim = problem.use_of(index), Objective(limit.name, True)
                plan, proved = inquiry.finder(aim, [*inquiry.others_held, better], capacities=capacities).best()
                if plan is not None:
                    use = value_of(aim[0], plan)
                    capacities[index] = max(
                        limit.capacity,
                        problem.totals(problem.variables.selections(plan[None]))[2].tolist()[0][index],
                        key=Fraction,
                    )
                    capacities[index] = exact_number(capacities[index], limit.name)
                    bought = self._without("", capacities=capacities)
                    entry |= {"extra": number(max(use - Fraction(limit.capacity), 0)), "extra_gain": bought["gain"]}
                entry["proved"] = entry["proved"] and proved
            yield entry
        for text in dict.fromkeys(rule.text for rule in rules.stated):
            yield self._without(text, rules=replace(rules, stated=[rule for rule in rules.stated if rule.text != text]))
        dropped: dict[str, dict[str, Any]] = {
            Text("{one_per} {}", column): {"groups": [group for group in rules.groups if group[0] != column]}
            for column, *_ in rules.groups
        }
        if rules.max_items is not None:
            dropped[Text("{max_items} {}", rules.max_items)] = {"max_items": None}
        if rules.needs:
            dropped[Text("{needs}")] = {"needs": (), "rows": [row for row in rules.rows if not row.source.words]}
        if rules.conflicts:
            dropped[Text("{conflicts}")] = {"conflicts": ()}
        for flag, field in ((Text("{require}"), "required"), (Text("{exclude}"), "excluded")):
            lines = getattr(rules, field)
            dropped |= {
                flag + f" {names[line]}": {field: [other for other in lines if other != line]} for line in lines[:50]
            }
        for text, changes in dropped.items():
            yield self._without(text, rules=replace(rules, **changes))

    def _without(self, text: str, **changes: Any) -> dict[str, Any]:
        inquiry = self._inquiry
        plan, proved = inquiry.finder(**changes).best()
        plan = inquiry.plan if plan is None or inquiry.loss(plan) >= 0 else plan
        return {"rule": text, "gain": -inquiry.loss(plan), **inquiry.changes(plan), "proved": proved}

    @cached_property
    def _unheld(self) -> Finder:
        """For the plan that is best in the goals that could not be held, each over its range."""
        inquiry = self._inquiry
        weights = np.ones(len(inquiry.problem.goals))
        weights[inquiry.goal] = 1e-3
        return inquiry.finder(inquiry.blend(weights, inquiry.front.objectives), inquiry.problem.domains)

    def _clash(self, item: int, chosen: bool) -> str:
        """Return why no plan at all can reverse an item."""
        problem = self._inquiry.problem
        field = "excluded" if chosen else "required"
        name = problem.labels.items[item]
        if item in (problem.rules.required if chosen else problem.rules.excluded):
            return Text("{require} asks for {!r}.", name) if chosen else Text("{exclude} rules out {!r}.", name)
        if not chosen and item in problem.demands.excluded:
            return f"There are no units of {name!r}."
        if not all(rule.linear for rule in problem.labels.rules):
            return "No plan keeps the rules that way."
        try:
            forced = problem.restated(rules=replace(problem.rules, **{field: [*getattr(problem.rules, field), item]}))  # type: ignore[arg-type]
        except InputError as error:
            return error.text
        return no_plan_error(forced, self._inquiry.clock.reason_to_stop).cause


def _item_named(inquiry: Inquiry, item: str | int) -> int:
    names = list(map(str, inquiry.labels.items))
    for spellings, wanted in ((names, str(item)), (list(map(key_of, names)), key_of(item))):
        if wanted in spellings:
            return spellings.index(wanted)
    raise InputError(Text("{item}: there is no item named {!r}.{}", item, did_you_mean(str(item), names[:5000])))
