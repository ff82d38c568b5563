"""The answers to the meeting's questions as tables and sentences, for the terminal, the workbooks and the app."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from aghm_jax.model.numbers import number, readable
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.words import first_few
from aghm_jax.planning.describing.tabulation import Tabulation, affixes, measure_formats

Answer = dict[str, Any]
_MOST_NAMED = 8


def figure(labels: Labels, name: str, value: Any) -> str:
    """Return a value as text, in the currency or unit of the goal or limit with this name."""
    return shown(value, affixes(_format_of(labels, name)))


def _format_of(labels: Labels, name: str) -> str:
    """Return the number format of the goal or limit with this name, or an empty text."""
    names = labels.measure_names
    return measure_formats(labels)[names.index(name)] if name in names else ""


def shown(value: Any, affix: tuple[str, str] = ("", "")) -> str:
    """Return a number as a reader sees it, with its currency or unit; or a dash for None."""
    if value is None:
        return "-"
    if isinstance(value, float) and math.isfinite(value):
        value = number(float(f"{value:.10g}") if value % 1 else value)
    text = readable(value)
    sign = "-" if text.startswith("-") else ""
    return sign + affix[0] + text.removeprefix("-") + affix[1]


def listed(names: Sequence[object], most: int = _MOST_NAMED) -> str:
    texts = first_few(list(map(str, names)), most, "{:,} more")
    return " and ".join([", ".join(texts[:-1]), texts[-1]] if len(texts) > 1 else texts)


def standing(answer: Answer) -> str:
    """Return a sentence that says whether an answer is proved."""
    if answer["proved"]:
        return "These answers are proved."
    if answer.get("stopped"):
        return f"Not proved: the run stopped ({answer['stopped']}), and this is what it had."
    if answer.get("searched"):
        return "Not proved: these answers come from the search's plans and their neighbours. Better ones may exist."
    return "Not all of these answers are proved: better plans may exist."


def item_sentence(labels: Labels, goal: str, entry: Answer) -> str:
    """Return why an item is in or out: what it would cost to reverse that."""
    name = entry["name"]
    loss = entry["loss"]
    lead = f"{name} is {'in' if entry['chosen'] else 'out'}."
    act = "Dropping it" if entry["chosen"] else "Funding it"
    if loss is None:
        text = (
            f"{lead} {act} {'is not possible' if entry['proved'] else 'was not found possible'} with the "
            f"other goals held: {entry['obstacle']}"
        )
        if nearest := entry["nearest"]:
            totals = ", ".join(
                f"{objective.name} {figure(labels, objective.name, value)}"
                for objective, value in zip(labels.objectives, nearest["objectives"], strict=True)
            )
            text += f" The nearest plan has {totals}{_swaps(nearest, name)}."
        return text
    cost = (
        f"{'costs' if loss > 0 else 'gains'} {figure(labels, goal, abs(loss))} of {goal}"
        if loss
        else f"costs no {goal}"
    )
    return f"{lead} {act} {cost}{_swaps(entry, name)}."


def _swaps(entry: Answer, name: object) -> str:
    both = [item for item in entry["add"] if item in entry["drop"]]
    out, coming = ([item for item in entry[side] if item != name and item not in both] for side in ("drop", "add"))
    parts = [
        f"{listed(items)} would {verb}" for items, verb in ((out, "go"), (coming, "come in"), (both, "change")) if items
    ]
    return f": {', and '.join(parts)}" if parts else ""


def explanation_tables(labels: Labels, answer: Answer) -> dict[str, Tabulation]:
    """Return what it would cost to reverse each item, and what each rule costs, as tables by their titles."""
    goal = answer["goal"]
    pattern = measure_formats(labels)[[objective.name for objective in labels.objectives].index(goal)]

    def others(entry: Answer, side: str) -> str:
        return "; ".join(str(item) for item in (entry.get("nearest") or entry)[side] if item != entry.get("name"))

    items = [
        [
            str(entry["name"]),
            "in" if entry["chosen"] else "out",
            entry["loss"],
            others(entry, "add"),
            others(entry, "drop"),
            entry.get("obstacle"),
            _yes(entry),
        ]
        for entry in sorted(
            answer["items"], key=lambda entry: (not entry["chosen"], entry["loss"] is None, entry["loss"] or 0)
        )
    ]
    rules = [
        [entry["rule"], entry["gain"], entry.get("extra_gain"), entry.get("extra"), _yes(entry)]
        for entry in answer["rules"]
    ]
    return {
        "Why": Tabulation(
            ["Item", "Now", f"{goal} lost by reversing it", "Comes in", "Goes out", "In the way", "Proved"],
            items,
            ["", "", pattern],
        ),
        "Rules": Tabulation(
            [
                "Limit or rule",
                f"{goal} gained without it",
                "Gained with the least extra",
                "Least extra that buys anything",
                "Proved",
            ],
            rules,
            ["", pattern, pattern],
        ),
    }


def alternatives_tables(labels: Labels, answer: Answer, plan: Sequence[object]) -> dict[str, Tabulation]:
    """Return the tables of the alternatives. `plan` has the chosen plan's items."""
    solutions = answer["solutions"]
    chosen = set(plan)
    rows = [
        [
            number,
            *entry["objectives"],
            entry["loss"],
            "; ".join(str(item) for item in entry["items"] if item not in chosen),
            "; ".join(str(item) for item in plan if item not in held),
        ]
        for number, entry in enumerate(solutions, 1)
        for held in [set(entry["items"])]
    ]
    counts = [
        [str(entry["name"]), entry["count"], round(100 * entry["count"] / len(solutions), 1)]
        for entry in answer["items"]
    ]
    header = ["Plan", *(goal.name for goal in labels.objectives), f"{answer['goal']} lost", "Comes in", "Goes out"]
    return {
        "Alternatives": Tabulation(header, rows, ["", *measure_formats(labels)[: len(labels.objectives)]]),
        "How often": Tabulation(["Item", "Plans", "% of the plans"], sorted(counts, key=lambda row: -row[1])),
    }


def sweep_tables(labels: Labels, answer: Answer) -> dict[str, Tabulation]:
    """Return a sweep's best values, the point at which each item comes in, and its fronts, as tables."""
    over = answer["over"]
    goals = labels.objectives
    swept = _format_of(labels, over)
    formats = [swept, *measure_formats(labels)[: len(goals)]]

    def best(step: Answer) -> list[Any]:
        return [
            (min if goal.minimized else max)((entry["objectives"][index] for entry in step["solutions"]), default=None)
            for index, goal in enumerate(goals)
        ]

    steps = [[step["limit"], *best(step), len(step["solutions"]), _yes(step)] for step in answer["sweep"]]
    entries = sorted(
        (entry for entry in answer["items"] if entry["enters"] is not None), key=lambda entry: entry["enters"]
    )
    plans = [
        [step["limit"], *entry["objectives"], "; ".join(map(str, entry["items"]))]
        for step in answer["sweep"]
        for entry in step["solutions"]
    ]
    return {
        "Sweep": Tabulation(
            [over, *(f"{'least' if goal.minimized else 'most'} {goal.name}" for goal in goals), "Plans", "Proved"],
            steps,
            formats,
        ),
        "Comes in": Tabulation(
            ["Item", "In some best plan from", f"In the best for {answer['goal']} from"],
            [[str(entry["name"]), entry["enters"], entry["leads"]] for entry in entries],
            ["", swept, swept],
        ),
        "Fronts": Tabulation([over, *(goal.name for goal in goals), "Items"], plans, formats),
    }


def sweep_series(answer: Answer) -> dict[str, tuple[int, int]]:
    """Return the first and the last row of each front in the table "Fronts"."""
    ends = itertools.accumulate(len(step["solutions"]) for step in answer["sweep"])
    return {
        shown(step["limit"]): (end - len(step["solutions"]) + 1, end)
        for step, end in zip(answer["sweep"], ends, strict=True)
        if step["solutions"]
    }


def _yes(entry: Answer) -> str:
    return "yes" if entry["proved"] else "no"
