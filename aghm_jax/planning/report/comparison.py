"""The plan beside the one that was signed before it, and beside other plans."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aghm_jax.model.words import first_few
from aghm_jax.planning.choice import landmarks
from aghm_jax.planning.describing.answers import figure
from aghm_jax.planning.describing.scene import shown_points
from aghm_jax.planning.describing.variants import Variant, side_by_side, variant_of
from aghm_jax.planning.report.contents import Report
from aghm_jax.planning.report.markup import Markup, bullets, joined, section, table, tag

_MOST_CHANGES = 60
_MOST_ACROSS = 5  # plans beside this one, in one table
_MOST_DOTS = 400
# The chart's drawing area
_LEFT = 90
_RIGHT = 620
_TOP = 12
_BOTTOM = 190


def since_signed(report: Report) -> Markup:
    """Return the section on the last signed plan: whether it still holds, and what has changed."""
    if (signed := report.signed) is None:
        return Markup()
    verdict = "no longer holds:" if signed.faults else "still keeps every limit and rule."
    return section(
        "What changed since the last signed plan",
        tag("p", f"{signed.plan.name} {verdict}"),
        bullets(signed.faults),
        _beside(report, [signed.plan, *filter(None, [signed.then])], with_items=True),
        _sheet_changes(signed.sheet) if signed.sheet else "",
    )


def other_plans(report: Report) -> Markup:
    """Return the sections that set the plan beside its variants, and beside the front's landmarks."""
    front = report.front
    gains = report.holder.gains[report.point]
    named = [
        variant_of(name[0].upper() + name[1:], front, point)
        for point, name in landmarks(front).items()
        if (front.gains[point] != gains).any()
    ]
    return joined(
        [
            section("The variants, side by side", _beside(report, report.variants, with_items=True)),
            section("Beside other best plans", _chart(report), _beside(report, named, with_items=False), kind="whole"),
        ]
    )


def _beside(report: Report, variants: Sequence[Variant], with_items: bool) -> Markup:
    this = variant_of("This plan", report.holder, report.point)
    tables = []
    for first in range(0, len(variants), _MOST_ACROSS):
        header, rows, _ = side_by_side([this, *variants[first : first + _MOST_ACROSS]], with_items)
        tables.append(table(header, rows, range(1, len(header))))
    return joined(tables)


def _sheet_changes(sheet: Mapping[str, Any]) -> Markup:
    sides = (("Rows added", sheet["added"]), ("Rows removed", sheet["removed"]))
    lines = [f"{title}: {'; '.join(first_few(names, _MOST_CHANGES))}." for title, names in sides if names]
    cells = sheet["cells"]
    if len(cells) > _MOST_CHANGES:
        lines.append(f"{len(cells):,} cells changed. The first {_MOST_CHANGES} are listed.")
    changed = table(["Item", "Column", "Was", "Is"], cells[:_MOST_CHANGES], (2, 3)) if cells else ""
    return joined([tag("h3", "In the sheet"), bullets(lines), changed]) if lines or cells else Markup()


def _chart(report: Report) -> Markup:
    """Return the plan among the others, if there are just two goals. A third would be hidden, and so mislead."""
    front = report.front
    labels = front.labels
    if len(labels.objectives) != 2 or len(front.objectives) < 2:
        return Markup()
    points = np.vstack([front.objectives[shown_points(front, _MOST_DOTS)], report.holder.objectives[report.point]])
    low = points.min(0)
    high = points.max(0)
    shares = ((points - low) / (high - low)).astype(float)
    *spots, (x, y) = (
        (shares * [_RIGHT - _LEFT - 20, _TOP - _BOTTOM + 10] + [_LEFT + 10, _BOTTOM - 10]).round(1).tolist()
    )
    across, up = (goal.name for goal in labels.objectives)
    senses = ["less" if goal.minimized else "more" for goal in labels.objectives]

    def text(content: str, left: float, top: float, anchor: str) -> Markup:
        return tag("text", content, x=left, y=top, text_anchor=anchor)

    return tag(
        "svg",
        tag("path", d=f"M{_LEFT} {_TOP - 8}V{_BOTTOM}H{_RIGHT}", kind="axis"),
        *(tag("circle", cx=left, cy=top, r=2.5, kind="dot") for left, top in spots),
        tag("circle", cx=x, cy=y, r=7, kind="ring"),
        text(
            "This plan",
            x + (-12 if x > _RIGHT - 90 else 12),
            y + (-10 if y > _BOTTOM - 30 else 14),
            "end" if x > _RIGHT - 90 else "start",
        ),
        text(figure(labels, across, low.tolist()[0]), _LEFT, _BOTTOM + 15, "start"),
        text(figure(labels, across, high.tolist()[0]), _RIGHT, _BOTTOM + 15, "end"),
        text(f"{across[:40]} ({senses[0]} is better)", (_LEFT + _RIGHT) / 2, _BOTTOM + 15, "middle"),
        text(figure(labels, up, low.tolist()[1]), _LEFT - 6, _BOTTOM - 6, "end"),
        text(figure(labels, up, high.tolist()[1]), _LEFT - 6, _TOP + 4, "end"),
        text(f"{up[:40]} ({senses[1]} is better)", _LEFT, _TOP - 16, "start"),
        viewBox=f"0 -18 {_RIGHT + 10} {_BOTTOM + 40}",
        role="img",
        aria_label="This plan among the other best plans",
    )
