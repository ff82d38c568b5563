"""The annealer of dwave-samplers on a table with one goal over pairs, and at most one limit.

Its temperatures, its price for the limit and its number of sweeps are tuned first, off its clock. Each plan is then
fitted to the limit by a greedy pass.
"""

import time
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse

from aghm_jax.cli import arguments, commands

_TRIAL_SWEEPS = 300
_HEATS = (0.5, 1.0, 2.0)  # the first temperature, over a pair's usual size
_COOLINGS = (0.03, 0.1)  # the last, over the first
_READS = 3  # that share the time; each corrects the price for the next


class _Table:
    def __init__(self, words: list[str]) -> None:
        import dimod

        problem = commands.job_of(arguments.parser().parse_args(["solve", *words])).problem
        pairs = problem.goals[0].whole.pairs
        one_way = sparse.csr_array((pairs.units.astype(float), (pairs.firsts, pairs.seconds)), (pairs.count,) * 2)
        self.pairs = one_way + one_way.T
        self.values = problem.instance.profits[:, 0].astype(float)
        self.weights = problem.instance.weights[:, 0].astype(float)
        self.capacity = float(problem.instance.capacities[0])
        self.size = float(np.abs(pairs.units).mean())
        quadratic = pairs.firsts, pairs.seconds, -pairs.units.astype(float)
        self._model = partial(dimod.BQM.from_numpy_vectors, quadratic=quadratic, offset=0, vartype="BINARY")

    def annealed(self, price: float, heat: float, cooling: float, sweeps: int, seed: int) -> np.ndarray:
        from dwave.samplers import SimulatedAnnealingSampler

        betas = 1 / (self.size * heat * np.linspace(1, cooling, sweeps))
        samples = SimulatedAnnealingSampler().sample(
            self._model(price * self.weights - self.values),
            num_reads=1,
            beta_schedule_type="custom",
            beta_schedule=np.append(betas, betas[-1] * np.geomspace(1, 30, 20)),
            seed=seed,
        )
        return samples.record.sample[0][np.argsort(list(samples.variables))].astype(float)

    def best_price(self, seed: int) -> float:
        low, high = 0.0, 8.0
        for _ in range(12 if self.weights.any() else 0):
            plan = self.annealed((low + high) / 2, 1.0, 0.05, _TRIAL_SWEEPS, seed)
            low, high = ((low + high) / 2, high) if plan @ self.weights > self.capacity else (low, (low + high) / 2)
        return high * self.weights.any()

    def fitted_value(self, plan: np.ndarray) -> float:
        """Drop the items that are worth least for their weight until the plan fits, and add the best that then do."""
        plan = plan.copy()
        while True:
            gains = self.values + self.pairs @ plan
            ratios = gains / np.maximum(self.weights, 1e-9)
            room = self.capacity - plan @ self.weights
            is_wanted = (plan == 0) & (gains > 0) & (self.weights <= room)
            if room < 0:
                plan[np.where(plan > 0, ratios, np.inf).argmin()] = 0
            elif is_wanted.any():
                plan[np.where(is_wanted, ratios, -np.inf).argmax()] = 1
            else:
                return float(plan @ (self.values + gains) / 2)


def annealed(words: list[str], seconds: float, seed: int) -> float:
    """The best value that so many seconds of annealing give."""
    table = _Table(words)
    price = table.best_price(seed)
    trial = partial(table.annealed, price, sweeps=_TRIAL_SWEEPS, seed=seed)
    schedule = max(product(_HEATS, _COOLINGS), key=lambda own: table.fitted_value(trial(*own)))
    began = time.perf_counter()
    table.annealed(price, *schedule, 5 * _TRIAL_SWEEPS, seed)
    sweeps = round(seconds / _READS / (time.perf_counter() - began) * 5 * _TRIAL_SWEEPS)
    values = []
    for read in range(_READS):
        plan = table.annealed(price, *schedule, sweeps, _READS * seed + read)
        values.append(table.fitted_value(plan))
        if price:  # a load falls about as fast as its price rises
            price *= (plan @ table.weights / table.capacity) ** 0.7
    return max(values)
