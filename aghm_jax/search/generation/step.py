"""AGHM: one generation, as the paper's nine steps. Each is the user's own operator, or else the local search's.

It proposes children, evaluates them and concludes, so that they can be evaluated elsewhere too.
"""

from dataclasses import replace
from functools import partial

import jax.numpy as jnp

from aghm_jax.search.generation import breeding, budget, islands, operators
from aghm_jax.search.generation.local_search import Algorithm, Brood, Generation, Genes, LocalSearch, Mates
from aghm_jax.search.generation.state import ALONE, Layout, State
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.xla import stored
from aghm_jax.search.kernels.genetic.crossover import sometimes
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.thinning import with_room


def step(state: State, algorithm: Algorithm, layout: Layout = ALONE) -> State:
    """Return the next generation."""
    state, brood = propose(state, algorithm, layout)  # 1 to 7
    if algorithm.breeds:
        brood = algorithm.search.evaluate(algorithm.model, brood)
    return conclude(state, brood, algorithm, layout)  # 8 and 9


def propose(state: State, algorithm: Algorithm, layout: Layout) -> tuple[State, Brood]:
    """Return the state with room in its archive, and the repaired children.

    Children past the budget repeat a member, so that nothing new is evaluated.
    """
    model, (search, *_), parameters = algorithm
    own = parameters.operators
    state = _tidied(state, algorithm, layout)
    if not algorithm.breeds:
        return state, Brood(state.population, points=state.points)
    now = Generation(state, model, parameters, layout)
    # Stored once, or every kernel that draws would derive the generation's stream again.
    draws = stored(lambda: _stream(state).branch(0))

    if parameters.genetic:
        state, mates = _mates(draws, now, search)  # 1 to 4
        crossed = _crossed(draws.branch(2), now, search, mates)  # 5
        brood = Brood(_mutated(draws.branch(3), now, search, crossed), mates.notes)  # 6
    else:
        brood = search.unbred(draws, now)
        crossed = brood.genes
    brood = search.repair(draws.branch(5), now, brood, brood.genes ^ crossed)  # 7

    children = brood.genes
    if own.improve is not None:
        improved = operators.varied("improve", draws.branch(4), search.selections_of(children), now)
        children = search.genes_of(model.repair(improved))
    is_affordable = budget.affordable(state, parameters, len(children))
    children = jnp.where(is_affordable[:, None], children, search.genes_of(state.population[:1]))
    # Stored, or each of the local search's first kernels would breed them again.
    return state, stored(lambda: brood._replace(genes=children))


def conclude(state: State, brood: Brood, algorithm: Algorithm, layout: Layout) -> State:
    """Return the state at the end of the generation that `propose` began."""
    model, searches, parameters = algorithm
    before = state
    now = Generation(state, model, parameters, layout)
    if algorithm.breeds:
        are_new = budget.affordable(state, parameters, len(brood.genes))
        state = budget.with_failures(state, model, brood.points, are_new)
        state = budget.with_evaluations(state, parameters, len(brood.genes))

    for search in searches:
        state, brood = search.step(_stream(state).branch(1), replace(now, state=state), brood)  # 8
    state = state._replace(archive=searches[0].archived(state.archive, brood))  # 9
    state = _survivors(replace(now, state=state), searches[0], brood)

    if layout.axes:
        new = jnp.where(before.generation == 0, state.archive.used, state.archive.accepted - before.archive.accepted)
        state = state._replace(archive=islands.exchange(state.archive, new, layout.axes))
    return _reviewed(before, replace(now, state=state), searches[0])


def _tidied(state: State, algorithm: Algorithm, layout: Layout) -> State:
    """Return the state with room in its archive. A lone best plan that keeps its slot needs none."""
    goals = len(state.points)
    if sum(search.most_admissions(goals, algorithm.parameters, layout) for search in algorithm.searches) == 1:
        return state
    return state._replace(archive=with_room(state.archive) if layout.thins else archives.tidy(state.archive))


def _mates(draws: Draws, now: Generation, search: LocalSearch) -> tuple[State, Mates]:
    """Return the state, which notes any fault of the user's operators, and the pairs of parents."""
    state = now.state
    own = now.parameters.operators
    if own.fitness is None and own.select is None and (mates := search.mates(draws, now)) is not None:
        return state, mates
    wanted = breeding.parent_count(now.parameters)

    pool = breeding.join_elites(draws.branch(0), state, now.parameters.elites)  # 1
    if own.fitness is None:
        members, fitness = breeding.ranked_fitness(pool)  # 2 and 3
    else:
        state, members, fitness = operators.judged(state, own.fitness, pool)
    if own.select is None:
        chosen = search.select(draws.branch(1), fitness, wanted)  # 4
    else:
        state, chosen = operators.picked(state, "select", own.select, draws.branch(1), fitness, wanted)
    first, second = take(search.genes_of(pool.selections), take(members, chosen).reshape(-1, 2).T)
    return state, Mates(first, second)


def _crossed(draws: Draws, now: Generation, search: LocalSearch, mates: Mates) -> Genes:
    first, second, _ = mates
    if now.parameters.operators.crossover is None:
        one, other = search.crossover(draws, now, first, second)
    else:
        crossed = operators.crossed(draws.branch(0), search.selections_of(first), search.selections_of(second), now)
        genes = search.genes_of(crossed[0]), search.genes_of(crossed[1])
        one, other = sometimes(draws.branch(1), now.parameters.crossover_rate, genes, (first, second))
    if len(one) == now.parameters.brood:
        return one
    return jnp.stack([one, other], axis=1).reshape(-1, one.shape[1])[: now.parameters.brood]


def _mutated(draws: Draws, now: Generation, search: LocalSearch, children: Genes) -> Genes:
    if now.parameters.operators.mutate is None:
        return search.mutate(draws, now, children)
    return search.genes_of(operators.varied("mutate", draws, search.selections_of(children), now))


def _survivors(now: Generation, search: LocalSearch, brood: Brood) -> State:
    state = now.state
    survive = now.parameters.operators.survive
    if survive is None:
        return search.survive(now, brood)
    pool, points = breeding.with_children(state, brood.genes, brood.points)
    draws = _stream(state).branch(2)
    state, kept = operators.picked(state, "survive", survive, draws, points.T, now.parameters.population)
    return state._replace(population=take(pool, kept), points=take(points, (slice(None), kept)))


def _reviewed(before: State, now: Generation, search: LocalSearch) -> State:
    """Count the generation, and let the search say whether it has converged."""
    state = now.state
    agree = partial(islands.greatest, axes=now.layout.axes)
    has_found = agree(state.archive.accepted - before.archive.accepted) > 0
    state = state._replace(idle=jnp.where(has_found, 0, state.idle + 1))
    own, converged = search.review(replace(now, state=state), agree)
    if now.layout.thins:  # what was thinned out may yet be bettered
        converged &= state.archive.dropped == 0
    return state._replace(generation=state.generation + 1, search=own, converged=converged)


def _stream(state: State) -> Draws:
    return Draws(state.seed).branch(state.generation)
