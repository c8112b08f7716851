"""In a worker: how each face of a rebuilt solid has shifted, turned and grown."""

import numpy as np

from freecad_tol.cad.read.features import KERNEL_ERRORS
from freecad_tol.collision.exact.arrays import array_of
from freecad_tol.collision.exact.body import SAME, PlacedSolid
from freecad_tol.geometry.motions import rotation_vector, transformed
from freecad_tol.variation.contributors import PartMotion

_BENT = 0.05  # mm for each unit of a dimension, by which a face may depart from moving as a whole
_FURTHEST = 1.0  # mm that a face of a reshaped part may move in one step and still be taken for the same
_PARALLEL = 0.999  # the cosine of 2.5°, by which it may turn
# Their motion is read off their surfaces. A sample point may slide round a hole, which would read as growth.
_EXACT = ("Plane", "Cylinder")


def part_motion(rest: PlacedSolid, changed: PlacedSolid, moved: np.ndarray, step: float) -> PartMotion:
    """`moved` is the rigid motion of the part's placement in this step."""
    put_back = PlacedSolid(changed.geometry, np.linalg.solve(moved, changed.matrix))
    shifts, layout = put_back.shift_from(rest), rest.geometry.layout
    faces, points, unfollowed = np.zeros((len(layout.kinds), 7)), [], []
    for face, kind in enumerate(layout.kinds):
        samples = layout.samples_of(face, layout.own.bounds[face])[0]
        points.append(rest.points[samples].mean(axis=0))
        if shifts is not None and np.abs(shifts[samples]).max() < SAME:
            continue
        try:
            now = face if shifts is not None else _found_again(rest, face, put_back)
            if now is None:
                unfollowed.append(face)
            elif kind in _EXACT:
                faces[face] = _of_surface(rest, face, put_back, now, points[face]) / step
            elif shifts is not None:
                faces[face], miss = _fitted(rest, face, shifts / step, points[face])
                if miss > _BENT:
                    unfollowed.append(face)
        except (TypeError, *KERNEL_ERRORS):
            unfollowed.append(face)
    # The shift is taken in the part and carried to the origin, where a finite turn would misstate it.
    rotation, centre = rotation_vector(moved[:3, :3]), rest.points.mean(axis=0)
    shift = transformed(centre, moved) - centre - np.cross(rotation, centre)
    return PartMotion(faces, np.concatenate([shift, rotation]) / step, np.array(points), tuple(unfollowed))


def _surface(body: PlacedSolid, index: int) -> tuple[np.ndarray, np.ndarray]:
    """A point of a plane and its outward normal, or a point of a cylinder's axis and its direction."""
    face = body.geometry.faces[index]
    if face.kind == "Plane":
        point, direction = array_of(face.surface.Position), face.plane_normal
    else:
        point, direction = array_of(face.surface.Center), array_of(face.surface.Axis)
    return transformed(point, body.matrix), body.matrix[:3, :3] @ direction


def _of_surface(rest: PlacedSolid, face: int, changed: PlacedSolid, now: int, at: np.ndarray) -> np.ndarray:
    (before, way), (after, new_way) = _surface(rest, face), _surface(changed, now)
    if rest.geometry.faces[face].kind == "Plane":
        lift = (after - at) @ new_way / (way @ new_way) - (before - at) @ way
        return np.concatenate([lift * way, np.cross(way, new_way), [0.0]])
    new_way = new_way * np.sign(way @ new_way)  # an axis has no sense
    centre = before + way * ((at - before) @ way)
    shift = after + new_way * ((centre - after) @ way / (way @ new_way)) - centre
    rotation = np.cross(way, new_way)
    growth = changed.geometry.faces[now].surface.Radius - rest.geometry.faces[face].surface.Radius
    if growth:
        samples = rest.patch(face)
        growth *= np.sign(((rest.points[samples.indices] - centre) * samples.normals).sum())
    return np.concatenate([shift + np.cross(rotation, at - centre), rotation, [growth]])


def _fitted(rest: PlacedSolid, face: int, rates: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, float]:
    """The motion that best gives how the sample points move along their normals, and its worst miss."""
    samples = rest.patch(face)
    arms = rest.points[samples.indices] - at
    size = max(float(np.linalg.norm(arms, axis=1).max()), SAME)
    grows = np.full(len(arms), float(rest.geometry.faces[face].kind != "Cone"))  # a cone shifts instead
    terms = np.column_stack([samples.normals, np.cross(arms, samples.normals) / size, grows])
    outwards = (rates[samples.indices] * samples.normals).sum(axis=1)
    fit = np.linalg.lstsq(terms, outwards, rcond=1e-4)[0]
    return fit / np.repeat([1.0, size, 1.0], [3, 3, 1]), float(np.abs(terms @ fit - outwards).max())


def _found_again(rest: PlacedSolid, face: int, reshaped: PlacedSolid) -> int | None:
    """In a part that has gained or lost faces. Only a plane or a cylinder is found once it has moved."""
    own = rest.geometry.faces[face]
    misses = np.abs(reshaped.geometry.face_boxes - own.box).max(axis=(1, 2))
    near = np.flatnonzero(misses <= (_FURTHEST if own.kind in _EXACT else SAME))
    for other in near[np.argsort(misses[near])].tolist():
        if reshaped.geometry.faces[other].kind != own.kind:
            continue
        cosine = _surface(rest, face)[1] @ _surface(reshaped, other)[1] if own.kind in _EXACT else 1.0
        if (cosine if own.kind == "Plane" else abs(cosine)) > _PARALLEL:
            return other
    return None
