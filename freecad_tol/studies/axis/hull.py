"""The convex hull of a point's reach, from how far it goes in each direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

from freecad_tol.studies.axis.pose_set import PoseSet, ZoneShape

ON_HULL = 1e-6  # mm
_FLAT = 1e-8  # mm of reach below which a hull has no thickness
_MOST_PLANES = {2: 512, 3: 1500}
_DIRECTIONS = {2: (64, 16), 3: (200, 30)}  # to start from, as a rule and where each is costly
_FLAT_SIDED = 3  # times more in area coordinates, whose hull has few enough faces to be found exactly
_IN_LOOP = 4  # times fewer, where each plane takes a cone program


@dataclass(frozen=True)
class Hull:
    """Its faces are planes that touch the true reach from outside, so it holds every pose."""

    vertices: np.ndarray  # (n, 3)
    planes: np.ndarray  # (m, 4): inside where plane[:3] @ point <= plane[3]; unit normals
    faces: np.ndarray  # (k, 3) triangles of `vertices`; none for a line or a point
    excess: float  # mm by which a vertex may lie beyond a face of the poses that were reached

    def contains(self, points: np.ndarray) -> np.ndarray:
        """(n,) for (n, 3) points."""
        inside = np.empty(len(points), bool)
        centre = self.vertices.mean(axis=0)
        normals = self.planes[:, :3].T
        room = self.planes[:, 3] - centre @ normals + ON_HULL
        for first in range(0, len(points), 500):
            rows = slice(first, first + 500)
            inside[rows] = ((points[rows] - centre) @ normals <= room).all(axis=1)
        return inside


def spread_directions(dimensions: int, few: bool = False) -> np.ndarray:
    """Unit vectors spread evenly over a line, a circle or a sphere."""
    if dimensions == 1:
        return np.array([[-1.0], [1.0]])
    count = _DIRECTIONS[dimensions][few]
    if dimensions == 2:
        angle = np.arange(count) * 2 * np.pi / count
        return np.column_stack([np.cos(angle), np.sin(angle)])
    height, angle = 2 * (np.arange(count) + 0.5) / count - 1, np.arange(count) * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def hull_of(poses: PoseSet, quantity: np.ndarray, nominal: np.ndarray) -> Hull:
    """Of the points nominal + quantity @ u."""
    axes, sizes, _ = np.linalg.svd(np.pad(poses.loose(quantity), ((0, 0), (0, 3))), full_matrices=False)
    rank = int((sizes > _FLAT).sum())
    origin = quantity @ poses.rest
    # Work where the hull is about as long as it is wide, and has no flat direction.
    stretch, squeeze = axes[:, :rank] * sizes[:rank], (axes[:, :rank] / sizes[:rank]).T
    evened = squeeze @ quantity
    evened[:, -1] -= squeeze @ origin
    normals, reach, vertices, excess = np.zeros((0, 0)), np.zeros(0), np.zeros((1, 0)), 0.0
    faces: list = []
    if rank == 1:
        normals = spread_directions(1)
        reach = poses.furthest(evened, normals)[0]
        vertices = normals * reach[:, None]
    elif rank > 1:
        # Asking along x, y and z too makes the ranges in those exact.
        upright = stretch[np.linalg.norm(stretch, axis=1) > _FLAT]
        upright = upright / np.linalg.norm(upright, axis=1, keepdims=True)
        asked = np.vstack([spread_directions(rank, poses.is_costly(quantity)), upright, -upright])
        normals, reach, reached = _refine(poses, evened, asked)
        vertices, faces = _enclosed(normals, reach, reached.points[reached.vertices].mean(axis=0))
        inner = reached.equations / np.linalg.norm(reached.equations[:, :-1] @ squeeze, axis=1, keepdims=True)
        excess = max(0.0, float((vertices @ inner[:, :-1].T + inner[:, -1]).max()))
    flat = np.vstack([axes[:, rank:].T, -axes[:, rank:].T])
    planes = np.vstack([np.column_stack([normals @ squeeze, reach]), np.column_stack([flat, 0 * flat[:, 0]])])
    planes /= np.linalg.norm(planes[:, :3], axis=1, keepdims=True)
    planes[:, 3] += planes[:, :3] @ (nominal + origin)
    return Hull(vertices @ stretch.T + nominal + origin, planes, np.array(faces, int).reshape(-1, 3), excess)


def _refine(
    poses: PoseSet, quantity: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, ConvexHull]:
    """Ask along the normal of each face of what has been reached, until none moves or there are enough."""
    reach, uses = poses.furthest(quantity, normals)
    points = uses @ quantity.T
    most = _MOST_PLANES[len(quantity)] // (_IN_LOOP if poses.in_loop(quantity) else 1)
    most *= _FLAT_SIDED if poses.shape is ZoneShape.AREA else 1
    while True:
        reached = ConvexHull(points, qhull_options="Qt Q12")
        if poses.is_costly(quantity):
            return normals, reach, reached
        faces = reached.equations[np.unique(reached.equations.round(9), axis=0, return_index=True)[1]]
        far, uses = poses.furthest(quantity, faces[:, :-1])
        gaps = far + faces[:, -1]
        if gaps.max() <= 1e-6 * far.max():
            return np.vstack([normals, faces[:, :-1]]), np.concatenate([reach, far]), reached
        worst = np.argsort(-gaps)[: min(most - len(normals), int((gaps > gaps.max() / 8).sum()))]
        if not len(worst):
            return normals, reach, reached
        normals, reach = np.vstack([normals, faces[worst, :-1]]), np.concatenate([reach, far[worst]])
        points = np.vstack([points, uses[worst] @ quantity.T])


def _enclosed(normals: np.ndarray, reach: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, list]:
    """The vertices and triangles of the region behind all the planes."""
    planes = np.column_stack([normals, -reach - 1e-12])
    corners = HalfspaceIntersection(planes, inside, qhull_options="Qt Q12").intersections
    corners = corners[np.isfinite(corners).all(axis=1)]
    corners = corners[np.unique(corners.round(7) + 0.0, axis=0, return_index=True)[1]]
    outline = ConvexHull(corners, qhull_options="Qt Q12")
    if normals.shape[1] == 2:
        return corners[outline.vertices], [(0, n, n + 1) for n in range(1, len(outline.vertices) - 1)]
    return corners[outline.vertices], np.searchsorted(outline.vertices, outline.simplices).tolist()
