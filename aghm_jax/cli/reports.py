"""What the commands print."""

import json
import math
import textwrap
from collections.abc import Sequence

import numpy as np

from aghm_jax.decision.choice import attainment
from aghm_jax.decision.measures import spread_over_runs
from aghm_jax.decision.scene import axis_titles
from aghm_jax.problem.numbers import plain, readable
from aghm_jax.result import Result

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


def summary(result: Result, saved: bool) -> str:
    labels, count = result._labels, len(result.objectives)
    scores = attainment(result)
    marks: dict[int, list[str]] = {}
    for objective, column in zip(labels.objectives, scores.T, strict=True):
        best = int(np.lexsort([scores.sum(1), column])[-1])
        marks.setdefault(best, []).append(f"{'least' if objective.minimized else 'most'} {objective.name}")
    marks.setdefault(result.pick(), []).append("balanced")
    listed = not saved and count <= _MOST_ROWS_LISTED
    rows = [["", *axis_titles(result), *(f"{limit.name} used" for limit in labels.limits), "items"]]
    for point in range(count) if listed else marks:
        totals = map(readable, [*result.objectives[point].tolist(), *result.used[point].tolist()])
        rows.append([", ".join(marks.get(point, [])), *totals, str(result.solutions[point].sum())])
    lines = [
        f"Pareto front: {count:,} point{'s' * (count != 1)}"
        + (f", merged from {len(result.runs)} seeds" * bool(result.runs)),
        "",
    ]
    lines += [*_table(rows), "", _certainty(result)]
    lines.append(f"Stopped: {result.stop_reason} ({_STOPS[result.stop_reason]}), on {result.device}.")
    if len(result.runs) > 1:
        lines += ["", "Each seed against the merged front:", *_spread_table(spread_over_runs(result))]
    if not saved:
        lines.append("Give -o front.json to keep every point with its items, then choose one with 'aghm pick'.")
    return "\n".join(lines)


def choice(result: Result, point: int, knee: bool) -> str:
    labels = result._labels
    rows = [
        [title, readable(value), f"(front: {readable(column.min())} to {readable(column.max())})"]
        for title, value, column in zip(
            axis_titles(result), result.objectives[point].tolist(), result.objectives.T, strict=True
        )
    ]
    rows += [
        [f"{limit.name} used", readable(used), f"of {readable(limit.capacity)}"]
        for limit, used in zip(labels.limits, result.used[point].tolist(), strict=True)
    ]
    always, never = _settled_items(result)
    lines = [
        f"{'The knee' if knee else 'The best choice'} of {len(result.objectives):,} point(s):",
        "",
        *_table(rows, ragged=True),
    ]
    for title, items in (("Items", result.items(point)), ("In every solution", always), ("In no solution", never)):
        lines += ["", f"{title} ({len(items)}):", *_listing(items)]
    return "\n".join(lines)


def choice_json(result: Result, point: int) -> str:
    always, never = _settled_items(result)
    objectives, used = (", ".join(map(plain, totals[point].tolist())) for totals in (result.objectives, result.used))
    names = json.dumps({"items": result.items(point), "in_every_solution": always, "in_no_solution": never})
    return f'{{"index": {point}, "objectives": [{objectives}], "used": [{used}], {names[1:]}'


def evaluation(result: Result, values: dict[str, float], spread: Spread | None, against_merged: bool) -> str:
    lines = [
        *_table([[_MEASURES[name], _figure(name, value)] for name, value in values.items()]),
        "",
        _certainty(result),
    ]
    if spread:
        lines += [
            "",
            f"Each of the {len(result.runs)} seeds{' against the merged front' * against_merged}:",
            *_spread_table(spread),
        ]
    return "\n".join(lines)


def _certainty(result: Result) -> str:
    if result.proved:
        return "Certified error: 0%. The front is proved complete."
    if result.error_bound is None:
        return "Certified error: none is known for this problem."
    # Rounded up, so that what is printed is still a bound.
    unit = 10.0 ** (math.floor(math.log10(result.error_bound)) - 1) if result.error_bound else 1
    bound = math.ceil(result.error_bound / unit) * unit
    return f"Certified error: at most {bound:.3g}% of the best weighted total, for any weights."


def _settled_items(result: Result) -> tuple[list[object], list[object]]:
    items = np.array(result._labels.items, object)
    return items[result.solutions.all(0)].tolist(), items[~result.solutions.any(0)].tolist()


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
