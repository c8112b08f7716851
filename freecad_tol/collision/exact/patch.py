"""A few neighbouring facets of a mesh, which stand where a solid has a face."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from freecad_tol.collision.exact.face import Face, Foot, serials
from freecad_tol.collision.exact.facet_shapes import faces_of
from freecad_tol.collision.meshes import Mesh, fcl_module
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.facets import ROUNDING, Facets, nearest_on


class Patch(Face):
    kind, ruled, quick, form = "Facets", True, False, None

    def __init__(self, facets: Facets):
        self.facets, self.serial, self.box = facets, next(serials), boxes.around(facets.points)

    @functools.cached_property
    def shape(self) -> Any:  # type: ignore[override]
        return faces_of(self.facets)

    @functools.cached_property
    def _tree(self) -> Mesh | None:
        slack = ROUNDING * float(np.abs(self.box).max())
        return Mesh(self.facets.points, self.facets.triangles, slack) if fcl_module() else None

    def mesh(self, deflection: float) -> Mesh | None:
        return self._tree

    def project(self, point: np.ndarray) -> Foot | None:
        """Onto the plane of the nearest facet."""
        nearest = nearest_on(self.facets.corners, self.facets.normals, point)
        facet = int(((nearest - point) ** 2).sum(axis=1).argmin())
        normal = self.facets.normals[facet]
        foot = point - normal * (normal @ (point - nearest[facet]))
        return Foot(foot, normal, lambda: bool(np.linalg.norm(foot - nearest[facet]) <= TOUCH))
