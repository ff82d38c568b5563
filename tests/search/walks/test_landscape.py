"""The walks' running totals, against the instance's own rows in plain NumPy."""

import jax
import numpy as np
import pytest

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.model.linear.decisions import decisions_of
from aghm_jax.search.generation.local_search import Wish
from aghm_jax.search.models.of_problem import model_of
from aghm_jax.search.walks.choices import selections_of, within_groups
from aghm_jax.search.walks.search import Walks
from aghm_jax.search.walks.totals import Flips, Move, after, changes_of, tally_of, values_of
from benchmarks.small_tables import KINDS, problem_of_kind
from tests.oracles import draws, knapsack

LINEAR = [kind for kind in KINDS if kind not in ("pairs", "fairness", "peaks", "scenarios")]


def landscape_and_choices(problem, members):
    relaxations = relax(problem.instance)
    landscape = Walks.prepared(Wish(problem, relaxations), model_of(problem, relaxations)).walking.landscape
    random = np.random.default_rng(0)
    wanted = random.random((members, landscape.size)) < random.random((members, 1))
    return landscape, jax.jit(within_groups)(draws(0), wanted, wanted, landscape)


@jax.jit
def totals_of(blocks, held):
    return [values_of(block, tally_of(block, held.astype("f4"))) for block in blocks]


@pytest.mark.parametrize("kind", LINEAR)
def test_decisions_are_feasible_and_worth_what_the_instance_says(kind):
    problem = problem_of_kind(kind)._record
    landscape, choices = landscape_and_choices(problem, 20_000)
    selections = np.asarray(jax.jit(selections_of)(choices.held, landscape))[:, : problem.bit_count]
    feasible = (np.vstack(totals_of(landscape.limits, choices.held)) <= 0).all(0)
    assert 0 < feasible.sum() < len(feasible)
    assert (feasible == problem.instance.feasible(selections)).all()
    assert (selections @ problem.instance.profits == np.vstack(totals_of(landscape.totals, choices.held)).T).all()


@pytest.mark.parametrize("kind", ["equalities", "links", "counting rows", "conditions", "pairs"])
def test_each_moves_change_is_that_of_making_it(kind):
    landscape, choices = landscape_and_choices(problem_of_kind(kind)._record, 1)
    choices = jax.device_get(choices)
    blocks, count, none = (*landscape.totals, *landscape.limits), int(landscape.used), landscape.size - 1
    held = np.repeat(choices.held, count, axis=0)
    walkers, ways = np.arange(count), np.where(held, -1, 1).astype("f4")
    holders = None if choices.holders is None else np.where(held, none, choices.holders)
    move = Move(walkers, ways[walkers, walkers], None if holders is None else holders[walkers, walkers])
    moved = held ^ np.eye(count, landscape.size, dtype=bool)
    if holders is not None:
        moved[walkers, move.dropped] = False

    @jax.jit
    def foreseen_and_kept(block):
        tally = tally_of(block, held.astype("f4"))
        changes = changes_of(block, tally, Flips(ways, holders), slice(None))[:, walkers, walkers]
        return values_of(block, tally) + changes, values_of(block, after(block, tally, move))

    for block, on_fresh_draws in zip(blocks, totals_of(blocks, moved), strict=True):
        foreseen, kept = foreseen_and_kept(block)
        assert foreseen.tolist() == kept.tolist() == on_fresh_draws.tolist()


def test_a_core_holds_the_items_in_doubt_and_fixes_the_rest_as_the_lp_has_them():
    instance = knapsack(0, 400, objectives=1, constraints=5)._record.instance
    relaxations = relax(instance)
    prices = relaxations.prices[0] / relaxations.directions[0, 0]
    decisions = decisions_of(instance, np.zeros(400, bool), prices)
    reduced = instance.profits[:, 0] - instance.weights @ prices
    outside = np.setdiff1d(np.arange(400), decisions.variables)
    assert len(decisions) == 128
    assert np.abs(reduced[decisions.variables]).max() <= np.abs(reduced[outside]).min()
    assert (decisions.fixed[outside] == (reduced[outside] > 0)).all()
