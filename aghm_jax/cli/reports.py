"""What the commands print."""

import json
import math
import textwrap
from collections.abc import Sequence

import numpy as np

from aghm_jax.decision.choice import landmarks
from aghm_jax.decision.measures import spread_over_runs
from aghm_jax.decision.scene import axis_titles
from aghm_jax.decision.standing import certainty, stopping, way_on
from aghm_jax.decision.tabulation import SENSE_WORDS, checks
from aghm_jax.model.front import Front
from aghm_jax.model.numbers import plain, readable

_MOST_ROWS_LISTED = 20
_MEASURES = {
    "points": "points",
    "hypervolume": "hypervolume",
    "hypervolume_ratio": "hypervolume / reference's",
    "exact_points": "exact points",
    "exact_share": "exact share",
    "d_med": "D_med",
    "d_max": "D_max",
    "e_med": "E_med (%)",
    "e_max": "E_max (%)",
    "igd_plus": "IGD+",
    "epsilon": "epsilon (additive)",
}

Spread = dict[str, dict[str, float]]


def printable(text: object) -> str:
    """Names must not carry terminal escapes or line breaks into a report."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def summary(front: Front, saved: bool) -> str:
    labels, count, marks = front.labels, len(front.objectives), landmarks(front)
    shown = list(range(count) if not saved and count <= _MOST_ROWS_LISTED else marks)
    counted = ["units"] * (front.units is not None)
    rows = [["", *axis_titles(front), *(f"{limit.name} used" for limit in labels.limits), "items", *counted]]
    for point in shown:
        totals = [*front.objectives[point].tolist(), *front.used[point].tolist(), int(front.solutions[point].sum())]
        units = [int(front.quantities[point].sum())] * len(counted)
        rows.append([marks.get(point, ""), *map(readable, totals + units)])
    merged = f", merged from {len(front.runs)} seeds" * bool(front.runs)
    lines = [f"Pareto front: {count:,} point{'s' * (count != 1)}{merged}", "", *_table(rows), ""]
    if labels.rules:
        values = [rule.tightest(front.quantities[list(marks)]).tolist() for rule in labels.rules]
        rules = [
            [rule.text, *(_measured(value, rule.kind == "share") for value in own)]
            for rule, own in zip(labels.rules, values, strict=True)
        ]
        lines += [*_table([["rule", *marks.values()], *rules]), ""]
    lines += certainty(front)
    if not front.proved:
        lines += [stopping(front), way_on(front)]
    if len(front.runs) > 1:
        lines += ["", "Each seed against the merged front:", *_spread_table(spread_over_runs(front))]
    if not saved:
        lines.append("Give -o front.json to keep every point with its items, then choose one with 'aghm pick'.")
    return "\n".join(lines)


def choice(front: Front, point: int, title: str) -> str:
    rows = [
        [title, readable(value), f"(front: {readable(column.min())} to {readable(column.max())})"]
        for title, value, column in zip(
            axis_titles(front), front.objectives[point].tolist(), front.objectives.T, strict=True
        )
    ]
    met, limits = checks(front, point), len(front.labels.limits)
    rows += [[check.name, readable(check.value), f"of {readable(check.bound)}"] for check in met[:limits]]
    rules = [(check.name, check.value, check.sense, check.bound, check.percent) for check in met[limits:]]
    if len(rules) > _MOST_ROWS_LISTED:
        values = (rule.tightest(front.quantities[point][None])[0] for rule in front.labels.rules)
        rules = [
            (rule.text, value, rule.sense, rule.bound, rule.kind == "share")
            for rule, value in zip(front.labels.rules, values, strict=True)
        ]
    rows += [
        [name, _measured(value, percent), f"{SENSE_WORDS[sense]} {readable(bound)}{'%' * percent}"]
        for name, value, sense, bound, percent in rules
    ]
    always, never = _settled_items(front)
    chosen = front.items(point)
    if front.units is not None:
        chosen = [f"{item} x {units:,}" for item, units in zip(chosen, _units(front, point), strict=True)]
    lead = f"{title} is number {point + 1:,} of {len(front.objectives):,}:"
    lines = [lead, "", *_table(rows, ragged=True)]
    for heading, items in (("Items", chosen), ("In every solution", always), ("In no solution", never)):
        lines += ["", f"{heading} ({len(items)}):", *_listing(items)]
    return "\n".join(lines if front.proved else [*lines, "", certainty(front)[0]])


def choice_json(front: Front, point: int) -> str:
    always, never = _settled_items(front)
    objectives, used = (", ".join(map(plain, totals[point].tolist())) for totals in (front.objectives, front.used))
    members: dict[str, object] = {"items": front.items(point), "in_every_solution": always, "in_no_solution": never}
    if front.units is not None:
        members["quantities"] = _units(front, point)
    if rules := checks(front, point)[len(front.labels.limits) :]:
        members["rules"] = [
            {"rule": check.name, "value": check.value, "sense": check.sense, "bound": float(check.bound)}
            for check in rules
        ]
    return f'{{"index": {point}, "objectives": [{objectives}], "used": [{used}], {json.dumps(members)[1:]}'


def _units(front: Front, point: int) -> list[int]:
    return front.quantities[point, front.solutions[point]].tolist()


def _measured(value: float | None, percent: bool) -> str:
    if value is None or math.isnan(value):
        return "-"
    return readable(round(value, 1 if percent else 4) if abs(value) > 0.1 else float(f"{value:.4g}")) + "%" * percent


def evaluation(front: Front, values: dict[str, float], spread: Spread | None, against_merged: bool) -> str:
    lines = [
        *_table([[_MEASURES[name], _figure(name, value)] for name, value in values.items()]),
        "",
        *certainty(front),
    ]
    if spread:
        lines += [
            "",
            f"Each of the {len(front.runs)} seeds{' against the merged front' * against_merged}:",
            *_spread_table(spread),
        ]
    return "\n".join(lines)


def _settled_items(front: Front) -> tuple[list[object], list[object]]:
    items = np.array(front.labels.items, object)
    return items[front.solutions.all(0)].tolist(), items[~front.solutions.any(0)].tolist()


def _listing(items: Sequence[object]) -> list[str]:
    if items and isinstance(items[0], str):
        return [f"  {printable(item)}" for item in items]
    return textwrap.wrap(", ".join(map(str, items)) or "(none)", 100, initial_indent="  ", subsequent_indent="  ")


def _figure(measure: str, value: float) -> str:
    return (
        f"{value:.2%}" if measure == "exact_share" else f"{value:.10g}" if measure == "hypervolume" else f"{value:.6g}"
    )


def _spread_table(spread: Spread) -> list[str]:
    columns = ["median", "lower_quartile", "upper_quartile", "min", "max"]
    rows = [
        [_MEASURES[name], *(_figure(name, values[column]) for column in columns)] for name, values in spread.items()
    ]
    return _table([["", "median", "25%", "75%", "min", "max"], *rows])


def _table(rows: list[list[str]], ragged: bool = False) -> list[str]:
    """Labels to the left and figures to the right; if `ragged`, the last column is a remark."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = {0, len(widths) - 1} if ragged else {0}
    return [
        "  "
        + "  ".join(
            cell.ljust(width) if place in left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
