"""A closed triangle mesh as plain arrays."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

ROUNDING = 1e-6  # of a mesh's coordinates, which have seven digits
_SLIVER = 1e-4  # mm: the normal of a narrower facet is mostly the rounding of its corners
_CREASE = 1e-4  # facets within about a degree of each other are moved as one plane
_SHARPEST = 50.0  # how many times the depth a sharp corner may recede


@dataclass(frozen=True, eq=False)
class Facets:
    points: np.ndarray  # (n, 3)
    triangles: np.ndarray  # (m, 3) indices, anticlockwise as seen from outside the material

    @functools.cached_property
    def corners(self) -> np.ndarray:
        """(m, 3, 3)."""
        return self.points[self.triangles]

    @functools.cached_property
    def areas(self) -> np.ndarray:
        """(m, 3): each facet's area, along its outward normal."""
        a, b, c = self.corners.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @functools.cached_property
    def normals(self) -> np.ndarray:
        """(m, 3); zeros for a facet with no area."""
        return self.areas / np.maximum(np.linalg.norm(self.areas, axis=1, keepdims=True), 1e-300)

    @functools.cached_property
    def volume(self) -> float:
        """Negative if the facets face inwards."""
        return float(((self.corners[:, 0] - self.points[0]) * self.areas).sum()) / 3

    def some(self, which: np.ndarray) -> Facets:
        used, triangles = np.unique(self.triangles[which], return_inverse=True)
        return Facets(self.points[used], triangles.reshape(-1, 3))

    def inside_out(self) -> Facets:
        return Facets(self.points, self.triangles[:, ::-1])

    def holds(self, point: np.ndarray) -> bool:
        """By the solid angle that the facets cover: a whole sphere from inside, and none from outside."""
        rays = self.corners - point
        rays /= np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)
        cosines = (rays * np.roll(rays, 1, axis=1)).sum(axis=(1, 2))
        return bool(abs(2 * np.arctan2(np.linalg.det(rays), 1 + cosines).sum()) > 2 * math.pi)

    def inset(self, depth: float) -> Facets:
        """With each point moved so that the facets round it recede by `depth`, as nearly as they can."""
        longest = np.linalg.norm(self.corners - np.roll(self.corners, 1, axis=1), axis=2).max(axis=1)
        wide = 2 * np.linalg.norm(self.areas, axis=1) > _SLIVER * longest
        normals = np.repeat(self.normals * wide[:, None], 3, axis=0)
        sums, squares = np.zeros_like(self.points), np.zeros((len(self.points), 3, 3))
        np.add.at(sums, self.triangles.ravel(), normals)
        np.add.at(squares, self.triangles.ravel(), normals[:, :, None] * normals[:, None, :])
        outwards = np.linalg.solve(squares + _CREASE * np.eye(3), sums[..., None])[..., 0]
        outwards /= np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True) / _SHARPEST, 1.0)
        return Facets(self.points - depth * outwards, self.triangles)

    def patches(self, most: int) -> list[np.ndarray]:
        """The facets' numbers, in groups that lie near each other and face much the same way."""
        sides = np.hstack([self.normals, -self.normals]).round(6).argmax(axis=1)
        middles = self.corners.mean(axis=1)
        found, waiting = [], [np.flatnonzero(sides == side) for side in np.unique(sides)[::-1]]
        while waiting:
            group = waiting.pop()
            if len(group) <= most:
                found.append(group)
                continue
            along = middles[group, np.ptp(middles[group], axis=0).argmax()]
            waiting += np.array_split(group[np.argsort(along, kind="stable")], 2)
        return found

    def closed_runs(self) -> list[Facets]:
        """Cut wherever the facets so far enclose something.

        A program writes its solids one after another, so this parts two that touch and share their corners.
        """
        # Each edge gets a number that changes sign with its direction, so those of a closed run add up to 0.
        first, second = np.random.default_rng(0).integers(2**63, size=(2, len(self.points)), dtype=np.uint64)
        start, end = self.triangles, np.roll(self.triangles, 1, axis=1)
        sums = (first[start] * second[end] - first[end] * second[start]).sum(axis=1).cumsum()
        runs = np.split(np.arange(len(sums)), np.flatnonzero(sums == 0) + 1)
        return [self.some(run) for run in runs if len(run)]


def joined(pieces: list[Facets]) -> Facets:
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    triangles = [piece.triangles + start for piece, start in zip(pieces, starts, strict=False)]
    return Facets(np.vstack([piece.points for piece in pieces]), np.vstack(triangles))


def nearest_on(corners: np.ndarray, normals: np.ndarray, point: np.ndarray) -> np.ndarray:
    """(m, 3): the point of each facet that is nearest to `point`."""
    edges, arms = np.roll(corners, -1, axis=1) - corners, point - corners
    shares = (arms * edges).sum(axis=2) / np.maximum((edges**2).sum(axis=2), 1e-300)
    on_edges = corners + np.clip(shares, 0, 1)[..., None] * edges
    on_rim = on_edges[np.arange(len(corners)), ((on_edges - point) ** 2).sum(axis=2).argmin(axis=1)]
    above = ((np.cross(edges, arms) * normals[:, None]).sum(axis=2) > 0).all(axis=1, keepdims=True)
    return np.where(above, point - normals * (arms[:, 0] * normals).sum(axis=1, keepdims=True), on_rim)
