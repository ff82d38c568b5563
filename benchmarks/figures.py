"""How near some objectives come to what a table's entry in expected.json asks for."""

from typing import Any

import numpy as np


def figure(entry: dict[str, Any], points: np.ndarray) -> float:
    """A table's own measure of some objectives: the percent of its front found, or the percent short."""
    if not len(points):
        return float("nan")
    if "front" in entry:
        return 100 * len({*map(tuple, points.tolist())} & {*map(tuple, entry["front"])}) / len(entry["front"])
    if "probes" in entry:
        probes = np.array(entry["probes"], float)
        ranges = np.ptp(np.vstack([probes, points]), axis=0)
        return max(100 * ((probes[:, None] - points) / ranges).max(2).min(1).max(), 0.0)
    sign = -1 if "--minimize" in entry.get("flags", "") else 1
    best = entry.get("best", points[:, 0].max())
    return 100 * float(sign * best - (sign * points[:, 0]).max()) / best


def cell(entry: dict[str, Any], points: np.ndarray) -> str:
    value = figure(entry, np.array(points, float))
    return "no plan" if np.isnan(value) else f"{value:.3g}% found" if "front" in entry else f"{value:.3g}"


def is_reached(entry: dict[str, Any], points: np.ndarray) -> bool:
    """Whether the objectives meet the table's target."""
    if "share" in entry:
        return figure(entry, points) >= 100 * entry["share"]
    return figure(entry, points) <= entry.get("within", 0)
