"""What the commands print."""

import json
import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from aghm_jax.model.indicators import spread_over_runs
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.senses import SENSE_WORDS
from aghm_jax.model.numbers import exact_number, number, plain, readable
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.words import counted, first_few
from aghm_jax.planning.choice import Settled, landmarks
from aghm_jax.planning.describing.answers import Answer, figure, shown
from aghm_jax.planning.describing.scene import axis_titles
from aghm_jax.planning.describing.standing import certainty, stopping, way_on
from aghm_jax.planning.describing.tabulation import (
    Check,
    Tabulation,
    affixes,
    checks,
    measure_formats,
    today_table,
    wishes_in_words,
)

_MOST_ROWS_LISTED = 20
_MOST_ANSWERS = 60
_MOST_CHANGES = 50  # of each kind; the result has them all
_WIDEST_CELL = 60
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
    """Return the text without terminal escapes or line breaks, which a name must not carry into a report."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def summary(front: Front, saved: bool) -> str:
    """Return what `aghm solve` prints: the plans or their landmarks, and how sure they are."""
    labels = front.labels
    count = len(front.objectives)
    marks = landmarks(front)
    listed = list(range(count) if not saved and count <= _MOST_ROWS_LISTED else marks)
    signs = [*map(affixes, measure_formats(labels)), ("", ""), ("", "")]
    unit_titles = ["units"] if front.units is not None else []
    rows = [["", *axis_titles(front), *(f"{limit.name} used" for limit in labels.limits), "items", *unit_titles]]
    for point in listed:
        totals = [*front.objectives[point].tolist(), *front.used[point].tolist(), int(front.solutions[point].sum())]
        if front.units is not None:
            totals.append(int(front.units[point].sum()))
        rows.append([marks.get(point, ""), *map(shown, totals, signs)])
    title = f"Pareto front: {counted(count, 'point')}"
    if front.runs:
        title += f", merged from {len(front.runs)} seeds"
    if front.stop_reason == "overview" and count > 1:
        title += ", an overview"
    lines = [title, "", *_table(rows), ""]
    if labels.rules:
        shown_rules = labels.rules[:_MOST_ROWS_LISTED]
        values = [rule.tightest(front.lines[list(marks)]).tolist() for rule in shown_rules]
        rules = [
            [_title_of(rule), *(_measured(value, rule.percent) for value in row)]
            for rule, row in zip(shown_rules, values, strict=True)
        ]
        if len(labels.rules) > len(shown_rules):
            rules.append([f"and {len(labels.rules) - len(shown_rules):,} more", *[""] * len(marks)])
        lines += [*_table([["rule", *marks.values()], *rules]), ""]
    for point, name in marks.items() if labels.wishes else ():
        lines.append(
            printable(
                f"Wishes that '{name}' breaks: {'; '.join(wishes_in_words(front.broken_wishes[point])) or 'none'}."
            )
        )
    if front.fresh is not None:
        figures = [
            [name, *(_measured(value, False) for value in figures_of_plans)]
            for name, figures_of_plans in zip(_fresh_names(front), front.fresh[list(marks)].T.tolist(), strict=True)
        ]
        lines += [*_table([["on fresh draws", *marks.values()], *figures]), ""]
    if front.today:
        lines += _today(front)
    lines += [*certainty(front), *_doubts(front)]
    if not front.proved:
        lines += [stopping(front), way_on(front)]
    if len(front.runs) > 1:
        lines += ["", "Each seed against the merged front:", *_spread_table(spread_over_runs(front))]
    if not saved:
        lines.append("Give -o front.json to keep every point with its items, then choose one with 'aghm pick'.")
    return "\n".join(lines)


def choice(result: Front, front: Front, point: int, settled: Settled, title: str) -> str:
    """Return the report of one plan. `front` holds the plan. It is the result, unless the plan was solved for."""
    labels = front.labels
    rows = [
        [axis, figure(labels, goal.name, value), f"(front: {shown(column.min())} to {shown(column.max())})"]
        for axis, goal, value, column in zip(
            axis_titles(front), labels.objectives, front.objectives[point].tolist(), result.objectives.T, strict=True
        )
    ]
    met = checks(front, point)
    limits = len(front.labels.limits)
    rows += [
        [check.name, figure(labels, limit.name, check.value), f"of {figure(labels, limit.name, check.bound)}"]
        for check, limit in zip(met, labels.limits, strict=False)
    ]
    rules = met[limits:]
    if len(rules) > _MOST_ROWS_LISTED:
        deciding = ((rule, rule.deciding(front.lines[point][None])) for rule in labels.rules)
        rules = [
            Check(_title_of(rule), value[0], rule.sense, exact_number(number(bound[0]), rule.text), rule.percent)
            for rule, (value, bound) in deciding
        ]
    rows += [
        [name, _measured(value, percent), f"{SENSE_WORDS[sense]} {readable(bound)}{'%' if percent else ''}"]
        for name, value, sense, bound, percent in rules
    ]
    if front.fresh is not None:
        rows += [
            [name, _measured(value, False), "on fresh draws"]
            for name, value in zip(_fresh_names(front), front.fresh[point].tolist(), strict=True)
        ]
    always, never = _settled_names(front, settled)
    chosen = front.items(point)
    if front.units is not None:
        chosen = [f"{item} x {units:,}" for item, units in zip(chosen, _units(front, point), strict=True)]
    if front.taken is not None:
        chosen = [
            f"{item}: {slot}" if slot else str(item) for item, slot in zip(chosen, front.slots(point), strict=True)
        ]
    index = _index(result, front, point)
    lead = (
        f"{title} is not among the {len(result.objectives):,} listed:"
        if index is None
        else f"{title} is number {index + 1:,} of {len(result.objectives):,}:"
    )
    lines = [lead, "", *_table(rows, ragged=True)]
    if labels.wishes:
        broken = wishes_in_words(front.broken_wishes[point])
        lines += ["", f"Broken wishes ({len(broken)}):", *_listing(broken)]
    for heading, items in (("Items", chosen), ("In every solution", always), ("In no solution", never)):
        lines += ["", f"{heading} ({len(items)}):", *_listing(items)]
    ties = (
        "These two lists hold for all equally good plans too"
        if settled.checked
        else "Ties were not checked, so equally good plans may differ from these two lists"
    )
    if not result.solutions.any(1).all():
        ties += ", the empty plan aside"
    lines += ["", f"The front lists one plan for each point. {ties}."]
    if front is not result:
        lines.append(
            "It is proved best: no plan does better under these weights and thresholds."
            if front.proved
            else "Not proved best: it is the best that was found."
        )
    elif not front.proved:
        lines.append(f"{certainty(front)[0]} Give --exact to solve for the very best.")
    return "\n".join([*lines, *_doubts(front)])


def choice_json(result: Front, front: Front, point: int, settled: Settled) -> str:
    """Return what `aghm pick --json` prints."""
    always, never = _settled_names(front, settled)
    objectives, used = (", ".join(map(plain, totals[point].tolist())) for totals in (front.objectives, front.used))
    members: dict[str, object] = {"items": front.items(point), "in_every_solution": always, "in_no_solution": never}
    members |= {"ties_checked": settled.checked, "proved": front.proved}
    if front.units is not None:
        members["quantities"] = _units(front, point)
    if front.taken is not None:
        members["slots"] = front.slots(point)
    if front.labels.wishes:
        members["broken_wishes"] = [
            {"wish": text, "by": number(miss)} for text, miss in front.broken_wishes[point].items()
        ]
    if front.fresh is not None:
        members["fresh"] = [None if math.isnan(value) else value for value in front.fresh[point].tolist()]
    if rules := checks(front, point)[len(front.labels.limits) :]:
        members["rules"] = [
            {"rule": check.name, "value": check.value, "sense": check.sense, "bound": float(check.bound)}
            for check in rules
        ]
    index = json.dumps(_index(result, front, point))
    return f'{{"index": {index}, "objectives": [{objectives}], "used": [{used}], {json.dumps(members)[1:]}'


def explanation(labels: Labels, answer: Answer, named_tables: Mapping[str, Tabulation]) -> list[str]:
    """Return the lines that `aghm explain` prints."""
    totals = ", ".join(
        f"{goal.name} {figure(labels, goal.name, value)}"
        for goal, value in zip(labels.objectives, answer["plan"]["objectives"], strict=True)
    )
    return [f"The plan has {totals}. Every goal but {answer['goal']} is held.", "", *tables(named_tables)]


def tables(named: Mapping[str, Tabulation]) -> list[str]:
    """Return the tables' lines, without the columns that say nothing."""
    lines = []
    for table in (table for table in named.values() if table.rows):
        header, rows, _ = table
        signs = table.affixes
        places = [place for place in range(len(header)) if {row[place] for row in rows} - {None, "", "yes"}]
        cells = [
            [
                textwrap.shorten(row[place], _WIDEST_CELL, placeholder=" ...")
                if isinstance(row[place], str)
                else shown(row[place], signs[place])
                for place in places
            ]
            for row in rows[:_MOST_ANSWERS]
        ]
        texts = {index for index, place in enumerate(places) if any(isinstance(row[place], str) for row in rows)}
        lines += _table([[header[place] for place in places], *cells], texts=texts)
        if len(rows) > _MOST_ANSWERS:
            lines.append(f"  ... and {len(rows) - _MOST_ANSWERS:,} more. Give -o or --json for all.")
        lines.append("")
    return lines


def _today(front: Front) -> list[str]:
    """Return how the sheet has changed since today's plan, whether that plan holds, and the plans beside it."""
    assert front.today is not None
    lines = []
    losses = []
    if sheet := front.today.get("sheet"):
        losses = sheet["losses"]
        cells = [f"{name}, {column}: {old or 'empty'} -> {new or 'empty'}" for name, column, old, new in sheet["cells"]]
        for title, texts in (
            ("Rows added", sheet["added"]),
            ("Rows removed", sheet["removed"]),
            ("Cells changed", cells),
        ):
            lines += [f"{title} since today's plan ({len(texts):,}):", *_listing(first_few(texts, _MOST_CHANGES)), ""]
    verdicts = [*losses, *(f"Today's plan breaks {text}." for text in front.today["broken"])]
    verdicts = verdicts or ["Today's plan keeps every limit and rule."]
    return [*lines, *tables({"": today_table(front)}), *map(printable, verdicts)]


def _title_of(rule: Rule) -> str:
    """Return a rule's text, with its group if it is made of one alone."""
    return f"{rule.text}: {rule.parts[0].name}" if len(rule.parts) == 1 and rule.parts[0].name else rule.text


def _doubts(front: Front) -> list[str]:
    return [f"Doubt: {printable(doubt.sentence)}" for doubt in front.labels.doubts]


def _fresh_names(front: Front) -> list[str]:
    return [*axis_titles(front), *(rule.text for rule in front.labels.rules)]


def _index(result: Front, front: Front, point: int) -> int | None:
    same = np.flatnonzero((result.objectives == front.objectives[point]).all(1))
    return point if front is result else int(same[0]) if len(same) else None


def _units(front: Front, point: int) -> list[int]:
    return front.quantities[point, front.solutions[point]].tolist()


def _measured(value: float | None, percent: bool) -> str:
    if value is None or math.isnan(value):
        return "-"
    text = readable(round(value, 1 if percent else 4) if abs(value) > 0.1 else float(f"{value:.4g}"))
    return f"{text}%" if percent else text


def evaluation(front: Front, values: dict[str, float], spread: Spread | None, against_merged: bool) -> str:
    """Return what `aghm evaluate` prints."""
    lines = [
        *_table([[_MEASURES[name], _figure(name, value)] for name, value in values.items()]),
        "",
        *certainty(front),
    ]
    if spread:
        lines += [
            "",
            f"Each of the {len(front.runs)} seeds{' against the merged front' if against_merged else ''}:",
            *_spread_table(spread),
        ]
    return "\n".join(lines)


def _settled_names(front: Front, settled: Settled) -> tuple[list[object], list[object]]:
    items = np.array(front.labels.items, object)
    return items[settled.always].tolist(), items[settled.never].tolist()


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


def _table(rows: list[list[str]], ragged: bool = False, texts: set[int] | None = None) -> list[str]:
    """Return a table's lines, with labels to the left and figures to the right; if `ragged`, the last column is a
    remark.
    """
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = {0, len(widths) - 1} if ragged else {0, *(texts or ())}
    return [
        "  "
        + "  ".join(
            cell.ljust(width) if place in left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
