"""In a worker: a solid's surfaces and edges as arrays, on which many faces are measured at once."""

from __future__ import annotations

import contextlib
import copy
import math
import weakref
from typing import Any

import numpy as np
import Part

from freecad_tol.collision.exact.arrays import points_of, vector_of
from freecad_tol.collision.exact.body import PlacedSolid, SolidGeometry
from freecad_tol.collision.exact.edge_reading import curve_of, is_degenerated, point_on, range_of
from freecad_tol.collision.exact.face import Face
from freecad_tol.geometry import boxes
from freecad_tol.geometry.arcs import STRAIGHT, Arcs, crosses, dots, norms
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.runs import least, numbered
from freecad_tol.geometry.turned_surfaces import TurnedSurfaces

FIT = 5e-5  # mm within which arcs stand for any other curve
_SAG, _FITTED_SAG = 0.03, 0.01  # of an arc's radius, and mm
_MOST_HALVINGS = 12
_FIFTHS = np.linspace(0.0, 1.0, 5)
_ASKEW = 0.4142  # radians: nobody draws at this angle, so a ray at it misses the vertices
_MARGINS = np.array([[-1e-6], [1e-6]])  # mm
_NO_RULING = (0.0, 0.0, 0.0, math.inf)
_KERNEL_ERRORS = (Part.OCCError, RuntimeError, TypeError, ValueError, ZeroDivisionError)
_own: weakref.WeakKeyDictionary[SolidGeometry, FaceArrays] = weakref.WeakKeyDictionary()


class FaceArrays:
    """By face: `surfaces`, `boxes` and the masks. An edge is one of `arcs`, or several that are `fitted`."""

    def __init__(self, geometry: SolidGeometry):
        self._faces, elements = geometry.faces, geometry.elements
        rows = [_turned(face) for face in self._faces]
        self.is_turned = np.array([row is not None for row in rows])
        self.is_flat = self.is_turned & [face.kind == "Plane" for face in self._faces]
        self.surfaces = TurnedSurfaces(np.array([row or [0.0] * TurnedSurfaces.WIDTH for row in rows]))
        # No point of a free-form face that is straight in one direction is further than this from an edge.
        rulings = np.array(
            [_NO_RULING if row else _ruling(face) for face, row in zip(self._faces, rows, strict=True)]
        )
        self.half_rulings = rulings[:, 3]
        self.extrusions = rulings[:, :3]  # the direction of its rulings if they are parallel, else zeros
        self.is_ruled = np.where(self.is_turned, self.surfaces.tubes == 0, self.half_rulings < math.inf)
        self.boxes, self._matrix = geometry.face_boxes, np.eye(4)

        self.arcs, edges, self.fitted = _arcs_of(elements.edges)
        sizes = np.bincount(edges, minlength=len(elements.edges))
        faces, _ = numbered(np.array([len(own) for own in elements.bounds]))
        bounds = np.concatenate(elements.bounds).astype(int)
        uses, places = numbered(sizes[bounds])
        self._members = (sizes.cumsum() - sizes)[bounds[uses]] + places
        self.counts = np.bincount(faces[uses], minlength=len(rows))
        self._starts = self.counts.cumsum() - self.counts
        self.has_fitted = np.bincount(faces[uses], self.fitted[self._members], len(rows)) > 0
        # About as much as a face strays from its sample points.
        sags = np.where(self.arcs.bends > STRAIGHT, _SAG / self.arcs.bends, 0.0)
        self.sags = -least(faces[uses], -np.where(self.fitted, _FITTED_SAG, sags)[self._members], len(rows))
        self.sags += ~self.is_ruled * norms(self.boxes[:, 1] - self.boxes[:, 0]) / 8
        # Four lines and arcs on a cylinder or a cone go round all of its ranges.
        self._fills_ranges = self.is_turned & self.is_ruled & (self.counts <= 4) & ~self.has_fitted
        self._fills_ranges &= ~self.is_flat
        # (arcs, 2): whether each end is a vertex, and not only where two fitted arcs meet.
        changes = np.diff(edges, prepend=-1, append=-1) != 0
        self.are_vertices = np.column_stack([changes[:-1], changes[1:]])
        self._place_arcs(self.arcs)
        planes = self.surfaces[faces[uses]]
        aside = crosses(planes.axes, planes.spokes)
        self._levels = self.arcs[self._members].heights(aside) - dots(planes.origins, aside) + _MARGINS
        self._widest = float(np.abs(self._levels).max()) + 1

    @staticmethod
    def of(body: PlacedSolid) -> FaceArrays:
        """Where the body stands. Its solid is read only once."""
        if body.geometry not in _own:
            _own[body.geometry] = FaceArrays(body.geometry)
        placed = copy.copy(_own[body.geometry])
        placed.surfaces, placed._matrix = placed.surfaces.moved(body.matrix), body.matrix
        placed.extrusions = placed.extrusions @ body.matrix[:3, :3].T
        placed.boxes = boxes.moved(placed.boxes, body.matrix)
        placed._place_arcs(placed.arcs.moved(body.matrix))
        return placed

    def _place_arcs(self, arcs: Arcs) -> None:
        self.arcs, self.arc_boxes = arcs, arcs.boxes()
        self.ends = np.stack([arcs.at(-arcs.halves), arcs.at(arcs.halves)], axis=1)

    def rims(self, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each arc of each of the faces: the place of its face among them, and its own number."""
        owners, places = numbered(self.counts[faces])
        return owners, self._members[self._starts[faces][owners] + places]

    def rims_near(
        self, faces: np.ndarray, others: np.ndarray, reach: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Only those that may be within reach of a box, of which each face has its own."""
        owners, arcs = self.rims(faces)
        near = boxes.distances(self.arc_boxes[arcs], others[owners]) <= reach[owners]
        return owners[near], arcs[near]

    def heights(self, faces: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each face lies between these along its own direction. A ruled face reaches both."""
        own = self.boxes[faces]
        middle, half = (
            dots(own[:, 0] + own[:, 1], directions),
            dots(own[:, 1] - own[:, 0], np.abs(directions)),
        )
        low, high = (middle - half) / 2, (middle + half) / 2
        if len(ruled := self.is_ruled[faces].nonzero()[0]):
            owners, arcs = self.rims(faces[ruled])
            lows, highs = self.arcs[arcs].heights(directions[ruled[owners]])
            starts = np.searchsorted(owners, np.arange(len(ruled)))
            low[ruled], high[ruled] = np.minimum.reduceat(lows, starts), np.maximum.reduceat(highs, starts)
        return low, high

    def hold(self, faces: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Whether each face holds a point of its surface, which is within its ranges."""
        held = self._fills_ranges[faces]
        unsure = ~held
        if len(flat := self.is_flat[faces].nonzero()[0]):
            held[flat], unsure[flat] = self._surround(faces[flat], points[flat])
        if unsure.any():
            local = transformed(points[unsure], np.linalg.inv(self._matrix))
            own = (self._faces[face] for face in faces[unsure].tolist())
            held[unsure] = [_holds(face, point) for face, point in zip(own, local, strict=True)]
        return held

    def _surround(self, faces: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By how often a ray crosses each rim; and whether the ray that goes the other way disagrees.

        The ray is crossed by chords. A point between an arc and its chord is on the other side of that.
        """
        planes = self.surfaces[faces]
        ahead, aside = planes.spokes, crosses(planes.axes, planes.spokes)
        points = points + 3e-9 * aside  # off any chord that goes through a hole's centre
        owners, arcs = self._level_with(faces, dots(points - planes.origins, aside))
        ends = self.ends[arcs] - points[owners, None]
        first, second = dots(ends, aside[owners, None]).T
        cut = ((first > 0) != (second > 0)).nonzero()[0]
        start, end = dots(ends[cut], ahead[owners[cut], None]).T
        beyond = start + (end - start) * first[cut] / (first[cut] - second[cut]) > 0
        crossings = np.bincount(owners[cut[beyond]], minlength=len(faces))
        unsure = np.bincount(owners[cut], minlength=len(faces)) % 2 == 1
        if len(bent := (self.arcs.bends[arcs] > STRAIGHT).nonzero()[0]):
            own = self.arcs[arcs[bent]]
            arms = points[owners[bent]] - own.middles
            x, y = dots(arms, own.tangents), dots(arms, own.inwards)
            bulges = (own.bends * (x * x + y * y) < 2 * y) & (dots(ends[bent, 0], own.inwards) > 0)
            crossings += np.bincount(owners[bent[bulges]], minlength=len(faces))
        return crossings % 2 == 1, unsure

    def _level_with(self, faces: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `rims`, but only the arcs that a ray at each level may meet. A board has thousands of others."""
        own, places = np.unique(faces, return_inverse=True)
        room = 2 * self._widest  # between the faces, so that one sorted list serves them all
        keys = places * room + levels.clip(-self._widest, self._widest)
        order = keys.argsort()
        owners, steps = numbered(self.counts[own])
        uses = self._starts[own][owners] + steps
        first, last = np.searchsorted(keys[order], owners * room + self._levels[:, uses])
        rows, steps = numbered(last - first)
        return order[first[rows] + steps], self._members[uses[rows]]


def _holds(face: Face, point: np.ndarray) -> bool:
    u, v = face.surface.parameter(vector_of(point))
    if face.kind != "Plane":
        first_u, last_u, first_v, last_v = face.shape.ParameterRange
        u += math.tau * round(((first_u + last_u) / 2 - u) / math.tau)
        v += math.tau * round(((first_v + last_v) / 2 - v) / math.tau) * (face.kind == "Toroid")
    return bool(face.shape.isPartOfDomain(u, v))


def _turned(face: Face) -> list[float] | None:
    """Its row of `TurnedSurfaces`, if it is one."""
    if face.kind not in ("Plane", "Cylinder", "Cone", "Sphere", "Toroid"):
        return None
    with contextlib.suppress(*_KERNEL_ERRORS):
        surface = face.surface
        axis = surface.Axis
        if face.kind == "Plane":
            origin = surface.value(0.0, 0.0)
            spoke = surface.value(math.cos(_ASKEW), math.sin(_ASKEW)) - origin
            sense = -round(face.plane_normal @ tuple(axis))
            row = [*origin, *axis, *spoke, 0.0, 0.0, 1.0, 0.0, 0.0, sense, math.pi, math.inf]
            return row if sense else None
        origin, (first_u, last_u, first_v, last_v) = surface.Center, face.shape.ParameterRange
        u, v = (first_u + last_u) / 2, (first_v + last_v) / 2
        middle = surface.value(u, v)
        height = (middle - origin).dot(axis)
        spoke = middle - origin - axis * height
        radius, tube = spoke.Length, 0.0
        spoke = spoke * (1 / radius)
        if face.kind in ("Cylinder", "Cone"):
            step = surface.value(u, v + 1) - middle
            way = step.dot(spoke), step.dot(axis)
            normal = spoke * way[1] - axis * way[0]
        else:
            major, tube = (
                (0.0, surface.Radius) if face.kind == "Sphere" else (surface.MajorRadius, surface.MinorRadius)
            )
            if 0 < major <= tube:  # it crosses its own axis
                return None
            way = (radius - major) / tube, height / tube
            radius, height, normal = major, 0.0, spoke * way[0] + axis * way[1]
        sense = round(face.shape.normalAt(u, v).dot(normal))
        halves = min((last_u - first_u) / 2, math.pi), (last_v - first_v) / 2
        return [*origin, *axis, *spoke, radius, height, *way, tube, sense, *halves] if sense else None
    return None


def _ruling(face: Face) -> tuple[float, ...]:
    with contextlib.suppress(*_KERNEL_ERRORS):
        if face.kind == "SurfaceOfExtrusion":
            first, last = face.shape.ParameterRange[2:]
            return *face.surface.Direction, (last - first) / 2
        if face.kind == "BSplineSurface" and 2 in ((surface := face.surface).NbUPoles, surface.NbVPoles):
            poles = np.array([points_of(row) for row in surface.getPoles()])
            weights = np.array(surface.getWeights())
            if surface.NbVPoles != 2:
                poles, weights = poles.transpose(1, 0, 2), weights.T
            if np.abs(weights[:, 0] - weights[:, 1]).max() > 1e-9:
                return 0.0, 0.0, 0.0, float(norms(face.box[1] - face.box[0])) / 2
            rulings = poles[:, 1] - poles[:, 0]
            longest = max(float(norms(rulings).max()), 1e-12)
            return *(rulings[0] / longest * (np.ptp(rulings, axis=0).max() < 1e-8)), longest / 2
    return _NO_RULING


def _arcs_of(edges: list[Any]) -> tuple[Arcs, np.ndarray, np.ndarray]:
    """In the order of the edges, with the edge of each and whether it is only fitted to that."""
    lines, circles, others = [], [], []
    line_points, circle_points, spans = [], [], []
    for number, edge in enumerate(edges):
        if is_degenerated(edge):
            lines.append(number)
            line_points += [edge.Vertexes[0].Point] * 2
            continue
        curve, (first, last) = curve_of(edge), range_of(edge)
        if isinstance(curve, Part.Line):
            lines.append(number)
            line_points += [curve.value(first), curve.value(last)]
        elif isinstance(curve, Part.Circle):
            circles.append(number)
            circle_points += [curve.value((first + last) / 2 + turn) for turn in (0.0, math.pi / 2, math.pi)]
            spans.append(last - first)
        else:
            others.append((number, first, last, getattr(curve, "NbPoles", 8)))
    start, end = points_of(line_points).reshape(-1, 2, 3).transpose(1, 0, 2)
    straight = Arcs.through(np.stack([start, (start + end) / 2, end], axis=1))
    middle, aside, opposite = points_of(circle_points).reshape(-1, 3, 3).transpose(1, 0, 2)
    centres = (middle + opposite) / 2
    radii = np.maximum(norms(middle - centres), 1e-12)[:, None]
    halves = radii * np.reshape(spans, (-1, 1)) / 2
    round_rows = np.hstack([middle, (aside - centres) / radii, (centres - middle) / radii, 1 / radii, halves])
    fitted_rows, fitted_edges = _fitted(edges, others)
    owners = np.concatenate([lines, circles, fitted_edges]).astype(int)
    order = np.argsort(owners, kind="stable")
    rows = np.vstack([straight.rows, round_rows, fitted_rows])
    return Arcs(rows[order]), owners[order], order >= len(lines) + len(circles)


def _fitted(edges: list[Any], curves: list[tuple[int, float, float, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Rows of arcs along each curve, in order, and their edges. A stretch is halved until an arc fits it."""
    figures = np.reshape(curves, (-1, 4))
    counts = np.maximum(figures[:, 3].astype(int) // 2, 2)  # so that no wave of a spline is missed
    owners, order = numbered(counts)
    numbers, steps = figures[owners, 0].astype(int), ((figures[:, 2] - figures[:, 1]) / counts)[owners]
    starts = figures[owners, 1] + order * steps
    found = [np.zeros((0, 13))]
    for halvings in range(_MOST_HALVINGS + 1):
        if not len(numbers):
            break
        stretches = zip(numbers.tolist(), (starts[:, None] + steps[:, None] * _FIFTHS).tolist(), strict=True)
        points = points_of(point_on(edges[n], at) for n, own in stretches for at in own).reshape(-1, 5, 3)
        arcs = Arcs.through(points[:, ::2])
        misses = np.maximum(*(norms(arcs.nearest(points[:, n]) - points[:, n]) for n in (1, 3)))
        fits = (misses <= 0.7 * FIT) | (halvings == _MOST_HALVINGS)
        found.append(np.column_stack([arcs.rows, numbers, starts])[fits])
        numbers, steps = np.tile(numbers[~fits], 2), steps[~fits] / 2
        starts, steps = np.append(starts[~fits], starts[~fits] + steps), np.tile(steps, 2)
    rows = np.vstack(found)
    rows = rows[np.lexsort((rows[:, 12], rows[:, 11]))]
    return rows[:, :11], rows[:, 11]
