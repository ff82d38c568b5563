"""Rules from their words to the front, against a reading of each that shares nothing with the solver's rows."""

import itertools
import re

import numpy as np
import pytest

import aghm_jax as aghm
from benchmarks.planners import PLANNERS
from tests.oracles import front_of

ITEMS = 9


def ruled_case(seed):
    """A table, its options, and the units and gains of every allowed plan."""
    random, names = np.random.default_rng(seed), [f"p{item}" for item in range(ITEMS)]
    a, b, cost, fit = (random.integers(low, high, ITEMS) for low, high in ((-5, 30), (0, 20), (-3, 15), (1, 6)))
    zones = [set(random.choice(["North", "South", "East"], random.integers(1, 3))) for _ in names]
    zone = {name: np.array([name in listed for listed in zones]) for name in set().union(*zones)}
    stock = np.append(random.integers(1, 5, 2) if seed % 2 else [1, 1], [1] * (ITEMS - 2))
    units = np.array(list(itertools.product(*(range(most + 1) for most in stock))))
    x, counted = units > 0, units * (np.arange(ITEMS) < 7 if seed % 3 == 0 else 1)
    first, inside = next(iter(sorted(zone.items())))

    def cells(**given):
        return [given.get(name, "") for name in names]

    table = {
        "name": names,
        "a": a,
        "b": b,
        "unit cost": cost,
        "fit": fit,
        "zone": ["; ".join(listed) for listed in zones],
    }
    table |= {"stock": stock, "needs": cells(p2="p0 or p3; p4", p5="p1"), "not": cells(p3="p6; p1")}
    table |= {"all": cells(p7="p0; p2"), "any": cells(p8="p3; p4; p7")}
    options = {"maximize": ["a"], "minimize": "b", "limit": {"unit cost": 35}, "quantity": "stock", "rules": []}
    allowed = units @ cost <= 35
    rules = {
        "unit cost >= 12": units @ cost >= 12,
        "count = 4": counted.sum(1) == 4,
        "count <= 2 per zone": np.all([counted @ members <= 2 for members in zone.values()], 0),
        "count >= 1 per zone": np.all([counted @ members >= 1 for members in zone.values()], 0),
        "count >= 1 where fit > 3 and b <= 15": counted @ ((fit > 3) & (b <= 15)) >= 1,
        f"b <= 20 where zone != {first}": units @ (b * ~inside) <= 20,
        f"share of b >= 30% where zone = {first}": 10 * units @ (b * inside) >= 3 * units @ b,
        "share of count <= 75% per zone": np.all(
            [4 * counted @ members <= 3 * counted.sum(1) for members in zone.values()], 0
        ),
    }
    if seed % 3:
        rules["mean fit >= 3.2"] = 10 * units @ fit >= 32 * units.sum(1)
    else:
        options |= {"when_all": "all", "when_any": "any"}
        allowed &= (x[:, 7] == x[:, 0] & x[:, 2]) & (x[:, 8] == x[:, 3] | x[:, 4] | x[:, 7])
    for text in map(str, random.choice(list(rules), 2, replace=False)):
        options["rules"].append(text)
        allowed &= rules[text]
    if random.random() < 0.5:
        options |= {"needs": "needs", "conflicts": "not"}
        allowed &= (x[:, 2] <= (x[:, 0] | x[:, 3]) & x[:, 4]) & (x[:, 5] <= x[:, 1]) & ~(x[:, 3] & (x[:, 6] | x[:, 1]))
    gains = [units @ a, -units @ b]
    if seed % 5 == 0:
        options["maximize"].append("distinct zone")
        gains.insert(1, sum((x @ members).astype(int) for members in zone.values()))
    return table, options, units[allowed], np.column_stack(gains)[allowed]


def assert_allowed(result, units, gains):
    known = dict(zip(map(tuple, units.tolist()), gains.tolist(), strict=True))
    found = (result.objectives * result._labels.signs).tolist()
    assert [known[tuple(plan)] for plan in result.quantities.tolist()] == found
    return sorted(found)


@pytest.mark.parametrize("seed", range(90))
def test_random_rule_sets_against_brute_force(seed):
    table, options, units, gains = ruled_case(seed)
    if not len(units):
        with pytest.raises(aghm.InputError, match=r"No plan is possible\. .* cannot"):
            aghm.solve(aghm.Knapsack.from_table(table, strict=False, **options))
        return
    result = aghm.solve(aghm.Knapsack.from_table(table, strict=False, **options))
    assert result.proved
    assert assert_allowed(result, units, gains) == front_of(gains)


@pytest.mark.parametrize("settings", [{}, {"neighbourhood": "swaps", "swap_period": 1}], ids=["bundles", "swaps"])
def test_the_search_keeps_every_rule(settings):
    table, options, units, gains = ruled_case(3)
    result = aghm.solve(
        aghm.Knapsack.from_table(table, strict=False, **options), aghm.Config(generations=15, **settings)
    )
    assert assert_allowed(result, units, gains) == front_of(gains)


@pytest.mark.parametrize("kind", PLANNERS)
def test_planners_tables_are_proved(kind):
    table, options = PLANNERS[kind](np.random.default_rng(1), 60)
    result = aghm.solve(aghm.Knapsack.from_table(table, strict=False, **options))
    assert result.proved
    assert len(result.objectives) > 5


TABLE = {
    "name": list("abcdefgh"),
    "v": range(8),
    "cost": range(10, 18),
    "site": list("xxxxyyyz"),
    "not": ["b", *[""] * 7],
}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"limit": {"cost": 50}, "rules": ["v >= 1", "count >= 6", "count <= 4 per site"]},
            "cost <= 50 and count >= 6 cannot both hold: with the other kept, the nearest for cost <= 50 is 75; "
            "or the nearest for count >= 6 is 4.",
        ),
        (
            {"rules": "count = 2 per site"},
            "count = 2 per site (site = z) cannot hold: the nearest for count = 2 per site (site = z) is 1.",
        ),
        (
            {"rules": ["mean v >= 6.5", "count >= 3"]},
            "the nearest for mean v >= 6.5 is 6; or the nearest for count >= 3 is 2",
        ),
        ({"rules": ["share of cost >= 70% where site = z", "count = 2"]}, "site = z is 62.96%"),
        (
            {"require": ["a", "b"], "conflicts": "not"},
            "`conflicts` ('a' with 'b'), `require` 'a' and `require` 'b' cannot all hold",
        ),
        ({"limit": {"cost": -1}}, "cost <= -1 cannot hold: the nearest for cost <= -1 is 0."),
        ({"rules": "cots >= 3"}, "at character 1: there is no column 'cots'. Did you mean 'cost'?"),
        ({"rules": "count >= 1 where site = yy"}, "Did you mean 'y'?"),
        ({"rules": "count >= __import__('os')"}, "is not a number"),
    ],
)
def test_what_cannot_be_is_said_in_the_users_words(options, message):
    with pytest.raises(aghm.InputError, match=re.escape(message)) as raised:
        aghm.solve(aghm.Knapsack.from_table(TABLE, maximize="v", **options))
    assert "--" not in str(raised.value)


def test_links_at_the_item_limit_need_no_square_matrices():
    count = 20_000
    table = {"name": [f"p{item}" for item in range(count)], "v": np.arange(count) % 7, "site": np.arange(count) // 4}
    table["needs"] = [f"p{item - 5}" if item % 10 > 4 else "" for item in range(count)]
    instance = aghm.Knapsack.from_table(table, maximize="v", one_per="site", needs="needs")._record.instance
    assert len(instance.short.factors) < 3 * count
