"""Small tables of every kind that the searches must handle."""

import numpy as np

import aghm_jax as aghm

ITEMS = 12
NAMES = [f"item {letter}" for letter in "abcdefghijkl"]


def _table(random: np.random.Generator) -> dict[str, object]:
    def some(count: int) -> str:
        return "; ".join(random.choice(NAMES[:8], count, replace=False))

    return {
        "name": NAMES,
        "value": random.integers(1, 40, ITEMS),
        "risk": random.integers(1, 40, ITEMS),
        "cost": random.integers(1, 30, ITEMS),
        "staff": random.integers(-4, 9, ITEMS),
        "team": ["red", "green", "blue", "grey"] * 3,
        "tags": ["; ".join(random.choice(list("pqrstuvwxy"), 2, replace=False)) for _ in NAMES],
        "after": ["", "", "item a", "item b or item c or item e", "", "item d", *[""] * 6],
        "rivals": ["item h", "item i; item j", *[""] * 10],
        "units": [3, 1, 5, *[1] * 9],
        "year": ["2030; 2031", "2030; 2031; 2032", "2031; 2032", *["2030", "2031", "2032"] * 3],
        "any of": [""] * 8 + [some(3), some(2), "", ""],
        "all of": [""] * 10 + [some(2), "item i; item a"],
    }


KINDS = {
    "limits": {"maximize": "value", "limit": {"cost": 80, "risk": 110, "staff": 9}},
    "equalities": {"minimize": "risk", "limit": {"cost": 70}, "rules": ["count = 1 per team", "value >= 70"]},
    "links": {
        "maximize": "value", "minimize": "risk", "limit": {"cost": 90}, "needs": "after", "conflicts": "rivals",
        "require": "item l",
    },
    "packing": {"maximize": ["value", "risk"], "one_per": "tags"},
    "units": {"maximize": "value", "limit": {"cost": 120}, "quantity": "units", "rules": "mean risk <= 22"},
    "slots": {
        "maximize": "value", "slots": "year", "needs": "after",
        "rules": ["cost <= 35 per year", "distinct team >= 3"],
    },
    "counting rows": {
        "maximize": ["value", "distinct tags"], "limit": {"cost": 90}, "when_any": "any of", "when_all": "all of",
    },
    "conditions": {
        "maximize": "value", "limit": {"cost": 100},
        "rules": ["if item a then risk <= 90", "count >= 2 for some team", "staff <= 8 per tags"],
    },
    "pairs": {"maximize": "value + synergy", "minimize": "risk", "limit": {"cost": 90}, "one_per": "team"},
    "fairness": {"maximize": ["least value per team", "value / cost"], "rules": "min risk >= 5"},
    "peaks": {"maximize": ["min value", "count"], "limit": {"cost": 100}},
    "scenarios": {"maximize": "worst 20% of gain", "rules": "spend <= 80 in 80% of scenarios"},
}  # fmt: skip


def problem_of_kind(kind: str, seed: int = 0) -> "aghm.Knapsack":
    random = np.random.default_rng(seed)
    table, options = _table(random), dict(KINDS[kind])
    if kind == "pairs":
        pairs = np.triu(random.integers(-15, 16, (ITEMS, ITEMS)), 1)
        options["pairs"] = {"synergy": pairs + pairs.T}
    if kind == "scenarios":
        options["scenarios"] = {
            "gain": random.integers(-10, 40, (ITEMS, 20)),
            "spend": random.integers(5, 25, (ITEMS, 20)),
        }
    return aghm.Knapsack.from_table(table, strict=False, **options)
