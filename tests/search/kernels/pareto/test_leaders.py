import jax
import numpy as np
import pytest

from aghm_jax.search.kernels.pareto.ranks import by_leaders


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_first_ranks_are_exact_and_no_deep_one_is_too_high(objectives):
    points = np.array(sorted(np.random.default_rng(0).integers(0, 60, (1500, objectives)).tolist(), reverse=True))
    true = np.zeros(len(points), int)
    for index, point in enumerate(points):
        above = (points[:index] >= point).all(1) & (points[:index] > point).any(1)
        true[index] = true[:index][above].max(initial=-1) + 1
    ranks = np.asarray(jax.jit(by_leaders, static_argnums=(1, 2))(points.T, 128, 512))
    assert (ranks <= true).all()
    assert (ranks == true).sum() >= 512
    assert ((ranks < 2) == (true < 2)).all()
