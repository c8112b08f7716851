import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from freecad_tol.graphs import connected, reachable, routes


@pytest.mark.parametrize("seed", range(20))
def test_walks_agree_with_scipy(seed):
    edges = np.random.default_rng(seed).integers(0, 12, (14, 2))
    matrix = np.zeros((12, 12))
    matrix[tuple(edges.T)] = 1
    one_way, two_way = (shortest_path(matrix, directed=way, indices=0) for way in (True, False))
    for found, distances in (
        (reachable(0, lambda node: np.flatnonzero(matrix[node])), one_way),
        (connected(0, edges.tolist()), two_way),
    ):
        assert sorted(found) == np.flatnonzero(np.isfinite(distances)).tolist()
        assert (np.diff(distances[found]) >= 0).all()
    ways = routes(0, edges.tolist())
    assert {node: len(way) for node, way in ways.items()} == {
        node: far for node, far in enumerate(two_way) if np.isfinite(far)
    }
    for node, way in ways.items():
        at = 0
        for a, b in edges[way]:
            assert at in (a, b)
            at = a + b - at
        assert at == node
