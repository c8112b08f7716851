import math
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import ndtri

from freecad_tol.geometry.motions import rotation_vector
from freecad_tol.numerics import least_between, normal_quantile, shares_for


@pytest.fixture
def no_scipy(monkeypatch):
    for name in ("scipy.special", "scipy.optimize"):
        monkeypatch.setitem(sys.modules, name, None)


def test_the_normal_quantile_is_the_same_without_scipy(no_scipy):
    shares = np.array([[1e-16, 0.00135, 0.3], [0.5, 0.975, 1 - 1e-16]])
    assert normal_quantile(shares) == pytest.approx(ndtri(shares), rel=1e-12)


@pytest.mark.parametrize("dip", [2.0, 2.3, 4.99])
def test_the_least_is_found_without_scipy(no_scipy, dip):
    place, least = least_between(lambda x: math.hypot(x - dip, 0.1), 2, 5, 3e-4, 14)
    assert place == pytest.approx(dip, abs=3e-4) and least == pytest.approx(0.1, abs=1e-6)


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-5, 1, 3, math.pi - 1e-9])
def test_a_rotation_gives_back_its_vector(angle):
    for axis in np.random.default_rng(0).normal(size=(20, 3)):
        vector = angle * axis / np.linalg.norm(axis)
        assert rotation_vector(Rotation.from_rotvec(vector).as_matrix()) == pytest.approx(vector, rel=1e-9)


@pytest.mark.parametrize("with_scipy", [True, False])
def test_shares_reach_a_target_or_the_nearest_point_to_it(request, with_scipy):
    if not with_scipy:
        request.getfixturevalue("no_scipy")
    rng = np.random.default_rng(0)
    for count in (2, 3, 4, 8) * 50:
        moves = 0.05 * rng.standard_normal((count, 3))
        target = rng.random(count) @ moves
        shares = shares_for(target, moves)
        assert shares.min() >= 0 and shares.max() <= 1
        assert shares @ moves == pytest.approx(target, abs=1e-8)
    assert shares_for(np.array([3.0, -1.0, 0.5]), np.diag([2.0, 1.0, 2.0])) == pytest.approx([1, 0, 0.25])
