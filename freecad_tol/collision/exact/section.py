"""A plane cut through two bodies at the place where they meet, to draw."""

import functools
from typing import Any

import Mesh
import numpy as np
import Part

from freecad_tol.collision.exact.arrays import placed, point_of, points_of, vector_of
from freecad_tol.collision.exact.body import MeshGeometry, PlacedSolid
from freecad_tol.collision.exact.face import ANALYTIC
from freecad_tol.collision.pair import Outline, Pair
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import Vector, unit

_MESHED_FACES = range(20, 400)  # joining a mesh's cut into loops takes quadratic time
_INSET = 0.013  # mm: a cut that lies in an end face shows nothing


def section(a: PlacedSolid, b: PlacedSolid, pair: Pair) -> tuple[Outline, Outline]:
    """Each body's closed outlines, in mm from the pair's place."""
    place = np.array(pair.place)
    across = _direction(a, pair, place)
    normal = _straight_direction(a, b, pair, across).round(9)
    normal *= np.sign(normal[np.argmax(np.abs(normal))])
    heights = [
        body.points[body.patch(n).indices] @ normal
        for body, n in zip((a, b), _face_numbers(pair), strict=False)
    ]
    # A face that lies in the cut says nothing of its depth.
    if not heights or min(map(np.ptp, heights)) < _INSET:
        heights = [body.points @ normal for body in (a, b)]
    shared = np.sort([end(some) for some in heights for end in (np.min, np.max)])[1:3]
    inset = min(_INSET, float(shared[1] - shared[0]) / 2)
    level = float(np.clip(place @ normal, shared[0] + inset, shared[1] - inset))
    right = np.eye(3)[np.argmin(np.abs(normal).round(3))]
    right = unit(right - normal * (right @ normal))
    axes = np.array([right, np.cross(normal, right)])
    if axes[1].sum() < 0:
        axes[1] *= -1

    def outline(body: PlacedSolid) -> Outline:
        loops = [(loop - place) @ axes.T for loop in _loops(body, point_of(normal), round(level, 6))]
        return [[(x, y) for x, y in loop.round(5).tolist()] for loop in loops]

    return outline(a), outline(b)


@functools.lru_cache(maxsize=4)  # a plate is cut in one plane for each of its pins
def _loops(body: PlacedSolid, along: Vector, level: float) -> list[np.ndarray]:
    """The kernel takes a second to slice a gear's splines, and their mesh will do for a picture."""
    faces, normal = body.geometry.faces, np.array(along)
    splined = any(face.kind not in ANALYTIC for face in faces)
    plane = (vector_of(normal * level), vector_of(normal))
    if isinstance(body.geometry, MeshGeometry):
        corners = transformed(body.geometry.facets.corners.reshape(-1, 3), body.matrix)
        loops = Mesh.Mesh(corners.tolist()).crossSections([plane], 1e-4, True)[0]
    elif splined and len(faces) in _MESHED_FACES and all(face.ruled for face in faces):
        walls = [
            placed(f.shape, body.matrix) for i, f in enumerate(faces) if _crosses(body, i, normal, level)
        ]
        loops = _mesh_of(Part.Compound(walls), 0.001).crossSections([plane], 1e-4, True)[0]
    else:
        loops = [wire.discretize(Deflection=0.0005) for wire in body.shape.slice(vector_of(normal), level)]
    return list(map(points_of, loops))


def _crosses(body: PlacedSolid, face: int, normal: np.ndarray, level: float) -> bool:
    patch = body.patch(face)
    heights = body.points[patch.indices] @ normal - level
    parallel = patch.planar and abs(patch.normals[0] @ normal) > 0.9999
    return not parallel and bool(heights.min() - patch.sag <= 0 <= heights.max() + patch.sag)


def _face_numbers(pair: Pair) -> list[int]:
    return [int(name.removeprefix("Face")) - 1 for name in pair.faces or ()]


def _direction(a: PlacedSolid, pair: Pair, place: np.ndarray) -> np.ndarray:
    """The way in which the gap closes."""
    first, second = np.array(pair.points)
    if np.linalg.norm(second - first) > 1e-6:
        return unit(second - first)
    for number in _face_numbers(pair)[:1]:
        patch = a.patch(number)
        normal = patch.normals[np.argmin(np.linalg.norm(a.points[patch.indices] - place, axis=1))]
        if normal.any():
            return normal
    return np.array([1.0, 0.0, 0.0])


def _straight_direction(a: PlacedSolid, b: PlacedSolid, pair: Pair, across: np.ndarray) -> np.ndarray:
    """Along a pin or a tooth if there is one, and otherwise along an axis; square to `across` if need be."""
    for body, number in zip((a, b), _face_numbers(pair), strict=False):
        patch = body.patch(number)
        _, spread, directions = np.linalg.svd(patch.normals, full_matrices=False)
        if len(spread) == 3 and spread[2] < 1e-6 < spread[1]:
            return directions[2]
    axis = np.eye(3)[::-1][np.argmin(np.abs(across[::-1]).round(3))]
    return unit(axis - across * (axis @ across))


def _mesh_of(shape: Any, deflection: float) -> Any:
    """Made on a copy: a shape that holds a mesh reports the mesh's box, which is too small."""
    import MeshPart  # it takes longer to load than all the rest

    return MeshPart.meshFromShape(
        Shape=shape.copy(), LinearDeflection=deflection, AngularDeflection=0.5, Relative=False
    )
