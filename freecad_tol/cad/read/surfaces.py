"""In a worker: what each face of a body is, and which faces meet at a point of it."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import functools
import itertools
from typing import Any

import numpy as np
import Part

from freecad_tol.cad.read.face_arrays import FIT, FaceArrays
from freecad_tol.cad.read.features import round_features_of
from freecad_tol.collision.exact.arrays import array_of, placed
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.geometry import boxes
from freecad_tol.geometry.arcs import norms
from freecad_tol.geometry.contacts import Form, Spot, Surface, across, parallel
from freecad_tol.geometry.features import axis_of, middle_of
from freecad_tol.geometry.motions import transformed
from freecad_tol.graphs import connected

_FORMS = {"Plane": Form.PLANE, "Cylinder": Form.CYLINDER, "Cone": Form.CONE, "Sphere": Form.SPHERE}
_ON_FACE = 1e-5  # mm
_MANY_FACES = 25


def form_of(face: Any) -> Form:
    try:
        return _FORMS.get(type(face.Surface).__name__, Form.FREE)
    except TypeError:  # a kind of surface that FreeCAD has no class for
        return Form.FREE


class SurfacedBody:
    """A part where it stands, with its faces described."""

    def __init__(self, name: str, body: PlacedSolid):
        self.name, self.body = name, body
        self._projected: dict[tuple[int, bytes], np.ndarray] = {}

    @functools.cached_property
    def surfaces(self) -> list[Surface]:
        """Those of a large solid are kept, so that only one worker reads them."""
        geometry = self.body.geometry
        if geometry.content and len(geometry.face_boxes) >= _MANY_FACES:
            return geometry.cache.remembered(("surfaces", geometry.content, self.body.matrix), self._surfaces)
        return self._surfaces()

    def _surfaces(self) -> list[Surface]:
        faces = range(len(self.body.geometry.faces))
        surfaces = [dataclasses.replace(self.face(face), outline=self.marks(face)) for face in faces]
        cylinders = {
            number: placed(face.shape, self.body.matrix).Faces[0]
            for number, face in enumerate(self.body.geometry.faces, 1)
            if face.kind == "Cylinder"
        }
        for feature, numbers in round_features_of(self.name, cylinders).values():
            whole = dataclasses.replace(
                surfaces[numbers[0] - 1],
                point=middle_of(feature),
                direction=axis_of(feature),
                length=float(np.linalg.norm(np.subtract(feature.end, feature.start))),
                area=sum(surfaces[number - 1].area for number in numbers),
                whole=True,
            )
            for number in numbers:
                surfaces[number - 1] = whole
        balls: dict[tuple[float, ...], Surface] = {}
        for index, surface in enumerate(surfaces):
            if surface.form is Form.SPHERE:
                key = (*surface.point.round(5), round(surface.radius, 5), surface.hollow)
                surfaces[index] = balls.setdefault(key, surface)
        for flush in self._flush_flats(surfaces):
            for index in flush:
                surfaces[index] = dataclasses.replace(surfaces[index], flush=flush)
        return surfaces

    def _flush_flats(self, surfaces: list[Surface]) -> list[tuple[int, ...]]:
        """A fusion that was not refined leaves one flat as several faces."""
        joined = [
            (first, second)
            for faces in self._faces_on_edges.values()
            for first, second in itertools.combinations(faces, 2)
            if surfaces[first].form is surfaces[second].form is Form.PLANE
            and parallel(surfaces[first].direction, surfaces[second].direction)
        ]
        groups: list[tuple[int, ...]] = []
        for first, _ in joined:
            if not any(first in group for group in groups):
                groups.append(tuple(sorted(connected(first, joined))))
        return groups

    @functools.cached_property
    def _faces_on_edges(self) -> dict[int, set[int]]:
        on_edge = collections.defaultdict(set)
        for face, edges in enumerate(self.body.geometry.layout.own.bounds):
            for edge in edges:
                on_edge[edge].add(face)
        return on_edge

    def marks(self, face: int) -> np.ndarray:
        """(k, 3) points on the face's edges, and within it if it is curved both ways."""
        layout = self.body.geometry.layout
        return self.body.points[layout.samples_of(face, layout.own.bounds[face])[0]]

    def face(self, index: int) -> Surface:
        """By itself, whatever feature it is part of."""
        face, marks = self.body.geometry.faces[index], self.marks(index)
        form, middle, rotation = (
            _FORMS.get(face.kind, Form.FREE),
            marks.mean(axis=0),
            self.body.matrix[:3, :3],
        )
        # A face that the kernel cannot describe is still measured, as a free-form one.
        with contextlib.suppress(Part.OCCError, RuntimeError, TypeError):
            if form is Form.PLANE and face.plane_normal.any():
                return Surface(form, index, middle, rotation @ face.plane_normal, face.shape.Area)
            if form in (Form.CYLINDER, Form.CONE, Form.SPHERE):
                centre = transformed(array_of(face.surface.Center), self.body.matrix)
                axis = rotation @ array_of(face.surface.Axis)
                u0, u1, v0, v1 = face.shape.ParameterRange
                inside = ((u0 + u1) / 2, (v0 + v1) / 2)
                outward = transformed(array_of(face.shape.valueAt(*inside)), self.body.matrix) - centre
                along = (marks - centre) @ axis
                if form is not Form.SPHERE:
                    centre, outward = centre + axis * (along.min() + along.max()) / 2, across(outward, axis)
                hollow = bool(outward @ rotation @ array_of(face.shape.normalAt(*inside)) < 0)
                radius = float(np.linalg.norm(outward))
                area = face.shape.Area
                return Surface(form, index, centre, axis, area, radius, float(np.ptp(along)), hollow)
        return Surface(Form.FREE, index, middle, np.zeros(3), 0.0)

    @functools.cached_property
    def placings(self) -> np.ndarray:
        """(faces, 2, 3): the point and the direction of each of `surfaces`."""
        return np.array([(surface.point, surface.direction) for surface in self.surfaces])

    @functools.cached_property
    def arrays(self) -> FaceArrays:
        return FaceArrays.of(self.body)

    @functools.cached_property
    def neighbours(self) -> list[set[int]]:
        """For each face, itself and those that share an edge with it or with the rest of its feature."""
        on_edge, bounds = self._faces_on_edges, self.body.geometry.layout.own.bounds
        by_feature: dict[int, set[int]] = collections.defaultdict(set)
        for surface, edges in zip(self.surfaces, bounds, strict=True):
            by_feature[surface.feature].update(*(on_edge[edge] for edge in edges))
        return [by_feature[surface.feature] for surface in self.surfaces]

    def spot(self, point: np.ndarray) -> Spot:
        """The point with every face that it lies on."""
        geometry, local = self.body.geometry, transformed(point, np.linalg.inv(self.body.matrix))
        near = boxes.distances(geometry.face_boxes, np.array([local, local])) <= _ON_FACE
        faces, normals = [], []
        for index in np.flatnonzero(near).tolist():
            foot = geometry.faces[index].project(local)
            if foot and foot.normal.any() and np.linalg.norm(foot.point - local) <= _ON_FACE:
                faces.append(index)
                normals.append(self.body.matrix[:3, :3] @ foot.normal)
        return Spot(self.name, point, tuple(faces), np.reshape(normals, (-1, 3)))

    def spots(self, points: np.ndarray) -> list[Spot]:
        """The same for each of (k, 3), which may lie on the arcs that stand for an edge."""
        if self.body.facets:
            return list(map(self.spot, points))
        arrays = self.arrays
        margins = _ON_FACE + FIT * arrays.has_fitted
        near = np.flatnonzero(boxes.distances(arrays.boxes, boxes.around(points)) <= margins)
        owners, faces = (boxes.from_points(points, arrays.boxes[near]) <= margins[near]).nonzero()
        faces, own = near[faces], points[owners]
        feet, normals, _ = arrays.surfaces[faces].footing(own)
        for n in np.flatnonzero(~arrays.is_turned[faces]).tolist():
            feet[n], normals[n] = self._foot(int(faces[n]), own[n])
        on = (norms(feet - own) <= margins[faces]) & normals.any(axis=1)
        ends = np.searchsorted(owners[on], np.arange(len(points) + 1)).tolist()
        numbers, normals = faces[on].tolist(), normals[on]
        return [
            Spot(self.name, point, tuple(numbers[start:end]), normals[start:end])
            for point, start, end in zip(points, ends, ends[1:], strict=False)
        ]

    def _foot(self, face: int, point: np.ndarray) -> np.ndarray:
        """(2, 3): the nearest point of a free-form face's surface, and the normal there or zeros."""
        key, (turn, shift) = (face, point.round(7).tobytes()), np.hsplit(self.body.matrix[:3], [3])
        if key not in self._projected:
            foot = self.body.geometry.faces[face].project((point - shift[:, 0]) @ turn)
            both = (
                (transformed(foot.point, self.body.matrix), turn @ foot.normal) if foot else np.zeros((2, 3))
            )
            self._projected[key] = np.array(both)
        return self._projected[key]
