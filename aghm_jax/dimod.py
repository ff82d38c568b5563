"""A sampler for D-Wave's Ocean. It needs the `dimod` extra."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from aghm_jax.model.builders.matrices import Entries, Expression, Model, problem_of_model, refuse_variables, tidy_matrix
from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.senses import Sense
from aghm_jax.model.numbers import exact_number, exact_numbers
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import Settings, check_count
from aghm_jax.solver import pipeline

__all__ = ["Sampler"]
_SENSES: dict[str, Sense] = {"<=": "<=", ">=": ">=", "==": "="}


class Sampler(dimod.Sampler):
    """Finds a model's lowest energy. `sample_qubo` and `sample_ising` take the same keywords as `sample`.

    time_limit: seconds. Without one, the run stops by itself.
    seed: of the search.
    num_reads: the number of samples. One run has a whole population already, so each is a copy of its best.

    The sample set's `info` has `proved`, which says that no energy is lower.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"time_limit": [], "seed": [], "num_reads": []}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Return samples of a binary quadratic model."""
        variables = list(bqm.variables)
        linear, pairs = bqm.to_numpy_vectors(variables)[:2]
        energy = _in_bits(linear, Entries._make(pairs), bqm.vartype is dimod.SPIN)
        model = Model([energy], True, sparse.csr_array((0, len(variables))), [], [], [])
        values, info = _solved(model, **self.remove_unknown_kwargs(**parameters))
        samples = 2 * values - 1 if bqm.vartype is dimod.SPIN else values
        return dimod.SampleSet.from_samples_bqm((samples.astype(np.int8), variables), bqm, info=info)

    def sample_cqm(self, cqm: dimod.ConstrainedQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Return samples that keep every constraint. If none can, raise `InputError` with those that clash."""
        variables = list(cqm.variables)
        kinds = np.array([cqm.vartype(variable) for variable in variables], object)
        refuse_variables(variables, kinds == dimod.REAL, "continuous")
        values, info = _solved(_model_of(cqm.spin_to_binary()), **self.remove_unknown_kwargs(**parameters))
        samples = np.where(kinds == dimod.SPIN, 2 * values - 1, values)
        return dimod.SampleSet.from_samples_cqm((samples, variables), cqm, info=info)


def _solved(
    model: Model, time_limit: float | None = None, seed: int | None = None, num_reads: int | None = None
) -> tuple[np.ndarray, dict[str, Any]]:
    """Return each read's values of the variables, and what is known of them."""
    reads = 1 if num_reads is None else num_reads
    check_count("num_reads", reads, 1, 10**6)
    count = model.matrix.shape[1]
    if not count:
        return np.zeros((0, 0), int), {"proved": True}
    problem = problem_of_model(model)
    (front,) = pipeline.solve(Job(problem, Settings(), (seed or 0,), time_limit=time_limit))
    lines = front.lines[0].astype(np.int64)
    for line, opposite in problem.labels.matrix.opposites if problem.labels.matrix else ():
        lines[line] -= lines[opposite]
    return np.tile(lines[:count], (reads, 1)), {"proved": front.proved}


def _in_bits(linear: np.ndarray, pairs: Entries, are_spins: bool) -> Expression:
    """Return an energy over 0/1 variables, but for a constant. Spins are changed in exact numbers, as floats round."""
    if not are_spins:
        return Expression("energy", exact_numbers(linear, "energy"), pairs=pairs)
    # With s = 2x - 1, a field h gives 2hx, and a coupling J gives 4Jxy - 2Jx - 2Jy. Half of that has the same optimum.
    firsts, seconds, amounts = pairs
    couplings = Entries(
        np.concatenate([firsts, seconds, firsts, seconds]),
        np.concatenate([seconds, firsts, firsts, seconds]),
        np.concatenate([amounts, amounts, -amounts, -amounts]),
    )
    return Expression("energy", exact_numbers(linear, "energy"), pairs=couplings)


def _model_of(cqm: dimod.ConstrainedQuadraticModel) -> Model:
    """Return the model of a constrained one that has no spins."""
    places = {variable: place for place, variable in enumerate(cqm.variables)}
    starts, columns, factors = [0], list[int](), list[float]()
    floors, ceilings, names, quadratic = [], [], [], []
    for label, constraint in cqm.constraints.items():
        name = str(label)
        if constraint.lhs.is_soft():
            raise InputError(f"The constraint {label!r} is soft. Make it hard, or put its penalty in the objective.")
        sense = _SENSES[constraint.sense.value]
        bound = exact_number(constraint.rhs, name)
        if not constraint.lhs.is_linear():
            quadratic.append((_expression(name, constraint.lhs, places), sense, bound))
            continue
        for variable, bias in constraint.lhs.iter_linear():
            columns.append(places[variable])
            factors.append(bias)
        starts.append(len(columns))
        bound -= exact_number(constraint.lhs.offset, name)
        floors.append(None if sense == "<=" else bound)
        ceilings.append(None if sense == ">=" else bound)
        names.append(name)
    matrix = sparse.csr_array((np.array(factors, float), columns, starts), (len(names), len(places)))
    least, most = (np.array(list(map(bound_of, places))) for bound_of in (cqm.lower_bound, cqm.upper_bound))
    goal = _expression("energy", cqm.objective, places)
    return Model(
        [goal],
        True,
        tidy_matrix(matrix, "A constraint"),
        floors,
        ceilings,
        names,
        _names(list(places)),
        (least, most),
        quadratic,
    )


def _names(variables: Sequence[Hashable]) -> list[str]:
    """Return the variables' names for messages. Labels such as 1 and "1" must stay apart."""
    names = list(map(str, variables))
    return names if len(set(names)) == len(names) else list(map(repr, variables))


def _expression(name: str, view: Any, places: Mapping[Hashable, int]) -> Expression:
    linear = np.zeros(len(places))
    for variable, bias in view.iter_linear():
        linear[places[variable]] = bias
    entries = [(places[one], places[other], bias) for one, other, bias in view.iter_quadratic()]
    pairs = Entries._make(map(np.array, zip(*entries, strict=True))) if entries else None
    return Expression(name, exact_numbers(linear, name), exact_number(view.offset, name), pairs)
