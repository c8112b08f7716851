"""In a worker: which faces a dimension moves, by a small change of it and FreeCAD's own recompute."""

import FreeCAD
import numpy as np

from freecad_tol.cad.read.face_motions import part_motion
from freecad_tol.cad.read.features import KERNEL_ERRORS
from freecad_tol.cad.read.joints import grounded_parts
from freecad_tol.cad.read.numbering import face_figures
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.errors import RebuildError
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed

_STEP = 0.01  # mm, degrees, or of a bare number
# Of the step: a face that moves less is still. The points of a free-form face slide a little off its normals.
_STILL, _STILL_IF_CURVED = 1e-3, 2e-2
_SAME_FACE = 1.0  # mm by which a recompute may move a centroid, and the logarithm of the areas' ratio


def candidates(session: Session, part: str) -> list[str]:
    """The dimensions that reach the part; then, if joints carry it, those of the other parts."""
    offered = [one for one in session.dimensions if one.listed and not one.count]
    own = [one.id for one in offered if part in one.parts]
    jointed = any(joint.active for joint in session.joints())
    if not jointed or part in grounded_parts(session.document, session.parts):
        return own
    return own + [one.id for one in offered if (one.parts or one.of_joint) and one.id not in own]


def faces_moved(session: Session, name: str) -> dict[str, frozenset[int]] | None:
    """By part, the numbers of its faces, as it was saved, that move. None if the model cannot tell.

    A face that only grows or slides within its own surface stays where it is.
    """
    session.rebuild_plainly(True)
    for step in (_STEP, -_STEP):
        try:
            session.apply({name: step})
            if session.stale:
                return None
            moved = {part: _moved(session.resting(part), body) for part, body in session.changed.items()}
            return {part: _as_saved(session, part, faces) for part, faces in moved.items() if faces}
        except (RebuildError, *KERNEL_ERRORS):
            continue
    return None


def _moved(rest: PlacedSolid, changed: PlacedSolid) -> set[int]:
    if rest.facets:  # a mesh has no faces to pick
        return set()
    motion = part_motion(rest, changed, np.eye(4), _STEP)
    moved = {index for index in motion.unfollowed if not _only_trimmed(rest, index, changed)}
    for index, (face, rates) in enumerate(zip(rest.geometry.faces, motion.faces, strict=True)):
        arm = np.linalg.norm(face.box[1] - face.box[0]) / 2
        rate = np.linalg.norm(rates[:3]) + arm * np.linalg.norm(rates[3:6]) + abs(rates[6])
        if rate > (_STILL if face.kind in ("Plane", "Cylinder") else _STILL_IF_CURVED):
            moved.add(index)
    return moved


def _only_trimmed(rest: PlacedSolid, index: int, changed: PlacedSolid) -> bool:
    """Whether a face of the changed part, in much the same place, still has this one's surface."""
    own, faces = rest.geometry.faces[index], changed.geometry.faces
    points = transformed(rest.points[rest.patch(index).indices], np.linalg.inv(changed.matrix))
    places = [FreeCAD.Vector(*point) for point in points]
    near = boxes.distances(changed.geometry.face_boxes, boxes.around(points)) <= _STEP
    surfaces = [faces[i].surface for i in np.flatnonzero(near) if faces[i].kind == own.kind]
    return any(
        all((one.value(*one.parameter(place)) - place).Length < _STILL * _STEP for place in places)
        for one in surfaces
    )


def _as_saved(session: Session, part: str, moved: set[int]) -> frozenset[int]:
    """A recompute may number the faces anew. One that it has lost may be moved by whatever moves any."""
    if ("saved faces", part) not in session.memo:
        saved = face_figures(session.saved_shapes[part])
        now = face_figures(session.resting(part).shape)
        misses = np.array([np.abs(now - one).max(axis=1) for one in saved])
        nearest, back = misses.argmin(axis=1).tolist(), misses.argmin(axis=0)
        session.memo["saved faces", part] = [
            other if back[other] == own and misses[own, other] < _SAME_FACE else None
            for own, other in enumerate(nearest)
        ]
    places = enumerate(session.memo["saved faces", part], 1)
    return frozenset(number for number, now in places if now is None or now in moved)
