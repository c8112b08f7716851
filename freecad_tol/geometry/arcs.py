"""Many lines and circular arcs at once. A line is an arc that hardly bends, so one formula serves both."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from freecad_tol.geometry.runs import numbered

STRAIGHT = 1e-30  # the curvature of a line
_STEP, _SAG = math.pi / 9, 1e-3  # the most that a step along an arc turns, and the mm that it bulges
_LEVEL = 1e-11  # mm: the offset along a curve at which its nearest point is found
_CONCENTRIC = 1e-6  # mm
_AROUND = math.pi / 6  # between the places of a ring: a shift towards the middle of two is missed by 3 %
_MOST_ROUNDS, _MOST_STEPS = 40, 720

# The nearest points (k, 3) of some of the targets, which it is given by their numbers, to k points.
Feet = Callable[[np.ndarray, np.ndarray], np.ndarray]


def dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)


def norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dots(vectors, vectors))


def crosses(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """As `np.cross`, which takes long over a few vectors."""
    (x, y, z), (u, v, w) = a.T, b.T
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u]).T


class Arcs:
    """A row has the middle, the tangent there, the way to the centre, the curvature and half the length.

    A place on an arc is its length from the middle. Each method takes one argument for each arc.
    """

    def __init__(self, rows: np.ndarray):
        self.rows, self.middles, self.tangents, self.inwards = rows, rows[:, :3], rows[:, 3:6], rows[:, 6:9]
        self.bends, self.halves = rows[:, 9], rows[:, 10]

    @staticmethod
    def through(points: np.ndarray) -> Arcs:
        """Each by (3, 3): its start, a point about half way, and its end. None may be a whole circle."""
        start, between, end = points.transpose(1, 0, 2)
        chords, arms = end - start, between - (start + end) / 2
        half = norms(chords) / 2
        tangents = chords / np.maximum(2 * half, 1e-300)[:, None]
        along = dots(arms, tangents)
        bulge = arms - along[:, None] * tangents
        height = norms(bulge)
        curved = (height > 1e-9) & (half > 1e-9)
        height = np.where(curved, height, 1.0)
        below = (half**2 - along**2 - height**2) / (2 * height)  # the centre, from the chord
        radii = np.hypot(half, below)
        inwards = -bulge / height[:, None] * curved[:, None]
        sagitta = np.where(below > 0, half**2 / (radii + np.abs(below)), radii - below)
        middles = (start + end) / 2 - inwards * sagitta[:, None]
        bends = np.where(curved, 1 / radii, STRAIGHT)
        halves = np.where(curved, radii * np.arctan2(half, below), half)
        return Arcs(np.column_stack([middles, tangents, inwards, bends, halves]))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, numbers: np.ndarray) -> Arcs:
        return Arcs(self.rows.take(numbers, axis=0))

    def turn_about(self, directions: np.ndarray) -> np.ndarray:
        """Whether each has its axis along a direction."""
        return np.abs(dots(self.tangents, directions)) + np.abs(dots(self.inwards, directions)) < 1e-9

    def moved(self, matrix: np.ndarray) -> Arcs:
        rows = self.rows.copy()
        rows[:, :9] = (rows[:, :9].reshape(-1, 3) @ matrix[:3, :3].T).reshape(-1, 9)
        rows[:, :3] += matrix[:3, 3]
        return Arcs(rows)

    def offsets(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the middle: along its tangent, and towards the centre."""
        angles = self.bends * places
        return np.sin(angles) / self.bends, 2 * np.sin(angles / 2) ** 2 / self.bends

    def at(self, places: np.ndarray) -> np.ndarray:
        ahead, aside = self.offsets(places)
        return self.middles + ahead[:, None] * self.tangents + aside[:, None] * self.inwards

    def ways(self, places: np.ndarray) -> np.ndarray:
        angles = (self.bends * places)[:, None]
        return np.cos(angles) * self.tangents + np.sin(angles) * self.inwards

    def places(self, points: np.ndarray) -> np.ndarray:
        """Of the nearest point of the whole line or circle."""
        arms = points - self.middles
        ahead, aside = dots(arms, self.tangents), dots(arms, self.inwards)
        return np.arctan2(self.bends * ahead, 1 - self.bends * aside) / self.bends

    def within(self, places: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(places, -self.halves), self.halves)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return self.at(self.within(self.places(points)))

    def heights(self, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest along a direction."""
        level, ahead, aside = (dots(one, directions) for one in (self.middles, self.tangents, self.inwards))
        ends = []
        for sense in (-1.0, 1.0):
            x, y = self.offsets(self.within(np.arctan2(sense * ahead, -sense * aside) / self.bends))
            ends.append(level + x * ahead + y * aside)
        return ends[0], ends[1]

    def boxes(self) -> np.ndarray:
        return np.array([self.heights(axis) for axis in np.eye(3)]).T.copy()

    def dips(
        self, feet: Feet, centres: np.ndarray, radii: np.ndarray, steps: np.ndarray, is_simple: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each comes nearest to a target between its ends: the arcs' numbers, rising, and the points.

        A target lies within a ball. The distance from it dips only once within a step along a line, and along
        an arc if it `is_simple`. Other arcs go in steps so flat that a second dip in one is hardly lower.
        """
        near, arms = self.places(centres), centres - self.middles
        # How far the ball is from the axis, in radii of the arc, and how much of the arc looks towards it.
        outwards = np.hypot(self.bends * dots(arms, self.tangents), 1 - self.bends * dots(arms, self.inwards))
        sines = self.bends * radii / np.maximum(outwards, 1e-12)
        aside = np.arcsin(np.minimum(sines, 1.0)) / self.bends
        is_seen = (sines < 1) & (self.bends * (np.abs(near) + aside) < math.pi)
        low = np.where(is_seen, self.within(near - aside), -self.halves)
        spans = np.where(is_seen, self.within(near + aside), self.halves) - low
        often = np.maximum(self.bends / _STEP, np.sqrt(self.bends / (8 * _SAG)) * ~is_simple)
        counts = np.ceil(spans * np.maximum(often, 1 / steps)).clip(1, _MOST_STEPS).astype(int)
        numbers, order = numbered(counts + 1)
        places = low[numbers] + spans[numbers] * order / counts[numbers]

        def slopes(numbers: np.ndarray, places: np.ndarray) -> np.ndarray:
            own = self[numbers]
            points = own.at(places)
            return dots(points - feet(numbers, points), own.ways(places))

        slope = slopes(numbers, places)
        level = (np.bincount(numbers, np.abs(slope) > _CONCENTRIC, len(self)) == 0) & (self.bends > STRAIGHT)
        around = self._around(level.nonzero()[0], feet, low, spans)
        falls = slope < -100 * _LEVEL
        # A whole circle may be nearest at a step, or so near one that it is level there.
        turns = (falls[:-1] & ~falls[1:] & (order[1:] > 0)).nonzero()[0]
        numbers = numbers[turns]
        roots = _roots(
            lambda some, at: slopes(numbers[some], at),
            (places[turns], slope[turns]),
            (places[turns + 1], slope[turns + 1]),
        )
        numbers, roots = np.append(numbers, around[0]), np.append(roots, around[1])
        order = numbers.argsort(kind="stable")
        return numbers[order], self[numbers[order]].at(roots[order])

    def _around(
        self, level: np.ndarray, feet: Feet, low: np.ndarray, spans: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Places along arcs that stay equally near their targets, but in a direction that turns with them.

        A shaft in a saddle is as near at the bottom as at its edges, and only the bottom stops it falling.
        """
        if len(level):
            own = self[level]
            level = level[np.abs(dots(own.middles - feet(level, own.middles), own.inwards)) > _CONCENTRIC]
        counts = np.ceil(spans[level] * self.bends[level] / _AROUND - 1e-6).astype(int).clip(1)
        owners, order = numbered(counts)
        return level[owners], low[level][owners] + (spans[level] / counts)[owners] * order


def _roots(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    low: tuple[np.ndarray, np.ndarray],
    high: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """Between two places with their values, by false position with Anderson and Björck's weights."""
    roots, going = high[0].copy(), (high[1] > _LEVEL).nonzero()[0]
    kept, of_kept, last, of_last = (one[going] for one in (*low, *high))
    for _ in range(_MOST_ROUNDS):
        if not len(going):
            break
        roots[going] = new = last - of_last * (last - kept) / (of_last - of_kept)
        of_new = function(going, new)
        crossed, weight = of_new * of_last < 0, 1 - of_new / of_last
        kept = np.where(crossed, last, kept)
        of_kept = np.where(crossed, of_last, of_kept * np.where(weight > 0, weight, 0.5))
        on = ((np.abs(of_new) > _LEVEL) & (np.abs(new - kept) > _LEVEL)).nonzero()[0]
        going, kept, of_kept, last, of_last = going[on], kept[on], of_kept[on], new[on], of_new[on]
    return roots
