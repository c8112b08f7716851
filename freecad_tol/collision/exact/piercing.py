"""Two faces that pass through each other, well within both, prove that their solids share volume."""

import itertools
from collections.abc import Callable

import numpy as np

from freecad_tol.collision.exact.face import Foot
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.pair import TOUCH

_WELL_WITHIN = 1e-3  # mm from any edge
_LEAST_SINE = 0.1  # of the angle between the faces
_ROUNDS = 5


def piercing(pair: FacePair) -> np.ndarray | None:
    """A point at which they do. None proves nothing."""
    if not (pair.a.form and pair.b.form):
        return None
    point = pair.middle()
    for _ in range(_ROUNDS):
        on_a, on_b = pair.a.project(point), pair.project_on_b(point)
        if not (on_a and on_b):
            return None
        along = np.cross(on_a.normal, on_b.normal)
        if (sine := np.linalg.norm(along)) < _LEAST_SINE:
            return None
        misses = np.array([on_a.point, on_b.point]) - point
        if np.abs(misses).max() < TOUCH / 10:
            # An imported face may reach past its neighbour by as much as its edges are loose.
            margin = _WELL_WITHIN + 2 * (pair.a.envelope.slack + pair.b.envelope.slack)
            both = ((pair.a.project, on_a), (pair.project_on_b, on_b))
            is_within = (_has_room(project, foot, margin * along / sine) for project, foot in both)
            return point if all(is_within) else None
        normals = np.array([on_a.normal, on_b.normal, along])
        point = point + np.linalg.solve(normals, [*(normals[:2] * misses).sum(axis=1), 0.0])
    return None


def _has_room(project: Callable[[np.ndarray], Foot | None], foot: Foot, along: np.ndarray) -> bool:
    """Whether the face holds the foot, and the corners of a square round it."""
    across = np.cross(foot.normal, along)
    corners = (foot.point + i * along + j * across for i, j in itertools.product((-1, 1), repeat=2))
    return foot.on_face() and all((near := project(corner)) and near.on_face() for corner in corners)
