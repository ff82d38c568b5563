"""The fronts that the app has found, and a chosen plan's place beside one of them."""

import hashlib
import json
import secrets
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.app.messages import (
    Files,
    Items,
    KeptVariant,
    Model,
    SignedVariant,
)
from aghm_jax.app.storage.store import Store
from aghm_jax.files.atomic import write_text
from aghm_jax.files.results import loading
from aghm_jax.files.results.json_form import json_pieces
from aghm_jax.model.errors import InputError
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning import page
from aghm_jax.planning.describing.budgets import breaches
from aghm_jax.planning.describing.variants import Variant, variant_of
from aghm_jax.sheets.language.earlier import PlannedItem, placed
from aghm_jax.sheets.tables.versions import Version
from aghm_jax.solver.finishing.finish import front_of_plan

_KEPT_FRONTS = 30


class Held(NamedTuple):
    """A plan that is known by its items."""

    holder: Front  # the front, if the plan is on it; or else one of its own
    point: int
    faults: list[str]  # why it does not hold, if it does not


def key_of(model: Model | None) -> str:
    """Return the key of a model's finished front; or with no model, one that no other front has."""
    if model is None:
        return secrets.token_hex(32)
    return hashlib.sha256(json.dumps(model, sort_keys=True).encode()).hexdigest()


def keep(store: Store, key: str, front: Front) -> None:
    write_text(store.front_path(key), json_pieces(front))
    for path in sorted(store.scratch.glob("*.json"), key=lambda path: path.stat().st_mtime)[:-_KEPT_FRONTS]:
        path.unlink(missing_ok=True)


def kept(store: Store, key: str) -> Front:
    if not (path := store.front_path(key)).exists():
        raise InputError("These plans are no longer held. Reload the page.")
    path.touch()
    return loading.load(path)


def held(items: Items, problem: Problem, front: Front | None = None) -> Held:
    """Return where a plan stands in a problem: on the front, or off it with any rules that it breaks."""
    labels = problem.labels
    planned = [PlannedItem(**item) for item in items]
    plan = placed(planned, Version.of_labels(labels), labels.slots, problem.variables.most_units)
    alone = front_of_plan(problem, np.array(plan.lines))
    same = [] if front is None else np.flatnonzero((front.lines == alone.lines[0]).all(1)).tolist()
    if front is not None and same:
        return Held(front, same[0], plan.losses)
    return Held(alone, 0, [*plan.losses, *breaches(problem, alone, 0)])


def held_data(plan: Held, front: Front | None) -> dict[str, Any]:
    """Return a plan for the screen. Its "number" is None unless it is on the front."""
    return {
        "number": plan.point + 1 if plan.holder is front else None,
        "plans": page.plans_data(plan.holder.only([plan.point])),
        "faults": plan.faults,
        "facts": variant_data(variant_of("", plan.holder, plan.point)),
    }


def variant_data(variant: Variant) -> dict[str, Any]:
    return {"items": [item._asdict() for item in variant.items], "totals": variant.totals, "terms": variant.terms}


def has_same_files(one: Files, other: Files) -> bool:
    files = [[file["id"] for file in (model["file"], *model["attached"])] for model in (one, other)]
    return files[0] == files[1]


def variant_from(data: KeptVariant | SignedVariant, model: Files) -> Variant:
    """Return a variant that the browser has kept. If it is of another sheet than the model's, its name says so."""
    name = data["name"] + ("" if has_same_files(data["model"], model) else " (figures as they were then)")
    return Variant(name, [PlannedItem(**item) for item in data["items"]], data["totals"], data["terms"])
