"""A front as a notebook shows it: a line on the run, and a short table of its plans."""

from html import escape

import numpy as np

from aghm_jax.model.numbers import readable
from aghm_jax.model.run.front import Front
from aghm_jax.model.words import counted
from aghm_jax.planning.describing.scene import axis_titles

_ROWS = 10


def table_of(front: Front) -> str:
    """Return HTML with up to ten plans, spread evenly from one end of the front to the other."""
    size = len(front.objectives)
    points = np.unique(np.linspace(0, size - 1, min(size, _ROWS)).round().astype(int)).tolist()
    header = ["point", *axis_titles(front), *(limit.name for limit in front.labels.limits), "items"]
    rows = [
        [point, *front.objectives[point].tolist(), *front.used[point].tolist(), int(front.solutions[point].sum())]
        for point in points
    ]
    caption = f"{counted(size, 'plan')}, {'proved complete' if front.proved else 'not proved'}"
    if len(points) < size:
        caption += f"; {len(points)} are shown"
    head = "".join(f"<th>{escape(str(title))}</th>" for title in header)
    body = "".join("<tr>" + "".join(f"<td>{readable(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><caption>{caption}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
