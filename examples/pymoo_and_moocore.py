"""Results are NumPy arrays, so other libraries take them as they are. Needs pymoo."""

import moocore
import numpy as np
from pymoo.core.population import Population
from pymoo.indicators.hv import HV
from pymoo.mcdm.pseudo_weights import PseudoWeights

import aghm_jax as aghm

random = np.random.default_rng(0)
result = aghm.solve(aghm.Knapsack(random.integers(1, 100, (16, 2)), random.integers(1, 100, 16), 400))

print("moocore's hypervolume:", moocore.hypervolume(result.objectives, ref=[0, 0], maximise=True))

losses = -result.objectives.astype(float)  # pymoo minimises
print("pymoo's hypervolume:", HV(ref_point=np.zeros(2))(losses))
print("pymoo's choice:", result.items(PseudoWeights(np.array([0.5, 0.5])).do(losses)))

# As the `sampling` of any pymoo algorithm, this starts it from the front.
start = Population.new(X=result.solutions)
print("Starting population:", len(start))
