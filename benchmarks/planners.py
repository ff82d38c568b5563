"""Generated tables of any size with the rules that planners ask for, and the arguments that state each problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

import aghm_jax as aghm

Stated = tuple[dict[str, Any], dict[str, Any]]


def _names(items: int) -> list[str]:
    return [f"item {item}" for item in range(items)]


def _labels(word: str, numbers: np.ndarray) -> list[str]:
    return [f"{word} {number}" for number in numbers]


def _worth(random: Generator, cost: np.ndarray) -> np.ndarray:
    return (cost * random.uniform(0.8, 4, len(cost))).astype(int)


def _portfolio(random: Generator, items: int) -> Stated:
    cost = random.integers(10, 200, items)
    table = {"name": _names(items), "cost": cost, "value": _worth(random, cost), "risk": random.integers(1, 11, items)}
    table |= {"division": _labels("division", np.arange(items) % 5), "fit": random.integers(1, 6, items)}
    rules = [f"cost >= {cost.sum() // 4}", "count >= 1 per division", "mean fit >= 3.2"]
    return table, {"maximize": "value", "minimize": "risk", "limit": {"cost": cost.sum() * 7 // 20}, "rules": rules}


def _lineup(random: Generator, items: int) -> Stated:
    price, places = random.integers(40, 130, items), {"GK": 1, "DEF": 4, "MID": 4, "FWD": 2}
    table = {"name": _names(items), "price": price, "points": price + random.integers(-30, 60, items)}
    table |= {"owned": random.integers(1, 60, items), "club": _labels("club", random.integers(20, size=items))}
    table |= {"position": [list(places)[item % 4] for item in range(items)]}
    rules = [*(f"count = {count} where position = {place}" for place, count in places.items()), "count <= 2 per club"]
    return table, {"maximize": "points", "minimize": "owned", "limit": {"price": 860}, "rules": rules}


def _options(random: Generator, items: int) -> Stated:
    cost = (np.arange(items) % 4 + 1) * random.integers(8, 40, items)
    table = {"name": _names(items), "site": _labels("site", np.arange(items) // 4), "cost": cost}
    table |= {"saving": _worth(random, cost), "disruption": cost // 8 + random.integers(0, 12, items)}
    options = {"maximize": "saving", "minimize": "disruption", "limit": {"cost": cost.sum() // 5}}
    return table, options | {"rules": "count = 1 per site"}


def _city(random: Generator, items: int) -> Stated:
    cost = random.integers(5, 100, items)
    table = {"name": _names(items), "cost": cost, "votes": _worth(random, cost), "need": random.integers(1, 11, items)}
    table |= {"district": _labels("district", np.arange(items) % 5)}
    rules = [f"cost >= {cost.sum() // 18} per district", "count >= 2 where cost > 70"]
    return table, {"maximize": ["votes", "need"], "limit": {"cost": cost.sum() // 3}, "rules": rules}


def _two_sided(random: Generator, items: int, most_links: int) -> dict[str, Any]:
    """Half the rows cost, and each of the others gains and names a few of those."""
    half, gains = items // 2, np.arange(items) >= items // 2
    named = [random.choice(half, random.integers(1, most_links + 1), replace=False) for _ in range(items - half)]
    table = {"name": _names(items), "gain": random.integers(1, 30, items) * gains}
    return table | {
        "cost": random.integers(1, 11, items) * ~gains,
        "links": [[]] * half + [_labels("item", own) for own in named],
    }


def _customers(random: Generator, items: int) -> Stated:
    return _two_sided(random, items, 5), {"maximize": "gain", "minimize": "cost", "needs": "links"}


def _reserve(random: Generator, items: int) -> Stated:
    return _two_sided(random, items, 6), {"maximize": "gain", "minimize": "cost", "when_any": "links"}


PLANNERS: dict[str, Callable[[Generator, int], Stated]] = {
    "portfolio": _portfolio,
    "lineup": _lineup,
    "options": _options,
    "city": _city,
    "customers": _customers,
    "reserve": _reserve,
}


def planner(kind: str, items: int, seed: int = 0) -> "aghm.Knapsack":
    table, options = PLANNERS[kind](np.random.default_rng(seed), items)
    return aghm.Knapsack.from_table(table, **options)
