"""A front as one self-contained HTML page. Its markup, style and scripts are in web/."""

import base64
import json
from importlib.resources import files
from typing import Any

import numpy as np

from aghm_jax.decision.choice import attainment, landmarks, pick
from aghm_jax.decision.scene import MOST_MARKS, attainment_lines, axis_titles, shown_points
from aghm_jax.decision.standing import certainty, stopping, verdict, way_on
from aghm_jax.decision.tabulation import item_table, name_column, other_rules, totalled_columns
from aghm_jax.model.front import Front
from aghm_jax.model.labels import Labels
from aghm_jax.model.numbers import plain

_SCRIPTS = ("front.js", "parts.js", "chart.js", "narrow.js", "plan.js", "compare.js", "takeaway.js", "main.js")
_MOST_BITS = 1 << 28  # plans x items


def page_of(front: Front) -> str:
    folder = files("aghm_jax.decision") / "web"
    page = (folder / "page.html").read_text("utf-8").replace("{{style}}", (folder / "page.css").read_text("utf-8"))
    page = page.replace("{{script}}", "\n".join((folder / name).read_text("utf-8") for name in _SCRIPTS))
    # With no "<", no name can close the script element that holds the data.
    text = json.dumps(_plans(front) | _problem(front.labels), separators=(",", ":")).replace("<", "\\u003c")
    return page.replace("{{data}}", text)


def _plans(front: Front) -> dict[str, Any]:
    marks = landmarks(front)
    shown = np.union1d(shown_points(front, min(MOST_MARKS, _MOST_BITS // len(front.labels.items))), list(marks))
    several = np.flatnonzero(front.quantities[shown].max(0) > 1)
    return {
        "total": len(front.objectives),
        "numbers": (shown + 1).tolist(),
        "balanced": int(np.searchsorted(shown, pick(front))),
        "marks": {int(np.searchsorted(shown, point)): name for point, name in marks.items()},
        "titles": axis_titles(front),
        # As text, since JavaScript's numbers would round large totals.
        "totals": [
            list(map(plain, column)) for column in (*front.objectives[shown].T.tolist(), *front.used[shown].T.tolist())
        ],
        "heights": attainment(front)[shown].T.round(9).tolist(),
        "chosen": base64.b64encode(np.packbits(front.solutions[shown], axis=1).tobytes()).decode(),
        "units": {item: front.quantities[shown, item].tolist() for item in several.tolist()},
        "lines": {label: line.tolist() for label, line in attainment_lines(front).items()},
        "verdict": verdict(front),
        "standing": certainty(front) + ([] if front.proved else [stopping(front), way_on(front)]),
        "notes": front.notes,
    }


def _problem(labels: Labels) -> dict[str, Any]:
    table, sheet = item_table(labels), labels.sheet
    return {
        "objectives": [{"name": goal.name, "minimized": goal.minimized} for goal in labels.objectives],
        "limits": [{"name": limit.name, "capacity": plain(limit.capacity)} for limit in labels.limits],
        "items": list(map(str, labels.items)),
        "header": table.header,
        "rows": [[cell if isinstance(cell, str) else plain(cell) for cell in row] for row in table.rows],
        "nameColumn": name_column(labels) or 0,
        "totalled": totalled_columns(labels, table),
        "counted": [index for index, column in enumerate(labels.amounts) if not column],
        "rules": [
            {"text": rule.text, "kind": rule.kind, "sense": rule.sense, "bound": plain(rule.bound), "parts": rule.parts}
            | {"amounts": list(map(float, rule.amounts))}
            for rule in labels.rules
        ],
        "otherRules": other_rules(labels),
        "file": sheet.file if sheet else "",
        "flags": sheet.flags if sheet else [],
    }
