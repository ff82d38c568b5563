"""The app's work of format 1, as a case of format 2."""

import re
from pathlib import PurePath
from typing import Any

_STEPS = {"open": "setup", "check": "setup", "state": "setup", "take": "report"}
_SENSE = re.compile(r" \((?:max|min)\)$")
_RULE_MARK = "in force"


def case_of_format_1(work: dict[str, Any]) -> dict[str, Any]:
    """Return the case. Format 1 knew the chosen plan only by its totals, so the browser finds its items once."""
    view = work.get("view") or {}
    step = work.get("step", "explore")
    return {
        "name": PurePath(work["model"]["file"]["name"]).stem,
        "title": work.get("title", ""),
        "model": work["model"],
        "past": work.get("past", []),
        "future": work.get("future", []),
        "step": _STEPS.get(step, step),
        "chosen": {"point": view["point"]} if view.get("point") else None,
        "view": _view(view),
        "variants": list(map(_variant, work.get("variants", []))),
        "signed": None,
        "renewal": None,
        "declined": [],
    }


def _view(view: dict[str, Any]) -> dict[str, Any] | None:
    if not view:
        return None
    kept = {name: view[name] for name in ("lows", "highs", "weights", "pins")}
    return kept | {"goals": None, "stakeholders": []}


def _variant(variant: dict[str, Any]) -> dict[str, Any]:
    """Return a variant with its items. Its facts were the totals, each limit's bound, the rules, and then the items."""
    facts = variant["facts"]
    totals = facts[: variant["always"]]
    limit_count = sum(not _SENSE.search(name) for name, _ in totals)
    bounds = facts[len(totals) : len(totals) + limit_count]
    rest = facts[len(totals) + limit_count :]
    return {
        "name": variant["name"],
        "model": variant["model"],
        "view": _view(variant.get("view") or {}),
        "totals": {_SENSE.sub("", name): text for name, text in totals},
        "terms": dict([*bounds, *(fact for fact in rest if fact[1] == _RULE_MARK)]),
        "items": [_item(name, mark) for name, mark in rest if mark != _RULE_MARK],
    }


def _item(name: str, mark: str) -> dict[str, Any]:
    units = re.fullmatch(r"×(\d+)", mark)
    return {
        "name": name,
        "id": "",
        "units": int(units[1]) if units else 1,
        "slot": "" if units or mark == "in" else mark,
    }
