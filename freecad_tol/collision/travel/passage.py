"""Bounds on how near two parts can come between three positions at which they were seen.

Two solids can only close on each other where a face of the one and a face of the other both advance. A face
that slides in its own surface, as a journal or a thrust face does, is left out. For the other faces there are
two bounds: their gaps at the ends less the way that they travel, and a plane that stays between them.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.collision.travel.extents import MIDDLE, bow, edges_of, extent
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import rotation_vector, transformed
from freecad_tol.geometry.surface_samples import FaceSamples

_SHARES = (MIDDLE, 1 - MIDDLE)
_SPARE = 1.1  # between its sample points, a face may move a little faster than they do
_MOST_TURN = math.radians(40)
_SLIDING = 2 * TOUCH
_MOST_PLANES = 6


@dataclass(frozen=True)
class PartTrack:
    """One part at the start, the middle and the end. Its faces are numbered alike in all three."""

    matrices: np.ndarray  # (3, 4, 4), from its own coordinates
    points: np.ndarray  # (3, n, 3): its sample points, in those
    face_boxes: np.ndarray  # (3, faces, 2, 3), likewise
    patch: Callable[[int], FaceSamples]  # at the middle, likewise
    rigid: bool


class Passage:
    """Seen from the first part, whose own coordinates all that follows is in."""

    def __init__(self, a: PartTrack, b: PartTrack):
        self._tracks, self._rigid = (a, b), a.rigid and b.rigid
        self._poses = (np.tile(np.eye(4), (3, 1, 1)), np.linalg.solve(a.matrices, b.matrices))
        self._points = [
            np.array([transformed(*state) for state in zip(track.points, poses, strict=True)])
            for track, poses in zip(self._tracks, self._poses, strict=True)
        ]
        _, middle, _ = poses = self._poses[1]
        self._twists = [_twist(middle @ np.linalg.inv(poses[0])), _twist(poses[2] @ np.linalg.inv(middle))]
        self._patch, self._motion = functools.cache(self._patch_of), functools.cache(self._motion_of)

    @property
    def still(self) -> bool:
        return all(float(np.abs(points - points[0]).max()) < _SLIDING for points in self._points)

    @property
    def too_fast(self) -> bool:
        """Whether they turn so far against each other that three positions do not show the path."""
        return max(float(np.linalg.norm(turn)) for turn, _ in self._twists) > _MOST_TURN

    def closing_faces(self, reach: float) -> list[tuple[int, int]]:
        """The faces that may come within `reach`, and that can close on each other."""
        swept = []
        for track, poses, points in zip(self._tracks, self._poses, self._points, strict=True):
            seen = np.array([boxes.moved(*state) for state in zip(track.face_boxes, poses, strict=True)])
            stray = _SPARE * bow(points).max(axis=0)
            swept.append(np.stack([seen[:, :, 0].min(axis=0) - stray, seen[:, :, 1].max(axis=0) + stray], 1))
        return [(i, j) for _, i, j in boxes.near_pairs(swept[0], swept[1], reach) if not self._slide(i, j)]

    def _patch_of(self, side: int, face: int) -> tuple[FaceSamples, np.ndarray, np.ndarray]:
        """With its sample points (3, k, 3) and their normals at the middle."""
        patch = self._tracks[side].patch(face)
        return patch, self._points[side][:, patch.indices], patch.normals @ self._poses[side][1, :3, :3].T

    def _motion_of(self, side: int, face: int) -> np.ndarray:
        """(2, k, 3): how the two parts move against each other at the face's sample points, in each half."""
        _, samples, _ = self._patch(side, face)
        if not self._rigid:
            return np.diff(samples, axis=0)
        return np.array([np.cross(turn, samples[1]) + shift for turn, shift in self._twists])

    def _slide(self, i: int, j: int) -> bool:
        normals = [self._patch(*face)[2] for face in enumerate((i, j))]
        moves = [self._motion(*face) for face in enumerate((i, j))]
        if self._rigid:
            advances = [(move * normal).sum(axis=-1) for move, normal in zip(moves, normals, strict=True)]
        else:
            advances = [np.concatenate(moves, axis=1) @ normal.T for normal in normals]
        return min(float(np.abs(advance).max()) for advance in advances) < _SLIDING

    def travel(self, i: int, j: int) -> np.ndarray:
        """For each half, no less than the way by which the two faces' gap can change."""
        moves = [self._motion(*face) for face in enumerate((i, j))]
        if not self._rigid:
            a, b = moves
            widest = np.maximum(a.max(axis=1) - b.min(axis=1), b.max(axis=1) - a.min(axis=1))
            return _SPARE * np.linalg.norm(widest, axis=1) + _unevenness(a) + _unevenness(b)
        ways = []
        for side, face in enumerate((i, j)):
            move = _across(self._patch(side, face), moves[side])
            ways.append(_SPARE * np.linalg.norm(move, axis=2).max(axis=1) + _unevenness(move))
        return np.minimum(*ways)

    def apart(self, i: int, j: int, along: np.ndarray | None = None) -> float:
        """The most room that some plane leaves between the faces throughout; negative if none does."""
        (a, at_a, normals_a), (b, at_b, normals_b) = (self._patch(*face) for face in enumerate((i, j)))
        fixed = [along] if along is not None else [*self._planes, *normals_a[: int(a.planar)]]
        directions = np.tile(np.reshape(fixed, (-1, 3)), (3, 1, 1))
        if b.planar and along is None:  # this one turns with the second part
            turning = self._poses[1][:, :3, :3] @ self._tracks[1].patch(j).normals[0]
            directions = np.concatenate([directions, turning[:, None]], axis=1)
        rooms = []
        for level in (at_a[:, :1], at_b[:, :1]):  # the plane may go with either face
            low_a, high_a = extent(a, at_a - level, normals_a, directions)
            low_b, high_b = extent(b, at_b - level, normals_b, directions)
            rooms += [low_b - high_a, low_a - high_b]
        return float(np.max(rooms, initial=-np.inf))

    @functools.cached_property
    def _planes(self) -> list[np.ndarray]:
        """The normals of planes in which the motion runs: square to its axis, or along a slide's flats."""
        turn, shift = max(self._twists, key=lambda twist: float(np.linalg.norm(twist)))
        if np.linalg.norm(turn) > 1e-9:
            return [turn / np.linalg.norm(turn)]
        frames = np.vstack([np.eye(3), self._poses[1][1, :3, :3].T])
        return [axis for axis in frames if abs(axis @ shift) < _SLIDING][:_MOST_PLANES]


def _twist(motion: np.ndarray) -> np.ndarray:
    """(turn, shift) of the screw that makes a rigid motion: a point p moves at turn × p + shift."""
    turn = rotation_vector(motion[:3, :3])
    angle, shift = float(np.linalg.norm(turn)), motion[:3, 3]
    factor = 1 / 12 if angle < 1e-4 else (1 - angle / 2 / math.tan(angle / 2)) / angle**2
    once = np.cross(turn, shift)
    return np.array([turn, shift - once / 2 + factor * np.cross(turn, once)])


def _unevenness(moves: np.ndarray) -> float:
    """What a path may add to its length by changing speed or direction between the two halves."""
    return float(np.linalg.norm(moves[0] / _SHARES[0] - moves[1] / _SHARES[1], axis=-1).max()) / 4


def _across(face: tuple[FaceSamples, np.ndarray, np.ndarray], moves: np.ndarray) -> np.ndarray:
    """Without the motion along its edges, if those are all closed: a spinning pin's surface stays put."""
    patch, samples, normals = face
    edges = edges_of(patch)
    closed = [
        own
        for own in edges
        if len(own) > 3 and np.abs(samples[1, own[0]] - samples[1, own[-1]]).max() < TOUCH
    ]
    seams = sum(map(len, edges)) - sum(map(len, closed))
    if seams != (0 if patch.planar else 2) or not closed:
        return moves
    across = (moves * normals).sum(axis=-1, keepdims=True) * normals
    for own in closed:
        ring = samples[1, own[:-1]]
        along = (np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0))[np.arange(len(own)) % len(ring)]
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        across[:, own] = moves[:, own] - (moves[:, own] * along).sum(axis=-1, keepdims=True) * along
    return across
