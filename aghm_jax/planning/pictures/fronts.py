"""A front as a picture: a scatter for two objectives, else parallel coordinates. Runs add attainment lines."""

import contextlib
import importlib.util
import io
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from aghm_jax.files.atomic import check_suffix, check_writable, replacing, write_sealed
from aghm_jax.files.ownership import MAKER
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import readable
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.planning.choice import attainment, pick
from aghm_jax.planning.describing.scene import attainment_lines, axis_titles, shown_points
from aghm_jax.planning.page import page_of

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_METADATA = {
    ".png": {"Software": MAKER},
    ".svg": {"Date": None, "Creator": MAKER},
    ".pdf": {"CreationDate": None, "Creator": MAKER},
}
_BLUE = "#1f62a8"
_ORANGE = "#d95f02"
_TODAY = ("#1d232a", "#1a7343", "#7b4fb0")


def check_plot(path: PathLike) -> str:
    """Return the suffix of a picture's path. Refuse one that could not be drawn or written."""
    suffix = check_suffix(path, (*PICTURE_SUFFIXES, ".html"))
    if suffix != ".html":
        _check_matplotlib(str(path))
    check_writable(path)
    return suffix


def _check_matplotlib(what: str) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(f"Cannot draw {what} without matplotlib. Install the 'plot' extra, or plot to .html.")


def plot(front: Front, path: PathLike | None) -> Any:
    """Return the front's figure, and save it if there is a path. An HTML page has no figure."""
    if path is not None and check_plot(path) == ".html":
        write_sealed(path, [page_of(front)])
        return None
    with _figure(path) as axes:
        (_scatter if front.objectives.shape[1] == 2 else _parallel)(axes, front)
        axes.set_title(f"Pareto front: {len(front.objectives):,} points", loc="left")
    return axes.figure


def plot_sweep(name: str, fronts: Sequence[tuple[Any, Front]], path: PathLike) -> None:
    """Draw the first two goals of each front; a lone goal is drawn against the swept value."""
    with _figure(path) as axes:
        from matplotlib import colormaps  # noqa: PLC0415 - slow to load

        for (value, front), shade in zip(fronts, np.linspace(0.85, 0.05, len(fronts)), strict=True):
            points = front.objectives[shown_points(front)].astype(float)
            titles = axis_titles(front)
            if len(titles) == 1:
                points = np.column_stack([[float(value)], points])
                titles = [name, *titles]
            axes.scatter(
                *points.T[:2],
                s=16 if len(points) < 300 else 4,
                color=colormaps["viridis"](shade),
                linewidths=0,
                label=readable(value),
            )
            axes.set(xlabel=titles[0], ylabel=titles[1])
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(f"The front at each value of {name}", loc="left")
        if fronts:
            axes.figure.legend(frameon=False, loc="outside right upper", markerscale=2, ncols=len(fronts) // 22 + 1)


@contextlib.contextmanager
def _figure(path: PathLike | None) -> Iterator[Any]:
    with new_figure(path, (8, 5)) as figure:
        yield figure.subplots()


@contextlib.contextmanager
def new_figure(path: PathLike | None, inches: tuple[float, float]) -> Iterator[Any]:
    """Give an empty figure, and then save it if there is a path."""
    _check_matplotlib("a picture")
    import matplotlib  # noqa: PLC0415 - slow to load
    from matplotlib.figure import Figure  # noqa: PLC0415 - slow to load

    suffix = None if path is None else check_suffix(path, PICTURE_SUFFIXES)
    # Names are text, not TeX; and the same result gives the same file. Publishers refuse PDF's Type 3 fonts.
    style: Any = {"text.parse_math": False, "svg.hashsalt": "aghm", "pdf.fonttype": 42}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=inches, dpi=130, layout="constrained")
        vars(figure)["_repr_png_"] = partial(_png_of, figure)  # a notebook shows it though pyplot was never loaded
        yield figure
        if path is not None and suffix is not None:
            with replacing(path, or_beside=True) as file:
                figure.savefig(file, format=suffix[1:], metadata=_METADATA[suffix])


def _png_of(figure: Any) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png")
    return picture.getvalue()


def _scatter(axes: Any, front: Front) -> None:
    """Draw a front of two goals, with the balanced plan marked."""
    points = front.objectives.astype(float)
    balanced = pick(front)
    axes.scatter(
        *points[shown_points(front)].T, s=18 if len(points) < 200 else 4, color=_BLUE, linewidths=0, label="front"
    )
    for (label, line), style in zip(attainment_lines(front).items(), (":", "-", "--"), strict=False):
        axes.plot(*line.T, style, color="0.35", linewidth=0.9, label=label)
    axes.scatter(
        *points[balanced], s=90, facecolors="none", edgecolors=_ORANGE, linewidths=2, label="balanced", zorder=3
    )
    for plan, colour in zip((front.today or {}).get("plans", ()), _TODAY, strict=False):
        broken = len(front.today["broken"]) if front.today and colour == _TODAY[0] else 0
        label = (
            plan["title"] + f" (breaks {front.today['broken'][0][:40]}{' and more' if broken > 1 else ''})"
            if broken and front.today
            else plan["title"]
        )
        axes.scatter(*np.array(plan["objectives"], float), s=70, marker="D", color=colour, label=label, zorder=4)
    horizontal, vertical = axis_titles(front)
    axes.set(xlabel=horizontal, ylabel=vertical)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


def _parallel(axes: Any, front: Front) -> None:
    """Draw a front in parallel coordinates, with a line for each plan."""
    from matplotlib.collections import LineCollection  # noqa: PLC0415 - slow to load

    heights = attainment(front)
    places = np.arange(front.objectives.shape[1])
    lines = [np.column_stack([places, row]) for row in heights[shown_points(front)]]
    axes.add_collection(
        LineCollection(lines, colors=_BLUE, linewidths=0.7, alpha=min(0.7, max(0.04, 3 / len(lines) ** 0.5 / 2)))
    )
    axes.plot(places, heights[pick(front)], "o-", color=_ORANGE, linewidth=2, label="balanced")
    low = front.gains.min(0).astype(float)
    extent = np.maximum(np.ptp(front.gains, axis=0).astype(float), 1e-300)
    for plan, colour in zip((front.today or {}).get("plans", ()), _TODAY, strict=False):
        scaled = (np.array(plan["objectives"], float) * front.labels.signs - low) / extent
        axes.plot(places, scaled.clip(-0.08, 1.08), "D--", color=colour, label=plan["title"])
    for place, (scores, values) in enumerate(zip(heights.T, front.objectives.T, strict=True)):
        axes.plot([place, place], [0, 1], color="0.3", linewidth=0.8)
        axes.text(place, 1.02, readable(values[scores.argmax()]), ha="center", va="bottom")
        axes.text(place, -0.02, readable(values[scores.argmin()]), ha="center", va="top")
    axes.set_xticks(places, axis_titles(front), rotation=0 if len(places) < 6 else 30)
    axes.set(yticks=[], ylabel="better →", ylim=(-0.1, 1.1), xlim=(-0.3, len(places) - 0.7))
    axes.spines[:].set_visible(False)
    axes.figure.legend(frameon=False, loc="outside upper right")
