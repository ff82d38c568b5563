"""A front as one self-contained HTML page."""

import base64
import json
from importlib.resources import files

import numpy as np

from aghm_jax.decision.choice import attainment
from aghm_jax.decision.scene import attainment_lines, axis_titles, shown_points
from aghm_jax.problem.numbers import readable
from aghm_jax.result import Result


def page_of(result: Result) -> str:
    shown, labels = shown_points(result), result._labels
    data = {
        "total": len(result.objectives),
        "knee": int(np.searchsorted(shown, result.pick())),
        "titles": axis_titles(result),
        "limits": [[limit.name, readable(limit.capacity)] for limit in labels.limits],
        "items": list(map(str, labels.items)),
        "values": result.objectives[shown].astype(float).tolist(),
        "heights": attainment(result)[shown].round(5).tolist(),
        # As text, since JavaScript's numbers would round large totals.
        "texts": [list(map(readable, row)) for row in result.objectives[shown].tolist()],
        "used": [list(map(readable, row)) for row in result.used[shown].tolist()],
        "chosen": [base64.b64encode(row).decode() for row in np.packbits(result.solutions[shown], axis=1)],
        "lines": {label: line.tolist() for label, line in attainment_lines(result).items()},
    }
    # With no "<", no name can close the script element that holds the data.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return files("aghm_jax.decision").joinpath("page.html").read_text("utf-8").replace("{{data}}", text)
