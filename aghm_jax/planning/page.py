"""A front as one self-contained HTML page. Its markup, style and scripts are in web/."""

import base64
import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from aghm_jax.model.geometry.thinning import representatives
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import SENSE_WORDS
from aghm_jax.model.numbers import plain
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.planning.choice import landmarks, pick, scores_of
from aghm_jax.planning.describing.assumptions import assumptions_of
from aghm_jax.planning.describing.budgets import (
    amount_columns,
    column_affix,
    is_budget,
    limit_amounts,
    part_name,
    rule_affix,
    rule_name,
)
from aghm_jax.planning.describing.scene import MOST_MARKS, attainment_lines, shown_points, spreads, with_points
from aghm_jax.planning.describing.standing import USEFUL_BOUND, assurance, rounded_up, way_on
from aghm_jax.planning.describing.tabulation import (
    affixes,
    differences,
    group_columns,
    item_table,
    measure_formats,
    name_column,
    totalled_columns,
    wishes_in_words,
)
from aghm_jax.planning.describing.wording import flag_in_words
from aghm_jax.sheets.tables.versions import Version

WEB = Path(__file__).parent / "web"
_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')
_MOST_BITS = 1 << 28  # plans x items
_MOST_FIGURES = 100_000  # plans x a rule's parts
_NAMED_PLANS = 5
_BINS = 24


def asset(name: str) -> str:
    return (WEB / name).read_text("utf-8")


def page_of(front: Front) -> str:
    """Return the explorer of a front, as one HTML file that needs no network."""
    advice = [] if front.proved else [way_on(front)]
    pieces = {
        "style": asset("page.css"),
        "explorer": asset("explorer.html"),
        "modules": json.dumps({"imports": _modules()}),
        # With no "<", no name can close the script element that holds the data.
        "data": json.dumps(data_of(front) | {"advice": advice}, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda mark: pieces[mark[1]], asset("page.html"))


def _modules() -> dict[str, str]:
    """Return an import map that holds every script. Such scripts have no folder, so they import each other by name."""
    modules = {}
    for path in sorted(WEB.glob("*.js")):
        source = _IMPORT.sub(r'from "aghm/\1"', path.read_text("utf-8"))
        modules[f"aghm/{path.name}"] = f"data:text/javascript;base64,{_base64(source.encode())}"
    return modules


def data_of(front: Front) -> dict[str, Any]:
    """Return what the page's scripts read, here and in the app. `web/types.d.ts` describes it."""
    marks = landmarks(front)
    shown = with_points(shown_points(front, min(MOST_MARKS, _MOST_BITS // len(front.labels.items))), list(marks))
    sample = front.only(shown)
    indices = {point: index for index, point in enumerate(shown.tolist())}
    marked = [indices[point] for point in marks]
    between = representatives(sample.gains.astype(float), max(_NAMED_PLANS, len(marks)), 0.01).tolist()[1:-1]
    between = [index for index in between if index not in marked]
    # A share of nothing needs its whole sentence, which the page has further down.
    is_plain_gap = (
        not front.proved and (front.gap_bound or 0) <= USEFUL_BOUND and bool((front.objectives != 0).any(0).all())
    )
    return _problem(front.labels) | {
        "plans": plans_data(sample),
        "total": len(front.objectives),
        "numbers": (shown + 1).tolist(),
        "balanced": indices[pick(front)],
        "marks": {indices[point]: name for point, name in marks.items()},
        "named": sorted({*marked, *between[: max(_NAMED_PLANS - len(marks), 0)]}),
        "scores": scores_of(front)[shown].T.round(9).tolist(),
        "today": _today(front),
        "lines": {label: line.tolist() for label, line in attainment_lines(front).items()},
        "isProved": front.proved,
        "gap": rounded_up(front.gap_bound) if front.gap_bound is not None and is_plain_gap else None,
        "standing": assurance(front),
        "advice": [],
        "assumptions": assumptions_of(front),
    }


def plans_data(front: Front) -> dict[str, Any]:
    """Return all that differs from plan to plan."""
    several = np.flatnonzero(front.quantities.max(0) > 1)
    every = np.arange(len(front.objectives))
    columns = (*front.objectives.T.tolist(), *front.used.T.tolist())
    return {
        # As text, since JavaScript's numbers would round large totals.
        "totals": [[plain(value) if value == value else "" for value in column] for column in columns],
        "chosen": _base64(np.packbits(front.solutions, axis=1).tobytes()),
        "units": {item: front.quantities[:, item].tolist() for item in several.tolist()},
        "taken": None if front.taken is None else _base64((front.taken + 1).astype(np.uint8).tobytes()),
        "rules": [_rule(front.labels, rule, front.lines) for rule in front.labels.rules],
        "wishes": list(map(wishes_in_words, front.broken_wishes)) if front.labels.wishes else None,
        "fresh": None if front.fresh is None else _figures(front.fresh.T),
        "spreads": {name: _histograms(totals) for name, totals in spreads(front, every).items()},
    }


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _rule(labels: Labels, rule: Rule, plans: np.ndarray) -> dict[str, Any]:
    """Return a rule with each part's value for each plan; of very many, only the one that decides."""
    if len(rule.parts) * len(plans) <= _MOST_FIGURES:
        parts = [
            {
                "name": part.name,
                "title": part_name(rule, part),
                "limitName": rule.limit_name(part),
                "period": part.period,
                "bound": _bound(rule, part),
            }
            | {"values": values}
            for part, values in zip(rule.parts, _figures(rule.values(plans).T), strict=True)
        ]
    else:
        name = f"the tightest of {len(rule.parts):,}"
        values, bounds = _figures(np.array(rule.deciding(plans)))
        parts = [
            {"name": name, "title": f"{rule_name(rule)}, {name}", "period": None, "values": values, "bounds": bounds}
        ]
    return {
        "text": rule.text,
        "title": rule_name(rule),
        "sentence": rule.sentence or rule.text,
        "sense": SENSE_WORDS[rule.sense],
        "isFloor": (">" in rule.sense) != rule.some,
        "isBudget": is_budget(rule),
        "affix": rule_affix(labels, rule),
        "parts": parts,
    }


def _bound(rule: Rule, part: Part) -> str:
    bound = rule.bound_of(part)
    return plain(float(bound) if isinstance(bound, Fraction) else bound)


def _today(front: Front) -> dict[str, Any] | None:
    if not front.today:
        return None
    plans = front.today["plans"]
    faults = [*front.today.get("sheet", {}).get("losses", ()), *map(flag_in_words, front.today["broken"])]
    rows = [
        {"title": plan["title"], "totals": [*plan["objectives"], *plan["used"]], "changes": differences(plans[0], plan)}
        for plan in plans
    ]
    return {"plans": rows, "faults": faults}


def _figures(values: np.ndarray) -> list[list[float | None]]:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _histograms(totals: np.ndarray) -> list[list[float]]:
    """Return for each plan: its least and greatest total, its mean, and then the counts."""
    low = totals.min(1, keepdims=True)
    high = totals.max(1, keepdims=True)
    bins = np.minimum((totals - low) / np.where(high > low, high - low, 1) * _BINS, _BINS - 1).astype(int)
    counts = np.bincount((bins + _BINS * np.arange(len(bins))[:, None]).ravel(), minlength=_BINS * len(bins))
    ends = np.hstack([low, high, totals.mean(1, keepdims=True)]).round(6).tolist()
    return [[*summary, *more] for summary, more in zip(ends, counts.reshape(-1, _BINS).tolist(), strict=True)]


def _problem(labels: Labels) -> dict[str, Any]:
    """Return what the page shows of the problem itself, which is the same for every plan."""
    table = item_table(labels)
    sheet = labels.sheet
    slots = labels.slots
    names = [attachment.name for attachment in labels.attachments]
    return {
        "objectives": [{"name": goal.name, "minimized": goal.minimized} for goal in labels.objectives],
        "limits": [{"name": limit.name, "capacity": plain(limit.capacity)} for limit in labels.limits],
        "amounts": limit_amounts(labels),
        "affixes": list(map(affixes, measure_formats(labels))),
        "spreadAffixes": {name: column_affix(labels, name) for name in names},
        "items": list(map(str, labels.items)),
        "ids": [identity.id for identity in Version.of_labels(labels).identities],
        "header": table.header,
        "columnAffixes": table.affixes,
        "rows": [[cell if isinstance(cell, str) else plain(cell) for cell in row] for row in table.rows],
        "nameColumn": name_column(labels) or 0,
        "totalled": totalled_columns(labels, table),
        "amountColumns": amount_columns(labels, table),
        "groupColumns": group_columns(labels, table),
        "slots": slots and {"column": slots.column, "names": slots.names, "lasts": slots.lasts},
        "doubtCount": len(labels.doubts),
        "file": sheet.file if sheet else "",
        "flags": sheet.flags if sheet else [],
    }
