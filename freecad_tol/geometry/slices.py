"""The outlines in which a plane cuts a mesh."""

from __future__ import annotations

import collections

import numpy as np

from freecad_tol.geometry.facets import Facets


def sliced(facets: Facets, normal: np.ndarray, level: float) -> list[np.ndarray]:
    """Each is (k, 3), and ends where it starts if the mesh is closed. Facets need not share their points."""
    heights = facets.points @ normal - level
    above = (heights > 0)[facets.triangles]
    triangles, corners = (above != np.roll(above, 1, axis=1)).nonzero()  # two sides of each that is cut
    sides = np.column_stack([facets.triangles[triangles, corners], facets.triangles[triangles, corners - 1]])
    # Always from below, so that both facets on a side give the very same point.
    low, high = np.where(above[triangles, corners, None], sides[:, ::-1], sides).T
    shares = (heights[low] / (heights[low] - heights[high]))[:, None]
    cuts = facets.points[low] + shares * (facets.points[high] - facets.points[low])
    points, ends = np.unique(cuts.round(6), axis=0, return_inverse=True)
    return [points[chain] for chain in _chains(ends.reshape(-1, 2).tolist())]


def _chains(links: list[list[int]]) -> list[list[int]]:
    neighbours = collections.defaultdict(list)
    for first, second in links:
        if first != second:
            neighbours[first].append(second)
            neighbours[second].append(first)
    chains = []
    for start in sorted(neighbours, key=lambda point: len(neighbours[point]) % 2 == 0):  # loose ends first
        while neighbours[start]:
            chain = [start]
            while neighbours[chain[-1]]:
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].remove(chain[-2])
            chains.append(chain)
    return chains
