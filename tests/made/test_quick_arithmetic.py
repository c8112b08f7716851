"""The shortcuts of the arithmetic, each against the plain way."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.sparse import csr_matrix
from scipy.spatial import ConvexHull

from freecad_tol.geometry.corners import corners_of
from freecad_tol.geometry.facets import Facets
from freecad_tol.geometry.slices import sliced
from freecad_tol.variation.growing_program import GrowingProgram, kept_solver
from freecad_tol.variation.sparse import Product


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("solver", [None, kept_solver()], ids=["afresh", "kept"])
def test_a_program_that_gains_rows_has_the_optimum_of_a_new_one(solver, seed):
    rng = np.random.default_rng(seed)
    cost, limits = rng.standard_normal(12), np.tile([-3.0, 3.0], (12, 1))
    equal, rows = rng.standard_normal((2, 13)) * [0.01, *[1] * 12], np.zeros((0, 13))
    program = GrowingProgram(cost, limits, csr_matrix(equal), solver)
    for _ in range(4):
        new = np.column_stack(
            [1 + rng.random(10), rng.standard_normal((10, 12)) * (rng.random((10, 12)) < 0.5)]
        )
        rows = np.vstack([rows, new])
        program.add(csr_matrix(new))
        found, plain = (
            program.solve(10_000),
            linprog(cost, -rows[:, 1:], rows[:, 0], equal[:, 1:], -equal[:, 0], limits),
        )
        assert (found.cost, *found.x) == approx((plain.fun, *plain.x), abs=1e-7)
        assert found.multipliers == approx(-plain.ineqlin.marginals, abs=1e-7)
    program.add(csr_matrix(np.eye(1, 13, 1) - 4 * np.eye(1, 13)))
    assert program.solve(10_000) is None


def test_a_product_by_blocks_is_the_plain_one():
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((400, 500)) * (rng.random((400, 500)) < 0.005)
    for rows, columns in zip(
        np.split(rng.permutation(400), 4)[:2], np.split(rng.permutation(500), 2), strict=True
    ):
        matrix[np.ix_(rows, columns)] = rng.standard_normal((100, 250))
    product, dense = Product(csr_matrix(matrix)), rng.standard_normal((500, 7))
    assert product.work < product.nnz / 3
    assert np.abs(product @ dense - matrix @ dense).max() < 1e-12


def test_the_corners_of_an_outline_are_those_of_its_hull_in_any_order():
    rng, up = np.random.default_rng(0), np.array([0.0, 0.0, 1.0])
    points = rng.standard_normal((200, 3)) * [1, 1, 0]
    hull = points[ConvexHull(points[:, :2]).vertices]
    assert sorted(corners_of(points, up, 99).tolist()) == sorted(hull.tolist())
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert corners_of(circle, up, 8).tolist() == corners_of(rng.permutation(circle), up, 8).tolist()


def test_a_slice_of_two_octahedra_is_two_closed_squares():
    points = np.vstack([np.eye(3), -np.eye(3)])
    corners = points[ConvexHull(points).simplices].reshape(-1, 3)  # no two facets share a point
    both = np.vstack([corners, 2 * corners + [5, 0, 0]])
    loops = sliced(Facets(both, np.arange(len(both)).reshape(-1, 3)), np.array([0.0, 0.0, 1.0]), 0.25)
    assert all((loop[0] == loop[-1]).all() for loop in loops)
    lengths = sorted(np.linalg.norm(np.diff(loop, axis=0), axis=1).sum() for loop in loops)
    assert lengths == approx([4 * 2**0.5 * 0.75, 4 * 2**0.5 * 1.75])
