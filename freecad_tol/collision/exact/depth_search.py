"""Look for the deepest point that two solids share, with no boolean.

Sheets only propose the point, and the exact faces confirm it. No pair is ever called clear from here.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freecad_tol.collision.exact.body import MeshGeometry, SolidGeometry
from freecad_tol.collision.exact.depth_field import Depth, DepthField
from freecad_tol.collision.exact.face_gap import RelativePose
from freecad_tol.collision.exact.interior import SPREAD, Interior
from freecad_tol.collision.pair import TOUCH

_LEAST_DEPTH = 1e-3  # mm: what is shallower is left to the boolean
_FEW_FACES = 30  # of both solids together, for which the boolean is as quick as the search
_SPECK = 1.0  # mm across
_OUTSIDE = 3.0  # the penalty for each mm outside a solid, which is more than the depth can gain by it
_IN_VOLUME = 160  # starting points, besides those on the faces
_STARTS, _SHARED_ROUNDS, _MOST_ROUNDS = 4, 3, 30
_TRIALS = 72  # points round each start, in each round
_FINEST = 1e-5  # mm
_GAIN = 1e-8  # mm: less is rounding, on the even depth of a press fit
_AT_SURFACE = 3e-5  # mm: the kernel does not say on which side so near a point is
_AS_PROPOSED = 0.95  # a search that was further out than this has misread the solids


class _TrialPoint(NamedTuple):
    score: float  # the depth, less the penalty
    point: np.ndarray
    depths: np.ndarray  # (2,): below each solid's surface
    feet: np.ndarray  # (2, 3): the nearest point of each


class DepthSearch:
    """In the coordinates of `a`. `is_inside(0 or 1, point)` is exact, for either solid."""

    def __init__(
        self,
        a: SolidGeometry,
        b: SolidGeometry,
        pose: RelativePose,
        is_inside: Callable[[int, np.ndarray], bool],
    ):
        self._field, self._is_inside = DepthField(a, b, pose), is_inside
        self._has_mesh = isinstance(a, MeshGeometry) or isinstance(b, MeshGeometry)
        self._solids = first, second = (
            Interior(a, np.eye(4), np.eye(4)),
            Interior(b, pose.matrix, pose.inverse),
        )
        self._rooms = [first.room_of(second), second.room_of(first)]
        self._has_many_faces, self._has_misread = len(a.faces) + len(b.faces) > _FEW_FACES, False

    @property
    def saves_the_boolean(self) -> bool:
        """Whether it has found an overlap, and the boolean would be no better at finding its depth.

        With a free-form face in the way, what it finds is true, but a deeper point may have been missed.
        Not so for a speck such as a blend at a corner, which is smaller than the depth itself.
        """
        if not self._has_many_faces:
            return False
        unread = max(
            solid.largest_unread(room) for solid, room in zip(self._solids, self._rooms, strict=True)
        )
        found = unread < _SPECK and self.deepest
        return bool(found and unread <= found[0] and not self._has_misread)

    @functools.cached_property
    def deepest(self) -> Depth | None:
        """The exact depth at a point that is in both solids. None proves nothing."""
        proposed = None if self._has_mesh else _proposed(self._solids, self._rooms)
        if proposed is None:
            return None
        side = int(proposed.depths.argmin())
        beside = self._field.at(proposed.point)[2][side]
        for place in (proposed.point, beside)[int(proposed.depths[side] < _AT_SURFACE) :]:
            found = self._field.at(place)
            if found[0] < _AS_PROPOSED * proposed.score:
                self._has_misread = True
            apart = np.linalg.norm(found[2] - place, axis=1)
            is_shared = (apart[host] <= TOUCH or self._is_inside(host, place) for host in (0, 1))
            if found[0] >= _LEAST_DEPTH and all(is_shared):
                return found
        return None


def _proposed(solids: tuple[Interior, Interior], rooms: list[np.ndarray]) -> _TrialPoint | None:
    starts = _starts(solids, rooms)
    if not starts:
        return None
    radii = [1.5 * max(start.score, _LEAST_DEPTH) for start in starts]
    for turn in range(_MOST_ROUNDS):
        if turn == _SHARED_ROUNDS:
            best = max(range(len(starts)), key=lambda number: round(starts[number].score, 7))
            starts, radii = [starts[best]], [radii[best]]
        starts, radii = _improved(solids, starts, radii, turn)
        if turn >= _SHARED_ROUNDS and radii[0] < _FINEST:
            break
    return starts[0] if starts[0].score >= _LEAST_DEPTH else None


def _starts(solids: tuple[Interior, Interior], rooms: list[np.ndarray]) -> list[_TrialPoint]:
    """The deepest of many points, on the faces of each solid and within the volume, that lie well apart."""
    on_faces = [solid.on_faces(room) for solid, room in zip(solids, rooms, strict=True)]
    smaller = int(np.prod(np.ptp(rooms[1], axis=0)) < np.prod(np.ptp(rooms[0], axis=0)))
    points = np.concatenate([solids[smaller].filling(rooms[smaller], _IN_VOLUME), *on_faces])
    owners = np.repeat([-1, 0, 1], [_IN_VOLUME, *map(len, on_faces)])
    depths, feet = np.zeros((len(points), 2)), np.stack([points, points], axis=1)
    for side, solid in enumerate(solids):
        rows = np.flatnonzero((owners != side) & (depths.min(axis=1) >= 0))
        if len(rows):
            reach = np.full(len(rows), solid.deepest + _LEAST_DEPTH)
            depths[rows, side], feet[rows, side] = solid.depths(points[rows], reach)
    scores = np.where(depths.min(axis=1) >= -TOUCH, depths.sum(axis=1), 0.0).round(7)
    starts: list[_TrialPoint] = []
    while len(starts) < _STARTS and scores[row := int(scores.argmax())] >= _LEAST_DEPTH:
        starts.append(_TrialPoint(float(depths[row].sum()), points[row], depths[row], feet[row]))
        scores[np.linalg.norm(points - points[row], axis=1) < 2 * scores[row]] = 0.0
    return starts


def _improved(
    solids: tuple[Interior, Interior], starts: list[_TrialPoint], radii: list[float], turn: int
) -> tuple[list[_TrialPoint], list[float]]:
    """One round: each start moves to the best point of a cloud round it, and its cloud shrinks to suit."""
    cloud = 2 * SPREAD[1 + turn * _TRIALS :][:_TRIALS] - 1
    cloud *= np.resize([1.0, 0.6, 0.25], _TRIALS)[:, None]
    groups = [
        np.concatenate([start.feet, start.point + radius * cloud])
        for start, radius in zip(starts, radii, strict=True)
    ]
    points, count = np.concatenate(groups), len(groups[0])
    moves = np.linalg.norm(points - np.repeat([start.point for start in starts], count, axis=0), axis=1)
    before = np.abs(np.repeat([start.depths for start in starts], count, axis=0))
    found = [solid.depths(points, before[:, side] + moves + _FINEST) for side, solid in enumerate(solids)]
    depths, feet = (np.stack(both, axis=1) for both in zip(*found, strict=True))
    scores = depths.sum(axis=1) + _OUTSIDE * np.minimum(depths, 0.0).sum(axis=1)
    moved, next_radii = [], []
    for number, (start, radius) in enumerate(zip(starts, radii, strict=True)):
        row = number * count + int(scores[number * count :][:count].argmax())
        gains = scores[row] > start.score + _GAIN
        moved.append(_TrialPoint(float(scores[row]), points[row], depths[row], feet[row]) if gains else start)
        next_radii.append(min(max(moves[row], radius / 3), 1.5 * radius) if gains else radius / 5)
    return moved, next_radii
