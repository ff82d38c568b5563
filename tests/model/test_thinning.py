import numpy as np
import pytest

from aghm_jax.model.geometry.thinning import covering_radius


@pytest.mark.parametrize(("objectives", "count"), [(2, 5), (2, 1400), (3, 700), (6, 400), (4, 1500)])
def test_the_covering_radius_is_that_of_every_pair(objectives, count):
    points = np.abs(np.random.default_rng(count).normal(size=(1500, objectives)))
    points = (1e7 * points / np.linalg.norm(points, axis=1, keepdims=True)).astype(int)
    ranges = np.ptp(points, axis=0).astype(float)
    expected = ((points[:, None] - points[:count]) / ranges).max(2).min(1).max()
    assert covering_radius(points, points[:count], ranges) == pytest.approx(expected, rel=1e-9, abs=1e-15)
