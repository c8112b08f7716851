"""Closed meshes as solids with flat faces, so that every study judges them as it does any other part."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import Any

import FreeCAD
import numpy as np
import Part

from freecad_tol.bounds import MAX_FACETS

_SEWING = 1e-6  # mm: the facets share their corners exactly
_MESHES_KEPT = 256


def is_mesh(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Mesh::Feature"))


def shape_of(source: Any) -> Any:
    """The object's shape. That of a mesh is without its placement."""
    return _meshed(source).shape if is_mesh(source) else source.Shape


def solids_in_mesh(source: Any) -> tuple[int, str]:
    """How many solids it bounds, and the end of a sentence if any of it is left out. Nothing is sewn yet."""
    facets = source.Mesh.CountFacets
    if facets > MAX_FACETS:
        return 0, (
            f"is a mesh of {facets:,} facets, above the limit of {MAX_FACETS:,}, so it was left out; "
            "decimate it, or use the solid that it was made from"
        )
    if not facets:
        return 0, "is an empty mesh, so it was left out"
    meshed = _meshed(source)
    if not meshed.fault:
        return len(meshed.solids), ""
    what = "has a piece of mesh" if meshed.solids else "is a mesh"
    return len(
        meshed.solids
    ), f"{what} that {meshed.fault}, so that was left out; repair it in the Mesh workbench"


class _Shell:
    """A closed piece of a mesh."""

    def __init__(self, mesh: Any):
        self.topology = mesh.Topology
        points, facets = self.topology
        self.corners = np.array([tuple(point) for point in points])[np.array(facets)]  # (n, 3, 3)
        self.volume = float(np.linalg.det(self.corners - self.corners[0, 0]).sum()) / 6  # < 0 facing inwards

    def encloses(self, other: _Shell) -> bool:
        """By the solid angle that its facets cover, as seen from a point of the other."""
        own, inner = self.corners.reshape(-1, 3), other.corners.reshape(-1, 3)
        if (inner.min(axis=0) <= own.min(axis=0)).any() or (inner.max(axis=0) >= own.max(axis=0)).any():
            return False
        rays = self.corners - other.corners[0].mean(axis=0)
        rays /= np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), _SEWING)
        cosines = (rays * np.roll(rays, 1, axis=1)).sum(axis=(1, 2))
        return abs(2 * np.arctan2(np.linalg.det(rays), 1 + cosines).sum()) > 3 * math.pi

    def sewn(self, *, outwards: bool) -> Any:
        sewn = Part.Shape()
        sewn.makeShapeFromMesh(self.topology, _SEWING)
        shell = Part.Shell(sewn.Faces) if len(sewn.Shells) != 1 else sewn.Shells[0]
        solid = Part.Solid(shell)
        if solid.Volume < 0:
            solid.reverse()
        shell = _merged(solid).Shells[0]
        return shell if outwards else shell.reversed()


class _MeshedPart:
    """`solids` has the outer shell of each, then those of its cavities."""

    def __init__(self, mesh: Any):
        self.fault, shells = "", []
        for piece in mesh.getSeparateComponents():
            if not piece.isSolid():
                self.fault = "is not closed"
            elif piece.hasSelfIntersections():
                self.fault = "cuts through itself"
            else:
                piece.harmonizeNormals()
                shells.append(_Shell(piece))
        self.solids: list[list[_Shell]] = []
        for shell in sorted(shells, key=lambda one: -abs(one.volume)):
            # A cavity faces the other way from the shell around it; else it is a part within a part.
            around = [s for s in self.solids if s[0].volume * shell.volume < 0 and s[0].encloses(shell)]
            if around:
                around[-1].append(shell)
            else:
                self.solids.append([shell])
        self.solids.sort(key=lambda solid: shells.index(solid[0]))

    @functools.cached_property
    def shape(self) -> Any:
        solids = [
            Part.Solid(
                Part.Compound([outer.sewn(outwards=True), *(c.sewn(outwards=False) for c in cavities)])
            )
            for outer, *cavities in self.solids
        ]
        return solids[0] if len(solids) == 1 else Part.Compound(solids) if solids else Part.Shape()


def _merged(solid: Any) -> Any:
    """With each flat as one face, unless the kernel spoils the solid in doing so."""
    with contextlib.suppress(Part.OCCError, RuntimeError):
        merged = solid.removeSplitter()
        if (
            len(merged.Shells) == 1
            and merged.isValid()
            and math.isclose(merged.Volume, solid.Volume, rel_tol=1e-7)
        ):
            return merged
    return solid


def _meshed(source: Any) -> _MeshedPart:
    mesh = source.Mesh.copy()
    mesh.Placement = FreeCAD.Placement()
    points, facets = mesh.Topology
    return _by_content(tuple(tuple(point) for point in points), tuple(facets))


@functools.lru_cache(_MESHES_KEPT)
def _by_content(points: tuple[tuple[float, ...], ...], facets: tuple[tuple[int, ...], ...]) -> _MeshedPart:
    """A mesh that has only moved, or whose document was opened again, is not sewn again."""
    import Mesh

    mesh = Mesh.Mesh()
    mesh.addFacets(([FreeCAD.Vector(point) for point in points], list(facets)), False)
    return _MeshedPart(mesh)
