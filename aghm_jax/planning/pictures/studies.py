"""A study as a picture, with a panel for each problem and a colour for each config."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.planning.describing.scene import attainment_lines, axis_titles
from aghm_jax.planning.pictures.fronts import check_plot, new_figure

Runs = Mapping[str, Mapping[str, Sequence[Front]]]  # by problem, then by config

_COLUMNS = 3
_CURVE_POINTS = 200
_STYLES = ("-", "--", "-.", ":")  # so that the configs stay apart in black and white


def plot_curves(runs: Runs, against: str, path: PathLike | None) -> Any:
    """Draw each config's median hypervolume against a column of the history, in a band of its quartiles."""
    with _panels(runs, path) as panels:
        for axes, by_config in zip(panels, runs.values(), strict=True):
            for index, (config, fronts) in enumerate(by_config.items()):
                histories = [front.history for front in fronts if front.history is not None]
                first = max(history[against][0] for history in histories)
                places = np.linspace(first, max(history[against][-1] for history in histories), _CURVE_POINTS)
                volumes = [np.interp(places, history[against], history["hypervolume"]) for history in histories]
                lower, median, upper = np.percentile(volumes, (25, 50, 75), axis=0)
                axes.fill_between(places, lower, upper, color=f"C{index}", alpha=0.2, linewidth=0)
                style = "o" if places[0] == places[-1] else _STYLES[index % len(_STYLES)]
                axes.plot(places, median, style, color=f"C{index}", label=_label(config))
            axes.set(xlabel=against, ylabel="hypervolume")
            axes.locator_params(axis="x", nbins=5)
    return panels[0].figure


def plot_attainment(runs: Runs, path: PathLike | None) -> Any:
    """Draw what half of each config's runs reach, between faint lines for what some and what all do."""
    flat = {
        name: by_config
        for name, by_config in runs.items()
        if next(iter(by_config.values()))[0].objectives.shape[1] == 2
    }
    if not flat:
        raise InputError("Attainment is drawn for problems of two goals, and the study has none.")
    with _panels(flat, path) as panels:
        for axes, by_config in zip(panels, flat.values(), strict=True):
            for index, (config, fronts) in enumerate(by_config.items()):
                # A lone run is counted twice, which gives its own staircase.
                together = replace(fronts[0], runs=tuple(fronts) * (2 if len(fronts) == 1 else 1))
                some, half, every = attainment_lines(together).values()
                for line in (some, every):
                    axes.plot(*line.T, color=f"C{index}", linewidth=0.6, alpha=0.45)
                style = "o" if len(half) == 1 else _STYLES[index % len(_STYLES)]
                axes.plot(*half.T, style, color=f"C{index}", label=_label(config))
            horizontal, vertical = axis_titles(fronts[0])
            axes.set(xlabel=horizontal, ylabel=vertical)
            axes.locator_params(axis="x", nbins=5)
    return panels[0].figure


def _label(name: str) -> str:
    """Return the name as a legend shows it. One that starts with an underscore would be left out."""
    return f" {name}" if name.startswith("_") else name


@contextlib.contextmanager
def _panels(runs: Runs, path: PathLike | None) -> Iterator[list[Any]]:
    if path is not None:
        check_plot(path)
    if not runs:
        raise InputError("The study has no finished run to draw.")
    columns = min(len(runs), _COLUMNS)
    rows = -(-len(runs) // columns)
    with new_figure(path, (max(4.2 * columns, 6), 3.4 * rows + 0.5)) as figure:
        panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(runs))]
        for axes, problem in zip(panels, runs, strict=True):
            axes.set_title(problem, loc="right")
            axes.spines[["top", "right"]].set_visible(False)
        yield panels
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
