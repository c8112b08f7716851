"""Prove that no step between two clear states can collide, from the gaps and from how the surfaces move.

A sample point's path between the states is taken as a parabola, checked at a third. Two faces cannot meet
if their gaps at the two ends add up to more than they travel against each other, or if the plane of one
keeps them apart throughout. The faces that are left cannot begin or end a collision unseen if they all
advance or all retreat, since the shared volume then only grows or only shrinks.
"""

import functools
from collections.abc import Mapping

import numpy as np

from freecad_tol.collision.pair import PairKey
from freecad_tol.collision.separation import plane_between
from freecad_tol.geometry import boxes
from freecad_tol.geometry.surface_samples import FaceSamples, signature
from freecad_tol.variation.model import Evaluation, Model

Bend = Mapping[str, np.ndarray]  # each sample point's second derivative along the walk, halved

_STILL = 1e-7  # mm
_MOST_BOW = 0.1  # of the travel: a path that strays further from a line is not trusted
_BEND_MARGIN = 1.5


def bend_of(states: list[tuple[float, Evaluation]]) -> Bend | None:
    """From three states in order; None unless every part moves smoothly through them."""
    (t0, first), (t1, middle), (t2, last) = states
    bend = {}
    for part in {*first.shifts, *middle.shifts, *last.shifts}:
        a, b, c = (state.shifts.get(part, 0.0) for state in (first, middle, last))
        if a is None or b is None or c is None:
            return None
        bend[part] = np.asarray(((c - b) / (t2 - t1) - (b - a) / (t1 - t0)) / (t2 - t0))
        if np.abs(bend[part]).max() * (t2 - t0) ** 2 / 4 > _MOST_BOW * np.abs(c - a).max() + _STILL:
            return None
    return bend


def proven(model: Model, start: Evaluation, end: Evaluation, bend: Bend, length: float) -> bool:
    """Whether all states between two clear ones, `length` apart along the walk, are clear too."""
    paths = {}
    for part in {*start.shifts, *end.shifts, *bend}:
        a, b = start.shifts.get(part, 0.0), end.shifts.get(part, 0.0)
        if a is None or b is None or part not in bend:
            return False
        control = (a + b) / 2 - _BEND_MARGIN * bend[part] * length**2 / 2
        paths[part] = np.array(np.broadcast_arrays(a, control, b))
    travels = sorted(float(_travel(np.diff(path, axis=0)).max()) for path in paths.values())
    if sum(travels[-2:]) > end.reach + _STILL:
        return False  # faces that are not listed might meet
    if not end.request.pair and not paths.keys() <= {*end.shifts, *end.request.parts}:
        return False
    return all(_pair_proven(model, pair, start, end, paths) for pair in end.pairs if paths.keys() & set(pair))


def _travel(legs: np.ndarray) -> np.ndarray:
    return np.linalg.norm(legs, axis=-1).sum(axis=0)


class _Moving:
    """One face along the path: its sample points at the start, the control point and the end, (3, k, 3)."""

    def __init__(self, patch: FaceSamples, rest: np.ndarray, path: np.ndarray | None):
        self.patch = patch
        self.at = rest[patch.indices] + (np.zeros((3, 1, 3)) if path is None else path[:, patch.indices])
        self.legs = np.diff(self.at, axis=0)
        self.extremes = np.stack([self.legs.min(axis=1), self.legs.max(axis=1)], axis=1)
        self.box = boxes.around(self.at) + np.array([[-patch.sag], [patch.sag]])

    def legs_near(self, box: np.ndarray, reach: float) -> np.ndarray:
        """A plane does not change by sliding in itself, so only its edges near the other face count."""
        if not self.patch.planar:
            return self.legs
        edge_boxes, counts = self._edges
        return self.legs[:, np.repeat(boxes.distances(edge_boxes, box) <= reach, counts)]

    @functools.cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        starts = np.flatnonzero(np.diff(self.patch.edges, prepend=-1))
        low = np.minimum.reduceat(self.at.min(axis=0), starts) - self.patch.sag
        high = np.maximum.reduceat(self.at.max(axis=0), starts) + self.patch.sag
        return np.stack([low, high], axis=1), np.diff([*starts, len(self.patch.edges)])

    def advance(self, drift: np.ndarray) -> np.ndarray:
        return ((self.legs - drift) * self.patch.normals).sum(axis=-1).ravel()


def _pair_proven(
    model: Model, pair: PairKey, start: Evaluation, end: Evaluation, paths: Mapping[str, np.ndarray]
) -> bool:
    surfaces = [model.surface_samples(part) for part in pair]
    for part, surface in zip(pair, surfaces, strict=True):
        own = signature(surface.points)
        if any(abs(state.signatures.get(part, own) - own) > 1e-4 for state in (start, end)):
            return False  # that worker numbers the faces differently
    clearance = model.setup.allowance(pair).clearance
    before = start.pairs[pair].least if pair in start.pairs else {}
    unlisted = start.reach + clearance if start.judged(pair) else clearance
    moving: dict[tuple[int, int], _Moving] = {}
    open_faces: set[tuple[int, int]] = set()
    for faces, least in end.pairs[pair].least.items():
        for key in enumerate(faces):
            if key not in moving:
                surface = surfaces[key[0]]
                moving[key] = _Moving(surface.patches[key[1]], surface.points, paths.get(pair[key[0]]))
        a, b = moving[0, faces[0]], moving[1, faces[1]]
        room = before.get(faces, unlisted) + least - 2 * clearance
        enough = max(room, _STILL)
        if (
            _travel(_widest(a.extremes, b.extremes)) < enough
            or _closing(a, b, end.reach + clearance) < enough
        ):
            continue
        if clearance or not plane_between(a.patch, a.at, b.patch, b.at):
            open_faces.update(enumerate(faces))
    return _one_way([moving[key] for key in sorted(open_faces)])


def _closing(a: _Moving, b: _Moving, reach: float) -> float:
    """No less than the way that any point of one face travels against any near point of the other."""
    near_a, near_b = a.legs_near(b.box, reach), b.legs_near(a.box, reach)
    most = 0.0
    if near_a.size and near_b.size:
        most = float(_travel(_widest(near_a, near_b)))
    for face, others in ((a, near_b), (b, near_a)):
        if face.patch.planar:
            normal = face.patch.normals[0]
            others = others if others.size else (b if face is a else a).legs
            most = max(most, float(_widest(face.legs @ normal, others @ normal).sum()))
    return most


def _widest(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each leg and coordinate, the greatest difference between a sample point of `a` and one of `b`."""
    return np.maximum(a.max(axis=1) - b.min(axis=1), b.max(axis=1) - a.min(axis=1))


def _one_way(faces: list[_Moving]) -> bool:
    """Seen from the ground, or from either end of the list, which are faces of the one and the other part."""
    if not faces:
        return True
    for drift in (np.zeros(3), *(face.legs.mean(axis=1, keepdims=True) for face in (faces[0], faces[-1]))):
        advance = np.concatenate([face.advance(drift) for face in faces])
        if advance.min() >= -_STILL or advance.max() <= _STILL:
            return True
    return False
