"""How far a face is from a flat one, by the shadow that it casts on that one's plane.

Where walls are square to floors, as they mostly are, this is the very gap. It spares the meshes and the
kernel for a part in a window or a pocket, whose many faces are all equally near.
"""

import math

import numpy as np

from freecad_tol.collision.exact.closed_forms import ConicalForm, FlatForm
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.collision.exact.wires import SURE
from freecad_tol.geometry import flat_edges
from freecad_tol.geometry.flat_edges import Arc, Line

_SQUARE = 1e-11  # radians off, which over ten metres is as much as the kernel rounds by
_MOST_EDGES = 64  # of the face that casts the shadow


def least_gap(flat: Face, face: Face, to_flat: np.ndarray) -> float:
    """No more than their gap. 0 unless the shadow is known, and falls beside the flat face."""
    floor, form = flat.form, face.form
    if not isinstance(floor, FlatForm) or not isinstance(form, FlatForm | ConicalForm):
        return 0.0
    # In the coordinates of `face`:
    origin, frame = (floor.origin - to_flat[:3, 3]) @ to_flat[:3, :3], floor.frame @ to_flat[:3, :3]
    x, y, z = frame.dot(form.frame[2]).tolist()
    level, upright = math.hypot(x, y) < _SQUARE, abs(z) < _SQUARE
    if isinstance(form, FlatForm) and upright:
        shadow, is_thin = _of_a_wall(form, origin, frame), True
    elif isinstance(form, FlatForm) or level:
        shadow, is_thin = _of_a_rim(form.rim, origin, frame, level), face.kind == "Cylinder"
    else:
        return 0.0
    aside = _between_edges(floor, shadow) if shadow else 0.0
    if aside <= SURE + face.envelope.slack:
        return 0.0
    # No edges meet, so either face is wholly beside the other unless it holds a corner of that one.
    start = shadow[0].ends()[0]
    if _may_hold(floor, floor.origin + np.array([(start.real, start.imag)]) @ floor.frame[:2]):
        return 0.0
    if not is_thin and len(floor.rim.boxes):
        return 0.0  # the corners of a curve's box are not on the face
    if not is_thin and len(corners := _corners_near(floor, shadow)):
        corners = (corners - to_flat[:3, 3]) @ to_flat[:3, :3]
        if not (isinstance(form, FlatForm) and level):
            return 0.0
        if _may_hold(form, corners - np.outer((corners - form.origin) @ frame[2], frame[2])):
            return 0.0
    low, high = face.envelope.heights(origin, frame[2])
    return math.hypot(aside, max(low, -high, 0.0)) - flat.envelope.slack - face.envelope.slack


def _of_a_wall(wall: FlatForm, origin: np.ndarray, frame: np.ndarray) -> list[Line | Arc]:
    across = complex(*frame[:2].dot(wall.frame[2]).tolist())
    along = np.array([-across.imag, across.real]) @ frame[:2]
    foot, level = across * float((wall.origin - origin) @ wall.frame[2]), float(origin @ along)
    return [Line(*(foot + 1j * across * (end - level) for end in wall.rim.heights(along)))]


def _of_a_rim(rim: Rim, origin: np.ndarray, frame: np.ndarray, level: bool) -> list[Line | Arc]:
    """None of it, if any edge casts another curve than a line or an arc."""
    tilted = len(rim.arcs) and (not level or np.abs(rim.spokes @ frame[2]).max() > _SQUARE * rim.radii.max())
    if tilted or len(rim.boxes) or len(rim.lines) + len(rim.arcs) > _MOST_EDGES:
        return []
    axes = frame[0] + 1j * frame[1]
    return [_in_plane(rim, number, origin, axes) for number in range(len(rim.lines) + len(rim.arcs))]


def _in_plane(rim: Rim, number: int, origin: np.ndarray, axes: np.ndarray) -> Line | Arc:
    """One edge, where the lines are counted first. `axes` (3,) has the plane's y as its imaginary part."""
    if number < len(rim.lines):
        return Line(*(rim.lines[number] - origin).dot(axes).tolist())
    number -= len(rim.lines)
    centre, spoke = (
        complex((rim.centres[number] - origin).dot(axes)),
        complex(rim.spokes[number, 0].dot(axes)),
    )
    return Arc(centre, spoke, rim.half_spans[number])


def _boxes_of(shadow: list[Line | Arc]) -> tuple[np.ndarray, np.ndarray]:
    """Their middles and their half sizes (2, n)."""
    both = np.array(
        [
            (edge.centre, abs(edge.spoke) * (1 + 1j))
            if isinstance(edge, Arc)
            else ((edge.start + edge.end) / 2, (edge.end - edge.start) / 2)
            for edge in shadow
        ]
    )
    middles, halves = np.array([both.real, both.imag]).transpose(2, 0, 1)
    return middles, np.abs(halves)


def _between_edges(floor: FlatForm, shadow: list[Line | Arc]) -> float:
    """Any up to `SURE` may read too large, but not above that."""
    (middles, halves), (centres, sizes) = _boxes_of(shadow), floor.edge_boxes
    apart = np.hypot(*np.maximum(np.abs(middles[:, None] - centres) - halves[:, None] - sizes, 0.0)).ravel()
    rim, axes, least = floor.rim, floor.frame[0] + 1j * floor.frame[1], math.inf
    for cell in apart.argsort().tolist():
        if apart[cell] >= least or least <= SURE:
            break
        row, column = divmod(cell, len(shadow))
        if row < len(rim.lines) + len(rim.arcs):
            least = min(least, flat_edges.gap(_in_plane(rim, row, floor.origin, axes), shadow[column]))
        else:  # another curve, which has only its box
            least = float(apart[cell])
    return least


def _corners_near(floor: FlatForm, shadow: list[Line | Arc]) -> np.ndarray:
    """Those that are within the shadow's box."""
    middles, halves = _boxes_of(shadow)
    flat = (floor.rim.corners - floor.origin) @ floor.frame[:2].T
    within = ((middles - halves).min(axis=1) <= flat) & (flat <= (middles + halves).max(axis=1))
    return floor.rim.corners[within.all(axis=1)]


def _may_hold(form: FlatForm, points: np.ndarray) -> bool:
    held, sure = form.wires.hold_clear_of_edges(points, form.frame)
    return bool((held | ~sure).any())
