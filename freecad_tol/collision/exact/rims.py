"""The edges of a face as arrays of lines and arcs, whose distances have closed forms."""

import functools
import itertools
import math
from typing import Any

import numpy as np
import Part

from freecad_tol.collision.exact import edge_reading
from freecad_tol.collision.exact.arrays import box_of, points_of
from freecad_tol.geometry import boxes

_CELLS_AT_ONCE = 200_000
_FEW_EDGES = 24  # which plain floats go through sooner than arrays do
_BOX_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_NO_BOXES = np.empty((0, 2, 3))
# From an arc's points at its middle, a quarter turn on and half a turn on, to its centre and its spokes.
_TO_SPOKES = np.array([(0.5, 0.0, 0.5), (0.5, 0.0, -0.5), (-0.5, 1.0, -0.5)])


class Rim:
    """An apex is a line of no length.

    Curves that are neither lines nor arcs are known by their `boxes`, or with a `deflection` by their chords.
    """

    def __init__(self, edges: list[Any], deflection: float | None = None):
        lines, arcs, arc_ends, others = [], [], [], []
        self.half_spans: list[float] = []
        for edge in edges:
            if edge_reading.is_degenerated(edge):
                lines += [edge.Vertexes[0].Point] * 2
                continue
            curve, (first, last) = edge_reading.curve_of(edge), edge_reading.range_of(edge)
            if isinstance(curve, Part.Line):
                lines += [curve.value(first), curve.value(last)]
            elif isinstance(curve, Part.Circle):
                value, middle = curve.value, (first + last) / 2
                arc_ends += [value(first), value(last)]
                arcs += [value(middle), value(middle + math.pi / 2), value(middle + math.pi)]
                self.half_spans.append((last - first) / 2)
            elif deflection:
                lines += itertools.chain(*itertools.pairwise(edge.discretize(Deflection=deflection)))
            else:
                others.append(box_of(edge))
        points = points_of(arcs + lines + arc_ends)
        self.corners, self.boxes = points[len(arcs) :], np.array(others) if others else _NO_BOXES
        self.lines = self.corners[: len(lines)].reshape(-1, 2, 3)
        if others:
            self.corners = np.concatenate([self.corners, *self.boxes[:, _BOX_CORNERS, range(3)]])
        # (n, 3, 3): the centre, and from there to the arc's middle and to a quarter turn further.
        self.arcs = _TO_SPOKES @ points[: len(arcs)].reshape(-1, 3, 3)
        self.centres, self.spokes = self.arcs[:, 0], self.arcs[:, 1:]
        self.radii = _lengths(self.arcs[:, 1])

    def nearest(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Of the lines and arcs: the distance, and the place."""
        if len(self.lines) + len(self.arcs) > _FEW_EDGES:
            distances, places = self.nearest_to_each(point[None])
            return float(distances[0]), places[0]
        x, y, z = at = point.tolist()
        found = []
        for (sx, sy, sz), (dx, dy, dz), square in self._plain_lines:
            share = ((x - sx) * dx + (y - sy) * dy + (z - sz) * dz) / square
            share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
            found.append((sx + share * dx, sy + share * dy, sz + share * dz))
        for ((cx, cy, cz), (ax, ay, az), (bx, by, bz)), half in self._plain_arcs:
            dx, dy, dz = x - cx, y - cy, z - cz
            angle = min(
                max(math.atan2(dx * bx + dy * by + dz * bz, dx * ax + dy * ay + dz * az), -half), half
            )
            cos, sin = math.cos(angle), math.sin(angle)
            found.append((cx + cos * ax + sin * bx, cy + cos * ay + sin * by, cz + cos * az + sin * bz))
        if not found:
            return math.inf, point
        apart = [math.dist(place, at) for place in found]
        return min(apart), np.array(found[apart.index(min(apart))])

    @functools.cached_property
    def _plain_lines(self) -> list[tuple[list[float], list[float], float]]:
        """Each one's start, the way to its end, and the square of its length."""
        starts, along, squares = self._line_columns
        return list(
            zip(starts[..., 0].T.tolist(), along[..., 0].T.tolist(), squares[:, 0].tolist(), strict=True)
        )

    @functools.cached_property
    def _plain_arcs(self) -> list[tuple[list[list[float]], float]]:
        return list(zip(self.arcs.tolist(), self.half_spans, strict=True))

    def nearest_to_each(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for each of (n, 3)."""
        offsets = self._offsets(points)
        squares = _dots(offsets, offsets)
        edges, each = squares.argmin(axis=0), np.arange(len(points))
        return np.sqrt(squares[edges, each]), points - offsets[:, edges, each].T

    def least_distances(self, points: np.ndarray) -> np.ndarray:
        """No more than the distance from each of (n, 3) to any edge."""
        found = np.full(len(points), np.inf)
        chunk = 1 + _CELLS_AT_ONCE // len(self.corners)
        for start in range(0, len(points), chunk):
            some, least = points[start : start + chunk], found[start : start + chunk]
            if len(self.lines) or len(self.arcs):
                offsets = self._offsets(some)
                least[:] = np.sqrt(_dots(offsets, offsets).min(axis=0))
            if len(self.boxes):
                np.minimum(least, boxes.from_points(some, self.boxes).min(axis=1), out=least)
        return found

    def heights(self, direction: np.ndarray) -> tuple[float, float]:
        """The least and the greatest along a direction."""
        found = self.corners.dot(direction).tolist()
        if self.half_spans:
            for arc, half in zip(self.arcs.dot(direction).tolist(), self.half_spans, strict=True):
                found += _turning_heights(arc, half)
        return min(found), max(found)

    def edge_ranges(self, direction: np.ndarray) -> np.ndarray:
        """(m, 2): the same for each line, each arc and each box."""
        heights, count = self.corners @ direction, len(self.lines) + len(self.arcs)
        ends = np.sort(heights[: 2 * count].reshape(-1, 2), axis=1).tolist()
        arcs = zip(ends[len(self.lines) :], (self.arcs @ direction).tolist(), self.half_spans, strict=True)
        for own, arc, half in arcs:
            reached = own + _turning_heights(arc, half)
            own[:] = min(reached), max(reached)
        ends += [(min(corners), max(corners)) for corners in heights[2 * count :].reshape(-1, 8).tolist()]
        return np.array(ends)

    def largest_radius(self, origin: np.ndarray, axis: np.ndarray) -> float:
        """No point is farther from the axis."""
        points, beyond = self._centres_and_corners
        offsets = points - origin
        offsets -= offsets.dot(axis)[:, None] * axis
        return float(max((_lengths(offsets) + beyond).tolist()))

    @functools.cached_property
    def _centres_and_corners(self) -> tuple[np.ndarray, np.ndarray]:
        """With how far the rim reaches from each."""
        points = np.concatenate([self.centres, self.corners])
        return points, np.concatenate([self.radii, np.zeros(len(self.corners))])

    @functools.cached_property
    def _line_columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        starts, ends = self.lines.transpose(1, 2, 0)[..., None]
        along = ends - starts
        return starts, along, np.maximum(_dots(along, along), 1e-300)

    @functools.cached_property
    def _arc_columns(self) -> tuple[np.ndarray, ...]:
        half_spans = np.array(self.half_spans)[:, None]
        return *self.arcs.transpose(1, 2, 0)[..., None], -half_spans, half_spans

    def _offsets(self, points: np.ndarray) -> np.ndarray:
        """(3, m, n): to each of (n, 3) from the nearest place on each line and arc.

        The points run along the last axis, since numpy is slow along a short one.
        """
        columns, found = np.ascontiguousarray(points.T)[:, None], []
        if len(self.lines):
            starts, along, squares = self._line_columns
            offsets = columns - starts
            offsets -= np.minimum(np.maximum(_dots(offsets, along) / squares, 0.0), 1.0) * along
            found.append(offsets)
        if self.half_spans:
            centres, ahead, aside, least, most = self._arc_columns
            offsets = columns - centres
            angles = np.minimum(
                np.maximum(np.arctan2(_dots(offsets, aside), _dots(offsets, ahead)), least), most
            )
            offsets -= np.cos(angles) * ahead + np.sin(angles) * aside
            found.append(offsets)
        return found[0] if len(found) == 1 else np.concatenate(found, axis=1)


def _turning_heights(arc: list[float], half_span: float) -> list[float]:
    """The top and the bottom of an arc's circle, if they are on the arc. `arc` has the heights of `arcs`."""
    level, ahead, aside = arc
    bearing, swing = abs(math.atan2(aside, ahead)), math.hypot(ahead, aside)
    top = [level + swing] if bearing <= half_span else []
    return [*top, level - swing] if math.pi - bearing <= half_span else top


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of vectors (3, ...)."""
    x, y, z = first * second
    return x + y + z


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(_dots(vectors.T, vectors.T))
