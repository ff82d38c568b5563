"""What the commands print."""

import json
import math
import textwrap
from collections.abc import Sequence

import numpy as np

from aghm_jax.decision.choice import attainment, pick
from aghm_jax.decision.measures import spread_over_runs
from aghm_jax.decision.scene import axis_titles
from aghm_jax.model.front import Front
from aghm_jax.model.numbers import plain, readable

_MOST_ROWS_LISTED = 20
_STOPS = {
    "converged": "no more points were being found",
    "generations": "all the generations have run",
    "time limit": "the time is up",
    "interrupted": "this is the front so far",
    "archive limit": "the front has more points than --archive-limit",
}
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
    labels, count = front.labels, len(front.objectives)
    scores = attainment(front)
    marks: dict[int, list[str]] = {}
    for objective, column in zip(labels.objectives, scores.T, strict=True):
        best = int(np.lexsort([scores.sum(1), column])[-1])
        marks.setdefault(best, []).append(f"{'least' if objective.minimized else 'most'} {objective.name}")
    marks.setdefault(pick(front), []).append("balanced")
    listed = not saved and count <= _MOST_ROWS_LISTED
    rows = [["", *axis_titles(front), *(f"{limit.name} used" for limit in labels.limits), "items"]]
    for point in range(count) if listed else marks:
        totals = map(readable, [*front.objectives[point].tolist(), *front.used[point].tolist()])
        rows.append([", ".join(marks.get(point, [])), *totals, str(front.solutions[point].sum())])
    lines = [
        f"Pareto front: {count:,} point{'s' * (count != 1)}"
        + (f", merged from {len(front.runs)} seeds" * bool(front.runs)),
        "",
    ]
    lines += [*_table(rows), "", _certainty(front)]
    lines.append(f"Stopped: {front.stop_reason} ({_STOPS[front.stop_reason]}), on {front.device}.")
    if len(front.runs) > 1:
        lines += ["", "Each seed against the merged front:", *_spread_table(spread_over_runs(front))]
    if not saved:
        lines.append("Give -o front.json to keep every point with its items, then choose one with 'aghm pick'.")
    return "\n".join(lines)


def choice(front: Front, point: int, knee: bool) -> str:
    labels = front.labels
    rows = [
        [title, readable(value), f"(front: {readable(column.min())} to {readable(column.max())})"]
        for title, value, column in zip(
            axis_titles(front), front.objectives[point].tolist(), front.objectives.T, strict=True
        )
    ]
    rows += [
        [f"{limit.name} used", readable(used), f"of {readable(limit.capacity)}"]
        for limit, used in zip(labels.limits, front.used[point].tolist(), strict=True)
    ]
    always, never = _settled_items(front)
    lines = [
        f"{'The knee' if knee else 'The best choice'} of {len(front.objectives):,} point(s):",
        "",
        *_table(rows, ragged=True),
    ]
    for title, items in (("Items", front.items(point)), ("In every solution", always), ("In no solution", never)):
        lines += ["", f"{title} ({len(items)}):", *_listing(items)]
    return "\n".join(lines)


def choice_json(front: Front, point: int) -> str:
    always, never = _settled_items(front)
    objectives, used = (", ".join(map(plain, totals[point].tolist())) for totals in (front.objectives, front.used))
    names = json.dumps({"items": front.items(point), "in_every_solution": always, "in_no_solution": never})
    return f'{{"index": {point}, "objectives": [{objectives}], "used": [{used}], {names[1:]}'


def evaluation(front: Front, values: dict[str, float], spread: Spread | None, against_merged: bool) -> str:
    lines = [
        *_table([[_MEASURES[name], _figure(name, value)] for name, value in values.items()]),
        "",
        _certainty(front),
    ]
    if spread:
        lines += [
            "",
            f"Each of the {len(front.runs)} seeds{' against the merged front' * against_merged}:",
            *_spread_table(spread),
        ]
    return "\n".join(lines)


def _certainty(front: Front) -> str:
    if front.proved:
        return "Certified error: 0%. The front is proved complete."
    if front.error_bound is None:
        return "Certified error: none is known for this problem."
    # Rounded up, so that what is printed is still a bound.
    unit = 10.0 ** (math.floor(math.log10(front.error_bound)) - 1) if front.error_bound else 1
    bound = math.ceil(front.error_bound / unit) * unit
    return f"Certified error: at most {bound:.3g}% of the best weighted total, for any weights."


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
