"""A front as one self-contained HTML page."""

import base64
import json
from importlib.resources import files

import numpy as np

from aghm_jax.decision.choice import attainment, pick
from aghm_jax.decision.scene import attainment_lines, axis_titles, shown_points
from aghm_jax.model.front import Front
from aghm_jax.model.numbers import readable


def page_of(front: Front) -> str:
    shown, labels = shown_points(front), front.labels
    data = {
        "total": len(front.objectives),
        "knee": int(np.searchsorted(shown, pick(front))),
        "titles": axis_titles(front),
        "limits": [[limit.name, readable(limit.capacity)] for limit in labels.limits],
        "items": list(map(str, labels.items)),
        "values": front.objectives[shown].astype(float).tolist(),
        "heights": attainment(front)[shown].round(5).tolist(),
        # As text, since JavaScript's numbers would round large totals.
        "texts": [list(map(readable, row)) for row in front.objectives[shown].tolist()],
        "used": [list(map(readable, row)) for row in front.used[shown].tolist()],
        "chosen": [base64.b64encode(row).decode() for row in np.packbits(front.solutions[shown], axis=1)],
        "lines": {label: line.tolist() for label, line in attainment_lines(front).items()},
    }
    # With no "<", no name can close the script element that holds the data.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return files("aghm_jax.decision").joinpath("page.html").read_text("utf-8").replace("{{data}}", text)
