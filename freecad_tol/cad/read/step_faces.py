"""Finding a STEP file's faces among a document's by geometry, since FreeCAD changes their order."""

from __future__ import annotations

import collections
import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import FreeCAD
import numpy as np
import Part as Shapes

from freecad_tol.cad.read.features import KERNEL_ERRORS
from freecad_tol.cad.read.meshes import is_mesh
from freecad_tol.cad.read.parts import Part
from freecad_tol.cad.read.surfaces import form_of
from freecad_tol.collision.exact.arrays import box_of
from freecad_tol.geometry.contacts import Form
from freecad_tol.pmi.annotations import Annotation, PartFace, SizeLimits
from freecad_tol.pmi.outlines import StepFace, StepSolid

_EXACT = 1e-4  # mm
_MENDED = 0.02  # mm: how far the import may move a vertex to close a gap between edges
_NOT_FOUND = "its face #{} was not found for certain among FreeCAD's faces"
_LIMITED = "it holds for only a part of a face, and a row holds for the whole"


class _SearchedFace:
    def __init__(self, number: int, shape: Any):
        self.number, self.shape = number, shape

    @functools.cached_property
    def form(self) -> Form:
        return form_of(self.shape)

    @functools.cached_property
    def vertices(self) -> np.ndarray:
        return np.reshape([tuple(vertex.Point) for vertex in self.shape.Vertexes], (-1, 3))

    @functools.cached_property
    def marks(self) -> np.ndarray:
        """Its vertices and the middles of its edges, which spare most questions to the kernel."""
        middles = []
        for edge in self.shape.Edges:
            with contextlib.suppress(*KERNEL_ERRORS):  # the edge at a cone's tip has no curve
                middles.append(tuple(edge.valueAt((edge.FirstParameter + edge.LastParameter) / 2)))
        return np.vstack([self.vertices, np.reshape(middles, (-1, 3))])

    def holds(self, point: np.ndarray, near: float) -> bool:
        if _among(point[None], self.marks, near)[0]:
            return True
        with contextlib.suppress(*KERNEL_ERRORS):
            return bool(self.shape.distToShape(Shapes.Vertex(FreeCAD.Vector(*point)))[0] <= near)
        return False

    def surface_holds(self, points: np.ndarray, near: float) -> bool:
        with contextlib.suppress(*KERNEL_ERRORS, TypeError):
            surface, vectors = self.shape.Surface, [FreeCAD.Vector(*point) for point in points]
            return all((surface.value(*surface.parameter(one)) - one).Length <= near for one in vectors)
        return False

    def further_vertices(self, points: np.ndarray, near: float) -> int:
        return int((~_among(self.vertices, points, near)).sum())


class _SearchedPart:
    def __init__(self, name: str, shape: Any):
        self.name, self.shape, self.box = name, shape, box_of(shape)

    @functools.cached_property
    def faces(self) -> list[_SearchedFace]:
        return [_SearchedFace(number, face) for number, face in enumerate(self.shape.Faces, 1)]

    @functools.cached_property
    def _boxes(self) -> np.ndarray:
        return np.array([box_of(face.shape) for face in self.faces])

    def around(self, points: np.ndarray) -> list[_SearchedFace]:
        """The faces whose boxes hold all the points."""
        return [self.faces[index] for index in np.flatnonzero(_within(points, self._boxes))]

    def unlikeness(self, solid: StepSolid) -> tuple[int, int]:
        """How many of the solid's points are off this part, and by how many faces the two differ."""
        missed = 0
        for point in solid.points:
            faces = self.around(point[None])
            marked = any(_among(point[None], face.marks, _MENDED)[0] for face in faces)
            missed += not (marked or any(face.holds(point, _MENDED) for face in faces))
        return missed, abs(len(self.faces) - solid.face_count)

    def find(self, face: StepFace) -> list[_SearchedFace]:
        """The face; or its pieces, if FreeCAD has split it; or nothing, if that is in doubt."""
        alike = [one for one in self.around(face.points) if one.form is face.form]
        for near in (_EXACT, _MENDED):
            found = [one for one in alike if all(one.holds(point, near) for point in face.points)]
            if found:
                # A ring holds the whole outline of the disc within it, but has more of its own.
                further = [one.further_vertices(face.points, near) for one in found]
                best = [one for one, count in zip(found, further, strict=True) if count == min(further)]
                return best if len(best) == 1 or face.form in (Form.CYLINDER, Form.SPHERE) else []
        return self._pieces(face)

    def _pieces(self, face: StepFace) -> list[_SearchedFace]:
        near = {one for point in face.points for one in self.around(point[None]) if one.form is face.form}
        along = [one for one in near if one.surface_holds(face.points, _MENDED)]
        holders = [[one for one in along if one.holds(point, _MENDED)] for point in face.points]
        needed = {faces[0] for faces in holders if len(faces) == 1}
        whole = all(needed.intersection(faces) for faces in holders)
        return sorted(needed, key=lambda one: one.number) if whole else []


class FaceFinder:
    def __init__(self, parts: Mapping[str, Part]):
        shapes = {name: part.shape() for name, part in parts.items() if not is_mesh(part.source)}
        self._parts = [_SearchedPart(name, shape) for name, shape in shapes.items() if not shape.isNull()]
        self._part_of = functools.cache(self._find_part)
        self._faces_of = functools.cache(_SearchedPart.find)

    def _find_part(self, solid: StepSolid) -> _SearchedPart | None:
        near = [part for part in self._parts if _within(solid.points, part.box[None])[0]]
        unlike = [part.unlikeness(solid) for part in near]
        if not near or unlike.count(min(unlike)) > 1 or min(unlike)[0] > len(solid.points) // 4:
            return None
        return near[unlike.index(min(unlike))]

    def located(self, annotation: Annotation[StepFace]) -> Iterator[Annotation[PartFace]]:
        """Once for each part that it is on."""
        nowhere: Annotation[PartFace] = Annotation(
            annotation.place, annotation.meaning, (), annotation.fault, annotation.doubts, annotation.datums
        )
        by_solid: dict[StepSolid, list[list[StepFace]]] = collections.defaultdict(
            lambda: [[] for _ in annotation.ends]
        )
        for index, end in enumerate(annotation.ends):
            for face in end:
                by_solid[face.solid][index].append(face)
        if not by_solid:
            yield nowhere
        for solid, ends in by_solid.items():
            yield self._on_solid(nowhere, solid, ends)

    def _on_solid(
        self, nowhere: Annotation[PartFace], solid: StepSolid, ends: Sequence[Sequence[StepFace]]
    ) -> Annotation[PartFace]:
        part, faces = self._part_of(solid), [face for end in ends for face in end]
        lost = [face for face in faces if part is None or not self._faces_of(part, face)]
        if part is None or lost:
            return replace(nowhere, fault=nowhere.fault or _NOT_FOUND.format(lost[0].number))
        found = [sorted({one.number for face in end for one in self._faces_of(part, face)}) for end in ends]
        fault, meaning = nowhere.fault, nowhere.meaning
        if not all(ends):
            fault = fault or "its ends are on different parts; set a requirement for that distance"
        if any(not (face.on_solid or _is_copy(face, self._faces_of(part, face))) for face in faces):
            fault = fault or _LIMITED
        if isinstance(meaning, SizeLimits) and meaning.along:
            x, y, z = (solid.placement[:3, :3] @ meaning.along).tolist()
            meaning = replace(meaning, along=(x, y, z))
        on = tuple(tuple(PartFace(part.name, number) for number in end) for end in found)
        return replace(nowhere, meaning=meaning, ends=on, fault=fault)


def _is_copy(face: StepFace, under: Sequence[_SearchedFace]) -> bool:
    """Whether a face that was drawn beside the solid is one of the solid's over again."""
    return all(
        not one.further_vertices(face.points, _MENDED) and _among(face.points, one.marks, _MENDED).all()
        for one in under
    )


def _among(points: np.ndarray, others: np.ndarray, near: float) -> np.ndarray:
    """(k,) for (k, 3) points."""
    return np.array([(np.abs(others - point).max(axis=1) <= near).any() for point in points], dtype=bool)


def _within(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """(n,) for (n, 2, 3) boxes."""
    low, high = points.min(axis=0) + _MENDED, points.max(axis=0) - _MENDED
    return ((boxes[:, 0] <= low) & (high <= boxes[:, 1])).all(axis=1)
